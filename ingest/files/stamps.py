"""Dates and times of day as people and loggers spell them.

A cell's *shape* is its text with every digit made 0. A column has few shapes, so each is analysed once, and the digits
of all its cells are then read by position.
"""

import re
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ingest.files.zones import ABBREVIATIONS

Span = tuple[int, int]

LONGEST = 80
"""JavaScript follows the offset with the zone's whole name."""

_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_CLOCKS = [
    re.compile(pattern)
    for pattern in (
        r"(?<![0:])(?P<h>0{1,5}): ?(?P<m>00?)(?:[:'] ?(?P<s>00?)(?:[.,:](?P<f>0{1,9})0*)?)?(?!0)",
        r"(?<!0)(?P<h>00?) ?[时時点點시h] ?(?:(?P<m>00?) ?(?:min|[分분m])? ?(?:(?P<s>00?) ?[秒초s]?)?)?(?![0a-z])",
        r"(?:(?<=0{8}[T_ -])|(?<=^0{8})|(?<=[-/]00[T ])|(?<=[-/]0{4} ))(?P<h>00)(?P<m>00)(?P<s>00)?(?!0)",
        r"(?<=.{5}[0,][T_ -])(?P<h>00?)[._-](?P<m>00)(?:[._-](?P<s>00)(?:[.,](?P<f>0{1,9}))?)?(?=$| ?[AaPpZ])",
        r"(?<!0)(?P<h>00?)(?= ?[AaPp]\.?[Mm]\b)",
    )
]
_OFFSET = re.compile(r"(?:\(?(?:UTC|GMT) ?)?([-+])(00?)(?::?(00))?(?![0/.-])\)?(?: ?\[[\w/+-]+\]| \([^()0]+\))?")
_HALF_DAY = re.compile(
    r"(?i)(?<![a-z])(?:(a\.? ?m\.?|a$|vorm\.)|(p\.? ?m\.?|p$|nachm\.))(?![a-z])"
    r"|(上午|凌晨|早上|午前|오전)|(下午|晚上|午後|오후)"
)
_WEEKDAY = re.compile(r"(?:星期|周|週)[一二三四五六日天]|\([月火水木金土日]\)")
_FILLERS = {"t", "at", "de", "of", "st", "nd", "rd", "th", "г", "uhr", "um", "à", "klo", "kl", "hrs", "h"}
_ENGLISH_MONTHS = "january february march april may june july august september october november december"
_ENGLISH_DAYS = "monday tuesday wednesday thursday friday saturday sunday"


@dataclass(frozen=True)
class Form:
    """Where a shape keeps its parts."""

    date: tuple[Span, ...] = ()
    """As written, without a month that is named."""
    month: int = 0
    order: Literal["", "ymd", "dmy", "mdy"] = ""
    """Where the spelling settles it."""
    clock: dict[str, Span] = field(default_factory=dict)
    half_day: Literal["", "am", "pm"] = ""
    offset: tuple[int, Span, Span] | None = None
    zone: str = ""


def shape(cell: str) -> str:
    return cell.encode().translate(_ZEROS).decode()


def shapes(cells: NDArray[np.object_]) -> tuple[NDArray[np.intp], NDArray[np.object_]]:
    """Each cell's position among the distinct shapes, and those shapes. No cell holds a line break."""
    return pd.factorize(np.array(shape("\n".join(cells)).split("\n")[: len(cells)], dtype=object))


@cache
def _calendar_words(english: bool) -> dict[str, int]:
    """Months by number, and weekdays as 0."""
    if english:
        months = {name[:n]: m for m, name in enumerate(_ENGLISH_MONTHS.split(), 1) for n in (3, 4, 9)}
        return {name[:n]: 0 for name in _ENGLISH_DAYS.split() for n in (3, 4, 9)} | months
    from babel import Locale

    words = {"mrz": 3}
    for locale in map(Locale, ("de", "fr", "es", "pt", "it", "nl", "ru", "sv", "pl", "tr")):
        for width in ("abbreviated", "wide"):
            words = {name.casefold().rstrip("."): 0 for name in locale.days["format"][width].values()} | words
            words |= {name.casefold().rstrip("."): month for month, name in locale.months["format"][width].items()}
    return words


def _without(text: str, span: Span) -> str:
    return text[: span[0]] + " " * (span[1] - span[0]) + text[span[1] :]


@lru_cache(maxsize=20_000)
def form(shape: str) -> Form | None:
    """Takes out the clock, the offset and the words in turn. What is left must be a date or nothing."""
    if len(shape) > LONGEST:
        return None
    rest, clock, offset = re.sub("^0000:00:00 ", "0000-00-00 ", shape), {}, None
    half_day: Literal["", "am", "pm"] = ""
    if found := next(filter(None, (pattern.search(rest) for pattern in _CLOCKS)), None):
        clock = {name: found.span(name) for name, digits in found.groupdict().items() if digits}
        rest = _without(rest, found.span())
        if half := _HALF_DAY.search(rest):
            half_day, rest = "am" if half[1] or half[3] else "pm", _without(rest, half.span())
        if (zone := _OFFSET.search(rest, found.end())) and not rest[found.end() : zone.start()].strip():
            offset = (-1 if zone[1] == "-" else 1, zone.span(2), zone.span(3) if zone[3] else (0, 0))
            rest = _without(rest, zone.span())
    if weekday := _WEEKDAY.search(rest):
        rest = _without(rest, weekday.span())
    spans = [digits.span() for digits in re.finditer("0+", rest)]
    if len(spans) > 3 or (not clock and re.search(r"[:=%°+]", rest)):
        return None
    if (words := _words(rest, foreign=len(spans) == 2)) is None:
        return None
    month, zone_name = words
    if not spans:
        return Form(clock=clock, half_day=half_day, offset=offset, zone=zone_name) if clock and not month else None
    if (date := _date(rest, spans, bool(month), bool(clock))) is None:
        return None
    return Form(date[0], month, date[1], clock, half_day, offset, zone_name)


def _words(rest: str, foreign: bool) -> tuple[int, str] | None:
    """The month and the zone that are named, or None if a word has no place in a date."""
    month, zone = 0, ""
    for word in re.findall(r"[^\W\d_]+", re.sub("[年月日号號년월일]", " ", rest)):
        if word in ABBREVIATIONS:
            zone = word
        elif (folded := word.casefold()) not in _FILLERS:
            number = _calendar_words(True).get(folded)
            if number is None and foreign and len(word) > 1:
                number = _calendar_words(False).get(folded)
            if number is None:
                return None
            month = number or month
    return month, zone


def _date(
    rest: str, spans: list[Span], named: bool, timed: bool
) -> tuple[tuple[Span, ...], Literal["", "ymd", "dmy", "mdy"]] | None:
    widths = "".join(str(min(end - start, 9)) for start, end in spans)
    marked = bool(re.search("[月월]", rest))
    if named:
        if re.fullmatch("4[12]", widths):
            return tuple(spans), "ymd"
        return (tuple(spans), "dmy") if re.fullmatch("[12][24]?", widths) else None
    if widths == "8":
        start = spans[0][0]
        return ((start, start + 4), (start + 4, start + 6), (start + 6, start + 8)), "ymd"
    if re.fullmatch("4[12][12]", widths) or (marked and re.fullmatch("2[12][12]", widths)):
        return tuple(spans), "ymd"
    if re.fullmatch("[12][12][24]", widths) and re.search("0[-/.]", rest):
        return tuple(spans), ""
    if re.fullmatch("[12][12]", widths) and (marked or (timed and re.search("0[-/.]0", rest))):
        return tuple(spans), "mdy" if marked else ""
    return None


@dataclass
class Stamps:
    """The parts of a column of cells. A date's numbers stay as written until their order is settled."""

    parts: NDArray[np.int32]
    """Three rows. Year, month and day where ``settled``; -1 for a year that is not written."""
    dated: NDArray[np.bool_]
    settled: NDArray[np.bool_]
    may_start_with_year: NDArray[np.bool_]
    clock_s: NDArray[np.float64]
    offset_s: NDArray[np.float64]
    zones: NDArray[np.object_]


def parse(cells: NDArray[np.object_]) -> Stamps:
    codes, distinct = pd.factorize(cells)
    count = len(distinct)
    found = Stamps(
        np.full((3, count), -1, np.int32),
        *np.zeros((3, count), bool),
        *np.full((2, count), np.nan),
        np.full(count, "", object),
    )  # type: ignore[call-arg]
    shape_codes, outlines = shapes(distinct)
    for code, rows in pd.Series(shape_codes).groupby(shape_codes).indices.items():
        if "0" in outlines[code] and (layout := form(outlines[code])):
            text = "".join(distinct[rows]).encode("ascii", "replace")
            _fill(found, rows, layout, np.frombuffer(text, np.uint8).reshape(len(rows), -1))
    return Stamps(**{name: values[..., codes] for name, values in vars(found).items()})


def _fill(found: Stamps, rows: NDArray[np.intp], layout: Form, letters: NDArray[np.uint8]) -> None:
    def read(span: Span) -> NDArray[np.int64]:
        return (letters[:, span[0] : span[1]].astype(np.int64) - 48) @ 10 ** np.arange(span[1] - span[0])[::-1]

    if layout.date:
        parts = [read(span) for span in layout.date]
        if layout.month:
            parts.insert(1, np.full(len(rows), layout.month))
        if len(parts) == 2:
            parts.append(np.full(len(rows), -1))
        found.parts[:, rows] = [parts[(layout.order or "ymd").index(letter)] for letter in "ymd"]
        found.dated[rows], found.settled[rows] = True, bool(layout.order)
        widths = [end - start for start, end in layout.date]
        found.may_start_with_year[rows] = len(widths) == 3 and widths[0] == 2 and widths[2] <= 2
    if layout.clock:
        hour, minute, second, fraction = (read(layout.clock.get(name, (0, 0))) for name in "hmsf")
        start, end = layout.clock.get("f", (0, 0))
        if layout.half_day:
            hour = np.where(hour > 12, hour, hour % 12 + 12 * (layout.half_day == "pm"))
        clock_s = hour * 3600 + minute * 60 + second + fraction / 10 ** (end - start)
        found.clock_s[rows] = np.where((minute < 60) & (second <= 60), clock_s, np.inf)
    if layout.offset:
        sign, hours, minutes = layout.offset
        found.offset_s[rows] = sign * (read(hours) * 3600 + read(minutes) * 60)
    found.zones[rows] = layout.zone


def day_starts(year: NDArray, month: NDArray, day: NDArray) -> NDArray[np.float64]:
    """Seconds from 1970 to the start of each day, or NaN where the calendar has no such day."""
    year = np.where((year >= 0) & (year < 100), year + np.where(year < 70, 2000, 1900), year)
    valid = (year >= 1950) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    first, following = (each.astype("datetime64[D]").astype(np.int64) for each in (months, months + 1))
    return np.where(valid & (day <= following - first), (first + day - 1) * 86400.0, np.nan)
