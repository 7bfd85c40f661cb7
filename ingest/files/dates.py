"""Settles whether 01/07/26 is day, month or year first, from the whole file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.text import Text
from ingest.files import stamps
from ingest.files.cells import Cells, Floats
from ingest.files.stamps import Stamps
from ingest.read_options import Undecided

DAY_S = 86400.0
_DATE = re.compile(
    r"(?<![\d.])(?:\d{1,4}[-/.年] ?\d\d?[-/.月] ?\d{1,4}日?|\d\d?[ -][A-Za-z]{3,9}[ -]\d{4}|[A-Za-z]{3,9} \d\d?, \d{4}"
    r"|20\d{6})(?!\d)"
)
_FORMATS = {
    "ymd": r"(?i)\b(yy|jj|aa){1,2}[-/. ]mm?[-/. ](dd?|tt|jj)\b|\by[-/]m[-/]d\b|年/月/日",
    "dmy": r"(?i)\b(?<![-/.])(dd?|tt|jj)[-/. ]mm?(?![a-z])|日/月/年|day/month",
    "mdy": r"(?i)\b(?<![-/.:])mm?[-/. ]dd?(?![a-z])|月/日/年|month/day",
}


@dataclass
class Clues:
    """What is known of the dates apart from their own column."""

    order: str | None = None
    prose: Sequence[str] = ()
    """Headers, preamble and the file's name."""
    near: datetime | None = None
    notes: list[Text] = field(default_factory=list)

    def dates(self) -> tuple[Floats, set[str]]:
        """The dates in the prose that can be read in one way only, and the orders that those used."""
        days, orders = [], set()
        for text in [text for line in self.prose for text in _DATE.findall(line)][:40]:
            found = stamps.parse(np.array([text], dtype=object))
            readings = {order: _days(found, order, 0)[0] for order in _orders(found)}
            valid = {order: day for order, day in readings.items() if np.isfinite(day)}
            if len(set(valid.values())) == 1:
                days.append(next(iter(valid.values())))
                orders |= set(valid) if len(valid) == 1 else set()
        return np.array(days), orders

    def year(self) -> int | None:
        written = (found[1] for line in self.prose if (found := re.search(r"(?<!\d)(20\d\d)(?:[-/.年]| |$)", line)))
        return self.near.year if self.near else next(map(int, written), None)


def _orders(found: Stamps) -> list[str]:
    open_ = found.dated & ~found.settled
    return ["dmy", "mdy", "ymd"] if open_.any() and found.may_start_with_year[open_].all() else ["dmy", "mdy"]


def _days(found: Stamps, order: str, first_year: int) -> Floats:
    written = "mdy" if order == "ymd" and (found.parts[2][found.dated] < 0).all() else order
    year, month, day = (
        np.where(found.settled, found.parts[index], found.parts[written.index(letter)])
        for index, letter in enumerate("ymd")
    )
    if (yearless := found.dated & (year < 0)).any():
        steps = np.diff(month[yearless], prepend=month[yearless][0])
        turns = np.cumsum((steps == -11).astype(int) - (steps == 11))
        year[yearless] = first_year + turns - turns.min()
    return np.where(found.dated, stamps.day_starts(year, month, day), np.nan)


def settle(found: Stamps, cells: Cells, lines: NDArray, clues: Clues, series: bool = True) -> Floats:
    """The start of each cell's day, in wall-clock seconds. ``series`` says that the rows follow each other in time."""
    open_ = found.dated & ~found.settled
    year = _first_year(found, cells, lines, clues)
    if clues.order or not open_.any():
        return _days(found, clues.order or "ymd", year)
    readings = {order: _days(found, order, year) for order in _orders(found)}
    failures = {order: int(np.isnan(days[open_]).sum()) for order, days in readings.items()}
    fewest = min(failures.values())
    # One mistyped date must not turn the rest around, so an order that fails in a few rows stays in the running.
    slack = open_.sum() // 20
    left = {order: days for order, days in readings.items() if failures[order] <= fewest + slack}
    by_calendar = [order for order in left if failures[order] == fewest]
    for favoured in _evidence(left, found, cells[open_][0], clues, series, by_calendar):
        if _agree(left):
            break
        left = {order: days for order, days in left.items() if order in favoured} or left
    if not _agree(left):
        one, other = next(iter(left.values())), next(reversed(left.values()))
        row = int(np.argmax(np.isfinite(one + other) & (one != other)))
        cause = Text(
            "“{cell}” may be {dates}; give --date-order {orders}",
            cell=cells[row],
            dates=" / ".join(_iso(days[row]) for days in left.values()),
            orders=" / ".join(left),
        )
        raise Undecided("date_order", cause, line=int(lines[row]))
    days = next(iter(left.values()))
    if not _agree({each: readings[each] for each in by_calendar}):
        row = int(np.argmax(open_ & np.isfinite(days)))
        cause = Text("“{cell}” is read as {date}; --date-order changes that.", cell=cells[row], date=_iso(days[row]))
        clues.notes.append(cause)
    if series:
        _refuse_half_converted(found, days, lines)
    return days


def _iso(day_s: float) -> str:
    return datetime.fromtimestamp(day_s, UTC).date().isoformat() if np.isfinite(day_s) else "?"


def _agree(readings: dict[str, Floats]) -> bool:
    first, *others = readings.values()
    return all(np.array_equal(first, other, equal_nan=True) for other in others)


def _first_year(found: Stamps, cells: Cells, lines: NDArray, clues: Clues) -> int:
    yearless = found.dated & (np.where(found.settled, found.parts[0], found.parts[2]) < 0)
    if not yearless.any() or yearless.sum() * 2 < found.dated.sum():
        return -9999
    row = int(np.argmax(yearless))
    if (year := clues.year()) is None:
        cause = Text("“{cell}” has no year; give the first reading's date as --start", cell=cells[row])
        raise Undecided("start", cause, line=int(lines[row]))
    if clues.near:  # a December pour may be logged from January
        starts = {
            each: [_days(found, order, each)[row] for order in ("mdy", "dmy")] for each in (year, year + 1, year - 1)
        }
        near_s = clues.near.timestamp()
        year = min(starts, key=lambda each: np.nan_to_num(abs(np.array(starts[each]) - near_s), nan=np.inf).min())
    clues.notes.append(Text("The dates have no year; {year} is assumed. --start changes that.", year=year))
    return year


def _evidence(
    readings: dict[str, Floats], found: Stamps, example: str, clues: Clues, series: bool, by_calendar: list[str]
) -> Iterator[Sequence[str]]:
    """The orders that each clue favours, the strongest clue first."""
    clock_s = np.nan_to_num(found.clock_s, posinf=0)
    times = {order: np.unique((days + clock_s)[np.isfinite(days)]) for order, days in readings.items()}
    gaps = {order: np.diff(each) for order, each in times.items() if len(each) > 1}
    jumps = {order: int((each > 20 * DAY_S).sum()) for order, each in gaps.items()}
    if series and gaps and min(each.min() for each in gaps.values()) < DAY_S:
        # Readings every few hours do not pause for a month at each midnight.
        yield [order for order in jumps if jumps[order] == min(jumps.values())]
    yield by_calendar
    yield [order for order, pattern in _FORMATS.items() if any(re.search(pattern, line) for line in clues.prose)]
    dates, orders = clues.dates()
    yield list(orders)
    if clues.near:
        yield _close(times, np.array([clues.near.timestamp()]), 20)
    written = (found.dated & found.settled).any()
    yield _close(times, dates, 3) if not written else []
    if series:
        yield [order for order, each in gaps.items() if len(each) > 1 and each.max() <= 7 * DAY_S]
    if clues.near:  # the weeks after placing, rather than months before it
        ages = {order: (each[0] - clues.near.timestamp()) / DAY_S for order, each in times.items() if len(each)}
        yield [order for order, age in ages.items() if -20 <= age <= 120]
    if re.match(r"\d\d?\. ?\d\d?\. ?\d{4}", example):
        yield ["dmy"]


def _close(times: dict[str, Floats], days: Floats, within_days: float) -> list[str]:
    return [
        order
        for order, each in times.items()
        if len(each) and (abs(each[[0, -1], None] - days) <= within_days * DAY_S).any()
    ]


def _refuse_half_converted(found: Stamps, days: Floats, lines: NDArray) -> None:
    """A spreadsheet in another locale turns 01/07 into 7 January, and leaves 13/07 as text."""
    year, month, day = found.parts
    if found.settled.any() and (day[found.settled] <= 12).all() and np.isfinite(days).any():
        swapped = np.where(found.settled, stamps.day_starts(year, day, month), days)
        if np.nanmax(days) - np.nanmin(days) > 20 * DAY_S + 2 * (np.nanmax(swapped) - np.nanmin(swapped)):
            cause = Text("a spreadsheet has swapped day and month in some of the dates; use the logger's own export")
            raise InputError(cause, line=int(lines[np.argmax(found.settled)]))
