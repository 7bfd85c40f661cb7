"""The form on which an inspector enters one item of a lot, and sees its verdict while typing."""

from typing import Any

from dash import html

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Text, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from dashboard.kit.native import Tag
from dashboard.pages._checks import answer, count, given_fields, posted_given, verdict_card, verdict_in_view, yes_no
from dashboard.pages.records import photo_field
from monitor.actors import Role
from monitor.quality import imports, lots
from monitor.quality.imports import Points
from monitor.quality.lots import StoredLot
from qa.catalogue import Catalogue, Entry
from qa.checks import Check, CheckResult, judge_check
from qa.items import Item, NotGiven
from qa.lots import circumstances

MOST_BOXES = 60
"""Longer lists are shown in the box for pasted cells."""

_POINTS = {
    "deviation": N_("Deviations, or measured values if a design value is given"),
    "relative": N_("Deviations in per cent, or measured values if a design value is given"),
    "share": N_("Per cent, or amounts if the whole is given"),
    "value": N_("Measured values"),
}


def _saved(lot: StoredLot, item: str, label: str) -> Check | None:
    return next((each for each in lot.definition.checks if (each.item, each.label) == (item, label)), None)


@page("/lots/<lot_id>/items", N_("Lots"), "quality", role=Role.INSPECTOR)
def choose_item(request: Request, lot_id: str) -> ui.Content:
    lot = lots.stored(request.connection, lot_id)
    catalogue = lots.catalogue(request.connection, lot)
    entries = [each[0] for each in catalogue.entries.values()]
    used = {entry.trade for entry in entries}
    trades = [trade for trade in dict.fromkeys([*catalogue.trades, *sorted(used)]) if trade in used]
    done = [check.item for check in lot.definition.checks]
    trade = request.query.get("trade") or (done[-1].partition(".")[0] if done else trades[0])
    chips = [
        (catalogue.trade_title(each), ui.url("lots", lot.id, "items", trade=each), each == trade) for each in trades
    ]
    links = [
        ui.link(
            [html.Span(ui.nodes(["● " * (entry.id in done), entry.item.title.words])), html.Small(str(entry.clause))],
            ui.url("lots", lot.id, "items", entry.id),
            "button",
        )
        for entry in sorted(entries, key=lambda entry: entry.item.measure == "observed")
        if entry.trade == trade
    ]
    return [_heading(_("Add an item"), lot), ui.tabs(chips, "chips"), ui.box("item-links", links)]


def _heading(title: ui.Content, lot: StoredLot) -> Any:
    return ui.heading(title, under=ui.link(f"← {lot.definition.lot.name or lot.id}", ui.url("lots", lot.id)))


@page("/lots/<lot_id>/items/<item_id>", N_("Lots"), "quality", role=Role.INSPECTOR)
def item_page(request: Request, lot_id: str, item_id: str) -> ui.Content:
    lot, label = lots.stored(request.connection, lot_id), request.query.get("label", "")
    catalogue = lots.catalogue(request.connection, lot)
    entries, saved = catalogue.find(item_id), _saved(lot, item_id, label)
    entry, shown = entries[0], saved or Check(item=item_id)
    given: dict[str, object] = {"lot": lot.id, "item": item_id, "label": label}
    needed = entry.sampling.points(shown.lot_size or lot.definition.lot.size)
    sized = bool(entry.sampling.share or entry.sampling.least)
    observed = entry.item.measure == "observed"
    entering = form(
        "lot.check",
        given_fields(catalogue, _depends_on(entries), {**circumstances(lot.definition), **shown.given}),
        _observed_fields(entry, shown, sized) if observed else _point_fields(entry.item, shown, needed),
        ui.fold(
            _("Note, photos and more"),
            ui.box(
                "fields",
                fields.text("note", _("Note"), shown.note, wide=True, maxLength=4000),
                photo_field(),
                sized and fields.number("lot_size", _("Pieces in the lot, for this item"), shown.lot_size),
                not observed and fields.flag("serious_defect", _("There is a serious defect"), shown.serious_defect),
            ),
        ),
        # Not of type "hidden", so that a restored draft keeps the version that it was typed against.
        Tag("input", type="text", name="seen", defaultValue=lots.version(saved), hidden=True),
        ui.box("overwrite", fields.flag("overwrite", _("Replace what was saved meanwhile"))),
        submit=_("Save the item"),
        given=given,
        preview="lot.check_preview",
    )
    title = Text("{title} ({label})", title=entry.item.title.words, label=label) if label else entry.item.title.words
    how = ui.facts([(_("Sampling"), entry.sampling.title.words), (_("Method"), entry.method.words)])
    return [_heading(title, lot), ui.box("item-form", ui.card(None, how, entering), saved and _others(lot, saved))]


def _depends_on(entries: list[Entry]) -> list[str]:
    """Those of the governing entry, and of the ones behind it for as long as a table may lack a row."""
    names: list[str] = []
    for entry in entries:
        names += entry.item.parameters
        if not entry.item.cases or not entry.item.cases[-1].when:
            break
    return list(dict.fromkeys(names))


def _others(lot: StoredLot, saved: Check) -> Any:
    another = next(str(n) for n in range(2, 1000) if not _saved(lot, saved.item, str(n)))
    remove = _("Remove the item")
    return ui.row(
        ui.link(_("Same item at another place"), ui.url("lots", lot.id, "items", saved.item, label=another), "button"),
        button(
            "lot.remove_check",
            remove,
            confirm=f"{remove}?",
            kind="danger",
            lot=lot.id,
            key=saved.key,
            seen=lots.version(saved),
        ),
    )


def _observed_fields(entry: Entry, shown: Check, sized: bool) -> ui.Content:
    def tally(prefix: str, legend: ui.Content, values: Any) -> Any:
        return fields.group(
            legend,
            fields.number(f"{prefix}inspected", _("Pieces inspected"), values and values.inspected),
            fields.number(f"{prefix}failed", _("Of these, failing"), values and values.failed),
        )

    if entry.item.second_sample:
        return [tally("", None, shown.tally), tally("second_", _("Second sample"), shown.second_sample)]
    conforms = yes_no("conforms", None, shown.conforms, _("Conforms"), _("Does not conform"))
    counting = sized and ui.fold(_("Count the pieces instead"), tally("", None, shown.tally), opened=bool(shown.tally))
    return [ui.box("large", conforms), counting]


def _point_fields(item: Item, shown: Check, needed: int) -> ui.Content:
    design, points = shown.design if shown.design_mm is None else shown.design_mm, shown.points
    as_table = isinstance(design, list) or bool(shown.point_names) or len(points) > MOST_BOXES
    typed: list[float | None] = [] if as_table else [*points]
    least = 4 if item.measure == "value" else 10
    typed += [None] * (min(MOST_BOXES, max(least, needed, len(typed) + 2)) - len(typed))
    if item.unit == "°C":
        return ui.box("point-boxes", [fields.temperature(f"point{n}", n, value) for n, value in enumerate(typed, 1)])
    signed = item.measure in ("deviation", "relative")
    boxes = [fields.number(f"point{n}", n, each, signed=signed, enterKeyHint="next") for n, each in enumerate(typed, 1)]
    whole = _("The whole") if item.measure == "share" else _("Design value")
    unit = item.unit if item.measure in ("deviation", "value") else ""
    one_design = None if isinstance(design, list) else design
    hint = _("One row or column of numbers; or columns headed point, design, measured or deviation")
    return [
        item.measure != "value" and fields.number("design", whole, one_design, unit=unit, hint=_("Optional")),
        fields.group([_(_POINTS[item.measure]), unit and f" ({unit})"], ui.box("point-boxes", boxes)),
        ui.fold(
            _("From a spreadsheet"),
            fields.area(
                "pasted", _("Paste the cells"), _as_table(shown, design) if as_table else "", rows=5, hint=hint
            ),
            fields.file("table", _("Or choose a file"), hint=_("It replaces the points above when you save")),
            opened=as_table,
        ),
    ]


def _as_table(check: Check, design: list[float] | float | None) -> str:
    columns: dict[str, list[Any]] = {"point": check.point_names} if check.point_names else {}
    columns |= {"design": design, "measured": check.points} if isinstance(design, list) else {"value": check.points}
    rows = [[f"{c:.12g}" if isinstance(c, float) else c for c in row] for row in zip(*columns.values(), strict=True)]
    return "\n".join("\t".join(row) for row in [list(columns), *rows])


def _posted_points(posted: Form, item: Item) -> Points:
    for upload in posted.files("table"):
        return imports.points_of_file(upload.content, upload.name, item.unit)
    read = posted.temperature if item.unit == "°C" else posted.number
    typed = [value for n in range(1, MOST_BOXES + 1) if (value := read(f"point{n}")) is not None]
    pasted = imports.points_of_paste(posted.text("pasted", strip=False), item.unit)
    if typed and (pasted.design or pasted.names or pasted.deviations):
        raise InputError(Text("Give the points either in the boxes or as a pasted table"))
    pasted.values = typed + pasted.values
    return pasted


def _posted_check(posted: Form, catalogue: Catalogue) -> tuple[Check, list[Text]]:
    item = catalogue.find(posted.text("item"))[0].item
    check: dict[str, Any] = {name: posted.text(name) for name in ("item", "label", "note")} | {
        "given": posted_given(posted, catalogue),
        "lot_size": count(posted, "lot_size"),
        "serious_defect": posted.flag("serious_defect"),
    }
    if item.measure != "observed":
        points = _posted_points(posted, item)
        return validate(Check, check | points.as_fields(item, posted.number("design"))), points.notes
    for key, prefix in (("tally", ""), ("second_sample", "second_")):
        inspected, failed = count(posted, f"{prefix}inspected"), count(posted, f"{prefix}failed")
        if inspected is not None or failed is not None:
            check[key] = {"inspected": inspected or 0, "failed": failed or 0}
    said = answer(posted, "conforms")
    if "tally" in check and said is False and not check["tally"]["failed"]:
        raise InputError(Text("It does not conform, so say how many pieces fail"))
    return validate(Check, check if "tally" in check else check | {"conforms": said}), []


def _judged(lot: StoredLot, catalogue: Catalogue, check: Check) -> CheckResult:
    try:
        return judge_check(check, catalogue, circumstances(lot.definition), lot.definition.lot.size)
    except NotGiven as error:
        title = catalogue.parameters[error.cause.values["name"]].title.words
        raise NotGiven(Text("The limit depends on: {missing}", missing=title)) from None


def _clash(lot: StoredLot, catalogue: Catalogue, check: Check, posted: Form) -> ui.Content:
    """What another person has saved since this form was begun. It also uncovers the tick that replaces it."""
    saved = _saved(lot, check.item, check.label)
    return lots.version(saved) not in (posted.text("seen"), lots.version(check)) and ui.box(
        "clash stack",
        ui.notice("warn", _("Someone else has changed this item since you began. Yours is not saved yet.")),
        saved and verdict_card(_judged(lot, catalogue, saved), title=_("Saved meanwhile")),
    )


@action("lot.check_preview", Role.INSPECTOR)
def preview_check(request: Request, posted: Form) -> Done:
    lot = lots.stored(request.connection, posted.text("lot"))
    catalogue = lots.catalogue(request.connection, lot)
    check, notes = _posted_check(posted, catalogue)
    try:
        judged = _judged(lot, catalogue, check).model_copy(update={"note": ""})
        verdict: ui.Content = [verdict_in_view(judged.verdict), verdict_card(judged, title=_("Verdict"))]
    except NotGiven as error:
        verdict = ui.notice("unknown", error)
    return Done(show=[verdict, [ui.muted(note) for note in notes[:10]], _clash(lot, catalogue, check, posted)])


@action("lot.check", Role.INSPECTOR)
def save_check(request: Request, posted: Form) -> Done:
    connection, actor = request.connection, request.actor
    lot = lots.stored(connection, posted.text("lot"), hold=True)
    catalogue = lots.catalogue(connection, lot)
    check, notes = _posted_check(posted, catalogue)
    title = _judged(lot, catalogue, check).full_title
    if (clash := _clash(lot, catalogue, check, posted)) and not posted.flag("overwrite"):
        return Done(show=clash)
    lots.put_check(connection, actor, lot.id, check, lots.version(_saved(lot, check.item, check.label)))
    for photo in posted.files("photos"):
        lots.attach_photo(connection, actor, lot.id, photo.content, str(title))
    return Done(" ".join([_("Saved"), *map(str, notes[:3])]), go=ui.url("lots", lot.id))


@action("lot.remove_check", Role.INSPECTOR)
def remove_check(request: Request, posted: Form) -> Done:
    lots.remove_check(request.connection, request.actor, posted.text("lot"), posted.text("key"), posted.text("seen"))
    return Done(_("Discarded"), go=ui.url("lots", posted.text("lot")))
