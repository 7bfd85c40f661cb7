"""Notification channels, and the messages waiting for them or already sent."""

from datetime import datetime, timedelta
from typing import Annotated, Literal

from pydantic import Field

from common.inputs import Identifier, Input
from common.text import Language, TemperatureUnit
from db.alerts import Kind
from db.connection import Connection, Row, one
from db.queries import Page, Paging, paged, stored
from standards.findings import Record

Tone = Literal["info", "success", "warning", "failure"]

_WAITING = "sent_at IS NULL AND cancelled_at IS NULL"


class Channel(Input):
    name: Annotated[str, Field(min_length=1, max_length=200)]
    url: Annotated[str, Field(min_length=1, max_length=2000, description="An Apprise URL")]
    level: Annotated[int, Field(ge=0, le=3, description="0 is told at once; 1 to 3 from that escalation on")] = 0
    kinds: list[Kind] = Field(default=["breach", "warning", "forecast", "fault"], max_length=4)
    project: Identifier | None = Field(default=None, description="Only this project's alerts, and the system's own")
    language: Language = "en"
    unit: TemperatureUnit = "C"


class Delivery(Record):
    id: int
    channel_id: int
    channel: str
    alert_id: int | None
    title: str
    body: str
    created_at: datetime
    due_at: datetime
    attempts: int
    error: str | None
    sent_at: datetime | None
    cancelled_at: datetime | None


def add_channel(connection: Connection, channel: Channel) -> int:
    return int(
        one(connection.execute("INSERT INTO channels (definition) VALUES (%s) RETURNING id", [stored(channel)]))["id"]
    )


def replace_channel(connection: Connection, channel_id: int, channel: Channel) -> None:
    connection.execute("UPDATE channels SET definition = %s WHERE id = %s", [stored(channel), channel_id])
    connection.execute(f"UPDATE outbox SET due_at = now() WHERE channel_id = %s AND {_WAITING}", [channel_id])


def remove_channel(connection: Connection, channel_id: int) -> None:
    """The name stays for the delivery log; the URL, which holds secrets, goes."""
    connection.execute(
        "UPDATE channels SET removed_at = now(), definition = definition - 'url' WHERE id = %s", [channel_id]
    )
    connection.execute(f"UPDATE outbox SET cancelled_at = now() WHERE channel_id = %s AND {_WAITING}", [channel_id])


def channels(connection: Connection) -> dict[int, Channel]:
    rows = connection.execute("SELECT id, definition FROM channels WHERE removed_at IS NULL ORDER BY id")
    return {row["id"]: Channel(**row["definition"]) for row in rows}


def add(
    connection: Connection,
    channel_id: int,
    title: str,
    body: str,
    tone: Tone = "info",
    *,
    alert_id: int | None = None,
    digest: str | None = None,
    delay: timedelta = timedelta(0),
    attachment: tuple[str, bytes] | None = None,
) -> int:
    """Messages for one channel with the same ``digest`` that are waiting together go out as one."""
    added = connection.execute(
        """INSERT INTO outbox (channel_id, alert_id, title, body, tone, digest, due_at, attachment_name, attachment)
           VALUES (%s, %s, %s, %s, %s, %s, now() + %s, %s, %s) RETURNING id""",
        [channel_id, alert_id, title, body, tone, digest, delay, *(attachment or (None, None))],
    )
    return int(one(added)["id"])


def cancel_untried(connection: Connection, alert_id: int) -> bool:
    """Cancel an alert's messages that were never attempted. Returns whether anyone may have heard of it."""
    connection.execute(
        f"UPDATE outbox SET cancelled_at = now() WHERE alert_id = %s AND attempts = 0 AND {_WAITING}", [alert_id]
    )
    return (
        connection.execute("SELECT FROM outbox WHERE alert_id = %s AND attempts > 0 LIMIT 1", [alert_id]).rowcount == 1
    )


def lease(connection: Connection, busy_channels: list[int], lasting: timedelta) -> list[Row]:
    """Take the oldest due message, with those of its digest. If the sender dies they fall due again."""
    return connection.execute(
        f"""WITH first AS (
                SELECT id, channel_id, digest FROM outbox
                WHERE {_WAITING} AND due_at <= now() AND channel_id <> ALL(%s::bigint[])
                ORDER BY id LIMIT 1 FOR NO KEY UPDATE SKIP LOCKED
            ), taken AS (
                SELECT o.id FROM outbox o, first
                WHERE {_WAITING} AND o.channel_id = first.channel_id
                  AND (o.id = first.id OR (o.digest = first.digest AND (o.attempts = 0 OR o.due_at <= now())))
                FOR NO KEY UPDATE OF o SKIP LOCKED
            )
            UPDATE outbox o SET due_at = now() + %s, attempts = attempts + 1 FROM taken, channels c
            WHERE o.id = taken.id AND c.id = o.channel_id RETURNING o.*, c.definition AS channel""",
        [busy_channels, lasting],
    ).fetchall()


def mark_sent(connection: Connection, ids: list[int]) -> None:
    connection.execute("UPDATE outbox SET sent_at = now(), error = NULL, attachment = NULL WHERE id = ANY(%s)", [ids])


def mark_failed(connection: Connection, ids: list[int], error: str, retry_after: timedelta) -> None:
    connection.execute(
        "UPDATE outbox SET error = %s, due_at = now() + %s WHERE id = ANY(%s)", [error, retry_after, ids]
    )


def deliveries(connection: Connection, paging: Paging, alert_id: int | None = None) -> Page[Delivery]:
    query = """SELECT o.id, channel_id, c.definition->>'name' AS channel, alert_id, title, body, created_at, due_at,
                      attempts, error, sent_at, cancelled_at
               FROM outbox o JOIN channels c ON c.id = channel_id
               WHERE %(alert)s::bigint IS NULL OR alert_id = %(alert)s ORDER BY o.id DESC"""
    return paged(connection, query, {"alert": alert_id}, paging, Delivery.model_validate)


def depth(connection: Connection) -> int:
    return int(one(connection.execute(f"SELECT count(*) FROM outbox WHERE {_WAITING}"))["count"])


def failing_channels(connection: Connection, attempts: int) -> list[str]:
    rows = connection.execute(
        f"""SELECT DISTINCT c.definition->>'name' AS name FROM outbox JOIN channels c ON c.id = channel_id
            WHERE {_WAITING} AND attempts >= %s ORDER BY 1""",
        [attempts],
    )
    return [row["name"] for row in rows]
