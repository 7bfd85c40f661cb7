"""Converts a spreadsheet's column from the unit in its header."""

import math

from common.text import Text
from ingest.files import Table

_PRESSURE = {"pa": 1e-3, "kpa": 1, "mpa": 1e3, "n/mm2": 1e3, "gpa": 1e6, "kn/mm2": 1e6, "bar": 100, "psi": 6.894757}
_FAMILIES: list[dict[str, float]] = [
    _PRESSURE,
    {"n": 1e-3, "kn": 1, "mn": 1e3},
    {"µm": 1e-3, "um": 1e-3, "mm": 1, "cm": 10, "m": 1e3},
    {"mm2": 1, "cm2": 100},
    {"rad": 1, "弧度": 1, "°": math.pi / 180, "deg": math.pi / 180, "degrees": math.pi / 180, "度": math.pi / 180},
    {"µε": 1, "ue": 1, "µm/m": 1, "microstrain": 1},
    {"°c": 1, "c": 1},
    {"m/s": 1, "km/h": 1 / 3.6},
    {"%": 1, "%rh": 1},
    {"1/m": 1, "/m": 1, "m-1": 1},
    {"d": 1, "days": 1, "天": 1},
]


def _spelt(unit: str) -> str:
    return unit.lower().replace(" ", "").replace("²", "2").replace("μ", "µ").replace("℃", "°c")


def factor(table: Table, column: int, wanted: str) -> float:
    """What to multiply the column by. Without a unit it is taken as the wanted one; a foreign unit is refused."""
    given, target = _spelt(table.unit(column)), _spelt(wanted)
    if not given or not target or given == target:
        return 1.0
    for family in _FAMILIES:
        if given in family and target in family:
            return family[given] / family[target]
    cause = Text("“{name}” is in a unit that cannot be turned into {unit}", name=table.headers[column], unit=wanted)
    raise table.error(cause)
