"""Plotly figures as plain dictionaries, which cost far less to build than ``go.Figure``, in light and dark."""

import html
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from common.text import Degrees, locale

Figure = dict[str, Any]

COLOURS = ("#2f81d8", "#e8710a", "#13a383", "#b866d6", "#c9a100", "#37b3cf", "#e0609a", "#8c8c3a")
BAD, WARN, GOOD, GREY = "#e5484d", "#d99100", "#2b9a66", "#8a94a0"
_GRID = "rgba(138,148,160,0.22)"


def label(words: object) -> str:
    """Plotly reads HTML tags and %{…} in labels. Pass every name and note through here."""
    return html.escape(str(words), quote=False).replace("%{", "%\u200b{")


def times(times_s: Iterable[float]) -> list[str]:
    """Plotly ignores offsets, so times are given as the site's wall clock."""
    zone = ZoneInfo(locale().timezone)
    return [datetime.fromtimestamp(each, zone).isoformat(" ", "seconds")[:19] for each in times_s]


def degrees(
    values_c: Iterable[float | None], kind: Literal["level", "difference", "rate"] = "level"
) -> list[float | None]:
    """In the reader's unit."""
    zero = Degrees(0, kind).number
    scale = Degrees(1, kind).number - zero
    return [None if value is None else round(zero + scale * float(value), 2) for value in values_c]


def line(
    name: object, x: Iterable[Any], y: Iterable[Any], colour: str, *, dash: str = "solid", **more: Any
) -> dict[str, Any]:
    style = {"color": colour, "width": 2, "dash": dash}
    return {"type": "scatter", "mode": "lines", "name": label(name), "x": list(x), "y": list(y), "line": style} | more


def level(value: float, words: object, colour: str = BAD, axis: str = "y") -> dict[str, Any]:
    """A horizontal line with its label, for ``shapes``."""
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "yref": axis,
        "y0": value,
        "y1": value,
        "line": {"color": colour, "width": 1.5, "dash": "dash"},
        "label": {
            "text": label(words),
            "textposition": "start",
            "yanchor": "top",
            "font": {"size": 11, "color": colour},
        },
    }


def moment(time_s: float, words: object) -> dict[str, Any]:
    """A vertical line with its label, for ``shapes``."""
    (x,) = times([time_s])
    text = {"text": label(words), "textposition": "start", "xanchor": "left", "yanchor": "bottom", "textangle": -90}
    return {
        "type": "line",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "x0": x,
        "x1": x,
        "line": {"color": GREY, "width": 1, "dash": "dot"},
        "label": text | {"font": {"size": 11, "color": GREY}},
    }


def axis(title: object = None, **more: Any) -> dict[str, Any]:
    named = {} if title is None else {"title": {"text": label(title), "standoff": 6}}
    return {"gridcolor": _GRID, "zerolinecolor": _GRID, "linecolor": _GRID, "automargin": True} | named | more


def time_axis(**more: Any) -> dict[str, Any]:
    """Dates as numbers, which read the same in both languages."""
    stops = [
        {"dtickrange": [None, 59_000], "value": "%H:%M:%S"},
        {"dtickrange": [59_000, 86_399_000], "value": "%H:%M<br>%m-%d"},
        {"dtickrange": [86_399_000, 28 * 86_400_000], "value": "%m-%d"},
        {"dtickrange": [28 * 86_400_000, None], "value": "%Y-%m"},
    ]
    return axis(type="date", tickformatstops=stops, hoverformat="%Y-%m-%d %H:%M", tickangle=0) | more


def figure(
    traces: Iterable[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], *, height: int = 320, **layout: Any
) -> Figure:
    """``uirevision`` is constant, so a refresh keeps the zoom."""
    base = {
        "height": height,
        "xaxis": x,
        "yaxis": y,
        "uirevision": "kept",
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": GREY, "family": "system-ui, sans-serif, 'Pourwatch Chinese'", "size": 12},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "x unified",
        "hoverlabel": {"bgcolor": "#20262e", "font": {"color": "#ffffff"}, "namelength": -1},
    }
    return {"data": list(traces), "layout": base | layout}
