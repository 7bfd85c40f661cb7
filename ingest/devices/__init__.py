"""Decoders for what probes and gateways publish. Pure: a topic and a payload in, devices' reports out."""

from collections.abc import Sequence

from paho.mqtt.client import topic_matches_sub

from common.errors import InputError
from ingest.devices import lorawan, plain, senml, wifi
from ingest.devices.mapping import Mapping
from ingest.devices.report import Report, Sample
from ingest.payloads import load_json

__all__ = ["TOPICS", "Mapping", "Report", "Sample", "decode"]

TOPICS = [*lorawan.TOPICS, *wifi.TOPICS, *plain.TOPICS, *senml.TOPICS]
"""What to ask a site's own broker for. The embedded broker hands over every topic."""


def decode(topic: str, payload: bytes, received_s: float, mappings: Sequence[Mapping] = ()) -> list[Report] | None:
    """None if nothing reads the message; empty if it is understood and holds no temperature.

    Raises ``InputError`` if it is of a known family but malformed.
    """
    for mapping in mappings:
        if topic_matches_sub(mapping.topic, topic):
            return mapping.decode(topic, load_json(payload))
    if lorawan.is_housekeeping(topic) or wifi.is_housekeeping(topic):
        return []
    if (reports := wifi.esphome(topic, payload)) is not None:
        return reports
    try:
        content = load_json(payload)
    except InputError:
        if any(topic_matches_sub(each, topic) for each in TOPICS):
            raise
        return None
    for family in (lorawan.chirpstack, lorawan.things_stack, wifi.tasmota, wifi.shelly):
        if isinstance(content, dict) and (reports := family(topic, content)) is not None:
            return reports
    if senml.is_pack(content):
        return senml.decode(topic, content, received_s)
    return plain.decode(topic, content)
