"""Imported files, each kept whole with what became of it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from common.problems import Rejected
from common.text import STORED, Text
from db.connection import Connection, Jsonb, one
from db.queries import Page, Paging, paged, try_lock
from standards.findings import Record

State = Literal["draft", "queued", "done", "repeat", "failed", "withdrawn"]


class Column(Record):
    name: str
    sensor: str | None = None
    left_out: Text | None = None
    """Why it is not read as a temperature."""
    unit: str | None = None
    count: int = 0
    start: datetime | None = None
    end: datetime | None = None
    low_c: float | None = None
    high_c: float | None = None
    first_c: list[float] = []


class Outcome(Record):
    """What the reader found, and once the file is imported, what was stored. Lists end at 1,000 entries."""

    error: Text | None = None
    option: str | None = None
    """The option that settles the error."""
    columns: list[Column] = []
    sheets: list[str] = []
    head: list[str] = []
    """The file's first rows."""
    notes: list[Text] = []
    stored: int = 0
    repeated: int = 0
    conflict_count: int = 0
    conflicts: list[Rejected] = []
    rejected_count: int = 0
    rejected: list[Rejected] = []

    @property
    def summary(self) -> Text:
        return Text(
            "{stored} readings stored, {repeated} already there, {conflicts} differing, {rejected} rejected",
            stored=self.stored,
            repeated=self.repeated,
            conflicts=self.conflict_count,
            rejected=self.rejected_count,
        )


class Import(Record):
    id: int
    pour: str
    file: str
    size: int
    sha256: str
    options: dict[str, Any]
    state: State
    """`repeat`: the same file is already imported, and this changed nothing."""
    progress: float
    outcome: Outcome | None
    created_by: str
    created_at: datetime
    withdrawn_by: str | None
    withdrawn_reason: str | None


_IMPORTS = """SELECT id, pour_id AS pour, file, octet_length(content) AS size, sha256, options, state, progress,
                     {outcome} AS outcome, created_by, created_at, withdrawn_by, withdrawn_reason FROM imports"""


def add(connection: Connection, pour_id: str, file: str, content: bytes, options: Jsonb, by: str) -> int:
    added = connection.execute(
        """INSERT INTO imports (pour_id, file, sha256, content, options, state, created_by)
           VALUES (%(pour)s, %(file)s, encode(sha256(%(content)b), 'hex'), %(content)b, %(options)s, 'draft', %(by)s)
           RETURNING id""",
        {"pour": pour_id, "file": file, "content": content, "options": options, "by": by},
    )
    return int(one(added)["id"])


def find(connection: Connection, import_id: int) -> Import | None:
    row = connection.execute(f"{_IMPORTS.format(outcome='outcome')} WHERE id = %s", [import_id]).fetchone()
    return Import(**row) if row else None


def listed(connection: Connection, pour_id: str | None, paging: Paging) -> Page[Import]:
    """The newest first, with counts but without the lists of lines."""
    query = _IMPORTS.format(outcome="outcome - '{conflicts,rejected,head,columns}'::text[]")
    query += " WHERE %(pour)s::text IS NULL OR pour_id = %(pour)s ORDER BY id DESC"
    return paged(connection, query, {"pour": pour_id}, paging, Import.model_validate)


def content(connection: Connection, import_id: int) -> bytes:
    return bytes(
        one(connection.execute("SELECT content FROM imports WHERE id = %s", [import_id], binary=True))["content"]
    )


def update(
    connection: Connection, import_id: int, state: State, outcome: Outcome | None, options: Jsonb | None = None
) -> None:
    connection.execute(
        """UPDATE imports SET state = %s, outcome = %s, options = coalesce(%s, options), attempts = 0,
                              progress = (%s IN ('done', 'repeat'))::int WHERE id = %s""",
        [state, outcome and Jsonb(outcome.model_dump(mode="json", context=STORED)), options, state, import_id],
    )


def set_progress(connection: Connection, import_id: int, progress: float) -> None:
    connection.execute("UPDATE imports SET progress = %s WHERE id = %s", [progress, import_id])


def count_attempt(connection: Connection, import_id: int) -> int:
    counted = connection.execute(
        "UPDATE imports SET attempts = attempts + 1 WHERE id = %s RETURNING attempts", [import_id]
    )
    return int(one(counted)["attempts"])


def queued(connection: Connection) -> list[int]:
    return [row["id"] for row in connection.execute("SELECT id FROM imports WHERE state = 'queued' ORDER BY id")]


def claim(connection: Connection, import_id: int) -> bool:
    """Not a row lock, since progress is written to the row from another transaction."""
    return try_lock(connection, f"import:{import_id}")


def is_repeat(connection: Connection, found: Import) -> bool:
    query = "SELECT FROM imports WHERE pour_id = %s AND sha256 = %s AND id <> %s AND state = 'done'"
    return connection.execute(query, [found.pour, found.sha256, found.id]).rowcount > 0


def withdraw(connection: Connection, found: Import, sensor_ids: Sequence[int], by: str, reason: str) -> int:
    connection.execute(
        "UPDATE imports SET state = 'withdrawn', withdrawn_by = %s, withdrawn_reason = %s WHERE id = %s",
        [by, reason, found.id],
    )
    query = "DELETE FROM readings WHERE sensor_id = ANY(%s) AND import_id = %s"
    return connection.execute(query, [list(sensor_ids), found.id]).rowcount


def queue_again(connection: Connection, pour_id: str) -> None:
    """Once readings have left a pour, imports that found their times taken may fill them."""
    connection.execute(
        """UPDATE imports SET state = 'queued', progress = 0 WHERE pour_id = %s AND state = 'done'
           AND (outcome->>'repeated')::int + (outcome->>'conflict_count')::int > 0""",
        [pour_id],
    )


def remove(connection: Connection, import_id: int) -> None:
    connection.execute("DELETE FROM imports WHERE id = %s", [import_id])


def sweep(connection: Connection) -> None:
    """Uploads that stored nothing are not evidence."""
    connection.execute(
        "DELETE FROM imports WHERE state IN ('draft', 'failed', 'repeat') AND created_at < now() - interval '7 days'"
    )
