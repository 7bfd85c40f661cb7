"""Replanning: say what has slipped, see which dates would move, and adopt them."""

from collections.abc import Mapping
from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, fields, form, page, ui
from dashboard.pages._placement_fields import days_in
from dashboard.pages.placement import framed, outcome
from monitor.actors import Role
from monitor.placement import replanning, standing
from monitor.placement.replanning import Proposal, Slip
from monitor.placement.standing import StoredPlan
from thermal.sequence import tables

_ASKED = ("block", "ready", "start", "holidays", "pours_per_day", "volume_per_day_m3", "unpin")
"""The question travels in the address, so that a proposal can be reloaded or sent to a colleague."""


def _slip(asked: Mapping[str, str], basis: str | None = None) -> Slip:
    block, ready = asked.get("block"), asked.get("ready")
    if bool(block) != bool(ready):
        raise InputError(Text("Give the delayed block and the day on which it is ready, or neither."))
    described = {
        **{key: asked.get(key) or None for key in ("start", "pours_per_day", "volume_per_day_m3")},
        "ready": {block: ready} if block else {},
        "holidays": days_in(asked.get("holidays", ""), "holidays"),
        "unpin": asked.get("unpin", "").split(),
        "basis": basis,
    }
    return validate(Slip, described)


def _question(request: Request, stored: StoredPlan) -> ui.Content:
    waiting = [block for block in tables.in_order(standing.current(request.connection, stored)) if not block.cast]
    if not waiting:
        return ui.empty(_("Every block has been cast."))
    asked, means = request.query, stored.definition.schedule
    options = {block.id: f"{block.id} · {block.date}" for block in waiting}
    pinned = {block.id: options[block.id] for block in waiting if block.pinned}
    return [
        ui.muted(_("Blocks that are late, or were cast on another day, are allowed for without being entered here.")),
        form(
            "placement.propose",
            fields.choice("block", _("Delayed block"), {"": "—"} | options, asked.get("block")),
            fields.text("ready", _("Ready on"), asked.get("ready"), type="date"),
            fields.text(
                "start",
                _("Nothing before"),
                asked.get("start"),
                type="date",
                hint=_("Tomorrow, unless a block is due today"),
            ),
            fields.text("holidays", _("More days off"), asked.get("holidays"), placeholder="2026-10-01..2026-10-07"),
            fields.text(
                "pours_per_day",
                _("Pours a day"),
                asked.get("pours_per_day"),
                inputMode="numeric",
                placeholder=str(means.pours_per_day or 1),
            ),
            fields.text(
                "volume_per_day_m3",
                [_("Concrete a day"), " (m³)"],
                asked.get("volume_per_day_m3"),
                inputMode="decimal",
                placeholder=f"{means.volume_per_day_m3 or ''}",
            ),
            bool(pinned) and fields.many("unpin", _("Release pinned dates"), pinned, asked.get("unpin", "").split()),
            submit=_("Propose new dates"),
            given={"plan": stored.id},
            kind="" if "propose" in asked else "primary",
            draft=False,
        ),
    ]


def _answer(request: Request, stored: StoredPlan, proposal: Proposal) -> Any:
    plan = proposal.result
    if plan.timing is None:
        return ui.card(_("Proposed dates"), outcome(plan))
    moves = [[move.block, move.before, move.after, f"{(move.after - move.before).days:+d}"] for move in plan.moves]
    fewest = (
        _("No fewer dates can move for this finish (proven).")
        if plan.fewest_moves_proven
        else _("It is not proven that no fewer dates can move.")
    )
    given: dict[str, object] = {key: request.query.get(key) for key in _ASKED}
    return ui.card(
        _("Proposed dates"),
        outcome(plan),
        ui.table(
            [_("Block no."), _("Was"), _("Becomes"), _("Days moved")],
            moves,
            none=_("No date needs to move."),
            cards=False,
        ),
        bool(moves) and ui.muted(fewest),
        bool(plan.failed) and ui.findings(plan.failed),
        form(
            "placement.replan",
            submit=_("Adopt these dates"),
            given=given | {"plan": stored.id, "basis": proposal.basis},
            draft=False,
        ),
    )


@page("/plans/<plan>/replan", N_("Replan"), "planning", role=Role.SUPERVISOR)
def replan_page(request: Request, plan: str) -> ui.Content:
    stored, answer = standing.get(request.connection, plan), None
    if "propose" in request.query:
        try:
            proposal = replanning.propose(request.connection, request.actor, plan, _slip(request.query))
            answer = _answer(request, stored, proposal)
        except InputError as error:
            answer = ui.notice("warn", error)
    return framed(
        request, stored, "replan", ui.columns(answer, ui.card(_("What has slipped"), _question(request, stored)))
    )


def _asked(posted: Form) -> dict[str, str]:
    numbers = {key: posted.number(key) for key in ("pours_per_day", "volume_per_day_m3")}
    asked = {key: posted.text(key) for key in _ASKED} | {"unpin": " ".join(posted.many("unpin"))}
    asked |= {key: f"{value:.10g}" for key, value in numbers.items() if value is not None}
    return {key: value for key, value in asked.items() if value}


@action("placement.propose", Role.SUPERVISOR)
def propose(request: Request, posted: Form) -> Done:
    asked = _asked(posted)
    _slip(asked)
    return Done(go=ui.url("plans", posted.text("plan"), "replan", propose=1, **asked))


@action("placement.replan", Role.SUPERVISOR)
def replan(request: Request, posted: Form) -> Done:
    slip = _slip(_asked(posted), posted.text("basis"))
    stored = replanning.adopt(request.connection, request.actor, posted.text("plan"), slip)
    return Done(_("Dates moved: {count}", count=len(stored.result.moves)), go=ui.url("plans", stored.id))
