"""The thermal control plan (温控方案), with the calculation sheet of the code method."""

from collections.abc import Iterator
from datetime import timedelta
from itertools import groupby

from common.errors import InputError
from common.text import N_, Degrees, Text, _
from monitor.reports import parts
from monitor.reports.document import Block, Cell, Chart, Document, Facts, Figure, Heading, Line, Marked, Prose, Table
from monitor.reports.temperature.charts import limit_lines
from monitor.temperature.wording import ADVICE
from standards import Finding, Status
from thermal import release
from thermal.limits import RULES, bounds_for, limits_for, show
from thermal.model import cover
from thermal.model.case import prepare
from thermal.model.method import Analysis, History, analyse
from thermal.pour import Pour

_MATERIALS = {
    "blanket": N_("insulating blanket"),
    "felt": N_("felt"),
    "geotextile": N_("geotextile"),
    "sacking": N_("sacking"),
    "foam": N_("foam board"),
    "xps": N_("XPS board"),
    "plastic_sheet": N_("plastic sheet"),
    "dry_sand": N_("dry sand"),
}
_REMOVALS: dict[release.Removal, str] = {
    "cover": N_("Before the cover comes off"),
    "forms": N_("Before the forms are struck"),
}
_FORMWORK = {"none": N_("no formwork"), "steel": N_("steel"), "plywood": N_("plywood"), "timber": N_("timber")}


def obstacle(pour: Pour) -> Text | None:
    try:
        prepare(pour)
    except InputError as error:
        return error.cause
    return None


def document(pour: Pour) -> Document:
    """Raises ``InputError`` if the pour lacks what the calculation needs."""
    found = analyse(pour)
    checks = [_as_difference(each) for each in found.findings]
    failed = [each.title for each in checks if each.status is Status.BEYOND]
    status = Status.worst(each.status for each in checks)
    verdicts = {
        Status.WITHIN: _("By calculation, every check passes."),
        Status.BEYOND: _("By calculation, these checks fail: {checks}. Revise the measures.", checks=failed),
        Status.UNKNOWN: _("Not every check could be made."),
    }
    blocks: list[Block] = [Heading(_("The pour")), Facts([*parts.pour_facts(pour), *_mix(pour)])]
    blocks += [Heading(_("Predicted temperatures and stresses")), Prose(found.summary()), parts.findings(checks)]
    blocks += [*_charts(pour, found.history), Heading(_("Control measures")), *_measures(pour, found)]
    blocks += [Heading(_("Monitoring")), *_monitoring(pour)]
    blocks += [Heading(_("Calculation sheet"), new_page=True), *_sheet(found)]
    placed_at = pour.pour.placed_at
    return Document(
        title=_("Thermal control plan"),
        subject=pour.title,
        name=f"{pour.id}-control-plan",
        timezone=pour.pour.timezone,
        standards=pour.pour.standards,
        period=(placed_at, placed_at + timedelta(hours=found.history.age_h[-1])),
        status=status,
        verdict=verdicts[status],
        blocks=blocks,
        project_id=pour.pour.project,
        clauses=[step.clause for step in found.sheet if step.clause],
    )


def _as_difference(finding: Finding) -> Finding:
    """So that a difference is not converted to °F as a level."""
    if finding.limit and finding.key in RULES and RULES[finding.key].scale == "difference":
        return finding.model_copy(update={"limit": finding.limit.model_copy(update={"unit": "K"})})
    return finding


def _mix(pour: Pour) -> list[tuple[str, Cell]]:
    if not (mix := pour.mix) or mix.cement_kg is None:
        return []
    contents = ((_("Cement"), mix.cement_kg), (_("Fly ash"), mix.fly_ash_kg), (_("Slag"), mix.slag_kg))
    return [(name, parts.quantity(content_kg, "kg/m³")) for name, content_kg in contents]


def _charts(pour: Pour, history: History) -> Iterator[Chart]:
    days = [age_h / 24 for age_h in history.age_h]
    age, span = _("Age (d)"), (days[0], days[-1])

    def run(values: list[float], convert: bool = False) -> list[list[tuple[float, float]]]:
        return [[(day, Degrees(value).number if convert else value) for day, value in zip(days, values, strict=True)]]

    lines = [
        Line(_("Core"), run(history.core_c, True)),
        Line(_("Top or first face"), run(history.top_c, True)),
        Line(_("Bottom or second face"), run(history.bottom_c, True)),
        Line(_("Air"), run(history.air_c, True), "context"),
        *limit_lines(limits_for(pour), ["peak"], span),
    ]
    yield Chart(_("Predicted temperatures"), Degrees(0).unit, lines, age, span)
    lines = [
        Line(_("Self-restraint stress"), run(history.self_stress_mpa)),
        Line(_("External restraint stress"), run(history.restraint_stress_mpa)),
        Line(_("Allowed at that age"), run(history.allowed_stress_mpa), "limit"),
    ]
    yield Chart(_("Predicted tensile stresses"), "MPa", lines, age, span)


def _measures(pour: Pour, found: Analysis) -> Iterator[Block]:
    rows: list[list[Cell]] = [
        [
            Figure(stage.age_h, 0, "h"),
            _layers(stage),
            stage.formwork and _(_FORMWORK[stage.formwork]),
            _("As logged") if stage.kind not in ("placing", "planned") else _("As planned"),
        ]
        for stage in cover.stages(pour)
    ]
    yield Table([_("From the age of"), _("Insulating cover"), _("Formwork"), _("Basis")], rows, _("Cover schedule"))
    if found.answers:
        title = _("What the calculation allows")
        yield Table([_("Question"), _("Answer")], [list(pair) for pair in found.answers.worded()], title)
    gates: list[list[Cell]] = []
    for what, heading in _REMOVALS.items():
        conditions = release.gates(pour, what, [], [], None, pour.pour.placed_at.timestamp())
        gates.append([_(heading)])
        gates += [[each.title, parts.limit_words(each.limit), each.clause] for each in conditions]
    yield Table([_("Condition"), _("Limit"), _("Clause")], gates, _("Conditions for removal"))


def _layers(stage: cover.Stage) -> Cell:
    if stage.top_w_m2k is not None:
        return _("Any with an overall coefficient of {value:g} W/(m²·K)", value=stage.top_w_m2k)
    if stage.layers is None:
        return Marked(_("Not described"), "unknown")
    names = (
        _(_MATERIALS[each.material]) if each.material else f"λ = {each.conductivity_w_mk:g}" for each in stage.layers
    )
    listed = [f"{layer.thickness_mm:g} mm {name}" for layer, name in zip(stage.layers, names, strict=True)]
    return " + ".join(listed) or _("no cover")


def _monitoring(pour: Pour) -> Iterator[Block]:
    rows: list[list[Cell]] = [
        [_(RULES[rule].title), show(rule, limit), limit.clause, Text(ADVICE[rule])]
        for (rule, _side), limit in sorted(bounds_for(pour).items(), key=lambda pair: list(RULES).index(pair[0][0]))
    ]
    heads = [_("Rule"), _("Limit"), _("Clause"), _("If it is neared or broken")]
    yield Table(heads, rows, _("Limits and responses"), _("No temperature limit applies."))
    heads, rows = parts.probe_layout(pour)
    for sensor, row in zip(pour.sensors, rows, strict=True):
        row.append(parts.quantity(sensor.interval_s / 60, "min") if sensor.interval_s else None)
    yield Table([*heads, _("Reading interval")], rows, _("Probes"), _("The pour has no probes."))


def _sheet(found: Analysis) -> Iterator[Block]:
    yield Prose(
        _("By the method of JGJ/T 492 appendix A, in °C. A shaded source is a default: confirm it or give a value.")
    )
    rows: list[list[Cell]] = []
    for part, steps in groupby(found.sheet, lambda step: step.part):
        rows.append([part])
        for step in steps:
            working = "\n= ".join(filter(None, [step.formula, step.substituted]))
            rows.append(
                [
                    step.title,
                    f"{step.symbol} = {working}" if working else step.symbol,
                    float(f"{step.value:.5g}"),
                    step.unit,
                    Marked(step.source(), "warn") if step.default else step.source(),
                ]
            )
    yield Table([_("Quantity"), _("Working"), _("Value"), _("Unit"), _("Source")], rows)
