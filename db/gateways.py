"""The broker's users, and the publishes it refused them."""

from datetime import datetime

from pydantic import Field

from db.connection import Connection
from db.queries import Page, Paging, paged
from standards.findings import Record


class Gateway(Record):
    name: str
    password_hash: str = Field(exclude=True)
    topics: list[str]
    created_at: datetime
    revoked_at: datetime | None


class Denial(Record):
    gateway: str
    topic: str
    count: int
    last_at: datetime


def active(connection: Connection) -> list[Gateway]:
    return [
        Gateway(**row) for row in connection.execute("SELECT * FROM gateways WHERE revoked_at IS NULL ORDER BY name")
    ]


def listed(connection: Connection, paging: Paging) -> Page[Gateway]:
    query = "SELECT * FROM gateways ORDER BY revoked_at IS NOT NULL, name"
    return paged(connection, query, {}, paging, Gateway.model_validate)


def add(connection: Connection, name: str, password_hash: str, topics: list[str]) -> bool:
    """A revoked gateway's name may be used again."""
    added = connection.execute(
        """INSERT INTO gateways (name, password_hash, topics) VALUES (%s, %s, %s) ON CONFLICT (name) DO UPDATE
           SET password_hash = excluded.password_hash, topics = excluded.topics, created_at = now(), revoked_at = NULL
           WHERE gateways.revoked_at IS NOT NULL""",
        [name, password_hash, topics],
    )
    return added.rowcount == 1


def set_topics(connection: Connection, name: str, topics: list[str]) -> bool:
    changed = connection.execute(
        "UPDATE gateways SET topics = %s WHERE name = %s AND revoked_at IS NULL", [topics, name]
    )
    return changed.rowcount == 1


def revoke(connection: Connection, name: str) -> bool:
    revoked = connection.execute(
        "UPDATE gateways SET revoked_at = now() WHERE name = %s AND revoked_at IS NULL", [name]
    )
    return revoked.rowcount == 1


def record_denial(connection: Connection, gateway: str, topic: str) -> None:
    connection.execute(
        """INSERT INTO denials (gateway, topic) VALUES (%s, %s)
           ON CONFLICT (gateway, topic) DO UPDATE SET count = denials.count + 1, last_at = now()""",
        [gateway, topic[:500]],
    )


def denials(connection: Connection, paging: Paging) -> Page[Denial]:
    return paged(connection, "SELECT * FROM denials ORDER BY last_at DESC", {}, paging, Denial.model_validate)
