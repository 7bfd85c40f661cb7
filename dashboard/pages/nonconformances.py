"""Nonconformances: disposition, re-inspection and closure."""

from common.inputs import validate
from common.text import N_, _, using
from dashboard.kit import Done, Form, Request, action, fields, form, page, ui
from dashboard.pages.records import nonconformance_table, paging, signed_by, stage_badge
from monitor import page_of
from monitor.actors import Role
from monitor.quality import nonconformances, records
from monitor.quality.nonconformances import Decision, Seen
from qa.workflow import ACTIONS, LEFT_BEYOND, STAGES, Nonconformance


@page("/nonconformances", N_("Nonconformances"), "quality", menu=10)
def nonconformance_list(request: Request) -> ui.Content:
    shown = page_of(nonconformances.listed(request.connection), paging(request))
    table = nonconformance_table(shown.items, with_subject=True)
    return [ui.heading(_("Nonconformances")), ui.card(None, table), ui.pager(shown, "/nonconformances")]


@page("/nonconformances/<int:number>", N_("Nonconformances"), "quality")
def nonconformance_page(request: Request, number: int) -> ui.Content:
    found = nonconformances.get(request.connection, number)
    record, _about = records.get(request.connection, found.record)
    own_page = record.link or ui.url("records", record.id)
    with using(timezone=record.timezone):
        opened = ui.facts([(_("Record"), ui.link(record.title, own_page)), (_("Found by"), signed_by(found.opened))])
        steps = [
            ui.card(_("What failed"), ui.findings([found.finding]), opened),
            _disposition(request, found),
            _reinspection(request, found, own_page),
            _closure(request, found),
        ]
        heading = ui.heading(_("Nonconformance № {number}", number=found.id), stage_badge(found.stage))
        return [heading, ui.columns(steps)]


def _disposition(request: Request, found: Nonconformance) -> ui.Content:
    given = found.disposition
    deciding = form(
        "nonconformance.decide",
        fields.radio("action", None, {key: _(words) for key, words in ACTIONS.items()}, "rework"),
        fields.area("note", _("What is to be done, and why"), required=True, maxLength=4000),
        fields.text(
            "reference", _("The designer's consent"), wide=True, hint=_("Needed to repair, or to use as it is")
        ),
        submit=_("Sign the disposition"),
        given={"number": found.id},
    )
    allowed = request.can(Role.SUPERVISOR) and not found.closed
    if given is None:
        return ui.card(_("Disposition"), deciding if allowed else ui.muted(_("A supervisor decides what is done.")))
    facts = [
        (_("Decision"), _(ACTIONS[given.action])),
        (_("The designer's consent"), given.reference),
        (_("Signed by"), signed_by(given)),
    ]
    return ui.card(_("Disposition"), ui.facts(facts), allowed and ui.fold(_("Decide otherwise"), deciding))


def _reinspection(request: Request, found: Nonconformance, own_page: str) -> ui.Content:
    given, looked = found.disposition, found.reinspection
    if given is None or given.action == "use_as_is":
        return None
    todo: ui.Content = None
    if found.stage == "dispositioned" and given.action not in LEFT_BEYOND:
        todo = [
            ui.text(_("Check the item again and sign a new record; that is the re-inspection")),
            ui.row(ui.link(_("Check it again"), own_page, "button primary")),
        ]
    elif found.stage == "dispositioned" and request.can(Role.INSPECTOR):
        todo = form(
            "nonconformance.reinspect",
            fields.radio("passed", None, {"yes": _("Done as decided"), "no": _("Not good enough")}),
            fields.area("note", _("What was seen"), required=True, maxLength=4000),
            submit=_("Sign the re-inspection"),
            given={"number": found.id},
        )
    outcome = looked and (ui.badge("good", _("Passes")) if looked.passed else ui.badge("bad", _("Fails")))
    return ui.card(_("Re-inspection"), looked and ui.facts([(_("Signed by"), signed_by(looked))]), todo, aside=outcome)


def _closure(request: Request, found: Nonconformance) -> ui.Content:
    if found.closed:
        return ui.card(_("Closure"), ui.facts([(_("Signed by"), signed_by(found.closed))]))
    if found.stage != "reinspected" or not request.can(Role.SUPERVISOR):
        return None
    note = fields.text("note", _("Remark"), wide=True, maxLength=4000)
    closing = form("nonconformance.close", note, submit=_("Close the nonconformance"), given={"number": found.id})
    return ui.card(_("Closure"), closing)


@action("nonconformance.decide", Role.SUPERVISOR)
def decide(request: Request, posted: Form) -> Done:
    decision = validate(Decision, {name: posted.text(name) for name in Decision.model_fields})
    nonconformances.decide(request.connection, request.actor, posted.whole("number"), decision)
    return Done(_("Signed"))


@action("nonconformance.reinspect", Role.INSPECTOR)
def reinspect(request: Request, posted: Form) -> Done:
    seen = validate(Seen, {name: posted.text(name) for name in Seen.model_fields if name in posted})
    nonconformances.reinspect(request.connection, request.actor, posted.whole("number"), seen)
    return Done(_("Signed"))


@action("nonconformance.close", Role.SUPERVISOR)
def close(request: Request, posted: Form) -> Done:
    nonconformances.close(request.connection, request.actor, posted.whole("number"), posted.text("note"))
    return Done(_(STAGES["closed"]))
