"""Which columns tell the time, and in what style."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from common.inputs import unknown
from common.text import Text
from ingest.files import stamps, vocabulary
from ingest.files.body import Body
from ingest.files.cells import Floats, Kind, numbers
from ingest.read_options import NoTable, ReadOptions

Style = Literal["text", "epoch", "parts", "serial", "clock", "elapsed"]
_PREFERENCE: tuple[Style, ...] = ("text", "epoch", "parts", "serial", "clock", "elapsed")
_PARTS = {
    "year": "year yr yyyy yy 年 年份 jahr",
    "month": "month mon mo 月 月份 monat",
    "day": "day dd dy 日 tag",
    "doy": "doy jday julianday dayofyear",
    "hour": "hour hr hh h 时 小时 stunde",
    "minute": "minute min mn mi 分 分钟",
    "second": "second sec ss 秒 sekunde",
    "ms": "ms msec millisecond milliseconds 毫秒",
}


@dataclass(frozen=True)
class Source:
    """The columns that together give a row's time."""

    style: Style
    column: int
    clock: int | None = None

    @property
    def columns(self) -> list[int]:
        return [self.column] if self.clock is None else [self.column, self.clock]


def part_columns(table: Body) -> dict[str, int]:
    names = {word: part for part, words in _PARTS.items() for word in words.split()}
    found = [(names.get(vocabulary.key(label.name)), index) for index, label in enumerate(table.labels)]
    parts = {part: index for part, index in reversed(found) if part and table.column_kinds[index] == Kind.NUMBER}
    for index, label in enumerate(table.labels):
        if label.name.casefold() == "mm" and table.column_kinds[index] == Kind.NUMBER:
            parts.setdefault("minute" if index > parts.get("hour", index) else "month", index)
    return parts


def sources(table: Body, options: ReadOptions) -> list[Source]:
    """Every way that the table tells the time, from the left."""
    parts = part_columns(table)
    clocks = [index for index in range(len(table.labels)) if _is_clock(table, index)]
    found = []
    for index in range(len(table.labels)):
        if index == parts.get("year", parts.get("month")) and ("doy" in parts or {"month", "day"} <= set(parts)):
            found.append(Source("parts", index, next(iter(clocks), None)))
        elif style := _style(table, index):
            beside = [each for each in (index + 1, index - 1, index + 2) if each in clocks] or clocks[:1]
            found.append(Source(style, index, beside[0] if beside and _whole_days(table, index, style) else None))
    paired = {source.clock for source in found}
    found = [source for source in found if source.column not in paired]
    if options.time_column:
        index = _column_named(table, options.time_column)
        return [next((source for source in found if index in source.columns), Source("elapsed", index))]
    if not found:
        raise NoTable(Text("has no column of dates and times that can be read; name it with --time-column"))
    return found


def _column_named(table: Body, name: str) -> int:
    for index, label in enumerate(table.labels):
        if name == str(index + 1) or vocabulary.key(name) in map(vocabulary.key, [label.name, *label.parts]):
            return index
    cause = unknown(name, [label.name for label in table.labels])
    raise NoTable(Text("{key}: {cause}", key="--time-column", cause=cause))


def sample(table: Body, index: int) -> Floats:
    cells = table.cells[table.kinds[:, index] == Kind.NUMBER, index]
    values = numbers(cells[:: len(cells) // 500 + 1])[0]
    return values[np.isfinite(values)]


def _is_clock(table: Body, index: int) -> bool:
    """A time of day: 08:30, or under a header that says so 0830, 8 or 0.354."""
    label, kind = table.labels[index], table.column_kinds[index]
    if vocabulary.ELAPSED(label.text):
        return False
    if kind == Kind.NUMBER:
        name = vocabulary.key(label.name)
        named = name in ("time", "hhmm", "hhmmss", "hourminute", "时间", "时刻", "uhrzeit", "hora")
        return named and not vocabulary.seconds_in(label.unit) and sample(table, index).max(initial=0) <= 240_000
    # A spreadsheet gives a bare time of day the date of its epoch.
    return kind == Kind.CLOCK or (kind == Kind.MOMENT and table.cells[0, index].startswith(("1899-", "1900-", "1904-")))


def _whole_days(table: Body, index: int, style: Style) -> bool:
    if style == "serial":
        return not (sample(table, index) % 1).any()
    cells = table.cells[:: len(table.cells) // 500 + 1, index]
    return style == "text" and not np.nan_to_num(stamps.parse(cells).clock_s).any()


def _style(table: Body, index: int) -> Style | None:
    label, kind = table.labels[index], table.column_kinds[index]
    if kind >= Kind.DATE:
        return None if _is_clock(table, index) else "text"
    if kind == Kind.CLOCK:
        return "elapsed" if vocabulary.ELAPSED(label.text) else "clock"
    named = vocabulary.TIME(label.text) and not vocabulary.scale(label.text)
    cells = table.cells[table.kinds[:, index] != Kind.EMPTY, index][:200]
    if re.search("date|日期|datum|fecha", label.text.casefold()) and len(cells) and day_and_month(cells[0]):
        return "text"
    if kind != Kind.NUMBER or not len(values := sample(table, index)):
        return None
    middle, steps = np.median(values), np.diff(values)
    ordered = np.ptp(values) > 0 and max((steps >= 0).mean(), (steps <= 0).mean()) > 0.9
    if named or (ordered and not vocabulary.BOOKKEEPING(" ".join(label.parts)) and (index < 2 or middle > 1e8)):
        if np.mean([bool(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", cell)) for cell in cells]) > 0.8:
            return "text"
        if not vocabulary.ELAPSED(label.text):
            if any(6e8 <= middle / 1000**power < 4.2e9 for power in range(4)):
                return "epoch"
            if 30_000 < middle < 73_000 and not vocabulary.seconds_in(label.text) and (named or (values % 1).any()):
                return "serial"
    unit_alone = vocabulary.seconds_in(label.text) and re.fullmatch(r"(t )?\w+", vocabulary.words(label.text))
    if vocabulary.OTHER_QUANTITY(label.text) or vocabulary.scale(label.text):
        return None
    return "elapsed" if named or vocabulary.ELAPSED(label.text) or (unit_alone and index < 2) else None


def day_and_month(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?[-/]\d\d?", cell))


def best(table: Body, candidates: list[Source]) -> Source:
    """Of several columns for one time: when it was measured, as completely and as finely as the file has it."""

    def merit(source: Source) -> tuple[bool, bool, int, bool]:
        text = table.labels[source.column].text
        timed = source.clock is not None or not _whole_days(table, source.column, source.style)
        timed |= "hour" in part_columns(table)
        in_utc = bool(
            re.search(r"(?i)utc|gmt", text) or re.search(r":\d\d(Z|[-+]\d\d:?\d\d)$", table.cells[0, source.column])
        )
        constant = (
            len(table.cells) > 2
            and len({tuple(row) for row in table.cells[:: len(table.cells) // 50 + 1, source.columns]}) == 1
        )
        rank = _PREFERENCE.index(source.style) - 2 * (source.style == "epoch" and vocabulary.TIME(text))
        return vocabulary.OTHER_TIME(text) or constant, not timed, rank, not in_utc

    return min(candidates, key=merit)
