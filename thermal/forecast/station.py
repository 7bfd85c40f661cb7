"""From a pour and its readings to one station's possible futures."""

from typing import NamedTuple

import numpy as np

from thermal.forecast import fit
from thermal.forecast.physics import Column
from thermal.forecast.priors import priors
from thermal.forecast.timeline import Timeline, samples
from thermal.forecast.weather import Climate, climate
from thermal.pour import Pour, Sensor
from thermal.series import Array, Readings

STALE_H = 12.0


class Station(NamedTuple):
    name: str
    column: Column
    futures: fit.Futures


def by_age(pour: Pour, readings: Readings, sensor: Sensor, until_h: float) -> tuple[Array, Array]:
    """A sensor's ages and values from placing up to an age."""
    time_s, value_c = readings.get(sensor.id, (np.empty(0), np.empty(0)))
    ages_h = (time_s - pour.pour.placed_at.timestamp()) / 3600
    kept = (ages_h >= 0) & (ages_h <= until_h + 1e-6) & np.isfinite(value_c)
    return ages_h[kept], value_c[kept]


def silent(column: Column, readings: Readings, sensor: Sensor) -> bool:
    ages_h = by_age(column.pour, readings, sensor, column.line.now_h)[0]
    return not len(ages_h) or column.line.now_h - ages_h[-1] > STALE_H


def air_of(
    pour: Pour, readings: Readings, probes: list[Sensor], line: Timeline, supplied: tuple[Array, Array]
) -> Climate:
    found = [by_age(pour, readings, sensor, line.now_h) for sensor in probes] or [(np.empty(0), np.empty(0))]
    ages_h, values_c = map(np.concatenate, zip(*found, strict=True))
    return climate(pour, line, (ages_h, values_c), supplied)


def fit_station(
    pour: Pour, readings: Readings, name: str, line: Timeline, air: Climate, start: Array | None
) -> Station:
    sensors = [sensor for sensor in pour.stations[name] if not sensor.excluded or sensor.excluded.since]
    chosen = samples(line, [by_age(pour, readings, sensor, line.now_h) for sensor in sensors])
    early_c = chosen.value_c[chosen.age_h < 3]
    column = Column(pour, sensors, line, air, priors(pour, float(np.median(early_c)) if len(early_c) else None))
    return Station(name, column, fit.futures(column, chosen, start))
