"""Site-wide settings, the journal of changes, and the processes' heartbeats."""

from datetime import datetime
from typing import Any

from common.text import Text
from db.connection import Connection, Jsonb
from db.queries import Page, Paging, paged
from standards.findings import Record


def setting(connection: Connection, key: str, default: Any = None) -> Any:
    row = connection.execute("SELECT value FROM site WHERE key = %s", [key]).fetchone()
    return default if row is None else row["value"]


def set_setting(connection: Connection, key: str, value: Any) -> None:
    connection.execute(
        "INSERT INTO site VALUES (%s, %s) ON CONFLICT (key) DO UPDATE SET value = excluded.value", [key, Jsonb(value)]
    )


class JournalEntry(Record):
    id: int
    time: datetime
    actor: str
    pour: str | None
    what: Text
    detail: Any


def note(connection: Connection, actor: str, what: Text, pour: str | None = None, detail: Any = None) -> None:
    connection.execute(
        "INSERT INTO journal (actor, pour_id, what, detail) VALUES (%s, %s, %s, %s)",
        [actor, pour, Jsonb(what.to_json()), Jsonb(detail)],
    )


def journal(connection: Connection, pour: str | None, paging: Paging) -> Page[JournalEntry]:
    query = """SELECT id, time, actor, pour_id AS pour, what, detail FROM journal
               WHERE %(pour)s::text IS NULL OR pour_id = %(pour)s ORDER BY id DESC"""
    return paged(connection, query, {"pour": pour}, paging, JournalEntry.model_validate)


class Heartbeat(Record):
    role: str
    instance: str
    age_s: float
    ready: bool
    detail: dict[str, Any]


def beat(connection: Connection, role: str, instance: str, ready: bool, detail: dict[str, Any] | None = None) -> None:
    connection.execute(
        """INSERT INTO heartbeats VALUES (%s, %s, now(), %s, %s) ON CONFLICT (role, instance)
           DO UPDATE SET seen_at = now(), ready = excluded.ready, detail = excluded.detail""",
        [role, instance, ready, Jsonb(detail or {})],
    )


def heartbeats(connection: Connection) -> list[Heartbeat]:
    rows = connection.execute(
        "SELECT role, instance, extract(epoch FROM now() - seen_at)::float8 AS age_s, ready, detail FROM heartbeats"
    )
    return [Heartbeat(**row) for row in rows]


def sweep(connection: Connection) -> None:
    """Drop bookkeeping that has served its purpose. No record of the works is touched."""
    connection.execute(
        """DELETE FROM heartbeats WHERE seen_at < now() - interval '1 day';
           DELETE FROM credentials WHERE expires_at < now();
           DELETE FROM failed_signins WHERE time < now() - interval '1 day';
           DELETE FROM submissions WHERE time < now() - interval '30 days'"""
    )
