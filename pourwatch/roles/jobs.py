"""Runs the timed work with APScheduler, apart from ingest and the pages so that it cannot slow them."""

import logging
import threading
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler

from db.queries import try_lock
from monitor import Database, Unavailable
from pourwatch.jobs import Job, jobs
from pourwatch.settings import Settings

log = logging.getLogger(__name__)


def _run_alone(job: Job, locks: Database, database: Database) -> None:
    try:
        with locks.transaction() as connection:
            if try_lock(connection, f"job:{job.name}"):
                job.run(database)
    except Unavailable as error:
        log.error("The job %s could not reach the database: %s", job.name, error)


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
    listed = jobs()
    locks = Database(database.url, size=len(listed))  # a pool apart, or held locks could starve the work itself
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
    for job in listed:
        first = datetime.now(UTC) + timedelta(seconds=job.first_after_s)
        scheduler.add_job(_run_alone, "interval", [job, locks, database], seconds=job.every_s, next_run_time=first)
    scheduler.start()
    stop.wait()
    scheduler.shutdown(wait=False)
    locks.close()
