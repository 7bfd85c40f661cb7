"""What a decoder finds in a message, and what the decoders share."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from common.errors import InputError
from common.text import Text
from ingest.fault_codes import is_fault_code
from ingest.payloads import impossible_time, number, parse_time_s, quoted

Family = Literal["chirpstack", "things-stack", "tasmota", "shelly", "esphome", "senml", "thingsboard", "mapping"]

CLOCK_SET_AFTER = datetime(2015, 1, 1, tzinfo=UTC)
"""A clock that restarted shows 1970 or 2000."""
_IN_STEP_S = 120

_TEMPERATURE = re.compile(r"temp|温度|ds ?18|pt ?100|^t ?c?( ?\d+)?$|thermocouple")
_DERIVED = re.compile(
    r"mutation|change|delta|diff|dew|alarm|flag|threshold|limit|unit|error|status|target|set|offset|count"
)
_OTHER = re.compile(
    r"hum|bat|volt|rssi|snr|signal|press|lux|light|power|current|energy|moist|wifi|uptime|heap|version|interval|time"
    r"|co ?2|mode|type|latitude|longitude|strain|strength|maturity|湿度|电|信号"
    r"|\b(rh|v|mv|adc|ext|id|sn|ts|imei|seq|fcnt|port|lat|lon|lng|linkquality|vcc|vdd|date)\b"
)


class Sample(NamedTuple):
    channel: str
    value_c: float | None
    """None where the device says that the probe gave nothing."""
    time: datetime | None = None
    """Without a zone if the device gives none; None if it gives no time."""


@dataclass(frozen=True)
class Report:
    family: Family
    device: str
    """Tells it from the others of its family."""
    samples: list[Sample]
    name: str = ""
    note: Text | None = None
    live: bool = False
    """Its family sends each value as it is measured, and never a backlog."""

    @property
    def key(self) -> str:
        return f"{self.family}:{self.device}"


def label(value: Any) -> str:
    """A name out of a message, safe to store."""
    text = str(value)
    return quoted(text) + quoted(text[100:])


@lru_cache(maxsize=4096)
def quantity(key: str) -> Literal["temperature", "other", "unknown"]:
    words = re.sub(r"[\W_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", key)).casefold()
    if _DERIVED.search(words):
        return "other"
    last = [max((found.end() for found in each.finditer(words)), default=0) for each in (_TEMPERATURE, _OTHER)]
    return "unknown" if last == [0, 0] else "temperature" if last[0] > last[1] else "other"


def celsius(value: Any, unit: str = "C", scale: float = 1) -> float | None:
    """Fault codes stay as they are, so that screening knows them."""
    if (given := number(value)) is None or (scale == 1 and is_fault_code(given)):
        return given
    scaled = given * scale
    return number(round({"F": (scaled - 32) / 1.8, "K": scaled - 273.15}.get(unit, scaled), 4))


def samples_in(values: dict[str, Any], time: datetime | None) -> list[Sample]:
    """Pairs that may be temperatures. A key such as ``temp_f`` gives its unit."""
    return [
        Sample(label(key), celsius(value, "F" if re.search(r"(?i)temp\w*?_f$|temp_?f$|fahrenheit", key) else "C"), time)
        for key, value in values.items()
        if quantity(key[:200]) != "other"
        and not isinstance(value, dict | list | bool)
        and (number(value) is not None or value is None or quantity(key[:200]) == "temperature")
    ]


def time_of(value: Any) -> datetime | None:
    """ISO 8601, or seconds, milliseconds, microseconds or nanoseconds since 1970."""
    if value is None:
        return None
    try:
        if (count := number(value)) is not None:
            while count > 1e11:
                count /= 1000
            return datetime.fromtimestamp(round(count, 3), UTC)
        return datetime.fromisoformat(value.replace("/", "-"))
    except (AttributeError, ValueError, OverflowError, OSError):
        raise InputError(Text("“{time}” is not an ISO 8601 time", time=quoted(value))) from None


class NoZone(InputError):
    """The message can be read once its device has a time zone."""


def measured_s(sample: Sample, live: bool, received_s: float, retained: bool, zone: str | None) -> float | None:
    """When a sample was measured. None for a retained value of unknown age, which is not a new reading."""
    time = sample.time
    unset = time is not None and time.year < CLOCK_SET_AFTER.year
    if time is None or (live and unset):
        return None if retained else received_s
    if unset:
        raise InputError(Text("The date {day} is long past; the device's clock may have restarted", day=time.date()))
    if time.year > 2200:
        raise InputError(Text("“{time}” is not an ISO 8601 time", time=time.isoformat()))
    if time.tzinfo is None and live:
        return _live_s(time, received_s, retained, zone)
    if time.tzinfo is None and zone is None:
        raise NoZone(Text("“{time}” has no offset from UTC; give the device a time zone", time=time.isoformat()))
    time_s = time.timestamp() if time.tzinfo else parse_time_s(time.isoformat(), zone or "UTC")
    if reason := impossible_time(time_s, received_s, CLOCK_SET_AFTER.timestamp()):
        raise InputError(reason)
    return time_s


def _live_s(time: datetime, received_s: float, retained: bool, zone: str | None) -> float | None:
    """Zones differ from UTC by whole quarters of an hour, so a clock that is in step shows its own offset."""
    if zone:
        times_s = [time.replace(tzinfo=ZoneInfo(zone), fold=fold).timestamp() for fold in (0, 1)]
        time_s = min(times_s, key=lambda each: abs(each - received_s))
        if reason := impossible_time(time_s, received_s, CLOCK_SET_AFTER.timestamp()):
            raise InputError(reason)
        return time_s
    if retained:
        return None
    ahead_s = time.replace(tzinfo=UTC).timestamp() - received_s
    aligned_s = (time.replace(tzinfo=UTC) - timedelta(seconds=round(ahead_s / 900) * 900)).timestamp()
    return aligned_s if abs(aligned_s - received_s) <= _IN_STEP_S else received_s
