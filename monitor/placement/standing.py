"""A stored plan, and how far the site has come with it."""

from datetime import date, datetime

from common.errors import NotFound
from common.text import Text
from db import placement
from db.placement import PlanSummary, StoredPlan, listed
from monitor import Connection
from monitor.temperature import status
from thermal.sequence import site
from thermal.sequence.plan import Plan
from thermal.sequence.site import Progress

__all__ = ["PlanSummary", "StoredPlan", "listed"]


class BlockStanding(Progress):
    """``temperature`` is the pour's state on the overview; the figures are its latest."""

    temperature: status.State | None = None
    hottest_c: float | None = None
    core_surface_c: float | None = None


def get(connection: Connection, plan_id: str) -> StoredPlan:
    if (found := placement.find(connection, plan_id)) is None:
        raise NotFound(Text("There is no placement plan “{plan}”", plan=plan_id))
    return found


def today(stored: StoredPlan) -> date:
    return datetime.now(site.zone_of(stored.definition)).date()


def progress(connection: Connection, stored: StoredPlan) -> dict[str, Progress]:
    """Empty for a draft."""
    if stored.adopted_at is None:
        return {}
    return site.progress(stored.definition, stored.result, placement.logs(connection, stored.id), today(stored))


def current(connection: Connection, stored: StoredPlan) -> Plan:
    """With the dates that the pours have now."""
    standing = progress(connection, stored)
    return site.as_it_stands(stored.result, standing) if standing else stored.result


def blocks(connection: Connection, stored: StoredPlan) -> dict[str, BlockStanding]:
    standing = progress(connection, stored)
    overviews = {each.pour.id: each for each in status.overviews(connection)} if standing else {}
    return {name: _with_temperature(each, overviews.get(each.pour or "")) for name, each in standing.items()}


def _with_temperature(block: Progress, overview: status.Overview | None) -> BlockStanding:
    if overview is None or overview.state == "planned" or (overview.last_reading_at is None and not block.placed_at):
        return BlockStanding(**dict(block))
    hottest, difference = (overview.rules.get(rule) for rule in ("peak", "core_surface"))
    return BlockStanding(
        **dict(block),
        temperature=overview.state,
        hottest_c=hottest.value if hottest else None,
        core_surface_c=difference.value if difference else None,
    )
