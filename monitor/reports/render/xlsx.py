"""A document as a workbook: the form on the first sheet, and each long table on a sheet of its own."""

import io
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from itertools import accumulate
from math import ceil
from zoneinfo import ZoneInfo

from openpyxl import Workbook
from openpyxl.cell import Cell as SheetCell
from openpyxl.drawing.image import Image
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet

from common.text import _, locale
from monitor.reports import document as model
from monitor.reports.document import TONES, Block, Cell, Document, Figure, Marked, bare, shown, tone_of
from monitor.reports.render.axes import axes
from monitor.reports.render.shared import INKS, RULED, WASHES, printable, share_out, signatures, simulated_notice
from monitor.reports.render.workbook_charts import scatter

COLUMNS, COLUMN_WIDTH = 48, 2.6
"""The form is a fine grid, so that tables with different columns can stand under each other."""
LONG_TABLE = 40
_LINE_PT = 13
_TALLEST_PT = 409
_CHART_PT = 248

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOXED = Border(*[Side("thin", color=RULED)] * 4)
_FILLS = {tone: PatternFill("solid", start_color=wash) for tone, wash in WASHES.items()}


def render(document: Document) -> bytes:
    book = _Book(document)
    book.line(document.title, size=16, bold=True, centred=True)
    if document.simulated:
        book.line(Marked(simulated_notice(), "bad"), centred=True)
    book.add(document.title_block())
    book.add(model.Facts([(_("Conclusion"), Marked(shown(document.verdict), TONES[document.status]))]))
    for block in [*document.blocks, *document.closing(), model.Heading(_("Signatures"))]:
        book.add(block)
    book.table(signatures(document), [9, 10, 8, 13, 8], least_pt=32)
    file = io.BytesIO()
    book.workbook.save(file)
    return file.getvalue()


def plain(words: str) -> str:
    return _NOT_XML.sub("", words)


def put(target: SheetCell, cell: Cell) -> None:
    """Numbers and times as such. Anything else is stored as a string, whatever it starts with."""
    match value := bare(cell):
        case Figure(number, decimals, unit):
            target.value = round(number, decimals)
            target.number_format = f"{0:.{decimals}f}" + ('" {}"'.format(plain(unit).replace('"', "")) if unit else "")
        case int() | float():
            target.value = value
        case datetime():
            target.value = value.astimezone(ZoneInfo(locale().timezone)).replace(tzinfo=None)
            target.number_format = "yyyy-mm-dd hh:mm"
        case date():
            target.value, target.number_format = value, "yyyy-mm-dd"
        case _:
            if words := plain(shown(cell)):
                target.value = words
                target.data_type = "s"
                target.quotePrefix = words.lstrip()[:1] in ("=", "+", "-", "@")  # it stays text when edited too


def _style(target: SheetCell, cell: Cell, head: bool = False) -> None:
    tone = tone_of(cell)
    target.font = Font(name="Calibri", size=10, color=INKS[tone], bold=head or tone not in ("plain", "good"))
    across = "center" if head or bare(cell) is None else "left" if isinstance(bare(cell), date) else None
    target.alignment = Alignment(across, "center", wrap_text=True)
    target.border = _BOXED
    if head or tone not in ("plain", "good"):
        target.fill = _FILLS[tone]


def _length(words: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in words)


def _height_pt(cell: Cell, room: float) -> float:
    """A spreadsheet does not fit merged cells to their text, so the lines are counted here."""
    lines = sum(max(1, ceil(_length(line) * 1.08 / room)) for line in shown(cell).split("\n"))
    return min(lines * _LINE_PT + 4, _TALLEST_PT)


def _extents(table: model.Table) -> tuple[list[float], list[float]]:
    """Each column's least and greatest useful width, in characters. A number that does not fit shows as ###."""
    least, most = [6.0] * len(table.heads), [6.0] * len(table.heads)
    for row in [table.heads, *table.rows]:
        for index, cell in enumerate(row if len(row) == len(least) else []):
            length = max(map(_length, shown(cell).split("\n"))) + 2
            whole = isinstance(bare(cell), Figure | int | float | date)
            least[index] = max(least[index], length if whole else min(length, 11))
            most[index] = max(most[index], length)
    return least, most


class _Book:
    def __init__(self, document: Document) -> None:
        self._document = document
        self.workbook = Workbook()
        self.workbook.remove(self.workbook.worksheets[0])
        self.workbook.properties.creator = "Pourwatch"
        self.workbook.properties.title = plain(document.title)
        self._form = self._sheet(_("Report"))
        self._form.sheet_view.showGridLines = False
        for column in range(1, COLUMNS + 1):
            self._form.column_dimensions[get_column_letter(column)].width = COLUMN_WIDTH
        self._row = 1
        self._heading = ""

    def _sheet(self, wanted: str) -> Worksheet:
        name = " ".join(re.sub(r"[\[\]:*?/\\']", " ", plain(wanted)).split())[:26].strip() or _("Report")
        sheet: Worksheet = self.workbook.create_sheet(name)
        sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = sheet.PAPERSIZE_A4, 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.oddFooter.left.text = self._document.name.replace("&", "&&")
        sheet.oddFooter.right.text = _("Page {page} of {count}", page="&P", count="&N")
        if self._document.simulated:
            sheet.oddHeader.center.text = simulated_notice()
        return sheet

    def add(self, block: Block) -> None:
        match block:
            case model.Heading(words):
                self._heading = words
                self._row += 1
                self.line(words, size=12, bold=True)
            case model.Prose(words, small):
                self.line(words, size=9 if small else 10)
            case model.Facts(pairs):
                for name, value in pairs:
                    self._cells([name, value], [10, COLUMNS - 10])
                    self._form.cell(self._row - 1, 1).fill = _FILLS["plain"]
                    self._form.cell(self._row - 1, 11).alignment = Alignment("left", "center", wrap_text=True)
            case model.Table():
                self._table(block)
            case model.Chart():
                self._chart(block)
            case model.Photos(photos):
                for caption, content in photos:
                    self._photo(caption, content)
            case model.Layout():
                pass  # a table beside it gives the same rectangles

    def line(self, cell: Cell, size: int = 10, bold: bool = False, centred: bool = False) -> None:
        form, row = self._form, self._row
        target = form.cell(row, 1)
        put(target, cell)
        target.font = Font(name="Calibri", size=size, bold=bold, color=INKS[tone_of(cell)])
        target.alignment = Alignment("center" if centred else "left", "center", wrap_text=True)
        form.merge_cells(start_row=row, end_row=row, start_column=1, end_column=COLUMNS)
        form.row_dimensions[row].height = min(_height_pt(cell, COLUMNS * COLUMN_WIDTH) * size / 10, _TALLEST_PT)
        self._row += 1

    def _cells(self, cells: Sequence[Cell], spans: Sequence[int], head: bool = False, least_pt: float = 0) -> None:
        form, row = self._form, self._row
        for cell, span, last in zip(cells, spans, accumulate(spans), strict=True):
            # Merging before there is a border spares openpyxl from copying it cell by cell, which is slow.
            form.merge_cells(start_row=row, end_row=row, start_column=last - span + 1, end_column=last)
            put(form.cell(row, last - span + 1), cell)
            _style(form.cell(row, last - span + 1), cell, head)
        for column in range(1, COLUMNS + 1):
            form.cell(row, column).border = _BOXED
        heights = (_height_pt(cell, span * COLUMN_WIDTH) for cell, span in zip(cells, spans, strict=True))
        form.row_dimensions[row].height = max(least_pt, *heights)
        self._row += 1

    def _table(self, table: model.Table) -> None:
        if table.title:
            self.line(table.title, bold=True)
        least, most = _extents(table)
        spans = [ceil(each / COLUMN_WIDTH) for each in least]
        if not table.rows:
            self.line(table.none or _("None."))
        elif table.data or len(table.rows) > LONG_TABLE or sum(spans) > COLUMNS:
            self.line(_("See the sheet “{name}”.", name=self._own_sheet(table, most).title))
        else:
            wanted = share_out(least, most, COLUMNS * COLUMN_WIDTH)
            while sum(spans) < COLUMNS:
                spans[max(range(len(spans)), key=lambda index: wanted[index] / spans[index])] += 1
            self.table(table, spans)

    def table(self, table: model.Table, spans: Sequence[int], least_pt: float = 0) -> None:
        self._cells(table.heads, spans, head=True)
        for row in table.rows:
            across = len(row) < len(spans)
            self._cells(row, [COLUMNS] if across else spans, head=across, least_pt=least_pt)

    def _own_sheet(self, table: model.Table, widths: Sequence[float]) -> Worksheet:
        sheet = self._sheet(table.title or self._heading)
        for row, cells in enumerate([table.heads, *table.rows], 1):
            for column, cell in enumerate(cells, 1):
                put(sheet.cell(row, column), cell)
                _style(sheet.cell(row, column), cell, head=row == 1 or len(cells) < len(widths))
        for column, width in enumerate(widths, 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(width, 60)
        sheet.freeze_panes, sheet.print_title_rows = "B2", "1:1"
        return sheet

    def _chart(self, chart: model.Chart) -> None:
        self.line(chart.title, bold=True)
        if (scales := axes(chart)) is None:
            self.line(_("There is nothing to draw."))
            return
        name = _("Chart data")
        data = self.workbook[name] if name in self.workbook else self._sheet(name)
        self._form.add_chart(scatter(chart, scales, data, put), f"A{self._row}")
        self._form.row_dimensions[self._row].height = _CHART_PT  # one row, so that no page break cuts the chart
        self._row += 1

    def _photo(self, caption: str, content: bytes) -> None:
        if (found := printable(content)) is None:
            self.line(Marked(_("This photo cannot be printed."), "unknown"))
        else:
            file, width, height = found
            image, scale = Image(file), min(600 / width, 320 / height)
            image.width, image.height = width * scale, height * scale
            self._form.add_image(image, f"A{self._row}")
            self._form.row_dimensions[self._row].height = image.height * 0.75 + 4
            self._row += 1
        self.line(caption, size=9)
