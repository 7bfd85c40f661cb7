"""Pourwatch's own readings topic: ``{"time": …, "values": {sensor: °C}}``, or a list of these."""

from collections.abc import Iterator
from typing import NamedTuple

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
    by_topic: dict[str, list[Message]] = {}
    for message in messages:
        by_topic.setdefault(message.topic, []).append(message)
    pours = _pours.get(connection, {topic.split("/")[3] for topic in by_topic})
    batch = readings.Batch([], [], [], [])
    origins: list[Message] = []
    rejections = []
    for topic, own in by_topic.items():
        pour_id = topic.split("/")[3]
        if pour_id in pours:
            problems = {(message, code): why for message, code, why in _decode(own, *pours[pour_id], batch, origins)}
            rejections += [Rejection(*key, why, subject_of(pour_id)) for key, why in problems.items()]
        else:
            reason = Text("There is no pour “{pour}”", pour=quoted(pour_id))
            rejections += [Rejection(message, "unknown_pour", reason, subject_of(pour_id[:100])) for message in own]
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


def _decode(
    messages: list[Message], pour: Pour, sensors: dict[str, int], into: readings.Batch, origins: list[Message]
) -> Iterator[tuple[Message, str, Text]]:
    """Append the readings to the batch, and the message of each to ``origins``. Yield what is wrong with the rest."""
    placed_s, timezone = pour.pour.placed_at.timestamp(), pour.pour.timezone
    sensor_ids, times_s, values_c, received_s = into
    for message in messages:
        try:
            content = load_json(message.payload)
        except InputError as error:
            yield message, "undecodable", error.cause
            continue
        for entry in content if isinstance(content, list) else (content,):
            if not isinstance(entry, dict) or not isinstance(values := entry.get("values"), dict):
                yield message, "undecodable", Text("Expected an object with “time” and “values”, or a list of them")
                continue
            try:
                time_s = parse_time_s(entry.get("time"), timezone)
            except InputError as error:
                yield message, "bad_time", error.cause
                continue
            if reason := impossible_time(time_s, message.received_s, placed_s):
                yield message, "bad_time", reason
                continue
            for name, value in values.items():
                if name not in sensors:
                    yield message, "unknown_sensor", Text("The pour has no sensor “{sensor}”", sensor=quoted(name))
                elif (value_c := number(value)) is not None:
                    sensor_ids.append(sensors[name])
                    times_s.append(time_s)
                    values_c.append(value_c)
                    received_s.append(message.received_s)
                    origins.append(message)
                elif value is not None:  # null says that the probe gave nothing, which silence will report
                    reason = Text("{sensor}: “{value}” is not a number", sensor=name, value=quoted(value))
                    yield message, "undecodable", reason
