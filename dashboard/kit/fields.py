"""Labelled form controls. ``Form`` reads each back with the method of the same name."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

from dash import html

from common.inputs import timezones
from common.text import Degrees, _, locale
from dashboard.kit.native import Tag
from dashboard.kit.ui import Content, box, nodes

Options = Mapping[Any, Content]


def labelled(label: Content, control: Content, hint: Content = None, *, wide: bool = False) -> html.Label:
    parts = [html.Span(nodes(label)), control, hint and html.Small(nodes(hint))]
    return html.Label(nodes(parts), className="field wide" if wide else "field")


def text(
    name: str, label: Content, value: object = None, *, hint: Content = None, wide: bool = False, **attrs: Any
) -> html.Label:
    """``attrs`` go to the element: ``required=True``, ``placeholder=…``, ``type="password"``."""
    shown = "" if value is None else str(value)
    control = Tag("input", name=name, defaultValue=shown, **{"type": "text", "autoComplete": "off"} | attrs)
    return labelled(label, control, hint, wide=wide)


def area(
    name: str, label: Content, value: str = "", *, hint: Content = None, rows: int = 2, **attrs: Any
) -> html.Label:
    return labelled(label, Tag("textarea", name=name, defaultValue=value, rows=rows, **attrs), hint, wide=True)


def number(
    name: str,
    label: Content,
    value: float | None = None,
    *,
    unit: str = "",
    signed: bool = False,
    hint: Content = None,
    **attrs: Any,
) -> html.Label:
    """Opens the number keypad. Some phones' keypads lack a minus, so ``signed`` adds a ± button."""
    shown = "" if value is None else f"{value:.10g}"
    control: Content = Tag(
        "input", name=name, defaultValue=shown, type="text", inputMode="decimal", autoComplete="off", **attrs
    )
    if signed:
        flip = Tag(
            "button", "±", type="button", className="button", data_flip="", aria_label=_("Change sign"), tabIndex=-1
        )
        control = box("signed", control, flip)
    return labelled([label, unit and f" ({unit})"], control, hint)


def temperature(
    name: str,
    label: Content,
    value_c: float | None = None,
    *,
    kind: Literal["level", "difference", "rate"] = "level",
    **options: Any,
) -> html.Label:
    """Shown and typed in the reader's unit."""
    degrees = Degrees(value_c or 0, kind)
    shown = None if value_c is None else round(degrees.number, 6)
    return number(name, label, shown, unit=degrees.unit, signed=kind == "level", **options)


def time(name: str, label: Content, value: datetime | None = None, *, hint: Content = None, **attrs: Any) -> html.Label:
    """In the page's time zone. Leave it empty for "now", so that a page left open cannot log an old time."""
    zone = locale().timezone
    shown = value and value.astimezone(ZoneInfo(zone)).strftime("%Y-%m-%dT%H:%M")
    if hint is None:
        hint = zone if value or attrs.get("required") else _("Leave empty for now ({zone})", zone=zone)
    return text(name, label, shown, hint=hint, type="datetime-local", **attrs)


def day(name: str, label: Content, value: date | None = None, **options: Any) -> html.Label:
    return text(name, label, value and value.isoformat(), type="date", **options)


def choice(
    name: str, label: Content, options: Options, value: object = None, *, hint: Content = None, **attrs: Any
) -> html.Label:
    items = [Tag("option", "".join(nodes(words)), value=str(key)) for key, words in options.items()]
    chosen = None if value is None else str(value)
    return labelled(label, Tag("select", items, name=name, defaultValue=chosen, **attrs), hint)


def timezone(name: str, label: Content, value: str | None = None) -> html.Label:
    """Without a value it starts at the browser's own zone."""
    control = Tag("select", name=name, defaultValue=value, options=timezones(), data_own_zone=None if value else "")
    return labelled(label, control)


def _tick(kind: str, name: str, key: object, label: Content, checked: bool) -> html.Label:
    control = Tag("input", type=kind, name=name, value=str(key), defaultChecked=checked)
    return html.Label([control, html.Span(nodes(label))], className="tick")


def flag(name: str, label: Content, value: bool = False) -> html.Label:
    return _tick("checkbox", name, "yes", label, value)


def many(name: str, label: Content, options: Options, values: Iterable[object] = ()) -> html.Fieldset:
    chosen = set(values)
    return group(
        label, [_tick("checkbox", name, key, words, key in chosen) for key, words in options.items()], ticks=True
    )


def radio(name: str, label: Content, options: Options, value: object = None) -> html.Fieldset:
    """Large buttons, one of which is chosen. Read it with ``Form.text``."""
    return group(label, [_tick("radio", name, key, words, key == value) for key, words in options.items()], ticks=True)


def file(name: str, label: Content, *, hint: Content = None, **attrs: Any) -> html.Label:
    """``accept="image/*"`` offers the camera; ``multiple=True`` takes several."""
    return labelled(label, Tag("input", type="file", name=name, **attrs), hint, wide=True)


def hidden(name: str, value: object) -> Tag:
    return Tag("input", type="hidden", name=name, value=str(value), readOnly=True)


def group(legend: Content, *content: Content, ticks: bool = False) -> html.Fieldset:
    inside = box("ticks" if ticks else "fields", *content)
    return html.Fieldset(nodes([legend and html.Legend(nodes(legend)), inside]), className="wide")
