"""Joins the pieces of one probe's record, from several pages or sheets, and keeps different probes apart."""

import re
from dataclasses import replace

import numpy as np

from common.text import Degrees, Text
from ingest.files import vocabulary
from ingest.files.result import Channel, Remarks

_ROUNDING_C = 0.11  # between a value in °C and the same in °F, each to one decimal


def merge(pieces: list[Channel], remarks: Remarks) -> list[Channel]:
    probes: dict[tuple[str | None, str], list[list[Channel]]] = {}
    for piece in _without_conversions(pieces, remarks):
        namesakes = probes.setdefault((piece.sensor, "" if piece.sensor else piece.name.casefold()), [])
        if same := next(
            (probe for probe in namesakes if all(_one_probe(piece, each) for each in (probe[0], probe[-1]))), None
        ):
            same.append(piece)
        else:
            namesakes.append([piece])
    channels = []
    for namesakes in probes.values():
        found = [_joined(probe, remarks) for probe in namesakes]
        if len(found) > 1:
            remarks.notes.append(
                Text("{count} different series are named “{name}”.", count=len(found), name=found[0].name)
            )
            by_sheet = len({channel.sheet for channel in found}) == len(found)
            for number, channel in enumerate(found, 1):
                channel.name = f"{channel.sheet} {channel.name}" if by_sheet else f"{channel.name} ({number})"
                channel.sensor = None
        channels += found
    return channels


def _agreement(one: Channel, other: Channel, within_c: float) -> float:
    """The share of common times at which two channels have the same value."""
    _, here, there = np.intersect1d(one.time_s, other.time_s, return_indices=True)
    return float((abs(one.value_c[here] - other.value_c[there]) <= within_c).mean()) if len(here) else 0.0


def _one_probe(one: Channel, other: Channel) -> bool:
    if one.time_s.min() > other.time_s.max() or other.time_s.min() > one.time_s.max():
        return True
    side_by_side = one.sheet == other.sheet and one.lines[0] <= other.lines[-1] and other.lines[0] <= one.lines[-1]
    return not side_by_side and _agreement(one, other, 1e-3) > 0.8


def _without_conversions(pieces: list[Channel], remarks: Remarks) -> list[Channel]:
    """Some loggers write each reading in °C and again in °F."""

    def stem(channel: Channel) -> str:
        return re.sub(r"\b(deg ?)?[cfk]\b|celsius|fahrenheit|kelvin|[摄华]氏度?| ", "", vocabulary.words(channel.name))

    celsius: dict[str, list[Channel]] = {}
    for piece in pieces:
        if piece.unit == "C":
            celsius.setdefault(stem(piece), []).append(piece)
    kept = []
    for piece in pieces:
        twins = celsius.get(stem(piece), []) if piece.unit != "C" else []
        twins = [
            each
            for each in twins
            if piece.sensor in (None, each.sensor)
            and each.lines[0] <= piece.lines[-1]
            and piece.lines[0] <= each.lines[-1]
        ]
        if any(_agreement(piece, twin, _ROUNDING_C) > 0.95 for twin in twins):
            remarks.ignored[f"{piece.name} ({piece.unit})"] = Text("it repeats another column in another unit")
        else:
            kept.append(piece)
    return kept


def _joined(pieces: list[Channel], remarks: Remarks) -> Channel:
    """In order of time. Of two values for one time the first is kept, and the other reported if it differs."""
    time_s, value_c, lines = (
        np.concatenate([vars(each)[name] for each in pieces]) for name in ("time_s", "value_c", "lines")
    )
    times, first, position = np.unique(time_s, return_index=True, return_inverse=True)
    clashes = np.flatnonzero(value_c != value_c[first][position])

    def cause(index: int) -> Text:
        earlier = first[position[clashes[index]]]
        return Text(
            "“{name}” is {value}, but line {line} gives {kept} for the same time",
            name=pieces[0].name,
            value=Degrees(value_c[clashes[index]]),
            line=int(lines[earlier]),
            kept=Degrees(value_c[earlier]),
        )

    remarks.sheet = pieces[0].sheet
    remarks.reject(lines[clashes], cause)
    return replace(pieces[0], time_s=times, value_c=value_c[first], lines=lines[first])
