"""Keeps stored alerts in step with what a subject finds, so that one excursion is one alert."""

from collections.abc import Iterable
from datetime import UTC, datetime
from math import inf

from common.errors import Conflict, NotFound
from common.inputs import Input, Note
from common.text import Text
from db import alerts
from db.alerts import Alert, Draft, Kind, State, listed
from db.queries import lock
from monitor import ALL, Connection
from monitor.actors import Actor, Role
from monitor.notify import announcing

__all__ = ["Alert", "Draft", "Kind", "State", "listed"]


class Acknowledgement(Input):
    note: Note = ""


def reconcile(connection: Connection, source: str, drafts: Iterable[Draft], after_s: float = -inf) -> list[Alert]:
    """Make a source's alerts equal the drafts, leaving alone those that had ended by ``after_s``. Returns the new ones.

    An alert that overlaps a draft of its kind, rule and subject follows it, and keeps its acknowledgement.
    One that overlaps none is withdrawn.
    """
    drafts = sorted(drafts, key=lambda draft: (draft.end is not None, draft.start))
    lock(connection, f"alerts:{source}")
    unmatched: dict[tuple[str, str, str], list[Alert]] = {}
    for alert in alerts.of_source(connection, source, min([after_s, *map(_end_s, drafts)])):
        unmatched.setdefault(_identity(alert), []).append(alert)
    added = []
    for draft in drafts:
        candidates = unmatched.get(_identity(draft), [])
        match = next((alert for alert in candidates if _overlap(alert, draft)), None)
        if match is None:
            added.append(alerts.add(connection, source, draft))
            announcing.raised(connection, added[-1])
        else:
            candidates.remove(match)
            _follow(connection, match, draft)
    for candidates in unmatched.values():
        for alert in candidates:
            if _end_s(alert) > after_s:
                announcing.withdrawn(connection, alerts.withdraw(connection, alert.id))
    return added


def raise_alert(connection: Connection, source: str, draft: Draft) -> Alert:
    """Open an alert, or update the open one of the same kind, rule and subject, which keeps its start."""
    lock(connection, f"alerts:{source}")
    for alert in alerts.of_source(connection, source, inf):
        if _identity(alert) == _identity(draft):
            return _follow(connection, alert, draft.model_copy(update={"start": alert.start}))
    alert = alerts.add(connection, source, draft)
    announcing.raised(connection, alert)
    return alert


def end_alerts(
    connection: Connection, source: str, rule: str | None = None, subject: str | None = None, at: datetime | None = None
) -> None:
    """End a source's open alerts, or only those of a rule and subject."""
    lock(connection, f"alerts:{source}")
    for alert in alerts.of_source(connection, source, inf):
        if rule in (None, alert.rule) and subject in (None, alert.subject):
            end = max(at or datetime.now(UTC), alert.start)
            _follow(connection, alert, _as_draft(alert).model_copy(update={"end": end}))


def open_alerts(connection: Connection, source: str) -> list[Alert]:
    return alerts.of_source(connection, source, inf)


def withdraw_of_pour(connection: Connection, pour_id: str) -> None:
    for alert in listed(connection, ALL, pour=pour_id).items:
        announcing.withdrawn(connection, alerts.withdraw(connection, alert.id))


def get(connection: Connection, alert_id: int) -> Alert:
    if (alert := alerts.find(connection, alert_id)) is None:
        raise NotFound(Text("There is no such alert"))
    return alert


def acknowledge(connection: Connection, actor: Actor, alert_id: int, said: Acknowledgement) -> Alert:
    """Take charge of an alert. That stops its escalation; only readings can end it."""
    actor.require(Role.INSPECTOR)
    if alert := alerts.acknowledge(connection, alert_id, actor.name, said.note):
        return alert
    raise Conflict(Text("{name} has already acknowledged it", name=get(connection, alert_id).acknowledged_by))


def _follow(connection: Connection, alert: Alert, draft: Draft) -> Alert:
    if _as_draft(alert) == draft:
        return alert
    changed = alerts.change(connection, alert.id, draft)
    if alert.end is None and draft.end is not None:
        announcing.ended(connection, changed)
    elif draft.end is None and (alert.end is not None or (alert.quiet and not alert.announced)):
        announcing.raised(connection, changed)
    return changed


def _as_draft(alert: Alert) -> Draft:
    return Draft(**{name: getattr(alert, name) for name in Draft.model_fields})


def _identity(draft: Draft) -> tuple[str, str, str]:
    return draft.kind, draft.rule, draft.subject


def _end_s(draft: Draft) -> float:
    return inf if draft.end is None else draft.end.timestamp()


def _overlap(one: Draft, other: Draft) -> bool:
    return one.start == other.start or (one.start.timestamp() < _end_s(other) and other.start.timestamp() < _end_s(one))
