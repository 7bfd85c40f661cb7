"""A pour's quality plan, its releases, and its lots."""

from itertools import count
from typing import Any

from common.errors import InputError
from common.inputs import unknown, validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, fields, form, pour_tab, ui
from dashboard.pages._checks import answer, yes_no
from dashboard.pages.lots import lot_table
from dashboard.pages.records import answer_forms, nonconformance_table, signed_by, state_badge
from monitor import pours
from monitor.actors import Role
from monitor.quality import lots, nonconformances, plans, records, releases
from monitor.quality.plans import PlanStanding, PointStanding
from monitor.quality.releases import Readiness
from qa.lots import Lot
from qa.plans import GATES, POINT_KINDS, Gate, QualityPlan
from qa.strength import grade_mpa
from thermal.pour import Pour

NEW_LOT = "+"
_TITLES: dict[Gate, str] = {
    "placing": N_("Release for placing"),
    "striking": N_("Release for striking"),
    "stressing": N_("Release for stressing"),
}
_USUAL_POINTS = (
    (N_("Reinforcement and embedded parts"), "placing", NEW_LOT),
    (N_("Formwork"), "placing", NEW_LOT),
    (N_("Strength and temperature for striking"), "striking", ""),
)


@pour_tab("quality", N_("Quality"), 30)
def quality_tab(request: Request, pour: Pour) -> ui.Content:
    connection = request.connection
    plan, found = plans.standing(connection, pour), nonconformances.listed(connection, pour=pour.id)
    gates = [gate for gate in GATES if gate != "stressing" or any(each.point.before == gate for each in plan.points)]
    new_lot = request.can(Role.INSPECTOR) and ui.link(_("New lot"), ui.url("new-lot", pour=pour.id), "button")
    plan_card = _plan_card(request, pour, plan)
    gate_cards = [_release_card(request, pour, releases.readiness(connection, pour, gate)) for gate in gates]
    # What is to be done next comes first on a phone.
    first = [gate_cards.pop(0), plan_card] if plan.state == "accepted" else [plan_card, gate_cards.pop(0)]
    lots_card = ui.card(_("Lots"), lot_table(lots.listed(connection, pour=pour.id)), aside=new_lot)
    failures = bool(found) and ui.card(_("Nonconformances"), nonconformance_table(found))
    return ui.columns(ui.stack(first, failures), ui.stack(lots_card, gate_cards))


def _plan_card(request: Request, pour: Pour, plan: PlanStanding) -> Any:
    writing = request.can(Role.INSPECTOR)
    about = records.dossier(request.connection, "plan", pour.id)
    if about.current is None:
        drawing = writing and ui.fold(_("Draw up a plan"), _plan_form(request, pour, plan))
        return ui.card(_("Quality plan"), ui.muted(_("The pour has no quality plan yet.")), drawing)
    own = [each for each in plan.points if not each.point.lot and each.state not in ("checked", "accepted")]
    return ui.card(
        _("Quality plan"),
        ui.table([_("Control point"), _("State")], map(_point_row, plan.points), cards=False),
        ui.facts([(_("Signed by"), signed_by(about.current)), (_("Accepted by"), signed_by(about.current.accepted))]),
        writing and [_point_form(pour, each) for each in own],
        about.state == "checked" and answer_forms(request, about, _("Approve the plan")),
        writing and ui.fold(_("Revise the plan"), _plan_form(request, pour, plan)),
        aside=state_badge(plan.state),
    )


def _point_row(standing: PointStanding) -> list[Any]:
    point = standing.point
    address = ui.url("lots", point.lot) if point.lot else standing.record and ui.url("records", standing.record)
    title = ui.link(point.title, address, "row-link") if address else point.title
    under = _("{kind} before {work}", kind=_(POINT_KINDS[point.kind]), work=_(GATES[point.before]))
    return [[title, ui.muted(under)], state_badge(standing.state)]


def _point_form(pour: Pour, standing: PointStanding) -> Any:
    checking = form(
        "plan.check_point",
        yes_no("conforms", None, None, _("Conforms"), _("Does not conform")),
        fields.text("note", _("What was seen"), wide=True, required=standing.record is not None, maxLength=4000),
        submit=_("Sign the check"),
        given={"pour": pour.id, "point": standing.point.id},
    )
    return ui.fold(_("Sign: {point}", point=standing.point.title), checking)


def _plan_form(request: Request, pour: Pour, plan: PlanStanding) -> Any:
    rows: list[dict[str, Any]] = [dict(point) for point in plan.plan.points]
    if plan.record is None:
        rows = [{"title": _(title), "before": gate, "lot": lot} for title, gate, lot in _USUAL_POINTS]
    rows += [{}, {}]
    cleared_by = {"": _("A signature alone"), NEW_LOT: _("A new lot")}
    cleared_by |= {point.lot: point.lot for point in plan.plan.points if point.lot}
    cleared_by |= {lot.id: lot.name or lot.id for lot in lots.listed(request.connection, pour=pour.id)}
    groups = [
        fields.group(
            _("Control point {number}", number=number),
            fields.hidden("id", row.get("id", "")),
            fields.text("title", _("What is checked"), row.get("title"), maxLength=200),
            fields.choice("kind", _("Kind of point"), {k: _(w) for k, w in POINT_KINDS.items()}, row.get("kind")),
            fields.choice("before", _("Comes before"), {k: _(w) for k, w in GATES.items()}, row.get("before")),
            fields.choice("lot", _("Cleared by"), cleared_by, row.get("lot") or ""),
        )
        for number, row in enumerate(rows, 1)
    ]
    return form(
        "plan.propose",
        ui.muted(_("A point with an empty title is left out. Points are dropped only once a supervisor approves.")),
        groups,
        plan.record and fields.text("reason", _("Reason"), wide=True, required=True, maxLength=4000),
        submit=_("Sign the plan"),
        given={"pour": pour.id, "follows": plan.record},
    )


def _release_card(request: Request, pour: Pour, found: Readiness) -> Any:
    if found.released:
        badge = ui.badge("good", _("Released"))
    else:
        badge = ui.badge("warn", _("Not released")) if found.blocked else ui.badge("info", _("Ready for release"))
    waiting = [each.point.title for each in found.other_points if each.open]
    note = fields.text(
        "note", _("Reason") if found.doubtful else _("Remark"), wide=True, required=found.doubtful, maxLength=4000
    )
    releasing = form("pour.release", note, submit=_(_TITLES[found.gate]), given={"pour": pour.id, "gate": found.gate})
    return ui.card(
        _(_TITLES[found.gate]),
        ui.findings(found.conditions, conditions=True),
        bool(waiting) and ui.notice("info", _("Witness or report points not yet signed: {points}", points=waiting)),
        bool(found.nonconformances)
        and ui.notice(
            "warn",
            _(
                "The pour's open nonconformances: {numbers}",
                numbers=[f"№ {number}" for number in found.nonconformances],
            ),
        ),
        bool(found.temperatures)
        and [ui.box("subhead", _("Temperatures")), ui.findings(found.temperatures, conditions=True)],
        found.gate != "placing" and [ui.box("subhead", _("Strength in place")), _strength(found)],
        found.released and ui.facts([(_("Released by"), signed_by(found.released))]),
        request.can(Role.SUPERVISOR) and not (found.blocked or found.released) and releasing,
        aside=badge,
    )


def _strength(found: Readiness) -> ui.Content:
    pairs = [
        (
            each.specimens.id,
            _(
                "{value:.1f} MPa, {share:.0%} of {grade}, on {time}",
                value=each.value_mpa,
                share=(each.value_mpa or 0) / grade_mpa(each.specimens.grade),
                grade=each.specimens.grade,
                time=each.test and each.test.tested_at,
            ),
        )
        for each in found.site_specimens
    ]
    estimate = found.estimated_mpa is not None and ui.muted(
        _("About {value:.1f} MPa by maturity. That is an estimate: specimens decide.", value=found.estimated_mpa)
    )
    return [
        ui.facts(pairs) if pairs else ui.notice("unknown", _("No site-cured specimens have been tested.")),
        estimate,
    ]


@action("plan.propose", Role.INSPECTOR)
def propose_plan(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    names = ("id", "title", "kind", "before", "lot")
    rows = [dict(zip(names, row, strict=True)) for row in zip(*map(posted.many, names), strict=False)]
    unused = (f"P{number}" for number in count(1) if f"P{number}" not in posted.many("id"))
    points = []
    for row in rows:
        if title := row["title"].strip():
            point_id = row["id"] or next(unused)
            lot = _new_lot(request, pour, point_id, title) if row["lot"] == NEW_LOT else row["lot"] or None
            points.append({**row, "id": point_id, "title": title, "lot": lot})
    follows = posted.whole("follows") if "follows" in posted else None
    plan = validate(QualityPlan, {"points": points})
    plans.propose(request.connection, request.actor, pour.id, plan, follows, posted.text("reason"))
    return Done(_("Signed"))


def _new_lot(request: Request, pour: Pour, point_id: str, title: str) -> str:
    lot = validate(
        Lot, {"lot": {"id": lots.free_id(request.connection, f"{pour.id[:50]}-{point_id[:8]}"), "name": title}}
    )
    return lots.create(request.connection, request.actor, lot, pour.id).id


@action("plan.check_point", Role.INSPECTOR)
def check_point(request: Request, posted: Form) -> Done:
    conforms = answer(posted, "conforms")
    if conforms is None:
        raise InputError(Text("Say whether it conforms"))
    plans.check_point(
        request.connection, request.actor, posted.text("pour"), posted.text("point"), conforms, posted.text("note")
    )
    return Done(_("Signed"))


@action("pour.release", Role.SUPERVISOR)
def release(request: Request, posted: Form) -> Done:
    if (gate := next((each for each in GATES if each == posted.text("gate")), None)) is None:
        raise InputError(unknown(posted.text("gate")[:50], list(GATES)))
    releases.release(request.connection, request.actor, posted.text("pour"), gate, posted.text("note"))
    return Done(_("Released"))
