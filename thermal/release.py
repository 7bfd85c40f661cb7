"""Whether the cover or the forms may come off yet, and why not."""

from dataclasses import dataclass
from typing import Literal

from common.text import N_, Text
from standards import Finding, Limit, Status
from standards.findings import DEFAULT
from thermal.limits import entries, leniency, limit_of
from thermal.pour import Pour
from thermal.watch.screening import DAY
from thermal.watch.standing import ProbeStanding, RuleStanding

Removal = Literal["cover", "forms"]

_TITLES = {
    "age": N_("Days since placing"),
    "surface_air": N_("Hottest surface above the coldest air of the last 24 h"),
    "surface": N_("Coldest surface"),
    "core_mean_air": N_("Hottest core above the mean air of the last 24 h"),
}
_UNITS = {"age": "d", "surface": "°C", "surface_air": "K", "core_mean_air": "K"}


@dataclass(frozen=True)
class AirDay:
    """The air over the last 24 h. Tonight is likely to be as cold as last night, whatever it is at noon."""

    low_c: float
    mean_c: float


def gates(
    pour: Pour, what: Removal, rules: list[RuleStanding], probes: list[ProbeStanding], air: AirDay | None, now_s: float
) -> list[Finding]:
    """The conditions for removal. All must be within; an unknown one holds it back too."""
    offered: dict[str, list[Limit]] = {}
    for standard, entry in entries(pour, "gates"):
        if what in entry["of"]:
            gate = entry["gate"]
            offered.setdefault(gate, []).append(limit_of(standard, entry, _UNITS[gate], level=gate == "surface"))
    surface_c, core_c = _present(pour, probes, "surface"), _present(pour, probes, "core")
    values = {
        "age": None if pour.pour.planned else (now_s - pour.pour.placed_at.timestamp()) // (DAY / 10) / 10,
        "surface": min(surface_c, default=None),
        "surface_air": max(surface_c) - air.low_c if surface_c and air else None,
        "core_mean_air": max(core_c) - air.mean_c if core_c and air else None,
    }
    found = [
        Finding.of(gate, Text(_TITLES[gate]), values[gate], min(each, key=leniency)) for gate, each in offered.items()
    ]
    return [*found, _past_peak(rules), _inside_limits(rules)]


def _present(pour: Pour, probes: list[ProbeStanding], role: str) -> list[float]:
    """The latest values of a role's sensors; none if one of them is out with no backup."""
    ids = {sensor.id for sensor in pour.sensors if sensor.role == role}
    needed = [p for p in probes if p.sensor in ids and p.health != "excluded" and not p.covered]
    return [p.value_c for p in needed if p.value_c is not None] if all(p.health == "ok" for p in needed) else []


def _past_peak(rules: list[RuleStanding]) -> Finding:
    """Young concrete passes the temperature gates only because it has not heated up yet."""
    falls = [None if rule.reason else rule.value for rule in rules if rule.rule == "cooling_rate"]
    known = [fall for fall in falls if fall is not None]
    least = min(known) if known and len(known) == len(falls) else None
    title = Text("The core is past its peak (fall over 24 h)")
    return Finding.of("past_peak", title, least, Limit(low=0, unit="K", clause=DEFAULT))


def _inside_limits(rules: list[RuleStanding]) -> Finding:
    """Taking off insulation makes these two worse."""
    statuses = [rule.status for rule in rules if rule.limited and rule.rule in ("core_surface", "cooling_rate")]
    title = Text("Core to surface and cooling rate are inside their limits")
    return Finding(key="inside_limits", title=title, status=Status.worst(statuses), clause=DEFAULT)
