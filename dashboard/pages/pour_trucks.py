"""A pour's trucks: each is judged while it is typed, and signed when it is saved."""

from typing import Any, get_args

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Degrees, Text, _
from dashboard.kit import Done, Form, Request, action, fields, form, pour_tab, ui
from dashboard.pages._checks import VERDICT_TONES, answer, stated, verdict_badge, verdict_in_view, yes_no
from dashboard.pages.records import paging, state_badge
from monitor import page_of, pours
from monitor.actors import Role
from monitor.quality import plans, trucks
from monitor.quality.trucks import LoggedTruck
from qa.checks import verdict_of
from qa.trucks import Material, Truck
from standards import Status
from thermal.pour import Pour

_PLACING = {
    "volume_m3": (N_("Volume"), "m³"),
    "slump_mm": (N_("Slump"), "mm"),
}
_WORKABILITY = {
    "spread_mm": (N_("Slump flow"), "mm"),
    "emptying_time_s": (N_("Emptying time of the cone"), "s"),
    "drop_m": (N_("Free fall"), "m"),
    "layer_mm": (N_("Layer depth"), "mm"),
}
_PUMP = {
    "initial_set_min": (N_("Initial set"), "min"),
    "pump_pressure_mpa": (N_("Pump pressure"), "MPa"),
    "longest_stop_min": (N_("Longest stop of the pump"), "min"),
}
_FLAGS = {
    "pumped": N_("Pumped"),
    "site_mixed": N_("Mixed on site"),
    "turned_over": N_("Stopped pump turned over every 4 to 5 minutes"),
    "line_cleared": N_("Line emptied and washed"),
    "cohesive": N_("Cohesive mix that does not segregate"),
    "turned_away": N_("Turned away"),
}
_MATERIALS = {
    "cement": N_("Cement"),
    "addition": N_("Mineral addition"),
    "aggregate": N_("Aggregate"),
    "water": N_("Water"),
    "admixture": N_("Admixture"),
}
_CARRIED = ("mix", "volume_m3", "ordered_slump_mm", "pumped", "site_mixed", "initial_set_min")
"""What a truck takes over from the one before. Nothing that is measured or seen is among it."""


@pour_tab("trucks", N_("Trucks"), 33)
def trucks_tab(request: Request, pour: Pour) -> ui.Content:
    found = trucks.of_pour(request.connection, pour)
    corrected = next((each for each in found.trucks if each.record == request.whole("correct")), None)
    values = {name: getattr(found.trucks[0].truck, name) for name in _CARRIED} if found.trucks else {}
    writing = request.can(Role.INSPECTOR)
    entering = writing and ui.card(
        _("Correct truck {truck}", truck=corrected.truck.id) if corrected else _("Log a truck"),
        _truck_form(pour, dict(corrected.truck) if corrected else values, corrected.record if corrected else None),
    )
    shown = page_of(found.trucks, paging(request))
    heads = [_("Ticket"), _("When"), _("Fresh concrete"), _("Slump"), _("Result"), ""]
    listed = ui.card(
        _("Trucks"),
        bool(found.temperature_counts) and ui.findings(found.temperature_counts),
        ui.table(heads, [_row(pour, each, writing) for each in shown.items]),
        ui.pager(shown, ui.url("pours", pour.id, "trucks")),
        aside=ui.muted(_("{volume:g} m³ placed", volume=found.placed_m3)),
    )
    return ui.columns(entering, listed)


def _row(pour: Pour, logged: LoggedTruck, writing: bool) -> list[Any]:
    truck = logged.truck
    result = [
        verdict_badge(logged.verdict),
        truck.turned_away and ui.badge("plain", _("Turned away")),
        logged.state in ("nonconforming", "removed") and state_badge(logged.state),
    ]
    return [
        ui.link(truck.id, ui.url("records", logged.record)),
        truck.placed_at,
        None if truck.temp_c is None else Degrees(truck.temp_c),
        None if truck.slump_mm is None else ui.quantity(truck.slump_mm, "mm"),
        ui.row(result),
        writing and ui.link(_("Correct it"), ui.url("pours", pour.id, "trucks", correct=logged.record), "button quiet"),
    ]


def _truck_form(pour: Pour, values: dict[str, Any], follows: int | None) -> Any:
    def numbers(table: dict[str, tuple[str, str]]) -> list[Any]:
        return [fields.number(name, _(words), values.get(name), unit=unit) for name, (words, unit) in table.items()]

    def flags(*names: str) -> list[Any]:
        return [fields.flag(name, _(_FLAGS[name]), bool(values.get(name))) for name in names]

    low, high = values.get("ordered_slump_mm") or (None, None)
    measured = [
        fields.temperature("temp_c", _("Fresh concrete"), values.get("temp_c")),
        fields.temperature("air_c", _("Air"), values.get("air_c")),
        numbers(_PLACING),
    ]
    workability = [
        fields.number("slump_low", _("Ordered slump, from"), low, unit="mm"),
        fields.number("slump_high", _("Ordered slump, to"), high, unit="mm"),
        numbers(_WORKABILITY),
    ]
    pump = [
        flags("pumped", "site_mixed"),
        fields.time("pump_started_at", _("Into the pump at"), values.get("pump_started_at"), hint=""),
        numbers(_PUMP),
        flags("turned_over", "line_cleared"),
    ]
    return form(
        "truck.log",
        fields.text("id", _("Ticket"), values.get("id"), required=True, maxLength=100, readOnly=follows is not None),
        fields.text("mix", _("Mix number"), values.get("mix"), maxLength=200),
        fields.time("mixed_at", _("Mixed at"), values.get("mixed_at"), required=True),
        fields.time("placed_at", _("Placing ended at"), values.get("placed_at")),
        ui.box("point-boxes", measured),
        yes_no("ticket_checked", _("The ticket names this mix and place"), values.get("ticket_checked")),
        yes_no("water_added", _("Water was added after mixing"), values.get("water_added")),
        ui.fold(_("Workability and placing"), ui.box("point-boxes", workability), flags("cohesive")),
        ui.fold(_("Pumping"), ui.box("fields", pump)),
        ui.fold(_("Batch weights"), ui.box("weights", _weight_fields(values.get("weighings", [])))),
        flags("turned_away"),
        fields.text("note", _("Note"), values.get("note"), wide=True, maxLength=4000),
        follows and fields.text("reason", _("Why it is signed again"), wide=True, required=True, maxLength=4000),
        submit=_("Sign the truck"),
        given={"pour": pour.id, "follows": follows},
        preview="truck.preview",
    )


def _weight_fields(weighings: list[Any]) -> list[Any]:
    rows = [(each.material, each.design_kg, each.weighed_kg) for each in weighings]
    rows += [(material, None, None) for material in get_args(Material) if all(row[0] != material for row in rows)]
    return [
        [
            fields.hidden("material", material),
            fields.number(f"design{n}", _("{material}, design", material=_(_MATERIALS[material])), design, unit="kg"),
            fields.number(f"weighed{n}", _("Weighed"), weighed, unit="kg"),
        ]
        for n, (material, design, weighed) in enumerate(rows)
    ]


def _posted_truck(posted: Form, **instead: Any) -> Truck:
    weighings = [
        stated(
            {"material": material, "design_kg": posted.number(f"design{n}"), "weighed_kg": posted.number(f"weighed{n}")}
        )
        for n, material in enumerate(posted.many("material"))
    ]
    ordered = [posted.number("slump_low"), posted.number("slump_high")]
    if ordered.count(None) == 1:
        raise InputError(Text("Give both ends of the ordered slump"))
    values = {
        **{name: posted.text(name) for name in ("id", "mix", "note")},
        **{name: posted.time(name) for name in ("mixed_at", "pump_started_at")},
        **{name: posted.temperature(name) for name in ("temp_c", "air_c")},
        **{name: posted.number(name) for name in (*_PLACING, *_WORKABILITY, *_PUMP)},
        **{name: posted.flag(name) for name in _FLAGS},
        **{name: answer(posted, name) for name in ("ticket_checked", "water_added")},
        "placed_at": posted.time_or_now("placed_at"),
        "ordered_slump_mm": None if None in ordered else ordered,
        "weighings": [each for each in weighings if len(each) > 1],
    }
    return validate(Truck, instead | stated(values))


@action("truck.preview", Role.INSPECTOR)
def preview_truck(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    held = [each for each in plans.hold_findings(request.connection, pour, "placing") if each.status is Status.BEYOND]
    warning = bool(held) and ui.notice(
        "bad", _("The release waits for: {conditions}", conditions=[f.title for f in held])
    )
    if not posted.text("mixed_at"):
        return Done(show=[warning, ui.muted(_("The verdict needs the time of mixing."))])
    try:
        found = trucks.judge(request.connection, pour, _posted_truck(posted, id="—"))
    except InputError as error:
        return Done(show=[warning, ui.notice("unknown", error)])
    verdict, against = verdict_of(found), [each for each in found if each.status is not Status.WITHIN]
    passed = [each for each in found if each.status is Status.WITHIN]
    details = [
        bool(against) and ui.findings(against),
        bool(passed) and ui.fold(_("Checks that pass"), ui.findings(passed)),
    ]
    return Done(
        show=[
            warning,
            verdict_in_view(verdict),
            ui.card(_("Verdict"), details, aside=verdict_badge(verdict), tone=VERDICT_TONES[verdict]),
        ]
    )


@action("truck.log", Role.INSPECTOR)
def log_truck(request: Request, posted: Form) -> Done:
    follows = posted.whole("follows") if "follows" in posted else None
    pour = posted.text("pour")
    trucks.log(request.connection, request.actor, pour, _posted_truck(posted), follows, posted.text("reason"))
    return Done(_("Signed"), go=ui.url("pours", pour, "trucks"))
