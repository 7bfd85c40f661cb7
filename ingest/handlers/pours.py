"""Pourwatch's own readings topic: ``{"time": …, "values": {sensor: °C}}``, or a list of these."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from common.errors import InputError
from common.text import Degrees, Text
from db import readings
from db.connection import Connection
from db.pours import PourCache
from db.quarantine import Message, Rejection
from ingest.payloads import impossible_time, load_json, number, parse_time_s, quoted
from thermal.pour import Pour
from thermal.series import moment

TOPICS = ["pourwatch/v1/pours/+/readings"]

_pours = PourCache()


class Taken(NamedTuple):
    stored: int
    repeated: int
    rejections: list[Rejection]


def topic_of(pour_id: str) -> str:
    return f"pourwatch/v1/pours/{pour_id}/readings"


def subject_of(pour_id: str) -> str:
    return f"pour:{pour_id}"


def take(connection: Connection, messages: list[Message]) -> list[Rejection]:
    return store(connection, messages).rejections


def store(connection: Connection, messages: list[Message]) -> Taken:
    """Store every good value, even from a message that also holds bad ones."""
    pour_ids = [message.topic.split("/")[3] for message in messages]
    pours = _pours.get(connection, set(pour_ids))
    batch = readings.Batch([], [], [], [])
    origins: list[Message] = []
    rejections = []
    for message, pour_id in zip(messages, pour_ids, strict=True):
        if pour_id not in pours:
            reason = Text("There is no pour “{pour}”", pour=quoted(pour_id))
            rejections.append(Rejection(message, "unknown_pour", reason, subject_of(pour_id[:100])))
            continue
        problems = dict(_decode(message, *pours[pour_id], batch))
        origins += [message] * (len(batch.sensor_ids) - len(origins))
        rejections += [Rejection(message, code, reason, subject_of(pour_id)) for code, reason in problems.items()]
    if not origins:
        return Taken(0, 0, rejections)
    stored = readings.insert(connection, batch)
    clashes = readings.clashes(connection, batch) if stored < len(origins) else []
    names = {key: name for _, sensors in pours.values() for name, key in sensors.items()} if clashes else {}
    for position, stored_c in clashes:
        reason = Text(
            "{sensor} already has {stored} at {time}; {sent} was not stored",
            sensor=names[batch.sensor_ids[position]],
            stored=Degrees(stored_c),
            time=moment(batch.times_s[position]),
            sent=Degrees(batch.values_c[position]),
        )
        rejections.append(Rejection(origins[position], "conflict", reason))
    return Taken(stored, len(origins) - stored - len(clashes), rejections)


def _decode(message: Message, pour: Pour, sensors: dict[str, int], into: readings.Batch) -> Iterator[tuple[str, Text]]:
    """Append the message's readings to the batch, and yield what is wrong with the rest."""
    try:
        content = load_json(message.payload)
    except InputError as error:
        yield "undecodable", error.cause
        return
    placed_s = pour.pour.placed_at.timestamp()
    entries: list[Any] = content if isinstance(content, list) else [content]
    for entry in entries:
        if not isinstance(entry, dict) or not isinstance(entry.get("values"), dict):
            yield "undecodable", Text("Expected an object with “time” and “values”, or a list of them")
            continue
        try:
            time_s = parse_time_s(entry.get("time"), pour.pour.timezone)
        except InputError as error:
            yield "bad_time", error.cause
            continue
        if reason := impossible_time(time_s, message.received_s, placed_s):
            yield "bad_time", reason
            continue
        for name, value in entry["values"].items():
            if name not in sensors:
                yield "unknown_sensor", Text("The pour has no sensor “{sensor}”", sensor=quoted(name))
            elif (value_c := number(value)) is not None:
                into.sensor_ids.append(sensors[name])
                into.times_s.append(time_s)
                into.values_c.append(value_c)
                into.received_s.append(message.received_s)
            elif value is not None:  # null says that the probe gave nothing, which silence will report
                yield "undecodable", Text("{sensor}: “{value}” is not a number", sensor=name, value=quoted(value))
