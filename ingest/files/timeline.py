"""Which columns tell the time, and the moment of each row."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.errors import InputError
from common.inputs import unknown
from common.text import Text
from ingest.files import dates, stamps, vocabulary, zones
from ingest.files.body import Body
from ingest.files.cells import Floats, Indices, Kind, fill_down, numbers
from ingest.files.dates import DAY_S, Clues
from ingest.files.options import NoTable, ReadOptions, Undecided

Style = Literal["text", "epoch", "parts", "serial", "clock", "elapsed"]
_PREFERENCE: tuple[Style, ...] = ("text", "epoch", "parts", "serial", "clock", "elapsed")
_EXCEL_1970 = 25569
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
_START = re.compile(r"(?i)start|begin|trigger|cast|plac(ed|ing)|pour|开始|起始|启动|浇筑|入模")


@dataclass(frozen=True)
class Setting:
    """What the caller knows about the file."""

    options: ReadOptions
    file: str = ""
    zone: tzinfo | None = None
    placed_at: datetime | None = None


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
    return {part: index for part, index in reversed(found) if part and table.column_kinds[index] == Kind.NUMBER}


def sources(table: Body, options: ReadOptions) -> list[Source]:
    """Every way that the table tells the time, from the left."""
    parts = part_columns(table)
    clocks = [index for index in range(len(table.labels)) if _is_clock(table, index)]
    found = []
    for index in range(len(table.labels)):
        if index == parts.get("year") and ("doy" in parts or {"month", "day"} <= set(parts)):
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


def _sample(table: Body, index: int) -> Floats:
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
        return named and not vocabulary.seconds_in(label.unit) and _sample(table, index).max(initial=0) <= 240_000
    # A spreadsheet gives a bare time of day the date of its epoch.
    return kind == Kind.CLOCK or (kind == Kind.MOMENT and table.cells[0, index].startswith(("1899-", "1900-", "1904-")))


def _whole_days(table: Body, index: int, style: Style) -> bool:
    if style == "serial":
        return not (_sample(table, index) % 1).any()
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
    if re.search("date|日期|datum|fecha", label.text.casefold()) and len(cells) and _day_and_month(cells[0]):
        return "text"
    if kind != Kind.NUMBER or not len(values := _sample(table, index)):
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


def _day_and_month(cell: str) -> bool:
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


def moments(table: Body, source: Source, series: Indices, setting: Setting, notes: list[Text]) -> Floats:
    """Seconds since 1970 UTC for each row, or NaN. ``series`` numbers the sensors of a long table."""
    cells = table.cells[:, source.column]
    if source.style == "epoch":
        values = numbers(cells)[0]
        values /= 1000.0 ** np.clip(np.floor(np.log10(np.maximum(values, 1) / 1e8) / 3), 0, 3)
        return np.where((values > 1e8) & (values < 7e9), values.round(3), np.nan)
    headers = [text for index in source.columns for text in (table.labels[index].text, *table.labels[index].details)]
    in_header = zones.stated(" ".join(headers), setting.zone)
    row_zones = [] if in_header else _zones_by_row(table, setting)
    stated = in_header or zones.in_preamble(table.prose, setting.zone)
    zone = stated or setting.zone or UTC
    near = setting.options.start or setting.placed_at
    clues = Clues(
        setting.options.date_order, [*headers, *table.prose, setting.file], near and _aware(near, zone), notes
    )
    if source.style == "elapsed" or (source.style == "clock" and _counts_up(table, source)):
        elapsed_s = _elapsed(table, source.column, setting.options)
        time_s = (_origin(table, setting, zone, clues) + elapsed_s).round(3)
        return np.where((time_s > -6e8) & (time_s < 7e9), time_s, np.nan)
    wall_s, offset_s = _wall_clock(table, source, setting, clues)
    time_s = wall_s - offset_s
    hour = setting.options.repeated_hour
    local = np.isfinite(wall_s) & np.isnan(offset_s)
    if local.any() and not (stated or row_zones or setting.zone):
        notes.append(Text("The file states no time zone, so its times are taken as UTC; --timezone changes that."))
    for each, among in [*row_zones, (zone, local.copy())]:
        if (rows := local & among).any():
            time_s[rows] = zones.to_utc(wall_s[rows], each, series[rows], hour, table.lines[rows], notes)
            local &= ~rows
    return time_s.round(3)


def _zones_by_row(table: Body, setting: Setting) -> list[tuple[tzinfo, NDArray[np.bool_]]]:
    """The zones in a column of their own, each with its rows."""
    for index, label in enumerate(table.labels):
        if zones.is_label(label.name) and table.column_kinds[index] < Kind.DATE:
            cells = fill_down(table.cells[:, index])
            found = [(zones.labelled(cell, setting.zone), cells == cell) for cell in pd.unique(cells)[:20]]
            return [(zone, rows) for zone, rows in found if zone]
    return []


def _aware(moment: datetime, zone: tzinfo) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _wall_clock(table: Body, source: Source, setting: Setting, clues: Clues) -> tuple[Floats, Floats]:
    """The time on the logger's clock, and its offset from UTC where a row gives one."""
    cells, parts = table.cells[:, source.column], part_columns(table)
    if source.clock is not None:
        cells = fill_down(cells)
    if source.style == "text":
        cells = np.array([f"{cell} 0:00" if len(cell) < 6 and _day_and_month(cell) else cell for cell in cells], object)
    found = stamps.parse(cells if source.style in ("text", "clock") else np.full(len(cells), "", object))
    if source.clock is not None:
        found = _with_clock(found, table, source.clock)
    elif "hour" in parts and not np.nan_to_num(found.clock_s).any():
        units = {"hour": 3600, "minute": 60, "second": 1}
        terms = [numbers(table.cells[:, parts[name]])[0] * units[name] for name in units if name in parts]
        found.clock_s = np.sum(terms, axis=0)
    if source.style == "serial":
        days = numbers(cells)[0]
        day_s = np.where((days > 18_264) & (days < 109_000), ((days - _EXCEL_1970) * DAY_S).round(), np.nan)
    elif source.style == "parts":
        value = {name: np.nan_to_num(numbers(table.cells[:, index])[0]).clip(-1, 9999) for name, index in parts.items()}
        one = np.ones(len(cells))
        day_s = stamps.day_starts(value["year"], value.get("month", one), value.get("day", one))
        day_s += 0 if "day" in value else (value["doy"] - 1) * DAY_S
    elif source.style == "clock":
        day_s = _days_of_clock(found, setting, clues)
    else:
        day_s = dates.settle(found, cells, table.lines, clues)
        if source.clock is None and (undated := ~found.dated & np.isfinite(found.clock_s)).any():
            day_s = np.where(undated, pd.Series(day_s).ffill(), day_s)  # the date is written once a day
    # A date alone is midnight, which spreadsheets leave out. An empty cell in a column of clock times is not.
    clock_s = found.clock_s if source.clock is not None else np.where(np.isnan(found.clock_s), 0, found.clock_s)
    if "ms" in parts and not (clock_s[np.isfinite(clock_s)] % 1).any():
        milliseconds = np.nan_to_num(numbers(table.cells[:, parts["ms"]])[0])
        clock_s = clock_s + milliseconds / 1000 * (milliseconds.max() < 1000)
    for name in set(found.zones) - {""}:
        offset = zones.abbreviated(name, setting.zone).utcoffset(None)
        found.offset_s[(found.zones == name) & np.isnan(found.offset_s)] = offset.total_seconds() if offset else 0
    valid = (clock_s >= 0) & (clock_s <= DAY_S) & ~(abs(found.offset_s) > 14 * 3600)
    return np.where(valid, day_s + clock_s, np.nan), found.offset_s


def _with_clock(found: stamps.Stamps, table: Body, index: int) -> stamps.Stamps:
    cells = table.cells[:, index]
    if table.column_kinds[index] == Kind.NUMBER:
        values, top = numbers(cells)[0], _sample(table, index).max(initial=0)
        if top <= 1:
            return replace(found, clock_s=(values * DAY_S).round())
        if top <= 24:
            minutes = values % 1 * 100
            dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d|", cell) for cell in cells[:200])
            return replace(found, clock_s=(values // 1 * 3600 + minutes * (60 if dotted else 36)).round())
        digits = values * (100 if top <= 2400 else 1)
        return replace(found, clock_s=digits // 10000 * 3600 + digits // 100 % 100 * 60 + digits % 100)
    if index + 1 < len(table.labels) and {cell.upper() for cell in table.cells[:50, index + 1]} <= {"AM", "PM", ""}:
        cells = cells + " " + table.cells[:, index + 1]
    clock = stamps.parse(cells)
    return replace(found, clock_s=clock.clock_s, offset_s=clock.offset_s, zones=clock.zones)


def _counts_up(table: Body, source: Source) -> bool:
    """A clock that starts at zero with no date anywhere, or passes 24:00, is a stopwatch."""
    clock_s = stamps.parse(table.cells[:, source.column]).clock_s
    clock_s = clock_s[np.isfinite(clock_s)]
    return bool(len(clock_s) and (clock_s.max() > DAY_S or (clock_s[0] == 0 and _start_line(table) is not None)))


def _days_of_clock(found: stamps.Stamps, setting: Setting, clues: Clues) -> Floats:
    """Times of day alone: the date comes from elsewhere, and moves on at each midnight."""
    if start := setting.options.start:
        first_s = (start.date() - datetime.fromtimestamp(0, UTC).date()).days * DAY_S
    elif len(written := set(clues.dates()[0])) == 1:
        first_s = written.pop()
        day = datetime.fromtimestamp(first_s, UTC).date().isoformat()
        clues.notes.append(
            Text("The rows have no date; they are taken to start on {date}. --start changes that.", date=day)
        )
    else:
        raise Undecided("start", Text("gives times of day but no date; give the first reading's date as --start"))
    clock_s = pd.Series(np.where(np.isfinite(found.clock_s), found.clock_s, np.nan)).ffill().to_numpy()
    return first_s + DAY_S * np.cumsum(np.diff(clock_s, prepend=clock_s[0]) < -3600)


def _elapsed(table: Body, index: int, options: ReadOptions) -> Floats:
    cells, label = table.cells[:, index], table.labels[index]
    if table.column_kinds[index] == Kind.CLOCK:
        return stamps.parse(cells).clock_s
    values, units = numbers(cells)
    unit_s = vocabulary.seconds_in(options.elapsed_unit or "") or vocabulary.seconds_in(label.text)
    each_s = {unit: vocabulary.seconds_in(unit) or unit_s for unit in set(units[np.isfinite(values)])}
    if not all(each_s.values()):
        cause = Text("“{name}” looks like elapsed time but has no unit; give --elapsed-unit", name=label.name)
        raise Undecided("elapsed_unit", cause)
    return values.clip(-1e12, 1e12) * np.array([each_s.get(unit) for unit in units], float)


def _start_line(table: Body) -> str | None:
    """The moment in a line of preamble such as "Start time: 2026-07-01 08:00"."""
    for line in table.prose:
        if label := _START.search(line):
            words = re.sub(r"^[^\d:]*:? ?|^\D*", "", line[label.end() :]).split()
            for text in (" ".join(words[:count]) for count in range(6, 0, -1)):
                if (form := stamps.form(stamps.shape(text))) and form.date and form.clock:
                    return text
    return None


def _origin(table: Body, setting: Setting, zone: tzinfo, clues: Clues) -> float:
    if setting.options.start:
        return _aware(setting.options.start, zone).timestamp()
    if text := _start_line(table):
        cells = np.array([text], object)
        found = stamps.parse(cells)
        wall_s = dates.settle(found, cells, table.lines, clues)[0] + found.clock_s[0]
        if not np.isfinite(wall_s):
            raise InputError(Text("“{cell}” is not a date and time", cell=text))
        if name := found.zones[0]:
            zone = zones.abbreviated(name, setting.zone)
        start = datetime.fromtimestamp(wall_s, UTC).replace(tzinfo=zone)
        if np.isfinite(found.offset_s[0]):
            start = datetime.fromtimestamp(wall_s - found.offset_s[0], UTC)
    elif setting.placed_at:
        start = setting.placed_at
    else:
        raise Undecided("start", Text("gives elapsed time but not when it started; give --start"))
    clues.notes.append(Text("Elapsed time counts from {start}; --start changes that.", start=start.isoformat()))
    return start.timestamp()
