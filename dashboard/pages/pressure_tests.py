"""Containment pressure tests."""

import numpy as np

from common.errors import InputError
from common.inputs import parse_toml, validate
from common.text import N_, Text, _, using
from dashboard.kit import (
    Done,
    Form,
    Request,
    action,
    button,
    chart,
    fields,
    figures,
    form,
    live,
    live_chart,
    page,
    region,
    ui,
)
from dashboard.kit.forms import Upload
from dashboard.pages._prestress import (
    changed_notice,
    figures_table,
    followed,
    follows,
    verdict_badge,
    worst_first,
)
from dashboard.pages.records import signing, state_badge
from monitor.actors import Role
from monitor.containment import pressure_tests
from monitor.containment.pressure_tests import PressureSigning, PressureTestDetail
from qa.containment.plan import QUANTITIES, Plan
from qa.containment.tables import channel_table, point_table, step_table

CHART_CHANNELS, CHART_POINTS = 8, 600
OCCASIONS = {
    "initial": N_("Before first use"),
    "first_refuelling": N_("First refuelling"),
    "periodic": N_("Periodic test"),
    "after_repair": N_("After a repair"),
}


def _upload(posted: Form) -> Upload:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    return files[0]


def _plan_form(submit: str, test_id: str | None = None) -> ui.Content:
    hint = _("The design pressure, the steps and the channels, as in examples/pressure-test.toml")
    file = fields.file("file", _("Test plan (TOML)"), required=True, hint=hint)
    return form("pressure_test.plan", file, submit=submit, given={"test": test_id})


@page("/pressure-tests", N_("Pressure tests"), "prestress", menu=20)
def tests_page(request: Request) -> ui.Content:
    rows = [
        [
            ui.link(each.title, ui.url("pressure-tests", each.id)),
            _(OCCASIONS[each.plan.test.occasion]),
            verdict_badge(each.result.verdict),
            each.dossier.current and state_badge(each.dossier.state),
            each.result.next_test and (each.result.next_test.due or each.result.next_test.note),
        ]
        for each in pressure_tests.listed(request.connection)
    ]
    heads = [_("Name"), _("Occasion"), _("Result"), _("Signed record"), _("Next test due")]
    return [
        ui.heading(_("Pressure tests")),
        ui.card(None, ui.table(heads, rows)),
        request.can(Role.SUPERVISOR) and ui.card(None, _plan_form(_("Add a pressure test"))),
    ]


@region("pressure_test.result")
def result(request: Request, test_id: str) -> ui.Content:
    detail = pressure_tests.detail(request.connection, str(test_id))
    judged = detail.result
    return [
        ui.card(
            _("Checks of the work"),
            worst_first(judged.findings),
            judged.next_test and ui.notice("info", judged.next_test.sentence),
            aside=verdict_badge(judged.verdict),
        ),
        ui.card(_("Deformation and recovery"), figures_table(point_table(judged))),
        ui.card(
            _("Pressure steps"),
            figures_table(step_table(judged)),
            ui.fold(_("Every channel at every step"), figures_table(channel_table(detail.plan, judged))),
        ),
    ]


@chart("pressure_test.course")
def course(request: Request, test_id: str, quantity: str) -> figures.Figure:
    """Pressure above, and the first channels of one quantity below it."""
    plan = pressure_tests.plan_of(request.connection, str(test_id))
    channels = [each for each in plan.channels if each.quantity == quantity][:CHART_CHANNELS]
    pressure = plan.of("pressure")[0]
    found = pressure_tests.readings(request.connection, plan.test.id, [each.id for each in (pressure, *channels)])
    traces = []
    for channel, colour in zip((pressure, *channels), (figures.GREY, *figures.COLOURS), strict=False):
        if series := found.get(channel.id):
            shown = np.unique(np.linspace(0, series.time_s.size - 1, CHART_POINTS).astype(int))
            values = series.values[shown] - (series.values[0] if channel.quantity in ("deformation", "strain") else 0)
            axis = "y2" if channel is pressure else "y"
            traces.append(
                figures.line(
                    channel.id, figures.times(series.time_s[shown]), values.round(3).tolist(), colour, yaxis=axis
                )
            )
    unit = QUANTITIES[channels[0].quantity][1] if channels else ""
    return figures.figure(
        traces,
        figures.time_axis(),
        figures.axis(unit, domain=[0, 0.55]),
        yaxis2=figures.axis("kPa", domain=[0.62, 1]),
        height=420,
    )


def _signing_card(detail: PressureTestDetail) -> ui.Content:
    def finding(name: str, question: str, basis: str) -> ui.Content:
        return [
            fields.radio(name, question, {"yes": _("Yes"), "no": _("No")}),
            fields.area(f"{name}_basis", basis, required=True),
        ]

    given, reason = follows(detail.dossier)
    sign = form(
        "pressure_test.sign",
        finding("rebar", _("The rebar did not yield"), _("Your analysis of the cracks, strains and deformations")),
        finding("visual", _("No lasting damage to concrete or liner"), _("What was looked at, and what was seen")),
        reason,
        submit=_("Sign the record"),
        given={"test": detail.id} | given,
    )
    settled = detail.dossier.state not in ("unsigned", "returned", "withdrawn") and not detail.changed_since_signing
    title = _("The engineer's findings")
    return ui.card(None, ui.fold(title, sign)) if settled else ui.card(title, sign)


def _readings_card(request: Request, detail: PressureTestDetail) -> ui.Content:
    removable = request.can(Role.SUPERVISOR) and not detail.dossier.standing
    rows = [
        [
            each.name or "API",
            each.count,
            [each.imported_at, " ", each.imported_by],
            removable
            and button(
                "pressure_test.undo", _("Remove"), confirm=_("Remove these readings?"), test=detail.id, number=each.id
            ),
        ]
        for each in detail.imports
    ]
    hint = _("A column of times, and a column for each channel. Or stream to the topic below.")
    file = fields.file("file", _("Readings (CSV or Excel)"), required=True, hint=hint)
    return ui.card(
        _("Readings of the test"),
        request.can(Role.INSPECTOR)
        and form("pressure_test.import", file, submit=_("Import the readings"), given={"test": detail.id}),
        ui.code(detail.topic),
        bool(rows) and ui.table([_("Name"), _("Values stored"), _("When"), ""], rows),
        request.can(Role.SUPERVISOR) and ui.fold(_("Replace the plan"), _plan_form(_("Save"), detail.id)),
    )


@page("/pressure-tests/<test_id>", N_("Pressure tests"), "prestress")
def test_page(request: Request, test_id: str) -> ui.Content:
    detail = pressure_tests.detail(request.connection, test_id)
    test, quantity = detail.plan.test, request.query.get("show", "deformation")
    chips = [
        (_(words).capitalize(), ui.url("pressure-tests", detail.id, show=each), each == quantity)
        for each, (words, _unit) in QUANTITIES.items()
        if each != "pressure" and detail.plan.of(each)
    ]
    under = [_(OCCASIONS[test.occasion]), f"Pa = {test.design_pressure_kpa:g} kPa", test.standard, test.timezone]
    with using(timezone=test.timezone):
        course_chart = live_chart(request, "pressure_test.course", 30, test_id=detail.id, quantity=quantity)
        return ui.nodes(
            [
                ui.heading(detail.title, ui.report_link("pressure-test", detail.id), under=" · ".join(under)),
                changed_notice(detail.changed_since_signing),
                ui.card(None, ui.tabs(chips, "chips"), course_chart),
                ui.columns(
                    live(request, "pressure_test.result", 10, test_id=detail.id),
                    ui.stack(
                        detail.dossier.current
                        and signing(request, detail.dossier, answerable=not detail.changed_since_signing),
                        request.can(Role.INSPECTOR) and detail.result.steps[-1].start and _signing_card(detail),
                        _readings_card(request, detail),
                    ),
                ),
            ]
        )


@action("pressure_test.plan", Role.SUPERVISOR)
def set_plan(request: Request, posted: Form) -> Done:
    name, content = _upload(posted)
    plan = parse_toml(Plan, content, name)
    if replaces := posted.text("test"):
        pressure_tests.replace(request.connection, request.actor, replaces, plan)
        return Done(_("Saved"))
    return Done(
        _("Saved"), go=ui.url("pressure-tests", pressure_tests.create(request.connection, request.actor, plan).id)
    )


@action("pressure_test.import", Role.INSPECTOR)
def import_readings(request: Request, posted: Form) -> Done:
    name, content = _upload(posted)
    receipt = pressure_tests.import_file(request.connection, request.actor, posted.text("test"), content, name)
    notes = [ui.notice("info", note) for note in receipt.notes]
    return Done(_("{count} readings saved", count=receipt.stored), show=notes or None)


@action("pressure_test.undo", Role.SUPERVISOR)
def undo_import(request: Request, posted: Form) -> Done:
    pressure_tests.undo_import(request.connection, request.actor, posted.text("test"), posted.whole("number"))
    return Done(_("Saved"))


@action("pressure_test.sign", Role.INSPECTOR)
def sign(request: Request, posted: Form) -> Done:
    if not (posted.text("rebar") and posted.text("visual")):
        raise InputError(Text("Answer both questions"))
    found = {name: {"sound": posted.text(name), "basis": posted.text(f"{name}_basis")} for name in ("rebar", "visual")}
    pressure_tests.sign(
        request.connection, request.actor, posted.text("test"), validate(PressureSigning, found | followed(posted))
    )
    return Done(_("The record is signed"))
