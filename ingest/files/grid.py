"""A file as rectangles of trimmed text, one for each sheet, that remember their line numbers."""

import csv
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.errors import InputError
from common.inputs import read_bytes, unknown
from common.text import Text
from ingest.files import workbook
from ingest.files.cells import Cells, Kind, kind, kinds
from ingest.files.decoding import decode
from ingest.read_options import MAX_CELLS, MAX_COLUMNS, ReadOptions, check_size

_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", "，", _SPACES)
_LINES_IN_A_CELL = 12
_LONGEST_CELL = 4000
_BATCH = 5_000
# Between spaces, a date keeps its time, a header or a number its unit, and quoted words stay together.
_WORD = re.compile(
    r'"[^"]*"|(?:(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|(?i:date|日期))\s+(?=\d\d?:\d|(?i:time|时间)))?'
    r"\S+(?: (?:[AP]M\b|[(\[][^)\]]{1,20}[)\]]|°[CF]\b))*"
)
_LEADING_TIME = re.compile(r"\[?(\d[\d/.-]{5,9}[T ,]+\d\d?:[\d:.]+(?: ?[AP]M)?(?:Z|[-+]\d\d:?\d\d)?)")
_OFFSET = re.compile(r"(?:UTC|GMT) ?[-+]\d\d?:\d\d")
_PAIR = re.compile(
    r"([^\W\d][\w.()°-]{0,40}(?: \w{1,20})?) ?[=:] ?([-+]?\d+(?:\.\d+)?(?: ?[°*][CF]|[CFV%]|(?= |$|[,;|\t])))(?![\w:])"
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


def first_rows(content: bytes, options: ReadOptions, count: int = 15) -> list[str]:
    """For a person to look at. Empty if the file is no table, or a workbook too large to open twice."""
    try:
        if workbook.is_workbook(content):
            if len(content) > 2**21:
                return []
            grid = grids(content, options)[0]
            rows = [(line, " | ".join(cells)) for line, cells in zip(grid.lines, grid.cells[:count], strict=False)]
        else:
            rows = list(enumerate(decode(content[:50_000], options.encoding).split("\n")[:count], 1))
    except InputError:
        return []
    return [f"{line:>3}  {text[:200]}" for line, text in rows]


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
    if paired := _from_pairs(lines):
        return paired
    if declared := re.fullmatch(r'(?i)"?sep=([^"\w])"?\W*', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        sample = [line[:2000] for line in lines[:: len(lines) // 150 + 1] if line.strip()]
        separator = max(_SEPARATORS, key=lambda each: _fit(sample, each))
    records = _records(lines, separator)
    return _assemble(_spaced_headers(lines, records) if separator == _SPACES else records, "", separator)


def _from_pairs(lines: list[str]) -> Grid | None:
    """Lines such as "2026-07-01 08:00 T1=21.5 RH: 40%" as a long table."""

    def rows(line: str) -> list[list[str]]:
        time = _LEADING_TIME.match(line)
        pairs = _PAIR.findall(_OFFSET.sub("", line[time.end() : 2000])) if time else []
        return [[time[1].replace(",", " "), name, value] for name, value in pairs if time] or [[line]]

    sample = [line for line in lines[:: len(lines) // 50 + 1] if line.strip()]
    if sum(len(rows(line)[0]) > 1 for line in sample) * 3 <= len(sample) * 2:
        return None
    records = ((number, row) for number, line in enumerate(lines, 1) for row in rows(line))
    return _assemble(chain([(1, ["time", "name", "value"])], records), "", "")


def _spaced_headers(lines: list[str], records: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
    """In aligned columns a name may hold one space, and two part the names."""
    width = len(_WORD.findall(next((line for line in lines[len(lines) * 2 // 3 :] if line.strip()), "")))
    for number, fields in records:
        if len(fields) > width:
            wide = re.split(r"\s{2,}", re.sub(r"(?i)\b(date)\s+(time)\b", r"\1 \2", lines[number - 1].strip()))
            fields = wide if len(wide) == width else fields
        yield number, fields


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
    index = careful_until = 0
    while index < len(lines):
        if index >= careful_until and separator != _SPACES:
            chunk = lines[index : index + 200]
            careful_until = index + len(chunk)
            if rows := _one_to_a_line(chunk, separator):
                yield from enumerate(rows, index + 1)
                index = careful_until
                continue
        line, used = lines[index], 1
        if separator == _SPACES:
            fields = [word.strip('"') for word in _WORD.findall(line)]
        elif '"' in line:
            fields, used = _quoted(lines[index : index + _LINES_IN_A_CELL], separator)
        else:
            fields = line.split(separator)
        yield index + 1, fields
        index += used


def _one_to_a_line(lines: Sequence[str], separator: str) -> list[list[str]] | None:
    """The quick way, for lines whose quotes are all in order."""
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return None
    return rows if len(rows) == len(lines) else None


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
    cell = " ".join(cell[:_LONGEST_CELL].replace("\0", "").split())
    if cell.startswith(('="', "'")):
        return cell.removeprefix("=").strip("\"'")
    return cell


def _untidy(cells: Cells) -> bool:
    joined = f"|{'|'.join(cells)}|"
    marks = ("  ", "| ", " |", "|=", "|'")
    plain = joined.isascii() and joined.isprintable() and not any(mark in joined for mark in marks)
    return not plain or max(map(len, cells), default=0) > _LONGEST_CELL


def _assemble(records: Iterator[tuple[int, list[str]]], sheet: str, separator: str) -> Grid:
    """Works in batches and keeps one copy of equal cells, so that a million rows fit in little memory."""
    batches, lines, fields, width = [], array("q"), array("q"), 0
    while True:
        flat: list[str] = []
        for line, row in islice(records, _BATCH):
            lines.append(line)
            fields.append(len(row))
            flat += row
            width = max(width, len(row))
            if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
                raise workbook.too_many_cells()
        codes, distinct = pd.factorize(np.array(flat, dtype=object))
        if _untidy(distinct):
            distinct = np.array([tidy(cell) for cell in distinct], dtype=object)
        batches.append(distinct[codes])
        if len(lines) < len(batches) * _BATCH:
            break
    cells = np.full((len(lines), width), "", dtype=object)
    cells[np.arange(width) < np.array(fields)[:, None]] = np.concatenate(batches)
    kept = (cells != "").any(axis=1)
    return Grid(cells[kept], np.array(lines, dtype=int)[kept], np.array(fields, dtype=int)[kept], sheet, separator)
