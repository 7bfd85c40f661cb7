"""How pours stand: what the last evaluation found, with the open alerts and whether it is still current."""

import time
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from db import evaluations
from db.connection import Row
from db.evaluations import faults
from monitor import Connection
from standards import Status
from standards.findings import Record
from thermal.limits import bound, limits_for
from thermal.pour import Pour, PourSection
from thermal.series import moment
from thermal.watch.standing import ProbeStanding, RuleStanding

__all__ = ["faults"]

State = Literal["breach", "warning", "unknown", "ok", "planned", "ended"]
STATES: tuple[State, ...] = ("breach", "warning", "unknown", "ok", "planned", "ended")
"""The worst first."""

STALE_AFTER_S = 30
"""An evaluation this far overdue is no longer shown as the present state."""


@dataclass
class Standing:
    rules: list[RuleStanding] = field(default_factory=list)
    probes: list[ProbeStanding] = field(default_factory=list)
    peak_c: float | None = None
    peak_s: float | None = None
    first_s: float | None = None
    last_s: float | None = None
    stale: bool = False


class Headline(Record):
    """A rule's worst present value over the stations."""

    value: float | None
    limit: float | None
    status: Status
    near: bool


class Overview(Record):
    pour: PourSection
    state: State
    stale: bool
    """The evaluation is overdue, so the figures may be out of date."""
    last_reading_at: datetime | None
    peak_c: float | None
    rules: dict[str, Headline]
    probes: int
    probes_out: int
    open_alerts: dict[str, int]


def summarise(pour: Pour, standing: Standing) -> dict[str, Any]:
    """The little that the overview needs, so that it stays quick with hundreds of pours."""
    limits, headlines = limits_for(pour), {}
    for name in ("peak", "core_surface", "cooling_rate"):
        rules = [rule for rule in standing.rules if rule.rule == name]
        headlines[name] = {
            "value": max((rule.value for rule in rules if rule.value is not None and not rule.reason), default=None),
            "limit": bound(limits[name]) if name in limits else None,
            "status": Status.worst(rule.status for rule in rules) if rules else Status.UNKNOWN,
            "near": any(rule.near for rule in rules),
        }
    judged = [rule for rule in standing.rules if rule.limited]
    unknown = any(rule.status is Status.UNKNOWN and rule.reason != "too_early" for rule in judged)
    return {
        "rules": headlines,
        "known": bool(judged) and standing.last_s is not None and not unknown,
        "ended": pour.ended_at is not None,
        "last_s": standing.last_s,
        "peak_c": standing.peak_c,
        "probes": sum(probe.health != "excluded" for probe in standing.probes),
        "probes_out": sum(probe.health not in ("ok", "excluded") for probe in standing.probes),
    }


def _state(about: PourSection, summary: Row, open_alerts: dict[str, int], stale: bool) -> State:
    if summary.get("ended"):
        return "ended"
    if open_alerts.get("breach"):
        return "breach"
    if open_alerts.get("warning") or open_alerts.get("forecast"):
        return "warning"
    if summary.get("last_s") is None and (about.planned or about.placed_at.timestamp() > time.time()):
        return "planned"
    return "ok" if summary.get("known") and not stale else "unknown"


def _overview(row: Row) -> Overview:
    about, summary, stale = PourSection(**row["pour"]), row["summary"] or {}, row["behind_s"] > STALE_AFTER_S
    return Overview(
        pour=about,
        state=_state(about, summary, row["alerts"], stale),
        stale=stale,
        last_reading_at=summary.get("last_s") and moment(summary["last_s"]),
        peak_c=summary.get("peak_c"),
        rules=summary.get("rules", {}),
        probes=summary.get("probes", 0),
        probes_out=summary.get("probes_out", 0),
        open_alerts=row["alerts"],
    )


def overviews(connection: Connection, project: str | None = None) -> list[Overview]:
    """The worst first; within a state those being measured, the latest first, and planned pours by date."""

    def order(each: Overview) -> tuple[int, bool, float, str]:
        placed_s = each.pour.placed_at.timestamp() * (1 if each.state == "planned" else -1)
        return STATES.index(each.state), each.last_reading_at is None, placed_s, each.pour.id

    rows = evaluations.summaries(connection)
    return sorted((_overview(row) for row in rows if project in (None, row["pour"].get("project"))), key=order)


def overview(connection: Connection, pour: Pour) -> Overview:
    return _overview(evaluations.summaries(connection, pour.id)[0])


def standing(connection: Connection, pour: Pour) -> Standing:
    """When the evaluation is overdue, nothing is reported as within its limit."""
    row = evaluations.standing(connection, pour.id)
    stored, stale = row["standing"] or {"rules": [], "probes": []}, row["behind_s"] > STALE_AFTER_S
    rules = [RuleStanding(**rule | {"status": Status(rule["status"])}) for rule in stored["rules"]]
    for rule in rules:
        if stale and rule.status is Status.WITHIN:
            rule.status, rule.reason = Status.UNKNOWN, "no_data"
    return Standing(
        **stored | {"rules": rules, "probes": [ProbeStanding(**p) for p in stored["probes"]], "stale": stale}
    )
