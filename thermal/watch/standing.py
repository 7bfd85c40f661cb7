"""How each rule and probe stands at one moment."""

from dataclasses import dataclass
from typing import Literal

from standards import Status
from thermal.watch.episodes import loads
from thermal.watch.screening import DAY, HOUR, Fault, FaultKind, Screen
from thermal.watch.sweep import Sweep

Reason = Literal["no_sensor", "no_placing_temp", "probe_fault", "no_data", "too_early"]
Health = Literal["ok", "waiting", "excluded"] | FaultKind

_READS = {
    "core_surface": ({"core"}, {"surface", "bottom"}),
    "surface_air": ({"surface"}, {"air"}),
    "peak": ({"core"},),
    "rise": ({"core"},),
    "cooling_rate": ({"core"},),
    "winter_minimum": ({"core", "surface", "bottom"},),
}
"""A rule needs a sensor from each of these sets of roles."""


@dataclass(slots=True)
class RuleStanding:
    rule: str
    station: str | None
    limited: bool  # False for a value that is shown although no limit applies to it
    status: Status
    near: bool
    value: float | None
    time_s: float | None
    reason: Reason | None  # why the present value is not known


@dataclass(slots=True)
class ProbeStanding:
    sensor: str
    health: Health
    covered: bool  # another sensor at its position is sound
    value_c: float | None
    time_s: float | None
    seen_s: float | None
    silence_s: float


def probe_standings(sweep: Sweep, faults: list[Fault], now_s: float) -> list[ProbeStanding]:
    standing: dict[str, Health] = {f.sensor: f.kind for f in faults if f.end_s is None and f.lasting}
    for sensor, screen in sweep.screens.items():
        if now_s >= screen.until_s:
            standing[sensor] = "excluded"
        else:
            standing.setdefault(sensor, "waiting" if screen.probe.time_s is None else "ok")
    sound = {screen.position for sensor, screen in sweep.screens.items() if standing[sensor] == "ok"}
    return [
        ProbeStanding(
            sensor=sensor,
            health=standing[sensor],
            covered=standing[sensor] != "ok" and screen.position in sound,
            value_c=None if screen.probe.time_s is None else screen.probe.value_c,
            time_s=screen.probe.time_s,
            seen_s=screen.probe.seen_s,
            silence_s=screen.probe.silence_s,
        )
        for sensor, screen in sweep.screens.items()
    ]


def rule_standings(sweep: Sweep, probes: list[ProbeStanding], now_s: float) -> list[RuleStanding]:
    now_s = min(now_s, sweep.ended_s)
    by_sensor = {probe.sensor: probe for probe in probes}
    found = [_placing(sweep)] if sweep.placing_gauges else []
    if not sweep.stations:
        found += [
            RuleStanding(rule, None, True, Status.UNKNOWN, False, None, None, "no_sensor") for rule in sweep.gauges
        ]
    for station, tracks in sweep.state.tracks.items():
        screens = [s for s in sweep.stations[station] + sweep.air[station] if now_s < s.until_s]
        for rule, track in tracks.items():
            if rule == "winter_minimum" and now_s > sweep.winter_ends_s and track.open is None:
                continue
            gauge = sweep.gauges.get(rule)
            reason = _reason(sweep, rule, track.time_s, screens, by_sensor, now_s)
            if track.open is not None and track.open.kind == "breach":
                status = Status.BEYOND
            else:
                status = Status.UNKNOWN if reason else Status.WITHIN
            near = track.open is not None or bool(gauge and track.value is not None and gauge.near(track.value))
            found.append(RuleStanding(rule, station, bool(gauge), status, near, track.value, track.time_s, reason))
    return found


def _reason(
    sweep: Sweep, rule: str, time_s: float | None, screens: list[Screen], probes: dict[str, ProbeStanding], now_s: float
) -> Reason | None:
    groups = [[probes[screen.id] for screen in screens if screen.role in roles] for roles in _READS[rule]]
    if not all(groups):
        return "no_sensor"
    if rule == "rise" and sweep.pour.pour.placing_temp_c is None:
        return "no_placing_temp"
    needed = [probe for group in groups for probe in group if not probe.covered]
    if any(probe.health == "waiting" for probe in needed):
        return "no_data"
    if any(probe.health != "ok" for probe in needed):
        return "probe_fault"
    patience_s = max(probe.silence_s for probe in needed) if needed else HOUR
    if time_s is not None and now_s - time_s <= patience_s:
        return None
    first_s = sweep.state.first_s
    early = rule == "cooling_rate" and time_s is None and first_s is not None and now_s <= first_s + DAY + patience_s
    return "too_early" if early else "no_data"


def _placing(sweep: Sweep) -> RuleStanding:
    """The fresh concrete is judged by its worst load."""
    measured = loads(sweep.pour)
    if not measured:
        return RuleStanding("placing_temp", None, True, Status.UNKNOWN, False, None, None, "no_placing_temp")
    gauges = sweep.placing_gauges
    time_s, value_c = max(measured, key=lambda load: max(gauge.excess(load[1]) for gauge in gauges))
    beyond = any(gauge.limit.judge(value_c) is Status.BEYOND for gauge in gauges)
    status = Status.BEYOND if beyond else Status.WITHIN
    return RuleStanding("placing_temp", None, True, status, False, value_c, time_s, None)
