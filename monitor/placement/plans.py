"""Drafting a plan, adopting it, and removing it."""

from pydantic import Field

from common.errors import Conflict, InputError
from common.inputs import Input, Note
from common.text import Text
from db import placement, site
from db.placement import StoredPlan
from monitor import Connection, pours, projects
from monitor.actors import Actor, Role
from monitor.placement import standing, watching
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Block
from thermal.sequence.planner import make_plan
from thermal.sequence.pours import pour_of


class Adoption(Input):
    reason: Note = Field(default="", description="Required if a check fails or cannot be made")
    revision: int | None = Field(default=None, description="Refuse if the draft has changed since this revision")


def _on_site(connection: Connection, file: SlabFile) -> SlabFile:
    """A plan takes its project's time zone unless it gives its own."""
    project = file.slab.project
    zone = projects.get(connection, project).timezone if project else projects.site_timezone(connection)
    return file.model_copy(update={"slab": file.slab.model_copy(update={"timezone": file.slab.timezone or zone})})


def create(connection: Connection, actor: Actor, file: SlabFile) -> StoredPlan:
    """A draft is stored even if no plan exists, so that its conflicts can be mended."""
    actor.require(Role.SUPERVISOR)
    file, name = _on_site(connection, file), file.slab.id
    if placement.find(connection, name) or not placement.add(connection, file, make_plan(file)):
        raise Conflict(Text("The name “{name}” is taken", name=name))
    site.note(connection, actor.name, Text("Drafted the placement plan {plan}", plan=name))
    return standing.get(connection, name)


def _draft(connection: Connection, plan_id: str, revision: int | None) -> StoredPlan:
    stored = standing.get(connection, plan_id)
    if stored.adopted_at:
        raise Conflict(Text("The plan has been adopted; replan it to change its dates."))
    if revision not in (None, stored.revision):
        raise Conflict(Text("Someone has changed the plan since you opened it. Reload, and try again."))
    return stored


def change(
    connection: Connection, actor: Actor, plan_id: str, file: SlabFile, revision: int | None = None
) -> StoredPlan:
    actor.require(Role.SUPERVISOR)
    if _draft(connection, plan_id, revision).id != file.slab.id:
        raise InputError(Text("An id cannot be changed"))
    file = _on_site(connection, file)
    plan = make_plan(file)
    with watching.changing(connection, plan_id):
        _draft(connection, plan_id, revision)
        placement.replace(connection, file, plan)
    site.note(connection, actor.name, Text("Drafted the placement plan {plan}", plan=plan_id))
    return standing.get(connection, plan_id)


def adopt(connection: Connection, actor: Actor, plan_id: str, adoption: Adoption) -> StoredPlan:
    """Create a planned pour for each block."""
    actor.require(Role.SUPERVISOR)
    with watching.changing(connection, plan_id):
        stored, reason = _draft(connection, plan_id, adoption.revision), adoption.reason.strip()
        if stored.result.verdict == "impossible":
            raise Conflict(Text("There is no plan to adopt until its conflicts are mended."))
        if stored.result.verdict != "ok" and not reason:
            raise InputError(Text("A check fails or cannot be made. Give a reason for adopting the plan all the same."))
        for block in stored.result.blocks:
            add_pour(connection, actor, stored.definition, block)
        placement.mark_adopted(connection, plan_id, actor.name, reason)
    site.note(
        connection, actor.name, Text("Adopted the placement plan {plan}", plan=plan_id), detail={"reason": reason}
    )
    return standing.get(connection, plan_id)


def add_pour(connection: Connection, actor: Actor, file: SlabFile, block: Block) -> None:
    pour = pours.create(connection, actor, pour_of(file, block))
    placement.link(connection, file.slab.id, block.id, pour.id)


def remove(connection: Connection, actor: Actor, plan_id: str) -> None:
    """With its pours, which is possible only while none has readings, events or records."""
    actor.require(Role.SUPERVISOR)
    with watching.changing(connection, plan_id):
        for block in standing.progress(connection, standing.get(connection, plan_id)).values():
            if block.placed_at:
                raise Conflict(Text("{block} has been cast, so the plan stays.", block=block.block))
            if block.pour:
                pours.remove(connection, actor, block.pour)
        placement.remove(connection, plan_id)
    site.note(connection, actor.name, Text("Removed the placement plan {plan}", plan=plan_id))
