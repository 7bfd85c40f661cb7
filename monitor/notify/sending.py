"""Delivers the outbox through Apprise. A message is marked sent only afterwards, so it arrives at least once."""

import logging
import re
import tempfile
import threading
from datetime import timedelta
from pathlib import Path

import apprise

from common.text import _, using
from db import outbox
from db.connection import Row
from monitor import Database, Unavailable

TIMEOUT_S = 20
LEASE = timedelta(seconds=TIMEOUT_S + 10)
LONGEST_WAIT_S = 300
LISTED_IN_DIGEST = 15

log = logging.getLogger(__name__)


class Sender:
    """Sends to each channel in order, and to different channels at the same time, so one that hangs delays no other."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._sending: dict[int, threading.Thread] = {}

    def step(self) -> bool:
        """Start one delivery, if any is due."""
        self._sending = {channel: thread for channel, thread in self._sending.items() if thread.is_alive()}
        with self._database.transaction() as connection:
            rows = sorted(outbox.lease(connection, list(self._sending), LEASE), key=lambda row: row["id"])
        if rows:
            thread = self._sending[rows[0]["channel_id"]] = threading.Thread(
                target=self._deliver, args=[rows], daemon=True
            )
            thread.start()
        return bool(rows)

    def _deliver(self, rows: list[Row]) -> None:
        try:
            error = _send(rows)
        except Exception as broken:
            log.exception("Sending to %s broke", rows[0]["channel"]["name"])
            error = type(broken).__name__
        ids = [row["id"] for row in rows]
        try:
            with self._database.transaction() as connection:
                if error is None:
                    outbox.mark_sent(connection, ids)
                else:
                    wait_s = min(2 ** min(rows[0]["attempts"], 10), LONGEST_WAIT_S)
                    outbox.mark_failed(connection, ids, error, timedelta(seconds=wait_s))
        except Unavailable:
            log.warning("A delivery could not be logged; it will be sent again")


def inert(words: str) -> str:
    """Chat services read ``<!channel>``, ``@everyone`` and ``[words](address)`` as commands, whatever the format."""
    return re.sub(r"(?<=<)(?=[!@#/A-Za-z])|(?<=@)(?=everyone|here|all|channel)|(?<=\])(?=\()", "\u200b", words)


def _compose(rows: list[Row]) -> tuple[str, str]:
    first = rows[0]
    if len(rows) == 1:
        return first["title"], first["body"]
    with using(language=first["channel"].get("language", "en")):
        title = _("{title} (and {count} more)", title=first["title"], count=len(rows) - 1)
    others = [row["title"] for row in rows[1 : LISTED_IN_DIGEST + 1]] + ["…"] * (len(rows) > LISTED_IN_DIGEST + 1)
    return title, "\n".join([first["body"], "", *others])


def _send(rows: list[Row]) -> str | None:
    """Returns what went wrong, if anything."""
    first = rows[0]
    title, body = _compose(rows)
    target = apprise.Apprise(first["channel"].get("url"))
    with tempfile.TemporaryDirectory() as folder:
        attachment = None
        if first["attachment"] is not None and all(service.attachment_support for service in target):
            attachment = Path(folder, Path(first["attachment_name"]).name)
            attachment.write_bytes(first["attachment"])
        result = target.notify(
            title=inert(" ".join(title.split())),
            body=inert(body),
            notify_type=first["tone"],
            body_format=apprise.NotifyFormat.TEXT,
            attach=attachment and str(attachment),
            timeout=TIMEOUT_S,
        )
    if result:
        return None
    return "; ".join(entry.message for entry in result.logs())[:500].replace("\0", "") or result.status.name.lower()
