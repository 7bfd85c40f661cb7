"""A pressure test's instruments: ``{"time": …, "values": {channel: value}}``, or a list of these."""

from collections.abc import Iterator

from common.errors import InputError
from common.text import Text
from db import pressure_tests
from db.connection import Connection
from db.pressure_tests import Value
from db.quarantine import Message, Rejection
from ingest.payloads import load_json, number, quoted
from ingest.timestamps import stamped_s
from qa.containment.plan import LARGEST_VALUE, Plan

TOPICS = ["pourwatch/v1/pressure-tests/+/readings"]


def topic_of(test_id: str) -> str:
    return f"pourwatch/v1/pressure-tests/{test_id}/readings"


def subject_of(test_id: str) -> str:
    return f"pressure-test:{test_id[:100]}"


def take(connection: Connection, messages: list[Message]) -> list[Rejection]:
    by_test: dict[str, list[Message]] = {}
    for message in messages:
        by_test.setdefault(message.topic.split("/")[3], []).append(message)
    return [each for test_id, own in sorted(by_test.items()) for each in _store(connection, test_id, own)]


def _store(connection: Connection, test_id: str, messages: list[Message]) -> list[Rejection]:
    if (plan := pressure_tests.find(connection, test_id)) is None:
        reason = Text("There is no pressure test “{test}”", test=quoted(test_id))
        return [Rejection(message, "unknown_test", reason, subject_of(test_id)) for message in messages]
    values: list[Value] = []
    origins: list[Message] = []
    rejections = []
    for message in messages:
        problems = dict(_decode(message, plan, values))
        origins += [message] * (len(values) - len(origins))
        rejections += [Rejection(message, code, reason, subject_of(test_id)) for code, reason in problems.items()]
    for place in pressure_tests.insert(connection, test_id, values)[1]:
        reason = Text("“{name}” has another value at the same time", name=values[place].channel)
        rejections.append(Rejection(origins[place], "conflict", reason))
    return rejections


def _decode(message: Message, plan: Plan, into: list[Value]) -> Iterator[tuple[str, Text]]:
    """Append the message's values, and yield what is wrong with the rest."""
    try:
        content = load_json(message.payload)
    except InputError as error:
        yield "undecodable", error.cause
        return
    channels = {channel.id for channel in plan.channels}
    for entry in content if isinstance(content, list) else [content]:
        if not isinstance(entry, dict) or not isinstance(entry.get("values"), dict):
            yield "undecodable", Text("Expected an object with “time” and “values”, or a list of them")
            continue
        try:
            time_s = stamped_s(entry.get("time"), message.received_s, plan.test.timezone)
        except InputError as error:
            yield "bad_time", error.cause
            continue
        for name, sent in entry["values"].items():
            if name not in channels:
                yield "unknown_channel", Text("The test has no channel “{channel}”", channel=quoted(name))
            elif (value := number(sent)) is not None and abs(value) <= LARGEST_VALUE:
                into.append(Value(name, time_s, value))
            elif sent is not None:
                yield "undecodable", Text("{sensor}: “{value}” is not a number", sensor=name, value=quoted(sent))
