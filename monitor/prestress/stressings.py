"""Starting, typing in, finishing and withdrawing a tendon's stressing."""

from collections.abc import Sequence
from datetime import UTC, datetime

from pydantic import Field

from common.errors import Conflict, InputError
from common.inputs import Identifier, Input, KeyProblem, Moment, explain
from common.text import Text
from db import jacks as stored_jacks
from db import tendons as stored_tendons
from db.tendons import LONGEST_RUN, Run, Stored
from monitor import Connection, alerts, pours
from monitor.actors import Actor, Role
from monitor.prestress import jacks, records, tendons
from monitor.prestress.following import day_of, draft, link, sources
from monitor.quality import plans
from qa.prestress.calibration import Calibration, check_calibration
from qa.prestress.card import CardRow, stressing_card
from qa.prestress.elongation import Readings, stage_readings
from qa.prestress.stressing import Measured, Stressing, judge_stressing
from qa.prestress.tendon import End, Stage, Tendon
from standards import Finding, Status


class StressingStart(Input):
    jacks: list[Identifier] = Field(min_length=1, max_length=2, description="End A's, then end B's")
    began_at: Moment | None = Field(default=None, description="Now if not given. Earlier samples are kept")
    ended_at: Moment | None = Field(default=None, description="For a stressing that is already over")


class StressingByHand(Input):
    time: Moment
    jacks: list[Identifier] = Field(min_length=1, max_length=2, description="End A's, then end B's")
    stages: list[Stage] = Field(min_length=1, max_length=200)


def _calibrations(
    connection: Connection, tendon: Tendon, jack_ids: Sequence[str], at: datetime
) -> dict[End, Calibration]:
    if len(jack_ids) != tendon.stressed_ends:
        raise InputError(Text("Name a jack for each stressed end: {ends}", ends=tendon.ends))
    day = day_of(tendon, at)
    return {end: jacks.calibration_on(connection, each, day) for end, each in zip(tendon.ends, jack_ids, strict=True)}


def card(connection: Connection, tendon: Tendon, jack_ids: Sequence[str]) -> list[CardRow]:
    """Without jacks it has no gauge pressures."""
    return stressing_card(tendon, _calibrations(connection, tendon, jack_ids, datetime.now(UTC)) if jack_ids else {})


def calibration_findings(connection: Connection, tendon: Tendon, jack_ids: Sequence[str]) -> list[Finding]:
    """What would stand against using these jacks now."""
    now = datetime.now(UTC)
    used = _calibrations(connection, tendon, jack_ids, now)
    found = [check_calibration(end, each, day_of(tendon, now), tendon.jack_force_kn) for end, each in used.items()]
    return [each for each in found if each.status is not Status.WITHIN]


def _unstressed(connection: Connection, actor: Actor, tendon_id: str, at: datetime) -> Stored:
    actor.require(Role.INSPECTOR)
    stored = tendons.held(connection, tendon_id)
    tendons.refuse_future(at)
    if stored.run:
        raise Conflict(Text("This tendon already has a stressing. Withdraw that to make another"))
    return stored


def start(connection: Connection, actor: Actor, tendon_id: str, given: StressingStart) -> Stored:
    """From now on the jacks' samples belong to this tendon, until lock-off."""
    began, ended = given.began_at or datetime.now(UTC), given.ended_at
    tendon = _unstressed(connection, actor, tendon_id, began).design.tendon
    if ended is not None:
        tendons.refuse_future(ended)
        if not began < ended <= began + LONGEST_RUN:
            raise InputError(Text("The end must follow the start by at most six hours"))
    calibrations = _calibrations(connection, tendon, given.jacks, began)
    if len(set(given.jacks)) < len(given.jacks):
        raise InputError(Text("“{name}” is used twice", name=given.jacks[0]))
    for jack in given.jacks:
        if busy := stored_tendons.following(connection, jack, began, ended):
            cause = Text(
                "Jack {jack} is on tendon {tendon} in that time. Finish that, or change the times",
                jack=jack,
                tendon=busy[0],
            )
            raise Conflict(cause)
        stored_jacks.mark_changed(connection, jack, began)  # for samples that are being committed meanwhile
        alerts.end_alerts(connection, f"jack:{jack}")
    stored_tendons.add_run(connection, tendon_id, calibrations, [], (began, ended), actor.name)
    return _begun(connection, actor, tendon_id)


def _typed(connection: Connection, tendon: Tendon, given: StressingByHand) -> tuple[dict[End, Calibration], Readings]:
    calibrations = _calibrations(connection, tendon, given.jacks, given.time)
    try:
        return calibrations, stage_readings(tendon, given.stages, calibrations)
    except KeyProblem as error:
        raise InputError(explain({"loc": (), "type": "", "ctx": {"error": error}})[1]) from None


def try_by_hand(connection: Connection, tendon_id: str, given: StressingByHand) -> Stressing:
    """The verdict on typed readings, without storing them."""
    design = tendons.get(connection, tendon_id).design
    calibrations, readings = _typed(connection, design.tendon, given)
    return judge_stressing(design, Measured(readings, calibrations, day_of(design.tendon, given.time)))


def enter_by_hand(connection: Connection, actor: Actor, tendon_id: str, given: StressingByHand) -> Stored:
    tendon = _unstressed(connection, actor, tendon_id, given.time).design.tendon
    calibrations, _readings = _typed(connection, tendon, given)
    stored_tendons.add_run(connection, tendon_id, calibrations, given.stages, (given.time, given.time), actor.name)
    return _begun(connection, actor, tendon_id)


def _begun(connection: Connection, actor: Actor, tendon_id: str) -> Stored:
    """Work that goes ahead against a check or a hold point is recorded, and reported."""
    stored = tendons.changed(connection, tendon_id)
    run, tendon = _run(stored), stored.design.tendon
    if failed := [f.title for f in records.ready_to_stress(connection, stored) if f.status is Status.BEYOND]:
        title = Text("stressing began although these checks fail: {checks}", checks=failed)
        premature = draft(
            tendon, title, kind="breach", rule="stressing_checks", start=run.began_at, link=link(tendon_id)
        )
        alerts.raise_alert(connection, sources(run)[2], premature)
    if tendon.pour:
        plans.note_work(connection, actor, pours.get(connection, tendon.pour), "stressing", run.began_at, tendon_id)
    return stored


def _run(stored: Stored) -> Run:
    if stored.run is None:
        raise Conflict(Text("The tendon has not been stressed"))
    return stored.run


def finish(connection: Connection, actor: Actor, tendon_id: str) -> Stored:
    """Stop following a stressing whose lock-off was not seen, and free its jacks."""
    actor.require(Role.INSPECTOR)
    run = _run(tendons.held(connection, tendon_id))
    if run.done_at:
        raise Conflict(Text("This stressing is already over"))
    stored_tendons.close_run(connection, run.id, max(min(datetime.now(UTC), run.began_at + LONGEST_RUN), run.began_at))
    return tendons.changed(connection, tendon_id)


def role_to_withdraw(connection: Connection, run: Run) -> Role:
    """An inspector may take back a mistyped entry or a false start, but not what the jacks or a signature show."""
    pulled = run.jack_ids and any(each.readings for each in stored_tendons.result(connection, run.id).stressing.stages)
    return Role.SUPERVISOR if pulled or run.signed_at else Role.INSPECTOR


def withdraw(connection: Connection, actor: Actor, tendon_id: str, reason: str) -> Stored:
    """The stressing and its samples stay on file, and the next record names it."""
    actor.require(Role.INSPECTOR)
    run = _run(tendons.held(connection, tendon_id))
    actor.require(role_to_withdraw(connection, run))
    stored_tendons.withdraw_run(connection, run.id, actor.name, tendons.given_reason(reason))
    for source in sources(run):
        alerts.end_alerts(connection, source)
    return tendons.changed(connection, tendon_id)
