"""The catalogue of inspection items, and a project's own tolerances and items."""

from typing import Any

from common.errors import InputError
from common.inputs import parse_toml, validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from monitor import ALL, projects
from monitor.actors import Role
from monitor.quality import lots, packs
from qa.catalogue import Catalogue, ProjectPack
from qa.items import Tolerance
from qa.listing import listing
from standards import Limit, pack_ids
from standards.findings import DEFAULT


@page("/catalogue", N_("Catalogue"), "quality", menu=40)
def catalogue_page(request: Request) -> ui.Content:
    known = projects.listed(request.connection, ALL).items
    project = next((each for each in known if each.id == request.query.get("project")), next(iter(known), None))
    project_id = project.id if project else None
    standards = list(dict.fromkeys([*lots.usual_standards(project.standards if project else []), *pack_ids()]))
    catalogue = packs.catalogue(request.connection, standards, project_id)
    items, trade = listing(catalogue), request.query.get("trade", "formwork")
    trades = dict.fromkeys(each.item.partition(".")[0] for each in items)
    rows = [
        [
            [each.title, ui.muted(each.item)],
            [ui.box("", line) for line in each.limits] or _("observed"),
            each.unit or None,
            each.clause.cite(),
            each.sampling,
            each.method,
        ]
        for each in items
        if each.item.startswith(f"{trade}.")
    ]
    by_project = [(p.title, ui.url("catalogue", project=p.id, trade=trade), p is project) for p in known]
    by_trade = [
        (catalogue.trade_title(t), ui.url("catalogue", project=project_id, trade=t), t == trade) for t in trades
    ]
    return [
        ui.heading(_("Catalogue of inspection items")),
        len(known) > 1 and ui.tabs(by_project, "chips"),
        ui.tabs(by_trade, "chips"),
        project and _pack_card(request, project, catalogue, trade),
        ui.card(None, ui.table([_("Item"), _("Limit"), _("Unit"), _("Clause"), _("Sampling"), _("Method")], rows)),
    ]


def _pack_card(request: Request, project: projects.Project, catalogue: Catalogue, trade: str) -> Any:
    pack, allowed = packs.get(request.connection, project.id), request.can(Role.SUPERVISOR)
    rows = [
        [
            catalogue.find(name)[0].item.title.words,
            [str(Limit(low=each.low, high=each.high, unit=catalogue.find(name)[0].item.unit, clause=DEFAULT))]
            + ([f" ≥ {each.pass_rate:.0%}"] if each.pass_rate else []),
            [each.designer and ui.badge("info", _("set by the designer")), " ", each.reason],
            allowed and button("pack.restore", _("Remove"), project=project.id, item=name),
        ]
        for name, each in pack.tolerances.items()
    ]
    measured = {
        name: [entry.item.title.words, entry.item.unit and f" ({entry.item.unit})"]
        for name, (entry, *_behind) in catalogue.entries.items()
        if entry.trade == trade and entry.item.measure != "observed" and name not in pack.items
    }
    tighten = form(
        "pack.tolerance",
        fields.choice("item", _("Item"), measured),
        fields.number("low", _("Lowest allowed"), signed=True),
        fields.number("high", _("Highest allowed"), signed=True),
        fields.flag("designer", _("The designer's value, which may be wider")),
        fields.text("reason", _("Reason"), wide=True, required=True, maxLength=4000),
        submit=_("Save"),
        given={"project": project.id, "trade": trade},
    )
    upload = form(
        "pack.upload",
        fields.file(
            "pack", _("Pack file (TOML)"), hint=_("It replaces the project's items and tolerances"), required=True
        ),
        submit=_("Save"),
        given={"project": project.id},
        kind="",
    )
    return ui.card(
        _("Own tolerances of {project}", project=project.title),
        ui.table([_("Item"), _("Limit"), _("Reason"), ""], rows)
        if rows
        else ui.muted(_("The standards apply unchanged.")),
        allowed and [bool(measured) and ui.fold(_("Tighten a tolerance"), tighten), ui.fold(_("Load a pack"), upload)],
    )


@action("pack.tolerance", Role.SUPERVISOR)
def set_tolerance(request: Request, posted: Form) -> Done:
    bounds = {side: posted.number(side) for side in ("low", "high")}
    tolerance = validate(Tolerance, {**bounds, "designer": posted.flag("designer"), "reason": posted.text("reason")})
    packs.set_tolerance(request.connection, request.actor, posted.text("project"), posted.text("item"), tolerance)
    return Done(_("Saved"))


@action("pack.restore", Role.SUPERVISOR)
def remove_tolerance(request: Request, posted: Form) -> Done:
    packs.set_tolerance(request.connection, request.actor, posted.text("project"), posted.text("item"), None)
    return Done(_("Saved"))


@action("pack.upload", Role.SUPERVISOR)
def upload_pack(request: Request, posted: Form) -> Done:
    if not (files := posted.files("pack")):
        raise InputError(Text("Choose a file first"))
    pack = parse_toml(ProjectPack, files[0].content, files[0].name)
    packs.replace(request.connection, request.actor, posted.text("project"), pack)
    return Done(_("Saved"))
