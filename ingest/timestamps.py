"""The time of a reading that belongs to no pour."""

from datetime import datetime
from typing import Any

from common.errors import InputError
from common.text import Text
from ingest.payloads import impossible_time, parse_time_s, quoted

OLDEST_S = 366 * 86400


def stamped_s(value: Any, received_s: float, timezone: str | None = None) -> float:
    """Without a ``timezone`` to fall back on, a written time must state its offset."""
    time_s = parse_time_s(value, timezone or "UTC")
    if timezone is None and isinstance(value, str) and datetime.fromisoformat(value).tzinfo is None:
        raise InputError(Text("“{time}” needs an offset from UTC", time=quoted(value)))
    if time_s < received_s - OLDEST_S:
        raise InputError(Text("“{time}” is over a year ago; the device's clock may have restarted", time=quoted(value)))
    if reason := impossible_time(time_s, received_s, time_s):
        raise InputError(reason)
    return time_s
