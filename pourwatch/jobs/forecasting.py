"""Forecasts, stress and strength. The job rests between turns of a second, or of one pour if that takes longer."""

from functools import partial

from monitor.forecasting.running import run_due
from pourwatch.jobs import Job

JOBS = [Job("forecast", 4, partial(run_due, budget_s=1.0))]
