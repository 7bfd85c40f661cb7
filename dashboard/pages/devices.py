"""Devices that have been heard, and binding their channels to a pour's sensors."""

from datetime import UTC, datetime

from common.inputs import timezones, validate
from common.text import N_, Degrees, _, locale, using
from dashboard.kit import Done, Form, Request, action, button, fields, form, live, page, region, ui
from dashboard.kit.native import Tag
from monitor import Paging, devices, pours
from monitor.actors import Role
from monitor.devices import Binding, Channel, Device, DeviceSettings, NewBinding
from thermal.pour import Pour

_PER_PAGE = 24


def _latest(channel: Channel) -> ui.Content:
    if channel.value_c is None:
        value: ui.Content = ui.badge("warn", _("No value"))
    elif devices.is_fault_code(channel.value_c):
        value = ui.badge("warn", _("Fault code {code:g}", code=channel.value_c))
    else:
        value = Degrees(channel.value_c)
    return [value, " · ", ui.ago(channel.time) if channel.time else _("age unknown")]


def _feeds(channel: Channel) -> ui.Content:
    waiting = channel.waiting > 0 and _("{count} waiting", count=channel.waiting)
    if channel.pour is None:
        return [ui.badge("info", _("Not bound")), " ", waiting]
    return [ui.link(f"{channel.pour} · {channel.sensor}", ui.url("pours", channel.pour)), " ", waiting]


def _channels(device: Device) -> ui.Content:
    rows = [[channel.name, _latest(channel), _feeds(channel)] for channel in device.channels]
    return [
        device.note and ui.notice("warn", device.note),
        ui.table([_("Device channel"), _("Latest value"), _("Feeds")], rows),
    ]


def _card(request: Request, device: Device) -> ui.Content:
    address = ui.url("data", "devices", device.id)
    unbound = not device.ignored and not any(channel.pour for channel in device.channels)
    return ui.card(
        ui.link(device.title, address),
        ui.muted(device.key),
        ui.badge("plain", _("Ignored")) if device.ignored else _channels(device),
        aside=unbound and request.can(Role.INSPECTOR) and ui.link(_("Bind"), address, "button primary"),
    )


@region("devices.list")
def device_list(request: Request, offset: int) -> ui.Content:
    found = devices.listed(request.connection, validate(Paging, {"limit": _PER_PAGE, "offset": offset}))
    if not found.items:
        about = _(
            "No device has been heard yet. ChirpStack, The Things Stack, Tasmota, Shelly, ESPHome, SenML and "
            "ThingsBoard messages appear here by themselves; anything else needs a mapping."
        )
        return ui.card(None, ui.empty(about))
    return [ui.columns([_card(request, device) for device in found.items]), ui.pager(found, "/data/devices")]


@page("/data/devices", N_("Devices"), "data", menu=10)
def devices_page(request: Request) -> ui.Content:
    about = _("A device's readings wait until you bind its channels to a pour's sensors.")
    return [ui.heading(_("Devices"), under=about), live(request, "devices.list", 5, offset=request.whole("offset"))]


@region("device.channels")
def device_channels(request: Request, device_id: int) -> ui.Content:
    return _channels(devices.get(request.connection, device_id))


def _bind_form(request: Request, device: Device, pour: Pour) -> ui.Content:
    if not pour.sensors:
        return ui.empty(
            _("This pour has no sensors yet."), " ", ui.link(pour.title, ui.url("pours", pour.id, "probes"))
        )
    sensors = {"": _("No change")} | {sensor.id: sensor.id for sensor in pour.sensors}
    moving = any(channel.pour for channel in device.channels)
    start = None if moving or pour.pour.planned else pour.pour.placed_at
    with using(timezone=pour.pour.timezone):
        return form(
            "device.bind",
            [
                fields.choice(f"channel.{each.id}", each.name, sensors, each.name if each.name in sensors else "")
                for each in device.channels
            ],
            fields.time("start", _("Bind from"), start),
            moving
            and request.can(Role.SUPERVISOR)
            and fields.flag("take_back", _("Move readings since then out of the earlier pour")),
            submit=_("Bind"),
            given={"device": device.id, "pour": pour.id},
            draft=False,
        )


def _bind_card(request: Request, device: Device) -> ui.Content:
    if not (sections := pours.sections(request.connection)):
        return ui.card(_("Bind to a pour"), ui.empty(_("Create a pour first: readings are imported into one.")))
    placed = next((each for each in sections if not each.planned), sections[0])
    present = next((channel.pour for channel in device.channels if channel.pour), placed.id)
    pour = pours.get(request.connection, request.query.get("pour", present))
    choose = form(
        "device.choose_pour",
        fields.choice("pour", _("Pour"), {each.id: each.name or each.id for each in sections}, pour.id),
        submit=_("Show its sensors"),
        given={"device": device.id, "_shown": pour.id},
        kind="",
        draft=False,
    )
    return ui.card(
        _("Bind to {pour}", pour=pour.title),
        len(sections) > 1 and ui.fold(_("Another pour"), choose),
        _bind_form(request, device, pour),
    )


def _binding_row(request: Request, binding: Binding) -> list[ui.Content]:
    undo = _("Take all of this binding's readings out of the pour? They will wait again.")
    acts = ui.row(
        binding.end is None
        and binding.start < datetime.now(UTC)
        and request.can(Role.INSPECTOR)
        and button("binding.end", _("End now"), id=binding.id),
        request.can(Role.SUPERVISOR)
        and button("binding.undo", _("Undo binding"), confirm=undo, kind="danger", id=binding.id),
    )
    return [
        binding.channel,
        f"{binding.pour} · {binding.sensor}",
        [binding.start, " – ", binding.end],
        binding.by,
        acts,
    ]


def zone_field(value: str | None) -> ui.Content:
    control = Tag("select", name="timezone", defaultValue=value or "", options=["", *timezones()])
    return fields.labelled(_("Zone of its clock"), control, _("For times without an offset"))


def _settings(device: Device) -> ui.Content:
    return ui.fold(
        _("Device settings"),
        form(
            "device.configure",
            fields.text("label", _("Name"), device.label, placeholder=device.name),
            zone_field(device.timezone),
            fields.flag("ignored", _("Store nothing more from it"), device.ignored),
            submit=_("Save"),
            given={"device": device.id},
        ),
        button(
            "device.remove",
            _("Remove"),
            confirm=_("Delete the device and its waiting readings?"),
            kind="danger",
            device=device.id,
        ),
    )


@page("/data/devices/<int:device_id>", N_("Devices"), "data")
def device_page(request: Request, device_id: int) -> ui.Content:
    device = devices.get(request.connection, device_id)
    heads = [_("Device channel"), _("Feeds"), [_("When"), f" ({locale().timezone})"], _("By"), ""]
    rows = [_binding_row(request, each) for each in devices.bindings_of(request.connection, device)]
    return [
        ui.heading(device.title, under=device.topic),
        ui.card(None, live(request, "device.channels", 5, device_id=device.id)),
        request.can(Role.INSPECTOR) and not device.ignored and _bind_card(request, device),
        rows
        and ui.card(
            _("Bindings"),
            ui.table(heads, rows),
        ),
        request.can(Role.SUPERVISOR) and ui.card(None, _settings(device)),
    ]


@action("device.choose_pour", Role.INSPECTOR)
def choose_pour(request: Request, posted: Form) -> Done:
    return Done(go=ui.url("data", "devices", posted.whole("device"), pour=posted.text("pour")))


@action("device.bind", Role.INSPECTOR)
def bind(request: Request, posted: Form) -> Done:
    device = devices.get(request.connection, posted.whole("device"))
    chosen = {
        each.name: sensor for each in device.channels if (sensor := posted.text(f"channel.{each.id}", strip=False))
    }
    start = posted.time("start") or datetime.now(UTC)
    new = {"pour": posted.text("pour"), "sensors": chosen, "start": start, "take_back": posted.flag("take_back")}
    bound = devices.bind(request.connection, request.actor, device.id, validate(NewBinding, new))
    return Done(_("Bound; {count} waiting readings were taken in", count=bound.taken_in))


@action("binding.end", Role.INSPECTOR)
def end(request: Request, posted: Form) -> Done:
    devices.end_binding(request.connection, request.actor, posted.whole("id"), datetime.now(UTC), take_back=False)
    return Done(_("Saved"))


@action("binding.undo", Role.SUPERVISOR)
def undo(request: Request, posted: Form) -> Done:
    devices.undo_binding(request.connection, request.actor, posted.whole("id"))
    return Done(_("Removed"))


@action("device.configure", Role.SUPERVISOR)
def configure(request: Request, posted: Form) -> Done:
    given = {
        "label": posted.text("label"),
        "timezone": posted.text("timezone") or None,
        "ignored": posted.flag("ignored"),
    }
    devices.configure(request.connection, request.actor, posted.whole("device"), validate(DeviceSettings, given))
    return Done(_("Saved"))


@action("device.remove", Role.SUPERVISOR)
def remove(request: Request, posted: Form) -> Done:
    devices.remove(request.connection, request.actor, posted.whole("device"))
    return Done(_("Removed"), go="/data/devices")
