"""Forms that post to a named action. assets/forms.js keeps their drafts, and shows what the action answers."""

import hashlib
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime
from math import isfinite
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from dash import html
from werkzeug.datastructures import FileStorage, MultiDict

from common.errors import InputError
from common.inputs import storable
from common.text import Text, locale
from dashboard.kit import fields, registry
from dashboard.kit.native import Tag
from dashboard.kit.ui import Content, box, nodes
from monitor.actors import Role


@dataclass(frozen=True)
class Done:
    """An action's answer. With neither ``go`` nor ``show``, the page is drawn again."""

    message: Content = None
    go: str | None = None
    show: Content = None
    """Drawn under the form, which keeps what was typed. It is never stored, so it may hold a secret."""


class Upload(NamedTuple):
    name: str
    content: bytes


class FieldError(InputError):
    """The page marks the field."""

    def __init__(self, cause: Text, name: str) -> None:
        super().__init__(cause)
        self.name = name


class Form:
    """What was posted. An empty field reads as ``None``, or as "" from ``text``."""

    def __init__(self, values: MultiDict[str, str], files: MultiDict[str, FileStorage]) -> None:
        self._values = values
        self._files = {
            name: [Upload(each.filename, each.read()) for each in files.getlist(name) if each.filename]
            for name in files
        }
        if not all(storable(value) for _name, value in values.items(multi=True)):
            raise InputError(Text("holds a character that cannot be stored"))

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def text(self, name: str, *, strip: bool = True) -> str:
        value = self._values.get(name, "").replace("\r\n", "\n")
        return value.strip() if strip else value

    def many(self, name: str) -> list[str]:
        return self._values.getlist(name)

    def flag(self, name: str) -> bool:
        return bool(self.text(name))

    def number(self, name: str) -> float | None:
        """Takes a decimal comma and full-width digits, but not "1,250", which could mean either of two things."""
        typed = self.text(name)
        if not typed:
            return None
        plain = unicodedata.normalize("NFKC", typed).replace("−", "-").replace("。", ".")
        whole, comma, fraction = plain.partition(",")
        try:
            value = float(plain.replace(",", "."))
        except ValueError:
            value = float("nan")
        if not isfinite(value) or (comma and len(fraction) == 3 and whole.strip("+-0")):
            raise FieldError(Text("“{typed}” is not a number, or could be read as two", typed=typed[:50]), name)
        return value

    def whole(self, name: str) -> int:
        """A whole number that must be there, such as a record's id."""
        value = self.number(name)
        if value is None or not value.is_integer() or abs(value) > 2**53:
            raise FieldError(Text("must be a whole number"), name)
        return int(value)

    def temperature(self, name: str, kind: Literal["level", "difference", "rate"] = "level") -> float | None:
        """In °C, from the unit in which the form was drawn."""
        value = self.number(name)
        if value is None or self.text("_unit") != "F":
            return value
        return round((value - (32 if kind == "level" else 0)) / 1.8, 5)

    def time(self, name: str, timezone: str | None = None) -> datetime | None:
        """In the zone in which the form was drawn, unless another is given."""
        if not (typed := self.text(name)):
            return None
        try:
            moment = datetime.fromisoformat(typed).replace(tzinfo=ZoneInfo(timezone or locale().timezone))
            return moment.astimezone(UTC).astimezone(moment.tzinfo)
        except (ValueError, OverflowError):
            raise FieldError(Text("“{time}” is not an ISO 8601 time", time=typed[:50]), name) from None

    def time_or_now(self, name: str) -> datetime:
        return self.time(name) or datetime.now(UTC).replace(microsecond=0)

    def day(self, name: str) -> date | None:
        moment = self.time(name, "UTC")
        return moment.date() if moment else None

    def files(self, name: str) -> list[Upload]:
        return self._files.get(name, [])

    def digest(self) -> str:
        uploads = [
            (name, hashlib.sha256(each.content).digest()) for name, files in self._files.items() for each in files
        ]
        return hashlib.sha256(repr((sorted(self._values.items(multi=True)), uploads)).encode()).hexdigest()


def action(name: str, role: Role) -> Callable[[registry.View], registry.View]:
    """``view(request, form) -> Done``, run in one transaction. An ``InputError`` is shown beside the button."""
    return registry.register(registry.actions, name, role)


def form(
    name: str,
    *content: Content,
    submit: Content = None,
    given: dict[str, object] | None = None,
    preview: str | None = None,
    confirm: Content = None,
    kind: str = "primary",
    inline: bool = False,
    draft: bool = True,
) -> Tag:
    """``given`` values are posted too, and tell this form's draft from another's of the same action.

    ``preview`` names an action that changes nothing: it is posted to as the user types, and its ``show`` is drawn.
    """
    given = {"_unit": locale().unit, "_timezone": locale().timezone} | (given or {})
    key = hashlib.sha256(repr((name, sorted((k, str(v)) for k, v in given.items()))).encode()).hexdigest()[:16]
    hidden = [fields.hidden(field, value) for field, value in given.items() if value is not None]
    send = submit and Tag("button", nodes(submit), type="submit", className=f"button {kind}")
    shown = html.Div(id=f"shown-{key}", className="shown")
    below = [shown, box("send", send)] if preview else [box("send", send), shown]
    return Tag(
        "form",
        nodes([hidden, bool(content) and box("fields", *content), below]),
        key=key,
        className="form inline" if inline else "form",
        data_action=name,
        data_key=key,
        data_preview=preview,
        data_draft="" if draft else None,
        data_confirm="".join(nodes(confirm)) or None,
    )


def button(name: str, words: Content, *, confirm: Content = None, kind: str = "", **given: object) -> Tag:
    """A form that is only a button. ``kind`` may be "primary" or "danger"."""
    return form(name, submit=words, given=given, confirm=confirm, kind=kind, inline=True, draft=False)
