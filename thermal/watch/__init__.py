"""From a pour's readings to its excursions and probe faults.

The work is one pass in order of measurement time. The pass can stop at a checkpoint and go on from it, which is how
the server judges a new reading without reading the whole history again. ``evaluate`` is the same pass run once.
"""

from thermal.watch.report import Assessment, evaluate, valid_readings

__all__ = ["Assessment", "evaluate", "valid_readings"]
