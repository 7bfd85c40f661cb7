"""Text for people: gettext, and sentences that are worded only when their reader is known."""

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic_core import core_schema

Language = Literal["en", "zh"]
TemperatureUnit = Literal["C", "F"]

CATALOGUES = Path(__file__).parent / "locale" / "zh_CN"


@dataclass(frozen=True)
class Locale:
    """How the present reader wants things worded."""

    language: Language = "en"
    unit: TemperatureUnit = "C"
    timezone: str = "UTC"


_locale: ContextVar[Locale] = ContextVar("locale", default=Locale())  # noqa: B039 (frozen)


def locale() -> Locale:
    return _locale.get()


@contextmanager
def using(**changes: Any) -> Iterator[None]:
    """Word text with another ``language``, ``unit`` or ``timezone`` inside the block."""
    token = _locale.set(replace(_locale.get(), **changes))
    try:
        yield
    finally:
        _locale.reset(token)


@cache
def _chinese() -> gettext.GNUTranslations:
    """The catalogues of all subjects, compiled in memory so that no build step can be forgotten."""
    from babel.messages import Catalog, mofile, pofile

    merged = Catalog(locale="zh_CN", fuzzy=False)
    for path in sorted(CATALOGUES.glob("*.po")):
        with path.open("rb") as file:
            for message in pofile.read_po(file):
                if message.id and message.string:
                    merged.add(message.id, message.string)
    compiled = io.BytesIO()
    mofile.write_mo(compiled, merged)
    compiled.seek(0)
    return gettext.GNUTranslations(compiled)


def _(message: str, /, **values: Any) -> str:
    """Translate now, and fill ``{name}`` places from the values."""
    if message and locale().language == "zh":
        message = _chinese().gettext(message)
    return message.format(**{name: _shown(value) for name, value in values.items()}) if values else message


def N_(message: str) -> str:
    """Mark a literal for the catalogue; pass it to ``_`` when it is shown."""
    return message


def local_time(moment: datetime) -> str:
    return moment.astimezone(ZoneInfo(locale().timezone)).strftime("%Y-%m-%d %H:%M")


def _shown(value: Any) -> Any:
    if isinstance(value, datetime):
        return local_time(value)
    if isinstance(value, list | tuple):
        return ("、" if locale().language == "zh" else ", ").join(str(_shown(each)) for each in value)
    return value


@dataclass(frozen=True)
class Degrees:
    """A temperature, a difference or a daily rate, held in °C and shown in the reader's unit."""

    celsius: float
    kind: Literal["level", "difference", "rate"] = "level"

    @property
    def number(self) -> float:
        if locale().unit == "C":
            return self.celsius
        return self.celsius * 1.8 + (32 if self.kind == "level" else 0)

    @property
    def unit(self) -> str:
        return f"°{locale().unit}" + ("/d" if self.kind == "rate" else "")

    def __str__(self) -> str:
        return f"{round(self.number, 1) + 0:.1f} {self.unit}"


@dataclass(frozen=True)
class Words:
    """Text that data files give in both languages."""

    en: str
    zh: str = ""

    def __str__(self) -> str:
        return self.zh if self.zh and locale().language == "zh" else self.en


class Text:
    """A sentence and its values, worded by ``str()`` in the language, unit and zone of whoever reads it.

    Values may be numbers, strings, times, ``Degrees``, ``Words``, other ``Text`` and lists of these.
    In a pydantic model it serialises as the worded string; with ``context=STORED`` it keeps its parts.
    """

    __slots__ = ("template", "values")

    def __init__(self, template: str, /, **values: Any) -> None:
        self.template = template
        self.values = values

    @classmethod
    def verbatim(cls, words: object) -> "Text":
        """A name, a note or ``Words`` where a ``Text`` is wanted."""
        return cls("{words}", words=words)

    def __str__(self) -> str:
        return _(self.template, **self.values)

    def __repr__(self) -> str:
        return f"Text({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Text) and (self.template, self.values) == (other.template, other.values)

    def __hash__(self) -> int:
        return hash(self.template)

    def to_json(self) -> dict[str, Any]:
        return {"text": self.template, "values": {name: _pack(value) for name, value in self.values.items()}}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Text":
        return cls(stored["text"], **{name: _unpack(value) for name, value in stored["values"].items()})

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> core_schema.CoreSchema:
        def read(value: Any) -> Text:
            if isinstance(value, dict):
                return cls.from_json(value)
            return value if isinstance(value, cls) else cls.verbatim(value)

        def write(text: Text, info: core_schema.SerializationInfo) -> Any:
            return text.to_json() if info.context == STORED else str(text)

        return core_schema.no_info_plain_validator_function(
            read, serialization=core_schema.plain_serializer_function_ser_schema(write, info_arg=True)
        )

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": "string"}


STORED = {"text": "stored"}
"""``model.model_dump(mode="json", context=STORED)`` gives what ``model_validate`` turns back into the model."""


def _pack(value: Any) -> Any:
    match value:
        case Text():
            return value.to_json()
        case Degrees():
            return {"degrees": float(value.celsius), "kind": value.kind}
        case Words():
            return {"en": value.en, "zh": value.zh}
        case datetime():
            return {"time": value.astimezone(UTC).isoformat()}
        case date():
            return value.isoformat()
        case list() | tuple():
            return [_pack(each) for each in value]
        case None | int():
            return value
        case float():
            return float(value)
    return str(value)


def _unpack(value: Any) -> Any:
    match value:
        case {"text": _}:
            return Text.from_json(value)
        case {"degrees": celsius, "kind": kind}:
            return Degrees(celsius, kind)
        case {"en": en, "zh": zh}:
            return Words(en, zh)
        case {"time": moment}:
            return datetime.fromisoformat(moment)
        case list():
            return [_unpack(each) for each in value]
    return value
