"""Inspection lots: the list, a new one, and a lot with its items and signatures."""

from typing import Any

from common.inputs import validate
from common.text import N_, _, using
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from dashboard.pages._checks import count, verdict_badge, verdict_card
from dashboard.pages.records import paging, photos_form, posted_photos, signing, state_badge
from monitor import ALL, page_of, pours, projects
from monitor.actors import Role
from monitor.quality import lots
from monitor.quality.lots import LotStanding, LotSummary
from qa.catalogue import standard_pack
from qa.checks import Verdict
from qa.lots import Lot, LotResult
from qa.workflow import STATES, State
from standards import pack_ids

_FILTERS: tuple[State, ...] = ("unsigned", "incomplete", "nonconforming", "checked", "returned", "accepted")


def lot_table(found: list[LotSummary]) -> Any:
    def row(lot: LotSummary) -> list[Any]:
        under = " · ".join(ui.nodes([lot.id, lot.pour or lot.project, _("items: {count}", count=lot.items)]))
        return [
            [ui.link(lot.name or lot.id, ui.url("lots", lot.id), "row-link"), ui.muted(under)],
            state_badge(lot.state),
        ]

    return ui.table([_("Lot"), _("State")], map(row, found), none=_("No lots here."))


@page("/lots", N_("Lots"), "quality", menu=0)
def lot_list(request: Request) -> ui.Content:
    state = next((each for each in _FILTERS if each == request.query.get("state")), None)
    shown = page_of(lots.listed(request.connection, state=state), paging(request))
    chips = [(_(STATES[each]), ui.url("lots", state=each), each == state) for each in _FILTERS]
    return [
        ui.heading(
            _("Inspection lots"), request.can(Role.INSPECTOR) and ui.link(_("New lot"), "/new-lot", "button primary")
        ),
        ui.tabs([(_("All"), "/lots", state is None), *chips], "chips"),
        ui.card(None, lot_table(shown.items)),
        ui.pager(shown, "/lots", {"state": state} if state else {}),
    ]


def _about_fields(name: str, size: int | None, standards: list[str]) -> list[Any]:
    offered = [*standards, *(each for each in pack_ids() if standard_pack(each).items and each not in standards)]
    options = {each: each for each in offered}
    first = options if standards else {"": _("Those of the pour or project"), **options}
    return [
        fields.text("name", _("Name"), name, maxLength=200),
        fields.number("size", _("Members in the lot"), size, hint=_("Sets how many points each item needs")),
        fields.choice("first", _("Governing standard"), first, next(iter(standards), "")),
        fields.many("standards", _("Other standards that apply"), options, standards),
    ]


def _posted_about(posted: Form, usual: list[str]) -> dict[str, Any]:
    first = [posted.text("first")] if posted.text("first") else usual
    standards = list(dict.fromkeys([*first, *posted.many("standards")]))
    return {"name": posted.text("name"), "size": count(posted, "size"), "standards": standards}


@page("/new-lot", N_("New lot"), "quality", role=Role.INSPECTOR)
def new_lot(request: Request) -> ui.Content:
    connection = request.connection
    sections, known = pours.sections(connection), projects.listed(connection, ALL).items
    owners = {f"pour:{each.id}": each.name or each.id for each in sections}
    owners |= {f"project:{each.id}": _("{project}, no one pour", project=each.title) for each in known}
    pour = next((each for each in sections if each.id == request.query.get("pour")), next(iter(sections), None))
    create = form(
        "lot.create",
        fields.choice("owner", _("Belongs to"), owners | {"": "—"}, pour and f"pour:{pour.id}"),
        fields.text(
            "id", _("Lot number"), required=True, maxLength=64, hint=_("Letters, digits and “-”, without spaces")
        ),
        _about_fields("", None, []),
        submit=_("Start the lot"),
        given={"from": pour and pour.id},
    )
    return [ui.heading(_("New lot")), ui.card(None, create)]


@action("lot.create", Role.INSPECTOR)
def create_lot(request: Request, posted: Form) -> Done:
    kind, _colon, owner = posted.text("owner").partition(":")
    pour, project = (owner if kind == wanted else None for wanted in ("pour", "project"))
    usual = lots.standards_of(request.connection, pour, project)
    lot = validate(Lot, {"lot": {"id": posted.text("id"), **_posted_about(posted, usual)}})
    lots.create(request.connection, request.actor, lot, pour, project)
    return Done(go=ui.url("lots", lot.lot.id, "items"))


@page("/lots/<lot_id>", N_("Lots"), "quality")
def lot_page(request: Request, lot_id: str) -> ui.Content:
    lot = lots.get(request.connection, lot_id)
    about, writing = lot.definition.lot, request.can(Role.INSPECTOR)
    under = [
        lot.pour and [ui.link(lot.pour, ui.url("pours", lot.pour, "quality")), " · "],
        " · ".join(
            ui.nodes([lot.id, ", ".join(about.standards), about.size and _("{count} members", count=about.size)])
        ),
    ]
    adding = writing and ui.row(
        ui.link(_("Add an item"), ui.url("lots", lot.id, "items"), "button primary" if lot.unsigned else "button"),
        ui.link(_("Check a mix"), ui.url("lots", lot.id, "mix"), "button"),
    )
    with using(timezone=lots.timezone(request.connection, lot)):
        later = signing(
            request, lot.dossier, answerable=not lot.unsigned, photo_form=photos_form("lot.photo", lot=lot.id)
        )
        items = _items(lot, lot.result, writing) if lot.result else ui.notice("bad", lot.problem)
        return [
            ui.heading(
                about.name or lot.id, state_badge(lot.state), lot.result and ui.report_link("lot", lot.id), under=under
            ),
            ui.columns(
                ui.stack(items, adding), ui.stack(writing and _sign_card(lot), later, writing and _settings(lot))
            ),
        ]


def _items(lot: LotStanding, result: LotResult, writing: bool) -> ui.Content:
    if not result.findings:
        return ui.card(None, ui.empty(_("Nothing was inspected.")))
    cards = []
    for check in result.checks:
        address = ui.url("lots", lot.id, "items", check.item, label=check.label or None)
        words = _("Check it again") if check.verdict is Verdict.REFUSED else _("Change")
        cards.append(verdict_card(check, writing and ui.row(ui.link(words, address, "button"))))
    others = result.findings[len(result.checks) :]
    return [cards, bool(others) and ui.card(_("Mix, trucks and strength"), ui.findings(others))]


def _sign_card(lot: LotStanding) -> ui.Content:
    if lot.result is None or not lot.result.findings or not (lot.unsigned or lot.state in ("returned", "withdrawn")):
        return None
    warnings = {
        Verdict.REFUSED: ui.notice("bad", _("Signing opens a nonconformance for each item that fails.")),
        Verdict.INCOMPLETE: ui.notice("unknown", _("An incomplete lot can be signed, but not accepted.")),
    }
    reason = lot.dossier.current and fields.text(
        "reason", _("Why it is signed again"), wide=True, required=True, maxLength=4000
    )
    return ui.card(
        _("The contractor's own check"),
        warnings.get(lot.result.verdict),
        ui.muted(_("A signed record cannot be changed; it can only be followed by another.")),
        form(
            "lot.sign",
            reason,
            fields.hidden("revision", lot.revision),
            submit=_("Sign the check"),
            given={"lot": lot.id},
        ),
        aside=verdict_badge(lot.result.verdict),
    )


def _settings(lot: LotStanding) -> Any:
    about, given = lot.definition.lot, {"lot": lot.id, "revision": lot.revision}
    change = form(
        "lot.amend",
        _about_fields(about.name, about.size, about.standards),
        submit=_("Save"),
        given=dict(given),
        kind="",
    )
    words = _("Discard the unsigned changes") if lot.dossier.current else _("Discard the lot")
    discard = button("lot.discard", words, confirm=f"{words}?", kind="danger", lot=lot.id, revision=lot.revision)
    return ui.card(None, ui.fold(_("Name, size and standards"), change, lot.unsigned and ui.row(discard)))


@action("lot.amend", Role.INSPECTOR)
def amend_lot(request: Request, posted: Form) -> Done:
    lot = lots.stored(request.connection, posted.text("lot"))
    about = dict(lot.definition.lot) | _posted_about(posted, lot.definition.lot.standards)
    lots.amend(request.connection, request.actor, lot.id, posted.whole("revision"), lot=about)
    return Done(_("Saved"))


@action("lot.sign", Role.INSPECTOR)
def sign_lot(request: Request, posted: Form) -> Done:
    lots.sign(request.connection, request.actor, posted.text("lot"), posted.whole("revision"), posted.text("reason"))
    return Done(_("Signed"))


@action("lot.discard", Role.INSPECTOR)
def discard_lot(request: Request, posted: Form) -> Done:
    lots.discard(request.connection, request.actor, posted.text("lot"), posted.whole("revision"))
    return Done(_("Discarded"), go="/lots")


@action("lot.photo", Role.INSPECTOR)
def add_lot_photos(request: Request, posted: Form) -> Done:
    for content in posted_photos(posted):
        lots.attach_photo(request.connection, request.actor, posted.text("lot"), content, posted.text("note"))
    return Done(_("Saved"))
