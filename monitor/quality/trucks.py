"""Trucks of a pour. Each is a signed record, and its temperature goes to the pour's ``placing_temp`` rule."""

import time
from dataclasses import replace
from datetime import datetime

from common.errors import InputError
from common.text import STORED, Text
from db import pours as stored_pours
from ingest.payloads import MAX_AHEAD_S
from monitor import Connection, pours
from monitor.actors import Actor, Role
from monitor.quality import packs, plans, records
from qa.checks import Verdict, verdict_of
from qa.trucks import Truck, judge_truck, temperature_counts
from qa.workflow import Dossier, SignedRecord, State
from standards import Finding, Status
from standards.findings import DEFAULT, Record
from thermal.limits import bounds_for
from thermal.pour import Event, Pour


class LoggedTruck(Record):
    truck: Truck
    verdict: Verdict
    findings: list[Finding]
    state: State
    record: int


class Deliveries(Record):
    trucks: list[LoggedTruck]
    placed_m3: float
    temperature_counts: list[Finding]


def judge(connection: Connection, pour: Pour, truck: Truck) -> list[Finding]:
    """By the pour's standards, with the very temperature limits of its ``placing_temp`` rule."""
    catalogue = packs.catalogue(connection, pour.pour.standards, pour.pour.project)
    result = judge_truck(truck, catalogue, {"winter": pour.pour.winter})
    found = {check.item: check.finding() for check in result.checks}
    titles = {"low": Text("Placing temperature, lower limit"), "high": Text("Placing temperature, upper limit")}
    for side, title in titles.items():
        key, limit = f"fresh.temperature_{side}", bounds_for(pour).get(("placing_temp", side))
        own = key in catalogue.entries and catalogue.entries[key][0].tolerance and key in found
        if limit and truck.temp_c is not None and not (own and found[key].status is Status.BEYOND):
            found[key] = Finding.of(key, title, truck.temp_c, limit)
    nothing = Text("No listed standard sets a limit for “{name}”", name=truck.id)
    return list(found.values()) or [Finding(key="truck", title=nothing, status=Status.UNKNOWN, clause=DEFAULT)]


def log(
    connection: Connection, actor: Actor, pour_id: str, truck: Truck, follows: int | None = None, reason: str = ""
) -> SignedRecord:
    """A truck that was turned away keeps its findings, but opens no nonconformance."""
    actor.require(Role.INSPECTOR)
    stored_pours.hold(connection, pour_id)
    pour = pours.get(connection, pour_id)
    if truck.placed_at.timestamp() > time.time() + MAX_AHEAD_S:
        raise InputError(Text("{time} is in the future", time=truck.placed_at))
    found = judge(connection, pour, truck)
    gone = Finding(key="turned_away", title=Text("Turned away"), status=Status.WITHIN, clause=DEFAULT)
    statement = plans.of_pour(
        pour,
        "truck",
        truck.id,
        Text("Truck {truck} of {pour}", truck=truck.id, pour=pour.title),
        "trucks",
        findings=[gone] if truck.turned_away else found,
        content={
            "truck": truck.model_dump(mode="json", exclude_defaults=True),
            "findings": [each.model_dump(mode="json", context=STORED) for each in found],
        },
        needs_acceptance=False,
    )
    record = records.sign(connection, actor, statement, follows=follows, reason=reason)
    feed(connection, actor, pour.id, truck)
    return record


def feed(connection: Connection, actor: Actor, pour_id: str, truck: Truck) -> None:
    """Bring the pour's site log in line with a truck. The first one placed begins the placing."""
    note = _note(truck)
    measured = None if truck.turned_away or truck.temp_c is None else (truck.placed_at, truck.temp_c)
    already_logged = strike_temperature(connection, actor, pour_id, truck, keep=measured)
    if already_logged or truck.turned_away:
        return
    if pours.get(connection, pour_id).pour.planned:
        pours.log_event(connection, actor, pour_id, Event(kind="placing", time=truck.placed_at, note=note))
    if measured:
        event = Event(kind="fresh_concrete", time=truck.placed_at, temp_c=truck.temp_c, note=note)
        pours.log_event(connection, actor, pour_id, event)
    else:
        plans.note_work(connection, actor, pours.get(connection, pour_id), "placing", truck.placed_at)


def strike_temperature(
    connection: Connection, actor: Actor, pour_id: str, truck: Truck, keep: tuple[datetime, float] | None = None
) -> bool:
    """Withdraw the truck's logged temperature, unless its time and value are ``keep``. Returns whether it was kept.

    The start of placing stays logged, since without it the pour would no longer be watched.
    """
    note = _note(truck)
    for logged in pours.events(connection, pour_id):
        event = logged.event
        if event.kind == "fresh_concrete" and event.note == note and not logged.withdrawn_by:
            if (event.time, event.temp_c) == keep:
                return True
            # The signed entry is the authority for this, whoever made it.
            pours.withdraw_event(connection, replace(actor, role=Role.SUPERVISOR), pour_id, logged.id, note)
    return False


def _note(truck: Truck) -> str:
    return f"№ {truck.id}"


def _logged(about: Dossier, record: SignedRecord) -> LoggedTruck:
    found = [Finding(**each) for each in record.content["findings"]]
    return LoggedTruck(
        truck=record.content["truck"], verdict=verdict_of(found), findings=found, state=about.state, record=record.id
    )


def of_pour(connection: Connection, pour: Pour) -> Deliveries:
    """The latest first, without those whose record was withdrawn."""
    found = [
        _logged(each, each.standing) for each in records.dossiers(connection, "truck", pour=pour.id) if each.standing
    ]
    trucks = [each.truck for each in found]
    return Deliveries(
        trucks=sorted(found, key=lambda each: each.truck.placed_at, reverse=True),
        placed_m3=round(sum(truck.volume_m3 or 0 for truck in trucks if not truck.turned_away), 3),
        temperature_counts=temperature_counts(trucks, packs.catalogue(connection, pour.pour.standards, None)),
    )
