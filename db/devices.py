"""Devices, their channels and what those sent, and the mappings that read other payloads."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from common.text import Text
from db.connection import Connection, Jsonb, Row
from db.queries import Page, Paging, lock, paged
from standards.findings import Record

_LOCK = "bindings"
_MOST_COUNTED = 100_000


class Channel(Record):
    id: int
    name: str
    time: datetime | None
    value_c: float | None
    """The latest; null if the probe gave nothing."""
    waiting: int
    """Readings that no pour has taken, counted up to 100,000."""
    waiting_since: datetime | None
    pour: str | None
    """Where it is bound now."""
    sensor: str | None


class Device(Record):
    id: int
    key: str
    name: str
    label: str
    topic: str
    first_seen: datetime
    last_seen: datetime
    note: Text | None
    timezone: str | None
    ignored: bool
    channels: list[Channel]

    @property
    def title(self) -> str:
        return self.label or self.name


class Sent(NamedTuple):
    channel_id: int
    time_s: float
    value_c: float
    received_s: float
    waiting: bool


def share_bindings(connection: Connection) -> None:
    """Until the transaction ends, no binding changes."""
    connection.execute("SELECT pg_advisory_xact_lock_shared(hashtextextended(%s, 0))", [_LOCK])


def hold_bindings(connection: Connection) -> None:
    """Until the transaction ends, no device's message is stored, so none can slip between two bindings."""
    lock(connection, _LOCK)


def seen(connection: Connection, devices: Sequence[dict[str, Any]]) -> dict[str, Row]:
    """Add or touch devices, given by key, name, topic, time_s and note. Returns their settings by key."""
    rows = connection.execute(
        """INSERT INTO devices AS d (key, name, topic, first_seen, last_seen, note)
           SELECT key, name, topic, to_timestamp(time_s), to_timestamp(time_s), note
           FROM jsonb_to_recordset(%s) AS given (key text, name text, topic text, time_s float8, note jsonb)
           ORDER BY key ON CONFLICT (key) DO UPDATE
           SET name = excluded.name, topic = excluded.topic, note = excluded.note,
               last_seen = greatest(d.last_seen, excluded.last_seen)
           RETURNING id, key, timezone, ignored""",
        [Jsonb(devices)],
    )
    return {row["key"]: row for row in rows}


def set_latest(connection: Connection, channels: Sequence[dict[str, Any]]) -> dict[tuple[int, str], int]:
    """Add or update channels, given by device_id, name, time_s and value_c. A backlog never replaces a newer value."""
    # Only new channels are inserted, since even a refused insert uses up a number of the 32-bit sequence.
    given = "jsonb_to_recordset(%(given)s) AS given (device_id bigint, name text, time_s float8, value_c float8)"
    values = {"given": Jsonb(channels)}
    connection.execute(
        f"""INSERT INTO device_channels (device_id, name) SELECT device_id, name FROM {given}
            WHERE NOT EXISTS (SELECT FROM device_channels c WHERE (c.device_id, c.name) = (given.device_id, given.name))
            ON CONFLICT DO NOTHING""",
        values,
    )
    rows = connection.execute(
        f"""UPDATE device_channels c SET time = greatest(c.time, to_timestamp(time_s)),
                value_c = CASE WHEN c.time IS NULL OR to_timestamp(time_s) > c.time
                               THEN given.value_c ELSE c.value_c END
            FROM {given} WHERE (c.device_id, c.name) = (given.device_id, given.name)
            RETURNING c.id, c.device_id, c.name""",
        values,
    )
    return {(row["device_id"], row["name"]): row["id"] for row in rows}


def add_readings(connection: Connection, sent: Sequence[Sent]) -> None:
    connection.execute(
        """INSERT INTO device_readings (channel_id, time, value_c, received_at, waiting)
           SELECT (each->>0)::int, to_timestamp((each->>1)::float8), (each->>2)::float8,
                  to_timestamp((each->>3)::float8), (each->>4)::boolean
           FROM jsonb_array_elements(%s) AS each ON CONFLICT DO NOTHING""",
        [Jsonb([list(each) for each in sent])],
    )


_DEVICES = f"""
    SELECT d.*, (
        SELECT coalesce(jsonb_agg(listed ORDER BY name), '[]') FROM (
            SELECT c.id, c.name, c.time, c.value_c, w.waiting, w.waiting_since, s.pour_id AS pour, s.name AS sensor
            FROM device_channels c
            CROSS JOIN LATERAL (
                SELECT count(*) AS waiting, min(time) AS waiting_since FROM (
                    SELECT time FROM device_readings WHERE channel_id = c.id AND waiting
                    ORDER BY time LIMIT {_MOST_COUNTED}) AS first) AS w
            LEFT JOIN bindings b ON b.channel_id = c.id AND tstzrange(b.start_at, b.end_at) @> now()
            LEFT JOIN sensors s ON s.id = b.sensor_id
            WHERE c.device_id = d.id) AS listed) AS channels
    FROM devices d"""


def listed(connection: Connection, paging: Paging) -> Page[Device]:
    """The newest first, and the ignored last."""
    return paged(connection, f"{_DEVICES} ORDER BY ignored, id DESC", {}, paging, Device.model_validate)


def find(connection: Connection, device_id: int) -> Device | None:
    row = connection.execute(f"{_DEVICES} WHERE id = %s", [device_id]).fetchone()
    return Device(**row) if row else None


def set_settings(connection: Connection, device_id: int, label: str, timezone: str | None, ignored: bool) -> None:
    connection.execute(
        "UPDATE devices SET label = %s, timezone = %s, ignored = %s WHERE id = %s",
        [label, timezone, ignored, device_id],
    )


def remove(connection: Connection, device: Device) -> None:
    connection.execute(
        "DELETE FROM device_readings WHERE channel_id = ANY(%s)", [[each.id for each in device.channels]]
    )
    connection.execute("DELETE FROM devices WHERE id = %s", [device.id])


def mappings(connection: Connection) -> list[dict[str, Any]]:
    return [row["definition"] for row in connection.execute("SELECT definition FROM mappings ORDER BY id")]


def mapping_topics(connection: Connection) -> list[str]:
    return sorted({each["topic"] for each in mappings(connection)})


def put_mapping(connection: Connection, mapping_id: str, definition: Jsonb) -> None:
    connection.execute(
        "INSERT INTO mappings VALUES (%s, %s) ON CONFLICT (id) DO UPDATE SET definition = excluded.definition",
        [mapping_id, definition],
    )


def remove_mapping(connection: Connection, mapping_id: str) -> bool:
    return connection.execute("DELETE FROM mappings WHERE id = %s", [mapping_id]).rowcount == 1


def quarantined_topics(connection: Connection) -> list[str]:
    return [row["topic"] for row in connection.execute("SELECT DISTINCT topic FROM quarantine")]
