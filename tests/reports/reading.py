"""Reading a report back, with other libraries than those that wrote it."""

import io

from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from common.text import using
from monitor.reports.document import Facts, Table, shown


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content)).pages]


def squeezed(words):
    return "".join(words.split())


class Printed(str):
    """A PDF's text. ``in`` ignores spaces, since lines wrap."""

    def __new__(cls, content):
        return super().__new__(cls, " ".join(pages(content)))

    def __contains__(self, words):
        return squeezed(words) in squeezed(self)


def sheets(content):
    """Each sheet's rows, without their empty cells."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {
        name: [[cell for cell in row if cell != ""] for row in book.get_sheet_by_name(name).to_python()]
        for name in book.sheet_names
    }


def table(document, head):
    """The worded rows of the first table that has this column."""
    found = next(block for block in document.blocks if isinstance(block, Table) and head in block.heads)
    with using(timezone=document.timezone):
        return [
            dict(zip(found.heads, (shown(cell).replace("\u00a0", " ") for cell in row), strict=False))
            for row in found.rows
        ]


def fact(document, name):
    return next(shown(v) for block in document.blocks if isinstance(block, Facts) for n, v in block.pairs if n == name)
