"""The demo's rafts come from a plan."""

from monitor import pours
from monitor.placement import standing, watching
from pourwatch import demo
from pourwatch.demo import placement


def test_the_cast_rafts_are_blocks_of_a_lawful_plan(database, monkeypatch):
    monkeypatch.setattr(demo, "scenes", lambda: [placement])
    demo.seed(database)
    with database.transaction() as connection:
        stored = standing.get(connection, "raft")
        cast = {each.pour for each in standing.progress(connection, stored).values() if each.state == "cast"}
        assert (stored.result.verdict, len(stored.result.blocks), len(cast)) == ("ok", 9, 4)
        assert cast == {about.id for about in pours.sections(connection, "demo") if not about.planned}
        assert watching.open_alerts(connection, "raft") == []
