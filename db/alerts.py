"""Alerts of every subject."""

from datetime import datetime, timedelta
from typing import Literal

from common.text import STORED, Text
from db.connection import Connection, Jsonb, Row, one
from db.queries import Page, Paging, paged, timestamp
from standards import Clause
from standards.findings import Record

Kind = Literal["breach", "warning", "forecast", "fault"]
State = Literal["open", "unacknowledged", "ended", "withdrawn"]


class Draft(Record):
    """What a subject finds. ``kind``, ``rule`` and ``subject`` with the span of time say which alert it is."""

    kind: Kind
    rule: str
    subject: str = ""
    """The station, sensor, tendon or other thing that it is about."""
    start: datetime
    end: datetime | None = None
    title: Text
    detail: Text | None = None
    advice: Text | None = None
    worst: float | None = None
    limit: float | None = None
    unit: str = ""
    clause: Clause | None = None
    pour: str | None = None
    project: str | None = None
    link: str = "/alerts"
    """The page to open."""
    timezone: str = "UTC"
    quiet: bool = False
    """Record it, but notify nobody."""


class Alert(Draft):
    id: int
    source: str
    raised_at: datetime
    withdrawn_at: datetime | None
    """Set when later data or a changed limit showed that it did not happen."""
    announced: bool
    escalations: int
    acknowledged_at: datetime | None
    acknowledged_by: str | None
    note: str


_COLUMNS = {"kind": "kind", "rule": "rule", "subject": "subject", "start": "start_at", "end": "end_at"} | {
    "pour": "pour_id",
    "project": "project_id",
}
_SEVERITY = "array_position(ARRAY['breach', 'warning', 'forecast', 'fault'], kind)"


def _alert(row: Row) -> Alert:
    return Alert(**row, **row["content"], **{name: row[column] for name, column in _COLUMNS.items() if name != column})


def _values(draft: Draft) -> Row:
    content = draft.model_dump(mode="json", context=STORED, exclude=set(_COLUMNS))
    return {column: getattr(draft, name) for name, column in _COLUMNS.items()} | {"content": Jsonb(content)}


def add(connection: Connection, source: str, draft: Draft) -> Alert:
    added = connection.execute(
        """INSERT INTO alerts (source, pour_id, project_id, kind, rule, subject, start_at, end_at, content)
           VALUES (%(source)s, %(pour_id)s, %(project_id)s, %(kind)s, %(rule)s, %(subject)s, %(start_at)s, %(end_at)s,
                   %(content)s) RETURNING *""",
        _values(draft) | {"source": source},
    )
    return _alert(one(added))


def change(connection: Connection, alert_id: int, draft: Draft) -> Alert:
    changed = connection.execute(
        """UPDATE alerts SET project_id = %(project_id)s, start_at = %(start_at)s, end_at = %(end_at)s,
                             content = %(content)s WHERE id = %(id)s RETURNING *""",
        _values(draft) | {"id": alert_id},
    )
    return _alert(one(changed))


def withdraw(connection: Connection, alert_id: int) -> Alert:
    return _alert(
        one(connection.execute("UPDATE alerts SET withdrawn_at = now() WHERE id = %s RETURNING *", [alert_id]))
    )


def mark_announced(connection: Connection, alert_id: int, escalations: int) -> None:
    connection.execute(
        "UPDATE alerts SET announced = true, notified_at = now(), escalations = %s WHERE id = %s",
        [escalations, alert_id],
    )


def acknowledge(connection: Connection, alert_id: int, by: str | None, note: str) -> Alert | None:
    """``None`` if someone already has."""
    row = connection.execute(
        """UPDATE alerts SET acknowledged_at = now(), acknowledged_by = %s, note = %s
           WHERE id = %s AND acknowledged_at IS NULL RETURNING *""",
        [by, note, alert_id],
    ).fetchone()
    return _alert(row) if row else None


def find(connection: Connection, alert_id: int) -> Alert | None:
    row = connection.execute("SELECT * FROM alerts WHERE id = %s", [alert_id]).fetchone()
    return _alert(row) if row else None


def of_source(connection: Connection, source: str, ending_from_s: float) -> list[Alert]:
    rows = connection.execute(
        """SELECT * FROM alerts WHERE source = %s AND withdrawn_at IS NULL AND coalesce(end_at, 'infinity') >= %s
           ORDER BY start_at, id""",
        [source, timestamp(ending_from_s)],
    )
    return [_alert(row) for row in rows]


def listed(
    connection: Connection,
    paging: Paging,
    *,
    pour: str | None = None,
    project: str | None = None,
    source: str | None = None,
    kind: Kind | None = None,
    state: State | None = None,
) -> Page[Alert]:
    """Open ones first, the worst kind first; then the latest. Withdrawn ones only if asked for."""
    conditions = {
        None: "withdrawn_at IS NULL",
        "open": "withdrawn_at IS NULL AND end_at IS NULL",
        "unacknowledged": """withdrawn_at IS NULL AND acknowledged_at IS NULL AND NOT (content->'quiet')::boolean
                             AND (end_at IS NULL OR kind = 'breach')""",
        "ended": "withdrawn_at IS NULL AND end_at IS NOT NULL",
        "withdrawn": "withdrawn_at IS NOT NULL",
    }
    values = {"pour_id": pour, "project_id": project, "source": source, "kind": kind}
    where = [conditions[state], *(f"{column} = %({column})s" for column, value in values.items() if value is not None)]
    query = f"""SELECT * FROM alerts WHERE {" AND ".join(where)}
                ORDER BY CASE WHEN end_at IS NULL THEN {_SEVERITY} END NULLS LAST, start_at DESC, id DESC"""
    return paged(connection, query, values, paging, _alert)


def unanswered(connection: Connection, waited: timedelta, steps: int, later: timedelta) -> list[Alert]:
    """Lock the open alerts that are due to escalate. After ``steps`` escalations only breaches go on, more slowly."""
    rows = connection.execute(
        """SELECT * FROM alerts
           WHERE end_at IS NULL AND withdrawn_at IS NULL AND acknowledged_at IS NULL AND announced
             AND NOT (content->'quiet')::boolean
             AND notified_at <= now() - CASE WHEN escalations < %s THEN %s::interval
                                             WHEN kind = 'breach' THEN %s::interval END
           ORDER BY id FOR NO KEY UPDATE SKIP LOCKED""",
        [steps, waited, later],
    )
    return [_alert(row) for row in rows]
