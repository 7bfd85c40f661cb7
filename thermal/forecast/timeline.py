"""The model's steps in time, and the readings that it is fitted to. Ages are hours since placing."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermal.series import Array

Indices = NDArray[np.intp]

HORIZON_H = 72
MOST_SAMPLES = 400
AVERAGED_H = 1 / 6
"""Readings this close to a chosen one are averaged with it."""


@dataclass(frozen=True)
class Timeline:
    """``age_h[now]`` is the present. Steps are short while heat comes fast, and for the recent past and the future."""

    age_h: Array
    now: int

    @cached_property
    def step_h(self) -> Array:
        return np.diff(self.age_h).round(9)

    @cached_property
    def middle_h(self) -> Array:
        return self.age_h[:-1] + self.step_h / 2

    @property
    def now_h(self) -> float:
        return float(self.age_h[self.now])

    @cached_property
    def hourly(self) -> Indices:
        """The nodes of now and of each whole hour after it."""
        return self.nearest(self.now_h + np.arange(HORIZON_H + 1, dtype=float))

    def nearest(self, ages_h: Array) -> Indices:
        return np.searchsorted(self.middle_h, ages_h)

    def at_nodes(self, by_step: Array) -> Array:
        return np.interp(self.age_h, self.middle_h, by_step)

    def lagged(self, values: Array, lag_h: Array) -> Array:
        """Each column of values (steps × columns) as something with that time constant follows it."""
        ratios = np.outer(self.step_h, 1 / lag_h)
        decay, mean = np.exp(-ratios), -np.expm1(-ratios) / ratios
        followed, found = values[0], np.empty_like(values)
        for step, now in enumerate(values):
            behind = followed - now
            found[step], followed = now + behind * mean[step], now + behind * decay[step]
        return found


def timeline(now_h: float) -> Timeline:
    ages = [0.0]
    while (age := ages[-1] + _step_h(ages[-1], now_h - ages[-1])) < now_h - 0.05:
        ages.append(age)
    ahead = np.arange(0, HORIZON_H + 0.1, 0.5)
    ahead = ahead[(ahead % 1 == 0) | (now_h + ahead < 24)]
    return Timeline(np.append(ages, now_h + ahead), len(ages))


def _step_h(age_h: float, ago_h: float) -> float:
    if age_h < 24:
        return 0.25 if ago_h <= 3 else 0.5
    if age_h < 48 or ago_h <= 48:
        return 1
    return 2 if age_h < 96 or ago_h <= 144 else 6 if age_h < 240 or ago_h <= 360 else 24


class Samples(NamedTuple):
    """A manageable share of the readings, in one list for all of a station's sensors."""

    age_h: Array
    sensor: Indices
    value_c: Array


def samples(line: Timeline, series: list[tuple[Array, Array]]) -> Samples:
    """At most one for each node and sensor, from its ages and values. Older nodes are thinned first."""
    nodes = np.arange(line.now + 1)
    live = sum(len(ages) > 0 for ages, _values in series)
    stride = -(-live * len(nodes) // MOST_SAMPLES) or 1
    slots_h = line.age_h[nodes[(nodes % stride == 0) | (nodes > line.now - 4)]]
    found = []
    for sensor, (ages, values) in enumerate(series):
        chosen = np.unique(np.searchsorted((ages[1:] + ages[:-1]) / 2, slots_h)) if len(ages) else nodes[:0]
        first, last = (np.searchsorted(ages, ages[chosen] + shift) for shift in (-AVERAGED_H, AVERAGED_H))
        sums = (np.append(0, np.cumsum(each)) for each in (ages, values))
        age, value = ((each[last] - each[first]) / (last - first) for each in sums)
        found.append((age, np.full(len(chosen), sensor), value))
    return Samples(*(np.concatenate(column) for column in zip(*found, strict=True)))
