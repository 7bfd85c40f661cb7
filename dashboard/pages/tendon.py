"""A tendon's page: stressing, grouting and sealing, each with its checks and its signed record."""

from common.errors import NotFound
from common.inputs import validate
from common.text import N_, Text, _, using
from dashboard.kit import Done, Form, Request, action, form, live, live_chart, page, region, ui
from dashboard.pages._prestress import (
    changed_notice,
    figures_table,
    followed,
    follows,
    verdict_badge,
    worst_first,
)
from dashboard.pages.records import signing
from dashboard.pages.tendon_design import calculation_tab
from dashboard.pages.tendon_log import entry_form, log_tab
from dashboard.pages.tendon_stressing import begin_card, run_controls
from dashboard.pages.tendons import progress_badge
from monitor.actors import Role
from monitor.prestress import records, tendons
from monitor.prestress.records import Part, TendonDetail, TendonSigning
from qa.prestress.tables import elongation_lines, stage_table

TABS = {
    "stressing": N_("Stressing"),
    "grouting": N_("Grouting"),
    "sealing": N_("Sealing"),
    "design": N_("Design and losses"),
    "log": N_("Tendon log"),
}


def _part(name: object) -> Part:
    for part in records.TITLES:
        if part == name:
            return part
    raise NotFound(Text("There is no such page."))


@region("tendon.heading")
def heading(request: Request, tendon_id: str) -> ui.Content:
    stored = tendons.get(request.connection, str(tendon_id))
    tendon = stored.design.tendon
    parts = [tendon.structure, f"{tendon.strands} × {tendon.strand_area_mm2:g} mm²", f"{tendon.length_m:g} m"]
    under = " · ".join(filter(None, [*parts, f"{tendon.jack_force_kn:g} kN", tendon.timezone]))
    report = stored.works.stressed_at and ui.report_link("stressing", tendon.id)
    return ui.heading(_("Tendon {id}", id=tendon.id), progress_badge(stored.works.state), report, under=under)


@region("tendon.checks")
def checks(request: Request, tendon_id: str, part: str) -> ui.Content:
    detail = records.detail(request.connection, str(tendon_id))
    own = detail.parts[_part(part)]
    begun = own.done or (part == "stressing" and detail.run is not None)
    if not own.findings:
        return ui.empty(_("Nothing yet."))
    working = (
        part == "stressing"
        and begun
        and ui.fold(
            _("Stages and working"),
            figures_table(stage_table(detail.stressing)),
            map(ui.text, elongation_lines(detail.stressing)),
        )
    )
    title = _("Checks of the work") if begun else _("Before the work begins")
    return ui.card(title, worst_first(own.findings, conditions=not begun), working, aside=verdict_badge(own.verdict))


@region("tendon.record")
def record(request: Request, tendon_id: str, part: str) -> ui.Content:
    """Apart from the checks, so that it is not redrawn while the jacks stream."""
    detail = records.detail(request.connection, str(tendon_id))
    own, writes = detail.parts[_part(part)], request.can(Role.INSPECTOR)
    given, reason = follows(own.dossier)
    sign = form("tendon.sign", reason, submit=_("Sign the record"), given={"tendon": detail.id, "part": part} | given)
    again = own.changed_since_signing or own.dossier.state in ("unsigned", "returned", "withdrawn")
    return [
        changed_notice(own.changed_since_signing),
        writes and ui.card(_("Log the work"), _entry_forms(detail, _part(part))),
        writes and own.done and again and ui.card(_("Signed record"), sign),
        own.dossier.current and signing(request, own.dossier, answerable=not own.changed_since_signing),
        writes and part == "stressing" and detail.run and run_controls(request, detail.design.tendon, detail.run),
    ]


def _entry_forms(detail: TendonDetail, part: Part) -> ui.Content:
    """The form for the next step is open."""
    logged = {line.entry.kind for line in detail.log if line.withdrawn_by is None}
    kinds = [kind for kind in records.ENTRIES[part] if kind != "lock_off" or detail.run]
    ready = {
        "stressing": detail.state != "stressing",
        "grouting": detail.state == "stressed",
        "sealing": detail.state == "grouted",
    }
    following = next((kind for kind in kinds if kind not in logged and kind != "protection"), None)
    return [entry_form(detail.design.tendon, kind, opened=ready[part] and kind == following) for kind in kinds]


def _work_tab(request: Request, detail: TendonDetail, part: Part) -> ui.Content:
    values = {"tendon_id": detail.id, "part": part}
    checked, recorded = (live(request, name, 3, **values) for name in ("tendon.checks", "tendon.record"))
    if part != "stressing":
        return ui.columns(checked, recorded)
    if detail.run is None:
        return ui.columns(ui.stack(checked, recorded), begin_card(request, detail))
    every_s = 10 if detail.run.done_at else 0.5
    chart = live_chart(request, "tendon.elongation", max(every_s, 1), tendon_id=detail.id)
    return [
        live(request, "tendon.now", every_s, tendon_id=detail.id),
        ui.columns(ui.stack(ui.card(None, chart), checked), recorded),
    ]


@page("/tendons/<tendon_id>", N_("Tendons"), "prestress")
@page("/tendons/<tendon_id>/<tab>", N_("Tendons"), "prestress")
def tendon_page(request: Request, tendon_id: str, tab: str = "stressing") -> ui.Content:
    detail = records.detail(request.connection, tendon_id)
    with using(timezone=detail.design.tendon.timezone):
        other = {"design": calculation_tab, "log": log_tab}.get(tab)
        return ui.nodes(
            [
                live(request, "tendon.heading", 3, tendon_id=detail.id),
                ui.tabs((_(title), ui.url("tendons", detail.id, name), name == tab) for name, title in TABS.items()),
                other(request, detail) if other else _work_tab(request, detail, _part(tab)),
            ]
        )


@action("tendon.sign", Role.INSPECTOR)
def sign(request: Request, posted: Form) -> Done:
    given = validate(TendonSigning, followed(posted))
    records.sign(request.connection, request.actor, posted.text("tendon"), _part(posted.text("part")), given)
    return Done(_("The record is signed"))
