"""Forecasts, stress and strength. The job rests between turns, so that it takes about a third of one core at most."""

from functools import partial

from monitor.forecasting.running import run_due
from pourwatch.jobs import Job

JOBS = [Job("forecast", 4, partial(run_due, budget_s=1.0))]
