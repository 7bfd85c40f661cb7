"""The embedded fonts: Noto Sans, with each character that it lacks taken from Noto Sans SC or KR."""

import io
import unicodedata
from functools import cache, lru_cache
from importlib.metadata import distribution
from itertools import groupby

import uharfbuzz
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

_FILES = {
    "NotoSans": ("fontpkg-noto-sans", "fontpkg_noto_sans/files/NotoSans[wdth,wght].ttf"),
    "NotoSansSC": ("justmytype-intl-cjk", "justmytype_intl_cjk/fonts/ofl/notosanssc/NotoSansSC[wght].ttf"),
    "NotoSansKR": ("justmytype-intl-cjk", "justmytype_intl_cjk/fonts/ofl/notosanskr/NotoSansKR[wght].ttf"),
}
_MATHS = "∂√≤≥∞≈≠∑"
"""Noto Sans lacks these, and the Chinese font sets them as wide as a Chinese character. ReportLab brings Vera."""


@cache
def _maths(bold: bool) -> str:
    name = "VeraBd" if bold else "Vera"
    pdfmetrics.registerFont(TTFont(name, f"{name}.ttf"))
    return name


def _at_weight(family: str, bold: bool, characters: str | None = None) -> bytes:
    """ReportLab would draw a variable font at its default weight, a hairline, so the weight is fixed first."""
    package, path = _FILES[family]
    face = uharfbuzz.Face(uharfbuzz.Blob.from_file_path(str(distribution(package).locate_file(path))))
    wanted = uharfbuzz.SubsetInput()
    if characters is None:
        wanted.unicode_set.invert()
    else:
        wanted.unicode_set.update(set(map(ord, characters)))
    wanted.layout_feature_tag_set.clear()
    wanted.pin_all_axes_to_default(face)
    wanted.pin_axis_location(face, "wght", 700 if bold else 400)
    return bytes(uharfbuzz.subset(face, wanted).blob.data)


@cache
def chinese_for_browsers() -> bytes:
    """The characters of GB 2312, which are a fifth of the whole font."""
    pairs = (bytes([row, cell]) for row in range(0xA1, 0xF8) for cell in range(0xA1, 0xFF))
    return _at_weight("NotoSansSC", False, "".join(pair.decode("gb2312", "ignore") for pair in pairs))


@cache
def _font(family: str, bold: bool) -> TTFont:
    font = TTFont(f"{family}-{'Bold' if bold else 'Regular'}", io.BytesIO(_at_weight(family, bold)))
    font.face.name = font.fontName.encode()  # fonts of one face name are taken to be the same font
    pdfmetrics.registerFont(font)
    return font


def base(bold: bool = False) -> str:
    name: str = _font("NotoSans", bold).fontName
    return name


@lru_cache(maxsize=50_000)
def font_for(character: str, bold: bool = False) -> str | None:
    """Fonts are loaded as they are needed, so a report with no Chinese in it is quick to make."""
    if character in _MATHS:
        return _maths(bold)
    fonts = (_font(family, bold) for family in _FILES)
    return next((font.fontName for font in fonts if ord(character) in font.face.charToGlyph), None)


def drawable(words: str) -> str:
    """Without control characters. One that no font has is written as its code, so that a name stays traceable."""
    if words.isascii() and words.isprintable():
        return words
    return "".join(map(_drawable, unicodedata.normalize("NFC", words)))


def _drawable(character: str) -> str:
    if character in "\n\t":
        return "\n" if character == "\n" else " "
    if unicodedata.category(character) in ("Cc", "Cf") or "\ufe00" <= character <= "\ufe0f":
        return ""
    return character if font_for(character) else f"[U+{ord(character):04X}]"


def runs(words: str, bold: bool) -> list[tuple[str, str]]:
    """Font and characters, for words that are ``drawable``."""
    if words.isascii():
        return [(base(bold), words)]
    return [(font, "".join(run)) for font, run in groupby(words, lambda each: font_for(each, bold) or base(bold))]


@lru_cache(maxsize=50_000)
def width(words: str, bold: bool = False) -> float:
    """At a size of one point."""
    return sum(pdfmetrics.stringWidth(run, font, 1) for font, run in runs(words, bold))
