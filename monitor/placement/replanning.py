"""New dates for what is not yet cast: proposed first, then adopted."""

import hashlib
from datetime import date, datetime, timedelta
from typing import Any

from pydantic import Field

from common.errors import Conflict, InputError
from common.inputs import Input, Name, unknown, validate
from common.text import Text
from db import placement, site
from db.placement import StoredPlan
from db.pours import hold
from monitor import Connection, pours
from monitor.actors import Actor, Role
from monitor.placement import plans, standing, watching
from standards.findings import Record
from thermal.sequence import planner
from thermal.sequence.inputs import HORIZON_DAYS, MOST_BLOCKS, Day, Schedule, ShortId, SlabFile
from thermal.sequence.plan import Block, Plan
from thermal.sequence.site import Progress, as_it_stands, zone_of


class Slip(Input):
    """What has changed. Blocks that are late or were cast on other days need no entry."""

    start: Day | None = Field(default=None, description="Tomorrow; or today, if a block is still due today")
    ready: dict[ShortId, Day] = Field(default={}, max_length=MOST_BLOCKS, description="Blocks that must wait")
    unpin: list[ShortId] = Field(default=[], max_length=MOST_BLOCKS)
    holidays: list[Day] = Field(default=[], max_length=1000, description="More days without pours")
    pours_per_day: int | None = Field(default=None, ge=1, le=100)
    volume_per_day_m3: float | None = Field(default=None, ge=1, le=1e6)
    basis: Name | None = Field(default=None, description="A proposal's; refuse if the site has moved on since")


class Proposal(Record):
    start: date
    basis: str
    result: Plan


def propose(connection: Connection, actor: Actor, plan_id: str, slip: Slip) -> Proposal:
    """Nothing is stored."""
    actor.require(Role.SUPERVISOR)
    stored = standing.get(connection, plan_id)
    if stored.adopted_at is None:
        raise Conflict(Text("Only an adopted plan is replanned; change the draft instead."))
    progress, today = standing.progress(connection, stored), standing.today(stored)
    _check(slip, progress, today)
    due = any(each.state == "due" and slip.ready.get(name, today) <= today for name, each in progress.items())
    start = slip.start or today + timedelta(not due)
    cast = {name: (each.date, each.end_date) for name, each in progress.items() if each.placed_at}
    before = as_it_stands(stored.result, progress)
    result = planner.replan(_with_means(stored, slip), before, start, cast, slip.ready, slip.unpin)
    return Proposal(start=start, basis=_basis(stored, progress), result=result)


def adopt(connection: Connection, actor: Actor, plan_id: str, slip: Slip) -> StoredPlan:
    """Move the planned pours. The same slip on the same site gives the same dates as its proposal."""
    proposal = propose(connection, actor, plan_id, slip)
    if proposal.result.verdict == "impossible":
        raise Conflict(Text("No plan exists: {reasons}", reasons=[each.text for each in proposal.result.conflicts]))
    with watching.changing(connection, plan_id):
        stored = standing.get(connection, plan_id)
        progress = standing.progress(connection, stored)
        if {slip.basis or proposal.basis, _basis(stored, progress)} != {proposal.basis}:
            raise Conflict(Text("The site has moved on since these dates were proposed. Replan again."))
        file = _with_means(stored, slip)
        for old, new in zip(stored.result.blocks, proposal.result.blocks, strict=True):
            if (pour_id := progress[new.id].pour) is None:
                plans.add_pour(connection, actor, file, new)
            elif not new.cast and (new.date, new.role) != (progress[new.id].date, old.role):
                _move(connection, actor, file, pour_id, old, new)
        placement.replace(connection, file, proposal.result)
    moves = [move.model_dump(mode="json") for move in proposal.result.moves]
    site.note(connection, actor.name, Text("Replanned {plan}", plan=plan_id), detail={"moves": moves})
    return standing.get(connection, plan_id)


def _check(slip: Slip, progress: dict[str, Progress], today: date) -> None:
    for name in [*slip.ready, *slip.unpin]:
        if name not in progress:
            raise InputError(unknown(name, list(progress)))
        if progress[name].placed_at:
            raise InputError(Text("{block} has already been cast", block=name))
    if slip.start and slip.start < today:
        raise InputError(Text("A replan cannot begin before today, {day}", day=today))
    for day in [slip.start or today, *slip.ready.values(), *(each.date for each in progress.values())]:
        if abs((day - today).days) > HORIZON_DAYS:
            raise InputError(Text("{day} lies over ten years from today", day=day))


def _with_means(stored: StoredPlan, slip: Slip) -> SlabFile:
    old = stored.definition.schedule
    changes = slip.model_dump(include={"pours_per_day", "volume_per_day_m3"}, exclude_none=True)
    changes["holidays"] = sorted({*old.holidays, *slip.holidays})
    schedule = validate(Schedule, old.model_dump(exclude_unset=True) | changes)
    return stored.definition.model_copy(update={"schedule": schedule})


def _basis(stored: StoredPlan, progress: dict[str, Progress]) -> str:
    facts = [(name, each.pour, each.date, each.end_date, bool(each.placed_at)) for name, each in progress.items()]
    return hashlib.sha256(repr((stored.revision, standing.today(stored), facts)).encode()).hexdigest()[:16]


def _move(connection: Connection, actor: Actor, file: SlabFile, pour_id: str, old: Block, new: Block) -> None:
    """The pour keeps its hour. A block that has changed its role takes that role's concrete."""
    hold(connection, pour_id)
    pour, zone = pours.get(connection, pour_id), zone_of(file)
    if not pour.pour.planned and pour.pour.placed_at <= datetime.now(zone):
        raise Conflict(Text("The site has moved on since these dates were proposed. Replan again."))
    about: dict[str, object] = {
        "placed_at": datetime.combine(new.date or file.start, pour.pour.placed_at.astimezone(zone).time(), zone)
    }
    if new.placing_temp_c != old.placing_temp_c:
        about["placing_temp_c"] = new.placing_temp_c
    tables: dict[str, Any] = {}
    if new.grade != old.grade:
        tables["mix"] = (pour.mix.model_dump(exclude_unset=True) if pour.mix else {}) | {"grade": new.grade}
    pours.amend(connection, actor, pour_id, pour=about, **tables)
