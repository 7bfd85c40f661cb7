"""The append-only ledger, its hash chain, and the photos that it names."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple

from db import site
from db.connection import Connection, Row
from db.queries import Page, Paging, lock, paged
from qa.workflow import Entry

GENESIS = "0" * 64
_HASHED = (
    "previous_hash", "id", "type", "kind", "subject", "about", "pour_id", "project_id", "signer", "signer_name",
    "signer_role", "time", "body",
)  # fmt: skip
_FIELDS = {"pour": "pour_id", "project": "project_id", "by": "signer", "by_name": "signer_name", "role": "signer_role"}


class Head(NamedTuple):
    id: int
    hash: str


def digest(row: Row) -> str:
    """SHA-256 of the columns as one compact JSON array; ``body`` goes in as a string. This can never change."""
    values = row | {"time": row["time"].astimezone(UTC).isoformat(timespec="microseconds")}
    return hashlib.sha256(json.dumps([values[name] for name in _HASHED], separators=(",", ":")).encode()).hexdigest()


def hold(connection: Connection) -> None:
    """Be the only writer until the transaction ends. Take any lock on a pour first."""
    lock(connection, "ledger")


def head(connection: Connection) -> Head:
    """The last entry as noted apart from the ledger, so that cutting off its end shows."""
    return Head(*site.setting(connection, "ledger_head", [0, GENESIS]))


def append(connection: Connection, body: dict[str, Any], **fields: Any) -> Entry:
    """``fields`` are those of ``Entry`` that the ledger does not set itself."""
    hold(connection)
    last = head(connection)
    row = {_FIELDS.get(name, name): value for name, value in fields.items()} | {
        "id": last.id + 1,
        "previous_hash": last.hash,
        "time": datetime.now(UTC),
        "body": json.dumps(body, ensure_ascii=False, allow_nan=False, separators=(",", ":")),
    }
    row["hash"] = digest(row)
    places = ", ".join(f"%({name})s" for name in _HASHED)
    connection.execute(f"INSERT INTO ledger ({', '.join(_HASHED)}, hash) VALUES ({places}, %(hash)s)", row)
    site.set_setting(connection, "ledger_head", [row["id"], row["hash"]])
    return _entry(row | {"body": body})


def _entry(row: Row) -> Entry:
    return Entry(**row, **{name: row[column] for name, column in _FIELDS.items()}, note=row["body"].get("note", ""))


def find(connection: Connection, entry_id: int) -> Entry | None:
    row = connection.execute("SELECT * FROM ledger WHERE id = %s", [entry_id]).fetchone()
    return _entry(row) if row else None


def of_subjects(connection: Connection, kind: str, subjects: Sequence[str]) -> list[Entry]:
    query = "SELECT * FROM ledger WHERE kind = %s AND subject = ANY(%s) ORDER BY id"
    return [_entry(row) for row in connection.execute(query, [kind, list(subjects)])]


def matching(
    connection: Connection,
    *,
    kinds: Sequence[str] | None = None,
    pour: str | None = None,
    project: str | None = None,
    having: str | None = None,
) -> list[Entry]:
    """Every entry of the subjects that match; ``having`` is a type of entry."""
    values = {"kinds": kinds and list(kinds), "pour": pour, "project": project, "having": having}
    tests = {
        "kinds": "kind = ANY(%(kinds)s)",
        "pour": "pour_id = %(pour)s",
        "project": "project_id = %(project)s",
        "having": "type = %(having)s",
    }
    where = " AND ".join(test for name, test in tests.items() if values[name] is not None) or "true"
    query = (
        f"SELECT * FROM ledger WHERE (kind, subject) IN (SELECT kind, subject FROM ledger WHERE {where}) ORDER BY id"
    )
    return [_entry(row) for row in connection.execute(query, values)]


def pours_with_untested_specimens(connection: Connection) -> set[str]:
    rows = connection.execute(
        """SELECT pour_id FROM ledger
           WHERE id IN (SELECT max(id) FROM ledger WHERE kind = 'specimens' AND type = 'record' GROUP BY subject)
             AND body->'content'->>'test' IS NULL"""
    )
    return {row["pour_id"] for row in rows}


def listed(connection: Connection, paging: Paging, pour: str | None = None) -> Page[Entry]:
    query = "SELECT * FROM ledger WHERE %(pour)s::text IS NULL OR pour_id = %(pour)s ORDER BY id"
    return paged(connection, query, {"pour": pour}, paging, _entry)


def as_hashed(connection: Connection) -> Iterator[Row]:
    """Every row in order, with its body as the text that was hashed."""
    columns = ", ".join("body::text" if name == "body" else name for name in _HASHED)
    with connection.cursor("whole_ledger") as cursor:
        yield from cursor.execute(f"SELECT {columns}, hash FROM ledger ORDER BY id")


def guarded(connection: Connection) -> set[str]:
    """The tables whose trigger against changes is in force."""
    query = "SELECT tgrelid::regclass::text AS name FROM pg_trigger WHERE tgname = 'append_only' AND tgenabled = 'A'"
    return {row["name"] for row in connection.execute(query)}


def add_photo(connection: Connection, content: bytes) -> str:
    sha256 = hashlib.sha256(content).hexdigest()
    connection.execute("INSERT INTO photos VALUES (%s, %b) ON CONFLICT DO NOTHING", [sha256, content])
    return sha256


def photo(connection: Connection, sha256: str) -> bytes | None:
    row = connection.execute("SELECT content FROM photos WHERE sha256 = %s", [sha256], binary=True).fetchone()
    return row["content"] if row else None
