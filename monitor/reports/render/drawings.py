"""Charts and plans in a PDF, as vectors."""

from itertools import pairwise

from reportlab.platypus import Flowable

from monitor.reports.document import Area, Chart, Layout, Line, Point
from monitor.reports.render.axes import Axis
from monitor.reports.render.lettering import Style, shortened, wrapped, write
from monitor.reports.render.shared import MUTED, RULED, WASHES, line_colours

_LABEL = Style(7, ink=MUTED)
_LEFT, _RIGHT, _TOP, _PLOT = 34, 12, 13, 135
_KEY = 18
_DASHES = {"value": (), "context": (1.5, 1.5), "limit": (5, 2.5)}


class Plot(Flowable):
    def __init__(self, chart: Chart, x_axis: Axis, y_axis: Axis) -> None:
        super().__init__()
        self._chart, self._x, self._y = chart, x_axis, y_axis
        self._colours = line_colours(chart)
        self.spaceAfter = 4

    def wrap(self, room: float, _height: float) -> tuple[float, float]:
        self.width, self._keys = room, []
        x, row = float(_LEFT), 0
        for line in self._chart.lines:
            name = shortened(line.name, _LABEL, room / 3)
            needs = _KEY + _LABEL.width(name) + 14
            if x + needs > room:
                x, row = _LEFT, row + 1
            self._keys.append((x, row, name))
            x += needs
        self._rows = row + 1
        self._bottom = self._rows * _LABEL.leading + (24 if self._chart.x_label else 15)
        self.height = self._bottom + _PLOT + _TOP
        return self.width, self.height

    def _at(self, x: float, y: float) -> Point:
        return _LEFT + self._x.share(x) * (self.width - _LEFT - _RIGHT), self._bottom + self._y.share(y) * _PLOT

    def draw(self) -> None:
        canvas = self.canv
        canvas.setFillColor(f"#{WASHES['bad']}")
        for start, end in self._chart.shaded:
            left, right = (self._at(min(max(x, self._x.low), self._x.high), 0)[0] for x in (start, end))
            canvas.rect(left, self._bottom, max(right - left, 0.6), _PLOT, stroke=0, fill=1)
        self._axes()
        for line, colour, (x, row, name) in zip(self._chart.lines, self._colours, self._keys, strict=True):
            self._line(line, colour)
            y = (self._rows - 1 - row) * _LABEL.leading + 2
            canvas.line(x, y + 2.5, x + _KEY - 3, y + 2.5)
            write(canvas, x + _KEY, y, name, Style(7))

    def _axes(self) -> None:
        canvas, bottom, right = self.canv, self._bottom, self.width - _RIGHT
        canvas.setLineWidth(0.3)
        canvas.setStrokeColor("#D5D9DD")
        for value, label in self._x.ticks:
            x = self._at(value, 0)[0]
            canvas.line(x, bottom, x, bottom + _PLOT)
            write(canvas, x, bottom - 9, label, _LABEL.but(align="centre"))
        for value, label in self._y.ticks:
            y = self._at(0, value)[1]
            canvas.line(_LEFT, y, right, y)
            write(canvas, _LEFT - 3, y - 2.5, label, _LABEL.but(align="right"))
        canvas.setStrokeColor(f"#{RULED}")
        canvas.rect(_LEFT, bottom, right - _LEFT, _PLOT)
        write(canvas, _LEFT, bottom + _PLOT + 4, self._chart.y_label, _LABEL)
        write(canvas, (_LEFT + right) / 2, bottom - 19, self._chart.x_label, _LABEL.but(align="centre"))

    def _line(self, line: Line, colour: str) -> None:
        canvas = self.canv
        canvas.setStrokeColor(f"#{colour}")
        canvas.setFillColor(f"#{colour}")
        canvas.setLineWidth(1.1 if line.kind == "value" else 0.8)
        canvas.setLineJoin(1)
        canvas.setDash(list(_DASHES[line.kind]))
        sparse = line.kind != "limit" and sum(map(len, line.runs)) <= 30
        for run in filter(None, line.runs):
            points = [self._at(*point) for point in run]
            path = canvas.beginPath()
            path.moveTo(*points[0])
            for point in points[1:]:
                path.lineTo(*point)
            canvas.drawPath(path)
            for point in points if sparse or len(points) == 1 else []:
                canvas.circle(*point, 1.3, stroke=0, fill=1)


class PlanView(Flowable):
    """The first corner is at the bottom left."""

    TALLEST = 330

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self._areas = layout.areas
        self._xs = sorted({x for area in layout.areas for each in area.rectangles for x in each[:2]})
        self._ys = sorted({y for area in layout.areas for each in area.rectangles for y in each[2:]})
        self.spaceAfter = 4

    def wrap(self, room: float, _height: float) -> tuple[float, float]:
        length_m, breadth_m = self._xs[-1] - self._xs[0], self._ys[-1] - self._ys[0]
        self._scale = min((room - 2 * _LEFT) / length_m, self.TALLEST / breadth_m)
        self._left = (room - length_m * self._scale) / 2
        self.width, self.height = room, breadth_m * self._scale + 20
        return self.width, self.height

    def _at(self, x_m: float, y_m: float) -> Point:
        return self._left + (x_m - self._xs[0]) * self._scale, 14 + (y_m - self._ys[0]) * self._scale

    def draw(self) -> None:
        canvas = self.canv
        for paint in (self._fill, self._outline):
            for area in self._areas:
                paint(area)
        free = 0.0
        for x_m in self._extents(0):
            if (x := self._at(x_m, 0)[0]) >= free:
                write(canvas, x, 4, f"{x_m:g}", _LABEL.but(align="centre"))
                free = x + 22
        free = 0.0
        for y_m in self._extents(2):
            if (y := self._at(0, y_m)[1]) >= free:
                write(canvas, self._left - 4, y - 2.5, f"{y_m:g}", _LABEL.but(align="right"))
                free = y + 8

    def _extents(self, low: int) -> list[float]:
        """Where the areas start and end along one axis, which is where the joints are."""
        ends = [[edge for each in area.rectangles for edge in each[low : low + 2]] for area in self._areas]
        return sorted({pick(edges) for edges in ends for pick in (min, max)})

    def _fill(self, area: Area) -> None:
        boxes = []
        for x0_m, x1_m, y0_m, y1_m in area.rectangles:
            (left, bottom), (right, top) = self._at(x0_m, y0_m), self._at(x1_m, y1_m)
            boxes.append((left, bottom, right - left, top - bottom))
        self.canv.setFillColor("#D6E4F0" if area.shaded else "#F6F7F8")
        for box in boxes:
            self.canv.rect(*box, stroke=0, fill=1)
        left, bottom, width, height = max(boxes, key=lambda box: box[2] * box[3])
        self._label(area.label, left + width / 2, bottom + height / 2, width - 2, height)

    def _outline(self, area: Area) -> None:
        """Cut at every coordinate, an edge that two of the area's rectangles share comes up twice and is left out."""
        edges: set[tuple[Point, Point]] = set()
        for x0_m, x1_m, y0_m, y1_m in area.rectangles:
            xs, ys = [x for x in self._xs if x0_m <= x <= x1_m], [y for y in self._ys if y0_m <= y <= y1_m]
            edges ^= {((a, y), (b, y)) for a, b in pairwise(xs) for y in (y0_m, y1_m)}
            edges ^= {((x, a), (x, b)) for a, b in pairwise(ys) for x in (x0_m, x1_m)}
        self.canv.setLineWidth(0.7)
        self.canv.lines([(*self._at(*start), *self._at(*end)) for start, end in sorted(edges)])

    def _label(self, words: str, x: float, y: float, room: float, height: float) -> None:
        """As large as fits, up to the size of the text."""
        lines = wrapped(words, Style(1), 1000)
        size = min(8, room / max(max(map(Style(1).width, lines)), 1), height / len(lines) / 1.35)
        style = Style(max(size, 1), align="centre")
        for index, line in enumerate(lines):
            write(self.canv, x, y + (len(lines) / 2 - index) * style.leading - style.size, line, style)
