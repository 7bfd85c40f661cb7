"""Pours, their sensors and their site events."""

from collections.abc import Iterable
from datetime import datetime

from db.connection import Connection, Jsonb, Row, one
from db.queries import stored
from standards.findings import Record
from thermal.pour import Event, Pour, PourSection

_WITH_EVENTS = """
    SELECT p.revision, p.definition || jsonb_build_object('events', (
               SELECT coalesce(jsonb_agg(event ORDER BY time, id), '[]') FROM events
               WHERE pour_id = p.id AND withdrawn_by IS NULL)) AS pour
    FROM pours p"""


class LoggedEvent(Record):
    id: int
    event: Event
    logged_at: datetime
    withdrawn_by: str | None
    withdrawn_reason: str | None


def _definition(pour: Pour) -> Jsonb:
    """Events have a table of their own. Defaults are written out, so a later release cannot change a stored pour."""
    written = pour.model_dump(mode="json", by_alias=True, exclude={"events"}, exclude_unset=True)
    return Jsonb(written | pour.model_dump(mode="json", include={"pour", "margins", "sensors"}, exclude_none=True))


def add(connection: Connection, pour: Pour) -> bool:
    added = connection.execute(
        "INSERT INTO pours (id, project_id, definition) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
        [pour.id, pour.pour.project, _definition(pour)],
    )
    if added.rowcount == 1:
        connection.execute("INSERT INTO evaluations (pour_id) VALUES (%s)", [pour.id])
        _set_sensors(connection, pour)
    return added.rowcount == 1


def replace(connection: Connection, pour: Pour) -> None:
    connection.execute(
        "UPDATE pours SET project_id = %s, definition = %s, revision = revision + 1 WHERE id = %s",
        [pour.pour.project, _definition(pour), pour.id],
    )
    _set_sensors(connection, pour)


def _set_sensors(connection: Connection, pour: Pour) -> None:
    """A sensor's row outlives its removal from the pour, so a reading that was on its way is never orphaned."""
    connection.execute(
        "INSERT INTO sensors (pour_id, name) SELECT %s, unnest(%s::text[]) ON CONFLICT DO NOTHING",
        [pour.id, [sensor.id for sensor in pour.sensors]],
    )


def remove(connection: Connection, pour_id: str) -> None:
    connection.execute("DELETE FROM pours WHERE id = %s", [pour_id])
    connection.execute("DELETE FROM pour_changes WHERE pour_id = %s", [pour_id])


def find(connection: Connection, pour_id: str) -> tuple[Pour, int] | None:
    """A pour with its events, and its revision."""
    row = connection.execute(f"{_WITH_EVENTS} WHERE p.id = %s", [pour_id]).fetchone()
    return (Pour(**row["pour"]), row["revision"]) if row else None


def hold(connection: Connection, pour_id: str) -> None:
    """Keep others from changing the pour until the transaction ends."""
    connection.execute("SELECT FROM pours WHERE id = %s FOR NO KEY UPDATE", [pour_id])


def sections(connection: Connection, project: str | None = None) -> list[PourSection]:
    """The ``[pour]`` table of every pour, the latest placed first."""
    rows = connection.execute(
        "SELECT definition->'pour' AS pour FROM pours WHERE %(project)s::text IS NULL OR project_id = %(project)s",
        {"project": project},
    )
    return sorted(
        (PourSection(**row["pour"]) for row in rows), key=lambda each: (each.placed_at, each.id), reverse=True
    )


def live_ids(connection: Connection) -> list[str]:
    rows = connection.execute(
        """SELECT pour_id FROM evaluations
           WHERE summary->>'last_s' IS NOT NULL AND NOT (summary->'ended')::boolean ORDER BY pour_id"""
    )
    return [row["pour_id"] for row in rows]


def versions(connection: Connection, pour_ids: Iterable[str]) -> dict[str, str]:
    """A tag for each pour that changes whenever the pour does, for callers that keep parsed pours."""
    rows = connection.execute(
        "SELECT id, revision || '@' || created_at AS version FROM pours WHERE id = ANY(%s)", [list(pour_ids)]
    )
    return {row["id"]: row["version"] for row in rows}


def sensor_ids(connection: Connection, pour_id: str) -> dict[str, int]:
    """The key in ``readings`` of each of the pour's present sensors."""
    rows = connection.execute(
        """SELECT s.name, s.id FROM pours p, jsonb_array_elements(p.definition->'sensors') AS listed
           JOIN sensors s ON s.pour_id = %(pour)s AND s.name = listed->>'id' WHERE p.id = %(pour)s""",
        {"pour": pour_id},
    )
    return {row["name"]: row["id"] for row in rows}


def add_event(connection: Connection, pour_id: str, event: Event) -> LoggedEvent:
    connection.execute("UPDATE pours SET revision = revision + 1 WHERE id = %s", [pour_id])
    added = connection.execute(
        "INSERT INTO events (pour_id, time, event) VALUES (%s, %s, %s) RETURNING *",
        [pour_id, event.time, stored(event)],
    )
    return LoggedEvent(**one(added))


def withdraw_event(connection: Connection, pour_id: str, event_id: int, by: str, reason: str) -> LoggedEvent | None:
    connection.execute("UPDATE pours SET revision = revision + 1 WHERE id = %s", [pour_id])
    row: Row | None = connection.execute(
        """UPDATE events SET withdrawn_by = %s, withdrawn_reason = %s
           WHERE pour_id = %s AND id = %s AND withdrawn_by IS NULL RETURNING *""",
        [by, reason, pour_id, event_id],
    ).fetchone()
    return LoggedEvent(**row) if row else None


def events(connection: Connection, pour_id: str) -> list[LoggedEvent]:
    rows = connection.execute("SELECT * FROM events WHERE pour_id = %s ORDER BY time, id", [pour_id])
    return [LoggedEvent(**row) for row in rows]


class PourCache:
    """Parsed pours and their sensors' keys, for the hot paths. Each use checks that they are current."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[str, Pour, dict[str, int]]] = {}

    def get(self, connection: Connection, pour_ids: Iterable[str]) -> dict[str, tuple[Pour, dict[str, int]]]:
        current = {}
        for pour_id, version in versions(connection, pour_ids).items():
            kept = self._kept.get(pour_id)
            if (kept is None or kept[0] != version) and (found := find(connection, pour_id)):
                kept = self._kept[pour_id] = (version, found[0], sensor_ids(connection, pour_id))
            if kept is not None:
                current[pour_id] = kept[1:]
        return current
