"""Keeps an adopted plan's alerts in step with its pours and with the calendar."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from urllib.parse import quote

from common.text import Text
from db import placement
from db.placement import StoredPlan
from db.queries import lock, try_lock
from monitor import Connection, Database, alerts
from monitor.alerts import Draft
from monitor.placement import standing
from thermal.sequence import site
from thermal.sequence.site import Concern

_changing: ContextVar[bool] = ContextVar("changing", default=False)


def sources(plan_id: str) -> tuple[str, str]:
    """Of the breaches, which follow from the log, and of the warnings, which come and go."""
    return f"placement:{plan_id}", f"placement:{plan_id}:ahead"


@contextmanager
def changing(connection: Connection, plan_id: str) -> Iterator[None]:
    """Hold a plan while it and its pours are changed, and judge it once, at the end."""
    lock(connection, f"plan:{plan_id}")
    token = _changing.set(True)
    try:
        yield
    finally:
        _changing.reset(token)
    judge(connection, plan_id)


def judge(connection: Connection, plan_id: str) -> None:
    """The caller may hold a pour that the plan's holder wants, so this never waits; ``judge_all`` makes it good."""
    if _changing.get() or not try_lock(connection, f"plan:{plan_id}"):
        return
    stored, now = placement.find(connection, plan_id), datetime.now(UTC)
    drafts = _drafts(connection, stored, now) if stored and stored.adopted_at else []
    breaches, warnings = sources(plan_id)
    alerts.reconcile(connection, breaches, [draft for draft in drafts if draft.kind == "breach"])
    ahead = {(draft.rule, draft.subject): draft for draft in drafts if draft.kind == "warning"}
    for alert in alerts.open_alerts(connection, warnings):
        if (alert.rule, alert.subject) not in ahead:
            alerts.end_alerts(connection, warnings, alert.rule, alert.subject)
    for draft in ahead.values():
        alerts.raise_alert(connection, warnings, draft)


def judge_all(database: Database) -> None:
    with database.transaction() as connection:
        adopted = placement.adopted_ids(connection)
    for plan_id in adopted:
        with database.transaction() as connection:
            judge(connection, plan_id)


def open_alerts(connection: Connection, plan_id: str) -> list[alerts.Alert]:
    return [alert for source in sources(plan_id) for alert in alerts.open_alerts(connection, source)]


def _drafts(connection: Connection, stored: StoredPlan, now: datetime) -> list[Draft]:
    progress = standing.progress(connection, stored)
    found = site.concerns(stored.definition, stored.result, progress, standing.today(stored))
    return [_draft(stored, concern, progress[concern.block].pour, now) for concern in found]


def _draft(stored: StoredPlan, concern: Concern, pour: str | None, now: datetime) -> Draft:
    slab = stored.definition.slab
    return Draft(
        kind="breach" if concern.start else "warning",
        rule=concern.rule,
        subject=concern.block,
        start=concern.start or now,
        end=concern.end if concern.end and concern.end <= now else None,
        title=Text("{plan}: {concern}", plan=slab.name or slab.id, concern=concern.title),
        detail=concern.detail,
        advice=concern.advice,
        worst=concern.value,
        limit=concern.limit.low,
        unit=concern.limit.unit,
        clause=concern.limit.clause,
        pour=pour,
        project=slab.project,
        link=f"/plans/{quote(slab.id)}",
        timezone=slab.timezone or "UTC",
    )
