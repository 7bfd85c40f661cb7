"""The zone that a file states, and wall-clock times turned into UTC across a change of the clocks."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from common.errors import InputError
from common.inputs import timezones, unknown
from common.text import Text
from ingest.read_options import Undecided

Floats = NDArray[np.float64]

_HOURS = {
    (0,): "UTC GMT Z WET",
    (1,): "CET MEZ WEST WAT",
    (2,): "CEST MESZ EET SAST",
    (3,): "EEST MSK EAT",
    (7,): "ICT WIB",
    (8,): "HKT SGT AWST MYT PHT",
    (9,): "JST KST",
    (9.5,): "ACST",
    (10,): "AEST",
    (10.5,): "ACDT",
    (11,): "AEDT",
    (12,): "NZST",
    (13,): "NZDT",
    (-2.5,): "NDT",
    (-3,): "ADT BRT CLST",
    (-3.5,): "NST",
    (-4,): "EDT CLT",
    (-5,): "EST CDT",
    (-6,): "MDT",
    (-7,): "MST PDT",
    (-8,): "PST AKDT",
    (-9,): "AKST",
    (-10,): "HST",
    (-6, 8): "CST",
    (5.5, 1, 2): "IST",
    (-4, 3): "AST",
    (4,): "GST",
    (1.0, 6): "BST",
}
ABBREVIATIONS = {name: hours for hours, names in _HOURS.items() for name in names.split()}
_NAMED = {
    r"北京时间|中国标准时间|东八区|beijing time|china standard": "Asia/Shanghai",
    r"pacific (standard |daylight )?time": "America/Los_Angeles",
    r"mountain (standard |daylight )?time": "America/Denver",
    r"central (standard |daylight )?time": "America/Chicago",
    r"(?<!aus )(?<!australian )eastern (standard |daylight )?time": "America/New_York",
}
_OFFSET = re.compile(r"(?i)(?:(?<![a-z])(?:UTC|GMT) ?|^|[(\[])([-+–]) ?(\d\d?)(?::?(\d\d)|[.,](\d\d?))?(?!\d)")
_LABEL = re.compile(
    r"(?i)time ?_?(zone|base)|\btz\b|(utc|gmt).offset|offset (from|to) (utc|gmt)|时区|時區|zeitzone|fuseau"
    r"|zona horaria"
    r"|часовой пояс|(times?|timestamps?|dates?) (are |is )?(shown |given |displayed |recorded |reported )?in\b"
)
_EVEN_READINGS = 12


def _fixed(text: str) -> tzinfo | None:
    if not (found := _OFFSET.search(text)):
        return None
    hours = int(found[2]) + int(found[3] or 0) / 60 + float(f"0.{found[4] or 0}")
    return timezone(timedelta(hours=hours if found[1] == "+" else -hours)) if hours <= 14 else None


def named(name: str) -> tzinfo:
    """A zone as an option gives it."""
    known = {each.casefold(): each for each in timezones()}
    if zone := _OFFSET.fullmatch(name) and _fixed(name):
        return zone
    if name.casefold() in known:
        return ZoneInfo(known[name.casefold()])
    raise InputError(Text("{key}: {cause}", key="--timezone", cause=unknown(name, timezones())))


def abbreviated(name: str, given: tzinfo | None) -> tzinfo:
    """CST is China's as well as Chicago's: the zone that was given decides."""
    hours: tuple[float, ...] = ABBREVIATIONS[name]
    if len(hours) > 1:
        seasons = {datetime(2026, month, 1, tzinfo=given).utcoffset() for month in (1, 7)} if given else set()
        hours = tuple(each for each in hours if timedelta(hours=each) in seasons) or hours[: name == "BST"]
    if not hours:
        raise Undecided("timezone", Text("“{name}” stands for several time zones; give --timezone", name=name))
    return timezone(timedelta(hours=hours[0]))


def stated(text: str, given: tzinfo | None) -> tzinfo | None:
    """The zone in a header or in the value of a line such as "Time zone: …"."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][\w-]+){1,2}", text):
        if name in timezones():
            return ZoneInfo(name)
    if fixed := _fixed(text):
        return fixed
    if (unsigned := re.search(r"(?i)(UTC|GMT)[ ._]+(0?[1-9]|1[0-4])[ .:_]?[03]0\b", text)) and not given:
        raise Undecided("timezone", Text("“{name}” stands for several time zones; give --timezone", name=unsigned[0]))
    if unsigned:
        return None
    for pattern, name in _NAMED.items():
        if re.search(pattern, text, re.IGNORECASE):
            return ZoneInfo(name)
    names = [word.upper() for word in re.findall("[A-Z]{3,}(?![a-z])|[A-Za-z][a-z]+", text)]
    if not (names := [name for name in names if name in ABBREVIATIONS and (name in text or name != "WEST")]):
        return None
    if len(set(names)) > 1:  # "PST/PDT" changes with the season
        seasonal = {"PDT": "America/Los_Angeles", "MDT": "America/Denver", "CDT": "America/Chicago"}
        seasonal |= {"EDT": "America/New_York", "CEST": "Europe/Berlin", "BST": "Europe/London"}
        return next((ZoneInfo(seasonal[name]) for name in names if name in seasonal), None)
    return abbreviated(names[0], given)


def is_label(header: str) -> bool:
    return bool(_LABEL.search(header.replace("_", " ")))


def labelled(value: str, given: tzinfo | None) -> tzinfo | None:
    """Where a label has said that this is a zone, a bare 8 is one too."""
    value = value.strip(' :=,;"')
    if re.match(r"[-+]\d{3}(?!\d)", value):  # minutes, whose sign goes either way
        return None
    return stated(re.sub(r"^(?=\d\d?(:\d\d)?$)", "+", value), given)


def in_preamble(lines: list[str], given: tzinfo | None) -> tzinfo | None:
    """The zone beside the time of an export need not be that of the readings, so such lines do not count."""
    for line in lines:
        if (label := _LABEL.search(line)) and (zone := labelled(line[label.end() :], given)):
            return zone
    for line in lines:
        if re.search(r"(?i)(UTC|GMT) ?[-+]\d|北京时间", line) and not re.search(r"\d[-/.年]\d+[-/.月]\d|:\d\d:", line):
            return stated(line, given)
    return None


def to_utc(
    wall_s: Floats, zone: tzinfo, series: NDArray, repeated_hour: str | None, lines: NDArray, notes: list[Text]
) -> Floats:
    """Seconds since 1970 UTC; NaN for a time that the clocks skipped. ``series`` tells interleaved sensors apart."""
    if (offset := zone.utcoffset(None)) is not None:
        return wall_s - offset.total_seconds()
    index = pd.DatetimeIndex(np.floor(wall_s).astype("datetime64[s]"))
    passes = [
        (index.tz_localize(zone, ambiguous=np.full(len(index), summer), nonexistent="NaT").tz_convert(None) - index)
        .total_seconds()
        .to_numpy()
        for summer in (True, False)
    ]
    first, second = wall_s + np.minimum(*passes), wall_s + np.maximum(*passes)
    if not (doubtful := first != second).any():
        return first
    if repeated_hour is None and _clock_ran_on(wall_s, doubtful):
        earliest = datetime.fromtimestamp(wall_s.min(), UTC).replace(tzinfo=zone)
        kept = timezone(earliest.utcoffset() or timedelta())
        cause = Text(
            "The readings run evenly through a change of the clocks, so the logger is taken to have stayed on {zone}. "
            "If it did not, give --repeated-hour, or its offset as --timezone.",
            zone=str(kept),
        )
        notes.append(cause)
        return wall_s - kept.utcoffset(None).total_seconds()
    repeated = np.flatnonzero(first < second)
    for rows in pd.Series(repeated).groupby([series[repeated], wall_s[repeated] // (7 * 86400)]).indices.values():
        rows = repeated[rows]
        later = _second_pass(wall_s, rows, series)
        if later is None and repeated_hour is None:
            cause = Text(
                "{time} occurs twice in {zone}, where the clocks go back; give --repeated-hour first or second",
                time=f"{index[rows[0]]:%Y-%m-%d %H:%M}",
                zone=str(zone),
            )
            raise Undecided("repeated_hour", cause, line=int(lines[rows[0]]))
        first[rows] = np.where(repeated_hour == "second" if later is None else later, second[rows], first[rows])
    return first


def _clock_ran_on(wall_s: Floats, doubtful: NDArray[np.bool_]) -> bool:
    """Whether a long run of readings passes the skipped or repeated hour once, at its usual step."""
    times, counts = np.unique(wall_s, return_counts=True)
    inside = np.flatnonzero(np.isin(times, wall_s[doubtful]))
    inside = inside[times[inside] - times[inside[0]] < 86400]
    if len(times) < 2 * _EVEN_READINGS or inside[0] == 0 or inside[-1] == len(times) - 1:
        return False
    around = slice(max(inside[0] - _EVEN_READINGS, 0), inside[-1] + _EVEN_READINGS)
    steps = np.diff(times[around])
    once = counts[inside].max() <= np.median(counts[around]) and np.ptp(steps) <= 0.2 * np.median(steps)
    return bool(once)


def _second_pass(wall_s: Floats, rows: NDArray[np.intp], series: NDArray) -> NDArray[np.bool_] | None:
    """In a file written in order, the second pass starts where the clock steps back."""
    direction = np.sign(np.sign(np.diff(wall_s[series == series[rows[0]]])).sum()) or 1
    steps = np.diff(wall_s[rows]) * direction
    turns = np.flatnonzero(steps < 0) if len(rows) > 2 else np.flatnonzero(steps <= 0)
    if len(turns) != 1:
        return None
    after = np.arange(len(rows)) > turns[0]
    return after if direction > 0 else ~after
