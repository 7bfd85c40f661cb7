"""Parts of a page that refresh themselves. assets/live.js sends each a pulse, and a Dash callback answers it."""

import hashlib
from collections.abc import Callable
from typing import Any

from dash import dcc, html

from common.text import locale
from dashboard.kit import registry
from dashboard.kit.request import Request
from dashboard.kit.ui import nodes
from monitor.actors import Role

GRAPH = {"displayModeBar": False, "responsive": True, "scrollZoom": False, "doubleClick": "autosize", "showTips": False}


def region(name: str, role: Role = Role.VIEWER) -> Callable[[registry.View], registry.View]:
    """``view(request, **values) -> content``. It is not redrawn while the reader types in it."""
    return registry.register(registry.regions, name, role)


def chart(name: str, role: Role = Role.VIEWER) -> Callable[[registry.View], registry.View]:
    """``view(request, **values) -> figure``. The reader's zoom is kept, and given as ``request.zoom``."""
    return registry.register(registry.charts, name, role)


def _pulsed(
    kind: str, name: str, every_s: float, values: dict[str, Any], make: Callable[[dict[str, str]], Any]
) -> html.Div:
    key = hashlib.sha256(repr((name, sorted(values.items()))).encode()).hexdigest()[:16]
    spec = {"name": name, "values": values, "timezone": locale().timezone}
    parts: dict[str, Any] = {"pulse": 0, "spec": spec, "seen": None}
    stores = [dcc.Store(id={"type": f"{kind}-{part}", "key": key}, data=data) for part, data in parts.items()]
    marks: Any = {"data-live": kind, "data-key": key, "data-every": every_s}
    return html.Div([*stores, make({"type": kind, "key": key})], key=key, **marks)


def live(request: Request, name: str, every_s: float = 5, **values: Any) -> html.Div:
    """Draw a region now, and again every so often. ``values`` must be JSON, and come back from the browser."""
    entry = registry.regions[name]
    request.actor.require(entry.role)
    content = nodes(entry.view(request, **values))
    return _pulsed("region", name, every_s, values, lambda key: html.Div(content, id=key, className="stack"))


def live_chart(request: Request, name: str, every_s: float = 5, **values: Any) -> html.Div:
    entry = registry.charts[name]
    request.actor.require(entry.role)
    figure = entry.view(request, **values)
    return _pulsed("chart", name, every_s, values, lambda key: graph(figure, key))


def graph(figure: Any, component_id: Any = None) -> dcc.Graph:
    """A chart that does not refresh."""
    layout = figure["layout"] if isinstance(figure, dict) else figure.layout.to_plotly_json()
    named = {} if component_id is None else {"id": component_id}
    config: Any = GRAPH
    return dcc.Graph(
        figure=figure, config=config, style={"height": layout.get("height", 320)}, className="chart", **named
    )
