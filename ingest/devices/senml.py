"""SenML in JSON (RFC 8428)."""

from typing import Any

from common.errors import InputError
from common.text import Text
from ingest.devices.report import Report, Sample, celsius, label, quantity, time_of
from ingest.payloads import quoted

TOPICS = ["senml/#"]

_RELATIVE_BELOW_S = 2**28
_VERSION = 10
_UNITS = {"Cel": "C", "K": "K"}


def is_pack(content: Any) -> bool:
    if not isinstance(content, list) or not all(isinstance(record, dict) for record in content):
        return False
    keys = {key for record in content for key in record}
    return bool(keys & {"n", "bn"} and keys & {"v", "vs", "vb", "vd", "s"})


def decode(topic: str, pack: list[dict[str, Any]], received_s: float) -> list[Report]:
    """A base field holds for its record and those after it. The device is the name up to its last ":" or "/"."""
    base: dict[str, Any] = {}
    devices: dict[str, list[Sample]] = {}
    for record in pack:
        if unknown := next((key for key in record if key.endswith("_")), None):
            raise InputError(Text("The SenML field “{name}” must be understood, and is not", name=quoted(unknown)))
        base |= {key: record[key] for key in ("bn", "bt", "bu", "bv", "bver") if key in record}
        if _number(base, "bver") > _VERSION:
            raise InputError(Text("The SenML field “{name}” must be understood, and is not", name="bver"))
        device, channel = _names(str(base.get("bn", "")), str(record.get("n", "")), topic)
        unit = str(record.get("u", base.get("bu", "")))
        if "v" not in record or (unit not in _UNITS if unit else quantity(channel) == "other"):
            continue
        time_s = _number(base, "bt") + _number(record, "t")
        time = time_of(time_s if time_s >= _RELATIVE_BELOW_S else received_s + time_s) if time_s else None
        value = None if record["v"] is None else _number(base, "bv") + _number(record, "v")
        devices.setdefault(device, []).append(Sample(channel, celsius(value, _UNITS.get(unit, "C")), time))
    return [Report("senml", device, samples) for device, samples in devices.items()]


def _names(base_name: str, name: str, topic: str) -> tuple[str, str]:
    if not name:
        return label(base_name.rstrip(":/") or topic), "temperature"
    whole = base_name + name
    cut = max(whole.rfind(":"), whole.rfind("/"))
    if cut < len(base_name) - 1 or cut <= 0:
        return label(base_name or topic), label(name)
    return label(whole[:cut]), label(whole[cut + 1 :] or name)


def _number(record: dict[str, Any], key: str) -> float:
    value = record.get(key, 0)
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(Text("{sensor}: “{value}” is not a number", sensor=key, value=quoted(value)))
    return float(value)
