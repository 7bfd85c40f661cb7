"""Stressing a tendon: starting, the live figures, and typing in the readings."""

from datetime import UTC, datetime
from typing import Any

from common.inputs import validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, chart, fields, form, region, ui
from dashboard.kit.figures import Figure
from dashboard.kit.forms import FieldError
from dashboard.pages import _tendon_figures
from dashboard.pages._prestress import figures_table, worst_first
from dashboard.pages.alerts import TONES
from monitor.actors import Role
from monitor.alerts import Alert
from monitor.prestress import jacks, records, stressings, tendons
from monitor.prestress.records import TendonDetail
from monitor.prestress.stressings import StressingByHand, StressingStart
from monitor.prestress.tendons import Run
from qa.prestress.card import stressing_card
from qa.prestress.live import JackState, Live
from qa.prestress.tables import card_table, elongation_lines
from qa.prestress.tendon import End, Tendon
from qa.prestress.trace import Phase
from standards import Status

PHASES: dict[Phase, str] = {
    "waiting": N_("waiting for load"),
    "pulling": N_("pulling"),
    "holding": N_("holding the load"),
    "resetting": N_("resetting the ram"),
    "releasing": N_("letting off"),
    "locked_off": N_("locked off"),
}
STALE_S = 4


def _jack_tile(tendon: Tendon, run: Run, jack: JackState) -> ui.Content:
    name = _("End {end}, jack {jack}", end=jack.end, jack=run.calibrations[jack.end].jack)
    if jack.time is None or jack.force_kn is None:
        return ui.tile(name, "—", _("No sample yet"), tone="unknown")
    words = [_(PHASES[jack.phase])]
    if jack.held_s is not None:
        words.append(_("held {held:.0f} of {hold:g} s", held=jack.held_s, hold=tendon.setting("hold_s")))
    if jack.resets:
        words.append(_("ram resets: {count}", count=jack.resets))
    over = jack.phase == "locked_off" or run.done_at is not None
    stale = not over and (datetime.now(UTC) - jack.time).total_seconds() > STALE_S
    if stale:
        words = [_("last sample {span}", span=ui.ago(jack.time))]
    force = (jack.top_force_kn if over else jack.force_kn) or 0
    words.insert(0, f"{max(100 * force / tendon.jack_force_kn, 0):.0f} %")
    return ui.tile(name, f"{max(force, 0):.0f} kN", " · ".join(words), tone="unknown" if stale else None)


def _elongation_tiles(run: Run, followed: Live, alerted: bool) -> ui.Content:
    """The record's figures once it is over, and until then the tip of the curve."""
    judged, tip = followed.stressing, followed.curve[-1] if followed.curve else None
    figures: tuple[float | None, ...] = (
        (tip.elongation_mm, tip.deviation_mm, tip.deviation_pct) if tip else (None, None, None)
    )
    if run.done_at:
        figures = (judged.measured_mm, judged.deviation_mm, judged.deviation_pct)
    measured, difference, percent = figures
    theory = _("{elongation:.1f} mm in theory at full force", elongation=judged.theoretical_mm)
    tone: ui.Tone | None = "bad" if alerted else None
    status = None
    if run.done_at:
        status = ui.status({True: Status.WITHIN, False: Status.BEYOND, None: Status.UNKNOWN}[judged.elongation_ok])
    return [
        ui.tile(_("Measured elongation"), "—" if measured is None else f"{measured:.1f} mm", theory),
        ui.tile(
            _("Elongation against theory"),
            "—" if percent is None else f"{percent:+.1f} %",
            ui.row(difference is not None and f"{difference:+.1f} mm", status),
            tone=tone,
        ),
    ]


def _alert_notice(alert: Alert) -> ui.Content:
    """Short and without a form, so that the figures stay in sight and keep moving."""
    advice = alert.acknowledged_at is None and alert.advice
    return ui.notice(TONES[alert.kind], ui.box("", ui.link(alert.title, ui.url("alerts", alert.id))), advice)


@region("tendon.now")
def now(request: Request, tendon_id: str) -> ui.Content:
    stored = tendons.get(request.connection, str(tendon_id))
    run, followed = stored.run, records.live_of(request.connection, stored)
    if run is None or followed is None:
        return ui.notice("info", _("This stressing was withdrawn. Reload the page."))
    raised = records.open_alerts(request.connection, run)
    tiles = [_jack_tile(stored.design.tendon, run, each) for each in followed.jacks]
    return [
        map(_alert_notice, raised),
        ui.tiles(tiles, _elongation_tiles(run, followed, any(each.rule == "elongation" for each in raised))),
        not run.done_at and ui.muted(_("Pourwatch only advises. It never controls the jack.")),
    ]


@chart("tendon.elongation")
def elongation_chart(request: Request, tendon_id: str) -> Figure:
    stored = tendons.get(request.connection, str(tendon_id))
    followed = records.live_of(request.connection, stored)
    theory = (
        followed.stressing if followed else records.detail(request.connection, stored.id).stressing
    ).theoretical_mm
    return _tendon_figures.elongation(stored.design.tendon, theory, followed.curve if followed else [])


def _jack_fields(tendon: Tendon, known: list[str]) -> ui.Content:
    options = {each: each for each in known}
    return [
        fields.choice("jack", _("Jack at end {end}", end=end), options, known[number % len(known)])
        for number, end in enumerate(tendon.ends)
    ]


def _stage_fields(tendon: Tendon, end: End) -> ui.Content:
    rows = [
        ui.box(
            "stage-row",
            ui.box("stage-name", f"{share:g} %"),
            fields.number(f"load:{end}:{number}", _("Load read")),
            fields.number(f"stroke:{end}:{number}", _("Stroke"), unit="mm"),
            share < 100 and fields.number(f"reset:{end}:{number}", _("After a reset"), unit="mm"),
            share == 100 and fields.number(f"hold:{end}:{number}", _("Held for"), unit="s"),
        )
        for number, share in enumerate(tendon.stages_pct)
    ]
    return fields.group(_("End {end}", end=end), rows)


def begin_card(request: Request, detail: TendonDetail) -> ui.Content:
    tendon, known = detail.design.tendon, jacks.ids(request.connection)
    if not request.can(Role.INSPECTOR) or not known:
        hint = not known and ui.link(_("Enter a jack's calibration to get gauge pressures and to stress."), "/jacks")
        return ui.card(
            _("Stressing card"), figures_table(card_table(stressings.card(request.connection, tendon, []))), hint
        )
    earlier = [
        fields.time("began_at", _("Pulling began")),
        fields.time("ended_at", _("Pulling ended"), hint=_("Only for a stressing that is already over")),
    ]
    start = form(
        "tendon.start",
        _jack_fields(tendon, known),
        ui.box("wide", ui.fold(_("Pulling has already begun"), earlier)),
        submit=_("Follow the jacks"),
        given={"tendon": tendon.id},
        preview="tendon.card",
    )
    by_hand = form(
        "tendon.by_hand",
        _jack_fields(tendon, known),
        fields.time("time", _("When")),
        fields.radio(
            "load",
            _("The load is read as"),
            {"pressure_mpa": _("Gauge, MPa"), "force_kn": _("Force, kN")},
            "pressure_mpa",
        ),
        [_stage_fields(tendon, end) for end in tendon.ends],
        submit=_("Save the readings"),
        given={"tendon": tendon.id},
        preview="tendon.try_by_hand",
    )
    help_text = ui.muted(_("Where the ram was drawn back, add its stroke once the same load is reached again."))
    return ui.card(_("Stressing card"), start, ui.fold(_("No sensors: type in the readings"), help_text, by_hand))


def run_controls(request: Request, tendon: Tendon, run: Run) -> ui.Content:
    finish = button(
        "tendon.finish",
        _("Stop following"),
        confirm=_("Lock-off has not been seen, so the record will be incomplete. Stop all the same?"),
        tendon=run.tendon_id,
    )
    withdraw = form(
        "tendon.withdraw",
        fields.text("reason", _("Reason"), required=True, wide=True),
        submit=_("Withdraw"),
        given={"tendon": run.tendon_id},
        kind="danger",
    )
    may_withdraw = request.can(stressings.role_to_withdraw(request.connection, run))
    return ui.card(
        None,
        ui.muted(_("Begun {time}, logged by {name}", time=run.began_at, name=run.logged_by)),
        ui.fold(_("Stressing card"), figures_table(card_table(stressing_card(tendon, run.calibrations)))),
        not run.done_at and finish,
        may_withdraw and ui.fold(_("Withdraw this stressing"), withdraw),
    )


@action("tendon.card", Role.VIEWER)
def show_card(request: Request, posted: Form) -> Done:
    tendon = tendons.get(request.connection, posted.text("tendon")).design.tendon
    lapsed = stressings.calibration_findings(request.connection, tendon, posted.many("jack"))
    card = figures_table(card_table(stressings.card(request.connection, tendon, posted.many("jack"))))
    return Done(show=[bool(lapsed) and ui.findings(lapsed), card])


@action("tendon.start", Role.INSPECTOR)
def start(request: Request, posted: Form) -> Done:
    times = {name: posted.time(name) for name in ("began_at", "ended_at")}
    given = validate(StressingStart, {"jacks": posted.many("jack"), **times})
    stressings.start(request.connection, request.actor, posted.text("tendon"), given)
    return Done()


def _typed_stages(request: Request, posted: Form) -> list[dict[str, Any]]:
    tendon = tendons.get(request.connection, posted.text("tendon")).design.tendon
    stages = []
    for end in tendon.ends:
        for number in range(len(tendon.stages_pct)):
            load, stroke, reset, hold = (
                posted.number(f"{n}:{end}:{number}") for n in ("load", "stroke", "reset", "hold")
            )
            if load is None and stroke is None and reset is None:
                continue
            if load is None or stroke is None:
                raise FieldError(
                    Text("Each stage needs its load and its stroke"), f"{'stroke' if load else 'load'}:{end}:{number}"
                )
            stage = {"end": end, posted.text("load"): load, "stroke_mm": stroke, "hold_s": hold}
            stages += [stage] if reset is None else [stage, stage | {"stroke_mm": reset, "reset": True}]
    return stages


def _by_hand(posted: Form, stages: list[dict[str, Any]]) -> StressingByHand:
    return validate(
        StressingByHand, {"time": posted.time_or_now("time"), "jacks": posted.many("jack"), "stages": stages}
    )


@action("tendon.try_by_hand", Role.INSPECTOR)
def try_by_hand(request: Request, posted: Form) -> Done:
    try:
        stages = _typed_stages(request, posted)
    except FieldError:  # half typed
        stages = []
    if not stages:
        return Done(show=[])
    judged = stressings.try_by_hand(request.connection, posted.text("tendon"), _by_hand(posted, stages))
    if judged.measured_mm is None:
        return Done(show=[])
    return Done(show=[map(ui.text, elongation_lines(judged)), worst_first(judged.findings)])


@action("tendon.by_hand", Role.INSPECTOR)
def enter_by_hand(request: Request, posted: Form) -> Done:
    given = _by_hand(posted, _typed_stages(request, posted))
    stressings.enter_by_hand(request.connection, request.actor, posted.text("tendon"), given)
    return Done(_("Saved"))


@action("tendon.finish", Role.INSPECTOR)
def finish(request: Request, posted: Form) -> Done:
    stressings.finish(request.connection, request.actor, posted.text("tendon"))
    return Done(_("Saved"))


@action("tendon.withdraw", Role.INSPECTOR)
def withdraw(request: Request, posted: Form) -> Done:
    stressings.withdraw(request.connection, request.actor, posted.text("tendon"), posted.text("reason"))
    return Done(_("Withdrawn"))
