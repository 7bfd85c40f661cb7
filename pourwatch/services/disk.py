"""Room on the disk that holds the data folder."""

import shutil
from pathlib import Path

LOW_BYTES = 2**30
"""PostgreSQL's log alone may grow to this much between two checkpoints."""
FULL_BYTES = 8 * 2**20


def free_bytes(data_dir: Path) -> int | None:
    """None where this machine keeps no data folder."""
    try:
        return shutil.disk_usage(data_dir).free
    except OSError:
        return None


def is_full(data_dir: Path) -> bool:
    free = free_bytes(data_dir)
    return free is not None and free < FULL_BYTES
