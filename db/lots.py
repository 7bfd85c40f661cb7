"""Lots that are being filled in, and projects' own packs."""

from datetime import datetime

from db.connection import Connection, Row
from db.queries import stored
from qa.catalogue import ProjectPack
from qa.lots import Lot
from standards.findings import Record


class StoredLot(Record):
    id: str
    pour: str | None
    project: str | None
    definition: Lot
    revision: int
    unsigned: bool
    """It has changed since it was last signed, or never was."""
    changed_by: str
    changed_at: datetime


def _lot(row: Row) -> StoredLot:
    return StoredLot(**row, pour=row["pour_id"], project=row["project_id"])


def add(connection: Connection, lot: Lot, pour: str | None, project: str | None, by: str) -> bool:
    added = connection.execute(
        """INSERT INTO lots (id, pour_id, project_id, definition, changed_by) VALUES (%s, %s, %s, %s, %s)
           ON CONFLICT DO NOTHING""",
        [lot.lot.id, pour, project, stored(lot), by],
    )
    return added.rowcount == 1


def replace(connection: Connection, lot: Lot, by: str, *, unsigned: bool = True) -> None:
    connection.execute(
        """UPDATE lots SET definition = %s, unsigned = %s, revision = revision + 1, changed_by = %s,
                           changed_at = clock_timestamp() WHERE id = %s""",
        [stored(lot), unsigned, by, lot.lot.id],
    )


def remove(connection: Connection, lot_id: str) -> None:
    connection.execute("DELETE FROM lots WHERE id = %s", [lot_id])


def find(connection: Connection, lot_id: str, *, hold: bool = False) -> StoredLot | None:
    row = connection.execute("SELECT * FROM lots WHERE id = %s" + " FOR UPDATE" * hold, [lot_id]).fetchone()
    return _lot(row) if row else None


def listed(connection: Connection, pour: str | None = None, project: str | None = None) -> list[StoredLot]:
    """The last changed first."""
    rows = connection.execute(
        """SELECT * FROM lots WHERE (%(pour)s::text IS NULL OR pour_id = %(pour)s)
                                AND (%(project)s::text IS NULL OR project_id = %(project)s)
           ORDER BY changed_at DESC, id""",
        {"pour": pour, "project": project},
    )
    return [_lot(row) for row in rows]


def pack(connection: Connection, project: str | None) -> ProjectPack | None:
    row = connection.execute("SELECT definition FROM project_packs WHERE project_id = %s", [project]).fetchone()
    return ProjectPack(**row["definition"]) if row else None


def set_pack(connection: Connection, project: str, content: ProjectPack) -> None:
    connection.execute(
        """INSERT INTO project_packs VALUES (%s, %s)
           ON CONFLICT (project_id) DO UPDATE SET definition = excluded.definition""",
        [project, stored(content)],
    )
