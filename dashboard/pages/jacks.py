"""Jacks, their calibrations, and whether they are heard."""

from datetime import datetime
from zoneinfo import ZoneInfo

from common.inputs import validate
from common.text import N_, _, locale
from dashboard.kit import Done, Form, Request, action, fields, form, live, page, region, ui
from dashboard.pages._prestress import number_rows
from monitor.actors import Role
from monitor.prestress import jacks
from monitor.prestress.jacks import Jack
from qa.prestress.calibration import Calibration

WARN_DAYS = 14
CLOCK_OFF_S = 5


def _line(calibration: Calibration) -> str:
    line = calibration.line
    return f"F = {line.slope_kn_per_mpa:.3f} P {line.intercept_kn:+.1f}, r = {line.correlation:.5f}"


def _card(jack: Jack) -> ui.Content:
    current, latest = jack.calibrations[0], jack.latest
    days_left = (jack.valid_until - datetime.now(ZoneInfo(locale().timezone)).date()).days
    tone: ui.Tone = "bad" if days_left < 0 else "warn" if days_left <= WARN_DAYS else "good"
    validity = (
        _("Lapsed after {day}", day=jack.valid_until) if days_left < 0 else _("Valid to {day}", day=jack.valid_until)
    )
    lag_s = (latest.received_at - latest.time).total_seconds() if latest else 0
    earlier = [[each.calibrated_on, each.gauge, _line(each)] for each in jack.calibrations[1:]]
    return ui.card(
        jack.id,
        ui.facts(
            [
                (_("Pressure gauge"), current.gauge),
                (_("Calibrated on"), [current.calibrated_on, current.certificate and f" ({current.certificate})"]),
                (_("Fitted line, kN and MPa"), _line(current)),
                (_("Calibrated up to"), f"{current.top_force_kn:g} kN"),
                (_("Last sample"), ui.ago(latest.received_at if latest else None)),
                (_("Tendon"), jack.tendon and ui.link(jack.tendon, ui.url("tendons", jack.tendon))),
            ]
        ),
        abs(lag_s) > CLOCK_OFF_S
        and ui.notice(
            "warn",
            _(
                "Its last sample was dated {span} from its arrival. Check its clock and its link.",
                span=ui.span(abs(lag_s)),
            ),
        ),
        ui.code(jack.topic),
        bool(earlier)
        and ui.fold(
            _("Earlier calibrations"),
            ui.table([_("Calibrated on"), _("Pressure gauge"), _("Fitted line, kN and MPa")], earlier),
        ),
        aside=ui.badge(tone, validity),
    )


@region("jacks.list")
def jack_list(request: Request) -> ui.Content:
    found = jacks.listed(request.connection)
    return ui.grid(map(_card, found)) if found else ui.empty(_("No jack yet. Its first calibration registers it."))


@page("/jacks", N_("Jacks"), "prestress", menu=10)
def jacks_page(request: Request) -> ui.Content:
    add = form(
        "jack.calibrate",
        fields.text("jack", _("Jack"), required=True),
        fields.text("gauge", _("Pressure gauge"), required=True),
        fields.day("calibrated_on", _("Calibrated on"), required=True),
        fields.text("certificate", _("Calibration certificate")),
        fields.number("ram_stroke_mm", _("Usable stroke of the ram"), unit="mm"),
        fields.area(
            "points",
            _("One point a line: pressure (MPa) and force (kN)"),
            rows=5,
            placeholder="5 458\n15 1423\n30 2857\n45 4302",
            required=True,
        ),
        submit=_("Save"),
    )
    sample = '{"time": "2026-07-01T09:00:00.100+08:00", "pressure_mpa": 21.4, "stroke_mm": 118.2}'
    return [
        ui.heading(_("Jacks")),
        live(request, "jacks.list", 5),
        ui.card(
            None, ui.text(_("A jack publishes this on its topic at QoS 1, up to ten times a second:")), ui.code(sample)
        ),
        request.can(Role.SUPERVISOR) and ui.card(_("Enter a calibration"), add),
    ]


@action("jack.calibrate", Role.SUPERVISOR)
def calibrate(request: Request, posted: Form) -> Done:
    given = {name: posted.text(name) for name in ("jack", "gauge", "calibrated_on", "certificate")}
    points = [{"pressure_mpa": pressure, "force_kn": force} for pressure, force in number_rows(posted, "points", 2, 2)]
    calibration = validate(Calibration, given | {"ram_stroke_mm": posted.number("ram_stroke_mm"), "points": points})
    jacks.calibrate(request.connection, request.actor, calibration)
    return Done(_("Saved"))
