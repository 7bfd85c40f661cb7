"""What ``import pourwatch`` offers."""

import warnings
from os import PathLike
from pathlib import Path

from common.errors import InputError
from common.inputs import load_toml
from ingest.files import pour_readings
from thermal.pour import Pour
from thermal.series import Readings
from thermal.watch import Assessment, evaluate

__all__ = ["Assessment", "InputError", "Pour", "check", "load_pour", "read_readings"]


def load_pour(path: str | PathLike[str]) -> Pour:
    """Read a pour file."""
    return load_toml(Pour, Path(path))


def read_readings(path: str | PathLike[str], pour: Pour) -> Readings:
    """Read a logger's file into arrays ``time_s`` and ``value_c`` by sensor id. What was left out is warned of."""
    readings, notes = pour_readings(Path(path), pour)
    for note in notes:
        warnings.warn(str(note), stacklevel=2)
    return readings


def check(pour: Pour, readings: Readings) -> Assessment:
    """What ``pourwatch check`` finds, with the fields of its JSON."""
    return evaluate(pour, readings)
