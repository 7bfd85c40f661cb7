"""From a logger's file to its temperatures."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from common.errors import InputError
from common.inputs import unknown
from common.text import Text
from ingest.files import columns, layout, merging, scales, sensors, time_columns, timeline, vocabulary, zones
from ingest.files.body import Body, body
from ingest.files.cells import Floats, Kind, fill_down, is_blank
from ingest.files.columns import Series
from ingest.files.grid import Grid, grids
from ingest.files.result import Channel, LoggerFile, Remarks
from ingest.files.time_columns import Source
from ingest.files.timeline import Setting
from ingest.read_options import NoTable, ReadOptions, Unit
from thermal.pour import Pour


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except InputError as error:
        error.file = error.file or file
        raise


def read_logger(content: bytes, name: str, options: ReadOptions | None = None, pour: Pour | None = None) -> LoggerFile:
    """Every temperature channel in the file. A pour lends its zone, its date and its sensors' ids."""
    options = options or ReadOptions()
    zone = options.timezone or (pour.pour.timezone if pour else None)
    placed_at = pour.pour.placed_at if pour else None
    setting = Setting(options, PurePath(name).stem, zones.named(zone) if zone else None, placed_at)
    ids = [sensor.id for sensor in pour.sensors] if pour else []
    for sensor in options.columns.values():
        if pour and sensor and sensor not in ids:
            raise InputError(Text("{key}: {cause}", key="--column", cause=unknown(sensor, ids)))
    remarks = Remarks()
    with naming(name):
        sheets = grids(content, options)
        channels = merging.merge(_read_sheets(sheets, setting, ids, remarks), remarks)
        channels = _as_chosen(channels, options, remarks)
    return LoggerFile(channels, remarks, [grid.sheet for grid in sheets if grid.sheet])


def _as_chosen(channels: list[Channel], options: ReadOptions, remarks: Remarks) -> list[Channel]:
    """Namesakes get their distinct names last of all, and can be chosen by those."""
    for channel in channels:
        channel.sensor = options.columns.get(channel.name, channel.sensor)
    remarks.ignored |= {channel.name: Text("you chose so") for channel in channels if channel.sensor == ""}
    for column, sensor in options.columns.items():
        count = sum(channel.sensor == sensor for channel in channels)
        if sensor and count != 1:
            if count or list(options.columns.values()).count(sensor) > 1:
                cause = Text("“{name}” is used twice", name=sensor)
            else:
                cause = unknown(column, [*(channel.name for channel in channels), *remarks.ignored])
            raise InputError(Text("{key}: {cause}", key="--column", cause=cause))
    if not (kept := [channel for channel in channels if channel.sensor != ""]):
        raise InputError(
            Text("has no temperatures among {names}; --column takes a column in", names=list(remarks.ignored))
        )
    return kept


def _read_sheets(sheets: list[Grid], setting: Setting, ids: Sequence[str], remarks: Remarks) -> list[Channel]:
    """Summaries and lists of events are read only if no other sheet has temperatures."""
    channels: list[Channel] = []
    failures: list[NoTable] = []
    prose = [line for grid in sheets if len(grid.cells) < 200 for line in grid.text(range(len(grid.cells)))]
    for grid in sorted(sheets, key=lambda each: vocabulary.SIDE_TABLE(each.sheet)):
        own = Remarks(sheet=grid.sheet if len(sheets) > 1 else "")
        try:
            if channels and vocabulary.SIDE_TABLE(grid.sheet):
                raise NoTable(Text("is empty"))
            channels += _read_sheet(grid, setting, ids, own, prose if len(sheets) > 1 else [])
            remarks.add(own)
        except NoTable as failure:
            failures.append(failure)
            remarks.notes.append(Text("Sheet “{sheet}” is left out; --sheet reads it alone.", sheet=grid.sheet))
    if not channels:
        raise failures[0]
    return channels


def _read_sheet(grid: Grid, setting: Setting, ids: Sequence[str], remarks: Remarks, prose: list[str]) -> list[Channel]:
    channels: list[Channel] = []
    failures: list[NoTable] = []
    main: layout.Block | None = None
    blocks = layout.blocks(layout.upright(grid))
    for block in blocks:
        own = Remarks(sheet=remarks.sheet)
        try:
            if not (_continues(block, main) if main else block is blocks[0] or (block.header and len(block.rows) > 2)):
                raise NoTable(Text("is empty"))
            table = body(block, setting.options, own)
            table.prose += [line for line in prose if re.search(r"(?i)zone|unit|时区|单位", line)]
            channels += _read_table(table, setting, ids, own)
            main = main or block
            remarks.add(own)
        except NoTable as failure:
            failures.append(failure)
            if block.header or (main and block.rows[0] > main.rows[0]):
                line = int(block.grid.lines[block.rows[0]])
                remarks.notes.append(Text("Another table, from line {line}, is left out.", line=line))
    if not channels:
        raise failures[0]
    return channels


def _continues(block: layout.Block, main: layout.Block) -> bool:
    """Whether a second table is more readings, and not a summary or a list of alarms."""
    times = [
        {re.sub(r"[(,\d].*", "", name).strip().casefold() for name in each.names if vocabulary.TIME(name)}
        for each in (block, main)
    ]
    new = [name for name in block.names if name not in main.names] + block.grid.text(block.preamble[-1:])
    return times[0] == times[1] and bool(block.header) and not any(map(vocabulary.SIDE_TABLE, new))


def _read_table(table: Body, setting: Setting, ids: Sequence[str], remarks: Remarks) -> list[Channel]:
    channels: list[Channel] = []
    panels = _panels(table, time_columns.sources(table, setting.options))
    for source, indices in panels:
        keys = columns.key_columns(table, indices, source.columns)
        numbered = columns.series_numbers(table, keys)
        candidates = list(columns.all_series(table, indices, keys, numbered))
        sensors.assign(candidates, ids, setting.options.columns, remarks.sheet)
        remarks.ignored |= {each.name: Text("you chose so") for each in candidates if each.sensor == ""}
        if not (chosen := columns.temperatures([each for each in candidates if each.sensor != ""], remarks.ignored)):
            continue
        if keys:  # a long table may give the time only in the first of its rows
            for index in source.columns:
                table.cells[:, index] = fill_down(table.cells[:, index])
        time_s = timeline.moments(table, source, numbered, setting, remarks.notes)
        _reject_untimed(table, source, chosen, time_s, remarks)
        units = scales.settle(chosen, table.prose, setting.options.unit, remarks.notes)
        for series, unit in zip(chosen, units, strict=True):
            channels += _channels(table, series, unit, time_s, remarks)
    if channels:
        return channels
    if remarks.rejected:
        raise NoTable(remarks.rejected[0].cause, line=remarks.rejected[0].line)
    names = list(remarks.ignored)[:20] or [label.name for label in table.labels][:20]
    raise NoTable(Text("has no temperatures among {names}; --column takes a column in", names=names))


def _panels(table: Body, sources: list[Source]) -> list[tuple[Source, list[int]]]:
    """Tables side by side have a time each. Other columns of times are alternatives for the same rows."""
    first = time_columns.best(table, sources)
    sources = [source for source in sources if source.style != "elapsed" or first.style == "elapsed"]
    timed = {index for source in sources for index in source.columns}
    parts = time_columns.part_columns(table)
    if "hour" in parts or first.style == "parts":
        timed |= set(parts.values())
    free = [index for index in range(len(table.labels)) if index not in timed]
    heads = [first]
    for source in sources:
        text = table.labels[source.column].text
        between = [index for index in free if heads[-1].column < index < source.column]
        alike = source.style == first.style and vocabulary.TIME(text) == vocabulary.TIME(
            table.labels[first.column].text
        )
        if alike and not vocabulary.OTHER_TIME(text) and any(table.column_kinds[i] == Kind.NUMBER for i in between):
            heads.append(source)
    edges = [0, *(min(source.columns) for source in heads[1:]), len(table.labels)]
    return [(head, [i for i in free if edges[n] <= i < edges[n + 1]]) for n, head in enumerate(heads)]


def _reject_untimed(table: Body, source: Source, chosen: list[Series], time_s: Floats, remarks: Remarks) -> None:
    valued = np.zeros(len(time_s), bool)
    for series in chosen:
        valued[series.rows[np.isfinite(series.values)]] = True
    stray = (table.kinds[:, source.column] == Kind.TEXT) & (table.kinds == Kind.NUMBER).any(axis=1)
    stray |= (table.kinds[:, source.column] == Kind.TEXT) & (np.cumsum(valued[::-1])[::-1] > 0)
    rows = np.flatnonzero((valued | stray) & np.isnan(time_s))

    def cause(index: int) -> Text:
        cell = " ".join(table.cells[rows[index], source.columns]).strip()[:80]
        if not cell:
            return Text("has no time")
        if table.kinds[rows[index], source.column] >= Kind.DATE:
            return Text("“{cell}” is not a time that the calendar and the zone's clocks have", cell=cell)
        return Text("“{cell}” is not a date and time", cell=cell)

    remarks.reject(table.lines[rows], cause)
    if len(rows) > 10 and (valued & np.isnan(time_s)).sum() * 2 > valued.sum():
        raise InputError(cause(0), line=int(table.lines[rows[0]]))


def _channels(table: Body, series: Series, unit: Unit, time_s: Floats, remarks: Remarks) -> list[Channel]:
    """One channel for each run of rows, to be joined later if they are one probe's."""
    rows, values = series.rows, series.values
    cells = table.cells[rows, series.column]
    worded = np.flatnonzero(np.isnan(values) & np.isfinite(time_s[rows]) & (cells != ""))
    worded = worded[[not is_blank(cell) for cell in cells[worded]]]
    remarks.reject(
        table.lines[rows[worded]],
        lambda index: Text("“{cell}” in “{name}” is not a number", cell=cells[worded[index]][:80], name=series.name),
    )
    value_c = scales.in_celsius(series, unit)
    whole = Channel(series.name, time_s[rows], value_c, table.lines[rows], unit, series.sensor, remarks.sheet)
    kept = np.flatnonzero(np.isfinite(whole.time_s + value_c))
    runs = np.split(kept, np.flatnonzero(np.diff(table.runs[rows[kept]])) + 1)
    return [
        replace(whole, time_s=whole.time_s[run], value_c=value_c[run], lines=whole.lines[run])
        for run in runs
        if len(run)
    ]
