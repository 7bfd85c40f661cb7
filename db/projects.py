"""Projects: what pours, plans and records belong to."""

from pydantic import Field

from common.inputs import Identifier, Input, Name, Timezone
from db.connection import Connection
from db.queries import Page, Paging, paged, stored
from standards import StandardId


class Project(Input):
    id: Identifier
    name: Name = ""
    timezone: Timezone = "UTC"
    standards: list[StandardId] = Field(
        default=["GB50496"], max_length=20, description="Offered to the project's new pours"
    )
    client: Name = ""
    contractor: Name = ""
    supervisor: Name = Field(default="", description="The supervising firm")

    @property
    def title(self) -> str:
        return self.name or self.id


def add(connection: Connection, project: Project) -> bool:
    added = connection.execute(
        "INSERT INTO projects VALUES (%s, %s) ON CONFLICT DO NOTHING", [project.id, stored(project)]
    )
    return added.rowcount == 1


def replace(connection: Connection, project: Project) -> None:
    connection.execute("UPDATE projects SET definition = %s WHERE id = %s", [stored(project), project.id])


def find(connection: Connection, project_id: str) -> Project | None:
    row = connection.execute("SELECT definition FROM projects WHERE id = %s", [project_id]).fetchone()
    return Project(**row["definition"]) if row else None


def listed(connection: Connection, paging: Paging) -> Page[Project]:
    """The newest first."""
    query = "SELECT definition FROM projects ORDER BY created_at DESC, id"
    return paged(connection, query, {}, paging, lambda row: Project(**row["definition"]))
