"""Probes and jacks that publish as hardware would, faults included."""
