"""The planning form's fields, each tied to a key of the slab file, and the short notations typed into them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any

from common.text import Text, _
from dashboard.kit import Form, fields, ui
from dashboard.kit.forms import FieldError

Data = dict[str, Any]
_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)"


def _items(typed: str, name: str) -> list[str]:
    """A comma separates, unless it could be a decimal mark."""
    plain = unicodedata.normalize("NFKC", typed).replace("−", "-")
    if "." not in plain and re.search(r"\d,\d", plain):
        raise FieldError(Text("Put a space after each comma, and write decimals with a point."), name)
    return [item for item in re.split(r"[\s,;+、]+", re.sub(r"\s*[×xX*]\s*", "×", plain)) if item]


def numbers_in(typed: str, name: str) -> list[float]:
    """``7.8 3×8.4 9``. Drawings also write 8.4×3, which cannot be mistaken."""
    found: list[float] = []
    for item in _items(typed, name):
        if not (parts := re.fullmatch(rf"(?:(\d{{1,3}})×)?({_NUMBER})|(\d*\.\d+)×(\d{{1,3}})", item)):
            raise FieldError(Text("“{typed}” is neither a length nor a count times a length", typed=item[:50]), name)
        found += [float(parts[2] or parts[3])] * int(parts[1] or parts[4] or 1)
        if len(found) > 1000:
            raise FieldError(Text("takes at most {max_length} entries", max_length=1000), name)
    return found


def _numbers_out(values: Sequence[float]) -> str:
    runs = [(value, len(list(same))) for value, same in groupby(values)]
    return " ".join(f"{count}×{value:.10g}" if count > 1 else f"{value:.10g}" for value, count in runs)


def corners_in(typed: str, name: str) -> list[list[float]]:
    values = numbers_in(re.sub(r"[()（）\[\]]", " ", typed), name)
    if len(values) % 2:
        raise FieldError(Text("Give x and y for each corner."), name)
    return [values[index : index + 2] for index in range(0, len(values), 2)]


def _corners_out(corners: Sequence[Sequence[float]]) -> str:
    return "; ".join(f"{x:.10g} {y:.10g}" for x, y in corners)


def days_in(typed: str, name: str) -> list[date]:
    """Dates, and ranges such as ``2026-10-01..2026-10-07``."""
    days: list[date] = []
    plain = re.sub(r"\s*(\.\.+|~)\s*", "..", unicodedata.normalize("NFKC", typed))
    for item in filter(None, re.split(r"[\s,;、]+", plain)):
        first, _dots, last = item.partition("..")
        try:
            start = date.fromisoformat(first)
            count = (date.fromisoformat(last or first) - start).days + 1
        except ValueError:
            count = 0
        if not 0 < count <= 1000 - len(days):
            raise FieldError(
                Text("“{typed}” is not a date such as 2026-10-01, or a range of them", typed=item[:50]), name
            )
        days += [start + timedelta(offset) for offset in range(count)]
    return days


@dataclass(frozen=True)
class Kind:
    """How a value is drawn and read back."""

    draw: Callable[..., Any]
    read: Callable[[Form, str], Any]


def _notation(read: Callable[[str, str], list[Any]], write: Callable[[Any], str]) -> Kind:
    return Kind(
        lambda name, label, value, **more: fields.text(name, label, write(value or []), wide=True, **more),
        lambda posted, name: read(posted.text(name), name) or None,
    )


def choice(options: Mapping[str, str]) -> Kind:
    """The options' words are translated; the key "" leaves the value out."""
    return Kind(
        lambda name, label, value, **_more: fields.choice(name, label, {k: _(v) for k, v in options.items()}, value),
        lambda posted, name: posted.text(name) or None,
    )


def ticks(options: Mapping[Any, str]) -> Kind:
    """All are ticked at first."""
    return Kind(
        lambda name, label, value, **_more: fields.many(
            name, label, {k: _(v) for k, v in options.items()}, value or options
        ),
        Form.many,
    )


TEXT = Kind(fields.text, lambda posted, name: posted.text(name) or None)
NUMBER = Kind(fields.number, Form.number)
DEGREES = Kind(fields.temperature, Form.temperature)
FALL = Kind(
    lambda *given, **more: fields.temperature(*given, kind="difference", **more),
    lambda posted, name: posted.temperature(name, "difference"),
)
DAY = Kind(lambda *given, **more: fields.text(*given, type="date", **more), Form.day)
HOUR = Kind(lambda name, label, value, **more: fields.text(name, label, value and value[:5], type="time"), TEXT.read)
FLAG = Kind(lambda name, label, value, **_more: fields.flag(name, label, bool(value)), Form.flag)
NUMBERS = _notation(numbers_in, _numbers_out)
CORNERS = _notation(corners_in, _corners_out)
DAYS = _notation(days_in, " ".join)


@dataclass(frozen=True)
class Field:
    """``key`` is ``table.key``, or in a table of rows the key alone."""

    key: str
    label: str
    kind: Kind = NUMBER
    unit: str = ""
    hint: str = ""
    example: str = " "  # never empty: the style sheet knows an empty row by its placeholders
    required: bool = False

    def draw(self, name: str, value: Any) -> Any:
        label = f"{_(self.label)} ({self.unit})" if self.unit else _(self.label)
        return self.kind.draw(
            name, label, value, hint=_(self.hint) or None, placeholder=self.example, required=self.required
        )


def draw(group: Sequence[Field], data: Data) -> Any:
    values = [data.get(table, {}).get(key) for table, key in (field.key.split(".") for field in group)]
    return ui.box("fields", [field.draw(field.key, value) for field, value in zip(group, values, strict=True)])


def read(group: Sequence[Field], posted: Form, data: Data) -> None:
    """Put what was typed over the data, so that keys without a field are kept."""
    for field in group:
        table, key = field.key.split(".")
        _put(data.setdefault(table, {}), key, field.kind.read(posted, field.key))


def _put(table: Data, key: str, value: Any) -> None:
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def draw_rows(table: str, columns: Sequence[Field], rows: Sequence[Data], spare: int) -> list[Any]:
    return [
        ui.box(
            "fields plan-row", [field.draw(f"{table}.{number}.{field.key}", row.get(field.key)) for field in columns]
        )
        for number, row in enumerate([*rows, *[{}] * spare])
    ]


def read_rows(table: str, columns: Sequence[Field], posted: Form, before: Sequence[Data]) -> list[Data]:
    """A row whose fields are all empty is dropped."""
    rows, number = [], 0
    while f"{table}.{number}.{columns[0].key}" in posted:
        typed = {field.key: field.kind.read(posted, f"{table}.{number}.{field.key}") for field in columns}
        if any(value is not None for value in typed.values()):
            rows.append(dict(before[number]) if number < len(before) else {})
            for key, value in typed.items():
                _put(rows[-1], key, value)
        number += 1
    return rows
