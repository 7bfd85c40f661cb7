"""Strict input models, and the TOML reader that names the line and cause of a mistake."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from common.errors import InputError
from common.text import N_, Text

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[str | int]


class KeyProblem(InputError):
    """Raised in a validator to point at a key below the model that is being checked."""

    def __init__(self, cause: Text, *location: str | int) -> None:
        super().__init__(cause)
        self.location = location


def unknown(name: str, known: Sequence[str]) -> Text:
    """Say that a name is not known, and suggest the nearest that is."""
    by_fold = {each.casefold(): each for each in known}
    if nearest := difflib.get_close_matches(name.casefold(), list(by_fold), n=1, cutoff=0.45):
        return Text("“{name}” is not known; did you mean “{nearest}”?", name=name, nearest=by_fold[nearest[0]])
    return Text("“{name}” is not known; choose from {known}", name=name, known=list(known)[:30])


class Input(BaseModel):
    """Base of everything a user writes: no unknown keys, no NaN, no NUL in text."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key, value in data.items():
                if key not in known:
                    raise KeyProblem(unknown(str(key), known), str(key))
                if isinstance(value, str) and not storable(value):
                    raise KeyProblem(Text("holds a character that cannot be stored"), key)
        return data


def storable(words: str) -> bool:
    """PostgreSQL takes neither NUL nor half of a surrogate pair."""
    return not re.search("[\x00\ud800-\udfff]", words)


def _identifier(value: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,63}", value):
        raise InputError(Text("“{name}” must be up to 64 letters, digits, “-”, “_” or “.”, without spaces", name=value))
    return value


@cache
def timezones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def _timezone(name: str) -> str:
    if name not in timezones():
        raise InputError(unknown(name, timezones()))
    return name


def _moment(value: datetime) -> datetime:
    if value.tzinfo is None:
        raise InputError(Text("needs an offset from UTC, as in 2026-07-01T08:00:00+08:00"))
    if not 1950 <= value.year <= 2200:
        raise InputError(Text("must lie between the years 1950 and 2200"))
    return value


Identifier = Annotated[str, AfterValidator(_identifier)]
"""A name that is safe in an MQTT topic, a URL and a file name."""
Timezone = Annotated[str, AfterValidator(_timezone)]
Moment = Annotated[datetime, AfterValidator(_moment)]
Name = Annotated[str, Field(max_length=200)]
Note = Annotated[str, Field(max_length=4000)]

_CAUSES = {
    "missing": N_("is required"),
    "greater_than": N_("must be more than {gt}"),
    "greater_than_equal": N_("must be at least {ge}"),
    "less_than": N_("must be less than {lt}"),
    "less_than_equal": N_("must be at most {le}"),
    "too_short": N_("needs at least {min_length} entries"),
    "too_long": N_("takes at most {max_length} entries"),
    "string_too_short": N_("needs at least {min_length} characters"),
    "string_too_long": N_("takes at most {max_length} characters"),
    "literal_error": N_("must be {expected}"),
    "enum": N_("must be {expected}"),
    "float_parsing": N_("must be a number"),
    "float_type": N_("must be a number"),
    "finite_number": N_("must be a number"),
    "int_parsing": N_("must be a whole number"),
    "int_from_float": N_("must be a whole number"),
}


def explain(problem: Mapping[str, Any]) -> tuple[Location, Text]:
    """Where one of pydantic's errors lies, and its cause in our words."""
    location, context = tuple(problem["loc"]), problem.get("ctx", {})
    raised = context.get("error")
    if isinstance(raised, InputError):
        location, cause = location + getattr(raised, "location", ()), raised.cause
    elif problem["type"] in _CAUSES:
        cause = Text(_CAUSES[problem["type"]], **{k: f"{v:g}" if type(v) is float else v for k, v in context.items()})
    else:
        cause = Text.verbatim(problem["msg"])
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    return location, Text("{key}: {cause}", key=key, cause=cause) if key else cause


def validate(model: type[Model], data: Any) -> Model:
    """Build a model, or raise an ``InputError`` that names the first mistake."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error.errors()[0])[1]) from None


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(Text("cannot be read: {reason}", reason=error.strerror), file=str(path)) from None


def load_toml(model: type[Model], path: Path) -> Model:
    return parse_toml(model, read_bytes(path), str(path))


def parse_toml(model: type[Model], content: bytes, file: str) -> Model:
    source = _decode(content, file)
    try:
        return model.model_validate(tomllib.loads(source))
    except tomllib.TOMLDecodeError as error:
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = Text("not valid TOML: {reason}", reason=str(error).replace(found[0], "") if found else str(error))
        raise InputError(cause, file=file, line=int(found[1]) if found else source.count("\n") + 1) from None
    except ValidationError as error:
        location, cause = explain(error.errors()[0])
        raise InputError(cause, file=file, line=_line_of(source, location)) from None


def located(problem: InputError, path: Path) -> InputError:
    """Add the file and line to a mistake that was found only after the file was loaded."""
    location = getattr(problem, "location", ())
    cause = explain({"loc": (), "ctx": {"error": problem}})[1]
    return InputError(cause, file=str(path), line=_line_of(_decode(read_bytes(path), str(path)), location))


def _decode(content: bytes, file: str) -> str:
    """Windows editors add a byte-order mark and CR LF, or save as UTF-16."""
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        return re.sub(r"\r\n?", "\n", content.decode(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(Text("is not UTF-8 text; save it as UTF-8"), file=file, line=line) from None


def _line_of(source: str, location: Location) -> int | None:
    """The line of the key, or else of the closest table around it. ``tomllib`` keeps no positions."""
    best: tuple[int, int | None] = (0, None)
    table: tuple[str | int, ...] = ()
    repeats: dict[tuple[str | int, ...], int] = {}
    for number, line in enumerate(source.split("\n"), 1):
        if header := re.match(r"\s*(\[\[?)\s*([A-Za-z_][\w.]*)\s*\]", line):
            table = ()
            *parents, last = header[2].split(".")
            for part in parents:
                table += (part, repeats[(*table, part)]) if (*table, part) in repeats else (part,)
            table += (last,)
            if header[1] == "[[":
                repeats[table] = repeats.get(table, -1) + 1
                table += (repeats[table],)
            path = table
        elif key := re.match(r"\s*\"?([\w-]+)\"?\s*=", line):
            path = (*table, key[1])
        else:
            continue
        shared = min(len(path), len(location))
        if tuple(location[:shared]) == path[:shared] and shared > best[0]:
            best = (shared, number)
    return best[1]
