"""Forecasts, stress and strength of stored pours: the job that works them out, their alerts, and reading them."""
