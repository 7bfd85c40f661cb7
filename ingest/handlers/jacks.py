"""Jacks: ``{"time": …, "pressure_mpa" or "force_kn": …, "stroke_mm": …}``, or a list of these."""

from typing import Any

from common.errors import InputError
from common.text import Text
from db import jacks
from db.connection import Connection
from db.jacks import Sample
from db.quarantine import Message, Rejection
from ingest.payloads import load_json, number, quoted
from ingest.timestamps import stamped_s

TOPICS = ["pourwatch/v1/jacks/+/readings"]

_RANGES = {"stroke_mm": (-1000, 20_000), "force_kn": (-1000, 100_000), "pressure_mpa": (-10, 300)}


def topic_of(jack_id: str) -> str:
    return f"pourwatch/v1/jacks/{jack_id}/readings"


def subject_of(jack_id: str) -> str:
    return f"jack:{jack_id}"


def take(connection: Connection, messages: list[Message]) -> list[Rejection]:
    """Store every good sample, even from a message that also holds bad ones."""
    names = [message.topic.split("/")[3] for message in messages]
    known = set(jacks.ids(connection, set(names)))
    samples: list[Sample] = []
    origins, rejections = [], []
    for message, jack in zip(messages, names, strict=True):
        if jack not in known:
            reason = Text("There is no jack “{jack}”", jack=quoted(jack))
            rejections.append(Rejection(message, "unknown_jack", reason, subject_of(jack[:100])))
            continue
        found, problems = _decode(message, jack)
        samples += found
        origins += [message] * len(found)
        rejections += [Rejection(message, code, reason, subject_of(jack)) for code, reason in problems.items()]
    clashing = {origins[place] for place in jacks.insert(connection, samples)} if samples else set()
    reason = Text("Another value is already stored for that time; send times with milliseconds")
    return rejections + [Rejection(message, "conflict", reason) for message in clashing]


def _decode(message: Message, jack: str) -> tuple[list[Sample], dict[str, Text]]:
    try:
        content = load_json(message.payload)
    except InputError as error:
        return [], {"undecodable": error.cause}
    samples, problems = [], {}
    for entry in content if isinstance(content, list) else [content]:
        code = "undecodable"
        try:
            stroke, force, pressure = _values(entry)
            code = "bad_time"
            time_s = stamped_s(entry.get("time"), message.received_s)
        except InputError as error:
            problems[code] = error.cause
        else:
            samples.append(Sample(jack, time_s, message.received_s, stroke, force, pressure))
    return samples, problems


def _values(entry: Any) -> tuple[float, float | None, float | None]:
    values = {}
    for key, (low, high) in _RANGES.items():
        if isinstance(entry, dict) and entry.get(key) is not None:
            if (value := number(entry[key])) is None or not low <= value <= high:
                cause = Text(
                    "{key}: “{value}” is not a number from {low} to {high}",
                    key=key,
                    value=quoted(entry[key]),
                    low=low,
                    high=high,
                )
                raise InputError(cause)
            values[key] = value
    if "stroke_mm" not in values or len(values) < 2:
        raise InputError(Text("Expected an object with “time”, “stroke_mm”, and “pressure_mpa” or “force_kn”"))
    return values["stroke_mm"], values.get("force_kn"), values.get("pressure_mpa")
