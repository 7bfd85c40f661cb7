"""Readings in and out, and the quarantine."""

import time
from typing import Annotated

from fastapi import Depends, Query, Request

from common.errors import TooLarge
from common.inputs import Moment
from common.text import Text
from ingest.routing import MAX_PAYLOAD_BYTES
from monitor import Page, pours, quarantine, readings
from monitor.quarantine import Group, Held
from monitor.readings import Hour, Reading, Receipt
from monitor.temperature import history
from pourwatch.api._frame import Admin, Inspector, Paged, Supervisor, Tx, api_router
from standards.findings import Record

router = api_router("Readings")

Sensors = Annotated[list[str] | None, Query(alias="sensor", description="May be repeated; all if not given")]

_ENTRY = {
    "type": "object",
    "required": ["time", "values"],
    "properties": {
        "time": {"type": "string", "format": "date-time"},
        "values": {"type": "object", "additionalProperties": {"type": ["number", "null"]}},
    },
}
_BODY = {"application/json": {"schema": {"anyOf": [_ENTRY, {"type": "array", "items": _ENTRY}]}}}


class Count(Record):
    count: int


async def _payload(request: Request) -> bytes:
    payload = await request.body()
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise TooLarge(
            Text("The message has {size} bytes; the limit is {limit}", size=len(payload), limit=MAX_PAYLOAD_BYTES)
        )
    return payload


@router.post("/pours/{pour}/readings", openapi_extra={"requestBody": {"required": True, "content": _BODY}})
def send_readings(actor: Inspector, payload: Annotated[bytes, Depends(_payload)], connection: Tx, pour: str) -> Receipt:
    """The payload of the MQTT topic. What cannot be stored is quarantined and named in the answer."""
    return readings.receive(connection, actor, pour, payload)


@router.get("/pours/{pour}/readings")
def list_readings(
    connection: Tx,
    pour: str,
    paging: Paged,
    sensors: Sensors = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Page[Reading]:
    """Raw readings, unscreened, from `start` up to but not including `end`."""
    return readings.listed(connection, pours.get(connection, pour), sensors, start, end, paging)


@router.get("/pours/{pour}/readings/hourly")
def list_hours(
    connection: Tx,
    pour: str,
    paging: Paged,
    sensors: Sensors = None,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Page[Hour]:
    """The lowest, highest and mean raw reading of each hour."""
    return readings.hourly(connection, pours.get(connection, pour), sensors, start, end, paging)


@router.get("/pours/{pour}/chart")
def get_chart(
    connection: Tx, pour: str, station: str, start: Moment | None = None, end: Moment | None = None
) -> dict[str, list[tuple[float, float]]]:
    """Screened points of seconds since 1970 and value, by rule and by `@sensor`, thinned with every peak kept."""
    found = pours.get(connection, pour)
    from_s, until_s = (start or found.pour.placed_at).timestamp(), end.timestamp() if end else time.time()
    return history.station_lines(connection, found, station, from_s, until_s)


@router.get("/quarantine")
def list_quarantine(connection: Tx, paging: Paged, topic: str | None = None) -> Page[Held]:
    return quarantine.listed(connection, topic, paging)


@router.get("/quarantine/groups")
def group_quarantine(connection: Tx, paging: Paged) -> Page[Group]:
    """One entry for each topic and kind of reason."""
    return quarantine.groups(connection, paging)


@router.post("/quarantine/replay", status_code=202)
def replay_quarantine(actor: Supervisor, connection: Tx, topic: str | None = None) -> Count:
    return Count(count=quarantine.replay(connection, actor, topic))


@router.delete("/quarantine")
def discard_quarantine(actor: Admin, connection: Tx, topic: str, code: str, up_to_id: int) -> Count:
    return Count(count=quarantine.discard(connection, actor, topic, code, up_to_id))
