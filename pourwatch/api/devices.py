"""Devices, bindings and payload mappings."""

from typing import Annotated

from fastapi import Path
from pydantic import Field

from common.inputs import Input, Moment
from monitor import Page, devices, page_of
from monitor.devices import Binding, Bound, Device, DeviceSettings, Mapping, NewBinding, Trial
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router

router = api_router("Devices")

Id = Annotated[int, Path(ge=0, lt=2**63)]


class BindingEnd(Input):
    end: Moment
    take_back: bool = Field(default=False, description="Also take out of the pour what it has been given since `end`")


class MappingTrial(Input):
    mapping: Mapping
    payload: Annotated[str, Field(max_length=100_000)]


@router.get("/devices")
def list_devices(connection: Tx, paging: Paged) -> Page[Device]:
    """Every device that has sent a temperature, with its channels and their latest values."""
    return devices.listed(connection, paging)


@router.get("/devices/{device_id}")
def get_device(connection: Tx, device_id: Id) -> Device:
    return devices.get(connection, device_id)


@router.put("/devices/{device_id}")
def configure_device(actor: Supervisor, connection: Tx, device_id: Id, settings: DeviceSettings) -> Device:
    return devices.configure(connection, actor, device_id, settings)


@router.delete("/devices/{device_id}", status_code=204)
def remove_device(actor: Supervisor, connection: Tx, device_id: Id) -> None:
    """One that has never been bound, with its waiting readings."""
    devices.remove(connection, actor, device_id)


@router.get("/devices/{device_id}/bindings")
def list_bindings(connection: Tx, device_id: Id, paging: Paged) -> Page[Binding]:
    return page_of(devices.bindings_of(connection, devices.get(connection, device_id)), paging)


@router.post("/devices/{device_id}/bindings", status_code=201)
def bind_device(actor: Inspector, connection: Tx, device_id: Id, new: NewBinding) -> Bound:
    """Bind channels to a pour's sensors from `start`, ending their earlier bindings, and take in what has waited."""
    return devices.bind(connection, actor, device_id, new)


@router.post("/bindings/{binding_id}/end")
def end_binding(actor: Inspector, connection: Tx, binding_id: Id, ending: BindingEnd) -> Binding:
    return devices.end_binding(connection, actor, binding_id, ending.end, ending.take_back)


@router.delete("/bindings/{binding_id}", status_code=204)
def undo_binding(actor: Supervisor, connection: Tx, binding_id: Id) -> None:
    """For a mistake: the binding's readings leave the pour and wait again."""
    devices.undo_binding(connection, actor, binding_id)


@router.get("/mappings")
def list_mappings(connection: Tx, paging: Paged) -> Page[Mapping]:
    return page_of(devices.mappings(connection), paging)


@router.put("/mappings")
def put_mapping(actor: Supervisor, connection: Tx, mapping: Mapping) -> Mapping:
    """Add a mapping, or replace the one with its id. Quarantined messages on its topic are tried again."""
    return devices.put_mapping(connection, actor, mapping)


@router.post("/mappings/try")
def try_mapping(actor: Supervisor, trial: MappingTrial, paging: Paged) -> Page[Trial]:
    """What a mapping makes of a message. Nothing is stored."""
    return page_of(devices.try_mapping(trial.mapping, trial.payload), paging)


@router.delete("/mappings/{mapping_id}", status_code=204)
def remove_mapping(actor: Supervisor, connection: Tx, mapping_id: str) -> None:
    devices.remove_mapping(connection, actor, mapping_id)
