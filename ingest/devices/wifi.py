"""Tasmota, Shelly and ESPHome."""

import re
from typing import Any

from common.errors import InputError
from common.text import Text
from ingest.devices.report import Report, Sample, celsius, label, quantity, time_of
from ingest.payloads import number, quoted

TOPICS = ["tele/+/SENSOR", "+/status/+", "+/sensor/+/state"]

_HOUSEKEEPING = re.compile(
    r"(tele/.+/(LWT|STATE|INFO\d|RESULT|WAKEUP)|(stat|cmnd|tasmota/discovery|homeassistant|esphome/discover)/.+)"
    r"|[^/]+/(status|debug|online|events/rpc|status/(?!temperature:)[^/]+|(binary_sensor|switch|text_sensor)/[^/]+/state)"
)


def is_housekeeping(topic: str) -> bool:
    """What these devices publish beside their readings. It would bury real problems in the quarantine."""
    return bool(_HOUSEKEEPING.fullmatch(topic))


def tasmota(topic: str, content: dict[str, Any]) -> list[Report] | None:
    if not (found := re.fullmatch(r"tele/(.+)/SENSOR|(.+)/tele/SENSOR", topic)):
        return None
    time, unit = time_of(content.get("Time")), str(content.get("TempUnit", "C"))
    samples = [
        # The probes are renumbered when one fails, so a probe is known by its own id.
        Sample(label(sensor.get("Id") or name), celsius(sensor["Temperature"], unit), time)
        for name, sensor in content.items()
        if isinstance(sensor, dict) and "Temperature" in sensor
    ]
    return [Report("tasmota", label(found[1] or found[2]), samples, live=True)]


def shelly(topic: str, content: dict[str, Any]) -> list[Report] | None:
    if not (found := re.fullmatch(r"(.+)/status/(temperature:\d+)", topic)) or "tC" not in content:
        return None
    value_c = None if content.get("errors") else celsius(content["tC"])
    return [Report("shelly", label(found[1]), [Sample(label(found[2]), value_c)], live=True)]


def esphome(topic: str, payload: bytes) -> list[Report] | None:
    if not (found := re.fullmatch(r"(.+)/sensor/([^/]+)/state", topic)):
        return None
    text = payload.decode(errors="replace").strip()
    if quantity(found[2][:200]) == "other" or not text:  # an empty message clears a retained one
        return []
    if number(text) is None and text.casefold() not in ("none", "nan", "-nan", "unknown", "unavailable"):
        if quantity(found[2][:200]) == "unknown":  # text sensors publish under the same topics
            return []
        raise InputError(Text("{sensor}: “{value}” is not a number", sensor=label(found[2]), value=quoted(text)))
    return [Report("esphome", label(found[1]), [Sample(label(found[2]), celsius(text))], live=True)]
