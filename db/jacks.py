"""Jacks, their calibrations and their samples."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from db.connection import Connection, one
from db.queries import stored
from qa.prestress.calibration import Calibration
from standards.findings import Record


class Sample(NamedTuple):
    jack: str
    time_s: float
    received_s: float
    stroke_mm: float
    force_kn: float | None
    pressure_mpa: float | None


class Latest(Record):
    time: datetime
    received_at: datetime
    stroke_mm: float
    force_kn: float | None
    pressure_mpa: float | None


class Change(NamedTuple):
    jack_id: str
    since: datetime
    until: datetime


_SENT = """unnest(%s::text[], %s::float8[], %s::float8[], %s::float8[], %s::float8[], %s::float8[])
           WITH ORDINALITY AS sent (jack_id, time_s, received_s, stroke_mm, force_kn, pressure_mpa, place)"""


def add_calibration(connection: Connection, calibration: Calibration, by: str) -> None:
    connection.execute("INSERT INTO jacks VALUES (%s) ON CONFLICT DO NOTHING", [calibration.jack])
    connection.execute(
        "INSERT INTO calibrations (jack_id, definition, added_by) VALUES (%s, %s, %s)",
        [calibration.jack, stored(calibration), by],
    )


def calibrations(connection: Connection, jack_id: str) -> list[Calibration]:
    """The latest first; of two for one day, the one entered last."""
    rows = connection.execute(
        "SELECT definition FROM calibrations WHERE jack_id = %s ORDER BY definition->>'calibrated_on' DESC, id DESC",
        [jack_id],
    )
    return [Calibration(**row["definition"]) for row in rows]


def ids(connection: Connection, among: Collection[str] | None = None) -> list[str]:
    rows = connection.execute(
        "SELECT id FROM jacks WHERE %(among)s::text[] IS NULL OR id = ANY(%(among)s) ORDER BY id",
        {"among": None if among is None else list(among)},
    )
    return [row["id"] for row in rows]


def insert(connection: Connection, samples: Sequence[Sample]) -> list[int]:
    """Store the new samples. Returns the places of those that contradict a stored one."""
    columns = [list(column) for column in zip(*samples, strict=True)]
    added = connection.execute(
        f"""WITH added AS (
                INSERT INTO jack_samples (jack_id, time, received_at, stroke_mm, force_kn, pressure_mpa)
                SELECT jack_id, to_timestamp(time_s), to_timestamp(received_s), stroke_mm, force_kn, pressure_mpa
                FROM {_SENT} ORDER BY jack_id, time_s, place ON CONFLICT DO NOTHING RETURNING jack_id, time
            ), noted AS (
                INSERT INTO jack_changes (jack_id, since, until)
                SELECT jack_id, min(time), max(time) FROM added GROUP BY jack_id
            ) SELECT count(*) FROM added""",
        columns,
    )
    if one(added)["count"] == len(samples):
        return []
    clashing = connection.execute(
        f"""SELECT place FROM {_SENT} JOIN jack_samples AS kept
                ON kept.jack_id = sent.jack_id AND kept.time = to_timestamp(sent.time_s)
            WHERE (kept.stroke_mm, kept.force_kn, kept.pressure_mpa)
                IS DISTINCT FROM (sent.stroke_mm, sent.force_kn, sent.pressure_mpa)""",
        columns,
    )
    return [row["place"] - 1 for row in clashing]


def mark_changed(connection: Connection, jack_id: str, at: datetime) -> None:
    connection.execute("INSERT INTO jack_changes (jack_id, since, until) VALUES (%s, %s, %s)", [jack_id, at, at])


def changes_waited(connection: Connection, seconds: float) -> bool:
    query = "SELECT EXISTS (SELECT FROM jack_changes WHERE created_at <= clock_timestamp() - make_interval(secs => %s))"
    return bool(one(connection.execute(query, [seconds]))["exists"])


def take_changes(connection: Connection) -> list[Change]:
    rows = connection.execute(
        """WITH taken AS (DELETE FROM jack_changes RETURNING *)
           SELECT jack_id, min(since) AS since, max(until) AS until FROM taken GROUP BY jack_id"""
    )
    return [Change(**row) for row in rows]


def samples(
    connection: Connection, jack_id: str, since: datetime, until: datetime, loaded: tuple[float, float]
) -> NDArray[np.float64]:
    """Rows of time, stroke, force and pressure, with NaN for what was not sent.

    The idle time before the force in kN or the pressure in MPa first passes ``loaded`` is left out.
    """
    row = connection.execute(
        """WITH span AS NOT MATERIALIZED (
               SELECT * FROM jack_samples WHERE jack_id = %(jack)s AND time BETWEEN %(since)s AND %(until)s
           )
           SELECT string_agg(float8send(date_part('epoch', time)) || float8send(stroke_mm)
                      || float8send(coalesce(force_kn, 'NaN')) || float8send(coalesce(pressure_mpa, 'NaN')),
                      '') AS packed
           FROM span
           WHERE time >= coalesce((SELECT min(time) FROM span WHERE force_kn > %(kn)s OR pressure_mpa > %(mpa)s),
                                  (SELECT max(time) FROM span)) - interval '30 s'""",
        {"jack": jack_id, "since": since, "until": until, "kn": loaded[0], "mpa": loaded[1]},
        binary=True,
    )
    return np.frombuffer(one(row)["packed"] or b"", ">f8").reshape(-1, 4).T.astype(float)


def latest(connection: Connection, jack_id: str, count: int = 1) -> list[Latest]:
    rows = connection.execute(
        "SELECT * FROM jack_samples WHERE jack_id = %s ORDER BY time DESC LIMIT %s", [jack_id, count]
    )
    return [Latest(**row) for row in rows]
