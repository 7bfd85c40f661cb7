"""The air that a pour file describes: steady, a daily swing, or a series."""

from zoneinfo import ZoneInfo

import numpy as np

from thermal.inputs import Weather
from thermal.model.cover import age_h
from thermal.pour import Pour
from thermal.series import Array

DEFAULT_AIR_C = 20.0


def clock_h(pour: Pour, ages_h: Array) -> Array:
    """Hours since the midnight before placing, by the site's clock."""
    placed = pour.pour.placed_at
    if pour.pour.timezone != "UTC":  # where the zone was left out, the offset of `placed_at` tells more
        placed = placed.astimezone(ZoneInfo(pour.pour.timezone))
    return placed.hour + placed.minute / 60 + ages_h


def series(pour: Pour) -> tuple[Array, Array]:
    """The ages and temperatures of the file's series."""
    points = pour.weather.series if pour.weather else []
    ages = [age_h(pour, point.time.timestamp()) if point.time else point.age_h for point in points]
    return np.array(ages, dtype=float), np.array([point.air_c for point in points], dtype=float)


def mean_c(pour: Pour) -> float | None:
    if pour.weather and pour.weather.air_c is not None:
        return pour.weather.air_c
    values = series(pour)[1]
    return float(values.mean()) if len(values) else None


def air_c(pour: Pour, ages_h: Array) -> Array:
    """Outside the series: the mean and swing if a mean is given, or else the mean of the series' nearest day."""
    weather = pour.weather or Weather()
    swing = (weather.daily_swing_c or 0) / 2 * np.cos(2 * np.pi * (clock_h(pour, ages_h) - weather.warmest_hour) / 24)
    ages, values = series(pour)
    if not len(ages):
        return (DEFAULT_AIR_C if weather.air_c is None else weather.air_c) + swing
    before, after = values[ages < ages[0] + 24].mean(), values[ages > ages[-1] - 24].mean()
    outside = np.where(ages_h < ages[0], before, after) if weather.air_c is None else weather.air_c
    return np.where((ages_h < ages[0]) | (ages_h > ages[-1]), outside + swing, np.interp(ages_h, ages, values))
