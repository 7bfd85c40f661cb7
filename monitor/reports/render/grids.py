"""Tables in a PDF. Their columns are fitted to the page, and a cell of any length runs on over pages."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import accumulate
from typing import Any, NamedTuple

from reportlab import platypus
from reportlab.platypus import Flowable

from monitor.reports.document import Cell, Facts, Figure, Table, bare, shown, tone_of
from monitor.reports.render import fonts
from monitor.reports.render.lettering import Lettering, Style, extents, wrapped
from monitor.reports.render.shared import INKS, RULED, WASHES, share_out

PAD = 3.5
BODY = Style(8.5)
NAME_SHARE = 0.19
_MOST_LINES = 20
"""ReportLab breaks pages reliably only between rows, so a taller row is given to it as several."""
_MOST_ROWS = 300
"""It lays out all the rest of a table again at each page, so a long one is given to it in parts."""
_ALL = ((0, 0), (-1, -1))


class Box(NamedTuple):
    words: str
    style: Style
    span: int = 1
    wash: str | None = None


def styled(cell: Cell, style: Style) -> Style:
    tone = tone_of(cell)
    return style if tone == "plain" else style.but(ink=INKS[tone], bold=tone != "good")


def boxed(cell: Cell, style: Style) -> Box:
    value, tone = bare(cell), tone_of(cell)
    align = "right" if isinstance(value, Figure | int | float) else "centre" if value is None else "left"
    return Box(
        shown(cell), styled(cell, style).but(align=align), wash=None if tone in ("plain", "good") else WASHES[tone]
    )


def head_row(heads: Sequence[str], style: Style) -> list[Box]:
    return [Box(head, style.but(bold=True, align="centre"), wash=WASHES["plain"]) for head in heads]


def ruled(rows: Sequence[Any], widths: Sequence[float], commands: Sequence[Any] = (), heads: int = 0) -> Flowable:
    style = [
        ("GRID", *_ALL, 0.4, f"#{RULED}"),
        ("FONT", *_ALL, fonts.base(), 1),
        ("VALIGN", *_ALL, "MIDDLE"),
        *((f"{side}PADDING", *_ALL, PAD) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *_ALL, 2) for side in ("TOP", "BOTTOM")),
    ]
    return platypus.Table(rows, widths, style=[*style, *commands], repeatRows=heads, spaceAfter=4)


def grid(rows: Sequence[Sequence[Box]], widths: Sequence[float], heads: int = 0) -> Flowable:
    """The first ``heads`` rows are repeated on each page. A row of one box stays with the row under it."""
    drawn: list[list[Any]] = []
    commands: list[Any] = []
    for number, boxes in enumerate(rows, 1):
        firsts = [0, *accumulate(box.span for box in boxes)]
        places = [
            (box, first, sum(widths[first : first + box.span])) for box, first in zip(boxes, firsts, strict=False)
        ]
        lines = [wrapped(box.words, box.style, room - 2 * PAD) for box, _first, room in places]
        for start in range(0, max(map(len, lines)), _MOST_LINES):
            row = len(drawn)
            cells: list[Any] = [""] * len(widths)
            for (box, first, _room), own in zip(places, lines, strict=True):
                cells[first] = Lettering("\n".join(own[start : start + _MOST_LINES]), box.style)
                corners = (first, row), (first + box.span - 1, row)
                commands += [("SPAN", *corners)] * (box.span > 1)
                commands += [("BACKGROUND", *corners, f"#{box.wash}")] * bool(box.wash)
            drawn.append(cells)
        if len(boxes) == 1 < len(widths) and number < len(rows):
            commands.append(("NOSPLIT", (0, row), (0, row + 1)))
    return ruled(drawn, widths, commands, heads)


def facts(block: Facts, room: float) -> Flowable:
    widths = [room * share for share in (NAME_SHARE, 0.5 - NAME_SHARE) * 2]
    rows: list[list[Box]] = []
    half_full = False
    for name, value in block.pairs:
        short = extents(shown(value), BODY)[1] < 1.2 * widths[1]
        label, box = Box(name, BODY, wash=WASHES["plain"]), Box(shown(value), styled(value, BODY))
        if short and half_full:
            rows[-1] = [rows[-1][0], rows[-1][1]._replace(span=1), label, box]
        else:
            rows.append([label, box._replace(span=3)])
        half_full = short and not half_full
    return grid(rows, widths)


def table(block: Table, room: float) -> Iterator[Flowable]:
    """In smaller type if its words would not fit otherwise."""
    for style in map(Style, (8, 7, 6)):
        least, most = zip(*(_column(block, index, style) for index in range(len(block.heads))), strict=True)
        if sum(least) <= room:
            break
    widths = share_out(least, most, room)
    rows = [
        [Box(shown(row[0]), style.but(bold=True), len(widths))]
        if len(row) < len(widths)
        else [boxed(c, style) for c in row]
        for row in block.rows
    ]
    for start in range(0, len(rows), _MOST_ROWS):
        yield grid([head_row(block.heads, style), *rows[start : start + _MOST_ROWS]], widths, heads=1)


def _column(block: Table, index: int, style: Style) -> tuple[float, float]:
    """The least width that breaks no word or time, and the width that needs no wrapping."""
    least, most = extents(block.heads[index], style.but(bold=True))
    for row in block.rows:
        if len(row) == len(block.heads):
            cell = row[index]
            word, line = extents(shown(cell), styled(cell, style))
            whole = line < 4.5 * style.size or (isinstance(bare(cell), date) and len(row) < 9)
            least, most = max(least, line if whole else word), max(most, line)
    return min(least, 16 * style.size) + 2 * PAD, most + 2 * PAD
