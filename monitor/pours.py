"""Creating and changing pours, and logging what happens to them on site."""

import time
from datetime import datetime
from math import inf
from typing import Any

from common.errors import Conflict, InputError, NotFound
from common.inputs import validate
from common.text import N_, Text
from db import evaluations, pours, quarantine, readings, site
from db.pours import LoggedEvent, events, live_ids, sections
from db.queries import StillInUse, savepoint
from ingest.handlers.pours import subject_of
from ingest.payloads import MAX_AHEAD_S
from monitor import Connection, alerts, projects, reactions
from monitor.actors import Actor, Role
from thermal.pour import Event, Exclusion, Pour, Sensor

__all__ = ["LoggedEvent", "events", "live_ids", "sections"]

EVENTS = {
    "placing": N_("Placing began"),
    "fresh_concrete": N_("Fresh concrete measured"),
    "placing_done": N_("Placing finished"),
    "cover_on": N_("Cover on"),
    "cover_off": N_("Cover off"),
    "forms_struck": N_("Forms struck"),
    "monitoring_ended": N_("Monitoring ended"),
    "note": N_("Note"),
}

_JUDGED = {"pour", "limits", "margins", "sensors"}
"""The tables on which excursions depend."""


def with_revision(connection: Connection, pour_id: str) -> tuple[Pour, int]:
    if (found := pours.find(connection, pour_id)) is None:
        raise NotFound(Text("There is no pour “{pour}”", pour=pour_id))
    return found


def get(connection: Connection, pour_id: str) -> Pour:
    return with_revision(connection, pour_id)[0]


def _held(connection: Connection, pour_id: str) -> tuple[Pour, int]:
    pours.hold(connection, pour_id)
    return with_revision(connection, pour_id)


def create(connection: Connection, actor: Actor, pour: Pour) -> Pour:
    actor.require(Role.SUPERVISOR)
    pour = _in_project(connection, pour)
    if not pours.add(connection, pour):
        raise Conflict(Text("There is already a pour “{pour}”", pour=pour.id))
    for event in pour.events:
        pours.add_event(connection, pour.id, event.model_copy(update={"by": actor.name}))
    site.note(
        connection, actor.name, Text("Created the pour"), pour.id, pour.model_dump(mode="json", exclude_unset=True)
    )
    quarantine.ask_replay(connection, subject=subject_of(pour.id))
    return _changed(connection, actor, pour.id, -inf)


def _in_project(connection: Connection, pour: Pour) -> Pour:
    """A pour takes its project's zone and standards unless it gives its own."""
    if pour.pour.project is None:
        return pour
    project = projects.get(connection, pour.pour.project)
    inherited = {key: getattr(project, key) for key in {"timezone", "standards"} - pour.pour.model_fields_set}
    return pour.model_copy(update={"pour": pour.pour.model_copy(update=inherited)})


def replace(connection: Connection, actor: Actor, pour_id: str, pour: Pour, revision: int | None = None) -> Pour:
    """Put a new description in place of the old; the logged events stay. A stale ``revision`` is refused."""
    actor.require(Role.SUPERVISOR)
    old, current = _held(connection, pour_id)
    if revision is not None and revision != current:
        raise Conflict(Text("Someone has changed the pour since you opened it. Reload, and try again."))
    return _replace(connection, actor, old, pour)


def amend(connection: Connection, actor: Actor, pour_id: str, *, role: Role = Role.SUPERVISOR, **tables: Any) -> Pour:
    """Replace whole tables, as in ``amend(…, weather={…})``. Keys given for ``pour=`` are merged into that table."""
    actor.require(role)
    old, _revision = _held(connection, pour_id)
    about = old.pour.model_dump() | tables.pop("pour", {})
    return _replace(connection, actor, old, validate(Pour, dict(old) | tables | {"pour": about}))


def _replace(connection: Connection, actor: Actor, old: Pour, new: Pour) -> Pour:
    if new.id != old.id:
        raise InputError(Text("An id cannot be changed"))
    new = _in_project(connection, new)
    kept = {sensor.id for sensor in new.sensors}
    for name, key in pours.sensor_ids(connection, old.id).items():
        if name not in kept and readings.next_time_s(connection, [key], -inf) is not None:
            raise Conflict(Text("{sensor} has readings, so it cannot be removed; exclude it instead", sensor=name))
    before, after = (each.model_dump(mode="json", exclude={"events"}) for each in (old, new))
    changes = {
        table: {"before": before[table], "after": after[table]} for table in after if before[table] != after[table]
    }
    if not changes:
        return old
    pours.replace(connection, new)
    site.note(connection, actor.name, Text("Changed {tables}", tables=list(changes)), old.id, changes)
    if _JUDGED & set(changes):
        quarantine.ask_replay(connection, subject=subject_of(old.id))
    return _changed(connection, actor, old.id, -inf if _JUDGED & set(changes) else inf)


def _changed(connection: Connection, actor: Actor, pour_id: str, since_s: float, event: Event | None = None) -> Pour:
    evaluations.mark_changed(connection, pour_id, since_s)
    pour = get(connection, pour_id)
    for react in reactions.named("pour_changed"):
        react(connection, actor, pour, event)
    return pour


def remove(connection: Connection, actor: Actor, pour_id: str) -> None:
    """Only a pour that was entered by mistake: one with readings, events or records is evidence."""
    actor.require(Role.SUPERVISOR)
    pour, _revision = _held(connection, pour_id)
    refusal = Conflict(Text("The pour has readings or records, so it stays. End its monitoring instead."))
    keys = list(pours.sensor_ids(connection, pour_id).values())
    if pour.events or readings.next_time_s(connection, keys, -inf) is not None:
        raise refusal
    try:
        with savepoint(connection):
            pours.remove(connection, pour_id)
    except StillInUse:
        raise refusal from None
    alerts.withdraw_of_pour(connection, pour_id)
    site.note(connection, actor.name, Text("Removed the pour"), pour_id)


def put_sensor(connection: Connection, actor: Actor, pour_id: str, sensor: Sensor) -> Pour:
    """Add a sensor, or replace the one with its id."""
    sensors = {each.id: each for each in _held(connection, pour_id)[0].sensors}
    return amend(connection, actor, pour_id, sensors=list((sensors | {sensor.id: sensor}).values()))


def _sensor(pour: Pour, sensor_id: str) -> Sensor:
    for sensor in pour.sensors:
        if sensor.id == sensor_id:
            return sensor
    raise NotFound(Text("The pour has no sensor “{sensor}”", sensor=sensor_id))


def change_sensor(connection: Connection, actor: Actor, pour_id: str, sensor_id: str, **changes: Any) -> Pour:
    sensor = _sensor(_held(connection, pour_id)[0], sensor_id)
    return put_sensor(connection, actor, pour_id, validate(Sensor, dict(sensor) | changes))


def remove_sensor(connection: Connection, actor: Actor, pour_id: str, sensor_id: str) -> Pour:
    pour, _revision = _held(connection, pour_id)
    unwanted = _sensor(pour, sensor_id)
    return amend(connection, actor, pour_id, sensors=[sensor for sensor in pour.sensors if sensor is not unwanted])


def exclude(connection: Connection, actor: Actor, pour_id: str, sensor_id: str, exclusion: Exclusion | None) -> Pour:
    """Set a probe aside, or with ``None`` take it back."""
    signed = exclusion and exclusion.model_copy(update={"by": actor.name})
    return change_sensor(connection, actor, pour_id, sensor_id, excluded=signed)


def log_event(connection: Connection, actor: Actor, pour_id: str, event: Event) -> LoggedEvent:
    """Record what was done, even if it should not have been. Placing dates a planned pour."""
    actor.require(Role.SUPERVISOR if event.kind == "monitoring_ended" else Role.INSPECTOR)
    pour, _revision = _held(connection, pour_id)
    _refuse_future(event.time)
    event = event.model_copy(update={"by": actor.name})
    logged = pours.add_event(connection, pour_id, event)
    about: dict[str, Any] = {}
    if event.kind == "placing" and pour.pour.planned:
        about = {"planned": False, "placed_at": event.time, "placing_temp_c": event.temp_c}
    elif event.temp_c is not None and pour.pour.placing_temp_c is None:
        about = {"placing_temp_c": event.temp_c}
    if about:
        amend(connection, actor, pour_id, role=Role.INSPECTOR, pour=about)
    _changed(connection, actor, pour_id, _affects_from_s(event), event)
    return logged


def withdraw_event(connection: Connection, actor: Actor, pour_id: str, event_id: int, reason: str) -> LoggedEvent:
    """An event logged by mistake stays in the log, struck out."""
    actor.require(Role.SUPERVISOR)
    if not reason.strip():
        raise InputError(Text("Give a reason"))
    if (logged := pours.withdraw_event(connection, pour_id, event_id, actor.name, reason)) is None:
        raise NotFound(Text("There is no such event"))
    if about := _undone(get(connection, pour_id), logged.event):
        amend(connection, actor, pour_id, pour=about)
    _changed(connection, actor, pour_id, _affects_from_s(logged.event))
    return logged


def _undone(pour: Pour, event: Event) -> dict[str, Any]:
    """What a withdrawn event had put into the pour's description goes with it."""
    about: dict[str, Any] = {}
    if event.temp_c is not None and event.temp_c == pour.pour.placing_temp_c:
        about["placing_temp_c"] = next((each.temp_c for each in pour.events if each.temp_c is not None), None)
    if event.kind == "placing" and event.time == pour.pour.placed_at:
        again = next((each for each in pour.events if each.kind == "placing"), None)
        about |= {"placed_at": again.time} if again else {"planned": True}
    return about


def _affects_from_s(event: Event) -> float:
    return event.time.timestamp() if event.kind == "monitoring_ended" else inf


def _refuse_future(moment: datetime) -> None:
    if moment.timestamp() > time.time() + MAX_AHEAD_S:
        raise InputError(Text("{time} is in the future", time=moment))
