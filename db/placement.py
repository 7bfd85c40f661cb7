"""Placement plans, and the pours that their blocks became."""

from datetime import datetime

from common.text import STORED
from db.connection import Connection, Jsonb, Row
from db.queries import Page, Paging, paged, stored
from standards.findings import Record
from thermal.pour import Event, PourSection
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Plan, Timing
from thermal.sequence.site import Logged


class StoredPlan(Record):
    id: str
    definition: SlabFile
    result: Plan
    revision: int
    changed_at: datetime
    adopted_at: datetime | None
    adopted_by: str | None
    reason: str


class PlanSummary(Record):
    id: str
    name: str
    project: str | None
    verdict: str
    timing: Timing | None
    blocks: int
    cast: int
    adopted_at: datetime | None


def _values(file: SlabFile, plan: Plan) -> Row:
    result = Jsonb(plan.model_dump(mode="json", context=STORED))
    return {"id": file.slab.id, "project": file.slab.project, "definition": stored(file), "result": result}


def add(connection: Connection, file: SlabFile, plan: Plan) -> bool:
    added = connection.execute(
        """INSERT INTO placement_plans (id, project_id, definition, result)
           VALUES (%(id)s, %(project)s, %(definition)s, %(result)s) ON CONFLICT DO NOTHING""",
        _values(file, plan),
    )
    return added.rowcount == 1


def replace(connection: Connection, file: SlabFile, plan: Plan) -> None:
    connection.execute(
        """UPDATE placement_plans SET project_id = %(project)s, definition = %(definition)s, result = %(result)s,
                                      revision = revision + 1, changed_at = now() WHERE id = %(id)s""",
        _values(file, plan),
    )


def mark_adopted(connection: Connection, plan_id: str, by: str, reason: str) -> None:
    connection.execute(
        """UPDATE placement_plans SET adopted_at = now(), adopted_by = %s, reason = %s, revision = revision + 1
           WHERE id = %s""",
        [by, reason, plan_id],
    )


def remove(connection: Connection, plan_id: str) -> None:
    connection.execute("DELETE FROM placement_plans WHERE id = %s", [plan_id])


def find(connection: Connection, plan_id: str) -> StoredPlan | None:
    row = connection.execute("SELECT * FROM placement_plans WHERE id = %s", [plan_id]).fetchone()
    return StoredPlan(**row) if row else None


def listed(connection: Connection, paging: Paging, project: str | None = None) -> Page[PlanSummary]:
    """The latest changed first."""
    query = """
        SELECT id, result->>'name' AS name, project_id AS project, result->>'verdict' AS verdict,
               result->'timing' AS timing, jsonb_array_length(result->'blocks') AS blocks, adopted_at,
               (SELECT count(*) FROM placement_pours b JOIN pours p ON p.id = b.pour_id
                WHERE b.plan_id = placement_plans.id AND NOT (p.definition->'pour'->'planned')::boolean) AS cast
        FROM placement_plans WHERE %(project)s::text IS NULL OR project_id = %(project)s ORDER BY changed_at DESC, id"""
    return paged(connection, query, {"project": project}, paging, lambda row: PlanSummary(**row))


def adopted_ids(connection: Connection) -> list[str]:
    rows = connection.execute("SELECT id FROM placement_plans WHERE adopted_at IS NOT NULL ORDER BY id")
    return [row["id"] for row in rows]


def link(connection: Connection, plan_id: str, block: str, pour_id: str) -> None:
    connection.execute("INSERT INTO placement_pours VALUES (%s, %s, %s)", [pour_id, plan_id, block])


def plan_of(connection: Connection, pour_id: str) -> str | None:
    row = connection.execute("SELECT plan_id FROM placement_pours WHERE pour_id = %s", [pour_id]).fetchone()
    return row["plan_id"] if row else None


def logs(connection: Connection, plan_id: str) -> dict[str, Logged]:
    """By block, for those that have a pour."""
    rows = connection.execute(
        """SELECT b.block, p.definition->'pour' AS about, p.definition->'mix'->>'grade' AS grade,
                  (SELECT coalesce(jsonb_agg(event ORDER BY time, id), '[]') FROM events
                   WHERE pour_id = p.id AND withdrawn_by IS NULL) AS events
           FROM placement_pours b JOIN pours p ON p.id = b.pour_id WHERE b.plan_id = %s""",
        [plan_id],
    )
    return {
        row["block"]: Logged(PourSection(**row["about"]), row["grade"], [Event(**each) for each in row["events"]])
        for row in rows
    }
