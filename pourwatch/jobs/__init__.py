"""Timed work, one module per subject. Each defines ``JOBS``."""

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


def in_transaction(work: Callable[[Connection], object]) -> Callable[[Database], object]:
    def run(database: Database) -> object:
        with database.transaction() as connection:
            return work(connection)

    return run


def jobs() -> list[Job]:
    return [job for module in plugins.modules(__name__) for job in module.JOBS]
