"""Blocks fall due and breaches end as the days pass."""

from monitor.placement import watching
from pourwatch.jobs import Job

JOBS = [Job("watch_placement", 30, watching.judge_all)]
