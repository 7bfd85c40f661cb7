"""Which temperature limits govern a pour: the strictest of its standards, or the designer's."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from common.text import N_, Degrees, Text
from standards import Clause, Force, Limit, section
from standards.findings import DESIGNER
from thermal.pour import Pour

WINTER_HOURS = 72
"""How long after placing ``winter_minimum`` applies (NPP 12.5.15)."""


@dataclass(frozen=True)
class Rule:
    title: str
    scale: Literal["level", "difference", "rate"]

    def degrees(self, value: float) -> Degrees:
        return Degrees(value, self.scale)


RULES = {
    "core_surface": Rule(N_("Core to surface"), "difference"),
    "surface_air": Rule(N_("Surface to air"), "difference"),
    "peak": Rule(N_("Peak temperature"), "level"),
    "rise": Rule(N_("Temperature rise"), "difference"),
    "cooling_rate": Rule(N_("Cooling rate"), "rate"),
    "placing_temp": Rule(N_("Placing temperature"), "level"),
    "winter_minimum": Rule(N_("Winter minimum"), "level"),
}

_DESIGNER_KEYS = {
    "core_surface_c": ("core_surface", "high"),
    "surface_air_c": ("surface_air", "high"),
    "peak_c": ("peak", "high"),
    "rise_c": ("rise", "high"),
    "cooling_rate_c_per_day": ("cooling_rate", "high"),
    "placing_min_c": ("placing_temp", "low"),
    "placing_max_c": ("placing_temp", "high"),
    "winter_minimum_c": ("winter_minimum", "low"),
}


def entries(pour: Pour, table: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """The rows of the pour's standards that apply in its season."""
    for standard in pour.pour.standards:
        for entry in section(standard, "temperature").get(table, []):
            if pour.pour.winter or not entry.get("winter"):
                yield standard, entry


def limit_of(standard: str, entry: dict[str, Any], unit: str, *, level: bool) -> Limit:
    high = entry.get("high")
    if "high_f" in entry:
        high = (entry["high_f"] - (32 if level else 0)) / 1.8
    clause = Clause(standard=standard, number=entry.get("number", ""), force=entry["force"], known=entry["known"])
    return Limit(low=entry.get("low"), high=high, strict=entry.get("strict", False), unit=unit, clause=clause)


def bound(limit: Limit) -> float:
    """The one bound of a one-sided limit."""
    value = limit.low if limit.high is None else limit.high
    if value is None:
        raise ValueError("the limit has no bound")
    return value


def bounds_for(pour: Pour) -> dict[tuple[str, str], Limit]:
    """One-sided limits by rule and side ("low" or "high"), each with its own clause."""
    offered: dict[tuple[str, str], list[Limit]] = {}
    for standard, entry in entries(pour, "limits"):
        rule = entry["rule"]
        limit = limit_of(standard, entry, _unit(rule), level=RULES[rule].scale == "level")
        offered.setdefault((rule, "low" if limit.high is None else "high"), []).append(limit)
    for key, (rule, side) in _DESIGNER_KEYS.items():
        if (value := getattr(pour.limits, key)) is not None:
            offered[rule, side] = [Limit(**{side: value}, unit=_unit(rule), clause=DESIGNER)]
    return {key: min(limits, key=leniency) for key, limits in offered.items()}


def limits_for(pour: Pour) -> dict[str, Limit]:
    """The limit of each rule that applies. ``placing_temp`` joins its two sides under the upper one's clause."""
    bounds = bounds_for(pour)
    limits = {}
    for rule in RULES:
        low, high = bounds.get((rule, "low")), bounds.get((rule, "high"))
        if low and high:
            limits[rule] = high.model_copy(update={"low": low.low})
        elif either := low or high:
            limits[rule] = either
    return limits


def show(rule: str, limit: Limit) -> Text:
    """A rule's limit in the reader's unit."""
    degrees = RULES[rule].degrees
    if limit.low is not None and limit.high is not None:
        return Text("{low} to {high}", low=degrees(limit.low), high=degrees(limit.high))
    signs = ">≥" if limit.high is None else "<≤"
    return Text("{sign} {bound}", sign=signs[not limit.strict], bound=degrees(bound(limit)))


def _unit(rule: str) -> str:
    return "°C/d" if RULES[rule].scale == "rate" else "°C"


def leniency(limit: Limit) -> tuple[float, bool, bool]:
    """Sorts one-sided limits, the strictest first."""
    room = -bound(limit) if limit.high is None else limit.high
    return room, not limit.strict, limit.clause.force is not Force.SHALL
