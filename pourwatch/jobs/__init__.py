"""Background work, one module per subject. A module may define ``JOBS`` and ``WORKERS``."""

from collections.abc import Callable
from dataclasses import dataclass

from common import plugins
from monitor import Connection, Database


@dataclass(frozen=True)
class Job:
    """Timed work for the ``jobs`` role. However many of those run, only one runs a job at a time."""

    name: str
    every_s: float
    run: Callable[[Database], object]
    first_after_s: float = 2


Worker = Callable[[Connection], bool]
"""Urgent work for the ``evaluate`` role, in a thread of its own: claim one item with a row lock, do it, and return
whether there was one. It is called again at once if so, and otherwise after a tenth of a second."""


def in_transaction(work: Callable[[Connection], object]) -> Callable[[Database], object]:
    def run(database: Database) -> object:
        with database.transaction() as connection:
            return work(connection)

    return run


def jobs() -> list[Job]:
    return [job for module in plugins.modules(__name__) for job in getattr(module, "JOBS", [])]


def workers() -> list[Worker]:
    return [worker for module in plugins.modules(__name__) for worker in getattr(module, "WORKERS", [])]
