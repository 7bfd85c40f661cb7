"""A document as a file. Neither renderer has a markup language, so users' text can only ever be text."""

from typing import Literal

from common.text import using
from monitor.reports.document import Document

Format = Literal["pdf", "xlsx"]

MEDIA_TYPES: dict[Format, str] = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def render(document: Document, file_format: Format) -> bytes:
    # Both libraries are slow to import, and most processes never make a report.
    from monitor.reports.render import pdf, xlsx

    with using(timezone=document.timezone):
        return pdf.render(document) if file_format == "pdf" else xlsx.render(document)
