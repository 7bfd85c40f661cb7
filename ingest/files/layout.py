"""Finds the tables of readings in a sheet: their header rows, their data rows and the prose around them."""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from common.text import Text
from ingest.files import vocabulary
from ingest.files.cells import Indices, Kind, is_blank
from ingest.files.grid import Grid
from ingest.read_options import NoTable

_HEADER_ROWS = 30


@dataclass
class Block:
    """The rows under one header. A header that is repeated, as on each page, continues the block."""

    grid: Grid
    header: list[int]
    """The row of names, then the rows between it and the data. Empty if there is no header."""
    preamble: list[int]
    runs: list[Indices] = field(default_factory=list)
    """A run ends where new prose precedes the header, since another logger may start there."""

    @property
    def rows(self) -> Indices:
        return np.concatenate(self.runs)

    @property
    def names(self) -> list[str]:
        return list(self.grid.cells[self.header[0]]) if self.header else [""] * self.grid.cells.shape[1]


def upright(grid: Grid) -> Grid:
    """Record sheets often have the times along the top and a row for each sensor."""
    timed = grid.kinds >= Kind.CLOCK
    along, down = timed.sum(axis=1), timed.sum(axis=0)
    numeric = (grid.kinds[np.argmax(along)] == Kind.NUMBER).sum()
    return grid.transposed() if along.max() > max(down.max(), 1) and not numeric and along.max() > 2 else grid


def blocks(grid: Grid) -> list[Block]:
    """The sheet's tables, the longest first."""
    anchor, data = _data_rows(grid)
    if not len(data):
        raise NoTable(Text("has no rows with a time and a temperature"))
    found: dict[tuple[str, ...], Block] = {}
    starts = _starts(grid, anchor, data)
    for index, (floor, header, first) in enumerate(starts):
        end = starts[index + 1][0] if index + 1 < len(starts) else len(grid.cells)
        preamble = list(range(floor, header[0] if header else first))
        block = Block(grid, header, preamble[:200] + preamble[200:][-200:])
        block = found.setdefault(tuple(name.casefold() for name in block.names), block)
        rows = np.arange(header[-1] + 1 if header else first, end)
        if block.runs and not preamble:
            block.runs[-1] = np.concatenate([block.runs[-1], rows])
        else:
            block.runs.append(rows)
    return sorted(found.values(), key=lambda block: (-np.isin(block.rows, data).sum(), -block.rows[0]))


def _data_rows(grid: Grid) -> tuple[int, Indices]:
    """The column that places rows in time, and the rows that have such a cell and a number."""
    numeric, timed = grid.kinds == Kind.NUMBER, grid.kinds >= Kind.CLOCK
    stamped = timed & numeric.any(axis=1, keepdims=True)
    counted = numeric & ((numeric.sum(axis=1) > 1) & ~timed.any(axis=1))[:, None]
    best = int(np.argmax(stamped.sum(axis=0)))
    if counted.any():
        counts = counted.sum(axis=0)
        leading = int(np.argmax(counts * 2 > counts.max()))
        # Numbers with no time beside them are the data, unless they lie among rows that have one, or above them.
        among = stamped[:, best] & (np.arange(len(timed)) >= np.argmax(counted[:, leading]) - 1)
        above = np.flatnonzero(stamped[:, best])
        headed = len(above) > 0 and above[0] > 0 and vocabulary.TIME(grid.cells[above[0] - 1, best])
        if among.sum() < 2 and not (among.any() and headed) and counts.max() >= len(above):
            return leading, np.flatnonzero(counted[:, leading])
    side_by_side = stamped[:, stamped.sum(axis=0) * 2 > stamped[:, best].sum()]
    return best, np.flatnonzero(side_by_side.any(axis=1))


def _starts(grid: Grid, anchor: int, data: Indices) -> list[tuple[int, list[int], int]]:
    """For each stretch of data under a header: where its preamble starts, its header rows and its first data row."""
    starts: list[tuple[int, list[int], int]] = []
    previous = np.concatenate([[-1], data[:-1]])
    placed = grid.kinds[:, anchor] >= Kind.CLOCK
    for index in np.flatnonzero((data - previous > 1) | (previous < 0)):
        floor, first = int(previous[index]) + 1, int(data[index])
        if starts and placed[floor:first].all():
            continue
        numeric = (grid.kinds[data[index : index + 20]] == Kind.NUMBER).any(axis=0)
        header = _header(grid, anchor, range(floor, first), numeric)
        if not starts or (header and _opens_table(grid, anchor, header[0], numeric, starts[-1][1])):
            starts.append((floor, header, first))
    return starts


def _opens_table(grid: Grid, anchor: int, row: int, numeric: NDArray[np.bool_], last_header: list[int]) -> bool:
    """Tells a header among the data from a remark such as "Time adjusted"."""
    cells = grid.cells[row]
    if last_header and cells[anchor] and cells[anchor] == grid.cells[last_header[0], anchor]:
        return True
    if re.fullmatch(r"(?:and|of|local|utc|gmt|[\dymdhs ])*", vocabulary.TIME.rest(cells[anchor])) and cells[anchor]:
        return vocabulary.TIME(cells[anchor])
    named = cells[numeric & (grid.kinds[row] == Kind.TEXT)]
    titled = any(map(vocabulary.TEMPERATURE, named)) or any(map(vocabulary.scale, named))
    complete = len(set(named)) == numeric.sum() and not any(map(is_blank, named))
    return complete and (not last_header or (titled and _names_time(cells[anchor])))


def _names_time(cell: str) -> bool:
    return len(cell) < 80 and (vocabulary.TIME(cell) or vocabulary.ELAPSED(cell))


def _heads_times(cell: str) -> bool:
    return _names_time(cell) and not re.search(r"(?i)zone|start|interval|时区|间隔", cell[:12])


def _header(grid: Grid, anchor: int, above: range, numeric: NDArray[np.bool_]) -> list[int]:
    cells, kinds = grid.cells, grid.kinds
    rows = [row for row in above if kinds[row, anchor] < Kind.CLOCK][-_HEADER_ROWS:]

    def covers(row: int) -> float:
        return float((kinds[row, numeric] != Kind.EMPTY).mean())

    def could_name(row: int) -> bool:
        filled = {cell for cell in cells[row] if not is_blank(cell) and not re.fullmatch("[=+]+", cell)}
        stamped = (kinds[row] >= Kind.CLOCK).any() or cells[row, anchor].endswith(":")
        return not stamped and (len(filled) > 1 or (len(filled) == 1 and not cells[row, anchor] and covers(row) == 1))

    candidates = [row for row in reversed(rows) if could_name(row) and covers(row)]
    if not candidates:
        return []
    fullest = max(map(covers, candidates[:8]))
    timed = [
        row
        for row in candidates
        if _heads_times(cells[row, anchor]) and (covers(row) * 2 >= fullest or row in candidates[:3])
    ]
    if covers(candidates[0]) == fullest and any(map(_heads_times, cells[candidates[0]])):
        timed = [candidates[0], *(row for row in timed if row != candidates[0])]
    if timed and cells[timed[0], anchor] == "TS" and timed[0] - 1 in timed:  # the unit of a timestamp
        timed.pop(0)
    worded = [row for row in candidates[:8] if not is_unit_row(cells[row, numeric])]
    names = timed[0] if timed else max(worded or candidates, key=lambda row: (_wordy(kinds[row, numeric]), row))
    while names - 1 in timed and cells[names - 1, anchor] == cells[names, anchor]:  # merged over several rows
        names -= 1
    if names - 1 in candidates and is_unit_row(cells[names, numeric]) and covers(names - 1) >= covers(names):
        names -= _names_time(cells[names - 1, anchor]) or not cells[names - 1, anchor]
    below = takewhile(lambda row: not _spoilt_data(grid, row, names, anchor, numeric), range(names + 1, above.stop))
    return [names, *below]


def _spoilt_data(grid: Grid, row: int, names: int, anchor: int, numeric: NDArray[np.bool_]) -> bool:
    """Whether a row under the names is data that lacks its time or its values, and not more of the header."""
    cell, kinds = grid.cells[row, anchor], grid.kinds[row]
    if kinds[anchor] >= Kind.CLOCK:
        return True
    if cell == grid.cells[names, anchor] or not (kinds == Kind.NUMBER).any():
        return False
    all_named = len(set(grid.cells[names, numeric]) - {""}) == numeric.sum()
    return bool(re.search(r"\d\d", cell)) or (all_named and not (kinds == Kind.TEXT).any())


def _wordy(kinds: NDArray[np.int8]) -> float:
    return float((kinds == Kind.TEXT).sum() + 0.5 * (kinds == Kind.NUMBER).sum())


def is_unit_row(cells: NDArray[np.object_]) -> bool:
    filled = [cell for cell in cells if not is_blank(cell)]
    if all(re.fullmatch("[A-Za-z]", cell) for cell in filled) and len(set(filled)) == len(filled) > 1:
        return False  # probes A, B, C, D
    return 2 * sum(map(vocabulary.is_unit, filled)) > len(filled) - (len(filled) > 2)
