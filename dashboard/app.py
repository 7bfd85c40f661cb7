"""The Dash application: its few callbacks, each of which checks the role of whatever it is asked to draw."""

import hashlib
import inspect
import logging
import secrets
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, cast
from zoneinfo import ZoneInfo

import flask
from dash import MATCH, Dash, Input, Output, State, no_update
from dash.exceptions import PreventUpdate
from plotly.io.json import to_json_plotly
from werkzeug.wrappers import Response

from common import plugins
from common.errors import Forbidden, InputError, NotFound
from common.http import MAX_JSON_BYTES, MAX_UPLOAD_BYTES
from common.text import _, locale, using
from dashboard import access, actions, shell
from dashboard.kit import Site, registry, ui
from dashboard.kit.native import Tag
from dashboard.kit.request import actor, serving
from monitor import BadValue, Database, Unavailable

HERE = Path(__file__).parent
INDEX = """<!DOCTYPE html>
<html><head>{%metas%}<title>{%title%}</title><link rel="icon" href="/assets/icon.svg">{%css%}</head>
<body><div id="trouble" role="alert" hidden></div>{%app_entry%}<div id="toast" role="status" hidden></div>
<footer>{%config%}{%scripts%}{%renderer%}</footer></body></html>"""

log = logging.getLogger(__name__)


def create_dashboard(database: Database, site: Site) -> Dash:
    plugins.modules("dashboard.pages")
    server = flask.Flask(__name__, root_path=str(HERE), static_folder=None)
    server.config.update(DATABASE=database, SITE=site, MAX_FORM_MEMORY_SIZE=MAX_JSON_BYTES, MAX_FORM_PARTS=5000)
    server.before_request(_limit_size)
    server.register_blueprint(access.blueprint)
    server.register_blueprint(actions.blueprint)
    server.add_url_rule("/pulse", view_func=_worded(shell.pulse), endpoint="pulse")
    server.add_url_rule("/assets/chinese.ttf", view_func=_chinese_font)
    app = Dash(
        __name__,
        server=cast(Any, server),
        assets_folder=str(HERE / "assets"),
        index_string=INDEX,
        title="Pourwatch",
        update_title="",
        suppress_callback_exceptions=True,
        add_log_handler=False,
        enable_mcp=False,
        shared_storage=None,
    )
    app.layout = shell.layout()
    _add_callbacks(app, site)
    scripts = " ".join(["'self'", *app.csp_hashes()])
    policy = (
        f"default-src 'self'; script-src {scripts}; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
    )
    server.after_request(partial(_protect, policy))
    return app


def _chinese_font() -> Response:
    from monitor.reports.render.fonts import chinese_for_browsers  # brings ReportLab

    return Response(chinese_for_browsers(), mimetype="font/ttf", headers={"Cache-Control": "max-age=31536000"})


def _limit_size() -> None:
    path = flask.request.path
    limit = MAX_UPLOAD_BYTES if path.startswith("/actions/") else 64 * 1024 if path == "/signin" else MAX_JSON_BYTES
    flask.request.max_content_length = limit


def _protect(policy: str, response: Response) -> Response:
    response.headers["Content-Security-Policy"] = policy
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "same-origin"
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _worded(view: Callable[..., Any]) -> Callable[..., Any]:
    """Run a view in its reader's language and unit."""

    def run(*values: Any) -> Any:
        with using(language=actor().language, unit=actor().unit):
            try:
                return view(*values)
            except Forbidden:
                flask.abort(403)

    return run


def _add_callbacks(app: Dash, site: Site) -> None:
    app.callback(
        Output("top", "children"),
        Output("page", "children"),
        Input("location", "pathname"),
        Input("location", "search"),
        Input("redraw", "data"),
    )(_worded(partial(_page, site)))

    def part(kind: str, name: str = "") -> dict[str, Any]:
        return {"type": f"{kind}-{name}" if name else kind, "key": MATCH}

    for kind, drawn, view, more in (
        ("region", "children", _region, []),
        ("chart", "figure", _chart, [Input(part("chart"), "relayoutData")]),
    ):
        app.callback(
            Output(part(kind), drawn),
            Output(part(kind, "seen"), "data"),
            Input(part(kind, "pulse"), "data"),
            *more,
            State(part(kind, "spec"), "data"),
            State(part(kind, "seen"), "data"),
            prevent_initial_call=True,
        )(_worded(view))
    for entry, dependencies, options in registry.callbacks:
        app.callback(*dependencies, **options)(_worded(partial(_plain_callback, entry)))


def _or_notice(draw: Callable[[], list[Any]]) -> list[Any]:
    """Whatever goes wrong, the reader is told, and never left looking at old figures."""
    try:
        return draw()
    except InputError as error:
        return [ui.notice("warn", error)]
    except BadValue:
        return [ui.notice("warn", _("There is no such page."))]
    except Unavailable:
        return [ui.notice("bad", _("The database is not available; try again shortly"))]
    except Exception:
        log.exception("A page could not be drawn")
        return [ui.notice("bad", _("This could not be drawn. The cause is in the server's log."))]


def _page(site: Site, path: str | None, search: str | None, _redraw: object) -> tuple[Any, Any]:
    path = str(path or "/")
    drawn = _or_notice(partial(shell.draw, path, str(search or "")))
    # A new key makes React build the page afresh. Otherwise fields would keep what was typed before it was saved.
    return shell.top(path, site.demo), Tag("div", drawn, key=secrets.token_hex(4), className="stack")


def _entry(table: dict[str, registry.Entry], spec: Any) -> registry.Entry:
    """``spec`` has been through the browser, so nothing in it is trusted."""
    try:
        entry = table[spec["name"]]
        actor().require(entry.role)
        inspect.signature(entry.view).bind(None, **spec["values"])
    except (KeyError, TypeError):
        flask.abort(400)
    return entry


def _if_changed(drawn: Any, seen: object, **remembered: Any) -> tuple[Any, Any]:
    state = {"digest": hashlib.sha256(to_json_plotly(drawn).encode()).hexdigest(), **remembered}
    return (no_update, no_update) if state == seen else (drawn, state)


def _region(_pulse: object, spec: Any, seen: object) -> tuple[Any, Any]:
    entry = _entry(registry.regions, spec)

    def draw() -> list[Any]:
        with serving(entry.role, spec.get("timezone")) as request:
            return ui.nodes(entry.view(request, **spec["values"]))

    return _if_changed(_or_notice(draw), seen)


def _chart(_pulse: object, relayout: Any, spec: Any, seen: Any) -> tuple[Any, Any]:
    entry = _entry(registry.charts, spec)
    if flask.request.json["changedPropIds"][0].endswith("relayoutData") and relayout == {"autosize": True}:
        raise PreventUpdate
    zoom = _zoom(relayout or {}, (seen or {}).get("zoom"))
    try:
        with serving(entry.role, spec.get("timezone")) as request:
            request.zoom = _as_times(zoom)
            return _if_changed(entry.view(request, **spec["values"]), seen, zoom=zoom)
    except (NotFound, BadValue):
        flask.abort(404)


def _zoom(relayout: dict[str, Any], before: Any) -> Any:
    """Plotly reports only the last change, so the zoom is remembered until the x axis changes again."""
    if "xaxis.range[0]" in relayout:
        return [relayout["xaxis.range[0]"], relayout.get("xaxis.range[1]")]
    return None if relayout.get("xaxis.autorange") else relayout.get("xaxis.range", before)


def _as_times(zoom: Any) -> tuple[datetime, datetime] | None:
    try:
        start, end = (datetime.fromisoformat(each).replace(tzinfo=ZoneInfo(locale().timezone)) for each in zoom)
    except (TypeError, ValueError):
        return None
    return start, end


def _plain_callback(entry: registry.Entry, *values: Any) -> Any:
    try:
        with serving(entry.role) as request:
            return entry.view(request, *values)
    except Forbidden:
        raise
    except (InputError, BadValue) as error:
        flask.abort(422, str(error) if isinstance(error, InputError) else None)
