"""Placement plans: the list, and a plan's view, schedule and checks."""

from datetime import date
from typing import Any

from common.inputs import validate
from common.text import N_, _, using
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
from dashboard.pages import _placement_drawing as drawing
from dashboard.pages.alerts import alert_card
from monitor import Paging
from monitor.actors import Role
from monitor.placement import plans, standing, watching
from monitor.placement.standing import BlockStanding, PlanSummary, StoredPlan
from thermal.sequence import tables
from thermal.sequence.plan import Block, Plan

VERDICTS: dict[str, tuple[ui.Tone, str]] = {
    "ok": ("good", N_("Checks hold")),
    "breach": ("bad", N_("A check fails")),
    "incomplete": ("unknown", N_("A check cannot be made")),
    "impossible": ("bad", N_("No plan exists")),
}
FITS_BESIDE = 16
"""A plan of more blocks takes the page's whole width."""


def _verdict_badge(verdict: str) -> Any:
    tone, words = VERDICTS[verdict]
    return ui.badge(tone, _(words))


def _badges(adopted: object, verdict: str) -> list[Any]:
    """Once work has begun, a pass on paper must not read as a pass on site."""
    if adopted:
        return [ui.badge("info", _("Adopted")), verdict != "ok" and _verdict_badge(verdict)]
    return [ui.badge("plain", _("Draft plan")), _verdict_badge(verdict)]


def _listed(each: PlanSummary) -> list[Any]:
    return [
        ui.link(each.name or each.id, ui.url("plans", each.id)),
        ui.row(_badges(each.adopted_at, each.verdict)),
        f"{each.cast} / {each.blocks}",
        each.timing and _("{first} to {last}", first=each.timing.first, last=each.timing.finish),
        each.project,
    ]


@page("/plans", N_("Placement plans"), "planning", menu=0)
def plan_list(request: Request) -> ui.Content:
    found = standing.listed(request.connection, Paging(limit=50, offset=request.whole("offset")))
    new = request.can(Role.SUPERVISOR) and ui.link(_("New placement plan"), "/new/plan", "button primary")
    table = ui.table(
        [_("Name"), _("State"), _("Blocks cast"), _("Dates"), _("Project")],
        map(_listed, found.items),
        none=_("No plans yet. Give a column grid, and get blocks, joints and the shortest lawful schedule."),
    )
    return [ui.heading(_("Placement plans"), new), ui.card(None, table), ui.pager(found, "/plans")]


def framed(request: Request, stored: StoredPlan, tab: str, *content: ui.Content) -> ui.Content:
    """The plan's heading and tabs above one tab's content."""
    plan = stored.result
    tabs = {"": _("Plan view")}
    if plan.timing:
        tabs |= {"schedule": _("Pour schedule"), "checks": _("Checks and advice")}
    if request.can(Role.SUPERVISOR):
        tabs |= {"replan": _("Replan")} if stored.adopted_at else {"edit": _("Change the draft")}
    links = [(words, ui.url("plans", stored.id, *filter(None, [name])), name == tab) for name, words in tabs.items()]
    method = _("Skip method") if plan.method == "skip" else _("Progressive method")
    badges = _badges(stored.adopted_at, plan.verdict)
    report = plan.timing and ui.report_link("sequence", stored.id)
    return [ui.heading(plan.name or plan.id, badges, report, under=method), ui.tabs(links), *content]


def outcome(plan: Plan) -> ui.Content:
    """What the planner found, or why it found nothing."""
    if plan.timing is None:
        return ui.notice("bad", ui.stack(plan.summary(), [ui.text(f"• {each.text}") for each in plan.conflicts]))
    return [ui.text(plan.summary()), [ui.notice("warn", warning) for warning in plan.warnings]]


def _today(stored: StoredPlan) -> date | None:
    return standing.today(stored) if stored.adopted_at else None


@page("/plans/<plan>", N_("Placement plan"), "planning")
def plan_page(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, plan)
    file, result = stored.definition, standing.current(request.connection, stored)
    with using(timezone=file.slab.timezone or "UTC"):
        if result.timing is None:
            shape = drawing.plan_view(file, result, {}, None) if result.blocks else drawing.outline(file)
            return framed(request, stored, "", outcome(result), ui.card(None, shape), _removal(request, stored))
        first, days = drawing.span(result, _today(stored))
        view = ui.card(
            None,
            drawing.slider(first, days, _today(stored)),
            live(request, "placement.view", 5, plan=plan, first=first.toordinal()),
            drawing.legend(file, bool(stored.adopted_at)),
        )
        about = ui.card(
            None, outcome(result), bool(result.failed) and ui.findings(result.failed), _adoption(request, stored)
        )
        beside = ui.stack(stored.adopted_at and live(request, "placement.next", 5, plan=plan), about)
        arranged = ui.columns(view, beside) if len(result.blocks) <= FITS_BESIDE else [beside, view]
        return framed(request, stored, "", arranged, _removal(request, stored))


@region("placement.view")
def view(request: Request, plan: str, first: object) -> ui.Content:
    stored = standing.get(request.connection, str(plan))
    day = date.fromordinal(first) if isinstance(first, int) and 0 < first <= date.max.toordinal() else None
    result, blocks = standing.current(request.connection, stored), standing.blocks(request.connection, stored)
    return bool(result.blocks) and drawing.plan_view(stored.definition, result, blocks, day)


@region("placement.next")
def what_is_next(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, str(plan))
    blocks = sorted(standing.progress(request.connection, stored).values(), key=lambda each: each.date)
    waiting = [each for each in blocks if not each.placed_at]
    late = [each.block for each in waiting if each.state == "late"]
    raised = watching.open_alerts(request.connection, stored.id)
    replan = request.can(Role.SUPERVISOR) and ui.link(_("Replan"), ui.url("plans", stored.id, "replan"))
    return [
        [alert_card(request, alert, linked=False) for alert in raised],
        bool(late) and ui.notice("warn", _("Late: {blocks}.", blocks=late), " ", replan),
        ui.tiles(
            ui.tile(_("Blocks cast"), f"{len(blocks) - len(waiting)} / {len(blocks)}"),
            [ui.tile(_("Next block"), each.block, each.date) for each in waiting[:1]],
            bool(blocks) and ui.tile(_("Last day"), max(each.end_date for each in blocks)),
        ),
    ]


def _adoption(request: Request, stored: StoredPlan) -> ui.Content:
    if stored.adopted_at:
        said = ui.muted(_("Adopted by {name}, {time}.", name=stored.adopted_by, time=stored.adopted_at))
        return [said, stored.reason and ui.muted(_("Reason"), ": ", stored.reason)]
    if not request.can(Role.SUPERVISOR):
        return None
    reason = fields.text("reason", _("Why it is adopted all the same"), wide=True, required=True, maxLength=4000)
    return [
        ui.muted(_("Adopting creates a planned pour for each block. Logging its placing marks the block as cast.")),
        form(
            "placement.adopt",
            *[reason] * (stored.result.verdict != "ok"),
            submit=_("Adopt the plan"),
            given={"plan": stored.id, "revision": stored.revision},
        ),
    ]


def _removal(request: Request, stored: StoredPlan) -> ui.Content:
    begun = any(each.placed_at for each in standing.progress(request.connection, stored).values())
    if begun or not request.can(Role.SUPERVISOR):
        return None
    question = _("Remove the plan {name} and any pours that it made?", name=stored.result.name or stored.id)
    return ui.row(button("placement.remove", _("Remove the plan"), confirm=question, kind="danger", plan=stored.id))


@action("placement.adopt", Role.SUPERVISOR)
def adopt(request: Request, posted: Form) -> Done:
    adoption = validate(plans.Adoption, {"reason": posted.text("reason"), "revision": posted.whole("revision")})
    stored = plans.adopt(request.connection, request.actor, posted.text("plan"), adoption)
    return Done(_("{count} pours created", count=len(stored.result.blocks)))


@action("placement.remove", Role.SUPERVISOR)
def remove(request: Request, posted: Form) -> Done:
    plans.remove(request.connection, request.actor, posted.text("plan"))
    return Done(_("Removed"), go="/plans")


@page("/plans/<plan>/schedule", N_("Pour schedule"), "planning")
def schedule_page(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, plan)
    if stored.result.timing is None:
        return framed(request, stored, "", outcome(stored.result))
    exports = [
        ui.download(words, ui.url("api", "v1", "placement-plans", plan, name))
        for words, name in (("CSV", "schedule.csv"), (_("Calendar (iCalendar)"), "schedule.ics"))
    ]
    return framed(
        request,
        stored,
        "schedule",
        ui.card(_("Gantt chart"), live_chart(request, "placement.gantt", 15, plan=plan), aside=exports),
        ui.card(None, live(request, "placement.blocks", 15, plan=plan)),
    )


@chart("placement.gantt")
def gantt(request: Request, plan: str) -> figures.Figure:
    stored = standing.get(request.connection, str(plan))
    result, blocks = standing.current(request.connection, stored), standing.blocks(request.connection, stored)
    return drawing.gantt(stored.definition, result, blocks, _today(stored))


def _state(now: BlockStanding) -> Any:
    tone, words = drawing.STATES[now.state]
    heat = drawing.temperature(now)
    return ui.row(
        ui.badge(tone, _(words)), heat and ui.badge(*heat), not now.pour and ui.badge("warn", _("Pour removed"))
    )


def _block_row(block: Block, now: BlockStanding | None) -> list[Any]:
    name = ui.link(block.id, ui.url("pours", now.pour)) if now and now.pour else block.id
    x, y = tables.extent(block)
    cells = [tables.dates(block), tables.role(block) or None, f"x {x}, y {y}", f"{block.volume_m3:.0f}"]
    return [name, *([_state(now)] if now else []), *cells, tables.remarks(block) or None]


@region("placement.blocks")
def block_table(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, str(plan))
    result, blocks = standing.current(request.connection, stored), standing.blocks(request.connection, stored)
    heads = [_("Date"), _("Kind of block"), _("Extent (m)"), _("Volume (m³)"), _("Note")]
    rows = [_block_row(block, blocks.get(block.id)) for block in tables.in_order(result)]
    return ui.table([_("Block no."), *[_("State")] * bool(blocks), *heads], rows)


@page("/plans/<plan>/checks", N_("Checks and advice"), "planning")
def checks_page(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, plan)
    result = stored.result
    advice = [ui.box("", ui.text(each.text), ui.muted(each.clause.cite())) for each in result.advice]
    lengths = ui.card(
        _("Allowable length (JGJT492 appendix B)"),
        [ui.notice("warn", warning) for warning in result.warnings],
        ui.table(*tables.lengths(result)),
    )
    note = ui.muted(_("Of the plan as it was last made. What the site does afterwards is watched by alerts."))
    checks = ui.card(_("Clause by clause"), stored.adopted_at and note, ui.findings(result.findings))
    return framed(
        request, stored, "checks", ui.columns(checks, bool(advice) and ui.card(_("Detailing advice"), advice)), lengths
    )
