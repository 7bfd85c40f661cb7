"""Escalating alerts, watching the system, and housekeeping."""

from db import site
from monitor import system
from monitor.notify import announcing
from pourwatch.jobs import Job, in_transaction

JOBS = [
    Job("escalate", 5, in_transaction(announcing.escalate)),
    Job("watch_system", 5, in_transaction(system.watch), first_after_s=system.SILENT_AFTER_S),
    Job("housekeeping", 3600, in_transaction(site.sweep)),
]
