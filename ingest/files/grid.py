"""A file as rectangles of trimmed text, one for each sheet, that remember their line numbers."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.errors import InputError, TooLarge
from common.inputs import read_bytes, unknown
from common.text import Text
from ingest.files import workbook
from ingest.files.cells import Cells, Kind, kind, kinds
from ingest.files.decoding import decode
from ingest.files.options import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, ReadOptions

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", "，", _SPACES)
_LINES_IN_A_CELL = 12
_LONGEST_CELL = 4000
_BATCH = 20_000
# Between spaces, a date keeps its time, a header or a number its unit, and quoted words stay together.
_WORD = re.compile(
    r'"[^"]*"|(?:(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?i:date|日期))\s+(?=\d\d?:\d|(?i:time|时间)))?'
    r"\S+(?: (?:[AP]M\b|[(\[][^)\]]{1,20}[)\]]|°[CF]\b))*"
)


@dataclass
class Grid:
    cells: Cells
    lines: NDArray[np.int64]
    fields: NDArray[np.int64]
    """How many fields each row was written with."""
    sheet: str = ""
    separator: str = ""
    """Empty for a workbook, whose cells cannot slip into the wrong column."""

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        return kinds(self.cells.ravel()).reshape(self.cells.shape)

    def transposed(self) -> "Grid":
        rows, columns = self.cells.shape
        return Grid(self.cells.T, np.arange(1, columns + 1), np.full(columns, rows), self.sheet)

    def text(self, rows: Iterable[int]) -> list[str]:
        """Rows as lines of prose."""
        return [" ".join(dict.fromkeys(filter(None, self.cells[row])))[:500] for row in rows]


def check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLarge(Text("is larger than {limit} MB; split it", limit=MAX_FILE_BYTES >> 20), file=name)


def file_content(path: Path) -> bytes:
    if path.is_file():
        check_size(path.stat().st_size, str(path))
    return read_bytes(path)


def grids(content: bytes, options: ReadOptions) -> list[Grid]:
    """The sheets that hold anything: the one asked for, or else all that are not hidden."""
    check_size(len(content), "")
    if workbook.is_workbook(content):
        found = _chosen(list(workbook.sheets(content)), options.sheet)
    elif workbook.is_markup(text := decode(content, options.encoding)):
        found = _chosen(workbook.markup_sheets(text), options.sheet)
    else:
        found = [_delimited(text)]
    if not (found := [grid for grid in found if grid.cells.size]):
        raise InputError(Text("is empty"))
    return found


def _chosen(sheets: list[workbook.Sheet], name: str | None) -> list[Grid]:
    if name is None:
        wanted = [sheet for sheet in sheets if not sheet.hidden]
    elif not (wanted := [sheet for sheet in sheets if sheet.name.strip().casefold() == name.strip().casefold()]):
        raise InputError(Text("{key}: {cause}", key="--sheet", cause=unknown(name, [sheet.name for sheet in sheets])))
    return [_assemble(enumerate(sheet.rows, 1), sheet.name, "") for sheet in wanted]


def _delimited(text: str) -> Grid:
    if re.match(r'\s*(\{\s*"|\[\s*\{|<\?xml|<!DOCTYPE|<html)', text[:200]):
        raise InputError(Text("is JSON or XML, not a table; export the data as CSV or xlsx"))
    if text.count("\n") > MAX_CELLS // 2:
        raise workbook.too_many_cells()
    lines = text.split("\n")
    if declared := re.fullmatch(r'(?i)"?sep=([^"\w])"?\W*', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        sample = [line[:2000] for line in lines[:: len(lines) // 150 + 1] if line.strip()]
        separator = max(_SEPARATORS, key=lambda each: _fit(sample, each))
    return _assemble(_records(lines, separator), "", separator)


def _fit(lines: list[str], separator: str) -> float:
    """The right separator splits most lines, into cells that are numbers and times and hold no other separator."""
    score = 0.0
    for _, fields in _records(lines, separator):
        if len(fields) > 1 and (cells := [cell for cell in map(tidy, fields) if cell]):
            words = [cell for cell in cells if kind(cell) == Kind.TEXT]
            mixed = any(re.search(r"[;|]|\d,|,\d", cell) for cell in words)
            mixed |= separator != _SPACES and any("\t" in field.strip() for field in fields)
            score += 2 - len(words) / len(cells) - 0.6 * mixed
            score += 0.5 * any(kind(cell) >= Kind.DATE for cell in cells)
    return score * (0.8 if separator == _SPACES else 1)


def _records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Unlike a CSV parser given the whole file, this lets a stray quote spoil no line but its own."""
    index = 0
    while index < len(lines):
        line, used = lines[index], 1
        if separator == _SPACES:
            fields = [word.strip('"') for word in _WORD.findall(line)]
        elif '"' in line:
            fields, used = _quoted(lines[index : index + _LINES_IN_A_CELL], separator)
        else:
            fields = line.split(separator)
        yield index + 1, fields
        index += used


def _quoted(lines: Sequence[str], separator: str) -> tuple[list[str], int]:
    ended = (line.rstrip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        fields = next(reader)
        if not any(kind(tidy(line.split(separator)[0])) >= Kind.DATE for line in lines[1 : reader.line_num]):
            return fields, reader.line_num
    except csv.Error as error:
        if reader.line_num == 1 and "expected after" in str(error):  # as in "21.5" , "22.0"
            return next(csv.reader([lines[0][:100_000]], delimiter=separator, skipinitialspace=True)), 1
    return lines[0].replace('"', "").split(separator), 1


def tidy(cell: str) -> str:
    """Plain digits, signs and spaces, without the marks that keep Excel from reformatting a cell."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell.replace("º", "°").replace("˚", "°")).replace("−", "-")
    cell = " ".join(cell[:_LONGEST_CELL].split())
    if cell.startswith(('="', "'")):
        return cell.removeprefix("=").strip("\"'")
    return cell


def _assemble(records: Iterator[tuple[int, list[str]]], sheet: str, separator: str) -> Grid:
    """Works in batches and keeps one copy of equal cells, so that a million rows fit in little memory."""
    batches, lines, fields, width = [], list[int](), list[int](), 0
    while batch := list(islice(records, _BATCH)):
        lines += [line for line, _ in batch]
        fields += [len(row) for _, row in batch]
        widest = max(fields[-len(batch) :])
        width = max(width, widest)
        if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
            raise workbook.too_many_cells()
        flat = np.array([cell for _, row in batch for cell in row + [""] * (widest - len(row))], dtype=object)
        codes, distinct = pd.factorize(flat)
        batches.append(np.array([tidy(cell) for cell in distinct], dtype=object)[codes].reshape(len(batch), widest))
    cells = np.full((len(lines), width), "", dtype=object)
    for index, block in enumerate(batches):
        cells[index * _BATCH : index * _BATCH + len(block), : block.shape[1]] = block
    kept = (cells != "").any(axis=1)
    return Grid(cells[kept], np.array(lines, dtype=int)[kept], np.array(fields, dtype=int)[kept], sheet, separator)
