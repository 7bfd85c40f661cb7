"""Logging what is done to a tendon, and the log itself."""

import re
from typing import Any, NamedTuple

from dash import html

from common.errors import InputError
from common.inputs import unknown, validate
from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, fields, form, ui
from monitor.actors import Role
from monitor.prestress import tendons
from monitor.prestress.records import TendonDetail
from monitor.prestress.tendons import LogLine
from qa.prestress import works
from qa.prestress.tendon import Tendon


class Item(NamedTuple):
    label: str
    control: str = "number"
    unit: str = ""
    options: dict[str, str] = {}


def _yes_no(label: str) -> Item:
    return Item(label, "radio", options={"True": N_("Yes"), "False": N_("No")})


KINDS: dict[str, tuple[str, Any, dict[str, Item]]] = {
    "threading": (
        N_("Strand threaded"),
        works.Threading,
        {"batches": Item(N_("Strand batches"), "list")},
    ),
    "concrete": (
        N_("Concrete tested"),
        works.ConcreteTest,
        {
            "cast_on": Item(N_("Youngest concrete cast on"), "day"),
            "strength_mpa": Item(N_("Cube strength"), unit="MPa"),
            "modulus_mpa": Item(N_("Concrete modulus"), unit="MPa"),
        },
    ),
    "lock_off": (
        N_("Anchors checked after lock-off"),
        works.AnchorCheck,
        {
            "failed_strands": Item(N_("Broken or slipped strands")),
            "broken_wires": Item(N_("Broken wires in one strand")),
            "draw_in_a_mm": Item(N_("Draw-in at end A"), unit="mm"),
            "draw_in_b_mm": Item(N_("Draw-in at end B"), unit="mm"),
        },
    ),
    "protection": (
        N_("Strand protected against rust"),
        works.Protection,
        {"method": Item(N_("How it was done"), "text")},
    ),
    "leak_test": (N_("Leak test of the duct"), works.LeakTest, {"passed": _yes_no(N_("The duct is tight"))}),
    "grouting": (
        N_("Duct grouted"),
        works.Grouting,
        {
            "duration_min": Item(N_("Grouting time"), unit="min"),
            "pressure_mpa": Item(N_("Grout pressure"), unit="MPa"),
            "volume_l": Item(N_("Grout used"), unit="L"),
            "liner_sound": _yes_no(N_("Steel liner unharmed, or there is none")),
        },
    ),
    "sealing": (
        N_("Anchors sealed"),
        works.Sealing,
        {
            "protrusion_mm": Item(N_("Strand left beyond the anchor"), unit="mm"),
            "method": Item(
                N_("Sealed with"), "radio", options={"concrete": N_("Concrete cover"), "cap": N_("Permanent cap")}
            ),
            "environment": Item(N_("Environment class"), "radio", options={"I": "I", "II": "II", "III": "III"}),
            "cover_mm": Item(N_("Cover to the anchorage"), unit="mm"),
            "rust_proofed": _yes_no(N_("Cap protected against rust")),
        },
    ),
    "load_cell": (N_("Load cell read"), works.LoadCell, {"force_kn": Item(N_("Force at end A"), unit="kN")}),
}


def _control(name: str, item: Item, required: bool) -> ui.Content:
    label = _(item.label)
    if item.control == "radio":
        return fields.radio(name, label, {key: _(words) for key, words in item.options.items()})
    if item.control == "number":
        return fields.number(name, label, unit=item.unit, required=required)
    if item.control == "list":
        return fields.text(name, label, hint=_("If there are several, put commas between them"), required=required)
    return (fields.day if item.control == "day" else fields.text)(name, label, required=required)


def entry_form(tendon: Tendon, kind: str, opened: bool = False) -> ui.Content:
    title, model, items = KINDS[kind]
    controls = [
        _control(name, item, model.model_fields[name].is_required())
        for name, item in items.items()
        if name != "draw_in_b_mm" or tendon.stressed_ends == 2
    ]
    entry = form(
        "tendon.log",
        controls,
        fields.time("time", _("When")),
        fields.text("note", _("Note"), maxLength=4000),
        submit=_("Log it"),
        given={"tendon": tendon.id, "kind": kind},
    )
    return ui.fold(_(title), entry, opened=opened)


def _read(posted: Form, name: str, item: Item) -> Any:
    if item.control == "list":
        return [each.strip() for each in re.split("[,，;；、]", posted.text(name)) if each.strip()]
    return posted.number(name) if item.control == "number" else posted.text(name) or None


@action("tendon.log", Role.INSPECTOR)
def log_entry(request: Request, posted: Form) -> Done:
    if (kind := posted.text("kind")) not in KINDS:
        raise InputError(unknown(kind, list(KINDS)))
    _title, model, items = KINDS[kind]
    given = {name: value for name, item in items.items() if (value := _read(posted, name, item)) is not None}
    entry = validate(model, given | {"time": posted.time_or_now("time"), "note": posted.text("note")})
    tendons.log(request.connection, request.actor, posted.text("tendon"), entry)
    return Done(_("Logged"))


def _shown(value: Any, item: Item) -> ui.Content:
    if item.options:
        return _(item.options[str(value)])
    return ", ".join(value) if isinstance(value, list) else [value, item.unit and f" {item.unit}"]


def _row(line: LogLine) -> list[ui.Content]:
    title, _model, items = KINDS[line.entry.kind]
    values = [
        (_(item.label), _shown(v, item)) for name, item in items.items() if (v := getattr(line.entry, name)) is not None
    ]
    what = [ui.box("", f"{label}: ", value) for label, value in values]
    if line.withdrawn_by is None:
        return [_(title), line.entry.time, ui.box("", what, line.entry.note), line.logged_by]
    why = _("Withdrawn by {name}: {reason}", name=line.withdrawn_by, reason=line.withdrawn_reason)
    return [html.S(_(title)), line.entry.time, why, line.logged_by]


def log_tab(request: Request, detail: TendonDetail) -> ui.Content:
    rows = [_row(line) for line in detail.log]
    for run in [*detail.withdrawn_runs, *filter(None, [detail.run])]:
        about = _("Jacks: {jacks}", jacks=[each.jack for each in run.calibrations.values()])
        if run.withdrawn_by:
            about = _("Withdrawn by {name}: {reason}", name=run.withdrawn_by, reason=run.withdrawn_reason)
        title = _("Stressing")
        rows.append([html.S(title) if run.withdrawn_by else title, run.began_at, about, run.logged_by])
    standing = {
        line.id: " ".join(ui.nodes([line.entry.time, _(KINDS[line.entry.kind][0])]))
        for line in detail.log
        if line.withdrawn_by is None
    }
    withdraw = form(
        "tendon.withdraw_entry",
        fields.choice("entry", _("Event"), standing),
        fields.text("reason", _("Reason"), required=True),
        submit=_("Withdraw"),
        given={"tendon": detail.id},
        kind="danger",
    )
    return ui.card(
        None,
        ui.table([_("Event"), _("When"), _("Note"), _("By")], sorted(rows, key=lambda row: row[1])),
        bool(standing) and request.can(Role.SUPERVISOR) and ui.fold(_("Withdraw an entry made by mistake"), withdraw),
    )


@action("tendon.withdraw_entry", Role.SUPERVISOR)
def withdraw_entry(request: Request, posted: Form) -> Done:
    tendons.withdraw_entry(
        request.connection, request.actor, posted.text("tendon"), posted.whole("entry"), posted.text("reason")
    )
    return Done(_("Withdrawn"))
