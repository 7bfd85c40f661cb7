"""``pourwatch plan`` and its exports."""

import csv
import json
import tomllib
from datetime import date

from icalendar import Calendar

from tests.sequence import referee
from tests.sequence.slabs import planned
from tests.support import EXAMPLES, run


def test_the_example_slab_and_its_exports(tmp_path):
    done = run("plan", EXAMPLES / "slab.toml", "--json", "--csv", tmp_path / "p.csv", "--ics", tmp_path / "p.ics")
    plan = json.loads(done.stdout)
    days = {block["id"]: block["date"] for block in plan["blocks"]}
    assert done.returncode == 0
    assert (len(days), min(days.values()), max(days.values())) == (9, "2026-07-01", "2026-07-13")
    assert referee.faults(tomllib.loads((EXAMPLES / "slab.toml").read_text()), plan) == []
    rows = csv.DictReader((tmp_path / "p.csv").read_text("utf-8-sig").splitlines())
    assert {row["block"]: row["date"] for row in rows} == days
    events = Calendar.from_ical((tmp_path / "p.ics").read_bytes()).events
    assert {str(event.uid): (event.start, event.duration.days) for event in events} == {
        f"basement-{name}@pourwatch": (date.fromisoformat(day), 1) for name, day in days.items()
    }


def test_no_plan_exits_1_and_says_why_in_the_readers_language(tmp_path):
    path = tmp_path / "slab.toml"
    path.write_text((EXAMPLES / "slab.toml").read_text() + "pinned = { B1 = 2026-07-01, B2 = 2026-07-04 }\n")
    done = run("--language", "zh", "plan", path)
    assert done.returncode == 1
    assert "B2 固定在 2026-07-04" in done.stdout


def test_a_mistake_exits_2_with_its_line(tmp_path):
    path = tmp_path / "slab.toml"
    path.write_text((EXAMPLES / "slab.toml").read_text().replace("pours_per_day", "pours_a_day"))
    done = run("plan", path)
    assert done.returncode == 2
    assert "line 10" in done.stderr
    assert "did you mean “pours_per_day”" in done.stderr


def test_the_full_example_is_lawful():
    plan = planned(tomllib.loads((EXAMPLES / "podium.toml").read_text("utf-8")))
    assert plan.verdict == "ok"
    assert {each.basis for each in plan.lengths} == {"model"}


def test_a_pin_on_a_block_that_the_cut_does_not_make_exits_2_with_its_line(tmp_path):
    path = tmp_path / "slab.toml"
    path.write_text((EXAMPLES / "slab.toml").read_text() + "pinned = { B10 = 2026-07-01 }\n")
    done = run("plan", path)
    assert done.returncode == 2
    assert "line 11: schedule.pinned.B10" in done.stderr
