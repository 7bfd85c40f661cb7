"""What a cell holds, and the number in it."""

import re
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.files import stamps

Cells = NDArray[np.object_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_NUMBER = re.compile(
    r"(?P<sign>[-+–—]?) ?(?P<digits>\d{1,3}(?:(?:,\d{3}){2,}|(?:\.\d{3}){2,}|(?: \d{3}){2,})|"
    r"\d{1,3}(?:,\d{3})+\.\d+|\d{1,3}(?:\.\d{3})+,\d+|\d+(?:[.,]\d*)?|[.,]\d+)"
    r"(?P<power>[eE][-+]?\d{1,3})?(?P<after>-?)"
    r" ?(?P<unit>(?i:(?:[Â]?[°?\ufffd*]|deg\.?) ?[CFСK]?|%(?: ?rh)?|m?V|hPa|lux|h|hrs?|d|min|s"
    r"|度|小时|天)|(?<= )K|[CF])?",
    re.ASCII,
)
_NO_VALUE = re.compile(r"(?i)[-–—_/*.? ]*|[-+]?nan|n/?a|n\.a\.|#n/a|null|none|nil|无|空")


class Kind(IntEnum):
    EMPTY = 0
    TEXT = 1
    NUMBER = 2
    CLOCK = 3
    DATE = 4
    MOMENT = 5


def kind(cell: str) -> Kind:
    return _kind(stamps.shape(cell)) if len(cell) <= stamps.LONGEST else Kind.TEXT


@lru_cache(maxsize=20_000)
def _kind(shape: str) -> Kind:
    if not shape:
        return Kind.EMPTY
    if "0" not in shape:
        return Kind.TEXT
    if _match(shape):
        return Kind.NUMBER
    if (form := stamps.form(shape)) is None:
        return Kind.TEXT
    return Kind.CLOCK if not form.date else Kind.MOMENT if form.clock else Kind.DATE


def kinds(cells: Cells) -> NDArray[np.int8]:
    found = np.empty(len(cells), np.int8)
    for start in range(0, len(cells), 200_000):
        codes, shapes = stamps.shapes(cells[start : start + 200_000])
        found[start : start + len(codes)] = np.fromiter(map(kind, shapes), np.int8, len(shapes))[codes]
    return found


def _match(cell: str) -> re.Match[str] | None:
    if cell.startswith("(") and cell.endswith(")"):  # as accountants write a negative number
        cell = "-" + cell[1:-1]
    return _NUMBER.fullmatch(cell) if len(cell) < 60 else None


def number(cell: str) -> tuple[float, str]:
    """The number, or NaN, and the unit written after it. A lone comma is a decimal mark."""
    if not (found := _match(cell)):
        return np.nan, ""
    digits = found["digits"]
    if "," in digits and "." in digits:
        digits = digits.replace(min(",.", key=digits.index), "")
    elif " " in digits or digits.count(",") + digits.count(".") > 1:
        digits = re.sub(r"\D", "", digits)
    value = float(digits.replace(",", ".") + (found["power"] or ""))
    return -value if found["sign"] not in "+" or found["after"] else value, found["unit"] or ""


def numbers(cells: Cells) -> tuple[Floats, Cells]:
    codes, distinct = pd.factorize(cells)
    values, units = np.empty(len(distinct)), np.empty(len(distinct), dtype=object)
    for index, cell in enumerate(distinct):
        values[index], units[index] = number(cell)
    values[np.isinf(values)] = np.nan
    return values[codes], units[codes]


def is_blank(cell: str) -> bool:
    """Empty, or one of the ways of writing that there is no value."""
    return bool(_NO_VALUE.fullmatch(cell))


def fill_down(cells: Cells) -> Cells:
    """Empty cells and ditto marks take the value above."""
    written = ~pd.Series(cells, dtype=object).isin(["", '"', "〃", "同上"]).to_numpy()
    return cells[np.maximum.accumulate(np.where(written, np.arange(len(cells)), 0))]
