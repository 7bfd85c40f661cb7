"""A nonconformance's way from its disposition, through re-inspection, to closure."""

from typing import Annotated

from pydantic import Field

from common.errors import Conflict, Forbidden, InputError, NotFound
from common.inputs import Input, Name
from common.text import STORED, Text
from db import ledger
from monitor import Connection, alerts
from monitor.actors import Actor, Role
from monitor.quality import records
from qa.workflow import LEFT_BEYOND, STAGES, Action, Nonconformance, Stage

Words = Annotated[str, Field(min_length=1, max_length=4000)]


class Decision(Input):
    action: Action
    note: Words
    reference: Name = Field(default="", description="The designer's consent; needed to repair, or to use as it is")


class Seen(Input):
    passed: bool
    note: Words


def get(connection: Connection, number: int) -> Nonconformance:
    entry = ledger.find(connection, number)
    if entry is None or entry.type != "nonconformance":
        raise NotFound(Text("There is no such nonconformance"))
    about = records.dossier(connection, entry.kind, entry.subject)
    return next(each for each in about.nonconformances if each.id == number)


def listed(
    connection: Connection, *, pour: str | None = None, project: str | None = None, stage: Stage | None = None
) -> list[Nonconformance]:
    """Those not closed first, then the latest."""
    found = records.dossiers(connection, pour=pour, project=project, having="nonconformance")
    chosen = [each for about in found for each in about.nonconformances if stage in (None, each.stage)]
    return sorted(chosen, key=lambda each: (each.stage == "closed", -each.id))


def _at_stage(connection: Connection, number: int, *allowed: Stage) -> Nonconformance:
    ledger.hold(connection)
    found = get(connection, number)
    if found.stage not in allowed:
        raise Conflict(Text("That cannot be done at this stage: {stage}", stage=Text(STAGES[found.stage])))
    return found


def decide(connection: Connection, actor: Actor, number: int, decision: Decision) -> Nonconformance:
    """Give the disposition. Until the closure, a later one replaces it."""
    actor.require(Role.SUPERVISOR)
    found = _at_stage(connection, number, "open", "dispositioned", "reinspected")
    if decision.action in ("repair", "use_as_is") and not decision.reference.strip():
        raise InputError(Text("Work that stays outside its limit needs a reference to the designer's consent"))
    records.add_entry(
        connection,
        actor,
        "disposition",
        found,
        number,
        records.needed(decision.note),
        action=decision.action,
        reference=decision.reference,
        finding=found.finding.model_dump(mode="json", context=STORED),
    )
    return get(connection, number)


def reinspect(connection: Connection, actor: Actor, number: int, seen: Seen) -> Nonconformance:
    """After a repair or a removal. Rework is re-inspected by signing the subject's record again."""
    actor.require(Role.INSPECTOR)
    found = _at_stage(connection, number, "dispositioned")
    if found.disposition and found.disposition.action not in LEFT_BEYOND:
        raise Conflict(Text("Check the item again and sign a new record; that is the re-inspection"))
    records.add_entry(connection, actor, "reinspection", found, number, records.needed(seen.note), passed=seen.passed)
    return get(connection, number)


def close(connection: Connection, actor: Actor, number: int, note: str = "") -> Nonconformance:
    """Ends its alert."""
    actor.require(Role.SUPERVISOR)
    found = _at_stage(connection, number, "reinspected")
    if (found.reinspection or found.opened).by == actor.name:
        raise Forbidden(Text("You inspected this yourself, so another supervisor must close it"))
    records.add_entry(connection, actor, "closure", found, number, note)
    alerts.end_alerts(connection, records.ALERTS, subject=str(number))
    return get(connection, number)
