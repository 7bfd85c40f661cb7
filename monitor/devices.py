"""Devices, binding their channels to sensors, and mappings for payloads that no decoder knows."""

from datetime import datetime
from typing import Annotated, Self

from paho.mqtt.client import topic_matches_sub
from pydantic import Field, model_validator

from common.errors import Conflict, InputError, NotFound
from common.inputs import Identifier, Input, KeyProblem, Moment, Name, Timezone, unknown
from common.text import Text
from db import bindings, devices, evaluations, imports, quarantine, site
from db import pours as stored_pours
from db.bindings import Binding
from db.devices import Channel, Device, listed
from db.queries import stored
from ingest.devices import Mapping
from ingest.fault_codes import is_fault_code
from ingest.handlers.devices import subject_of
from ingest.payloads import load_json
from monitor import Connection, pours
from monitor.actors import Actor, Role
from standards.findings import Record
from thermal.pour import Pour

__all__ = ["Binding", "Channel", "Device", "Mapping", "is_fault_code", "listed"]


class DeviceSettings(Input):
    label: Name = ""
    timezone: Timezone | None = Field(default=None, description="Of times that the device sends without an offset")
    ignored: bool = Field(default=False, description="Store nothing more from it")


class NewBinding(Input):
    pour: Identifier
    sensors: Annotated[dict[Name, Name], Field(min_length=1, max_length=500, description="By channel")]
    start: Moment
    end: Moment | None = None
    take_back: bool = Field(default=False, description="Move readings that an earlier binding has taken since `start`")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.end and self.end <= self.start:
            raise KeyProblem(Text("must be after the start"), "end")
        for sensor in self.sensors.values():
            if list(self.sensors.values()).count(sensor) > 1:
                raise KeyProblem(Text("“{name}” is used twice", name=sensor), "sensors")
        return self


class Bound(Record):
    bindings: list[Binding]
    taken_in: int
    """Waiting readings that the pour now has."""


class Trial(Record):
    device: str
    channel: str
    time: str | None
    value_c: float | None


def get(connection: Connection, device_id: int) -> Device:
    if (device := devices.find(connection, device_id)) is None:
        raise NotFound(Text("There is no such device"))
    return device


def bindings_of(connection: Connection, device: Device) -> list[Binding]:
    return bindings.of_channels(connection, [channel.id for channel in device.channels])


def configure(connection: Connection, actor: Actor, device_id: int, settings: DeviceSettings) -> Device:
    actor.require(Role.SUPERVISOR)
    device = get(connection, device_id)
    if settings.ignored and any(channel.pour for channel in device.channels):
        raise Conflict(Text("End its bindings first"))
    devices.set_settings(connection, device_id, settings.label, settings.timezone, settings.ignored)
    quarantine.ask_replay(connection, subject=subject_of(device_id))
    site.note(connection, actor.name, Text("Changed the device {name}", name=device.key), detail=dict(settings))
    return get(connection, device_id)


def remove(connection: Connection, actor: Actor, device_id: int) -> None:
    """With its waiting readings. It appears again if it sends again."""
    actor.require(Role.SUPERVISOR)
    devices.hold_bindings(connection)
    device = get(connection, device_id)
    if bindings_of(connection, device):
        raise Conflict(Text("A device that has fed a pour stays on record; ignore it instead"))
    devices.remove(connection, device)
    site.note(connection, actor.name, Text("Removed the device {name}", name=device.key))


def bind(connection: Connection, actor: Actor, device_id: int, new: NewBinding) -> Bound:
    """From ``start`` on, the channels feed these sensors, and no longer what they fed or were fed by before."""
    actor.require(Role.SUPERVISOR if new.take_back else Role.INSPECTOR)
    stored_pours.hold(connection, new.pour)
    devices.hold_bindings(connection)
    device, pour = get(connection, device_id), pours.get(connection, new.pour)
    if device.ignored:
        raise Conflict(Text("The device is set to be ignored"))
    channels, sensors = {each.name: each.id for each in device.channels}, stored_pours.sensor_ids(connection, pour.id)
    for channel, sensor in new.sensors.items():
        for name, known in ((channel, channels), (sensor, sensors)):
            if name not in known:
                raise InputError(unknown(name, list(known)))
    made = [_bind_one(connection, actor, channels[each], sensors[new.sensors[each]], new) for each in new.sensors]
    what = Text(
        "Bound {device} to {sensors} from {time}",
        device=device.title,
        sensors=list(new.sensors.values()),
        time=new.start,
    )
    site.note(connection, actor.name, what, pour.id, new.model_dump(mode="json"))
    return Bound(bindings=[_binding(connection, each) for each in made], taken_in=take_in(connection, pour))


def _bind_one(connection: Connection, actor: Actor, channel_id: int, sensor_id: int, new: NewBinding) -> int:
    of_sensor = [each for each in bindings.of_pour(connection, new.pour) if each.sensor_id == sensor_id]
    for old in {each.id: each for each in [*bindings.of_channels(connection, [channel_id]), *of_sensor]}.values():
        if (old.end and old.end <= new.start) or (new.end and new.end <= old.start):
            continue
        if (old.channel_id, old.sensor_id, old.end) == (channel_id, sensor_id, new.end) and old.start <= new.start:
            return old.id
        if old.start >= new.start or (new.end and (old.end is None or old.end > new.end)):
            raise Conflict(
                Text(
                    "{channel} feeds {sensor} of {pour} from {time}; end or undo that binding first",
                    channel=old.channel,
                    sensor=old.sensor,
                    pour=old.pour,
                    time=old.start,
                )
            )
        _cut(connection, actor, old, new.start, new.take_back)
    return bindings.add(connection, channel_id, sensor_id, new.start, new.end, actor.name)


def _binding(connection: Connection, binding_id: int) -> Binding:
    if (binding := bindings.find(connection, binding_id)) is None:
        raise NotFound(Text("There is no such binding"))
    return binding


def _cut(connection: Connection, actor: Actor, binding: Binding, end: datetime, take_back: bool) -> None:
    """A pour's history changes only if a supervisor asks for that."""
    if count := bindings.taken_since(connection, binding, end):
        if not take_back:
            raise Conflict(
                Text(
                    "{pour} already has {count} readings of {channel} since {time}. Choose a later time, or have a "
                    "supervisor take them back.",
                    pour=binding.pour,
                    count=count,
                    channel=binding.channel,
                    time=end,
                )
            )
        actor.require(Role.SUPERVISOR)
        bindings.take_back(connection, binding, end)
        evaluations.mark_changed(connection, binding.pour, end.timestamp())
        imports.queue_again(connection, binding.pour)
    if end > binding.start:
        bindings.set_end(connection, binding.id, end)
    else:
        bindings.remove(connection, binding.id)
    what = Text(
        "Unbound {sensor} from {time}, taking back {count} readings", sensor=binding.sensor, time=end, count=count
    )
    site.note(connection, actor.name, what, binding.pour, binding.model_dump(mode="json"))


def end_binding(connection: Connection, actor: Actor, binding_id: int, end: datetime, take_back: bool) -> Binding:
    actor.require(Role.SUPERVISOR if take_back else Role.INSPECTOR)
    devices.hold_bindings(connection)
    binding = _binding(connection, binding_id)
    if end <= binding.start:
        raise InputError(Text("{key}: {cause}", key="end", cause=Text("must be after the start")))
    if binding.end and binding.end < end:
        raise Conflict(Text("The binding ended at {time}", time=binding.end))
    _cut(connection, actor, binding, end, take_back)
    return _binding(connection, binding_id)


def undo_binding(connection: Connection, actor: Actor, binding_id: int) -> None:
    """For a binding made by mistake: its readings leave the pour and wait again."""
    actor.require(Role.SUPERVISOR)
    devices.hold_bindings(connection)
    binding = _binding(connection, binding_id)
    _cut(connection, actor, binding, binding.start, take_back=True)


def take_in(connection: Connection, pour: Pour, again: bool = False) -> int:
    """Give the pour what its bindings cover. ``again`` fills the places that withdrawn readings have left."""
    if not bindings.of_pour(connection, pour.id):
        return 0
    devices.hold_bindings(connection)
    total = 0
    for binding in bindings.of_pour(connection, pour.id):
        if any(sensor.id == binding.sensor for sensor in pour.sensors):
            end = min(filter(None, [binding.end, pour.ended_at]), default=None)
            if count := bindings.take_in(connection, binding, end, again):
                evaluations.mark_changed(connection, pour.id, binding.start.timestamp())
                total += count
    return total


def mappings(connection: Connection) -> list[Mapping]:
    return [Mapping(**each) for each in devices.mappings(connection)]


def put_mapping(connection: Connection, actor: Actor, mapping: Mapping) -> Mapping:
    """Quarantined messages on its topic are tried again."""
    actor.require(Role.SUPERVISOR)
    devices.put_mapping(connection, mapping.id, stored(mapping))
    for topic in devices.quarantined_topics(connection):
        if topic_matches_sub(mapping.topic, topic):
            quarantine.ask_replay(connection, topic=topic)
    site.note(connection, actor.name, Text("Set the mapping {name}", name=mapping.id), detail=dict(mapping))
    return mapping


def remove_mapping(connection: Connection, actor: Actor, mapping_id: str) -> None:
    actor.require(Role.SUPERVISOR)
    if not devices.remove_mapping(connection, mapping_id):
        raise NotFound(Text("There is no such mapping"))
    site.note(connection, actor.name, Text("Removed the mapping {name}", name=mapping_id))


def try_mapping(mapping: Mapping, payload: str) -> list[Trial]:
    """What the mapping would make of a message. Nothing is stored."""
    return [
        Trial(device=report.device, channel=channel, time=moment.isoformat() if moment else None, value_c=value_c)
        for report in mapping.decode(mapping.topic, load_json(payload.encode()))
        for channel, value_c, moment in report.samples
    ]
