"""A project's own pack. Changing it changes no signed record."""

from collections.abc import Sequence

from common.errors import Conflict
from common.inputs import validate
from common.text import Text
from db import lots, site
from db.lots import pack as of_project
from db.queries import lock
from monitor import Connection, projects
from monitor.actors import Actor, Role
from qa.catalogue import Catalogue, ProjectPack
from qa.items import Tolerance
from standards import pack_ids

__all__ = ["of_project"]


def catalogue(connection: Connection, standards: Sequence[str], project: str | None) -> Catalogue:
    return Catalogue(standards, of_project(connection, project))


def get(connection: Connection, project_id: str) -> ProjectPack:
    """An empty pack if the project has none."""
    project = projects.get(connection, project_id)
    name = "project" if project.id in pack_ids() else project.id
    return of_project(connection, project.id) or ProjectPack(id=name)


def replace(connection: Connection, actor: Actor, project_id: str, pack: ProjectPack) -> ProjectPack:
    actor.require(Role.SUPERVISOR)
    lock(connection, f"pack:{project_id}")
    before = get(connection, project_id)
    dropped = before.items.keys() - pack.items.keys()
    for lot in lots.listed(connection, project=project_id) if dropped else []:
        for check in lot.definition.checks:
            if check.item in dropped:
                raise Conflict(
                    Text("The lot {lot} uses “{item}”, so the pack must keep it", lot=lot.id, item=check.item)
                )
    lots.set_pack(connection, project_id, pack)
    change = {"before": before.model_dump(exclude_unset=True), "after": pack.model_dump(exclude_unset=True)}
    site.note(connection, actor.name, Text("Changed the pack of {project}", project=project_id), detail=change)
    return pack


def set_tolerance(
    connection: Connection, actor: Actor, project_id: str, item: str, tolerance: Tolerance | None
) -> ProjectPack:
    """With ``None`` the standard's own limit applies again."""
    lock(connection, f"pack:{project_id}")
    before = get(connection, project_id)
    tolerances = {name: each for name, each in (before.tolerances | {item: tolerance}).items() if each}
    return replace(connection, actor, project_id, validate(ProjectPack, dict(before) | {"tolerances": tolerances}))
