"""ThingsBoard's telemetry, which many gateways imitate: flat pairs, ``{ts, values}``, or a list of either."""

from typing import Any

from ingest.devices.report import Report, Sample, label, quantity, samples_in, time_of

TOPICS = ["v1/devices/+/telemetry", "v1/gateway/telemetry", "+/telemetry"]

_TIME_KEYS = ("ts", "timestamp", "time")
_DEVICE_KEYS = ("deviceId", "device_id", "deviceName", "device", "imei", "sn")


def decode(topic: str, content: Any) -> list[Report] | None:
    if topic.startswith("pourwatch/"):  # a mistyped topic of our own belongs in the quarantine
        return None
    named = topic.endswith("gateway/telemetry") and isinstance(content, dict)
    devices: dict[str, list[Sample]] = {}
    recognised = topic.endswith("/telemetry")
    for device, entries in content.items() if named else [(topic, content)]:
        for entry in entries if isinstance(entries, list) else [entries]:
            if not isinstance(entry, dict):
                return None
            stamped = "ts" in entry and isinstance(entry.get("values"), dict)
            values = entry["values"] if stamped else entry
            if not (recognised or stamped or any(quantity(key[:200]) == "temperature" for key in values)):
                return None
            time = time_of(next((entry[key] for key in _TIME_KEYS if key in entry), None))
            own = next((entry[key] for key in _DEVICE_KEYS if entry.get(key)), device)
            pairs = {key: value for key, value in values.items() if key not in _DEVICE_KEYS}
            devices.setdefault(label(own), []).extend(samples_in(pairs, time))
    reports = [Report("thingsboard", device, samples) for device, samples in devices.items() if samples]
    return reports if reports or recognised else None
