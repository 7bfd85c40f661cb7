"""Sending the daily summary to notification channels, through the same outbox as alerts."""

import logging
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from common.text import Text, _, using
from db import outbox, reports, site
from db.outbox import Tone
from db.reports import Schedule
from monitor import Connection, Database, Unavailable, projects
from monitor.actors import SYSTEM, Actor, Role
from monitor.notify import channels
from monitor.reports import issuing, summary
from standards import Status
from standards.findings import Record

__all__ = ["Schedule"]

_TONES: dict[Status, Tone] = {Status.WITHIN: "success", Status.BEYOND: "warning", Status.UNKNOWN: "info"}

log = logging.getLogger(__name__)


class DailySummary(Record):
    channel_id: int
    channel: str
    schedule: Schedule
    next_at: datetime


def next_after(schedule: Schedule, moment: datetime) -> datetime:
    """On the night that the clocks change, a skipped time counts an hour later and a repeated one counts once."""
    zone, at = ZoneInfo(schedule.timezone), time.fromisoformat(schedule.at)
    days = (moment.astimezone(zone).date() + timedelta(days=count) for count in range(3))
    return next(due for day in days if (due := datetime.combine(day, at, zone).astimezone(UTC)) > moment)


def listed(connection: Connection) -> list[DailySummary]:
    scheduled = reports.schedules(connection)
    return [
        DailySummary(channel_id=each.id, channel=each.name, schedule=found.schedule, next_at=next_after(*found))
        for each in channels.listed(connection)
        if (found := scheduled.get(each.id))
    ]


def put(connection: Connection, actor: Actor, channel_id: int, schedule: Schedule) -> DailySummary:
    """A channel has one summary, of its own project and in its own language and unit."""
    actor.require(Role.ADMIN)
    name, now = channels.get(connection, channel_id).name, datetime.now(UTC)
    reports.set_schedule(connection, channel_id, schedule, now)
    site.note(connection, actor.name, Text("Scheduled the daily summary to {name} for {at}", name=name, at=schedule.at))
    return DailySummary(channel_id=channel_id, channel=name, schedule=schedule, next_at=next_after(schedule, now))


def remove(connection: Connection, actor: Actor, channel_id: int) -> None:
    actor.require(Role.ADMIN)
    name = channels.get(connection, channel_id).name
    reports.remove_schedule(connection, channel_id)
    site.note(connection, actor.name, Text("Stopped the daily summary to {name}", name=name))


def send_now(connection: Connection, actor: Actor, channel_id: int) -> int:
    """Apart from any schedule. Returns the delivery's id."""
    actor.require(Role.ADMIN)
    found = reports.schedules(connection).get(channel_id)
    schedule = found.schedule if found else Schedule(at="00:00", timezone=projects.site_timezone(connection))
    return _queue(connection, channel_id, schedule, datetime.now(UTC))


def send_due(database: Database, now: datetime | None = None) -> None:
    """Claiming a summary and queueing it are one transaction. After an outage one is sent, however many were missed."""
    now = now or datetime.now(UTC)
    with database.transaction() as connection:
        due = {key: each for key, each in reports.schedules(connection).items() if next_after(*each) <= now}
    for channel_id, (schedule, settled_at) in due.items():
        try:
            with database.transaction() as connection:
                if reports.settle(connection, channel_id, settled_at, now):
                    _queue(connection, channel_id, schedule, now)
        except Unavailable:
            raise
        except Exception:
            log.exception("The daily summary for channel %s failed; it will be tried again", channel_id)


def _queue(connection: Connection, channel_id: int, schedule: Schedule, now: datetime) -> int:
    channel, about = channels.get(connection, channel_id), site.setting(connection, "about", {})
    with using(language=channel.language, unit=channel.unit, timezone=schedule.timezone):
        found = summary.gather(connection, channel.project, now)
        title = _("Daily summary: {place}, {time}", place=found.place, time=now)
        title = _("[Simulated] {heading}", heading=title) if about.get("demo") else title
        body = f"{found.message()}\n\n{about.get('url', '')}".strip()
        file = (
            issuing.as_file(issuing.addressed(connection, SYSTEM, found.document()), "pdf") if schedule.attach else None
        )
    return outbox.add(connection, channel_id, title, body, _TONES[found.status], attachment=file and file[:2])
