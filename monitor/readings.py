"""Readings that come by HTTP or by hand, and reading them back."""

import time
from datetime import datetime
from math import inf

import orjson

from common.errors import InputError
from common.text import Text
from db import pours as stored_pours
from db import quarantine, readings, site
from db.quarantine import Message, Rejection
from db.readings import Hour, Reading
from ingest.handlers.pours import store, topic_of
from monitor import Connection, Page, Paging, pours
from monitor.actors import Actor, Role
from standards.findings import Record
from thermal.pour import Pour
from thermal.series import Readings
from thermal.watch import valid_readings

__all__ = ["Hour", "Reading", "topic_of"]


class Receipt(Record):
    stored: int
    repeated: int
    quarantined: list[Text]
    """Why the message, or part of it, went to quarantine."""


def _take(connection: Connection, actor: Actor, pour_id: str, payload: bytes) -> tuple[Receipt, list[Rejection]]:
    actor.require(Role.INSPECTOR)
    taken = store(connection, [Message(topic_of(pours.get(connection, pour_id).id), payload, time.time())])
    reasons = [rejection.reason for rejection in taken.rejections]
    return Receipt(stored=taken.stored, repeated=taken.repeated, quarantined=reasons), taken.rejections


def receive(connection: Connection, actor: Actor, pour_id: str, payload: bytes) -> Receipt:
    """Take the payload of the readings topic, exactly as the broker would."""
    receipt, rejections = _take(connection, actor, pour_id, payload)
    quarantine.add(connection, rejections)
    return receipt


def enter(connection: Connection, actor: Actor, pour_id: str, moment: datetime, values_c: dict[str, float]) -> Receipt:
    """Readings from a hand thermometer. Their author is at hand, so a mistake is refused, not quarantined."""
    if not values_c:
        raise InputError(Text("Enter at least one temperature"))
    entry = {"time": moment.isoformat(), "values": values_c}
    receipt, _rejections = _take(connection, actor, pour_id, orjson.dumps(entry))
    if receipt.quarantined:
        raise InputError(receipt.quarantined[0])
    site.note(connection, actor.name, Text("Entered readings by hand for {time}", time=moment), pour_id, entry)
    return receipt


def _sensors(connection: Connection, pour_id: str, only: list[str] | None = None) -> dict[str, int]:
    keys = stored_pours.sensor_ids(connection, pour_id)
    return keys if only is None else {name: key for name, key in keys.items() if name in only}


def count(connection: Connection, pour_id: str) -> int:
    return readings.count(connection, list(_sensors(connection, pour_id).values()))


def raw(
    connection: Connection,
    pour: Pour,
    after_s: float = -inf,
    until_s: float = inf,
    every_s: float = 0,
    sensors: list[str] | None = None,
) -> Readings:
    """As stored. With ``every_s``, only the last reading in each such span."""
    return readings.series(connection, _sensors(connection, pour.id, sensors), after_s, until_s, every_s)


def screened(connection: Connection, pour: Pour, every_s: float = 0) -> Readings:
    return valid_readings(pour, raw(connection, pour, every_s=every_s))


def listed(
    connection: Connection,
    pour: Pour,
    sensors: list[str] | None,
    start: datetime | None,
    end: datetime | None,
    paging: Paging,
) -> Page[Reading]:
    return readings.listed(connection, _sensors(connection, pour.id, sensors), start, end, paging)


def hourly(
    connection: Connection,
    pour: Pour,
    sensors: list[str] | None,
    start: datetime | None,
    end: datetime | None,
    paging: Paging,
) -> Page[Hour]:
    return readings.hourly(connection, _sensors(connection, pour.id, sensors), start, end, paging)
