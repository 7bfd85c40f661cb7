"""Evaluating pours, escalating alerts, watching the system, and housekeeping."""

from db import site
from ingest import routing
from monitor import system
from monitor.notify import announcing
from monitor.temperature.evaluating import evaluate_next
from pourwatch.jobs import Job, in_transaction

# Twice, so that a pour with a long backlog does not hold up the others.
WORKERS = [evaluate_next, evaluate_next, routing.replay]

JOBS = [
    Job("escalate", 5, in_transaction(announcing.escalate)),
    Job("watch_system", 5, in_transaction(system.watch), first_after_s=system.SILENT_AFTER_S),
    Job("housekeeping", 3600, in_transaction(site.sweep)),
]
