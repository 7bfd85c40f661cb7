"""The queue of pours to evaluate, and what an evaluation leaves behind: standing, checkpoints and probe faults."""

from collections.abc import Sequence
from math import inf
from typing import Any

import orjson

from db.connection import Connection, Jsonb, Row, one
from db.queries import timestamp
from thermal.watch.screening import Fault


def mark_changed(connection: Connection, pour_id: str, since_s: float = -inf) -> None:
    """Ask for an evaluation. Whatever was worked out from ``since_s`` on is worked out again."""
    connection.execute("INSERT INTO pour_changes (pour_id, since) VALUES (%s, %s)", [pour_id, timestamp(since_s)])


def claim(connection: Connection) -> str | None:
    """Lock the pour that has waited longest. One whose evaluation failed rests for a minute.

    An urgent change gives ten seconds' start, and no more, so that no pour waits for ever.
    """
    row = connection.execute(
        """WITH changed AS MATERIALIZED (SELECT pour_id, bool_or(urgent) AS urgent FROM pour_changes GROUP BY pour_id)
           SELECT pour_id FROM evaluations LEFT JOIN changed USING (pour_id)
           WHERE (due_at <= now() OR urgent IS NOT NULL)
             AND (failed_at IS NULL OR failed_at < now() - interval '1 minute')
           ORDER BY evaluated_at - interval '10 s' * (urgent IS TRUE)::int NULLS FIRST
           LIMIT 1 FOR NO KEY UPDATE OF evaluations SKIP LOCKED"""
    ).fetchone()
    return row["pour_id"] if row else None


def take_changes(connection: Connection, pour_id: str, version: int) -> Row | None:
    """Empty the pour's queue, drop the checkpoints that it outdates, and return the latest that still holds."""
    return connection.execute(
        """WITH taken AS (DELETE FROM pour_changes WHERE pour_id = %(pour)s RETURNING since),
                earliest AS (SELECT coalesce(min(since), 'infinity') AS since FROM taken),
                dropped AS (DELETE FROM checkpoints WHERE pour_id = %(pour)s AND time >= (SELECT since FROM earliest))
           SELECT state FROM checkpoints
           WHERE pour_id = %(pour)s AND time < (SELECT since FROM earliest) AND version = %(version)s
           ORDER BY time DESC LIMIT 1""",
        {"pour": pour_id, "version": version},
        binary=True,
    ).fetchone()


def add_checkpoint(connection: Connection, pour_id: str, time_s: float, version: int, state: bytes) -> None:
    """Keep every checkpoint of the last ten minutes, and of the hours before them the first of each."""
    connection.execute(
        """WITH thinned AS (
               DELETE FROM checkpoints WHERE pour_id = %(pour)s AND time IN (
                   SELECT time FROM (
                       SELECT time, row_number() OVER (PARTITION BY date_trunc('hour', time) ORDER BY time) AS rank
                       FROM checkpoints WHERE pour_id = %(pour)s
                        AND time BETWEEN %(time)s::timestamptz - interval '3 hours'
                                     AND %(time)s::timestamptz - interval '10 minutes'
                   ) AS recent WHERE rank > 1))
           INSERT INTO checkpoints VALUES (%(pour)s, %(time)s, %(version)s, %(state)b)
           ON CONFLICT (pour_id, time) DO UPDATE SET version = excluded.version, state = excluded.state""",
        {"pour": pour_id, "time": timestamp(time_s), "version": version, "state": state},
    )


def replace_faults(connection: Connection, pour_id: str, after_s: float, faults: Sequence[Fault]) -> None:
    """Put these in place of the faults that had not ended by a time."""
    connection.execute("DELETE FROM probe_faults WHERE pour_id = %s AND end_at > %s", [pour_id, timestamp(after_s)])
    if faults:
        connection.cursor().executemany(
            """INSERT INTO probe_faults SELECT %(pour)s, %(sensor)s, %(kind)s, %(start)s, %(end)s, %(count)s
               WHERE NOT EXISTS (SELECT FROM probe_faults WHERE pour_id = %(pour)s AND end_at = %(end)s
                                  AND sensor = %(sensor)s AND kind = %(kind)s AND start_at = %(start)s)""",
            [
                {
                    "pour": pour_id,
                    "sensor": fault.sensor,
                    "kind": fault.kind,
                    "start": timestamp(fault.start_s),
                    "end": timestamp(inf if fault.end_s is None else fault.end_s),
                    "count": fault.count,
                }
                for fault in faults
            ],
        )


def faults(connection: Connection, pour_id: str, after_s: float = -inf) -> list[Fault]:
    rows = connection.execute(
        """SELECT sensor, kind, date_part('epoch', start_at) AS start_s,
                  date_part('epoch', nullif(end_at, 'infinity')) AS end_s, readings AS count
           FROM probe_faults WHERE pour_id = %s AND end_at > %s ORDER BY start_at, sensor, kind""",
        [pour_id, timestamp(after_s)],
    )
    return [Fault(**row) for row in rows]


def finish(connection: Connection, pour_id: str, summary: Any, standing: Any, calm: Any, due_s: float) -> None:
    connection.execute(
        """UPDATE evaluations
           SET evaluated_at = clock_timestamp(), due_at = %s, failed_at = NULL, summary = %s, standing = %s::text::json,
               calm = %s
           WHERE pour_id = %s""",
        [
            None if due_s == inf else timestamp(due_s),
            Jsonb(summary),
            orjson.dumps(standing).decode(),
            Jsonb(calm),
            pour_id,
        ],
    )


def fail(connection: Connection, pour_id: str) -> None:
    connection.execute("UPDATE evaluations SET failed_at = now(), due_at = now() WHERE pour_id = %s", [pour_id])


_BEHIND = """greatest(0, date_part('epoch', now() - least(
                 e.due_at, (SELECT min(created_at) FROM pour_changes c WHERE c.pour_id = e.pour_id)))) AS behind_s"""


def summaries(connection: Connection, pour_id: str | None = None) -> list[Row]:
    """Each pour's ``[pour]`` table, summary, open alerts by kind, and how long its evaluation is overdue."""
    return connection.execute(
        f"""SELECT p.definition->'pour' AS pour, e.summary, {_BEHIND},
                   (SELECT coalesce(jsonb_object_agg(kind, count), '{{}}') FROM (
                        SELECT kind, count(*) FROM alerts
                        WHERE pour_id = p.id AND end_at IS NULL AND withdrawn_at IS NULL GROUP BY kind) AS k) AS alerts
            FROM pours p JOIN evaluations e ON e.pour_id = p.id WHERE %(pour)s::text IS NULL OR p.id = %(pour)s""",
        {"pour": pour_id},
    ).fetchall()


def standing(connection: Connection, pour_id: str) -> Row:
    return one(connection.execute(f"SELECT standing, {_BEHIND} FROM evaluations e WHERE pour_id = %s", [pour_id]))


def lag_s(connection: Connection) -> float:
    """How long the oldest waiting evaluation has waited."""
    row = connection.execute(
        """SELECT greatest(0, date_part('epoch', now() - least(
               (SELECT min(created_at) FROM pour_changes), (SELECT min(due_at) FROM evaluations)))) AS lag_s"""
    )
    return float(one(row)["lag_s"])
