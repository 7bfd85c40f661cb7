"""The moment of each row."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.errors import InputError
from common.text import Text
from ingest.files import dates, stamps, vocabulary, zones
from ingest.files.body import Body
from ingest.files.cells import Cells, Floats, Indices, Kind, fill_down, numbers
from ingest.files.dates import DAY_S, Clues
from ingest.files.time_columns import Source, day_and_month, part_columns, sample
from ingest.read_options import ReadOptions, Undecided

_EXCEL_1970 = 25569
_START = re.compile(r"(?i)start|begin|trigger|cast|plac(ed|ing)|pour|开始|起始|启动|浇筑|入模")


@dataclass(frozen=True)
class Setting:
    """What the caller knows about the file."""

    options: ReadOptions
    file: str = ""
    zone: tzinfo | None = None
    placed_at: datetime | None = None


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
    return np.where((time_s > -6e8) & (time_s < 7e9), time_s.round(3), np.nan)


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
    if source.style == "text" and table.column_kinds[source.column] < Kind.DATE:
        cells = np.array([f"{cell} 0:00" if len(cell) < 6 and day_and_month(cell) else cell for cell in cells], object)
    found = stamps.parse(cells if source.style in ("text", "clock") else np.full(len(cells), "", object))
    if source.clock is not None:
        found = _with_clock(found, table, source.clock)
    elif "hour" in parts and not np.nan_to_num(found.clock_s).any():
        units = {"hour": 3600, "minute": 60, "second": 1}
        terms = [numbers(table.cells[:, parts[name]])[0] * units[name] for name in units if name in parts]
        found.clock_s = np.sum(terms, axis=0)
    day_s = _days(table, source, cells, found, setting, clues)
    # A date alone is midnight, which spreadsheets leave out. An empty cell in a column of clock times is not.
    clock_s = found.clock_s if source.clock is not None else np.where(np.isnan(found.clock_s), 0, found.clock_s)
    if "ms" in parts and not (clock_s[np.isfinite(clock_s)] % 1).any():
        milliseconds = np.nan_to_num(numbers(table.cells[:, parts["ms"]])[0])
        clock_s = clock_s + milliseconds / 1000 * (milliseconds.max() < 1000)
    for name in set(found.zones) - {""}:
        offset = zones.abbreviated(name, setting.zone).utcoffset(None)
        found.offset_s[(found.zones == name) & np.isnan(found.offset_s)] = offset.total_seconds() if offset else 0
    _refuse_half_day_clock(day_s, clock_s, table.lines)
    valid = (clock_s >= 0) & (clock_s <= DAY_S) & ~(abs(found.offset_s) > 14 * 3600)
    return np.where(valid, day_s + clock_s, np.nan), found.offset_s


def _days(table: Body, source: Source, cells: Cells, found: stamps.Stamps, setting: Setting, clues: Clues) -> Floats:
    parts = part_columns(table)
    if source.style == "serial":
        days = numbers(cells)[0]
        day_s = np.where((days > 18_264) & (days < 109_000), ((days - _EXCEL_1970) * DAY_S).round(), np.nan)
    elif source.style == "parts":
        value = {name: np.nan_to_num(numbers(table.cells[:, index])[0]).clip(-1, 9999) for name, index in parts.items()}
        one = np.ones(len(cells))
        if "year" not in value:
            cells = table.cells[:, parts["month"]] + "月" + table.cells[:, parts.get("day", source.column)] + "日"
            day_s = dates.settle(stamps.parse(cells), cells, table.lines, clues)
        elif "month" in value and "day" in value:
            day_s = stamps.day_starts(value["year"], value["month"], value["day"])
        else:
            day_s = stamps.day_starts(value["year"], one, one) + (value["doy"] - 1) * DAY_S
    elif source.style == "clock":
        day_s = _days_of_clock(found, setting, clues)
    else:
        day_s = dates.settle(found, cells, table.lines, clues)
        if source.clock is None and (undated := ~found.dated & np.isfinite(found.clock_s)).any():
            day_s = np.where(undated, pd.Series(day_s).ffill(), day_s)  # the date is written once a day
    return day_s


def _refuse_half_day_clock(day_s: Floats, clock_s: Floats, lines: Indices) -> None:
    hours = np.floor(clock_s / 3600)
    after_noon = (hours[:-1] == 12) & (hours[1:] == 1) & (day_s[:-1] == day_s[1:])
    if after_noon.any() and np.nanmax(hours) == 12 and np.nanmin(hours) == 1 and (hours == 11).any():
        cause = Text("its clock goes from 12 to 1 without AM or PM; export the times with 24 hours")
        raise InputError(cause, line=int(lines[1:][after_noon][0]))


def _with_clock(found: stamps.Stamps, table: Body, index: int) -> stamps.Stamps:
    cells = table.cells[:, index]
    if table.column_kinds[index] == Kind.NUMBER:
        values, top = numbers(cells)[0], sample(table, index).max(initial=0)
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
