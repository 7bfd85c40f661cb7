"""Cards, tables and badges. Whatever they are given is shown as text; a status always has a sign and a word."""

import time
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal
from urllib.parse import quote, urlencode

from dash import dcc, html
from dash.development.base_component import Component

from common.text import N_, Degrees, _, local_time
from monitor import Page
from standards import Finding, Limit, Status

Tone = Literal["bad", "warn", "unknown", "good", "info", "plain"]
Content = Any
"""Components, text of any of our kinds, times, ``None`` or ``False`` for nothing, and lists of these."""

SIGNS: dict[Tone, str] = {"bad": "✖", "warn": "▲", "unknown": "?", "good": "✔", "info": "●", "plain": "○"}
_STATUS: dict[Status, tuple[Tone, str]] = {
    Status.WITHIN: ("good", N_("Within")),
    Status.BEYOND: ("bad", N_("Beyond")),
    Status.UNKNOWN: ("unknown", N_("Unknown")),
}
_CONDITION = _STATUS.copy()
_CONDITION.update({Status.WITHIN: ("good", N_("Met")), Status.BEYOND: ("warn", N_("Not met"))})


def nodes(content: Content) -> list[Any]:
    if content is None or content is False:
        return []
    if isinstance(content, Component | str):
        return [content]
    if isinstance(content, datetime):
        return [local_time(content)]
    if isinstance(content, Iterable) and not hasattr(content, "model_fields_set"):
        return [node for each in content for node in nodes(each)]
    return [f"{content:g}" if isinstance(content, float) else str(content)]


def box(kind: str, *content: Content) -> html.Div:
    return html.Div(nodes(content), className=kind)


def stack(*content: Content) -> html.Div:
    return box("stack", *content)


def row(*content: Content) -> html.Div:
    """Side by side, wrapping when narrow."""
    return box("row", *content)


def columns(*content: Content) -> html.Div:
    """Wide blocks: several across on a large screen, one on a phone."""
    return box("columns", *content)


def grid(*content: Content) -> html.Div:
    """Cards of about a phone's width."""
    return box("grid", *content)


def heading(title: Content, *aside: Content, under: Content = None) -> html.Header:
    text = html.Div([html.H1(nodes(title)), *nodes(under and muted(under))])
    return html.Header([text, row(*aside)], className="heading")


def card(title: Content, *content: Content, aside: Content = None, tone: Tone | None = None) -> html.Section:
    top = box("card-top", html.H2(nodes(title)), aside and row(aside)) if title else None
    return html.Section(nodes([top, *content]), className=f"card {tone or ''}")


def text(*content: Content) -> html.P:
    return html.P(nodes(content))


def muted(*content: Content) -> html.P:
    return html.P(nodes(content), className="muted")


def empty(*content: Content) -> html.Div:
    """Say why there is nothing here, and what to do about it."""
    return box("empty", *content)


def notice(tone: Tone, *content: Content) -> html.Div:
    return html.Div([html.B(SIGNS[tone], className="sign"), html.Div(nodes(content))], className=f"notice {tone}")


def badge(tone: Tone, words: Content) -> html.Span:
    return html.Span(f"{SIGNS[tone]} {''.join(nodes(words))}", className=f"badge {tone}")


def status(value: Status, *, condition: bool = False) -> html.Span:
    tone, words = (_CONDITION if condition else _STATUS)[value]
    return badge(tone, _(words))


def code(content: str) -> html.Pre:
    """A block that one tap selects."""
    return html.Pre(content, className="code")


def fold(summary: Content, *content: Content, opened: bool = False) -> html.Details:
    return html.Details([html.Summary(nodes(summary)), stack(*content)], open=opened, className="fold")


def url(*parts: object, **query: object) -> str:
    """``url("pours", pour.id, station="S 1")`` with every part escaped."""
    given = {name: value for name, value in query.items() if value is not None}
    return "/" + "/".join(quote(str(part), safe="") for part in parts) + (f"?{urlencode(given)}" if given else "")


def link(words: Content, href: str, kind: str = "") -> dcc.Link:
    """``kind`` may be "button" or "button primary"."""
    return dcc.Link(nodes(words), href=href, className=kind)


def download(words: Content, href: str) -> html.A:
    """A file from the API, which takes the page's cookie."""
    return html.A(nodes(words), href=href, className="button", target="_blank")


def report_link(kind: str, subject: str) -> html.A:
    return download("PDF", url("api", "v1", "reports", kind, subject))


def tabs(links: Iterable[tuple[Content, str, bool]], kind: str = "tabs") -> html.Nav:
    """Words, address, and whether it is the one shown. ``kind="chips"`` suits a filter."""
    return html.Nav([link(words, href, "current" if current else "") for words, href, current in links], className=kind)


def tile(label: Content, value: Content, *under: Content, tone: Tone | None = None) -> html.Div:
    return box(f"tile {tone or ''}", box("label", label), box("value", value), box("under", *under) if under else None)


def tiles(*content: Content) -> html.Div:
    return box("tiles", *content)


def facts(pairs: Iterable[tuple[Content, Content]]) -> html.Dl:
    """Names and values; a pair without a value is left out."""
    shown = [(name, nodes(value)) for name, value in pairs]
    return html.Dl([part for n, v in shown if any(v) for part in (html.Dt(nodes(n)), html.Dd(v))], className="facts")


def table(
    heads: Sequence[Content], rows: Iterable[Sequence[Content]], *, none: Content = None, cards: bool = True
) -> Any:
    """On a phone each row becomes a small card; ``cards=False`` keeps a table of figures, which scrolls sideways."""
    labels: list[Any] = [{"data-label": "".join(nodes(head))} for head in heads]
    body = [
        html.Tr([html.Td(nodes(cell), **label) for cell, label in zip(cells, labels, strict=True)]) for cells in rows
    ]
    if not body:
        return empty(none or _("Nothing yet."))
    head = html.Thead(html.Tr([html.Th(nodes(each)) for each in heads]))
    return box("table cards" if cards else "table", html.Table([head, html.Tbody(body)]))


def quantity(value: float | None, unit: str) -> str:
    """ "°C" and "K" (a difference) follow the reader's temperature unit."""
    if value is None:
        return "—"
    if unit in ("°C", "K", "°C/d"):
        return str(Degrees(value, "level" if unit == "°C" else "difference" if unit == "K" else "rate"))
    return f"{float(f'{value:.4g}') if abs(value) < 1000 else round(value):g} {unit}".strip()


def limit(shown: Limit) -> str:
    if shown.unit not in ("°C", "K", "°C/d"):
        return str(shown)
    if shown.low is not None and shown.high is not None:
        return _("{low} to {high}", low=quantity(shown.low, shown.unit), high=quantity(shown.high, shown.unit))
    signs, bound = (">≥", shown.low) if shown.high is None else ("<≤", shown.high)
    return f"{signs[not shown.strict]} {quantity(bound, shown.unit)}"


def _against_limit(finding: Finding) -> str | None:
    if finding.limit is None:
        return None
    if finding.value is None:
        return _("The limit is {limit}", limit=limit(finding.limit))
    value = quantity(finding.value, finding.limit.unit)
    return _("{value}; the limit is {limit}", value=value, limit=limit(finding.limit))


def findings(found: Iterable[Finding], none: Content = None, *, conditions: bool = False) -> Any:
    """Each check with its value, limit and clause. ``conditions`` are waited for, so one not met is no alarm."""
    items = []
    for each in found:
        detail = " · ".join(nodes([_against_limit(each), each.clause.cite()]))
        words = html.Div(nodes([box("", each.title), muted(detail), each.note and muted(each.note)]))
        items.append(html.Li([words, status(each.status, condition=conditions)]))
    return html.Ul(items, className="findings") if items else empty(none or _("Nothing yet."))


def pager(page: Page[Any], path: str, query: Mapping[str, str] | None = None) -> Content:
    """Links to the pages on either side, through ``offset`` in the query string."""

    def to(words: str, offset: int) -> dcc.Link:
        return link(words, f"{path}?{urlencode({**(query or {}), 'offset': max(offset, 0)})}", "button")

    if page.total <= page.limit:
        return None
    last = page.offset + len(page.items)
    return row(
        page.offset > 0 and to(_("Previous"), page.offset - page.limit),
        muted(_("{first}–{last} of {total}", first=page.offset + 1, last=last, total=page.total)),
        last < page.total and to(_("Next"), last),
    )


def span(seconds: float) -> str:
    if seconds < 90:
        return _("{count} s", count=max(0, round(seconds)))
    if seconds < 5400:
        return _("{count} min", count=round(seconds / 60))
    if seconds < 48 * 3600:
        return _("{count} h", count=round(seconds / 3600))
    return _("{count} d", count=round(seconds / 86400, 1) if seconds < 30 * 86400 else round(seconds / 86400))


def ago(when: datetime | float | None) -> str:
    time_s = when.timestamp() if isinstance(when, datetime) else when
    return _("never") if time_s is None else _("{span} ago", span=span(time.time() - time_s))
