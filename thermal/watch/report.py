"""The verdict on a whole record of readings."""

from datetime import datetime
from math import inf
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from common.text import N_, Text
from standards import Clause, Status
from standards.findings import Record
from thermal.limits import RULES, bound, bounds_for
from thermal.pour import Pour
from thermal.series import Readings, Series, moment
from thermal.watch.screening import Fault, FaultKind
from thermal.watch.standing import RuleStanding, probe_standings, rule_standings
from thermal.watch.sweep import Sweep

REASONS = {
    "no_sensor": N_("the pour lacks the sensors that it needs"),
    "no_placing_temp": N_("no placing temperature has been given"),
    "probe_fault": N_("a probe that it needs is faulty or silent"),
    "no_data": N_("there are no readings close enough in time"),
    "too_early": N_("it needs 24 h of readings"),
}
FAULTS = {
    "sentinel": N_("sends a fault code"),
    "spike": N_("jumps and falls back"),
    "stuck": N_("is stuck on one value"),
    "silent": N_("is silent"),
}


class Excursion(Record):
    rule: str
    station: str | None
    start: datetime
    end: datetime | None
    worst: float
    worst_at: datetime
    limit: float
    unit: str
    clause: str
    source: Clause


class SensorFault(Record):
    sensor: str
    kind: FaultKind
    start: datetime
    end: datetime | None
    readings: int
    unwatched: bool
    """It lasted, and no sound backup stood in."""


class Assessment(Record):
    pour: str
    verdict: Literal["ok", "breach", "incomplete"]
    peak_c: float | None
    peak_at: datetime | None
    excursions: list[Excursion]
    warnings: list[Excursion]
    sensor_faults: list[SensorFault]
    missing: list[Text]
    """What keeps the record from being complete."""
    notes: list[Text]


def evaluate(pour: Pour, readings: Readings, now_s: float | None = None) -> Assessment:
    """Judge a pour. Without ``now_s``, the time of the last reading is taken as now."""
    sweep = Sweep(pour, readings)
    sweep.run()
    return assess(sweep, readings, now_s)


def assess(sweep: Sweep, readings: Readings, now_s: float | None = None) -> Assessment:
    """The verdict of a sweep that has taken all of the readings."""
    pour = sweep.pour
    if now_s is None:
        now_s = max((float(s.time_s[-1]) for s in readings.values() if len(s.time_s)), default=sweep.placed_s)
    zone, bounds = ZoneInfo(pour.pour.timezone), bounds_for(pour)

    def at(time_s: float | None) -> datetime | None:
        return None if time_s is None else datetime.fromtimestamp(time_s, zone)

    found: dict[str, list[Excursion]] = {"breach": [], "warning": []}
    for each in sorted(sweep.episodes(), key=lambda e: (e.start_s, e.rule, e.station or "")):
        limit = bounds[each.rule, each.side]
        found[each.kind].append(
            Excursion(
                rule=each.rule,
                station=each.station,
                start=datetime.fromtimestamp(each.start_s, zone),
                end=at(each.end_s),
                worst=round(each.worst, 3),
                worst_at=datetime.fromtimestamp(each.worst_s, zone),
                limit=bound(limit),
                unit=limit.unit,
                clause=str(limit.clause),
                source=limit.clause,
            )
        )
    faults = sorted(sweep.faults(now_s), key=lambda fault: (fault.start_s, fault.sensor))
    rules = rule_standings(sweep, probe_standings(sweep, faults, now_s), now_s)
    unknown = [rule for rule in rules if rule.limited and rule.status is Status.UNKNOWN]
    unwatched = _unwatched(sweep, faults, now_s)
    missing = [_describe(fault) for fault in unwatched] + [why_unknown(r) for r in unknown if r.reason != "too_early"]
    if not bounds:
        missing.append(Text("No temperature limit applies: list a standard that sets one, or give [limits]"))
    return Assessment(
        pour=pour.id,
        verdict="breach" if found["breach"] else "incomplete" if missing else "ok",
        peak_c=sweep.state.peak_c,
        peak_at=at(sweep.state.peak_s),
        excursions=found["breach"],
        warnings=found["warning"],
        sensor_faults=[
            SensorFault(
                sensor=f.sensor,
                kind=f.kind,
                start=datetime.fromtimestamp(f.start_s, zone),
                end=at(f.end_s),
                readings=f.count,
                unwatched=f in unwatched,
            )
            for f in faults
        ],
        missing=missing,
        notes=[why_unknown(rule) for rule in unknown if rule.reason == "too_early"] + _left_out(pour, readings, sweep),
    )


def valid_readings(pour: Pour, readings: Readings) -> Readings:
    """The readings that screening lets through, from placing on, without excluded probes."""
    sweep = Sweep(pour, readings)
    kept: dict[str, list[int]] = {sensor: [] for sensor in sweep.screens if sensor in readings}
    for _time_s, sensor, index in sweep.queue():
        if sweep.screens[sensor].take(index):
            kept[sensor].append(index)
    chosen = {sensor: np.array(indices, dtype=int) for sensor, indices in kept.items()}
    return {sensor: Series(readings[sensor].time_s[i], readings[sensor].value_c[i]) for sensor, i in chosen.items()}


def rule_name(rule: str, station: str | None) -> Text:
    title = Text(RULES[rule].title)
    return title if station is None else Text("{rule} at {station}", rule=title, station=station)


def why_unknown(rule: RuleStanding) -> Text:
    reason = Text(REASONS[rule.reason or "no_data"])
    return Text("{rule} is unknown: {reason}", rule=rule_name(rule.rule, rule.station), reason=reason)


def _unwatched(sweep: Sweep, faults: list[Fault], now_s: float) -> list[Fault]:
    """The spans in which a position had no sound sensor."""
    lasting = [fault for fault in faults if fault.lasting]

    def sound_throughout(sensor: str, start_s: float, end_s: float) -> bool:
        screen = sweep.screens[sensor]
        overlaps = (f.sensor == sensor and f.start_s < end_s and start_s < (f.end_s or inf) for f in lasting)
        return screen.probe.time_s is not None and end_s <= screen.until_s and not any(overlaps)

    def covered(fault: Fault) -> bool:
        position = sweep.screens[fault.sensor].position
        others = [s.id for s in sweep.screens.values() if s.position == position and s.id != fault.sensor]
        return any(sound_throughout(other, fault.start_s, fault.end_s or now_s) for other in others)

    return [fault for fault in lasting if not covered(fault)]


def _describe(fault: Fault) -> Text:
    values = {"sensor": fault.sensor, "fault": Text(FAULTS[fault.kind]), "start": moment(fault.start_s)}
    return Text("Probe {sensor} {fault} from {start}, with no backup", **values)


def _left_out(pour: Pour, readings: Readings, sweep: Sweep) -> list[Text]:
    notes = [
        Text("Probe {sensor} is excluded: {reason}", sensor=sensor.id, reason=sensor.excluded.reason)
        for sensor in pour.sensors
        if sensor.excluded
    ]
    if early := sum(int((series.time_s < sweep.placed_s).sum()) for series in readings.values()):
        notes.append(Text("{count} readings from before placing were not judged", count=early))
    if late := sum(int((series.time_s > sweep.ended_s).sum()) for series in readings.values()):
        notes.append(Text("{count} readings from after monitoring ended were not judged", count=late))
    return notes
