"""Downloading reports, and naming who signs them."""

from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from common.inputs import validate
from common.text import N_, _, locale
from dashboard.kit import Done, Form, Request, action, fields, form, page, pour_tab, ui
from dashboard.kit.native import Tag
from monitor import ALL, Paging, page_of, pours, projects
from monitor.actors import Role
from monitor.reports import issuing
from monitor.reports.document import POSTS
from monitor.reports.issuing import TITLES, Report, Signers
from monitor.reports.render import MEDIA_TYPES
from thermal.pour import Pour

_LANGUAGES = {"en": "English", "zh": "中文"}
_FORMATS = {"pdf": "PDF", "xlsx": "Excel"}
_SHOWN = 60


def _language(request: Request) -> str:
    """A site may work in one language and hand in its records in the other."""
    asked = request.query.get("language")
    return asked if asked in _LANGUAGES else locale().language


def _language_chips(request: Request, *path: str, **query: object) -> Any:
    chips = (
        (name, ui.url(*path, **query, language=code), code == _language(request)) for code, name in _LANGUAGES.items()
    )
    return ui.row(ui.muted(_("Language of the reports")), ui.tabs(chips, "chips"))


def _downloads(request: Request, report: Report) -> Any:
    start = f"{report.url}{'&' if '?' in report.url else '?'}language={_language(request)}"
    return ui.box("downloads", [ui.download(_FORMATS[each], f"{start}&format={each}") for each in MEDIA_TYPES])


def _line(words: ui.Content, *aside: ui.Content) -> Any:
    return ui.box("report-line", ui.box("", words), *aside)


def _cards(request: Request, reports: Iterable[Report]) -> ui.Content:
    return [
        ui.card(_(TITLES[kind]), [_line(each.name, _downloads(request, each)) for each in some])
        for kind, some in groupby(reports, lambda each: each.kind)
    ]


def _daily_form(request: Request, pour: Pour, report: Report) -> Any:
    """The browser's own GET form, so that the file is a plain download."""
    zone = ZoneInfo(pour.pour.timezone)
    first = pour.pour.placed_at.astimezone(zone).date()
    last = max((pour.ended_at or datetime.now(UTC)).astimezone(zone).date(), first)
    day = fields.day("day", _("Daily temperature record"), last, min=str(first), max=str(last), required=True)
    buttons = [
        Tag("button", _FORMATS[e], type="submit", name="format", value=e, className="button") for e in MEDIA_TYPES
    ]
    inside = [fields.hidden("language", _language(request)), _line(day, ui.box("downloads", buttons))]
    return Tag("form", inside, className="form", method="get", action=report.url, target="_blank")


def _thermal_card(request: Request, pour: Pour, reports: list[Report]) -> Any:
    lines = []
    for report in reports:
        title = _(TITLES[report.kind])
        if report.obstacle:
            lines.append(_line([title, ui.muted(report.obstacle)]))
        elif report.kind == "temperature":
            title = _("Temperature record (final)") if pour.ended_at else _("Temperature record (to date)")
            lines += [_line(title, _downloads(request, report)), _daily_form(request, pour, report)]
        else:
            lines.append(_line(title, _downloads(request, report)))
    return ui.card(_("Temperatures"), lines)


@pour_tab("reports", N_("Reports"), 50)
def reports_tab(request: Request, pour: Pour) -> ui.Content:
    found = issuing.of_pour(request.connection, pour)
    thermal = [each for each in found if each.kind in ("control-plan", "temperature")]
    about = _("Every report of this pour, its raw readings, signed records and photos, with a manifest of hashes.")
    archive = ui.download("ZIP", ui.url("api", "v1", "pours", pour.id, "handover", language=_language(request)))
    return [
        _language_chips(request, "pours", pour.id, "reports"),
        ui.columns(
            _thermal_card(request, pour, thermal),
            ui.card(_("Handover archive"), _line(ui.muted(about), ui.box("downloads", archive))),
            _cards(request, (each for each in found if each not in thermal)),
        ),
    ]


def _signers_card(request: Request, project: projects.Project) -> ui.Content:
    names = issuing.signers(request.connection, project.id)
    boxes = [fields.text(post, _(words), getattr(names, post), maxLength=200) for post, words in POSTS.items()]
    return request.can(Role.SUPERVISOR) and ui.card(
        _("Who signs for {project}", project=project.title),
        ui.muted(_("These names are printed beside the places to sign by hand.")),
        form("reports.signers", boxes, submit=_("Save"), given={"project": project.id}),
    )


@page("/reports", N_("Reports"), "reports", menu=0)
def reports_page(request: Request) -> ui.Content:
    known = projects.listed(request.connection, ALL).items
    chosen = next((each for each in known if each.id == request.query.get("project")), None)
    project_id, language = chosen.id if chosen else None, _language(request)
    filters = [(_("All"), ui.url("reports", language=language), chosen is None)]
    filters += [(e.title, ui.url("reports", project=e.id, language=language), e is chosen) for e in known]
    found = page_of(
        issuing.of_site(request.connection, project_id), Paging(limit=_SHOWN, offset=request.whole("offset"))
    )
    links = [
        ui.link(each.name or each.id, ui.url("pours", each.id, "reports", language=language), "button")
        for each in sorted(pours.sections(request.connection, project_id), key=lambda each: each.planned)
    ]
    about = _("Choose a pour for its control plan, temperature records, strength assessment and handover archive.")
    return [
        ui.heading(_("Reports"), _language_chips(request, "reports", project=project_id)),
        len(known) > 1 and ui.tabs(filters, "chips"),
        ui.card(_("Pours"), ui.muted(about), ui.row(links) if links else ui.empty(_("Nothing yet."))),
        ui.columns(_cards(request, found.items)),
        ui.pager(found, "/reports", request.query),
        [_signers_card(request, each) for each in ([chosen] if chosen else known if len(known) == 1 else [])],
    ]


@action("reports.signers", Role.SUPERVISOR)
def set_signers(request: Request, posted: Form) -> Done:
    names = validate(Signers, {post: posted.text(post) for post in POSTS})
    issuing.set_signers(request.connection, request.actor, posted.text("project"), names)
    return Done(_("Saved"))
