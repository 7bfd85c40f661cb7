"""A chart as one of the spreadsheet's own, drawn from columns of points."""

from collections.abc import Callable
from datetime import datetime
from zoneinfo import ZoneInfo

from openpyxl.cell import Cell as SheetCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.drawing.line import LineProperties
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from common.text import _, locale
from monitor.reports.document import Cell, Chart, Line
from monitor.reports.render.axes import Axis
from monitor.reports.render.shared import line_colours
from thermal.series import moment

Put = Callable[[SheetCell, Cell], None]

_DASHES = {"value": "solid", "context": "sysDot", "limit": "dash"}


def scatter(chart: Chart, scales: tuple[Axis, Axis], data: Worksheet, put: Put) -> ScatterChart:
    """Each line's points are added to ``data`` as two more columns."""
    drawn = ScatterChart(scatterStyle="lineMarker")
    drawn.width, drawn.height, drawn.legend.position, drawn.display_blanks = 22.5, 8.5, "b", "gap"
    drawn.roundedCorners = False
    for line, colour in zip(chart.lines, line_colours(chart), strict=True):
        if any(line.runs):
            series = _series(chart, line, data, put)
            series.smooth = False
            series.graphicalProperties.line = LineProperties(solidFill=colour, w=15000, prstDash=_DASHES[line.kind])
            series.marker.symbol, series.marker.size = "circle" if any(len(r) == 1 for r in line.runs) else "none", 3
            drawn.series.append(series)
    for axis, scale, label in zip((drawn.x_axis, drawn.y_axis), scales, (chart.x_label, chart.y_label), strict=True):
        axis.delete, axis.tickLblPos, axis.number_format = False, "low", "General" if label else "mm-dd hh:mm"
        axis.scaling.min, axis.scaling.max = (end if label else _serial(end) for end in scale[:2])
        axis.majorGridlines.spPr = GraphicalProperties(ln=LineProperties(solidFill="D5D9DD"))
        if label:
            axis.title = label
            axis.title.overlay = False
    return drawn


def _serial(time_s: float) -> float:
    return float(to_excel(datetime.fromtimestamp(time_s, ZoneInfo(locale().timezone)).replace(tzinfo=None)))


def _series(chart: Chart, line: Line, data: Worksheet, put: Put) -> Series:
    column = data.max_column + 1 if data.max_row > 1 else 1
    put(data.cell(1, column), chart.title)
    put(data.cell(2, column), chart.x_label or _("Time"))
    put(data.cell(2, column + 1), line.name)
    data.column_dimensions[get_column_letter(column)].width = 17
    row = 2
    for run in line.runs:
        for x, y in run:
            row += 1
            put(data.cell(row, column), round(x, 6) if chart.x_label else moment(x))
            data.cell(row, column + 1, round(y, 4))
        row += 1  # the blank row breaks the line
    xs, ys = Reference(data, column, 3, column, row - 1), Reference(data, column + 1, 2, column + 1, row - 1)
    return Series(ys, xs, title_from_data=True)
