"""Signed records of any subject: who signed, the supervisor's answer, photos and earlier versions."""

from typing import Any

from dash import html

from common.errors import InputError
from common.text import N_, Text, _, using
from dashboard.kit import Done, Form, Request, action, fields, form, page, ui
from dashboard.pages._checks import verdict_card
from monitor import Paging, page_of
from monitor.actors import Role
from monitor.quality import chain, photos, records
from qa.lots import LotResult
from qa.workflow import STAGES, STATES, Dossier, Nonconformance, Signature, SignedRecord, Stage, State
from standards import Finding

TONES: dict[State, ui.Tone] = {
    "unsigned": "plain",
    "incomplete": "unknown",
    "nonconforming": "bad",
    "recorded": "good",
    "checked": "info",
    "returned": "warn",
    "accepted": "good",
    "removed": "plain",
    "withdrawn": "plain",
}
STAGE_TONES: dict[Stage, ui.Tone] = {"open": "bad", "dispositioned": "warn", "reinspected": "info", "closed": "good"}


def state_badge(state: State) -> Any:
    return ui.badge(TONES[state], _(STATES[state]))


def stage_badge(stage: Stage) -> Any:
    return ui.badge(STAGE_TONES[stage], _(STAGES[stage]))


def signed_by(signature: Signature | None) -> ui.Content:
    if signature is None:
        return None
    note = signature.note if signature.note != records.NO_REASON else ""
    return [ui.box("", signature.who, " · ", signature.time), bool(note) and ui.muted(note)]


def paging(request: Request) -> Paging:
    return Paging(limit=50, offset=request.whole("offset"))


def nonconformance_table(found: list[Nonconformance], *, with_subject: bool = False) -> Any:
    rows = [
        [
            ui.link(f"№ {each.id} · {each.finding.title}", ui.url("nonconformances", each.id)),
            *([each.subject_title] if with_subject else []),
            each.opened.time,
            stage_badge(each.stage),
        ]
        for each in found
    ]
    heads = [_("Nonconformance"), *([_("Record")] if with_subject else []), _("When"), _("State")]
    return ui.table(heads, rows, none=_("No nonconformances."))


def signing(request: Request, about: Dossier, *, answerable: bool = True, photo_form: ui.Content = None) -> ui.Content:
    """The cards that follow any subject's own. Give ``answerable=False`` while it has unsigned changes."""
    record = about.current
    if record and photo_form is None:
        photo_form = photos_form("record.photo", record=record.id)
    adding = request.can(Role.INSPECTOR) and photo_form
    return [
        bool(about.nonconformances) and ui.card(_("Nonconformances"), nonconformance_table(about.nonconformances)),
        record
        and ui.card(
            _("Signatures"),
            _signatures(record),
            answerable and answer_forms(request, about),
            len(about.records) > 1 and ui.fold(_("Earlier records"), _history(about.records[:-1])),
            aside=state_badge(about.state),
        ),
        bool(about.photos or adding) and ui.card(_("Photos"), _gallery(about), adding or None),
    ]


def _signatures(record: SignedRecord) -> Any:
    return ui.facts(
        [
            (_("Signed by"), signed_by(record)),
            (_("Accepted by"), signed_by(record.accepted)),
            (_("Sent back by"), signed_by(record.returned)),
            (_("Withdrawn by"), signed_by(record.withdrawn)),
            (_("Record"), ui.link(f"№ {record.id} · {record.hash[:12]}", ui.url("records", record.id))),
        ]
    )


def _history(earlier: list[SignedRecord]) -> Any:
    rows = [
        [ui.link(f"№ {each.id}", ui.url("records", each.id)), signed_by(each), ui.status(each.status)]
        for each in reversed(earlier)
    ]
    return ui.table([_("Record"), _("Signed by"), _("Result")], rows)


def answer_forms(request: Request, about: Dossier, accept: ui.Content = None) -> ui.Content:
    """What a supervisor can do with the subject's current record."""
    record = about.standing
    if record is None or not request.can(Role.SUPERVISOR):
        return None
    given: dict[str, object] = {"record": record.id}
    accepting: ui.Content = None
    if about.state == "checked" and record.by == request.actor.name:
        accepting = ui.notice("info", _("You signed this record, so another supervisor must accept it"))
    elif about.state == "checked":
        note = fields.text("note", _("Remark"), wide=True, maxLength=4000)
        accepting = form("record.accept", note, submit=accept or _("Accept"), given=given)
    reason = fields.text("note", _("Reason"), wide=True, required=True, maxLength=4000)
    returnable = record.needs_acceptance and about.state in ("checked", "incomplete", "accepted")
    return [
        accepting,
        ui.fold(
            _("Send back or withdraw") if returnable else _("Withdraw a record made by mistake"),
            returnable and form("record.send_back", reason, submit=_("Send back"), given=given, kind=""),
            form("record.withdraw", reason, submit=_("Withdraw as a mistake"), given=given, kind="danger"),
        ),
    ]


def _gallery(about: Dossier) -> ui.Content:
    def figure(photo: Any) -> Any:
        address = ui.url("api", "v1", "photos", photo.id)
        picture = html.A(html.Img(src=f"{address}?thumbnail=true", alt=photo.note), href=address, target="_blank")
        return html.Figure([picture, html.Figcaption(ui.nodes(signed_by(photo)))])

    return bool(about.photos) and ui.box("gallery", [figure(photo) for photo in about.photos])


def photo_field() -> Any:
    return fields.file(
        "photos", _("Take or choose photos"), accept="image/jpeg,image/png,image/webp,image/*", multiple=True
    )


def photos_form(name: str, **given: object) -> Any:
    caption = fields.text("note", _("Caption"), wide=True, maxLength=4000)
    return form(name, photo_field(), caption, submit=_("Add the photos"), given=given, kind="")


def posted_photos(posted: Form) -> list[bytes]:
    if not (chosen := posted.files("photos")):
        raise InputError(Text("Choose a photo first"))
    return [each.content for each in chosen]


def _as_judged(record: SignedRecord) -> ui.Content:
    if record.kind == "lot":
        checks = LotResult(**record.content["result"]).checks
        others = record.findings[len(checks) :]
        return [[verdict_card(check) for check in checks], bool(others) and ui.findings(others)]
    if record.kind == "truck":
        return ui.findings(Finding(**each) for each in record.content["findings"])
    return ui.findings(record.findings)


@page("/records/<int:record_id>", N_("Records"), "quality")
def record_page(request: Request, record_id: int) -> ui.Content:
    record, about = records.get(request.connection, record_id)
    current = record is about.current
    with using(timezone=record.timezone):
        own_page = record.link and ui.link(_("Show details"), record.link, "button")
        heading = ui.heading(record.title, own_page, under=_("Record № {number}", number=record.id))
        judged = ui.card(_("As it was judged"), _as_judged(record), ui.muted("SHA-256"), ui.code(record.hash))
        if current:
            return ui.nodes([heading, ui.columns(judged, ui.stack(signing(request, about)))])
        latest = ui.link(_("Open the current record"), ui.url("records", about.records[-1].id))
        replaced = ui.notice("warn", _("A later record has replaced this one."), " ", latest)
        return ui.nodes([heading, replaced, ui.columns(judged, ui.card(_("Signatures"), _signatures(record)))])


@page("/records", N_("Records"), "quality", menu=20)
def record_list(request: Request) -> ui.Content:
    everything = "all" in request.query
    found = [each for each in records.dossiers(request.connection) if everything or each.state == "checked"]
    latest = [(each.current, each.state) for each in found if each.current]
    shown = page_of(sorted(latest, key=lambda pair: -pair[0].id), paging(request))
    rows = [
        [ui.link(record.title, ui.url("records", record.id)), signed_by(record), state_badge(state)]
        for record, state in shown.items
    ]
    chips = [(_(STATES["checked"]), "/records", not everything), (_("All"), "/records?all=1", everything)]
    return [
        ui.heading(_("Records")),
        ui.tabs(chips, "chips"),
        ui.card(None, ui.table([_("Record"), _("Signed by"), _("State")], rows)),
        ui.pager(shown, "/records", {"all": "1"} if everything else {}),
        _ledger_card(request),
    ]


def _ledger_card(request: Request) -> Any:
    head = chain.head(request.connection)
    earlier = fields.text("head", _("A hash noted earlier"), wide=True, hint=_("Optional"))
    return ui.card(
        _("Ledger"),
        ui.muted(_("This hash covers every entry. Keep it somewhere else, to prove later that none was rewritten.")),
        head.id > 0 and ui.code(head.hash),
        request.can(Role.SUPERVISOR) and form("ledger.verify", earlier, submit=_("Verify"), kind="", draft=False),
    )


@action("ledger.verify", Role.SUPERVISOR)
def verify(request: Request, posted: Form) -> Done:
    found = chain.verify(request.connection, posted.text("head") or None)
    return Done(
        show=ui.notice("good" if found.intact else "bad", found.text, [ui.text(d.text) for d in found.damage[:50]])
    )


@action("record.accept", Role.SUPERVISOR)
def accept_record(request: Request, posted: Form) -> Done:
    records.accept(request.connection, request.actor, posted.whole("record"), posted.text("note"))
    return Done(_(STATES["accepted"]))


@action("record.send_back", Role.SUPERVISOR)
def send_back(request: Request, posted: Form) -> Done:
    records.send_back(request.connection, request.actor, posted.whole("record"), posted.text("note"))
    return Done(_(STATES["returned"]))


@action("record.withdraw", Role.SUPERVISOR)
def withdraw(request: Request, posted: Form) -> Done:
    records.withdraw(request.connection, request.actor, posted.whole("record"), posted.text("note"))
    return Done(_(STATES["withdrawn"]))


@action("record.photo", Role.INSPECTOR)
def add_photos(request: Request, posted: Form) -> Done:
    for content in posted_photos(posted):
        photos.attach_to_record(request.connection, request.actor, posted.whole("record"), content, posted.text("note"))
    return Done(_("Saved"))
