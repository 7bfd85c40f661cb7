"""A tendon's design: its form, its forces and losses, and friction tests."""

import math
from typing import Any

from common.errors import InputError
from common.inputs import parse_toml, validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, graph, page, ui
from dashboard.pages import _tendon_figures
from dashboard.pages._prestress import figures_table, number_rows, project_field
from dashboard.pages.tendon_log import entry_form
from monitor import pours
from monitor.actors import Role
from monitor.prestress import tendons
from monitor.prestress.records import TendonDetail
from qa.prestress.file import TendonFile
from qa.prestress.friction_fit import fit_friction
from qa.prestress.tables import draw_in_line, elongation_lines, loss_table
from qa.prestress.tendon import DEFAULTS, Design, FrictionTest

NUMBERS = {
    N_("Strand and jack"): {
        "tendon.strands": (N_("Number of strands"), ""),
        "tendon.strand_area_mm2": (N_("Area of one strand"), "mm²"),
        "tendon.modulus_mpa": (N_("Strand modulus"), "MPa"),
        "tendon.fptk_mpa": (N_("Strand strength fptk"), "MPa"),
        "tendon.jack_force_kn": (N_("Jacking force"), "kN"),
        "tendon.friction": (N_("Friction μ"), ""),
        "tendon.wobble_per_m": (N_("Wobble κ"), "1/m"),
        "tendon.jack_strand_length_m": (N_("Strand inside the jack"), "m"),
        "tendon.draw_in_mm": (N_("Design draw-in"), "mm"),
    },
    N_("Order and conduct of the work"): {
        "tendon.order": (N_("Order of stressing"), ""),
        "tendon.grout_order": (N_("Order of grouting"), ""),
        "tendon.hold_s": (N_("Hold at full force"), "s"),
        "tendon.force_tolerance_pct": (N_("Tolerance on the force"), "± %"),
        "tendon.step_tolerance_pct": (N_("Tolerance between the ends"), "± %"),
        "tendon.overpull_pct": (N_("Overpull allowed"), "%"),
    },
    N_("Concrete at stressing, and losses"): {
        "concrete.strength_mpa": (N_("Cube strength"), "MPa"),
        "concrete.modulus_mpa": (N_("Concrete modulus"), "MPa"),
        "concrete.age_days": (N_("Concrete age at stressing"), "d"),
        "losses.concrete_stress_mpa": (N_("Concrete stress σpc"), "MPa"),
        "losses.steel_ratio": (N_("Steel ratio ρ"), ""),
    },
    N_("Duct and grout"): {
        "duct.diameter_mm": (N_("Inside diameter of the duct"), "mm"),
        "duct.min_pressure_mpa": (N_("Least grout pressure"), "MPa"),
        "duct.max_pressure_mpa": (N_("Highest grout pressure"), "MPa"),
        "duct.max_duration_min": (N_("Longest grouting time"), "min"),
    },
}
WORDS = (
    "tendon.id",
    "tendon.structure",
    "tendon.pour",
    "tendon.standard",
    "tendon.stressed_ends",
    "concrete.grade",
    "losses.method",
)


def calculation_tab(request: Request, detail: TendonDetail) -> ui.Content:
    judged, tendon = detail.stressing, detail.design.tendon
    tests = form(
        "tendon.friction",
        fields.area(
            "tests",
            _("One test a line: length (m), angle (°), force at the jack (kN), force at the far end (kN)"),
            rows=4,
            placeholder="58 5.7 4000 3600\n125 361 4000 1060",
            required=True,
        ),
        submit=_("Fit μ and κ"),
        given={"tendon": tendon.id},
    )
    years = detail.ageing and ui.card(
        _("Force over the years"),
        graph(_tendon_figures.over_the_years(detail.ageing)),
        ui.findings([detail.ageing.finding]),
        request.can(Role.INSPECTOR) and entry_form(tendon, "load_cell"),
    )
    edit = request.can(Role.SUPERVISOR) and ui.link(_("Change the design"), ui.url("new-tendon", tendon.id), "button")
    return ui.columns(
        years,
        ui.card(
            _("Force along the tendon"),
            graph(_tendon_figures.along_the_tendon(judged.losses)),
            map(ui.text, elongation_lines(judged)),
            ui.findings(each for each in judged.findings if each.key.endswith("_stress")),
            aside=edit,
        ),
        ui.card(_("Loss of prestress"), figures_table(loss_table(judged.losses)), ui.text(draw_in_line(judged.losses))),
        ui.card(_("Friction test"), tests),
    )


@action("tendon.friction", Role.VIEWER)
def fit(request: Request, posted: Form) -> Done:
    tests = [
        validate(FrictionTest, {"length_m": x, "angle_rad": math.radians(angle), "active_kn": near, "passive_kn": far})
        for x, angle, near, far in number_rows(posted, "tests", 4, 4)
    ]
    if not tests:
        raise InputError(Text("There is no value to store"))
    fitted = fit_friction(tests, tendons.get(request.connection, posted.text("tendon")).design.tendon)
    return Done(show=ui.notice("good" if fitted.separable else "warn", fitted.note))


def _design_form(request: Request, design: Design | None) -> ui.Content:
    tables = design.model_dump() if design else {}

    def value(key: str) -> Any:
        table, name = key.split(".")
        return (tables.get(table) or {}).get(name)

    def number(key: str, label: str, unit: str) -> ui.Content:
        default = DEFAULTS.get(key.removeprefix("tendon."))
        return fields.number(key, _(label), value(key), unit=unit, placeholder=default and f"{default:g}")

    segments = [
        f"{each['length_m']:.10g} {math.degrees(each['angle_rad']):.10g}" for each in value("tendon.segments") or []
    ]
    stages = " ".join(f"{each:g}" for each in value("tendon.stages_pct") or [])
    poured = {"": "—"} | {each.id: each.name or each.id for each in pours.sections(request.connection, None)}
    return form(
        "tendon.design",
        fields.text("tendon.id", _("Tendon"), value("tendon.id"), required=True, readOnly=bool(design)),
        project_field(request, (value("tendon.project") or "") if design else None),
        fields.text("tendon.structure", _("Structure"), value("tendon.structure")),
        fields.choice("tendon.pour", _("Hold points of the pour"), poured, value("tendon.pour")),
        fields.choice(
            "tendon.standard", _("Elongation judged by"), {"NPP": "NPP", "GB50204": "GB50204"}, value("tendon.standard")
        ),
        fields.choice(
            "tendon.stressed_ends",
            _("Stressed from"),
            {1: _("End A only"), 2: _("Both ends")},
            value("tendon.stressed_ends"),
        ),
        fields.text("stages", _("Stages, % of the force"), stages, placeholder="10 20 50 100"),
        fields.text("concrete.grade", _("Concrete grade"), value("concrete.grade"), placeholder="C60"),
        fields.choice(
            "losses.method",
            _("Shrinkage and creep"),
            {"GB50010": "GB50010", "CECS104": "CECS104"},
            value("losses.method"),
        ),
        fields.flag("monitored", _("Monitored by a load cell"), bool(value("tendon.monitored"))),
        fields.area(
            "segments",
            _("Segments from end A, one a line: length (m) and angle (°)"),
            "\n".join(segments),
            rows=4,
            placeholder="6 0\n40 114.6\n6 0",
            required=True,
        ),
        [
            fields.group(_(title), [number(key, *about) for key, about in group.items()])
            for title, group in NUMBERS.items()
        ],
        submit=_("Save"),
        given={"replaces": design.tendon.id if design else None},
    )


@page("/new-tendon", N_("Tendons"), "prestress", role=Role.SUPERVISOR)
@page("/new-tendon/<tendon_id>", N_("Tendons"), "prestress", role=Role.SUPERVISOR)
def design_page(request: Request, tendon_id: str | None = None) -> ui.Content:
    if tendon_id is None:
        upload = form(
            "tendon.upload", fields.file("file", _("Or a tendon file (TOML)"), required=True), submit=_("Add a tendon")
        )
        return [ui.heading(_("Add a tendon")), ui.card(None, _design_form(request, None)), ui.card(None, upload)]
    stored = tendons.get(request.connection, tendon_id)
    remove = button("tendon.remove", _("Remove"), confirm=_("Remove this tendon?"), kind="danger", tendon=stored.id)
    heading = ui.heading(_("Tendon {id}", id=stored.id), not (stored.log or stored.runs) and remove)
    return [heading, ui.card(None, _design_form(request, stored.design))]


def _posted_design(posted: Form, tables: dict[str, Any]) -> Design:
    """What the form does not show stays as it was."""
    typed: dict[str, Any] = {key: posted.number(key) for group in NUMBERS.values() for key in group}
    typed |= {key: posted.text(key) or None for key in WORDS}
    typed |= {
        "tendon.project": posted.text("project") or None,
        "tendon.monitored": posted.flag("monitored"),
        "tendon.stages_pct": next(number_rows(posted, "stages", 1, 20), None),
        "tendon.segments": [
            {"length_m": length, "angle_rad": round(math.radians(sum(angle)), 8)}
            for length, *angle in number_rows(posted, "segments", 1, 2)
        ],
    }
    for key, value in typed.items():
        table, name = key.split(".")
        kept = {each: old for each, old in (tables.get(table) or {}).items() if each != name}
        tables[table] = kept if value is None else kept | {name: value}
    return validate(Design, {table: values for table, values in tables.items() if values})


@action("tendon.design", Role.SUPERVISOR)
def save_design(request: Request, posted: Form) -> Done:
    if replaces := posted.text("replaces"):
        old = tendons.get(request.connection, replaces).design.model_dump(exclude_unset=True)
        stored = tendons.replace(request.connection, request.actor, replaces, _posted_design(posted, old))
    else:
        stored = tendons.create(request.connection, request.actor, _posted_design(posted, {}))
    return Done(_("Saved"), go=ui.url("tendons", stored.id, "design"))


@action("tendon.upload", Role.SUPERVISOR)
def upload_design(request: Request, posted: Form) -> Done:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    file = parse_toml(TendonFile, files[0].content, files[0].name)
    stored = tendons.create(request.connection, request.actor, file)
    left_out = file.model_fields_set - set(Design.model_fields)
    message = _("The design is saved. Readings and jacks in the file are not taken over.") if left_out else _("Saved")
    return Done(message, go=ui.url("tendons", stored.id, "design"))


@action("tendon.remove", Role.SUPERVISOR)
def remove(request: Request, posted: Form) -> Done:
    tendons.remove(request.connection, request.actor, posted.text("tendon"))
    return Done(go="/tendons")
