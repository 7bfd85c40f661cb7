"""Turns a rule's values into warnings and breaches, with a margin so that a hovering value makes one of each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from standards import Limit
from standards.findings import DECIMALS
from thermal.limits import RULES, bound, bounds_for
from thermal.pour import Pour
from thermal.watch.values import Sample


@dataclass(slots=True)
class Episode:
    kind: Literal["breach", "warning"]
    rule: str
    station: str | None
    side: str
    start_s: float
    worst: float
    worst_s: float
    end_s: float | None = None
    raised_by: list[str] = field(default_factory=list)
    """The positions (a sensor, or the one it backs up) that set the value while it was out."""


@dataclass(slots=True)
class Track:
    """What is remembered of one rule at one station."""

    value: float | None = None  # the last whole sample
    time_s: float | None = None
    open: Episode | None = None
    may_warn: bool = True  # off after a breach until the value has left the warning zone


class Gauge:
    """One side of one rule's limit, with its margins."""

    def __init__(self, pour: Pour, rule: str, side: str, limit: Limit) -> None:
        self.rule, self.side, self.limit = rule, side, limit
        self._sign = 1 if side == "high" else -1
        self._bound, self._strict = bound(limit), limit.strict
        margins, scale = pour.margins, RULES[rule].scale
        self._clear = margins.clear_c_per_day if scale == "rate" else margins.clear_c
        self._warn = margins.warn_c_per_day if scale == "rate" else margins.warn_c
        if rule == "placing_temp":
            self._warn = 0  # each load is measured once: there is no approach to warn of
        elif scale != "level":
            self._warn = min(self._warn, self._bound / 5)

    def excess(self, value: float) -> float:
        return round(self._sign * (value - self._bound), DECIMALS)

    def near(self, value: float) -> bool:
        return self._warn > 0 and self.excess(value) > -self._warn

    def room(self, track: Track) -> float:
        """How far the value is from opening a warning or, failing that, a breach."""
        if track.value is None or (track.open is not None and track.open.kind == "breach"):
            return inf
        inside = -self.excess(track.value)
        return inside - self._warn if inside > self._warn else max(inside, 0)

    def take(
        self, track: Track, station: str | None, time_s: float, sample: Sample, alive: Callable[[str], bool]
    ) -> Episode | None:
        """Judge a sample. Returns the episode that it ended, if any."""
        if track.open is None and track.may_warn and self._sign * (sample.value - self._bound) < -self._warn - 1e-6:
            return None
        excess = self.excess(sample.value)
        beyond = excess > 0 or (self._strict and excess == 0)
        near = self._warn > 0 and excess > -self._warn
        ended = None
        if beyond and (track.open is None or track.open.kind == "warning"):
            ended = end(track, time_s)
            track.open = Episode("breach", self.rule, station, self.side, time_s, sample.value, time_s)
            track.may_warn = False
        elif near and track.open is None and track.may_warn:
            track.open = Episode("warning", self.rule, station, self.side, time_s, sample.value, time_s)

        calm = sample.whole and excess <= -self._warn - self._clear
        if (episode := track.open) is not None:
            if beyond or (near and episode.kind == "warning"):
                self._deepen(episode, time_s, sample)
            elif calm or (episode.kind == "breach" and sample.whole and excess <= -self._clear):
                ended = end(track, time_s) if all(map(alive, episode.raised_by)) else None
        if calm and track.open is None:
            track.may_warn = True
        return ended

    def _deepen(self, episode: Episode, time_s: float, sample: Sample) -> None:
        if self._sign * (sample.value - episode.worst) > 0:
            episode.worst, episode.worst_s = sample.value, time_s
        for screen in sample.sensors:
            if screen.position not in episode.raised_by:
                episode.raised_by.append(screen.position)


def end(track: Track, time_s: float) -> Episode | None:
    episode, track.open = track.open, None
    if episode is not None:
        episode.end_s = time_s
    return episode


def gauges_for(pour: Pour) -> list[Gauge]:
    return [Gauge(pour, rule, side, limit) for (rule, side), limit in bounds_for(pour).items()]


def loads(pour: Pour) -> list[tuple[float, float]]:
    """Times and temperatures of the fresh concrete. A planned pour's figure is an assumption, not a measurement."""
    about = pour.pour
    found = {(event.time.timestamp(), event.temp_c) for event in pour.events if event.temp_c is not None}
    logged = {value_c for _time_s, value_c in found}
    if about.placing_temp_c is not None and about.placing_temp_c not in logged and not about.planned:
        found.add((about.placed_at.timestamp(), about.placing_temp_c))
    return sorted(found)


def placing_episodes(pour: Pour, gauge: Gauge) -> list[Episode]:
    """A run of loads outside the limit is one excursion. It ends with a good load, or when placing is done."""
    track = Track()
    found = [
        gauge.take(track, None, time_s, Sample(gauge.rule, value_c, (), True), lambda _position: True)
        for time_s, value_c in loads(pour)
    ]
    if track.open is not None:
        start_s = track.open.start_s
        done = [e.time.timestamp() for e in pour.events if e.kind == "placing_done" and e.time.timestamp() >= start_s]
        found.append(end(track, min(done)) if done else track.open)
    return [episode for episode in found if episode is not None]
