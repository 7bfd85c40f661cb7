"""The share of a pour's assessment that falls in a record's period."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from math import inf
from typing import NamedTuple
from zoneinfo import ZoneInfo

from common.errors import InputError
from common.text import Text
from monitor.reports.document import Point
from standards import Limit, Status
from thermal.limits import RULES, bounds_for
from thermal.pour import Pour, station_of
from thermal.series import Array, Readings, moment
from thermal.watch import traces
from thermal.watch.episodes import loads
from thermal.watch.report import Excursion, SensorFault, assess
from thermal.watch.screening import DAY
from thermal.watch.sweep import Sweep


class Outcome(NamedTuple):
    """How one rule fared at one station. A rule that is not yet ``due`` keeps no record from being complete."""

    rule: str
    station: str | None
    limit: Limit | None
    worst: Point | None
    status: Status
    note: Text | None = None
    due: bool = True


@dataclass(frozen=True)
class Span:
    start_s: float
    end_s: float
    closed: bool
    """Whether a reading at ``end_s`` belongs to it. Midnight belongs to the next day."""

    def holds(self, time_s: float) -> bool:
        return self.start_s <= time_s < self.end_s or (self.closed and time_s == self.end_s)

    def count(self, times_s: Array) -> int:
        return int(
            times_s.searchsorted(self.end_s, "right" if self.closed else "left") - times_s.searchsorted(self.start_s)
        )

    def meets(self, start: datetime, end: datetime | None) -> bool:
        return self.holds(start.timestamp()) or start.timestamp() < self.start_s < (end.timestamp() if end else inf)


def span_of(pour: Pour, now_s: float, day: date | None) -> Span:
    placed_s = pour.pour.placed_at.timestamp()
    until_s = max(placed_s, min(now_s, pour.ended_at.timestamp() if pour.ended_at else inf))
    if day is None:
        return Span(placed_s, until_s, True)
    zone = ZoneInfo(pour.pour.timezone)
    first, last = (moment(each).astimezone(zone).date() for each in (placed_s, until_s))
    if not first <= day <= last:
        raise InputError(Text("The pour was watched from {first} to {last}", first=first, last=last))
    start_s, end_s = (datetime.combine(each, time(), zone).timestamp() for each in (day, day + timedelta(days=1)))
    return Span(max(start_s, placed_s), min(end_s, until_s), until_s < end_s)


class History:
    """A pour's readings, judged once and whole as for the alerts, so a day's record agrees with the final one."""

    def __init__(self, pour: Pour, readings: Readings, now_s: float | None = None) -> None:
        """Without ``now_s``, the time of the last reading is taken as now."""
        self.pour, self.readings = pour, readings
        ends_s = [float(series.time_s[-1]) for series in readings.values() if len(series.time_s)]
        self.now_s = max(ends_s, default=pour.pour.placed_at.timestamp()) if now_s is None else now_s
        self.sweep = Sweep(pour, readings)
        self.sweep.run()
        self.assessment = assess(self.sweep, readings, self.now_s)

    def days(self) -> list[date]:
        """From the first reading that was judged to the last."""
        state, zone = self.sweep.state, ZoneInfo(self.pour.pour.timezone)
        if state.first_s is None or state.time_s is None or state.first_s > self.now_s:
            return []
        first, last = (moment(each).astimezone(zone).date() for each in (state.first_s, min(state.time_s, self.now_s)))
        return [first + timedelta(days=count) for count in range((last - first).days + 1)]


class Period:
    def __init__(self, history: History, day: date | None = None) -> None:
        self.pour = pour = history.pour
        self.assessment = found = history.assessment
        self.span = span = span_of(pour, history.now_s, day)
        self.whole, self._sweep = day is None, history.sweep
        self.excursions = [each for each in found.excursions if span.meets(each.start, each.end)]
        self.faults = [each for each in found.sensor_faults if span.meets(each.start, each.end)]
        self.gaps = [each for each in self.faults if each.unwatched]
        self.loads = [load for load in loads(pour) if self.whole or span.holds(load[0])]
        self.counts = {sensor: span.count(series.time_s) for sensor, series in history.readings.items()}
        self._lines = {
            station: traces.lines(bucket.get(station, {}) for bucket in self._buckets())
            for station in [*pour.stations, traces.AIR]
        }
        self.outcomes = self._outcomes()

    def _buckets(self) -> list[traces.Bucket]:
        first_s = traces.floor(self.span.start_s, traces.SPANS_S[0])
        return [bucket for start_s, bucket in self._sweep.buckets.items() if first_s <= start_s <= self.span.end_s]

    def values(self, station: str, rule: str) -> list[Point]:
        """The lowest and highest of every five minutes."""
        return [point for point in self._lines[station].get(rule, []) if self.span.holds(point[0])]

    def temperatures(self, sensor_id: str) -> list[Point]:
        """Likewise, of the readings that screening let through."""
        sensor = next(each for each in self.pour.sensors if each.id == sensor_id)
        return self.values(station_of(sensor) if sensor.embedded else traces.AIR, traces.sensor_key(sensor_id))

    def fresh_s(self, sensor_id: str) -> float:
        return self._sweep.screens[sensor_id].probe.fresh_s

    @property
    def status(self) -> Status:
        if self.excursions:
            return Status.BEYOND
        judged = [each.status for each in self.outcomes if each.limit and each.due]
        lacking = not judged or bool(self.gaps)
        lacking |= self.whole and self.assessment.verdict == "incomplete"
        return Status.worst([*judged, Status.UNKNOWN if lacking else Status.WITHIN])

    def gaps_at(self, station: str, air: bool) -> list[SensorFault]:
        sensors = self.pour.stations[station] + (self.pour.air_sensors(station) if air else [])
        return [fault for fault in self.gaps if fault.sensor in {each.id for each in sensors}]

    def _outcomes(self) -> list[Outcome]:
        limits, found = bounds_for(self.pour), []
        for rule in RULES:
            sides = {side: limit for (name, side), limit in limits.items() if name == rule}
            if rule == "placing_temp":
                found += [self._placing(side, limit) for side, limit in sides.items() if self.loads or self.whole]
            elif rule == "winter_minimum" and self.span.start_s > self._sweep.winter_ends_s:
                found += [self._judged(rule, each.station, sides["low"]) for each in self._of(rule)]
            elif sides or rule in ("peak", "core_surface", "cooling_rate"):
                stations: list[str | None] = [*self.pour.stations] or [None]
                found += [self._judged(rule, station, next(iter(sides.values()), None)) for station in stations]
        return found

    def _of(self, rule: str) -> list[Excursion]:
        return [each for each in self.excursions if each.rule == rule]

    def _placing(self, side: str, limit: Limit) -> Outcome:
        worst = (max if side == "high" else min)(self.loads, key=lambda load: load[1], default=None)
        note = None if worst else Text("No value was measured")
        return Outcome("placing_temp", None, limit, worst, limit.judge(worst[1] if worst else None), note)

    def _judged(self, rule: str, station: str | None, limit: Limit | None) -> Outcome:
        excursions = [each for each in self._of(rule) if each.station == station]
        points = [(each.worst_at.timestamp(), each.worst) for each in excursions]
        points += [] if station is None else self.values(station, rule)
        inside = [point for point in points if self.span.holds(point[0])]
        worst = (min if rule == "winter_minimum" else max)(inside, key=lambda point: point[1], default=None)
        if excursions:
            inside_again = limit is not None and limit.judge(worst[1] if worst else None) is not Status.BEYOND
            note = Text("An earlier excursion had not ended") if inside_again else None
            return Outcome(rule, station, limit, worst, Status.BEYOND, note)
        if station is None or worst is None:
            first_s, wait_s = self._sweep.state.first_s, DAY + self._patience_s(station)
            early = rule == "cooling_rate" and first_s is not None and self.span.end_s <= first_s + wait_s
            note = Text("It needs 24 h of readings") if early else Text("No value was measured")
            return Outcome(rule, station, limit, None, Status.UNKNOWN, note, due=not early)
        if self.gaps_at(station, air=rule == "surface_air") or self._lost_a_probe(station, rule):
            return Outcome(rule, station, limit, worst, Status.UNKNOWN, Text("Part of the period was not watched"))
        return Outcome(rule, station, limit, worst, Status.WITHIN)

    def _lost_a_probe(self, station: str, rule: str) -> bool:
        """Whether the rule's values stop before the period does, as when the probe that it needs is excluded."""
        points = self.values(station, rule)
        until_s = min(self.span.end_s, self._sweep.winter_ends_s if rule == "winter_minimum" else inf)
        return not points or until_s - points[-1][0] > self._patience_s(station)

    def _patience_s(self, station: str | None) -> float:
        screens = [] if station is None else self._sweep.stations[station] + self._sweep.air[station]
        return max((each.probe.silence_s for each in screens if each.probe.time_s is not None), default=0)
