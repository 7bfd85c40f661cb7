"""Any other table: specimen results, survey points, tendon schedules, pressure-test readings."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime

import numpy as np

from common.errors import InputError
from common.text import Text
from ingest.files import dates, stamps, vocabulary, zones
from ingest.files.cells import Floats, Kind, is_blank, kind, number
from ingest.files.grid import Grid, grids
from ingest.files.layout import is_unit_row
from ingest.files.reader import naming
from ingest.read_options import ReadOptions, Undecided

_TOTAL = re.compile(r"(?i)(grand |sub)?totals?:?|sum|average|mean|合 ?计|总 ?计|小 ?计|平均值?")
_BRACKETS = re.compile(r" ?[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]
    """Trimmed text, one for each header."""


@dataclass
class Table:
    """Methods take a column's index, or None for a column that is absent, and raise errors that name file and line."""

    file: str
    sheet: str
    headers: list[str]
    """A row of units under the names is added in brackets."""
    header_line: int
    rows: list[Row]
    preamble: list[str]
    options: ReadOptions
    separator: str = ""
    notes: list[Text] = field(default_factory=list)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def error(self, cause: Text, row: Row | None = None) -> InputError:
        return InputError(cause, file=self.file, line=row.line if row else self.header_line)

    def find(self, *names: str) -> int | None:
        """The column with one of these names, whatever its letter case, spacing, punctuation or bracketed unit."""
        for spell in (str, _bare):
            for name in names:
                found = [i for i, header in enumerate(self.headers) if _same(spell(header), name)]
                if len(found) > 1:
                    raise self.error(Text("“{name}” is used twice", name=self.headers[found[0]]))
                if found:
                    return found[0]
        return None

    def require(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            headers = [header for header in self.headers if header][:30]
            raise self.error(Text("has no column “{name}”; its columns are {found}", name=names[0], found=headers))
        return column

    def matching(self, pattern: str) -> list[int]:
        """Columns whose name, in lower case and without spaces, punctuation or unit, matches the whole pattern."""
        return [i for i, header in enumerate(self.headers) if re.fullmatch(pattern, vocabulary.key(_bare(header)))]

    def unit(self, column: int | None) -> str:
        """What the header has in its last brackets or after a slash."""
        header = "" if column is None else self.headers[column]
        return (_BRACKETS.findall(header) or re.findall(r"/ ?([A-Za-z%°]+\d?)$", header) or [""])[-1].strip()

    def text(self, row: Row, column: int | None) -> str:
        return "" if column is None else row.cells[column]

    def number(self, row: Row, column: int | None) -> float | None:
        """None for an empty cell, a dash or "n/a"."""
        if column is None or is_blank(cell := row.cells[column]):
            return None
        if unit := self.unit(column):
            cell = cell.removesuffix(unit).strip()
        cell = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", cell)
        if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+", cell) and not self._decimal_comma(cell, row):
            cell = cell.replace(",", "")
        value, written_unit = number(cell)
        if not np.isfinite(value) or (written_unit and unit):
            cause = Text("“{cell}” in “{name}” is not a number", cell=row.cells[column][:80], name=self.headers[column])
            raise self.error(cause, row)
        return value

    def _decimal_comma(self, cell: str, row: Row) -> bool:
        """Whether 1,250 is one and a quarter: the file's other numbers tell."""
        text = "\n".join("\n".join(each.cells) for each in self.rows[:2000])
        comma = bool(re.search(r"(?m)^[-+]?(\d+,(\d\d?|\d{4,})|0,\d+|[\d.]+\.\d{3},\d+)$", text))
        point = bool(re.search(r"(?m)^[-+]?[\d,]*\.\d+$", text))
        if cell.count(",") > 1 or comma != point:
            return comma and cell.count(",") == 1
        raise self.error(Text("“{cell}” may have a decimal or a thousands comma; write it without", cell=cell), row)

    def times(self, column: int, zone: str = "UTC", clock: int | None = None) -> list[datetime | None]:
        """One for each row. ``zone`` applies where the file states none; ``clock`` is a column of times of day."""
        with naming(self.file):
            given = zones.named(self.options.timezone or zone)
            wall_s, found = self._wall_clock(column, clock)
            for name in set(found.zones) - {""}:
                offset = zones.abbreviated(name, given).utcoffset(None)
                found.offset_s[(found.zones == name) & np.isnan(found.offset_s)] = (
                    offset.total_seconds() if offset else 0
                )
            time_s = wall_s - found.offset_s
            if (local := np.isfinite(wall_s) & np.isnan(time_s)).any():
                stated = zones.stated(self.headers[column], given) or zones.in_preamble(self.preamble, given)
                lines = np.array([row.line for row in self.rows])[local]
                hour = self.options.repeated_hour
                time_s[local] = zones.to_utc(wall_s[local], stated or given, lines * 0, hour, lines, self.notes)
        return self._moments(time_s, column)

    def dates(self, column: int) -> list[date | None]:
        with naming(self.file):
            return [each and each.date() for each in self._moments(self._wall_clock(column, None)[0], column)]

    def _wall_clock(self, column: int, clock: int | None) -> tuple[Floats, stamps.Stamps]:
        cells = np.array([f"{row.cells[column]} {self.text(row, clock)}".strip() for row in self.rows], object)
        found = stamps.parse(cells)
        clues = dates.Clues(self.options.date_order, [self.headers[column], *self.preamble], notes=self.notes)
        day_s = dates.settle(found, cells, np.array([row.line for row in self.rows]), clues)
        clock_s = np.where(np.isnan(found.clock_s), 0, found.clock_s)
        serial = np.array([number(cell)[0] for cell in cells])
        wall_s = np.where(clock_s <= dates.DAY_S, day_s + clock_s, np.nan)
        return np.where((serial > 30_000) & (serial < 73_000), ((serial - 25569) * dates.DAY_S).round(), wall_s), found

    def _moments(self, time_s: Floats, column: int) -> list[datetime | None]:
        for row, each in zip(self.rows, time_s, strict=True):
            if np.isnan(each) and not is_blank(row.cells[column]):
                raise self.error(Text("“{cell}” is not a date and time", cell=row.cells[column][:80]), row)
        return [None if np.isnan(each) else datetime.fromtimestamp(each, UTC) for each in time_s]


def _bare(header: str) -> str:
    return re.sub(r"/ ?(?:[kM]?(?:N|Pa)|mm2?|m|%|d|h|°C|rad)$", "", _BRACKETS.sub("", header))


def _same(header: str, name: str) -> bool:
    return bool(header) and (header == name or vocabulary.key(header) == vocabulary.key(name) != "")


def read_table(
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    expected: Collection[str] | Mapping[str, Sequence[str]] = (),
) -> Table:
    """The table in a CSV file or workbook. ``expected`` names of columns help to find its sheet and its header."""
    options = options or ReadOptions()
    spellings = [each for names in expected.values() for each in names] if isinstance(expected, Mapping) else []
    keys = {vocabulary.key(each) for each in [*expected, *spellings]} - {""}
    with naming(name):
        found = [(grid, *_header_row(grid, keys)) for grid in grids(content, options)]
        grid, row, _ = max(found, key=lambda each: each[2])
        table = _table(grid, row, name, options)
        table.notes += [
            Text("Sheet “{sheet}” is left out; --sheet reads it alone.", sheet=other.sheet)
            for other, _, _ in found
            if other is not grid
        ]
        if not table.rows:
            raise table.error(Text("has a header but no rows"))
    return table


def _header_row(grid: Grid, keys: set[str]) -> tuple[int, tuple[int, int]]:
    """The first row with the most of the expected names, or else with the most words."""

    def merit(row: int) -> tuple[int, int]:
        names = set(grid.cells[row][grid.kinds[row] == Kind.TEXT])
        known = sum(bool({vocabulary.key(each), vocabulary.key(_bare(each))} & keys) for each in names)
        return known, len(names)

    best = max(range(min(len(grid.cells), 60)), key=merit)
    return best, merit(best)


def _table(grid: Grid, header: int, name: str, options: ReadOptions) -> Table:
    headers, first = list(grid.cells[header]), header + 1
    while first < len(grid.cells) - 1 and (merged := _continued(headers, list(grid.cells[first]))):
        headers, first = merged, first + 1
    width = max((index + 1 for index, each in enumerate(headers) if each), default=0)
    width = max(width, int(grid.fields[header])) if grid.separator else len(headers)
    preamble = grid.text(range(header))
    table = Table(name, grid.sheet, headers[:width], int(grid.lines[header]), [], preamble, options, grid.separator)
    for cells, line in zip(grid.cells[first:].tolist(), grid.lines[first:].tolist(), strict=True):
        if any(cells[width:]) and options.extra_fields != "ignore":
            cause = Text(
                "has more fields than the header's {count}; mend it, or give --extra-fields ignore", count=width
            )
            raise Undecided("extra_fields", cause, line=line)
        if _TOTAL.fullmatch(next(filter(None, cells))):
            table.notes.append(Text("Line {line} is a total, and is left out.", line=line))
        elif cells != grid.cells[header].tolist() and not all(map(is_blank, cells)) and not cells[0].startswith("```"):
            table.rows.append(Row(line, tuple(cells[:width])))
    return table


def _continued(headers: list[str], cells: list[str]) -> list[str] | None:
    """The headers with the next row added, if that holds units, or the names under a merged heading."""
    pairs = list(zip(headers, cells, strict=True))
    if is_unit_row(np.array(cells, object)) and any(cells) and all(kind(cell) <= Kind.TEXT for cell in cells):
        return [head if is_blank(cell) or cell == head else f"{head} ({cell.strip('()[]')})" for head, cell in pairs]
    grouped = [bool(head) and headers.count(head) > 1 for head in headers]
    if (
        any(grouped)
        and not all(grouped)
        and all(g or cell in ("", head) for g, (head, cell) in zip(grouped, pairs, strict=True))
    ):
        return [head if cell in ("", head) else f"{head} {cell}" for head, cell in pairs]
    return None
