"""Photos of a subject. The ledger holds each one's hash, and the database its bytes, as the camera made them."""

import io
from typing import NamedTuple

from PIL import Image, ImageOps

from common.errors import InputError, NotFound, TooLarge
from common.text import Text
from db import ledger
from monitor import Connection
from monitor.actors import Actor, Role
from monitor.quality import records
from qa.workflow import Photo

MAX_BYTES = 25 * 1024**2
MAX_PIXELS = 80_000_000
FORMATS = ("JPEG", "PNG", "WEBP")


class Subject(NamedTuple):
    kind: str
    subject: str
    pour: str | None
    project: str | None


def attach(connection: Connection, actor: Actor, to: Subject, content: bytes, note: str = "") -> Photo:
    """The same picture sent twice is kept once."""
    actor.require(Role.INSPECTOR)
    media_type = _media_type(content)
    ledger.hold(connection)
    sha256 = ledger.add_photo(connection, content)
    for photo in records.dossier(connection, to.kind, to.subject).photos:
        if photo.sha256 == sha256:
            return photo
    body = {"sha256": sha256, "media_type": media_type, "size_bytes": len(content)}
    return Photo(**records.add_entry(connection, actor, "photo", to, None, note, **body).parts)


def attach_to_record(connection: Connection, actor: Actor, record_id: int, content: bytes, note: str = "") -> Photo:
    record, _about = records.get(connection, record_id)
    return attach(connection, actor, Subject(record.kind, record.subject, record.pour, record.project), content, note)


def _media_type(content: bytes) -> str:
    too_large = TooLarge(
        Text("A photo may have {size} MB and {pixels} megapixels", size=MAX_BYTES >> 20, pixels=MAX_PIXELS // 10**6)
    )
    if len(content) > MAX_BYTES:
        raise too_large
    try:
        with Image.open(io.BytesIO(content), formats=FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            image.thumbnail((64, 64))  # decodes it, so that a file cut short is refused now
            return "image/jpeg" if image.format == "MPO" else Image.MIME[image.format or ""]
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(Text("A photo must be a whole JPEG, PNG or WebP file")) from None


def get(connection: Connection, photo_id: int) -> tuple[Photo, bytes]:
    entry = ledger.find(connection, photo_id)
    if entry is None or entry.type != "photo" or (content := ledger.photo(connection, entry.body["sha256"])) is None:
        raise NotFound(Text("There is no such photo"))
    return Photo(**entry.parts), content


def thumbnail(content: bytes, side_px: int = 400) -> bytes:
    """A small upright JPEG, for pages on a poor connection and for reports."""
    small = io.BytesIO()
    with Image.open(io.BytesIO(content), formats=FORMATS) as image:
        image.thumbnail((side_px, side_px))
        ImageOps.exif_transpose(image).convert("RGB").save(small, "JPEG", quality=80)
    return small.getvalue()
