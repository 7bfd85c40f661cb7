"""Specimens falling due."""

from monitor.quality import specimens
from pourwatch.jobs import Job

JOBS = [Job("specimens_due", 900, specimens.announce_due, first_after_s=30)]
