"""Tendons: their designs, the log of their works, and their deadlines."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta

from common.errors import Conflict, InputError, NotFound
from common.inputs import validate
from common.text import Text
from db import site, tendons
from db.tendons import LogLine, Run, Stored, being_stressed, listed, trials
from ingest.files import ReadOptions
from monitor import Connection, Database, alerts, pours, projects
from monitor.actors import Actor, Role
from monitor.prestress.following import draft, evaluate, hold, link
from monitor.prestress.schedule import read_schedule
from monitor.quality.records import Remark, needed
from qa.prestress.ageing import Ageing, ageing
from qa.prestress.checks import deadlines
from qa.prestress.stressing import Measured, judge_stressing
from qa.prestress.tendon import Design, check_lock_off
from qa.prestress.works import AnchorCheck, Entry, LoadCell, Trial
from standards import Status
from standards.findings import Record

__all__ = ["LogLine", "Run", "Stored", "being_stressed", "listed", "trials"]

CLOCK_SLACK = timedelta(minutes=5)


class ScheduleImport(Record):
    created: list[str]
    unchanged: list[str]
    notes: list[Text]


def get(connection: Connection, tendon_id: str) -> Stored:
    if (stored := tendons.find(connection, tendon_id)) is None:
        raise NotFound(Text("There is no tendon “{tendon}”", tendon=tendon_id))
    return stored


def held(connection: Connection, tendon_id: str) -> Stored:
    hold(connection)
    return get(connection, tendon_id)


def refuse_future(moment: datetime) -> None:
    if moment > datetime.now(UTC) + CLOCK_SLACK:
        raise InputError(Text("{day} has not come yet", day=moment))


def _placed(connection: Connection, design: Design) -> Design:
    """With the project's time zone unless it names its own, and known to be calculable."""
    tendon, given = design.tendon, design.model_dump(exclude_unset=True, include=set(Design.model_fields))
    if tendon.pour is not None:
        pours.get(connection, tendon.pour)
    if tendon.project is not None:
        given["tendon"].setdefault("timezone", projects.get(connection, tendon.project).timezone)
    placed = validate(Design, given)
    judge_stressing(placed, Measured())
    return placed


def create(connection: Connection, actor: Actor, design: Design) -> Stored:
    actor.require(Role.SUPERVISOR)
    if not tendons.add(connection, _placed(connection, design)):
        raise Conflict(Text("The name “{name}” is taken", name=design.tendon.id))
    site.note(connection, actor.name, Text("Created the tendon {tendon}", tendon=design.tendon.id))
    return get(connection, design.tendon.id)


def import_schedule(
    connection: Connection,
    actor: Actor,
    content: bytes,
    name: str,
    project: str | None,
    options: ReadOptions | None = None,
) -> ScheduleImport:
    """All of it or nothing. A tendon that is already there must be the same."""
    actor.require(Role.SUPERVISOR)
    designs, notes = read_schedule(content, name, options, **({"project": project} if project else {}))
    created, unchanged = [], []
    for design in designs:
        if (stored := tendons.find(connection, design.tendon.id)) is None:
            created.append(create(connection, actor, design).id)
        elif stored.design.model_dump() == _placed(connection, design).model_dump():
            unchanged.append(stored.id)
        else:
            raise Conflict(Text("Tendon {tendon} is already there with another design", tendon=stored.id))
    return ScheduleImport(created=created, unchanged=unchanged, notes=notes)


def replace(connection: Connection, actor: Actor, tendon_id: str, design: Design) -> Stored:
    """The stressing is judged again. A signed record keeps the design that it was signed with."""
    actor.require(Role.SUPERVISOR)
    old = held(connection, tendon_id)
    if design.tendon.id != old.id:
        raise InputError(Text("An id cannot be changed"))
    if old.run and design.tendon.stressed_ends != old.design.tendon.stressed_ends:
        raise Conflict(Text("The number of ends cannot change once stressing has begun"))
    tendons.replace(connection, _placed(connection, design))
    detail = {"before": old.design.model_dump(mode="json", exclude_unset=True)}
    site.note(connection, actor.name, Text("Changed the design of the tendon {tendon}", tendon=old.id), detail=detail)
    return changed(connection, tendon_id)


def remove(connection: Connection, actor: Actor, tendon_id: str) -> None:
    actor.require(Role.SUPERVISOR)
    stored = held(connection, tendon_id)
    if stored.log or stored.runs:
        raise Conflict(Text("Work has been logged on this tendon, so it stays"))
    tendons.remove(connection, tendon_id)
    site.note(connection, actor.name, Text("Removed the tendon {tendon}", tendon=tendon_id))


def log(connection: Connection, actor: Actor, tendon_id: str, entry: Entry) -> Stored:
    """What was done is recorded even if it broke a rule; only an impossible order is refused."""
    actor.require(Role.INSPECTOR)
    stored = held(connection, tendon_id)
    tendon = stored.design.tendon
    refuse_future(entry.time)
    if isinstance(entry, AnchorCheck | LoadCell) and not stored.works.follows_stressing(entry):
        raise Conflict(Text("The tendon had not been stressed by {time}", time=entry.time))
    if isinstance(entry, AnchorCheck):
        check_lock_off(tendon, entry)
    if isinstance(entry, LoadCell) and not tendon.monitored:
        raise InputError(Text("The design does not mark this tendon as monitored"))
    tendons.log(connection, tendon_id, entry, actor.name)
    return changed(connection, tendon_id)


def withdraw_entry(connection: Connection, actor: Actor, tendon_id: str, line_id: int, reason: str) -> Stored:
    actor.require(Role.SUPERVISOR)
    held(connection, tendon_id)
    if not tendons.withdraw_line(connection, tendon_id, line_id, actor.name, given_reason(reason)):
        raise NotFound(Text("The tendon's log has no such entry"))
    return changed(connection, tendon_id)


def given_reason(reason: str) -> str:
    return validate(Remark, {"note": needed(reason)}).note


def log_trial(connection: Connection, actor: Actor, project: str | None, trial: Trial) -> Sequence[Trial]:
    actor.require(Role.SUPERVISOR)
    refuse_future(trial.time)
    if project is not None:
        projects.get(connection, project)
    tendons.add_trial(connection, project, trial, actor.name)
    return trials(connection, project)


def changed(connection: Connection, tendon_id: str) -> Stored:
    """Bring everything that follows from the tendon up to date, or refuse the change."""
    evaluate(connection, get(connection, tendon_id))
    stored = get(connection, tendon_id)
    if cause := stored.works.out_of_turn():
        raise Conflict(cause)
    _reconcile(connection, stored, datetime.now(UTC))
    return stored


def over_the_years(connection: Connection, stored: Stored) -> Ageing | None:
    works, run = stored.works, stored.run
    if not (stored.design.tendon.monitored and run and works.stressed_at):
        return None
    cells = [each for each in works.entries if isinstance(each, LoadCell)]
    return ageing(stored.design, tendons.result(connection, run.id).stressing.losses, works.stressed_at, cells)


def _reconcile(connection: Connection, stored: Stored, now: datetime) -> None:
    drafts = list(_deadline_drafts(stored, now))
    if (aged := over_the_years(connection, stored)) and (found := aged.finding).status is Status.BEYOND:
        title = Text("The force has fallen further than predicted")
        drafts.append(
            draft(
                stored.design.tendon, title, kind="warning", rule=found.key, start=aged.readings[-1].time,
                detail=found.note, worst=found.value, unit="%", clause=found.clause, link=link(stored.id, "design"),
            )
        )  # fmt: skip
    alerts.reconcile(connection, f"tendon:{stored.id}", drafts)


def _deadline_drafts(stored: Stored, now: datetime) -> Iterator[alerts.Draft]:
    tendon = stored.design.tendon
    for each in deadlines(tendon, stored.works):
        until = each.done_at or now
        about = {"rule": f"{each.step}_deadline", "clause": each.limit.clause, "link": link(tendon.id, each.step)}
        if each.step == "stressing":
            due, advice = Text("stressing is due by {time}", time=each.due), Text("Strand rusts in an open duct.")
        else:
            due = Text("grouting is due by {time}", time=each.due)
            advice = Text("Grout it, or protect the strands in time and log that.")
        if until >= each.warn_from:
            end = each.due if until > each.due else each.done_at
            yield draft(tendon, due, kind="warning", start=each.warn_from, end=end, advice=advice, **about)
        if until > each.due:
            late = Text("{what}, which has passed", what=due)
            yield draft(tendon, late, kind="breach", start=each.due, end=each.done_at, **about)


def watch_deadlines(database: Database, now: datetime | None = None) -> None:
    """One short transaction for each tendon, so that live stressing never waits for the whole list."""
    now = now or datetime.now(UTC)
    with database.transaction() as connection:
        near = [each.id for each in tendons.under_deadline(connection) if any(_deadline_drafts(each, now))]
    for tendon_id in near:
        with database.transaction() as connection:
            _reconcile(connection, held(connection, tendon_id), now)
