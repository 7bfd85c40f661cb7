"""Uplinks from ChirpStack 4 and The Things Stack 3, as the makers' codecs for Dragino and Milesight decode them."""

import re
from datetime import UTC, datetime, timedelta
from typing import Any

from common.errors import InputError
from common.text import Text
from ingest.devices.report import Family, Report, Sample, label, quantity, samples_in, time_of
from ingest.payloads import MAX_AHEAD_S, MAX_BEFORE_PLACING_S

TOPICS = ["application/+/device/+/event/up", "v3/+/devices/+/up"]


def is_housekeeping(topic: str) -> bool:
    return bool(
        re.fullmatch(r"(application/[^/]+/device/[^/]+/(event|command)|v3/[^/]+/devices/[^/]+)/(?!up$).+", topic)
    )


def chirpstack(topic: str, content: dict[str, Any]) -> list[Report] | None:
    about = content.get("deviceInfo")
    if not isinstance(about, dict) or not about.get("devEui"):
        return None
    device, name = label(about["devEui"]).lower(), label(about.get("deviceName") or "")
    return [_uplink("chirpstack", device, name, content.get("object"), time_of(content.get("time")))]


def things_stack(topic: str, content: dict[str, Any]) -> list[Report] | None:
    ids, uplink = content.get("end_device_ids"), content.get("uplink_message")
    if not isinstance(ids, dict) or not ids.get("device_id") or not isinstance(uplink, dict):
        return None
    name = label(ids["device_id"])
    # A device's id is unique only within its application.
    application = topic.split("/")[1] if topic.startswith("v3/") else ""
    time = time_of(uplink.get("received_at") or content.get("received_at"))
    return [_uplink("things-stack", label(f"{application}/{name}"), name, uplink.get("decoded_payload"), time)]


def _uplink(family: Family, device: str, name: str, decoded: Any, heard: datetime | None) -> Report:
    if not isinstance(decoded, dict):
        raise InputError(
            Text("The uplink of {device} is not decoded; give it a codec on the network server", device=device)
        )
    heard = heard and (heard if heard.tzinfo else heard.replace(tzinfo=UTC))
    time, note = _own_time(decoded.get("Systimestamp", decoded.get("SysTimestamp")), heard)
    samples = samples_in(decoded, time)
    for entry in history if isinstance(history := decoded.get("history"), list) else []:
        if isinstance(entry, dict) and entry.get("timestamp") is not None:
            samples += samples_in(entry, time_of(entry["timestamp"]))
    if "DATALOG" in decoded:
        # Its times are in the codec's zone, and the order of its values differs between models.
        raise InputError(Text("Dragino's DATALOG backlog is not decoded"))
    # Codecs give many flags and settings; what they measure, they name.
    temperatures: list[Sample] = [each for each in samples if quantity(each.channel) == "temperature"]
    return Report(family, device, temperatures, name, note)


def _own_time(stamp: Any, heard: datetime | None) -> tuple[datetime | None, Text | None]:
    """The device's own time dates a stored frame that is sent late, unless its clock is plainly wrong."""
    own = time_of(stamp)
    if own is None or own.tzinfo is None or heard is None:
        return heard or own, None
    if -timedelta(seconds=MAX_AHEAD_S) <= heard - own <= timedelta(seconds=MAX_BEFORE_PLACING_S):
        return own, None
    return heard, Text("Its clock is wrong, so the network server's time is used")
