"""Words an alert's news for each channel and puts it in the outbox, in the alert's own transaction."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

from pydantic import Field

from common.inputs import Input
from common.text import N_, Text, using
from db import alerts, outbox, site
from db.alerts import Alert
from db.outbox import Channel, Tone
from monitor import Connection

KINDS = {"breach": N_("Breach"), "warning": N_("Warning"), "forecast": N_("Forecast"), "fault": N_("Fault")}
ESCALATIONS = 3

_TONES: dict[str, Tone] = {"breach": "failure", "warning": "warning", "forecast": "warning", "fault": "warning"}

GATHERING = timedelta(seconds=20)
"""News that can wait is held this long, so that a dead gateway's fifty silent probes make one message."""


class Escalation(Input):
    after_min: Annotated[float, Field(ge=0.01, le=1440)] = 15


def escalation(connection: Connection) -> Escalation:
    return Escalation(**site.setting(connection, "escalation", {}))


def raised(connection: Connection, alert: Alert) -> None:
    """A breach found after it ended is announced as past. Nobody is woken for any other past alert."""
    if alert.quiet or (alert.end is not None and alert.kind != "breach"):
        return
    if alert.end is None:
        heading = Text("{kind}: {title}", kind=Text(KINDS[alert.kind]), title=alert.title)
        _queue(connection, alert, heading, _TONES[alert.kind], "raised" if alert.kind == "fault" else None)
    else:
        _queue(connection, alert, Text("Past breach, now over: {title}", title=alert.title), "warning", "past")
    alerts.mark_announced(connection, alert.id, alert.escalations)


def ended(connection: Connection, alert: Alert) -> None:
    if not alert.announced or alert.quiet:
        return
    heard = alert.kind == "breach" or (alert.kind == "fault" and outbox.cancel_untried(connection, alert.id))
    if heard:
        _queue(connection, alert, Text("Over: {title}", title=alert.title), "success", "ended")


def withdrawn(connection: Connection, alert: Alert) -> None:
    if alert.announced and outbox.cancel_untried(connection, alert.id) and alert.kind in ("breach", "fault"):
        heading = Text("Withdrawn after new readings or settings: {title}", title=alert.title)
        _queue(connection, alert, heading, "info", "withdrawn")


def escalate(connection: Connection) -> None:
    """Repeat each open alert that nobody has acknowledged, to one more level of channels."""
    wait = timedelta(minutes=escalation(connection).after_min)
    for alert in alerts.unanswered(connection, wait, ESCALATIONS, 4 * wait):
        alert = alert.model_copy(update={"escalations": alert.escalations + 1})
        minutes = round((datetime.now(UTC) - alert.raised_at) / timedelta(minutes=1))
        heading = Text("Not acknowledged after {minutes} min: {title}", minutes=minutes, title=alert.title)
        _queue(connection, alert, heading, _TONES[alert.kind], "escalated", delay=timedelta(0))
        alerts.mark_announced(connection, alert.id, alert.escalations)


def _wants(channel: Channel, alert: Alert) -> bool:
    own = channel.project in (None, alert.project) or (alert.project is None and alert.pour is None)
    return own and alert.kind in channel.kinds and channel.level <= alert.escalations


def _queue(
    connection: Connection, alert: Alert, heading: Text, tone: Tone, gather: str | None, delay: timedelta = GATHERING
) -> None:
    channels = {key: channel for key, channel in outbox.channels(connection).items() if _wants(channel, alert)}
    if not channels:
        return
    about = site.setting(connection, "about", {})
    if about.get("demo"):
        heading = Text("[Simulated] {heading}", heading=heading)
    for channel_id, channel in channels.items():
        with using(language=channel.language, unit=channel.unit, timezone=alert.timezone):
            lines: list[object] = [alert.detail, _when(alert), alert.clause and alert.clause.cite()]
            lines += [alert.advice if alert.end is None else None, f"{about.get('url', '')}/alerts/{alert.id}"]
            body = "\n".join(str(line) for line in lines if line)
            outbox.add(
                connection,
                channel_id,
                str(heading),
                body,
                tone,
                alert_id=alert.id,
                digest=gather and f"{gather}:{alert.kind}:{alert.source}",
                delay=delay if gather else timedelta(0),
            )


def _when(alert: Alert) -> Text:
    if alert.end is None:
        return Text("Since {start} ({zone})", start=alert.start, zone=alert.timezone)
    return Text("From {start} to {end} ({zone})", start=alert.start, end=alert.end, zone=alert.timezone)
