"""A document as A4 pages."""

import io
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable, KeepTogether, PageBreak

from common.text import _, locale
from monitor.reports import document as model
from monitor.reports.document import TONES, Block, Document, shown
from monitor.reports.render import fonts, grids
from monitor.reports.render.axes import axes
from monitor.reports.render.drawings import PlanView, Plot
from monitor.reports.render.grids import BODY, Box
from monitor.reports.render.lettering import Lettering, Style, shortened, wrapped, write
from monitor.reports.render.shared import INKS, MUTED, WASHES, printable, signatures, simulated_notice

LEFT, RIGHT, MARGIN = 22 * mm, 14 * mm, 19 * mm
"""The left is wider, for binding."""
WIDTH = A4[0] - LEFT - RIGHT

_SMALL, _CAPTION = Style(7, ink=MUTED), Style(8.5, bold=True)

_one_at_a_time = threading.Lock()
"""ReportLab's fonts are shared by the process, and are not safe in two threads."""


def render(document: Document) -> bytes:
    file = io.BytesIO()
    with _one_at_a_time:
        template = platypus.BaseDocTemplate(
            file,
            pagesize=A4,
            title=fonts.drawable(f"{document.title}: {document.subject}"),
            author=fonts.drawable(document.issued_by),
            subject=document.name,
            creator="Pourwatch",
            lang="zh-CN" if locale().language == "zh" else "en",
            initialFontName=fonts.base(),
        )
        frame = platypus.Frame(LEFT, MARGIN, WIDTH, A4[1] - 2 * MARGIN, 0, 0, 0, 0)
        template.addPageTemplates(platypus.PageTemplate(frames=[frame], onPageEnd=partial(_margins, document)))
        template.build(list(_story(document)), canvasmaker=_NumberedCanvas)
    return file.getvalue()


class _NumberedCanvas(Canvas):
    """Each page refers to a form with its number, which is written once the count is known."""

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"number{page}")
            words = _("Page {page} of {count}", page=page, count=count)
            write(self, LEFT + WIDTH, MARGIN - 18, words, _SMALL.but(align="right"))
            self.endForm()
        super().save()


def _margins(document: Document, canvas: Canvas, template: Any) -> None:
    top = A4[1] - MARGIN + 12
    if template.page > 1:
        write(canvas, LEFT, top, shortened(f"{document.title} · {document.subject}", _SMALL, WIDTH * 0.6), _SMALL)
        project = shortened(document.project.title if document.project else "", _SMALL, WIDTH * 0.37)
        write(canvas, LEFT + WIDTH, top, project, _SMALL.but(align="right"))
    if document.simulated:
        write(canvas, LEFT + WIDTH / 2, top + 13, simulated_notice(), Style(9, True, INKS["bad"], "centre"))
    write(canvas, LEFT, MARGIN - 18, shortened(f"Pourwatch · {document.name}", _SMALL, WIDTH * 0.75), _SMALL)
    canvas.doForm(f"number{template.page}")


def _story(document: Document) -> Iterator[Flowable]:
    yield Lettering(document.title, Style(16, bold=True, align="centre"), after=8)
    yield grids.facts(document.title_block(), WIDTH)
    tone = TONES[document.status]
    verdict = Box(shown(document.verdict), Style(9.5, True, INKS[tone]), wash=WASHES[tone])
    widths = [WIDTH * grids.NAME_SHARE, WIDTH * (1 - grids.NAME_SHARE)]
    yield grids.grid([[Box(_("Conclusion"), BODY, wash=WASHES[tone]), verdict]], widths)
    number = 0
    for block in document.blocks:
        if isinstance(block, model.Heading):
            number += 1
            yield PageBreak() if block.new_page else CondPageBreak(_room_for(document.blocks, block))
            yield _Heading(f"{number}  {block.words}")
        else:
            yield from _flowables(block)
    closing = [flowable for block in document.closing() for flowable in _flowables(block)]
    yield KeepTogether([*closing, _Heading(_("Signatures")), _signatures(document)])


def _room_for(blocks: list[Block], heading: model.Heading) -> float:
    """What a heading needs to stay on the page of what follows it."""
    following = blocks[[id(block) for block in blocks].index(id(heading)) + 1 :][:1]
    tall = {model.Chart: 250, model.Photos: 260, model.Layout: PlanView.TALLEST + 75}
    return tall.get(type(following[0]), 100) if following else 100


class _Heading(Lettering):
    def __init__(self, words: str) -> None:
        super().__init__(words, Style(10.5, bold=True), before=11, after=4)

    def draw(self) -> None:
        super().draw()
        key = f"heading{id(self)}"
        self.canv.bookmarkHorizontal(key, 0, self.height)
        self.canv.addOutlineEntry(fonts.drawable(self.words), key)


def _flowables(block: Block) -> Iterator[Flowable]:
    match block:
        case model.Prose(words, small):
            yield Lettering(shown(words), grids.styled(words, _SMALL if small else BODY), before=2, after=3)
        case model.Facts():
            yield grids.facts(block, WIDTH)
        case model.Table():
            if block.title:
                yield from (CondPageBreak(75), _caption(block.title))
            yield from grids.table(block, WIDTH) if block.rows else [Lettering(block.none or _("None."), BODY, after=3)]
        case model.Chart():
            scales = axes(block)
            plot = Plot(block, *scales) if scales else Lettering(_("There is nothing to draw."), BODY, after=3)
            yield KeepTogether([_caption(block.title), plot])
        case model.Layout():
            yield KeepTogether([_caption(block.title), PlanView(block)])
        case model.Photos(photos):
            for start in range(0, len(photos), 2):
                pair = [_photo(*each) for each in photos[start : start + 2]]
                yield grids.ruled([[*pair, ""][:2]], [WIDTH / 2] * 2)


def _caption(words: str) -> Lettering:
    return Lettering(words, _CAPTION, before=5, after=3)


def _signatures(document: Document) -> Flowable:
    table, style = signatures(document), Style(8)
    rows = [[grids.boxed(cell, style) for cell in row] for row in table.rows]
    for row, signer in zip(rows, document.signers, strict=True):
        if signer.signed_at is None:
            row[3] = Box("\n\n", style)  # room for a pen
    widths = [WIDTH * share for share in (0.2, 0.2, 0.16, 0.28, 0.16)]
    return grids.grid([grids.head_row(table.heads, style), *rows], widths, heads=1)


def _photo(caption: str, content: bytes) -> list[Flowable]:
    words = Lettering("\n".join(wrapped(caption, _SMALL, WIDTH / 2 - 2 * grids.PAD)[:40]), _SMALL, before=2)
    if (found := printable(content)) is None:
        return [Lettering(_("This photo cannot be printed."), BODY.but(ink=INKS["unknown"])), words]
    file, width, height = found
    scale = min((WIDTH / 2 - 2 * grids.PAD) / width, 185 / height)
    return [platypus.Image(file, width * scale, height * scale), words]
