"""A mix design in a lot, judged while it is typed."""

from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from dashboard.pages._checks import given_fields, posted_given, stated
from monitor.actors import Role
from monitor.quality import lots
from qa.catalogue import Catalogue
from qa.mixes import MixDesign, judge_mix

_QUANTITIES = {
    "cement_kg": N_("Cement"),
    "fly_ash_kg": N_("Fly ash"),
    "slag_kg": N_("Slag"),
    "silica_fume_kg": N_("Silica fume"),
    "zeolite_kg": N_("Zeolite"),
    "water_kg": N_("Water"),
    "sand_kg": N_("Sand"),
    "stone_kg": N_("Stone"),
    "water_reducer_kg": N_("Water reducer"),
    "chloride_kg": N_("Chloride"),
    "alkali_kg": N_("Alkali"),
    "density_kg_m3": N_("Measured density"),
}
_ASKED = ("member", "cement", "prestressed", "pumped", "damp", "reactive_aggregate", "strength_statistics")


@page("/lots/<lot_id>/mix", N_("Lots"), "quality", role=Role.INSPECTOR)
def mix_page(request: Request, lot_id: str) -> ui.Content:
    lot = lots.stored(request.connection, lot_id)
    catalogue = lots.catalogue(request.connection, lot)
    mix: dict[str, Any] = dict(lot.definition.mix or {})
    entries = [entry for name, each in catalogue.entries.items() if name.startswith("mix.") for entry in each]
    if not entries:
        return [ui.heading(_("Check a mix")), ui.notice("warn", _("None of the lot's standards sets limits on a mix."))]
    asked = [name for name in _ASKED if any(name in entry.item.parameters for entry in entries)]
    entering = form(
        "lot.mix",
        fields.text("id", _("Mix number"), mix.get("id"), maxLength=200),
        fields.text("grade", _("Grade"), mix.get("grade"), required=True, placeholder="C40"),
        fields.number("target_strength_mpa", _("Target strength"), mix.get("target_strength_mpa"), unit="MPa"),
        fields.number("design_age_days", _("Design age"), mix.get("design_age_days", 28), unit="d"),
        ui.box(
            "point-boxes",
            [fields.number(n, _(words), mix.get(n) or None, unit="kg/m³") for n, words in _QUANTITIES.items()],
        ),
        given_fields(catalogue, asked, {**lot.definition.lot.given, **mix.get("given", {})}),
        fields.hidden("revision", lot.revision),
        submit=_("Save"),
        given={"lot": lot.id},
        preview="lot.mix_preview",
    )
    words = _("Remove the item")
    removal = button("lot.remove_mix", words, confirm=f"{words}?", kind="danger", lot=lot.id, revision=lot.revision)
    back = ui.link(f"← {lot.definition.lot.name or lot.id}", ui.url("lots", lot.id))
    return [ui.heading(_("Check a mix"), under=back), ui.card(None, entering), bool(mix) and ui.row(removal)]


def _posted_mix(posted: Form, catalogue: Catalogue) -> MixDesign:
    numbers = {name: posted.number(name) for name in (*_QUANTITIES, "target_strength_mpa", "design_age_days")}
    named = {"id": posted.text("id"), "grade": posted.text("grade"), "given": posted_given(posted, catalogue)}
    return validate(MixDesign, stated(named | numbers))


@action("lot.mix_preview", Role.INSPECTOR)
def preview_mix(request: Request, posted: Form) -> Done:
    catalogue = lots.catalogue(request.connection, lots.stored(request.connection, posted.text("lot")))
    if not all(posted.text(name) for name in ("grade", "cement_kg", "water_kg", "sand_kg", "stone_kg")):
        return Done(show=ui.muted(_("The verdict needs the grade, cement, water, sand and stone.")))
    try:
        result = judge_mix(_posted_mix(posted, catalogue), catalogue)
    except InputError as error:
        return Done(show=ui.notice("unknown", error))
    skipped = [catalogue.find(item)[0].item.title.words for item in result.not_covered]
    note = bool(skipped) and ui.muted(_("The standards' tables have no row for this mix: {items}", items=skipped))
    return Done(show=[ui.findings(check.finding() for check in result.checks), note])


@action("lot.mix", Role.INSPECTOR)
def save_mix(request: Request, posted: Form) -> Done:
    lot = lots.stored(request.connection, posted.text("lot"))
    mix = _posted_mix(posted, lots.catalogue(request.connection, lot))
    lots.amend(request.connection, request.actor, lot.id, posted.whole("revision"), mix=mix)
    return Done(_("Saved"), go=ui.url("lots", lot.id))


@action("lot.remove_mix", Role.INSPECTOR)
def remove_mix(request: Request, posted: Form) -> Done:
    lots.amend(request.connection, request.actor, posted.text("lot"), posted.whole("revision"), mix=None)
    return Done(_("Discarded"), go=ui.url("lots", posted.text("lot")))
