"""The pass over a pour's readings in order of measurement time."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby
from math import inf
from operator import itemgetter

import numpy as np

from thermal.limits import WINTER_HOURS
from thermal.pour import Pour, Sensor
from thermal.series import Readings, Series
from thermal.watch import traces
from thermal.watch.episodes import Episode, Track, end, gauges_for, placing_episodes
from thermal.watch.screening import HOUR, Fault, Probe, Screen
from thermal.watch.state import State
from thermal.watch.values import is_fresh, samples

_NOTHING = Series(np.empty(0), np.empty(0))
_ALWAYS_TRACKED = ("core_surface", "surface_air", "peak", "cooling_rate")


@dataclass(frozen=True)
class Checkpoint:
    """A state that no reading after ``time_s`` can change, and what had ended by then."""

    time_s: float
    state: bytes
    episodes: list[Episode]
    faults: list[Fault]


class Sweep:
    """Takes the readings after ``state.time_s``. Earlier ones serve only to look back a day for the cooling rate."""

    def __init__(self, pour: Pour, readings: Readings, state: State | None = None) -> None:
        self.pour = pour
        self.state = state or State()
        self.buckets: dict[int, traces.Bucket] = {}
        """The chart buckets that the pass touched, by their start."""
        if self.state.time_s is not None:
            self.buckets[traces.floor(self.state.time_s, traces.SPANS_S[0])] = self.state.bucket
        self.placed_s = pour.pour.placed_at.timestamp()
        self.ended_s = pour.ended_at.timestamp() if pour.ended_at else inf
        gauges = gauges_for(pour)
        self.gauges = {gauge.rule: gauge for gauge in gauges if gauge.rule != "placing_temp"}
        self.placing_gauges = [gauge for gauge in gauges if gauge.rule == "placing_temp"]
        self._readings = readings
        self._episodes: list[Episode] = []
        self._faults: list[Fault] = []
        self.screens = {sensor.id: self._screen(sensor) for sensor in pour.sensors}
        self.stations = {name: [self.screens[s.id] for s in sensors] for name, sensors in pour.stations.items()}
        self.air = {name: [self.screens[s.id] for s in pour.air_sensors(name)] for name in self.stations}
        self._home = dict.fromkeys(self.screens, traces.AIR)
        self._keys = {sensor: traces.sensor_key(sensor) for sensor in self.screens}
        self._affects: dict[str, list[str]] = {sensor: [] for sensor in self.screens}
        for name, screens in self.stations.items():
            self.state.tracks.setdefault(name, {rule: Track() for rule in (*_ALWAYS_TRACKED, *self.gauges)})
            for screen in screens:
                screen.peers = [peer for peer in screens if peer is not screen]
                self._home[screen.id] = name
            for screen in screens + self.air[name]:
                self._affects[screen.id].append(name)

    def _screen(self, sensor: Sensor) -> Screen:
        series = self._readings.get(sensor.id, _NOTHING)
        probe = self.state.probes.get(sensor.id) or self.state.probes.setdefault(sensor.id, Probe())
        return Screen(sensor, probe, series.time_s.tolist(), series.value_c.tolist(), self.placed_s, self._faults)

    def queue(self) -> list[tuple[float, str, int]]:
        """Time, sensor and index of the readings still to take. Those before placing are of air, not concrete."""
        after_s = -inf if self.state.time_s is None else self.state.time_s
        waiting = [
            (time_s, sensor, index)
            for sensor, screen in self.screens.items()
            for index, time_s in enumerate(self._readings.get(sensor, _NOTHING).time_s.tolist())
            if time_s > after_s and self.placed_s <= time_s <= self.ended_s and time_s < screen.until_s
        ]
        waiting.sort()
        return waiting

    def run(self, checkpoint_after_s: float = inf) -> Checkpoint | None:
        """Take every reading. Returns the first checkpoint that can be made at or after the given time."""
        checkpoint = None
        for time_s, group in groupby(self.queue(), key=itemgetter(0)):
            self._step(time_s, [sensor for _, sensor, index in group if self.screens[sensor].take(index)])
            if checkpoint is None and time_s >= checkpoint_after_s and self._decided(time_s):
                checkpoint = Checkpoint(time_s, self.state.dump(), list(self._episodes), list(self._faults))
        return checkpoint

    def _decided(self, time_s: float) -> bool:
        return all(screen.undecided_until_s <= time_s for screen in self.screens.values())

    def _step(self, time_s: float, good: list[str]) -> None:
        state = self.state
        start_s = traces.floor(time_s, traces.SPANS_S[0])
        if state.time_s is None or state.time_s < start_s:
            state.bucket = {}
        self.buckets[start_s] = state.bucket
        state.time_s = time_s
        if state.first_s is None:
            state.first_s = time_s
        changed: dict[str, None] = {}
        for sensor in good:
            home, value_c = self._home[sensor], state.probes[sensor].value_c
            traces.record(state.bucket.setdefault(home, {}), self._keys[sensor], time_s, value_c)
            if home != traces.AIR and (state.peak_c is None or value_c > state.peak_c):
                state.peak_c, state.peak_s = value_c, time_s
            for station in self._affects[sensor]:
                changed[station] = None
        for station in changed:
            self._judge(station, time_s)

    def _judge(self, station: str, time_s: float) -> None:
        tracks = self.state.tracks[station]
        alive = partial(self._alive, station, time_s)
        for sample in samples(self.stations[station], self.air[station], time_s, self.pour.pour.placing_temp_c):
            if (track := tracks.get(sample.rule)) is None:
                continue
            if sample.rule == "winter_minimum" and time_s > self.winter_ends_s:
                ended = end(track, time_s)
            else:
                if sample.whole:
                    track.value, track.time_s = sample.value, time_s
                    series = self.state.bucket.setdefault(station, {})
                    traces.record(series, sample.rule, time_s, round(sample.value, 3))
                gauge = self.gauges.get(sample.rule)
                ended = gauge.take(track, station, time_s, sample, alive) if gauge else None
            if ended is not None:
                self._episodes.append(ended)

    @property
    def winter_ends_s(self) -> float:
        return self.placed_s + WINTER_HOURS * HOUR

    def _alive(self, station: str, time_s: float, position: str) -> bool:
        """A sensor at the position is fresh and sound, or an engineer has excluded them all."""
        there = [s for s in self.stations[station] + self.air[station] if s.position == position and time_s < s.until_s]
        return not there or any(is_fresh(screen, time_s) and screen.probe.fault is None for screen in there)

    def episodes(self) -> list[Episode]:
        """Those that ended during the pass, those still open, and all of the fresh concrete's."""
        still_open = [t.open for tracks in self.state.tracks.values() for t in tracks.values() if t.open is not None]
        placing = [episode for gauge in self.placing_gauges for episode in placing_episodes(self.pour, gauge)]
        return self._episodes + still_open + placing

    def faults(self, now_s: float) -> list[Fault]:
        """Those that ended during the pass, and those that stand at the given time."""
        found = list(self._faults)
        for screen in self.screens.values():
            probe, watched_until_s = screen.probe, min(screen.until_s, self.ended_s)
            standing = [probe.fault] if probe.fault else []
            if min(now_s, watched_until_s) > self.silent_after_s(screen):
                standing.append(Fault(screen.id, "silent", self.placed_s if probe.seen_s is None else probe.seen_s))
            found += [
                replace(fault, end_s=watched_until_s) if watched_until_s <= now_s else fault for fault in standing
            ]
        return found

    def silent_after_s(self, screen: Screen) -> float:
        """When the sensor will count as silent, unless it reports."""
        probe, first_s = screen.probe, self.state.first_s
        if probe.seen_s is not None:
            return probe.seen_s + probe.silence_s
        if first_s is not None:
            return first_s + max(HOUR, screen.interval_s or 0)
        return inf if self.pour.pour.planned else self.placed_s + 6 * HOUR  # four readings a day at least
