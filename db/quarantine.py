"""Messages that could not be taken in, kept whole with the reason."""

import hashlib
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from common.text import Text
from db.connection import Connection, Jsonb, Row
from db.queries import Page, Paging, paged
from standards.findings import Record


class Message(NamedTuple):
    topic: str
    payload: bytes
    received_s: float
    retained: bool = False


class Rejection(NamedTuple):
    message: Message
    code: str
    reason: Text
    subject: str | None = None
    """What the message waits for, such as ``pour:raft-a``; ``ask_replay`` finds it by this."""


class Held(Record):
    id: int
    received_at: datetime
    topic: str
    payload: str
    """The first 2,000 bytes, as text."""
    size: int
    code: str
    reason: Text


class Group(Record):
    count: int
    first_at: datetime
    latest: Held


_COLUMNS = "id, received_at, topic, substring(payload FOR 2000) AS payload, length(payload) AS size, code, reason"


def _held(row: Row) -> Held:
    return Held(**row | {"payload": row["payload"].decode(errors="replace").replace("\0", "\ufffd")})


def add(connection: Connection, rejections: Iterable[Rejection]) -> None:
    """The same message, refused for the same reason, is kept once."""
    rows = []
    for message, code, reason, subject in rejections:
        topic = message.topic.replace("\0", "\ufffd")
        fingerprint = hashlib.sha256(f"{topic}\0{code}\0".encode() + message.payload).hexdigest()
        rows.append(
            [
                fingerprint,
                message.received_s,
                topic,
                message.payload,
                message.retained,
                code,
                Jsonb(reason.to_json()),
                subject,
            ]
        )
    if rows:
        connection.cursor().executemany(
            """INSERT INTO quarantine (fingerprint, received_at, topic, payload, retained, code, reason, subject)
               VALUES (%s, to_timestamp(%s), %s, %s, %s, %s, %s, %s) ON CONFLICT DO NOTHING""",
            sorted(rows, key=lambda row: str(row[0])),
        )


def listed(connection: Connection, topic: str | None, paging: Paging) -> Page[Held]:
    query = f"SELECT {_COLUMNS} FROM quarantine WHERE %(topic)s::text IS NULL OR topic = %(topic)s ORDER BY id DESC"
    return paged(connection, query, {"topic": topic}, paging, _held)


def groups(connection: Connection, paging: Paging) -> Page[Group]:
    """One row for each topic and kind of reason, with its latest message."""
    query = f"""SELECT {_COLUMNS}, count, first_at FROM quarantine JOIN (
                    SELECT max(id) AS id, count(*), min(received_at) AS first_at FROM quarantine GROUP BY topic, code
                ) AS grouped USING (id) ORDER BY id DESC"""
    return paged(
        connection, query, {}, paging, lambda r: Group(count=r["count"], first_at=r["first_at"], latest=_held(r))
    )


def ask_replay(connection: Connection, *, subject: str | None = None, topic: str | None = None) -> int:
    return connection.execute(
        """UPDATE quarantine SET replay = true
           WHERE (%(subject)s::text IS NULL OR subject = %(subject)s)
             AND (%(topic)s::text IS NULL OR topic = %(topic)s)""",
        {"subject": subject, "topic": topic},
    ).rowcount


def take_for_replay(connection: Connection, limit: int) -> list[Message]:
    rows = connection.execute(
        """DELETE FROM quarantine
           WHERE id IN (SELECT id FROM quarantine WHERE replay ORDER BY id LIMIT %s FOR UPDATE SKIP LOCKED)
           RETURNING *""",
        [limit],
    )
    return [Message(row["topic"], row["payload"], row["received_at"].timestamp(), row["retained"]) for row in rows]


def discard(connection: Connection, topic: str, code: str, up_to_id: int) -> int:
    return connection.execute(
        "DELETE FROM quarantine WHERE topic = %s AND code = %s AND id <= %s", [topic, code, up_to_id]
    ).rowcount
