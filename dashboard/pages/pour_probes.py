"""A pour's probes: their health, adding them, backups, and setting one aside."""

from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, live, pour_tab, region, ui
from monitor import pours
from monitor.actors import Role
from monitor.temperature import status
from thermal.layout import string_of_probes
from thermal.pour import Exclusion, Pour, Sensor
from thermal.series import moment
from thermal.watch.report import FAULTS

ROLES = {"surface": N_("Surface"), "core": N_("Core"), "bottom": N_("Bottom"), "air": N_("Air")}
_HEALTH: dict[str, tuple[ui.Tone, str]] = {
    "ok": ("good", N_("Sound")),
    "waiting": ("unknown", N_("No reading yet")),
    "excluded": ("plain", N_("Excluded")),
    "silent": ("bad", N_("Silent")),
    "stuck": ("bad", N_("Stuck")),
    "sentinel": ("bad", N_("Fault code")),
    "spike": ("bad", N_("Erratic")),
}


def probe_table(request: Request, pour: Pour, sensors: list[Sensor]) -> Any:
    standing = status.standing(request.connection, pour)
    probes = {probe.sensor: probe for probe in standing.probes}
    rows = []
    for sensor in sensors:
        probe = probes.get(sensor.id)
        tone, words = _HEALTH[probe.health if probe else "waiting"]
        if standing.stale and tone == "good":
            tone, words = "unknown", N_("Unknown")
        place = [_(ROLES[sensor.role]), sensor.station, None if sensor.depth_m is None else f"{sensor.depth_m:g} m"]
        remarks = [
            sensor.backup_for and _("Backup for {sensor}", sensor=sensor.backup_for),
            probe and probe.covered and _("Another probe stands in"),
            sensor.excluded and f"{sensor.excluded.reason} ({sensor.excluded.by})",
        ]
        rows.append(
            [
                [sensor.id, ui.muted(" · ".join(part for part in place if part))],
                [
                    ui.quantity(probe.value_c if probe else None, "°C"),
                    ui.muted(ui.ago(probe.time_s if probe else None)),
                ],
                [ui.badge(tone, _(words)), [ui.muted(remark) for remark in remarks if remark]],
            ]
        )
    return ui.table([_("Probe"), _("Last good reading"), _("Health")], rows, none=_("No sensors yet"), cards=False)


@region("pour.probes")
def all_probes(request: Request, pour_id: str) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    return probe_table(request, pour, pour.sensors)


def _marks(request: Request, pour: Pour) -> Any:
    latest = status.faults(request.connection, pour.id)[::-1][:50]
    rows = [
        [
            f"{f.sensor} {_(FAULTS[f.kind])}",
            moment(f.start_s),
            moment(f.end_s) if f.end_s else _("Still open"),
            f.count or None,
        ]
        for f in latest
    ]
    heads = [_("Probe"), _("From"), _("Until"), _("Readings")]
    return ui.card(_("Marked by screening"), ui.table(heads, rows, none=_("Screening has marked nothing.")))


def _changes(pour: Pour) -> list[Any]:
    given: dict[str, object] = {"pour": pour.id}
    usable = {sensor.id: sensor.id for sensor in pour.sensors if not sensor.excluded}
    nobody = {"": _("None")}
    station = f"S{len(pour.stations) + 1}"
    add_string = form(
        "pour.add_station",
        fields.text("station", _("Station"), station, required=True),
        fields.number("count", _("Probes through the depth"), 3, required=True),
        submit=_("Add the station"),
        given=given | {"offered": station},
    )
    add_one = form(
        "pour.put_sensor",
        fields.text(
            "id", _("Sensor id"), hint=_("As the gateway sends it. An existing id is replaced."), required=True
        ),
        fields.choice("role", _("Role"), {key: _(words) for key, words in ROLES.items()}, "core"),
        fields.text("station", _("Station"), next(iter(pour.stations), "S1")),
        fields.number("depth_m", _("Depth"), unit="m"),
        fields.number(
            "interval_min", _("Reports every"), unit="min", hint=_("Learnt if empty; 360 for a hand thermometer")
        ),
        fields.choice("backup_for", _("Backup for"), nobody | usable),
        submit=_("Save the sensor"),
        given=given,
    )
    backup = form(
        "pour.backup",
        fields.choice("sensor", _("Probe"), usable),
        fields.choice("backup_for", _("Backup for"), nobody | usable),
        submit=_("Set the backup"),
        given=given,
    )
    exclude = form(
        "pour.exclude",
        fields.choice("sensor", _("Probe"), usable),
        fields.time("since", _("From"), hint=_("Leave empty for the whole pour")),
        fields.text("reason", _("Reason"), wide=True, required=True),
        submit=_("Exclude the probe"),
        given=given,
    )
    back = [
        button("pour.include", _("Use {sensor} again", sensor=sensor.id), pour=pour.id, sensor=sensor.id)
        for sensor in pour.sensors
        if sensor.excluded
    ]
    everything = {sensor.id: sensor.id for sensor in pour.sensors}
    remove = form(
        "pour.remove_sensor",
        fields.choice("sensor", _("Probe"), everything),
        submit=_("Remove"),
        given=given,
        kind="danger",
    )
    return [
        ui.fold(_("Add a station"), add_string, opened=not pour.stations),
        ui.fold(_("Add or change one sensor"), add_one),
        bool(usable) and ui.fold(_("Set a backup"), backup),
        bool(usable)
        and ui.fold(_("Exclude a probe"), ui.muted(_("Its readings are kept, but no longer judged.")), exclude),
        bool(everything) and ui.fold(_("Remove a sensor that has no readings"), remove),
        bool(back) and ui.row(back),
    ]


@pour_tab("probes", N_("Probes"), 60)
def probes_tab(request: Request, pour: Pour) -> ui.Content:
    changes = request.can(Role.SUPERVISOR) and ui.card(_("Changes"), ui.box("", _changes(pour)))
    return ui.columns(
        ui.card(_("Probes"), live(request, "pour.probes", 4, pour_id=pour.id)), ui.stack(changes, _marks(request, pour))
    )


@action("pour.add_station", Role.SUPERVISOR)
def add_station(request: Request, posted: Form) -> Done:
    pour, station = pours.get(request.connection, posted.text("pour")), posted.text("station")
    if station in pour.stations:
        raise InputError(Text("“{name}” is used twice", name=station))
    added = string_of_probes(pour.pour, station, posted.whole("count"), prefixed=bool(pour.stations))
    if all(sensor.embedded for sensor in pour.sensors):
        added.append(Sensor(id="air", role="air"))
    pours.amend(request.connection, request.actor, pour.id, sensors=pour.sensors + added)
    return Done(_("Saved"))


@action("pour.put_sensor", Role.SUPERVISOR)
def put_sensor(request: Request, posted: Form) -> Done:
    minutes, embedded = posted.number("interval_min"), posted.text("role") != "air"
    described = {
        "id": posted.text("id"),
        "role": posted.text("role"),
        "station": posted.text("station") or None if embedded else None,
        "depth_m": posted.number("depth_m") if embedded else None,
        "interval_s": None if minutes is None else minutes * 60,
        "backup_for": posted.text("backup_for") or None,
    }
    pour = pours.get(request.connection, posted.text("pour"))
    excluded = next((sensor.excluded for sensor in pour.sensors if sensor.id == described["id"]), None)
    pours.put_sensor(request.connection, request.actor, pour.id, validate(Sensor, described | {"excluded": excluded}))
    return Done(_("Saved"))


@action("pour.backup", Role.SUPERVISOR)
def set_backup(request: Request, posted: Form) -> Done:
    primary = posted.text("backup_for") or None
    pours.change_sensor(
        request.connection, request.actor, posted.text("pour"), posted.text("sensor"), backup_for=primary
    )
    return Done(_("Saved"))


@action("pour.exclude", Role.SUPERVISOR)
def exclude(request: Request, posted: Form) -> Done:
    exclusion = validate(Exclusion, {"reason": posted.text("reason"), "since": posted.time("since")})
    pours.exclude(request.connection, request.actor, posted.text("pour"), posted.text("sensor"), exclusion)
    return Done(_("Saved"))


@action("pour.include", Role.SUPERVISOR)
def include(request: Request, posted: Form) -> Done:
    pours.exclude(request.connection, request.actor, posted.text("pour"), posted.text("sensor"), None)
    return Done(_("Saved"))


@action("pour.remove_sensor", Role.SUPERVISOR)
def remove_sensor(request: Request, posted: Form) -> Done:
    pours.remove_sensor(request.connection, request.actor, posted.text("pour"), posted.text("sensor"))
    return Done(_("Removed"))
