"""Messages from devices. A channel's readings go to the sensor that it is bound to at their time, or else wait."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from common.errors import InputError
from common.text import Degrees, Text
from db import bindings, devices, readings
from db.connection import Connection
from db.pours import PourCache
from db.quarantine import Message, Rejection
from ingest.devices import TOPICS, Mapping, Report, decode
from ingest.devices.report import NoZone, label, measured_s
from thermal.series import moment

__all__ = ["FALLBACK", "TOPICS", "stored_topics", "subject_of", "take"]

FALLBACK = True
MAX_CHANNELS = 500
"""In one report. More means that something else is being read as channels."""

_pours = PourCache()


class _Value(NamedTuple):
    channel: tuple[int, str]
    time_s: float | None
    value_c: float | None
    message: Message


class _Route(NamedTuple):
    start_s: float
    end_s: float
    binding: bindings.Binding


def stored_topics(connection: Connection) -> list[str]:
    return devices.mapping_topics(connection)


def subject_of(device_id: int) -> str:
    return f"device:{device_id}"


def take(connection: Connection, messages: list[Message]) -> list[Rejection]:
    rejections: list[Rejection] = []
    mappings = [Mapping(**each) for each in devices.mappings(connection)]
    reports = [(message, report) for message in messages for report in _decoded(message, mappings, rejections)]
    if not reports:
        return rejections
    devices.share_bindings(connection)
    known = devices.seen(
        connection, list({report.key: _about(message, report) for message, report in reports}.values())
    )
    values = [
        value
        for message, report in reports
        if not known[report.key]["ignored"]
        for value in _timed(message, report, known[report.key], rejections)
    ]
    return rejections + _store(connection, values) if values else rejections


def _decoded(message: Message, mappings: list[Mapping], rejections: list[Rejection]) -> list[Report]:
    try:
        reports = decode(message.topic, message.payload, message.received_s, mappings)
    except InputError as error:
        rejections.append(Rejection(message, "undecodable", error.cause))
        return []
    if reports is None:
        rejections.append(Rejection(message, "unknown_topic", Text("No decoder reads this topic")))
    elif any(len({sample.channel for sample in report.samples}) > MAX_CHANNELS for report in reports):
        rejections.append(Rejection(message, "undecodable", Text("It has over {count} channels", count=MAX_CHANNELS)))
        return []
    return [report for report in reports or [] if report.samples]


def _about(message: Message, report: Report) -> dict[str, Any]:
    return {
        "key": report.key,
        "name": report.name or report.device,
        "topic": label(message.topic),
        "time_s": message.received_s,
        "note": report.note and report.note.to_json(),
    }


def _timed(message: Message, report: Report, device: dict[str, Any], rejections: list[Rejection]) -> Iterator[_Value]:
    """A sample whose time is refused still shows its channel, with a value of unknown age."""
    refusal = None
    for sample in report.samples:
        try:
            time_s = measured_s(sample, report.live, message.received_s, message.retained, device["timezone"])
        except InputError as error:
            time_s, refusal = None, error
        yield _Value((device["id"], sample.channel), time_s, sample.value_c, message)
    if refusal:
        code = "no_zone" if isinstance(refusal, NoZone) else "bad_time"
        rejections.append(Rejection(message, code, refusal.cause, subject_of(device["id"])))


def _store(connection: Connection, values: list[_Value]) -> list[Rejection]:
    latest = {value.channel: value for value in sorted(values, key=lambda value: value.time_s or 0)}
    channel_ids = devices.set_latest(
        connection,
        [{"device_id": key[0], "name": key[1], "time_s": v.time_s, "value_c": v.value_c} for key, v in latest.items()],
    )
    routes = _routes(connection, list(channel_ids.values()))
    sent, origins, batch = [], [], readings.Batch([], [], [], [])
    for channel, time_s, value_c, message in values:
        if time_s is None or value_c is None:
            continue
        own = routes.get(channel_ids[channel], [])
        binding = next((route.binding for route in own if route.start_s <= time_s < route.end_s), None)
        sent.append(devices.Sent(channel_ids[channel], time_s, value_c, message.received_s, waiting=binding is None))
        if binding:
            origins.append((message, binding.sensor))
            batch.sensor_ids.append(binding.sensor_id)
            batch.times_s.append(time_s)
            batch.values_c.append(value_c)
            batch.received_s.append(message.received_s)
    devices.add_readings(connection, sent)
    if not origins or readings.insert(connection, batch) == len(origins):
        return []
    rejections = []
    for position, stored_c in readings.clashes(connection, batch):
        message, sensor = origins[position]
        reason = Text(
            "{sensor} already has {stored} at {time}; {sent} was not stored",
            sensor=sensor,
            stored=Degrees(stored_c),
            time=moment(batch.times_s[position]),
            sent=Degrees(batch.values_c[position]),
        )
        rejections.append(Rejection(message, "conflict", reason))
    return rejections


def _routes(connection: Connection, channel_ids: list[int]) -> dict[int, list[_Route]]:
    """A pour takes nothing after its monitoring has ended: the logger is probably on its way to the next."""
    found = bindings.of_channels(connection, channel_ids)
    pours = _pours.get(connection, {binding.pour for binding in found}) if found else {}
    routes: dict[int, list[_Route]] = {}
    for binding in found:
        if binding.pour in pours and binding.sensor in pours[binding.pour][1]:
            ends_s = [end.timestamp() for end in (binding.end, pours[binding.pour][0].ended_at) if end]
            route = _Route(binding.start.timestamp(), min(ends_s, default=float("inf")), binding)
            routes.setdefault(binding.channel_id, []).append(route)
    return routes
