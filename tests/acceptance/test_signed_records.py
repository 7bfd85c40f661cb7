from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from common.errors import Conflict, Forbidden, InputError
from common.text import Text
from db import ledger
from monitor import ALL, alerts, pours
from monitor.actors import Actor, Role
from monitor.quality import chain, nonconformances, photos, records
from monitor.quality.nonconformances import Decision, Seen
from standards import Clause, Finding, Limit

CONTRACTOR = Actor("contractor", Role.INSPECTOR)
SUPERVISOR = Actor("supervisor", Role.SUPERVISOR)


def sign(connection, value, follows=None, actor=CONTRACTOR, subject="T1", key="gap"):
    finding = Finding.of(key, Text.verbatim("Gap"), value, Limit(high=5, unit="mm", clause=Clause(standard="NPP")))
    statement = records.Statement(
        kind="thing", subject=subject, title=Text.verbatim("轴线 <b>"), findings=[finding], pour="wall"
    )
    return records.sign(connection, actor, statement, follows=follows and follows.id, reason="again" if follows else "")


def state(connection):
    return records.dossier(connection, "thing", "T1").state


def failed(connection, action):
    record = sign(connection, 9)
    (opened,) = nonconformances.listed(connection)
    decision = Decision(action=action, note="see sketch", reference="DCN-4")
    return record, nonconformances.decide(connection, SUPERVISOR, opened.id, decision)


def open_alerts(connection):
    return alerts.listed(connection, ALL, state="open").items


def test_a_different_person_with_the_supervisors_role_accepts(connection):
    record = sign(connection, 5, actor=SUPERVISOR)
    for actor in (CONTRACTOR, SUPERVISOR):
        with pytest.raises(Forbidden):
            records.accept(connection, actor, record.id)
    assert records.accept(connection, Actor("other", Role.SUPERVISOR), record.id).state == "accepted"


@pytest.mark.parametrize(("value", "expected"), [(None, "incomplete"), (6, "nonconforming")])
def test_only_a_record_that_passed_can_be_accepted(connection, value, expected):
    record = sign(connection, value)
    assert state(connection) == expected
    with pytest.raises(Conflict):
        records.accept(connection, SUPERVISOR, record.id)


def test_a_correction_is_linked_and_needs_acceptance_anew(connection):
    first = sign(connection, 1)
    records.accept(connection, SUPERVISOR, first.id)
    with pytest.raises(Conflict):
        sign(connection, 2)
    second = sign(connection, 2, first)
    assert (second.follows, second.note, state(connection)) == (first.id, "again", "checked")
    assert records.get(connection, first.id)[0].findings[0].value == 1
    for stale in (lambda: sign(connection, 3, first), lambda: records.accept(connection, SUPERVISOR, first.id)):
        with pytest.raises(Conflict):
            stale()


def test_an_acceptance_can_be_taken_back(connection):
    record = sign(connection, 1)
    records.accept(connection, SUPERVISOR, record.id)
    assert records.send_back(connection, SUPERVISOR, record.id, "forms were hit").state == "returned"


def test_rework_is_closed_only_by_a_record_in_which_the_item_passes(connection):
    record, opened = failed(connection, "rework")
    (alert,) = open_alerts(connection)
    assert (alert.kind, alert.worst, alert.limit, alert.pour) == ("breach", 9, 5, "wall")
    with pytest.raises(Conflict):
        nonconformances.reinspect(connection, CONTRACTOR, opened.id, Seen(passed=True, note="trust me"))
    for value, key in ((7, "gap"), (0, "something else"), (None, "gap")):
        record = sign(connection, value, record, key=key)
        with pytest.raises(Conflict):
            nonconformances.close(connection, SUPERVISOR, opened.id)
    assert len(nonconformances.listed(connection)) == len(open_alerts(connection)) == 1
    record = sign(connection, 5, record)
    assert nonconformances.close(connection, SUPERVISOR, opened.id).reinspection.id == record.id
    assert (open_alerts(connection), state(connection)) == ([], "checked")
    sign(connection, 9, record)
    assert [each.stage for each in nonconformances.listed(connection)] == ["open", "closed"]


def test_a_concession_holds_only_for_the_value_it_was_given_for(connection):
    record, opened = failed(connection, "use_as_is")
    record = sign(connection, 12, record)
    assert nonconformances.get(connection, opened.id).stage == "open"
    with pytest.raises(InputError, match="designer"):
        nonconformances.decide(connection, SUPERVISOR, opened.id, Decision(action="use_as_is", note="fine"))
    nonconformances.decide(connection, SUPERVISOR, opened.id, Decision(action="use_as_is", note="ok", reference="D-5"))
    nonconformances.close(connection, SUPERVISOR, opened.id)
    record = sign(connection, 12, record)
    assert records.accept(connection, SUPERVISOR, record.id).state == "accepted"
    sign(connection, 13, record)
    assert state(connection) == "nonconforming"


@pytest.mark.parametrize(("action", "expected"), [("repair", "checked"), ("remove", "removed")])
def test_repair_and_removal_are_seen_by_one_person_and_closed_by_another(connection, action, expected):
    _record, opened = failed(connection, action)
    for passed, stage in ((False, "dispositioned"), (True, "reinspected")):
        assert (
            nonconformances.reinspect(connection, SUPERVISOR, opened.id, Seen(passed=passed, note="-")).stage == stage
        )
    with pytest.raises(Forbidden):
        nonconformances.close(connection, SUPERVISOR, opened.id)
    nonconformances.close(connection, Actor("other", Role.ADMIN), opened.id)
    assert state(connection) == expected


def test_a_record_made_by_mistake_stays_but_frees_its_nonconformance(connection):
    record, opened = failed(connection, "record_error")
    records.withdraw(connection, SUPERVISOR, record.id, "wrong pour")
    assert nonconformances.close(connection, SUPERVISOR, opened.id).stage == "closed"
    assert state(connection) == "withdrawn"
    with pytest.raises(Conflict):
        pours.remove(connection, SUPERVISOR, "wall")


def test_people_signing_at_once_make_one_chain_and_one_record_for_each_subject(database, wall):
    def attempt(number):
        try:
            with database.transaction() as connection:
                return sign(connection, 1, subject=f"T{number % 6}").id
        except Conflict:
            return None

    with ThreadPoolExecutor(3) as pool:
        assert sorted(filter(None, pool.map(attempt, range(18)))) == [1, 2, 3, 4, 5, 6]
    with database.transaction() as connection:
        assert chain.verify(connection).intact


@pytest.fixture
def signed(connection, jpeg):
    """Entries 1 to 4: a record, its photo, its acceptance, and another record."""
    record = sign(connection, 0.1 + 0.2)
    assert {photos.attach_to_record(connection, CONTRACTOR, record.id, jpeg).id for _ in range(2)} == {2}
    records.accept(connection, SUPERVISOR, record.id)
    sign(connection, 1, subject="T2")
    return chain.verify(connection)


def test_the_database_refuses_every_change(connection, signed):
    assert (signed.intact, signed.entries, signed.photos) == (True, 4, 1)
    changes = ["UPDATE ledger SET signer = 'x'", "UPDATE photos SET content = ''", "TRUNCATE pours CASCADE"]
    for change in [*changes, "DELETE FROM ledger", "DELETE FROM photos", "TRUNCATE ledger", "TRUNCATE photos"]:
        with pytest.raises(psycopg.Error, match="append-only"), connection.transaction():
            connection.execute(change)


def behind_the_guard(connection, *changes):
    for table in ("ledger", "photos"):
        connection.execute(f"ALTER TABLE {table} DISABLE TRIGGER append_only")
    for change in changes:
        connection.execute(change)
    for table in ("ledger", "photos"):
        connection.execute(f"ALTER TABLE {table} ENABLE ALWAYS TRIGGER append_only")


def test_verify_finds_each_edit_by_the_databases_owner(connection, signed):
    columns = {
        "type": "'return'", "kind": "'x'", "subject": "'x'", "about": "4", "pour_id": "NULL", "project_id": "'plant'",
        "signer": "'x'", "signer_name": "'x'", "signer_role": "'admin'", "time": "time + '1 microsecond'",
        "body": """'{"note":"x"}'""", "hash": "'x'", "previous_hash": "'x'",
    }  # fmt: skip
    edits = {f"UPDATE ledger SET {name} = {value} WHERE id = 3": 3 for name, value in columns.items()} | {
        "UPDATE photos SET content = content || 'x'::bytea": 2,
        "DELETE FROM photos": 2,
        "DELETE FROM ledger WHERE id = 1": 2,
        "DELETE FROM ledger WHERE id = 4": 4,
        "DELETE FROM ledger": 4,
    }
    for edit, entry in edits.items():
        with connection.transaction(force_rollback=True):
            behind_the_guard(connection, edit)
            assert [each.entry for each in chain.verify(connection).damage][:1] == [entry], edit
    connection.execute("ALTER TABLE photos DISABLE TRIGGER append_only")
    assert "photos" in str(chain.verify(connection).damage[0].cause)


def test_a_chain_rewritten_with_its_hashes_shows_against_a_head_kept_elsewhere(connection, signed):
    third = ledger.find(connection, 3).hash
    behind_the_guard(connection, "DELETE FROM ledger WHERE id = 4")
    connection.execute("UPDATE site SET value = jsonb_build_array(3, %s::text) WHERE key = 'ledger_head'", [third])
    sign(connection, 2, subject="T2")
    assert chain.verify(connection, third).intact
    assert not chain.verify(connection, signed.head).intact


def test_only_whole_pictures_are_photos(connection, jpeg):
    record = sign(connection, 1)
    for content in (b"", b"<svg onload='x'/>", jpeg[: len(jpeg) // 2]):
        with pytest.raises(InputError, match="whole JPEG"):
            photos.attach_to_record(connection, CONTRACTOR, record.id, content)
