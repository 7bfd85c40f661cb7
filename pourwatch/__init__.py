"""Pourwatch: monitoring of mass concrete pours, prestressing and acceptance."""

__version__ = "1.0.0"
