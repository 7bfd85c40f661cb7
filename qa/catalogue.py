"""The catalogue of inspection items: the standards' packs in their order, under a project's own."""

import tomllib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.inputs import Identifier, Input, KeyProblem, unknown
from common.text import Text
from qa.items import (
    Case,
    Formula,
    Given,
    Item,
    ItemId,
    Parameter,
    PassRule,
    Sampling,
    Span,
    Tolerance,
    Wording,
    check_bounds,
)
from standards import Clause, Force, Limit, pack_ids, section
from standards.findings import DESIGNER


class _Pack(Input):
    trades: dict[Identifier, Wording] = Field(default={}, max_length=100)
    methods: dict[Identifier, Wording] = Field(default={}, max_length=100)
    sampling: dict[Identifier, Sampling] = Field(default={}, max_length=100)
    parameters: dict[Identifier, Parameter] = Field(default={}, max_length=200)
    items: dict[ItemId, Item] = Field(default={}, max_length=2000)


class _StandardPack(_Pack):
    includes: list[str] = []
    pass_rules: dict[str, PassRule] = {}


class ProjectPack(_Pack):
    """A project's own items, and its changes to the standards' tolerances."""

    id: Identifier
    tolerances: dict[ItemId, Tolerance] = Field(default={}, max_length=2000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.id in pack_ids():
            raise KeyProblem(Text("“{name}” is the name of a standard", name=self.id), "id")
        for name in self.parameters.keys() & _terms().parameters.keys():
            raise KeyProblem(Text("“{name}” is used twice", name=name), "parameters", name)
        standard = Catalogue(pack_ids())
        for name, item in self.items.items():
            if name in standard.entries:
                cause = Text("a standard sets this item; change it under “tolerances”")
                raise KeyProblem(cause, "items", name)
            check_terms(name, item, self)
        for name, tolerance in self.tolerances.items():
            if name not in standard.entries:
                raise KeyProblem(unknown(name, list(standard.entries)), "tolerances", name)
            if mistake := _tolerance_mistake(tolerance, standard.entries[name]):
                raise KeyProblem(mistake, "tolerances", name)
        return self


def check_terms(name: str, item: Item, pack: _Pack) -> None:
    """Refuse an item that uses a word which neither its pack nor the shared terms define."""
    terms = _terms()
    parameters = terms.parameters | pack.parameters
    used: list[tuple[str, dict[str, Any]]] = [
        (item.sampling, terms.sampling | pack.sampling),
        (item.method, terms.methods | pack.methods),
        (item.pass_rule, _pass_rules()),
        *((parameter, parameters) for parameter in item.parameters),
    ]
    for word, known in used:
        if word not in known:
            raise KeyProblem(unknown(word, list(known)), "items", name)
    for row in item.rows:
        for parameter, value in _trial_values(row):
            if mistake := parameters[parameter].mistake(value):
                raise KeyProblem(Text("{key}: {cause}", key=parameter, cause=mistake), "items", name)


def _trial_values(row: Case) -> Iterable[tuple[str, bool | float | str]]:
    """Values of the kinds that a row expects its parameters to have."""
    yield from ((formula.of, 1.0) for formula in row.formulas)
    for name, condition in row.when.items():
        if isinstance(condition, list):
            yield from ((name, choice) for choice in condition)
        else:
            yield name, 1.0 if isinstance(condition, Span) else condition


def _tolerance_mistake(tolerance: Tolerance, entries: Sequence["Entry"]) -> Text | None:
    if entries[0].item.measure == "observed":
        return Text("an observed item has no tolerance")
    rows = [row for entry in entries for row in entry.item.rows]
    for mine, theirs, sign in (
        (tolerance.low, [row.low for row in rows], -1),
        (tolerance.high, [row.high for row in rows], 1),
    ):
        if mine is None or tolerance.designer:
            continue
        if all(not isinstance(bound, Formula | None) and sign * mine > sign * bound for bound in theirs):
            return Text("is wider than the standard's; only a tolerance marked “designer = true” may be")
    return None


@cache
def _terms() -> _Pack:
    return _Pack.model_validate(tomllib.loads(Path(__file__).with_name("terms.toml").read_text("utf-8")))


@cache
def standard_pack(standard: str) -> _StandardPack:
    data = dict(section(standard, "inspection"))
    for part in data.pop("parts", []):
        data["items"] = data.get("items", {}) | section(standard, part)["items"]
    return _StandardPack.model_validate(data)


def _pass_rules() -> dict[str, PassRule]:
    return standard_pack("GB50204").pass_rules


@dataclass(frozen=True)
class Entry:
    """An item as one pack sets it, with the project's change to it."""

    id: str
    item: Item
    clause: Clause
    sampling: Sampling
    method: Wording
    tolerance: Tolerance | None = None
    project: str = ""

    @property
    def trade(self) -> str:
        return self.id.partition(".")[0]

    @property
    def pass_rule(self) -> PassRule | None:
        """None where every point must pass."""
        if not self.sampling.counted or self.item.measure == "observed":
            return None
        rule = _pass_rules()[self.item.pass_rule]
        if self.tolerance and (self.tolerance.pass_rate or 0) > rule.rate:
            return PassRule.model_validate(
                {"rate": self.tolerance.pass_rate, "worst": rule.worst, "clause": {"standard": self.project}}
            )
        return rule

    def limit(self, given: Given) -> Limit:
        change, unit = self.tolerance, self.item.unit
        if change and change.designer and self._replaced_by(change):
            return Limit(low=change.low, high=change.high, unit=unit, clause=DESIGNER)
        row = self.item.row(given)
        low, high = row.bounds(given)
        limit = Limit(low=low, high=high, strict=row.strict or self.item.strict, unit=unit, clause=self.clause)
        return self._changed(limit, change) if change else limit

    def _replaced_by(self, change: Tolerance) -> bool:
        """Whether the change gives every side that the standard limits, so that its table is not needed."""
        rows = self.item.rows
        return (change.low is not None or all(row.low is None for row in rows)) and (
            change.high is not None or all(row.high is None for row in rows)
        )

    def _changed(self, limit: Limit, change: Tolerance) -> Limit:
        low, high = limit.low, limit.high
        if change.low is not None and (change.designer or low is None or change.low > low):
            low = change.low
        if change.high is not None and (change.designer or high is None or change.high < high):
            high = change.high
        if (low, high) == (limit.low, limit.high):
            return limit
        check_bounds(low, high)
        clause = DESIGNER if change.designer else Clause(standard=self.project)
        return limit.model_copy(update={"low": low, "high": high, "clause": clause})


class Catalogue:
    """Every item that the listed standards set, and for each the packs that set it, the governing one first."""

    def __init__(self, standards: Sequence[str], project: ProjectPack | None = None) -> None:
        taken_over = [name for standard in standards for name in standard_pack(standard).includes]
        self.standards = list(dict.fromkeys([*standards, *taken_over]))
        packs: list[tuple[str, _Pack]] = [(name, standard_pack(name)) for name in self.standards]
        packs += [("", _terms()), *([(project.id, project)] if project else [])]
        self.parameters = {name: each for _, pack in packs for name, each in pack.parameters.items()}
        self.trades = {name: each for _, pack in packs for name, each in pack.trades.items()}
        self.entries: dict[str, list[Entry]] = {}
        for source, pack in packs:
            for name, item in pack.items.items():
                self.entries.setdefault(name, []).append(_entry(name, item, source, pack, project))

    def find(self, name: str) -> list[Entry]:
        if name in self.entries:
            return self.entries[name]
        if others := [standard for standard in pack_ids() if name in standard_pack(standard).items]:
            raise InputError(Text("“{name}” is set by {others}, which is not listed", name=name, others=others))
        raise InputError(unknown(name, list(self.entries)))

    def trade_title(self, trade: str) -> Text:
        return self.trades[trade].text if trade in self.trades else Text.verbatim(trade)

    def circumstances(self, given: Given) -> dict[str, bool | float | str]:
        """Check what was stated, and add the defaults."""
        for name, value in given.items():
            known = self.parameters.get(name)
            if mistake := known.mistake(value) if known else unknown(name, list(self.parameters)):
                raise KeyProblem(Text("{key}: {cause}", key=name, cause=mistake), "given")
        defaults = {name: each.default for name, each in self.parameters.items() if each.default is not None}
        return {**defaults, **given}


def _entry(name: str, item: Item, source: str, pack: _Pack, project: ProjectPack | None) -> Entry:
    terms, stated = _terms(), item.clause
    standard = "" if stated.force is Force.DESIGNER else source
    return Entry(
        name,
        item,
        Clause(standard=standard, number=stated.number, force=stated.force, known=stated.known),
        pack.sampling.get(item.sampling) or terms.sampling[item.sampling],
        pack.methods.get(item.method) or terms.methods[item.method],
        project.tolerances.get(name) if project else None,
        project.id if project else "",
    )
