"""What surrounds every page, and the routing from an address to its view."""

from functools import cache
from typing import Any
from urllib.parse import parse_qsl, unquote

from dash import dcc, html
from werkzeug.exceptions import HTTPException
from werkzeug.routing import Map, MapAdapter, Rule

from common.errors import NotFound
from common.inputs import validate
from common.text import Text, _
from dashboard.kit import Done, Form, Request, action, button, registry, ui
from dashboard.kit.registry import SECTIONS, PageEntry
from dashboard.kit.request import actor, serving
from monitor import Paging, accounts, alerts, system
from monitor.actors import Role


def layout() -> html.Div:
    return html.Div([dcc.Location(id="location"), dcc.Store(id="redraw"), html.Div(id="top"), html.Main(id="page")])


@cache
def _routes() -> MapAdapter:
    return Map([Rule(entry.rule, endpoint=entry) for entry in registry.pages], strict_slashes=False).bind("")


def find(path: str) -> tuple[PageEntry, dict[str, Any]]:
    try:
        entry, values = _routes().match(unquote(path))
    except HTTPException:
        raise NotFound(Text("There is no such page.")) from None
    return entry, dict(values)


def _menu(section: str) -> list[PageEntry]:
    own = [entry for entry in registry.pages if entry.section == section and entry.menu is not None]
    return sorted((entry for entry in own if actor().can(entry.role)), key=lambda entry: entry.menu or 0)


def draw(path: str, search: str) -> list[Any]:
    entry, values = find(path)
    with serving(entry.role) as request:
        request.query = dict(parse_qsl(search.lstrip("?")))
        menu = _menu(entry.section)
        links = [(_(each.title), each.rule, each is entry) for each in menu]
        return ui.nodes([len(menu) > 1 and entry in menu and ui.tabs(links), entry.view(request, **values)])


def top(path: str, demo: bool) -> list[Any]:
    try:
        entry: PageEntry | None = find(path)[0]
    except NotFound:
        entry = None
    user = actor()
    sections = [
        ui.link(
            [_(title), html.Span(id="unanswered") if name == "alerts" else None],
            menu[0].rule,
            "current" if entry and entry.section == name else "",
        )
        for name, title in SECTIONS.items()
        if (menu := _menu(name))
    ]
    other_language, other_unit = "en" if user.language == "zh" else "zh", "F" if user.unit == "C" else "C"
    switches = [
        button("preferences", "中文" if other_language == "zh" else "English", kind="quiet", language=other_language),
        button("preferences", f"°{user.unit} → °{other_unit}", kind="quiet", unit=other_unit),
    ]
    # The scripts take their few sentences from here, so that these too go through gettext.
    words: Any = {
        "data-language": user.language,
        "data-user": user.name,
        "data-title": _(entry.title) if entry else "",
        "data-offline": _("No connection to the server. What you see may be out of date."),
        "data-unsent": _("Not sent: there is no connection. What you typed is kept; try again."),
        "data-signed-out": _("You are signed out. Reload the page; what you typed is kept."),
        "data-restored": _("Restored what you had typed."),
        "data-discard": _("Discard it"),
    }
    brand = ui.link([html.Img(src="/assets/icon.svg", alt=""), "Pourwatch"], "/", "brand")
    bar = html.Header([brand, html.Nav(sections, className="sections"), ui.row(switches)], id="bar", **words)
    return ui.nodes([bar, demo and ui.box("demo", _("Demo: all data here is simulated."))])


def pulse() -> dict[str, Any]:
    """Asked every few seconds by each open page."""
    with serving(Role.VIEWER, "UTC") as request:
        unanswered = alerts.listed(request.connection, Paging(limit=1), state="unacknowledged").total
        receiving = system.receiving(request.connection)
    trouble = None if receiving else _("No connection to the MQTT broker: readings are not arriving")
    return {"unanswered": unanswered, "trouble": trouble}


@action("preferences", Role.VIEWER)
def set_preferences(request: Request, form: Form) -> Done:
    chosen = {name: form.text(name) for name in ("language", "unit") if form.text(name)}
    accounts.set_preferences(request.connection, request.actor, validate(accounts.Preferences, chosen))
    return Done()
