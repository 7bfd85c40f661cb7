"""Stored forecasts, the queue of pours that need one, and their weather."""

from datetime import datetime
from typing import Any

from common.text import STORED
from db.connection import Connection, Jsonb, Row, one
from db.queries import Page, Paging, paged
from standards.findings import Record
from thermal.forecast.result import Forecast

EVERY_S, YOUNG_D, LATER_EVERY_S = 900, 7, 3600
KEPT_EVERY_H = 6


class StoredForecast(Forecast):
    id: int
    made_at: datetime


def _json(record: Record) -> Jsonb:
    return Jsonb(record.model_dump(mode="json", context=STORED))


def _forecast(row: Row) -> StoredForecast:
    return StoredForecast(**row["content"], id=row["id"], made_at=row["made_at"])


def ask(connection: Connection, pour_id: str) -> None:
    connection.execute(
        """INSERT INTO forecast_runs (pour_id, asked) VALUES (%s, 1)
           ON CONFLICT (pour_id) DO UPDATE SET asked = forecast_runs.asked + 1""",
        [pour_id],
    )


def next_due(connection: Connection) -> str | None:
    """A changed pour first, then the one that has waited longest.

    A pour is due when its readings have moved on by the interval, or when that long has passed and late ones have come.
    """
    row = connection.execute(
        """SELECT e.pour_id FROM evaluations e
           JOIN pours p ON p.id = e.pour_id
           LEFT JOIN forecast_runs r ON r.pour_id = e.pour_id,
           LATERAL (SELECT (e.summary->>'last_s')::float8 AS last_s) AS latest,
           LATERAL (SELECT CASE WHEN to_timestamp(latest.last_s) - (p.definition->'pour'->>'placed_at')::timestamptz
                                     < make_interval(days => %(young)s)
                                THEN %(every)s ELSE %(later)s END AS s) AS every
           WHERE latest.last_s IS NOT NULL
             AND (r.ran_at IS NULL OR r.asked > r.answered OR abs(latest.last_s - coalesce(r.last_s, 0)) >= every.s
                  OR (e.evaluated_at > r.ran_at AND r.ran_at < now() - make_interval(secs => every.s)))
           ORDER BY r.asked > r.answered AND r.ran_at IS NOT NULL DESC NULLS LAST, r.ran_at NULLS FIRST, e.pour_id
           LIMIT 1""",
        {"young": YOUNG_D, "every": EVERY_S, "later": LATER_EVERY_S},
    ).fetchone()
    return row["pour_id"] if row else None


def run(connection: Connection, pour_id: str) -> Row:
    """The last run's ``outcome``, how often a run has been ``asked`` for, and whether one is ``waiting``."""
    return one(
        connection.execute(
            """SELECT coalesce(asked, 0) AS asked, coalesce(asked > answered, false) AS waiting, outcome
               FROM (SELECT %s::text AS pour_id) AS wanted LEFT JOIN forecast_runs USING (pour_id)""",
            [pour_id],
        )
    )


def finish(connection: Connection, pour_id: str, answered: int, last_s: float | None, outcome: Record) -> None:
    connection.execute(
        """INSERT INTO forecast_runs (pour_id, answered, ran_at, last_s, outcome)
           SELECT id, %s, clock_timestamp(), %s, %s FROM pours WHERE id = %s
           ON CONFLICT (pour_id) DO UPDATE SET answered = excluded.answered, ran_at = excluded.ran_at,
                                               last_s = excluded.last_s, outcome = excluded.outcome""",
        [answered, last_s, _json(outcome), pour_id],
    )


def add(connection: Connection, forecast: Forecast) -> int:
    """Of those before it in the same six hours, only the first is kept."""
    values = {"pour": forecast.pour, "time": forecast.time, "hours": KEPT_EVERY_H, "content": _json(forecast)}
    connection.execute(
        """DELETE FROM forecasts WHERE id IN (
               SELECT id FROM (
                   SELECT id, row_number() OVER (
                       PARTITION BY floor(date_part('epoch', time) / 3600 / %(hours)s) ORDER BY id) AS rank
                   FROM forecasts WHERE pour_id = %(pour)s AND time <= %(time)s) AS ranked WHERE rank > 1)""",
        values,
    )
    added = "INSERT INTO forecasts (pour_id, time, content) VALUES (%(pour)s, %(time)s, %(content)s) RETURNING id"
    return int(one(connection.execute(added, values))["id"])


def find(connection: Connection, pour_id: str, forecast_id: int) -> StoredForecast | None:
    query = "SELECT * FROM forecasts WHERE pour_id = %s AND id = %s::numeric"
    row = connection.execute(query, [pour_id, forecast_id]).fetchone()
    return _forecast(row) if row else None


def listed(connection: Connection, pour_id: str, paging: Paging) -> Page[StoredForecast]:
    query = "SELECT * FROM forecasts WHERE pour_id = %(pour)s ORDER BY time DESC, id DESC"
    return paged(connection, query, {"pour": pour_id}, paging, _forecast)


def weather(connection: Connection, pour_id: str) -> dict[str, Any] | None:
    row = connection.execute("SELECT content FROM weather_forecasts WHERE pour_id = %s", [pour_id]).fetchone()
    return row["content"] if row else None


def set_weather(connection: Connection, pour_id: str, content: Record | None) -> None:
    if content is None:
        connection.execute("DELETE FROM weather_forecasts WHERE pour_id = %s", [pour_id])
    else:
        connection.execute(
            """INSERT INTO weather_forecasts VALUES (%s, %s)
               ON CONFLICT (pour_id) DO UPDATE SET content = excluded.content""",
            [pour_id, _json(content)],
        )
