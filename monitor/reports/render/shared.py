"""What the two renderers must agree on: colours, column widths, the signature block and photos."""

import io
from collections.abc import Sequence
from itertools import cycle

from PIL import Image, ImageOps

from common.text import _
from monitor.reports.document import POSTS, Cell, Chart, Document, Table, Tone

INKS: dict[Tone, str] = {"plain": "1A1A1A", "good": "1B6B32", "bad": "B3261E", "unknown": "5B4A8A", "warn": "8A5A00"}
WASHES: dict[Tone, str] = {"plain": "EEF0F2", "good": "E6F3E9", "bad": "FBE5E3", "unknown": "EEEAF6", "warn": "FCF1D8"}
MUTED = "5F6670"
RULED = "8C939B"
_SERIES = ("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "5D3A9B", "7F6000")
"""Told apart with any colour vision."""

PHOTO_PX = 1200


def line_colours(chart: Chart) -> list[str]:
    own = dict(zip((line.name for line in chart.lines if line.kind == "value"), cycle(_SERIES), strict=False))
    others = {"limit": INKS["bad"], "context": MUTED}
    return [
        own[line.name] if line.kind == "value" else own.get(line.belongs_to, others[line.kind]) for line in chart.lines
    ]


def share_out(least: Sequence[float], most: Sequence[float], room: float) -> list[float]:
    """Column widths that fill the room. Short columns stay on one line, and the long ones share what is left."""
    if sum(most) <= room:
        return [each * room / sum(most) for each in most]
    if sum(least) > room:
        least, most = [0] * len(least), least
    low, high = 0.0, room
    for _step in range(30):
        level = (low + high) / 2
        widths = [max(floor, min(ceiling, level * ceiling**0.3)) for floor, ceiling in zip(least, most, strict=True)]
        low, high = (level, high) if sum(widths) < room else (low, level)
    return widths


def signatures(document: Document) -> Table:
    rows: list[list[Cell]] = []
    for signer in document.signers:
        held = signer.signed_at and "\n".join(filter(None, [_("Signed in Pourwatch"), signer.remark]))
        rows.append(
            [signer.acting_as or _(POSTS[signer.post]), signer.firm, signer.name, held or "", signer.signed_at or ""]
        )
    return Table([_("Signing as"), _("Firm"), _("Signer's name"), _("Signature"), _("Date signed")], rows)


def simulated_notice() -> str:
    return _("Simulated data from the demo: not a record of real work")


def printable(photo: bytes) -> tuple[io.BytesIO, int, int] | None:
    """Upright, and no larger than a page can show: JPEG, width and height. None if it cannot be decoded."""
    try:
        with Image.open(io.BytesIO(photo)) as image:
            image.draft("RGB", (PHOTO_PX, PHOTO_PX))
            upright = ImageOps.exif_transpose(image).convert("RGB")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return None
    upright.thumbnail((PHOTO_PX, PHOTO_PX))
    file = io.BytesIO()
    upright.save(file, "JPEG", quality=80)
    file.seek(0)
    return file, *upright.size
