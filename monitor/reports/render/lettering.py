"""Plain text in a PDF, wrapped between words and between Chinese characters."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from monitor.reports.render import fonts
from monitor.reports.render.shared import INKS

_WIDE = "\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
_UNBROKEN = re.compile(rf"[（“《【]*(?:[{_WIDE}]|[^ {_WIDE}]+)[，。、；：！？）”》】,.;:)\]]* *| +")
"""No line starts with closing punctuation or ends with opening punctuation."""
_MACRON = "\u0304"


@dataclass(frozen=True)
class Style:
    size: float = 8.5
    bold: bool = False
    ink: str = INKS["plain"]
    align: Literal["left", "centre", "right"] = "left"

    @property
    def leading(self) -> float:
        return self.size * 1.35

    def width(self, words: str) -> float:
        return fonts.width(words, self.bold) * self.size

    def but(self, **changes: object) -> "Style":
        return replace(self, **changes)  # type: ignore[arg-type]


def extents(words: str, style: Style) -> tuple[float, float]:
    """The width of the longest piece that should not be broken, and of the longest line unwrapped."""
    lines = fonts.drawable(words).split("\n")
    pieces = (piece.rstrip() for line in lines for piece in _UNBROKEN.findall(line))
    return max(map(style.width, pieces), default=0), max(map(style.width, lines))


def wrapped(words: str, style: Style, room: float) -> list[str]:
    """A word that is wider than the room is cut, so nothing is ever clipped."""
    room += 0.01
    lines = []
    for paragraph in fonts.drawable(words).split("\n"):
        line = ""
        for word in _UNBROKEN.findall(paragraph) if style.width(paragraph) > room else [paragraph]:
            for piece in word if style.width(word.rstrip()) > room else [word]:
                if line and style.width((line + piece).rstrip()) > room:
                    lines.append(line.rstrip())
                    line = ""
                line += piece
        lines.append(line.rstrip())
    return lines


def shortened(words: str, style: Style, room: float) -> str:
    """One line, for running heads and legends, whose full wording stands elsewhere in the report."""
    words = fonts.drawable(words).replace("\n", " ")
    if style.width(words) <= room:
        return words
    while words and style.width(f"{words}…") > room:
        words = words[:-1]
    return f"{words}…"


def write(canvas: Canvas, x: float, y: float, words: str, style: Style) -> None:
    """One line, with ``x`` at its left, centre or right as the style says."""
    words = fonts.drawable(words).replace("\n", " ")
    left = x - style.width(words) * {"left": 0, "centre": 0.5, "right": 1}[style.align]
    text = canvas.beginText(left, y)
    text.setFillColor(f"#{style.ink}")
    for font, run in fonts.runs(words, style.bold):
        text.setFont(font, style.size)
        text.textOut(run.replace(_MACRON, ""))
    canvas.drawText(text)
    for bar in re.finditer(f".{_MACRON}", words):  # as in T̄, which the font cannot set without shaping
        canvas.setFillColor(f"#{style.ink}")
        start = left + style.width(words[: bar.start()])
        canvas.rect(start, y + style.size * 0.82, style.width(bar[0]), style.size * 0.06, stroke=0, fill=1)


class Lettering(Flowable):
    """A paragraph. It can be split over pages."""

    def __init__(self, words: str, style: Style, before: float = 0, after: float = 0) -> None:
        super().__init__()
        self.words, self.style = words, style
        self.spaceBefore, self.spaceAfter = before, after
        self.width: float = 0
        self._lines: list[str] = []

    def wrap(self, room: float, _height: float) -> tuple[float, float]:
        if not self._lines or room != self.width:
            self._lines = wrapped(self.words, self.style, room)
        self.width, self.height = room, len(self._lines) * self.style.leading
        return self.width, self.height

    def split(self, room: float, height: float) -> list["Lettering"]:
        self.wrap(room, height)
        count = int(height / self.style.leading)
        if count >= len(self._lines):
            return [self]
        if count < 1:
            return []
        return [Lettering("\n".join(lines), self.style) for lines in (self._lines[:count], self._lines[count:])]

    def draw(self) -> None:
        x = {"left": 0, "centre": self.width / 2, "right": self.width}[self.style.align]
        for index, line in enumerate(self._lines):
            write(self.canv, x, self.height - index * self.style.leading - self.style.size * 1.04, line, self.style)
