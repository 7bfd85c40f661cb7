"""Alerts about Pourwatch itself: a lost broker, a stalled evaluator, a channel that fails."""

from datetime import UTC, datetime

from common.text import Text
from db import evaluations, outbox, site
from db.site import JournalEntry, journal
from monitor import Connection, alerts, projects

__all__ = ["JournalEntry", "journal"]

SOURCE = "system"
SILENT_AFTER_S = 15
BEHIND_AFTER_S = 120
FAILED_ATTEMPTS = 4


def receiving(connection: Connection) -> bool:
    """Whether any ingest process is subscribed to the broker."""
    beats = site.heartbeats(connection)
    return any(beat.role == "ingest" and beat.ready and beat.age_s < SILENT_AFTER_S for beat in beats)


def watch(connection: Connection) -> None:
    failing = outbox.failing_channels(connection, FAILED_ATTEMPTS)
    troubles = {
        "broker": not receiving(connection)
        and (
            Text("No connection to the MQTT broker: readings are not arriving"),
            Text("Check the broker and the ingest process. Until they are back, read the probes by hand."),
        ),
        "evaluation": evaluations.lag_s(connection) > BEHIND_AFTER_S
        and (
            Text("Readings are stored, but judging them is over two minutes behind"),
            Text("Check that the evaluate process is running and that the server is not overloaded."),
        ),
        "notification": bool(failing)
        and (
            Text("Notifications are not reaching {channels}", channels=failing),
            Text("See the delivery log under Settings. The messages are kept, and are being tried again."),
        ),
    }
    for rule, trouble in troubles.items():
        if trouble:
            zone = projects.site_timezone(connection)
            draft = alerts.Draft(
                kind="fault", rule=rule, start=datetime.now(UTC), title=trouble[0], advice=trouble[1], timezone=zone
            )
            alerts.raise_alert(connection, SOURCE, draft)
        else:
            alerts.end_alerts(connection, SOURCE, rule)
