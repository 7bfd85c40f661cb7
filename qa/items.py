"""An inspection item as a pack states it, and the limit that it sets in given circumstances."""

import math
import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from common.errors import InputError
from common.inputs import Identifier, Input, KeyProblem, Name, Note, unknown
from common.text import Text, Words
from standards import Force, Known
from standards.findings import DECIMALS

Number = Annotated[float, Field(strict=True, ge=-1e9, le=1e9)]
Value = Annotated[bool, Field(strict=True)] | Number | Name
Given = Mapping[str, bool | float | str]
"""The circumstances that a limit depends on, by parameter: ``{"storey_height_m": 4.5}``."""

Measure = Literal["observed", "deviation", "relative", "value", "share"]
"""Seen; measured less design; the same in per cent of design; as measured; measured in per cent of a whole."""


def _item_id(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}\.[a-z][a-z0-9_]{0,59}", name):
        raise InputError(Text("“{name}” must have the form trade.item, as in formwork.axis", name=name))
    return name


ItemId = Annotated[str, AfterValidator(_item_id)]


class NotGiven(InputError):
    """A limit depends on something that was not stated."""


class NotCovered(InputError):
    """The item's table has no row for the circumstances."""


class Wording(Input):
    en: Annotated[str, Field(min_length=1, max_length=200)]
    zh: Name = ""

    @property
    def words(self) -> Words:
        return Words(self.en, self.zh)

    @property
    def text(self) -> Text:
        return Text.verbatim(self.words)


class Source(Input):
    standard: Name = ""
    number: Name = ""
    force: Force = Force.SHALL
    known: Known = Known.TEXT


class Parameter(Input):
    """Something that a limit may depend on. A ``number`` is above zero."""

    title: Wording
    kind: Literal["number", "signed", "flag", "choice"] = "number"
    choices: dict[Identifier, Wording] = Field(default={}, max_length=50)
    default: Value | None = None

    def mistake(self, value: bool | float | str) -> Text | None:
        if self.kind == "choice":
            return None if value in self.choices else unknown(str(value), list(self.choices))
        if self.kind == "flag":
            return None if isinstance(value, bool) else Text("must be true or false")
        if isinstance(value, bool | str):
            return Text("must be a number")
        return Text("must be more than {gt}", gt=0) if self.kind == "number" and value <= 0 else None


class Sampling(Input):
    title: Wording
    share: Annotated[float, Field(ge=0, le=1)] = 0
    least: Annotated[int, Field(ge=0, le=10_000)] = 0
    per_shift: Annotated[int, Field(ge=0, le=1000)] = 0
    counted: bool = Field(default=False, description="A sample of dimensions, which passes on a share of its points")

    def points(self, lot_size: int | None) -> int:
        """How many points a lot needs. A lot smaller than the least sample is inspected whole."""
        if lot_size is None:
            return 1
        return max(1, min(lot_size, max(self.least, math.ceil(round(self.share * lot_size, DECIMALS)))))


class PassRule(Input):
    rate: Annotated[float, Field(gt=0, le=1)]
    worst: Annotated[float, Field(ge=1, le=100)] | None = Field(
        default=None, description="No point past this × the tolerance"
    )
    clause: Source


class Formula(Input):
    """``of × times ÷ per + plus``, held between ``at_least`` and ``at_most``."""

    of: Identifier
    times: Number = 1
    per: Number = 1
    plus: Number = 0
    at_least: Number | None = None
    at_most: Number | None = None

    @model_validator(mode="after")
    def _divides(self) -> Self:
        if abs(self.per) < 1e-9:
            raise KeyProblem(Text("must not be zero"), "per")
        return self

    def value(self, given: Given) -> float:
        value = float(_stated(given, self.of)) * self.times / self.per + self.plus
        value = value if self.at_least is None else max(value, self.at_least)
        return round(value if self.at_most is None else min(value, self.at_most), DECIMALS)


class Span(Input):
    over: Number | None = None
    least: Number | None = None
    up_to: Number | None = None

    def holds(self, value: float) -> bool:
        return (
            (self.over is None or value > self.over)
            and (self.least is None or value >= self.least)
            and (self.up_to is None or value <= self.up_to)
        )


Condition = Span | Annotated[list[Name], Field(max_length=50)] | Value


class Case(Input):
    """One row of a table of limits."""

    when: dict[Identifier, Condition] = Field(default={}, max_length=10)
    low: Formula | Number | None = None
    high: Formula | Number | None = None
    strict: bool = False

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        check_bounds(self.low, self.high)
        return self

    @property
    def formulas(self) -> list[Formula]:
        return [bound for bound in (self.low, self.high) if isinstance(bound, Formula)]

    def applies(self, given: Given) -> bool:
        """A missing parameter is asked for only when the stated ones leave the row in question."""
        if not all(_meets(given[name], condition) for name, condition in self.when.items() if name in given):
            return False
        for name in self.when:
            _stated(given, name)
        return True

    def bounds(self, given: Given) -> tuple[float | None, float | None]:
        low, high = (bound.value(given) if isinstance(bound, Formula) else bound for bound in (self.low, self.high))
        check_bounds(low, high)
        return low, high


def check_bounds(low: Formula | float | None, high: Formula | float | None) -> None:
    if low is None and high is None:
        raise InputError(Text("needs “low”, “high” or both"))
    if isinstance(low, float) and isinstance(high, float) and low > high:
        raise InputError(Text("the lower limit, {low:g}, lies above the upper, {high:g}", low=low, high=high))


def _stated(given: Given, name: str) -> bool | float | str:
    if name not in given:
        raise NotGiven(Text("the limit depends on “{name}”; state it under “given”", name=name))
    return given[name]


def _meets(value: bool | float | str, condition: Span | list[str] | bool | float | str) -> bool:
    if isinstance(condition, Span):
        return condition.holds(float(value))
    return value in condition if isinstance(condition, list) else value == condition


class Item(Input):
    title: Wording
    clause: Source = Source(force=Force.DESIGNER)
    sampling: Identifier = "all"
    method: Identifier = "look"
    measure: Measure = "observed"
    unit: Annotated[str, Field(max_length=20)] = ""
    low: Formula | Number | None = None
    high: Formula | Number | None = None
    strict: bool = False
    cases: list[Case] = Field(default=[], max_length=100, description="The first that applies sets the limit")
    pass_rule: Identifier = "counted"
    second_sample: Annotated[int, Field(ge=0, le=10)] = Field(default=0, description="Its size, in first samples")
    on_failure: Wording | None = None

    @model_validator(mode="after")
    def _one_kind_of_limit(self) -> Self:
        plain = self.low is not None or self.high is not None
        if self.measure == "observed" and (plain or self.cases):
            raise KeyProblem(Text("an observed item has no limit; set “measure”"), "measure")
        if plain and self.cases:
            raise KeyProblem(Text("give either “low” and “high”, or “cases”"), "cases")
        if self.measure != "observed" and not self.cases:
            check_bounds(self.low, self.high)
        return self

    @property
    def rows(self) -> list[Case]:
        if self.cases or self.measure == "observed":
            return self.cases
        return [Case(low=self.low, high=self.high)]

    @property
    def parameters(self) -> list[str]:
        names = [name for row in self.rows for name in (*row.when, *(formula.of for formula in row.formulas))]
        return list(dict.fromkeys(names))

    def row(self, given: Given) -> Case:
        for row in self.rows:
            if row.applies(given):
                return row
        stated = [f"{name} = {spelt(given[name])}" for name in self.parameters if name in given]
        raise NotCovered(Text("the standard's table has no row for {given}", given=stated))


def spelt(value: bool | float | str) -> str:
    """A parameter's value as a file would give it."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else f"{value:g}"


class Tolerance(Input):
    """A project's change to a standard's item. Only the designer's may be wider than the standard's."""

    low: Number | None = None
    high: Number | None = None
    pass_rate: Annotated[float, Field(gt=0, le=1)] | None = None
    designer: bool = False
    reason: Note = ""

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.pass_rate is None or self.low is not None or self.high is not None:
            check_bounds(self.low, self.high)
        return self
