"""Temperature readings. A sensor has at most one value at a time: the first that arrived."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from math import inf
from typing import NamedTuple

import numpy as np
import orjson
from psycopg.errors import UniqueViolation

from db.connection import Connection, one
from db.queries import Page, Paging, paged, savepoint, timestamp
from standards.findings import Record
from thermal.series import Series

_BACKLOG = 500


class Batch(NamedTuple):
    """Readings as columns of equal length. Times are seconds since 1970."""

    sensor_ids: list[int]
    times_s: list[float]
    values_c: list[float]
    received_s: list[float]


class Clash(NamedTuple):
    position: int  # in the batch
    stored_c: float


class Reading(Record):
    sensor: str
    time: datetime
    value_c: float
    received_at: datetime


class Hour(Record):
    sensor: str
    time: datetime
    low_c: float
    high_c: float
    mean_c: float
    count: int


def _array(values: Sequence[float]) -> str:
    """An array literal. Building it here is several times faster than adapting a list."""
    return "{" + orjson.dumps(list(values), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode() + "}"


def insert(connection: Connection, batch: Batch, import_id: int | None = None) -> int:
    """Store what is new, and ask for its pours to be evaluated. Returns how many were new."""
    if import_id is None and len(batch.sensor_ids) >= _BACKLOG:
        # A backlog seldom holds a repeat, and allowing for one nearly doubles the cost of each row.
        with suppress(UniqueViolation), savepoint(connection):
            return _insert(connection, batch, import_id, on_repeat="")
    return _insert(connection, batch, import_id, on_repeat="ON CONFLICT DO NOTHING")


def _insert(connection: Connection, batch: Batch, import_id: int | None, on_repeat: str) -> int:
    added = connection.execute(
        f"""WITH new AS (
               INSERT INTO readings (sensor_id, time, value_c, received_at, import_id)
               SELECT sensor_id, to_timestamp(time_s), value_c, to_timestamp(received_s), %s
               FROM unnest(%s::int[], %s::float8[], %s::float8[], %s::float8[])
                    WITH ORDINALITY AS given (sensor_id, time_s, value_c, received_s, position)
               ORDER BY sensor_id, time_s, position  -- one order for all writers, so that two cannot deadlock
               {on_repeat} RETURNING sensor_id, time, value_c
           ), by_sensor AS (
               SELECT sensor_id, min(time) AS since, min(value_c) AS low_c, max(value_c) AS high_c, count(*)
               FROM new GROUP BY sensor_id
           ), changed AS (
               INSERT INTO pour_changes (pour_id, since, urgent)
               SELECT pour_id, min(since),
                      bool_or((low_c >= (calm->name->0)::float8 AND high_c <= (calm->name->1)::float8) IS NOT TRUE)
               FROM by_sensor JOIN sensors ON id = sensor_id LEFT JOIN evaluations USING (pour_id) GROUP BY pour_id
           )
           SELECT coalesce(sum(count), 0) AS count FROM by_sensor""",
        [import_id, *(_array(column) for column in batch)],
    )
    return int(one(added)["count"])


def clashes(connection: Connection, batch: Batch, tolerance_c: float = 1e-6) -> list[Clash]:
    """The readings of a batch that differ from the value stored for their sensor and time."""
    rows = connection.execute(
        """SELECT position - 1 AS position, r.value_c
           FROM unnest(%s::int[], %s::float8[], %s::float8[])
                WITH ORDINALITY AS given (sensor_id, time_s, value_c, position),
           LATERAL (SELECT value_c FROM readings
                    WHERE sensor_id = given.sensor_id AND time = to_timestamp(given.time_s) LIMIT 1) AS r
           WHERE abs(r.value_c - given.value_c) > %s ORDER BY position""",
        [*(_array(column) for column in batch[:3]), tolerance_c],
    )
    return [Clash(row["position"], row["value_c"]) for row in rows]


def count(connection: Connection, sensor_ids: Sequence[int]) -> int:
    counted = connection.execute("SELECT count(*) FROM readings WHERE sensor_id = ANY(%s)", [list(sensor_ids)])
    return int(one(counted)["count"])


def next_time_s(connection: Connection, sensor_ids: Sequence[int], after_s: float) -> float | None:
    found = connection.execute(
        """SELECT date_part('epoch', min(time)) AS time_s FROM unnest(%s::int[]) AS s (id),
           LATERAL (SELECT time FROM readings WHERE sensor_id = s.id AND time > %s ORDER BY time LIMIT 1) AS r""",
        [_array(sensor_ids), timestamp(after_s)],
    )
    time_s: float | None = one(found)["time_s"]
    return time_s


_PAIRS = "string_agg(timestamptz_send(time) || float8send(value_c), '') AS pairs"
_PAIR = np.dtype([("microseconds", ">i8"), ("value_c", ">f8")])
_POSTGRES_EPOCH_US = 946_684_800_000_000


def _series(
    connection: Connection, sensors: Mapping[str, int], source: str, values: dict[str, str]
) -> dict[str, Series]:
    """Each sensor's rows come as one binary string, which NumPy reads without making an object per reading."""
    names = {key: name for name, key in sensors.items()}
    rows = connection.execute(
        f"SELECT s.id, (SELECT {_PAIRS} FROM ({source}) AS r) FROM unnest(%(ids)s::int[]) AS s (id)",
        {"ids": _array(list(names)), **values},
        binary=True,
    )
    found = {}
    for row in rows:
        if row["pairs"]:
            pairs = np.frombuffer(row["pairs"], _PAIR)
            microseconds = pairs["microseconds"]
            if not (microseconds[1:] > microseconds[:-1]).all():
                pairs = pairs[np.unique(microseconds, return_index=True)[1]]
            time_s = (pairs["microseconds"] + _POSTGRES_EPOCH_US) / 1e6
            found[names[row["id"]]] = Series(time_s, pairs["value_c"].astype(float))
    return found


_OF_SENSOR = "SELECT time, value_c FROM readings WHERE sensor_id = s.id"


def series(
    connection: Connection, sensors: Mapping[str, int], after_s: float = -inf, until_s: float = inf, every_s: float = 0
) -> dict[str, Series]:
    """Raw readings by sensor name. With ``every_s``, only the last of each such span."""
    source = f"{_OF_SENSOR} AND time > %(after)s AND time <= %(until)s"
    if every_s:
        span = "date_bin(%(every)s::interval, time, timestamptz '2000-01-01 00:00+00')"
        source = f"SELECT DISTINCT ON ({span}) * FROM ({source}) AS every ORDER BY {span}, time DESC"
    values = {"after": timestamp(after_s), "until": timestamp(until_s), "every": f"{every_s} seconds"}
    return _series(connection, sensors, source, values)


def with_day_before(
    connection: Connection, sensors: Mapping[str, int], after_s: float, until_s: float
) -> dict[str, Series]:
    """Raw readings in a span; and those of a day before them, with the nearest reading on either side."""
    found = series(connection, sensors, after_s, until_s)
    if not found:
        return found
    source = f"""({_OF_SENSOR} AND time <= %(then)s AND time > %(floor)s ORDER BY time DESC LIMIT 1)
                 UNION ALL ({_OF_SENSOR} AND time > %(then)s AND time <= %(then_until)s ORDER BY time)
                 UNION ALL ({_OF_SENSOR} AND time > %(then_until)s AND time <= %(after)s ORDER BY time LIMIT 1)"""
    day_s, newest_s = 86400, max(each.time_s[-1] for each in found.values())
    times_s = {
        "floor": after_s - 2 * day_s,
        "then": after_s - day_s,
        "then_until": min(newest_s - day_s, after_s),
        "after": after_s,
    }
    earlier = _series(connection, sensors, source, {name: timestamp(time_s) for name, time_s in times_s.items()})
    for name, before in earlier.items():
        found[name] = Series(*map(np.concatenate, zip(before, found[name], strict=True))) if name in found else before
    return found


def _span(sensors: Mapping[str, int], start: datetime | None, end: datetime | None) -> dict[str, object]:
    return {"ids": list(sensors.values()), "start": start or "-infinity", "end": end or "infinity"}


def listed(
    connection: Connection, sensors: Mapping[str, int], start: datetime | None, end: datetime | None, paging: Paging
) -> Page[Reading]:
    query = """SELECT s.name AS sensor, time, value_c, received_at FROM readings JOIN sensors s ON s.id = sensor_id
               WHERE sensor_id = ANY(%(ids)s) AND time >= %(start)s AND time < %(end)s ORDER BY time, s.name"""
    return paged(connection, query, _span(sensors, start, end), paging, Reading.model_validate)


def hourly(
    connection: Connection, sensors: Mapping[str, int], start: datetime | None, end: datetime | None, paging: Paging
) -> Page[Hour]:
    query = """SELECT s.name AS sensor, hour AS time, low_c, high_c, mean_c, count
               FROM readings_hourly JOIN sensors s ON s.id = sensor_id
               WHERE sensor_id = ANY(%(ids)s) AND hour >= %(start)s AND hour < %(end)s ORDER BY hour, s.name"""
    return paged(connection, query, _span(sensors, start, end), paging, Hour.model_validate)
