"""Placement plans: blocks, dates, adoption and replanning."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query, Response

from common.errors import Conflict
from common.text import Text
from monitor import Page
from monitor.placement import plans, replanning, standing
from monitor.placement.plans import Adoption
from monitor.placement.replanning import Proposal, Slip
from monitor.placement.standing import BlockStanding, PlanSummary, StoredPlan
from pourwatch.api._frame import Paged, Supervisor, Tx, Viewer, api_router, download
from thermal.sequence import export
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Plan
from thermal.sequence.planner import make_plan

router = api_router("Placement plans")


class PlanDetail(StoredPlan):
    """``result`` is the plan as last made; ``blocks`` is how its pours stand now, and is empty for a draft."""

    blocks: list[BlockStanding]


def _detail(connection: Tx, stored: StoredPlan) -> PlanDetail:
    return PlanDetail(**dict(stored), blocks=list(standing.blocks(connection, stored).values()))


def _dated(connection: Tx, stored: StoredPlan) -> Plan:
    if stored.result.timing is None:
        raise Conflict(Text("The plan has no dates until its conflicts are mended."))
    return standing.current(connection, stored)


@router.post("/placement-plans/trial")
def try_placement_plan(actor: Viewer, content: SlabFile) -> Plan:
    """What `pourwatch plan --json` gives for a slab file's content as JSON. Nothing is stored."""
    return make_plan(content)


@router.get("/placement-plans")
def list_placement_plans(connection: Tx, paging: Paged, project: str | None = None) -> Page[PlanSummary]:
    return standing.listed(connection, paging, project)


@router.post("/placement-plans", status_code=201)
def draft_placement_plan(actor: Supervisor, connection: Tx, content: SlabFile) -> PlanDetail:
    """The body is a slab file's content as JSON. If no plan exists, `result.conflicts` says why."""
    return _detail(connection, plans.create(connection, actor, content))


@router.get("/placement-plans/{plan}")
def get_placement_plan(connection: Tx, plan: str) -> PlanDetail:
    return _detail(connection, standing.get(connection, plan))


@router.put("/placement-plans/{plan}")
def redraft_placement_plan(
    actor: Supervisor,
    connection: Tx,
    plan: str,
    content: SlabFile,
    revision: Annotated[int | None, Query(description="Refuse if the draft has changed since this revision")] = None,
) -> PlanDetail:
    return _detail(connection, plans.change(connection, actor, plan, content, revision))


@router.delete("/placement-plans/{plan}", status_code=204)
def remove_placement_plan(actor: Supervisor, connection: Tx, plan: str) -> None:
    """With its pours; refused once any has been cast."""
    plans.remove(connection, actor, plan)


@router.post("/placement-plans/{plan}/adopt")
def adopt_placement_plan(actor: Supervisor, connection: Tx, plan: str, adoption: Adoption | None = None) -> PlanDetail:
    """Create a planned pour, `{plan}-{block}`, for each block."""
    return _detail(connection, plans.adopt(connection, actor, plan, adoption or Adoption()))


@router.post("/placement-plans/{plan}/proposal")
def propose_new_dates(actor: Supervisor, connection: Tx, plan: str, slip: Slip | None = None) -> Proposal:
    """The earliest finish around what is cast that moves the fewest dates. Nothing is stored."""
    return replanning.propose(connection, actor, plan, slip or Slip())


@router.post("/placement-plans/{plan}/replan")
def adopt_new_dates(actor: Supervisor, connection: Tx, plan: str, slip: Slip | None = None) -> PlanDetail:
    """As the proposal, and the planned pours are moved."""
    return _detail(connection, replanning.adopt(connection, actor, plan, slip or Slip()))


@router.get("/placement-plans/{plan}/schedule.csv", response_class=Response)
def export_schedule_csv(connection: Tx, plan: str) -> Response:
    return download(f"{plan}.csv", export.to_csv(_dated(connection, standing.get(connection, plan))), "text/csv")


@router.get("/placement-plans/{plan}/schedule.ics", response_class=Response)
def export_schedule_calendar(connection: Tx, plan: str) -> Response:
    stored = standing.get(connection, plan)
    content = export.to_icalendar(_dated(connection, stored), datetime.now(UTC), stored.revision)
    return download(f"{plan}.ics", content, "text/calendar")
