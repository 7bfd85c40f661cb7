"""Rows of text from xlsx, xls and ods workbooks, and from the HTML and XML that some programs save as ".xls"."""

import io
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from typing import NamedTuple

import orjson

from common.errors import InputError, TooLarge
from common.text import Text
from ingest.files import _unpack
from ingest.read_options import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TIMEOUT_S = 120


class Sheet(NamedTuple):
    name: str
    rows: Iterable[list[str]]
    hidden: bool = False


def too_many_cells() -> TooLarge:
    cause = Text(
        "has more than {cells:,} cells or {columns:,} columns; split it, or clear stray cells far from the table",
        cells=MAX_CELLS,
        columns=MAX_COLUMNS,
    )
    return TooLarge(cause)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def sheets(content: bytes) -> Iterator[Sheet]:
    damaged = InputError(Text("is not a workbook that can be opened; it may be damaged or incomplete"))
    if content.startswith(_ZIP):
        try:
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            raise damaged from None
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise TooLarge(Text("unpacks to more than {limit} MB; save it as CSV", limit=MAX_UNPACKED_BYTES >> 20))
        if not any(member.filename.lower().startswith(("xl/", "xl\\", "content.xml")) for member in members):
            raise InputError(Text("is an archive, not a workbook; unpack it and choose the table inside"))
    command = [sys.executable, "-P", _unpack.__file__, str(MAX_CELLS)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_TIMEOUT_S, check=False)
    except subprocess.TimeoutExpired:
        raise too_many_cells() from None
    if done.returncode == _unpack.TOO_LARGE or re.search(b"memory allocation|MemoryError|Cell limit", done.stderr):
        raise too_many_cells()
    if done.returncode == _unpack.LOCKED:
        raise InputError(Text("is protected by a password; save a copy without one"))
    if done.returncode:
        raise damaged
    for part in re.split(rb"(?m)^(?=\{)", done.stdout)[1:]:
        lines = io.BytesIO(part)
        heading = orjson.loads(next(lines))
        yield Sheet(heading["name"], map(orjson.loads, lines), heading["hidden"])


def is_markup(text: str) -> bool:
    return text[:1000].lstrip().startswith("<") and bool(re.search(r"(?i)<(?:ss:)?table\b", text[:500_000]))


def markup_sheets(text: str) -> list[Sheet]:
    parser = _Tables()
    try:
        parser.feed(text)
    except AssertionError:  # how html.parser refuses a malformed declaration
        raise InputError(Text("is not a workbook that can be opened; it may be damaged or incomplete")) from None
    return [Sheet(name, rows) for name, rows in parser.sheets.items() if rows]


class _Tables(HTMLParser):
    """The rows of an HTML page or of an Excel 2003 XML workbook."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.sheets = {"": self.rows}
        self.inside = False
        self.cells = 0
        self.spans: dict[int, int] = {}  # column: the last row that a cell above reaches

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        named = {key.removeprefix("ss:"): value or "" for key, value in attrs}
        counts = {key: int(value) for key, value in named.items() if re.fullmatch("[0-9]{1,4}", value)}
        match tag.removeprefix("ss:"):
            case "worksheet":
                self.rows, self.spans = self.sheets.setdefault(named.get("name", ""), []), {}
            case "tr" | "row":
                self.rows.append([])
                self.inside = False
            case "td" | "th" | "cell" if self.rows:
                self._open_cell(counts)
            case "br":
                self.handle_data(" ")

    def _open_cell(self, counts: dict[str, int]) -> None:
        row = self.rows[-1]
        while len(row) < counts.get("index", 0) - 1 or self.spans.get(len(row), 0) >= len(self.rows):
            row.append("")
        self.column, self.inside = len(row), True
        row.extend([""] * max(1, counts.get("colspan", counts.get("mergeacross", 0) + 1)))
        if counts.get("rowspan", 1) > 1:
            self.spans |= dict.fromkeys(range(self.column, len(row)), len(self.rows) + counts["rowspan"] - 1)
        self.cells = max(self.cells, len(row) * len(self.rows))
        if len(row) > MAX_COLUMNS or self.cells > MAX_CELLS:
            raise too_many_cells()

    def handle_endtag(self, tag: str) -> None:
        if tag.removeprefix("ss:") in ("td", "th", "cell", "tr", "row", "table"):
            self.inside = False

    def handle_data(self, data: str) -> None:
        if self.inside and self.rows:
            self.rows[-1][self.column] += data
