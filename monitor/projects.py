"""Projects."""

from common.errors import Conflict, InputError, NotFound
from common.text import Text
from db import projects, site
from db.projects import Project, listed
from monitor import Connection, Paging
from monitor.actors import Actor, Role

__all__ = ["Project", "change", "create", "get", "listed", "site_timezone"]


def get(connection: Connection, project_id: str) -> Project:
    if (project := projects.find(connection, project_id)) is None:
        raise NotFound(Text("There is no project “{project}”", project=project_id))
    return project


def create(connection: Connection, actor: Actor, project: Project) -> Project:
    actor.require(Role.SUPERVISOR)
    if not projects.add(connection, project):
        raise Conflict(Text("The name “{name}” is taken", name=project.id))
    site.note(connection, actor.name, Text("Created the project {project}", project=project.id))
    return project


def change(connection: Connection, actor: Actor, project_id: str, project: Project) -> Project:
    actor.require(Role.SUPERVISOR)
    if get(connection, project_id).id != project.id:
        raise InputError(Text("An id cannot be changed"))
    projects.replace(connection, project)
    site.note(connection, actor.name, Text("Changed the project {project}", project=project.id))
    return project


def site_timezone(connection: Connection) -> str:
    """For times that belong to no pour: the newest project's zone."""
    newest = listed(connection, Paging(limit=1)).items
    return newest[0].timezone if newest else "UTC"
