"""A pour's specimens and strength assessment, and the control charts of the mixes."""

from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, fields, figures, form, graph, page, pour_tab, ui
from dashboard.pages._checks import count, stated, verdict_badge
from dashboard.pages.records import state_badge
from monitor import ALL, pours, projects
from monitor.actors import Role
from monitor.quality import imports, specimens
from monitor.quality.imports import ReadOptions
from monitor.quality.specimens import Assessment, LoggedSet, MixChart, Specimens
from qa.specimens import CURING, LEAST_FOR_LIMITS, CubeTest, SamplingPlan, SpecimenSet
from qa.strength import BASES, METHODS, grade_mpa
from thermal.pour import Pour


@pour_tab("specimens", N_("Specimens"), 36)
def specimens_tab(request: Request, pour: Pour) -> ui.Content:
    found, writing = specimens.of_pour(request.connection, pour), request.can(Role.INSPECTOR)
    short, due = found.sets_cast < found.sets_needed, sum(each.due for each in found.sets)
    volume = found.sampling.volume_m3
    basis = _("for {volume:g} m³", volume=volume) if volume else _("the volume is not stated")
    missing = [_(CURING[each]) for each in found.missing_companions]
    heads = [_("Specimen set"), _("Curing"), _("Cast on"), _("Result"), ""]
    chosen = next((each for each in found.sets if each.specimens.id == request.query.get("set")), None)
    return [
        ui.tiles(
            ui.tile(
                _("Sets for acceptance"),
                f"{found.sets_cast} / {found.sets_needed}",
                basis,
                tone="unknown" if short else None,
            ),
            ui.tile(_("Due for testing"), due, tone="warn" if due else None),
        ),
        bool(missing)
        and ui.notice("info", _("On important work CECS104 12.7.6 also asks for: {kinds}", kinds=missing)),
        writing and chosen and _result_card(pour, chosen),
        ui.columns(
            [_assessment(pour, each, writing) for each in found.assessments],
            writing
            and ui.card(
                None,
                ui.fold(_("Cast a set"), _cast_form(pour, found), opened=short),
                _more(request, pour, found.sampling),
            ),
        ),
        ui.card(_("Specimens"), ui.table(heads, [_row(pour, each, writing) for each in found.sets])),
    ]


def _row(pour: Pour, logged: LoggedSet, writing: bool) -> list[Any]:
    made = logged.specimens
    address = ui.url("pours", pour.id, "specimens", set=made.id)
    return [
        ui.link(f"{made.id} · {made.grade}", ui.url("records", logged.record)),
        [_(CURING[made.curing]), made.age_days and f", {made.age_days:g} d"],
        made.cast_at,
        _outcome(logged),
        writing
        and (
            ui.link(_("Correct it"), address, "button quiet")
            if logged.test
            else ui.link(_("Enter the result"), address, "button")
        ),
    ]


def _outcome(logged: LoggedSet) -> ui.Content:
    if logged.group:
        cubes = ui.muted(", ".join(f"{cube:g}" for cube in logged.group.cubes_mpa), " · ", _(BASES[logged.group.basis]))
        return [ui.badge("unknown", _("void")) if logged.value_mpa is None else f"{logged.value_mpa:.1f} MPa", cubes]
    if logged.due:
        return ui.badge("warn", _("Due for testing"))
    if logged.due_at:
        return ui.muted(_("Due on {time}", time=logged.due_at))
    if (sums := logged.degree_days) is None:
        return ui.badge("unknown", _("No air readings to sum"))
    return [
        f"{sums.total_c_d:.0f} °C·d",
        sums.expected_at and ui.muted(_("Likely due on {time}", time=sums.expected_at)),
        sums.unmeasured_days > 0
        and ui.muted(_("Days without air readings, not counted: {count}", count=sums.unmeasured_days)),
    ]


def _assessment(pour: Pour, found: Assessment, writing: bool) -> Any:
    result = found.result
    if found.record:
        signed: ui.Content = ui.row(
            state_badge(found.state), ui.link(_("Signatures"), ui.url("records", found.record), "button")
        )
    else:
        signed = (
            writing and bool(found.sets) and ui.row(button("specimens.settle", _("Sign the assessment"), pour=pour.id))
        )
    title = _("Strength of {grade}", grade=result.grade)
    return ui.card(
        title,
        ui.muted(_(METHODS[result.method])),
        ui.findings(result.findings),
        signed,
        aside=verdict_badge(result.verdict),
    )


def _cast_form(pour: Pour, found: Specimens) -> Any:
    last = found.sets[-1].specimens if found.sets else None
    grade = last.grade if last else pour.mix and pour.mix.grade
    return form(
        "specimens.cast",
        fields.text("id", _("Number of the set"), required=True, maxLength=64),
        fields.text("grade", _("Grade"), grade, required=True, placeholder="C40"),
        fields.text("mix", _("Mix number"), last and last.mix, maxLength=200),
        fields.choice("curing", _("Curing"), {key: _(words) for key, words in CURING.items()}),
        fields.choice(
            "cube_mm", _("Cube size"), {size: f"{size} mm" for size in (100, 150, 200)}, last.cube_mm if last else 150
        ),
        fields.number(
            "size_factor", _("Size factor"), last.size_factor if last else None, hint=_("Only if found by test")
        ),
        fields.time("cast_at", _("Cast on")),
        fields.number(
            "age_days", _("Test at"), unit="d", hint=_("Empty for the design age, or 600 °C·d with site curing")
        ),
        submit=_("Sign the set"),
        given={"pour": pour.id},
    )


def _result_card(pour: Pour, logged: LoggedSet) -> Any:
    cubes: list[Any] = logged.test.cubes_mpa if logged.test else [None] * 3
    boxes = [
        fields.number(f"cube{n}", _("Cube {number}", number=n), cube, unit="MPa", required=True)
        for n, cube in enumerate(cubes, 1)
    ]
    entering = form(
        "specimens.result",
        boxes,
        fields.time("tested_at", _("Tested on"), logged.test.tested_at if logged.test else None),
        logged.test and fields.text("reason", _("Why it is signed again"), wide=True, required=True, maxLength=4000),
        submit=_("Sign the result"),
        given={"pour": pour.id, "set": logged.specimens.id, "follows": logged.record},
    )
    return ui.card(_("Result of {set}", set=logged.specimens.id), entering)


def _more(request: Request, pour: Pour, plan: SamplingPlan) -> ui.Content:
    orders = {"": "—", "dmy": _("Day first"), "mdy": _("Month first"), "ymd": _("Year first")}
    hint = _("Columns: set, cast, tested, cube 1, cube 2, cube 3; if need be grade, mix, curing, size, age")
    importing = form(
        "specimens.import",
        fields.file("table", _("The laboratory's table"), hint=hint, required=True),
        fields.choice("date_order", _("Order of dates, if in doubt"), orders),
        submit=_("Import the results"),
        given={"pour": pour.id},
        kind="",
    )
    sampling = form(
        "specimens.sampling",
        fields.number("volume_m3", _("Volume"), plan.volume_m3, unit="m³"),
        fields.number("shifts", _("Shifts"), plan.shifts),
        fields.number("storeys", _("Storeys"), plan.storeys),
        fields.number("design_age_days", _("Design age"), plan.design_age_days, unit="d"),
        fields.number(
            "known_deviation_mpa",
            _("Known standard deviation"),
            plan.known_deviation_mpa,
            unit="MPa",
            hint=_("Optional"),
        ),
        fields.flag("continuous", _("Placed in one go"), plan.continuous),
        submit=_("Save"),
        given={"pour": pour.id},
        kind="",
    )
    return [
        ui.fold(_("From a spreadsheet"), importing),
        request.can(Role.SUPERVISOR) and ui.fold(_("Volume, shifts and design age"), sampling),
    ]


@action("specimens.cast", Role.INSPECTOR)
def cast(request: Request, posted: Form) -> Done:
    values = {
        **{name: posted.text(name) for name in ("id", "grade", "mix", "curing")},
        **{name: posted.number(name) for name in ("size_factor", "age_days")},
        "cube_mm": count(posted, "cube_mm"),
        "cast_at": posted.time_or_now("cast_at"),
    }
    specimens.cast(request.connection, request.actor, posted.text("pour"), validate(SpecimenSet, stated(values)))
    return Done(_("Signed"))


@action("specimens.result", Role.INSPECTOR)
def enter_result(request: Request, posted: Form) -> Done:
    cubes = [posted.number(f"cube{number}") for number in (1, 2, 3)]
    test = validate(CubeTest, {"tested_at": posted.time_or_now("tested_at"), "cubes_mpa": cubes})
    pour, follows = posted.text("pour"), posted.whole("follows")
    specimens.enter_result(
        request.connection, request.actor, pour, posted.text("set"), test, follows, posted.text("reason")
    )
    return Done(_("Signed"), go=ui.url("pours", pour, "specimens"))


@action("specimens.import", Role.INSPECTOR)
def import_results(request: Request, posted: Form) -> Done:
    if not (files := posted.files("table")):
        raise InputError(Text("Choose a file first"))
    options = validate(ReadOptions, {"date_order": posted.text("date_order") or None})
    done = imports.import_results(
        request.connection, request.actor, posted.text("pour"), files[0].content, files[0].name, options
    )
    said = _("Sets taken in: {added}; already there: {unchanged}.", added=done.added, unchanged=done.unchanged)
    return Done(" ".join([said, *map(str, done.notes[:3])]))


@action("specimens.sampling", Role.SUPERVISOR)
def set_sampling(request: Request, posted: Form) -> Done:
    numbers = {name: posted.number(name) for name in SamplingPlan.model_fields if name != "continuous"}
    plan = validate(SamplingPlan, stated(numbers) | {"continuous": posted.flag("continuous")})
    specimens.set_sampling(request.connection, request.actor, posted.text("pour"), plan)
    return Done(_("Saved"))


@action("specimens.settle", Role.INSPECTOR)
def settle(request: Request, posted: Form) -> Done:
    specimens.settle(request.connection, request.actor, pours.get(request.connection, posted.text("pour")))
    return Done(_("Signed"))


@page("/control-charts", N_("Control charts"), "quality", menu=30)
def control_charts(request: Request) -> ui.Content:
    known = projects.listed(request.connection, ALL).items
    project = request.query.get("project")
    chips = [(each.title, ui.url("control-charts", project=each.id), each.id == project) for each in known]
    cards = [_chart_card(each) for each in specimens.mix_charts(request.connection, project)]
    return [
        ui.heading(_("Control charts"), under=_("Standard-cured sets of each mix, in the order they were cast")),
        len(chips) > 1 and ui.tabs([(_("All"), "/control-charts", project is None), *chips], "chips"),
        ui.columns(cards) if cards else ui.empty(_("No standard-cured specimens have been tested.")),
    ]


def _chart_card(found: MixChart) -> Any:
    chart, names = found.chart, [each.specimens.id for each in found.sets]
    places = range(1, len(names) + 1)
    labels = [figures.label(f"{each.pour} {each.specimens.id}") for each in found.sets]
    marked = {signal.index for signal in chart.signals}
    marker = {
        "size": [13 if n in marked else 7 for n in range(len(names))],
        "symbol": ["x" if n in marked else "circle" for n in range(len(names))],
        "color": [figures.BAD if n in marked else figures.COLOURS[0] for n in range(len(names))],
    }
    trace = figures.line(
        "MPa", places, chart.values_mpa, figures.COLOURS[0], mode="lines+markers", marker=marker, text=labels
    )
    levels = [
        (chart.mean_mpa, _("Mean"), figures.GREY),
        (chart.upper_mpa, "+3σ", figures.WARN),
        (chart.lower_mpa, "−3σ", figures.WARN),
        (grade_mpa(found.grade), found.grade, figures.BAD),
    ]
    shapes = [figures.level(value, words, colour) for value, words, colour in levels if value is not None]
    every = [*chart.values_mpa, *(shape["y0"] for shape in shapes)]
    x = figures.axis(_("Specimen set"), tickformat="d", **({"dtick": 1} if len(names) < 10 else {}))
    figure = figures.figure(
        [trace], x, figures.axis("MPa", range=[min(every) - 2, max(every) + 2]), shapes=shapes, showlegend=False
    )
    if chart.sigma_mpa is None:
        spread = _("Control limits need {count} sets.", count=LEAST_FOR_LIMITS)
    else:
        spread = _(
            "Mean {mean:.1f} MPa; σ {sigma:.1f} MPa, from the moving range", mean=chart.mean_mpa, sigma=chart.sigma_mpa
        )
    signals = [ui.notice("warn", f"{names[signal.index]}: {signal.text}") for signal in chart.signals[-5:]]
    title = " · ".join(dict.fromkeys([found.mix, found.grade, f"{found.age_days:g} d"]))
    return ui.card(title, graph(figure), ui.muted(spread), signals)
