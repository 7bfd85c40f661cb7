"""The types in which every verdict shows its work."""

from collections.abc import Iterable
from enum import StrEnum

from pydantic import BaseModel, ConfigDict

from common.text import N_, Text, _

DECIMALS = 9
"""Values are compared at this precision, so that 40.1 − 15.1 is on a limit of 25 and not past it."""


class Force(StrEnum):
    SHALL = "shall"
    SHOULD = "should"
    MAY = "may"
    DESIGNER = "designer"
    DEFAULT = "default"  # Pourwatch's own figure, where no standard gives one


class Known(StrEnum):
    """How a pack's entry is known: read in the standard, seen in a quotation of it, or neither."""

    TEXT = "text"
    SECONDARY = "secondary"
    UNCONFIRMED = "unconfirmed"


class Status(StrEnum):
    WITHIN = "within"
    BEYOND = "beyond"
    UNKNOWN = "unknown"

    @staticmethod
    def worst(statuses: Iterable["Status"]) -> "Status":
        """Beyond if any is, else unknown if any is."""
        seen = set(statuses)
        return next((status for status in (Status.BEYOND, Status.UNKNOWN) if status in seen), Status.WITHIN)


_QUALIFIERS = {
    Force.SHALL: N_("shall"),
    Force.SHOULD: N_("should"),
    Force.MAY: N_("may"),
    Known.SECONDARY: N_("secondary source"),
    Known.UNCONFIRMED: N_("unconfirmed"),
}


class Record(BaseModel):
    """Base of results: immutable, and ready for JSON."""

    model_config = ConfigDict(frozen=True)


class Clause(Record):
    """Where a limit comes from. ``number`` is empty where the clause's number is not known."""

    standard: str = ""
    number: str = ""
    force: Force = Force.SHALL
    known: Known = Known.TEXT

    def __str__(self) -> str:
        return f"{self.standard} {self.number}".strip() or self.force.value

    def cite(self) -> Text:
        """For people: "GB50496 3.0.4 (should, secondary source)"."""
        from standards.library import pack, pack_ids

        if self.force is Force.DESIGNER:
            return Text("set by the designer")
        if self.force is Force.DEFAULT:
            return Text("Pourwatch's default")
        notes = [Text(_QUALIFIERS[key]) for key in (self.force, self.known) if key in _QUALIFIERS]
        if self.standard in pack_ids() and pack(self.standard).draft:
            notes.append(Text("draft"))
        return Text("{clause} ({notes})", clause=str(self), notes=notes)


DESIGNER = Clause(force=Force.DESIGNER)
DEFAULT = Clause(force=Force.DEFAULT)


class Limit(Record):
    """A lower bound, an upper bound or both. A value on a bound passes unless the clause is strict."""

    low: float | None = None
    high: float | None = None
    strict: bool = False
    unit: str = ""
    clause: Clause

    def judge(self, value: float | None) -> Status:
        if value is None or value != value:
            return Status.UNKNOWN
        excess = self.excess(value)
        return Status.BEYOND if excess > 0 or (self.strict and excess == 0) else Status.WITHIN

    def excess(self, value: float) -> float:
        """How far the value lies past the nearer bound; negative inside."""
        over = -float("inf") if self.high is None else value - self.high
        under = -float("inf") if self.low is None else self.low - value
        return round(max(over, under), DECIMALS)

    def __str__(self) -> str:
        if self.low is not None and self.high is not None:
            span = _("{low:g} to {high:g}", low=self.low, high=self.high)
            return f"{span} {self.unit}".strip() + (_(" (ends excluded)") if self.strict else "")
        if self.high is not None:
            return f"{'<' if self.strict else '≤'} {self.high:g} {self.unit}".strip()
        return "" if self.low is None else f"{'>' if self.strict else '≥'} {self.low:g} {self.unit}".strip()


class Finding(Record):
    """One check and its outcome. An observed item has a clause but no value or limit."""

    key: str
    title: Text
    status: Status
    clause: Clause
    value: float | None = None
    limit: Limit | None = None
    note: Text | None = None

    @classmethod
    def of(cls, key: str, title: Text, value: float | None, limit: Limit, note: Text | None = None) -> "Finding":
        """Judge a value; a missing one is unknown."""
        return cls(
            key=key, title=title, status=limit.judge(value), clause=limit.clause, value=value, limit=limit, note=note
        )
