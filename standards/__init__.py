"""Limits, tolerances and tables as data, one pack per standard."""

from standards.findings import Clause, Finding, Force, Known, Limit, Status
from standards.library import Pack, StandardId, pack, pack_ids, section

__all__ = [
    "Clause", "Finding", "Force", "Known", "Limit", "Pack", "StandardId", "Status", "pack", "pack_ids", "section",
]  # fmt: skip
