"""The charts' buckets, at each span."""

from collections.abc import Mapping
from math import inf

from db.connection import Connection, Jsonb, Row
from thermal.watch.traces import AIR, SPANS_S, Bucket

_FOREVER_S = 10**12


def _whole(time_s: float) -> int:
    return int(max(-_FOREVER_S, min(_FOREVER_S, time_s)))


def drop_from(connection: Connection, pour_id: str, after_s: float) -> None:
    """Drop the buckets, of every span, that reach past a time."""
    connection.execute(
        """DELETE FROM traces t USING unnest(%(spans)s::int[]) AS spans (span_s)
           WHERE pour_id = %(pour)s AND t.span_s = spans.span_s AND start_s > %(after)s - spans.span_s""",
        {"pour": pour_id, "after": _whole(after_s), "spans": list(SPANS_S)},
    )


def put(connection: Connection, pour_id: str, span_s: int, buckets: Mapping[int, Bucket]) -> None:
    if buckets:
        connection.execute(
            """INSERT INTO traces SELECT %s, %s, key::bigint, value FROM jsonb_each(%s)
               ON CONFLICT (pour_id, span_s, start_s) DO UPDATE SET data = excluded.data""",
            [pour_id, span_s, Jsonb({str(start_s): bucket for start_s, bucket in buckets.items()})],
        )


def buckets(
    connection: Connection, pour_id: str, span_s: int, from_s: float, before_s: float = inf
) -> dict[int, Bucket]:
    rows = connection.execute(
        """SELECT start_s, data FROM traces
           WHERE pour_id = %s AND span_s = %s AND start_s >= %s AND start_s < %s ORDER BY start_s""",
        [pour_id, span_s, _whole(from_s), _whole(before_s)],
    )
    return {row["start_s"]: row["data"] for row in rows}


def of_station(
    connection: Connection, pour_id: str, station: str, span_s: int, from_s: float, before_s: float
) -> list[Row]:
    """``start_s`` and the ``series`` of one station and of the air."""
    return connection.execute(
        """SELECT start_s, coalesce(data->%s::text, '{}') || coalesce(data->%s::text, '{}') AS series FROM traces
           WHERE pour_id = %s AND span_s = %s AND start_s >= %s AND start_s < %s ORDER BY start_s""",
        [station, AIR, pour_id, span_s, _whole(from_s), _whole(before_s)],
    ).fetchall()
