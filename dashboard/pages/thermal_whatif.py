"""Before the pour: the code method as a what-if page, and as a pour's tab of mix and cover."""

from datetime import UTC, datetime
from itertools import groupby
from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Degrees, Text, _
from dashboard.kit import Done, Form, Request, action, fields, figures, form, graph, page, pour_tab, ui
from dashboard.kit.figures import COLOURS, GREY
from dashboard.pages._thermal_form import TABLES, Entry, group, overlay, posted_tables, thermal_fields
from dashboard.pages.pour import ELEMENTS
from dashboard.pages.projects import standards_field
from monitor import pours
from monitor.actors import Role
from standards import Finding
from thermal.limits import RULES
from thermal.model.method import Analysis, History, analyse
from thermal.model.sheet import Step
from thermal.pour import Pour

_SIZE = [
    Entry("pour.element", N_("Element"), options=ELEMENTS),
    Entry("pour.thickness_m", N_("Thickness"), "m"),
    Entry("pour.length_m", N_("Length"), "m"),
    Entry("pour.width_m", N_("Width, or a wall's height"), "m"),
    Entry("pour.placing_temp_c", N_("Placing temperature"), "°C"),
]
_LIMITS = [
    Entry("limits.core_surface_c", N_("Core to surface"), "K"),
    Entry("limits.surface_air_c", N_("Surface to air"), "K"),
    Entry("limits.peak_c", N_("Peak temperature"), "°C"),
    Entry("limits.cooling_rate_c_per_day", N_("Fall in a day"), "K"),
]
_EXAMPLE = {
    "pour": {
        "id": "what-if",
        "placed_at": datetime(2026, 1, 1, 8, tzinfo=UTC),
        "thickness_m": 1.8,
        "length_m": 36,
        "width_m": 30,
        "placing_temp_c": 20,
        "standards": ["GB50496", "JGJT492"],
    },
    "mix": {"grade": "C35", "cement_kg": 250, "fly_ash_kg": 90, "heat_3d_kj_kg": 240, "heat_7d_kj_kg": 275},
    "cover": {"layers": [{"material": "blanket", "thickness_mm": 10}]},
    "weather": {"air_c": 20},
    "restraint": {"support": "hard_clay"},
}


def stress_figure(x: list[Any], across: dict[str, Any], found: Any) -> figures.Figure:
    """``found`` has the three stresses of ``History``, calculated or measured."""
    traces = [
        figures.line(_("External restraint stress"), x, found.restraint_stress_mpa, COLOURS[0]),
        figures.line(_("Self-restraint stress"), x, found.self_stress_mpa, COLOURS[1]),
        figures.line(_("Allowed tension"), x, found.allowed_stress_mpa, figures.BAD, dash="dash"),
    ]
    return figures.figure(traces, across, figures.axis("MPa", fixedrange=True))


def _charts(history: History) -> Any:
    days, across = [round(age / 24, 2) for age in history.age_h], figures.axis(_("Days since placing"))
    lines = [
        (_("Hottest point"), history.core_c, COLOURS[1], "solid"),
        (_("Under the top"), history.top_c, COLOURS[0], "solid"),
        (_("Above the bottom"), history.bottom_c, COLOURS[2], "dashdot"),
        (_("Air"), history.air_c, GREY, "dot"),
    ]
    traces = [figures.line(name, days, figures.degrees(y), colour, dash=dash) for name, y, colour, dash in lines]
    return ui.columns(
        ui.card(
            _("Temperatures"), graph(figures.figure(traces, across, figures.axis(Degrees(0).unit, fixedrange=True)))
        ),
        ui.card(_("Stress"), graph(stress_figure(days, across, history))),
    )


def _in_kelvin(finding: Finding) -> Finding:
    """A difference converts to °F without the offset."""
    if finding.limit is None or finding.key not in RULES or RULES[finding.key].scale != "difference":
        return finding
    return finding.model_copy(update={"limit": finding.limit.model_copy(update={"unit": "K"})})


def _step(step: Step) -> Any:
    source = ui.badge("warn", step.source()) if step.default else ui.muted(step.source())
    return ui.box("step", ui.row(step.title, source), ui.box("working", step.working()))


def _results(result: Analysis) -> ui.Content:
    passed, action = result.verdict == "ok", result.uniform_action
    verdict = _("Every check passes.") if passed else _("At least one check fails.")
    defaults = list(dict.fromkeys(step.symbol for step in result.sheet if step.default))
    parts = [ui.fold(part, [_step(each) for each in steps]) for part, steps in groupby(result.sheet, lambda s: s.part)]
    return [
        ui.notice("good" if passed else "bad", verdict, " ", result.summary()),
        ui.columns(
            ui.card(_("Checks"), ui.findings(map(_in_kelvin, result.findings))),
            ui.card(
                _("What would pass"),
                [ui.box("", ui.muted(asked), said) for asked, said in result.answers.worded()]
                if result.answers
                else None,
                action and ui.text(action.summary()),
            ),
        ),
        _charts(result.history),
        ui.card(
            _("Calculation sheet"),
            bool(defaults) and ui.muted(_("Defaults were taken for: {symbols}", symbols=defaults)),
            ui.box("", parts),
        ),
    ]


def _outcome(pour: Pour) -> ui.Content:
    try:
        return _results(analyse(pour))
    except InputError as error:
        return ui.notice("unknown", Text("The code method cannot run yet. {cause}", cause=error.cause))


def _start(request: Request, pour_id: str) -> Pour:
    return pours.get(request.connection, pour_id) if pour_id else validate(Pour, _EXAMPLE)


@page("/thermal", N_("Thermal what-if"), "planning", menu=20)
def what_if(request: Request) -> ui.Content:
    pour_id = request.query.get("pour", "")
    pour = _start(request, pour_id)
    tables = pour.model_dump(include={"pour", "limits"})
    under = _("JGJ/T 492 appendix A over 28 days. The results follow as you type, and nothing is saved.")
    inputs = [
        group(pour.title if pour_id else _("An example to change"), _SIZE, tables),
        thermal_fields(pour),
        ui.fold(
            _("Standards and limits"),
            standards_field(pour.pour.standards),
            fields.flag("winter", _("Winter pour"), pour.pour.winter),
            group(_("The designer's limits"), _LIMITS, tables),
        ),
    ]
    trying = form("thermal.try", inputs, given={"pour": pour_id}, preview="thermal.try")
    return [ui.heading(_("Thermal what-if"), under=under), ui.box("what-if", trying)]


@action("thermal.try", Role.VIEWER)
def try_out(request: Request, posted: Form) -> Done:
    start = _start(request, posted.text("pour"))
    tables = overlay(start.model_dump(include={"pour", "limits"}), _SIZE + _LIMITS, posted)
    tables["pour"] |= {"standards": posted.many("standards"), "winter": posted.flag("winter")}
    described = {name: table for name, table in (tables | posted_tables(start, posted)).items() if table}
    return Done(show=_outcome(validate(Pour, described)))


@pour_tab("mix", N_("Mix and cover"), 75)
def mix_tab(request: Request, pour: Pour) -> ui.Content:
    trying = ui.link(_("Try changes without saving"), ui.url("thermal", pour=pour.id), "button")
    editing = request.can(Role.SUPERVISOR) and ui.fold(
        _("Change the mix, cover or surroundings"),
        ui.muted(_("All of this is optional for the forecast. Stress needs the grade.")),
        form("thermal.save", thermal_fields(pour), submit=_("Save"), given={"pour": pour.id}),
        opened=pour.mix is None,
    )
    return [ui.card(_("The code method"), editing, aside=trying), _outcome(pour)]


@action("thermal.save", Role.SUPERVISOR)
def save(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    tables: dict[str, Any] = dict.fromkeys(TABLES) | posted_tables(pour, posted)
    pours.amend(request.connection, request.actor, pour.id, **tables)
    return Done(_("Saved"))
