"""Tendons, their logs and their stressings."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta

from common.text import STORED
from db.connection import Connection, Jsonb, one
from db.queries import stored
from qa.prestress.calibration import Calibration
from qa.prestress.live import Live
from qa.prestress.tendon import Design, End, Stage
from qa.prestress.works import Entry, Trial, Works
from standards.findings import Record

LONGEST_RUN = timedelta(hours=6)
"""A stream is followed for this long after the start of a stressing."""


class LogLine(Record):
    id: int
    entry: Entry
    logged_by: str
    logged_at: datetime
    withdrawn_by: str | None
    withdrawn_reason: str | None


class Run(Record):
    """One stressing of a tendon, with its own copy of the calibrations that it used."""

    id: int
    tendon_id: str
    jack_ids: list[str]
    """Whose streams it follows, from end A on. Empty where it was typed in."""
    calibrations: dict[End, Calibration]
    stages: list[Stage]
    began_at: datetime
    closed_at: datetime | None
    locked_at: datetime | None
    signed_at: datetime | None
    logged_by: str
    logged_at: datetime
    withdrawn_at: datetime | None
    withdrawn_by: str | None
    withdrawn_reason: str | None
    deviation_pct: float | None
    elongation_ok: bool | None

    @property
    def done_at(self) -> datetime | None:
        return self.locked_at or self.closed_at


class Stored(Record):
    design: Design
    log: list[LogLine]
    runs: list[Run]

    @property
    def id(self) -> str:
        return self.design.tendon.id

    @property
    def run(self) -> Run | None:
        """The stressing that stands."""
        return next((run for run in self.runs if run.withdrawn_at is None), None)

    @property
    def works(self) -> Works:
        entries, run = [line.entry for line in self.log if line.withdrawn_by is None], self.run
        return Works(entries, run.began_at, run.done_at) if run else Works(entries)


def _columns(design: Design) -> list[object]:
    return [design.tendon.project, design.tendon.pour, stored(design), design.tendon.id]


def add(connection: Connection, design: Design) -> bool:
    query = "INSERT INTO tendons (project_id, pour_id, definition, id) VALUES (%s, %s, %s, %s) ON CONFLICT DO NOTHING"
    return connection.execute(query, _columns(design)).rowcount == 1


def replace(connection: Connection, design: Design) -> None:
    connection.execute(
        "UPDATE tendons SET project_id = %s, pour_id = %s, definition = %s WHERE id = %s", _columns(design)
    )


def remove(connection: Connection, tendon_id: str) -> None:
    connection.execute("DELETE FROM tendons WHERE id = %s", [tendon_id])


def _select(connection: Connection, where: str, values: Sequence[object]) -> list[Stored]:
    rows = connection.execute(
        f"""SELECT definition AS design,
               (SELECT coalesce(jsonb_agg(l ORDER BY l.id), '[]') FROM tendon_log l WHERE tendon_id = t.id) AS log,
               (SELECT coalesce(jsonb_agg(r ORDER BY r.id), '[]') FROM (
                    SELECT stressings.*, deviation_pct, elongation_ok
                    FROM stressings LEFT JOIN stressing_results ON stressing_id = stressings.id WHERE tendon_id = t.id
                ) AS r) AS runs
            FROM tendons t WHERE {where}
            ORDER BY project_id, definition->'tendon'->>'structure', (definition->'tendon'->>'order')::int, id""",
        values,
    )
    return [Stored(**row) for row in rows]


def find(connection: Connection, tendon_id: str) -> Stored | None:
    return next(iter(_select(connection, "id = %s", [tendon_id])), None)


def listed(connection: Connection, project: str | None = None) -> list[Stored]:
    """In the design's order."""
    return _select(connection, "%s::text IS NULL OR project_id = %s", [project, project])


def of_structure(connection: Connection, project: str | None, structure: str) -> list[Stored]:
    where = "project_id IS NOT DISTINCT FROM %s AND coalesce(definition->'tendon'->>'structure', '') = %s"
    return _select(connection, where, [project, structure])


def under_deadline(connection: Connection) -> list[Stored]:
    logged = "EXISTS (SELECT FROM tendon_log WHERE tendon_id = t.id AND withdrawn_by IS NULL AND entry->>'kind' = %s)"
    return _select(connection, f"{logged} AND NOT {logged}", ["threading", "grouting"])


def log(connection: Connection, tendon_id: str, entry: Entry, by: str) -> None:
    connection.execute(
        "INSERT INTO tendon_log (tendon_id, entry, logged_by) VALUES (%s, %s, %s)",
        [tendon_id, Jsonb(entry.model_dump(mode="json")), by],
    )


def withdraw_line(connection: Connection, tendon_id: str, line_id: int, by: str, reason: str) -> bool:
    changed = connection.execute(
        """UPDATE tendon_log SET withdrawn_by = %s, withdrawn_reason = %s
           WHERE id = %s AND tendon_id = %s AND withdrawn_by IS NULL""",
        [by, reason, line_id, tendon_id],
    )
    return changed.rowcount == 1


def add_trial(connection: Connection, project: str | None, trial: Trial, by: str) -> None:
    query = "INSERT INTO prestress_trials (project_id, definition, logged_by) VALUES (%s, %s, %s)"
    connection.execute(query, [project, stored(trial), by])


def trials(connection: Connection, project: str | None) -> list[Trial]:
    query = "SELECT definition FROM prestress_trials WHERE project_id IS NOT DISTINCT FROM %s ORDER BY id"
    return [Trial(**row["definition"]) for row in connection.execute(query, [project])]


def add_run(
    connection: Connection,
    tendon_id: str,
    calibrations: Mapping[End, Calibration],
    stages: Sequence[Stage],
    span: tuple[datetime, datetime | None],
    by: str,
) -> None:
    """Without stages it follows the streams of the calibrated jacks."""
    connection.execute(
        """INSERT INTO stressings (tendon_id, jack_ids, calibrations, stages, began_at, closed_at, logged_by)
           VALUES (%s, %s, %s, %s, %s, %s, %s)""",
        [
            tendon_id,
            [] if stages else [each.jack for each in calibrations.values()],
            Jsonb({end: each.model_dump(mode="json") for end, each in calibrations.items()}),
            Jsonb([each.model_dump(mode="json") for each in stages]),
            *span,
            by,
        ],
    )


def close_run(connection: Connection, run_id: int, at: datetime) -> None:
    connection.execute("UPDATE stressings SET closed_at = %s WHERE id = %s", [at, run_id])


def mark_signed(connection: Connection, run_id: int) -> None:
    connection.execute("UPDATE stressings SET signed_at = coalesce(signed_at, now()) WHERE id = %s", [run_id])


def withdraw_run(connection: Connection, run_id: int, by: str, reason: str) -> None:
    query = "UPDATE stressings SET withdrawn_at = now(), withdrawn_by = %s, withdrawn_reason = %s WHERE id = %s"
    connection.execute(query, [by, reason, run_id])


def following(connection: Connection, jack_id: str, since: datetime, until: datetime | None) -> list[str]:
    """The tendons whose stressing takes this jack's samples at some time in the span."""
    rows = connection.execute(
        """SELECT tendon_id FROM stressings
           WHERE %s = ANY(jack_ids) AND withdrawn_at IS NULL AND began_at <= coalesce(%s::timestamptz, 'infinity')
             AND least(closed_at, locked_at, began_at + %s) >= %s
           ORDER BY began_at""",
        [jack_id, until, LONGEST_RUN, since],
    )
    return [row["tendon_id"] for row in rows]


def being_stressed(connection: Connection) -> list[Stored]:
    where = "id IN (SELECT tendon_id FROM stressings WHERE coalesce(withdrawn_at, closed_at, locked_at) IS NULL)"
    return _select(connection, where, [])


def put_result(connection: Connection, run_id: int, live: Live) -> None:
    connection.execute(
        """INSERT INTO stressing_results VALUES (%s, %s, %s, %s) ON CONFLICT (stressing_id) DO UPDATE
           SET deviation_pct = excluded.deviation_pct, elongation_ok = excluded.elongation_ok,
               result = excluded.result""",
        [
            run_id,
            live.stressing.deviation_pct,
            live.stressing.elongation_ok,
            Jsonb(live.model_dump(mode="json", context=STORED)),
        ],
    )
    connection.execute(
        "UPDATE stressings SET locked_at = %(at)s WHERE id = %(id)s AND locked_at IS DISTINCT FROM %(at)s",
        {"at": live.locked_at, "id": run_id},
    )


def result(connection: Connection, run_id: int) -> Live:
    row = one(connection.execute("SELECT result FROM stressing_results WHERE stressing_id = %s", [run_id]))
    return Live(**row["result"])
