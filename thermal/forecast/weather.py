"""The air through gaps and into the future, and the sun that goes with it.

The air is a Gaussian process: a drifting level, a daily pattern that changes slowly, and short gusts. Given the
readings it repeats the recent days, and is less sure the further it looks. A weather forecast then replaces its mean.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from thermal.forecast.timeline import Timeline
from thermal.model import air as described
from thermal.model.case import placing_c
from thermal.pour import Pour
from thermal.series import Array

DAILY_C = np.array([0.25, 0.7, 1.8, 4.0, 8.0])
DRIFT_C = np.array([0.8, 1.8, 4.0])
"""The sizes of daily amplitude and of drift that are tried, from a laboratory to open desert."""
USUAL_DAILY_C = 4.0
NOON_TO_WARMEST_H = 2.5
FORECAST_ERROR = 0.6
"""A weather forecast's error, as a share of that of repeating the recent days."""


@dataclass(frozen=True)
class Climate:
    """For each step of the timeline. The sun is a shape, as high as the day's range of air temperature."""

    air_c: Array
    covariance: Array
    swing_c: Array
    sun_c: Array
    later_sun_c: Array
    """How the sun's shape changes if it comes an hour later."""
    measured: bool


def climate(pour: Pour, line: Timeline, readings: tuple[Array, Array], supplied: tuple[Array, Array]) -> Climate:
    """``readings`` are the air probes', and ``supplied`` a weather forecast, each as ages and temperatures."""
    seen, seen_c = _step_means(line, *readings)
    measured = bool(len(seen))
    if not measured:
        seen, seen_c = _step_means(line, *(each[supplied[0] < line.now_h + 24] for each in supplied))
    mean_c, covariance = _conditioned(pour, line, seen, seen_c)
    if len(supplied[0]):
        start_h = float(readings[0].max()) if measured else -np.inf
        if measured:
            supplied = supplied[0], supplied[1] + _bias_c(line, mean_c, supplied, start_h)
        mean_c, trust = _following(line, mean_c, supplied, start_h)
        kept = 1 - (1 - FORECAST_ERROR) * trust
        covariance = covariance * np.outer(kept, kept)
        if not measured:
            covariance = covariance + np.outer(trust, trust) * fading(line.middle_h, 24)
    return Climate(mean_c, covariance, *_daily(pour, line, mean_c), measured)


def plausible(values_c: Array) -> bool:
    return bool(((values_c >= -60) & (values_c <= 70)).all())


def fading(ages_h: Array, memory_h: float) -> Array:
    """The correlation of something that forgets itself in about this time."""
    return np.exp(-np.abs(ages_h[:, None] - ages_h) / memory_h)


def _step_means(line: Timeline, ages_h: Array, values_c: Array) -> tuple[np.ndarray, Array]:
    inside = (ages_h >= 0) & (ages_h <= line.age_h[-1])
    step = np.maximum(np.searchsorted(line.age_h, ages_h[inside]) - 1, 0)
    count, total = np.bincount(step), np.bincount(step, values_c[inside])
    seen = np.flatnonzero(count)
    return seen, total[seen] / count[seen]


def _conditioned(pour: Pour, line: Timeline, seen: np.ndarray, seen_c: Array) -> tuple[Array, Array]:
    ages, weather = line.middle_h, pour.weather
    stated_c, placed_c = described.mean_c(pour), placing_c(pour)
    level_c = stated_c if stated_c is not None else described.DEFAULT_AIR_C if placed_c is None else placed_c - 3
    usual_c = USUAL_DAILY_C if weather is None or weather.daily_swing_c is None else weather.daily_swing_c / 2 + 0.2
    blur = np.sinc(line.step_h / 24)
    wave = blur * np.cos(2 * np.pi * (described.clock_h(pour, ages) - (weather.warmest_hour if weather else 15)) / 24)
    turn = 2 * np.pi * (ages[:, None] - ages) / 24
    harmonics = np.cos(turn) + 0.35 * np.cos(2 * turn) + 0.12 * np.cos(3 * turn) + 0.05 * np.cos(4 * turn)
    daily = 0.4**2 * np.outer(blur, blur) * harmonics * fading(ages, 150) + 0.2**2 * fading(ages, 3)
    drift, unknown = fading(ages, 60), (8.0 if stated_c is None else 3.0) ** 2

    def prior(daily_c: float, drift_c: float, rows: np.ndarray) -> tuple[Array, Array]:
        block = np.ix_(rows, rows)
        return level_c + daily_c * wave[rows], unknown + daily_c**2 * daily[block] + drift_c**2 * drift[block]

    def noise(daily_c: float, count: int) -> Array:
        return np.eye(count) * (0.1 + 0.05 * daily_c) ** 2

    def log_odds(daily_c: float, drift_c: float) -> float:
        rows, values_c = seen[-120:], seen_c[-120:]
        mean_c, covariance = prior(daily_c, drift_c, rows)
        root = np.linalg.cholesky(covariance + noise(daily_c, len(rows)))
        misfit = np.sum(np.linalg.solve(root, values_c - mean_c) ** 2) / 2 + np.log(root.diagonal()).sum()
        # Neighbouring readings are less independent than this process holds, so their evidence is discounted.
        return -misfit / 4 - np.log(daily_c / usual_c) ** 2 / 2 - np.log(drift_c / (0.8 + 0.35 * daily_c)) ** 2 / 0.3

    sizes = np.array(list(product(DAILY_C, DRIFT_C)))
    odds = np.array([log_odds(*each) for each in sizes])
    daily_c, drift_c = np.exp(np.average(np.log(sizes), axis=0, weights=np.exp(odds - odds.max())))
    mean_c, covariance = prior(daily_c, drift_c, np.arange(len(ages)))
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)] + noise(daily_c, len(seen)), covariance[seen]).T
    return mean_c + gain @ (seen_c - mean_c[seen]), covariance - gain @ covariance[seen]


def _bias_c(line: Timeline, mean_c: Array, supplied: tuple[Array, Array], last_h: float) -> float:
    """How much warmer the site has been than forecast over the last two days. A few points count for little."""
    at_h, given_c = (each[(supplied[0] > max(last_h - 48, 0)) & (supplied[0] <= last_h)] for each in supplied)
    return float(np.sum(np.interp(at_h, line.middle_h, mean_c) - given_c) / (len(at_h) + 6))


def _following(line: Timeline, mean_c: Array, supplied: tuple[Array, Array], start_h: float) -> tuple[Array, Array]:
    """Bend the pattern through the forecast's points after ``start_h``. Also how far each step rests on them."""
    ages = line.middle_h
    at_h, given_c = (each[(supplied[0] > start_h) & (supplied[0] < ages[-1] + 24)] for each in supplied)
    if not len(at_h):
        return mean_c, np.zeros_like(ages)
    departure = given_c - np.interp(np.where(at_h > ages[-1], at_h - 24, at_h), ages, mean_c)
    lasting = departure[at_h > at_h[-1] - 24].mean()
    begin_h = max(start_h, at_h[0] - 12)
    bend = np.interp(ages, [begin_h, *at_h, at_h[-1] + 6], [0, *departure, lasting])
    return mean_c + bend, np.interp(ages, [begin_h, at_h[0], at_h[-1] + 1, at_h[-1] + 24], [0, 1, 1, 0])


def _daily(pour: Pour, line: Timeline, air_c: Array) -> tuple[Array, Array, Array]:
    """The air's departure from its daily mean, and the sun. Clear days swing most, so the range stands for sunshine."""
    hours = np.arange(0.25, line.age_h[-1], 0.5)
    fine_c = np.interp(hours, line.middle_h, air_c)
    days = np.lib.stride_tricks.sliding_window_view(fine_c, 48)
    day = np.clip(np.searchsorted(hours, line.middle_h) - 24, 0, len(days) - 1)
    swing_c, angle = air_c - days.mean(axis=1)[day], 2 * np.pi * described.clock_h(pour, line.middle_h) / 24
    first = (swing_c * line.step_h * np.exp(1j * angle)).sum()
    from_noon = angle - np.angle(first) + 2 * np.pi * NOON_TO_WARMEST_H / 24
    range_c = 2 * np.sqrt(2) * days.std(axis=1)[day]
    coarse = line.step_h > 6

    def sun(turn: Array) -> Array:
        return range_c * np.where(coarse, 0.36, np.maximum(np.cos(turn) + 0.15, 0) / 1.15)

    return swing_c, sun(from_noon), (sun(from_noon - np.pi / 12) - sun(from_noon + np.pi / 12)) / 2
