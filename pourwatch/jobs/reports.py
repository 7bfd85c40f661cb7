"""The daily summaries."""

from monitor.reports import scheduling
from pourwatch.jobs import Job

JOBS = [Job("daily_summaries", 30, scheduling.send_due)]
