"""Warns of a filling disk while there is still room to store the warning."""

from datetime import UTC, datetime

from common.text import Text
from monitor import Connection, alerts, projects
from pourwatch.jobs import Job, in_transaction
from pourwatch.services import disk
from pourwatch.settings import Settings

SOURCE = "disk"
CLEAR_BYTES = 1.25 * disk.LOW_BYTES


def watch(connection: Connection) -> None:
    free_bytes = disk.free_bytes(Settings.load().data_dir)
    if free_bytes is None:
        return
    if free_bytes > CLEAR_BYTES:
        alerts.end_alerts(connection, SOURCE)
    elif free_bytes < disk.LOW_BYTES:
        draft = alerts.Draft(
            kind="fault",
            rule="disk",
            start=datetime.now(UTC),
            title=Text("The server's disk has {size} MB left", size=free_bytes // 2**20),
            advice=Text("Make room now. On a full disk no reading is stored and no alert is sent."),
            timezone=projects.site_timezone(connection),
        )
        alerts.raise_alert(connection, SOURCE, draft)


JOBS = [Job("watch_disk", 30, in_transaction(watch))]
