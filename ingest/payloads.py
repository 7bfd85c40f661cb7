"""What all JSON payloads share: parsing, times, and which times are possible."""

import json
import math
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import orjson

from common.errors import InputError
from common.text import Text

MAX_AHEAD_S = 300
"""A clock further ahead than this would hide silence and date alerts in the future."""
MAX_BEFORE_PLACING_S = 30 * 86400


def load_json(payload: bytes) -> Any:
    try:
        return orjson.loads(payload)
    except orjson.JSONDecodeError:
        pass
    try:
        return json.loads(payload)  # also takes NaN and a byte-order mark, which small devices do send
    except (ValueError, RecursionError) as error:
        raise InputError(Text("The message is not JSON: {reason}", reason=quoted(error))) from None


def quoted(value: object) -> str:
    """Part of a message, cut short and safe to store."""
    return str(value)[:100].encode(errors="replace").decode().replace("\0", "\ufffd")


def number(value: Any) -> float | None:
    """A finite number, also from a string; otherwise ``None``."""
    if type(value) not in (float, int, str):
        return None
    try:
        parsed = float(value)
    except (ValueError, OverflowError):
        return None
    return parsed if math.isfinite(parsed) else None


def parse_time_s(value: Any, timezone: str) -> float:
    """ISO 8601, in the given zone if it has no offset; or seconds or milliseconds since 1970."""
    if value is None:
        raise InputError(Text("The reading has no time"))
    try:
        if type(value) in (int, float):
            return datetime.fromtimestamp(value / 1000 if value > 1e11 else value, UTC).timestamp()
        moment = datetime.fromisoformat(value)
        if moment.tzinfo is not None:
            return moment.astimezone(UTC).timestamp()
        early, late = (moment.replace(tzinfo=ZoneInfo(timezone), fold=fold).astimezone(UTC) for fold in (0, 1))
    except (TypeError, ValueError, OverflowError, OSError):
        raise InputError(Text("“{time}” is not an ISO 8601 time", time=quoted(value))) from None
    if early != late:
        raise InputError(Text("“{time}” falls where the clocks change; send it with an offset", time=quoted(value)))
    return early.timestamp()


def impossible_time(time_s: float, received_s: float, placed_s: float) -> Text | None:
    """Why a reading cannot have been taken when it says, if so."""
    if time_s > received_s + MAX_AHEAD_S:
        minutes = round((time_s - received_s) / 60)
        return Text("The time is {minutes} min ahead of the server's; set the device's clock", minutes=minutes)
    if time_s < min(placed_s, received_s) - MAX_BEFORE_PLACING_S:
        day = datetime.fromtimestamp(time_s, UTC).date()
        return Text("The date {day} is over 30 days before placing; the device's clock may have restarted", day=day)
    return None
