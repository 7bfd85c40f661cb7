"""Which channel feeds which sensor over which span, and moving readings in and out of a pour accordingly."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import Field

from db.connection import Connection, one
from standards.findings import Record


class Binding(Record):
    id: int
    device_id: int
    channel_id: int = Field(exclude=True)
    channel: str
    sensor_id: int = Field(exclude=True)
    pour: str
    sensor: str
    start: datetime
    end: datetime | None
    """The first moment that it no longer covers."""
    by: str


_BINDINGS = """SELECT b.id, c.device_id, b.channel_id, c.name AS channel, b.sensor_id, s.pour_id AS pour,
                      s.name AS sensor, start_at AS start, end_at AS end, bound_by AS by
               FROM bindings b JOIN device_channels c ON c.id = channel_id JOIN sensors s ON s.id = sensor_id"""
_SENT = """d.channel_id = %(channel)s AND d.time >= %(start)s
           AND d.time < coalesce(%(end)s::timestamptz, 'infinity')"""


def _where(connection: Connection, condition: str, *values: object) -> list[Binding]:
    rows = connection.execute(f"{_BINDINGS} WHERE {condition} ORDER BY start_at DESC, c.name", values)
    return [Binding(**row) for row in rows]


def find(connection: Connection, binding_id: int) -> Binding | None:
    return next(iter(_where(connection, "b.id = %s", binding_id)), None)


def of_channels(connection: Connection, channel_ids: Sequence[int]) -> list[Binding]:
    return _where(connection, "channel_id = ANY(%s)", list(channel_ids))


def of_pour(connection: Connection, pour_id: str) -> list[Binding]:
    return _where(connection, "s.pour_id = %s", pour_id)


def add(connection: Connection, channel_id: int, sensor_id: int, start: datetime, end: datetime | None, by: str) -> int:
    added = connection.execute(
        """INSERT INTO bindings (channel_id, sensor_id, start_at, end_at, bound_by)
           VALUES (%s, %s, %s, %s, %s) RETURNING id""",
        [channel_id, sensor_id, start, end, by],
    )
    return int(one(added)["id"])


def set_end(connection: Connection, binding_id: int, end: datetime) -> None:
    connection.execute("UPDATE bindings SET end_at = %s WHERE id = %s", [end, binding_id])


def remove(connection: Connection, binding_id: int) -> None:
    connection.execute("DELETE FROM bindings WHERE id = %s", [binding_id])


def _span(binding: Binding, start: datetime, end: datetime | None) -> dict[str, object]:
    return {"channel": binding.channel_id, "sensor": binding.sensor_id, "start": start, "end": end}


def take_in(connection: Connection, binding: Binding, end: datetime | None, again: bool = False) -> int:
    """Give the sensor the waiting readings up to ``end``; ``again`` also those that it was offered before."""
    span = _span(binding, binding.start, end)
    added = connection.execute(
        f"""INSERT INTO readings (sensor_id, time, value_c, received_at)
            SELECT %(sensor)s, time, value_c, received_at FROM device_readings d
            WHERE {_SENT} {"" if again else "AND waiting"} ORDER BY time ON CONFLICT DO NOTHING""",
        span,
    )
    connection.execute(f"UPDATE device_readings d SET waiting = false WHERE {_SENT} AND waiting", span)
    return added.rowcount


def taken_since(connection: Connection, binding: Binding, start: datetime) -> int:
    query = f"SELECT count(*) FROM device_readings d WHERE {_SENT} AND NOT waiting"
    return int(one(connection.execute(query, _span(binding, start, binding.end)))["count"])


def take_back(connection: Connection, binding: Binding, start: datetime) -> None:
    """Remove from the sensor what this binding gave it from ``start`` on, and let that wait again."""
    span = _span(binding, start, binding.end)
    connection.execute(
        f"""DELETE FROM readings r USING device_readings d
            WHERE {_SENT} AND r.sensor_id = %(sensor)s AND r.time >= %(start)s AND r.import_id IS NULL
              AND (r.time, r.value_c, r.received_at) = (d.time, d.value_c, d.received_at)""",
        span,
    )
    connection.execute(f"UPDATE device_readings d SET waiting = true WHERE {_SENT} AND NOT waiting", span)
