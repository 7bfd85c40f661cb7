"""Judges readings as they are stored, and sends the notifications."""

import gc
import logging
import os
import socket
import threading
from collections.abc import Callable
from functools import partial

from db import site
from monitor import Database, Unavailable
from monitor.notify.sending import Sender
from pourwatch.jobs import in_transaction
from pourwatch.settings import Settings
from pourwatch.workers import WORKERS

IDLE_S = 0.1
BEAT_S = 2.0

log = logging.getLogger(__name__)


def repeat(step: Callable[[], object], idle_s: float, stop: threading.Event) -> None:
    """Call ``step`` until told to stop: at once while it finds work, and whatever it raises."""
    while not stop.is_set():
        try:
            if not step():
                stop.wait(idle_s)
        except Unavailable as error:
            log.error("The database is not available: %s", error)
            stop.wait(1)
        except Exception:
            log.exception("Background work failed")
            stop.wait(1)


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    gc.set_threshold(50_000)  # a pass makes many short-lived objects and few cycles
    steps: list[Callable[[], object]] = [partial(in_transaction(worker), database) for worker in WORKERS]
    for step in [*steps, Sender(database).step]:
        threading.Thread(target=repeat, args=[step, IDLE_S, stop], daemon=True).start()
    beat = partial(site.beat, role="evaluate", instance=f"{socket.gethostname()}:{os.getpid()}", ready=True)
    repeat(partial(in_transaction(beat), database), BEAT_S, stop)
