"""A block's cells under their column labels, with rows that do not fit the header mended or rejected."""

import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from common.text import Text
from ingest.files import vocabulary
from ingest.files.cells import Cells, Indices, Kind, is_blank, kinds
from ingest.files.layout import Block, is_unit_row
from ingest.files.result import Remarks
from ingest.read_options import ReadOptions, Undecided


@dataclass
class Label:
    name: str
    """Without the unit."""
    parts: list[str] = field(default_factory=list)
    """The header cells that make up the name, as written."""
    details: list[str] = field(default_factory=list)
    """The column's other header cells, the lowest first."""
    unit: str = ""
    """Its cell in a row of units."""

    @property
    def text(self) -> str:
        return " ".join([*self.parts, self.unit]).strip()


@dataclass
class Body:
    cells: Cells
    kinds: NDArray[np.int8]
    lines: Indices
    runs: Indices
    labels: list[Label]
    prose: list[str]

    @cached_property
    def column_kinds(self) -> list[Kind]:
        """What most of each column holds. Numbers among words such as "Err" still make a column of numbers."""
        found = []
        for column in self.kinds.T:
            counts = np.bincount(column, minlength=len(Kind)) * np.array([0, 0.1, 1, 1, 1, 1])
            midnights = counts[Kind.MOMENT] and np.argmax(counts) == Kind.DATE
            found.append(Kind.MOMENT if midnights else Kind(int(np.argmax(counts))))
        return found


def body(block: Block, options: ReadOptions, remarks: Remarks) -> Body:
    grid, rows = block.grid, block.rows
    runs = np.repeat(np.arange(len(block.runs)), [len(run) for run in block.runs])
    table = Body(grid.cells[rows], grid.kinds[rows], grid.lines[rows], runs, [], grid.text(block.preamble))
    last = int(np.flatnonzero((table.kinds == Kind.NUMBER).any(axis=1)).max(initial=0))
    table.prose += grid.text(rows[last + 1 :][:30])
    if grid.separator and block.header:
        _fit_to_header(table, block, options, remarks)
    table.labels = _labels(block, table)
    if not block.header:
        remarks.notes.append(Text("The table has no header, so its columns are told apart by their values alone."))
    return table


def _fit_to_header(table: Body, block: Block, options: ReadOptions, remarks: Remarks) -> None:
    grid = block.grid
    width = int(grid.fields[block.header].max())
    named = max(int(np.flatnonzero(grid.cells[row] != "").max()) + 1 for row in block.header)
    data = (table.kinds == Kind.NUMBER).any(axis=1)
    if _has_row_names(table, block.names, data):
        table.cells, table.kinds = table.cells[:, 1:], table.kinds[:, 1:]
    unnamed = table.kinds[data, named:width]
    if unnamed.size and (unnamed == Kind.EMPTY).mean() > 0.5:
        width = named  # every line ends with a separator
    over = data & (table.kinds[:, width:] != Kind.EMPTY).any(axis=1)
    short = data & (grid.fields[block.rows] < named)
    if 0 < short.sum() * 2 < data.sum() and (table.kinds[data, named - 1] == Kind.NUMBER).mean() > 0.5:
        cause = Text(
            "Rows with fewer fields than the header are read from the left: {count}, the first on line {line}.",
            count=int(short.sum()),
            line=int(table.lines[short][0]),
        )
        remarks.notes.append(cause)
    if over.any() and options.extra_fields != "ignore":
        _extra_fields(table, over, data, width, grid.separator, options, remarks)
    table.cells, table.kinds = table.cells[:, :width], table.kinds[:, :width]


def _has_row_names(table: Body, names: list[str], data: NDArray) -> bool:
    """R writes a number before each row, and no header over it."""
    shifted = len(names) > 2 and vocabulary.TIME(names[0]) and not vocabulary.TIME(names[1]) and not names[-1]
    return shifted and bool((table.kinds[data, 0] == Kind.NUMBER).all() and (table.kinds[data, 1] >= Kind.DATE).all())


def _extra_fields(
    table: Body, over: NDArray, data: NDArray, width: int, separator: str, options: ReadOptions, remarks: Remarks
) -> None:
    asked = options.extra_fields == "decimal-comma"
    if separator == "," and (asked or _split_at_decimal_commas(table, over, data, width)):
        over = over & ~_join_decimals(table, over, width)
        if not asked:
            remarks.notes.append(
                Text("Commas inside the numbers are read as decimal marks; --extra-fields changes that.")
            )
    else:
        # Words after a last column that holds what it should are a remark, and have shifted nothing.
        last = table.kinds[:, width - 1]
        usual = np.bincount(last[data & ~over] if (data & ~over).any() else last[data]).argmax()
        remarked = over & (table.kinds[:, width:] <= Kind.TEXT).all(axis=1) & (last == usual)
        remarked &= separator != " " and (usual == Kind.TEXT or (table.kinds[:, width:] == Kind.TEXT).sum(axis=1) == 1)
        if (data & ~over).any() or all("." in cell for cell in table.cells[over, width - 1][:50]):
            if remarked.any():
                remarks.notes.append(Text("Words beyond the header's last column are left out."))
            over = over & ~remarked
    cause = Text(
        "has more fields than the header's {count}; give --extra-fields ignore, or decimal-comma if commas split its "
        "numbers",
        count=width,
    )
    if over.sum() * 2 > data.sum():
        raise Undecided("extra_fields", cause, line=int(table.lines[over][0]))
    remarks.reject(table.lines[over], lambda _: cause)
    for name in ("cells", "kinds", "lines", "runs"):
        setattr(table, name, getattr(table, name)[~over])


def _split_at_decimal_commas(table: Body, over: NDArray, data: NDArray, width: int) -> bool:
    """Whole numbers followed by the halves, quarters or sixteenths that digital probes give are no second column."""
    if any("." in cell for cell in table.cells[data][:500][table.kinds[data][:500] == Kind.NUMBER]):
        return False
    extra = set(table.cells[over, width])
    if (table.kinds[:, width + 1 :] != Kind.EMPTY).any() or not all(re.fullmatch("[0-9]{1,6}", cell) for cell in extra):
        return False
    sixteenths = np.array([float(f"0.{cell}") * 16 for cell in extra])
    varied = len(extra) > 1 or over.sum() < data.sum()
    return bool(over.sum() > 2 and varied and sixteenths.any() and (abs(sixteenths - sixteenths.round()) < 0.01).all())


def _join_decimals(table: Body, over: NDArray, width: int) -> NDArray[np.bool_]:
    """Join pairs of whole numbers from the right, in the rows where that can be done in one way only."""
    joined = np.zeros(len(over), bool)
    for row in np.flatnonzero(over):
        cells = list(table.cells[row])
        while not cells[-1]:
            cells.pop()
        timed = np.flatnonzero(table.kinds[row] >= Kind.CLOCK)
        first = int(timed[-1]) + 1 if len(timed) else 1
        values, pairs = re.subn(r"(?<![^\n])([-+]?\d+)\n(\d+)(?![^\n])", r"\1.\2", "\n".join(cells[first:]))
        whole_left = re.search(r"(?m)^[-+]?\d+$", values)
        if len(cells) - pairs == width and not whole_left:
            table.cells[row] = [*cells[:first], *values.split("\n")] + [""] * (table.cells.shape[1] - width)
            joined[row] = True
    table.kinds[joined] = kinds(table.cells[joined].ravel()).reshape(-1, table.cells.shape[1])
    return joined


def _labels(block: Block, table: Body) -> list[Label]:
    width = table.cells.shape[1]
    labels = [Label("") for _ in range(width)]
    numeric = np.array([kind == Kind.NUMBER for kind in table.column_kinds])
    if block.header:
        names, *below = (block.grid.cells[row, :width] for row in block.header)
        tiers, lead = [names], _lead(table)
        numeric[:lead] &= lead == len(numeric)  # row numbers and numeric times need no name
        for cells in below:
            captioned = any(cell and cell != names[index] for index, cell in enumerate(cells[:lead]))
            if is_unit_row(cells[numeric]) or (cells[0] and vocabulary.UNIT(cells[0])):
                for label, cell in zip(labels, cells, strict=True):
                    label.unit = label.unit or ("" if is_blank(cell) else cell)
            elif captioned or not (_repeats(tiers, numeric) or _groups(tiers[-1], cells, numeric)):
                for label, cell in zip(labels, cells, strict=True):
                    label.details.insert(0, cell)
            else:
                tiers.append(cells)
        for row in block.preamble[:-4:-1]:
            cells = block.grid.cells[row, :width]
            if len(set(cells[numeric]) - {""}) > (numeric.sum() > 1) and _repeats(tiers, numeric):
                tiers.insert(0, cells)
            elif (cells[numeric] != "").all() and (not cells[0] or numeric.sum() > 1) and len(set(cells)) > 1:
                for label, cell in zip(labels, cells, strict=True):
                    label.details.append(cell)
        _name(labels, tiers, numeric)
    for position, label in enumerate(labels, 1):
        label.name = label.name or f"column {position}"
    return labels


def _lead(table: Body) -> int:
    """How many columns at the left hold the time, and so would hold a header row's caption."""
    timed = [index for index, kind in enumerate(table.column_kinds[:4]) if kind >= Kind.CLOCK]
    return timed[0] + 1 if timed else 1


def _repeats(tiers: list[Cells], numeric: NDArray[np.bool_]) -> bool:
    """Whether these rows fail to tell the columns apart."""
    names = [tuple(column) for column in np.array(tiers).T[numeric]]
    return len(set(names)) < len(names) or not all(map(any, names))


def _groups(upper: Cells, lower: Cells, numeric: NDArray[np.bool_]) -> bool:
    """Whether the upper row says no more than "Temperature" over a name."""
    return any(
        vocabulary.GENERIC(top) and not vocabulary.GENERIC.rest(top) and not vocabulary.STATISTIC(low) and low
        for top, low in zip(upper[numeric], lower[numeric], strict=True)
    )


def _name(labels: list[Label], tiers: list[Cells], numeric: NDArray[np.bool_]) -> None:
    spread = [""] * len(tiers)
    for index, label in enumerate(labels):
        for level, cells in enumerate(tiers):
            # A group's name stands over the first of its columns only.
            under_group = level + 1 < len(tiers) and tiers[-1][index] and numeric[index] and numeric[index - 1]
            spread[level] = cells[index] or (spread[level] if under_group else "")
        label.parts = list(dict.fromkeys(part for part in spread if part and not re.fullmatch("[-=]+", part)))
        bare = [part for part in map(vocabulary.without_unit, label.parts) if part]
        telling = [part for part in bare[:-1] if vocabulary.GENERIC.rest(part)]
        label.name = " ".join(telling + bare[-1:])[:200]
