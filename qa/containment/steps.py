"""Finds the planned pressure steps in the readings, and how fast the pressure changed."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qa.containment.plan import PlanSection
from qa.prestress.friction import Array
from qa.prestress.signal import Mask, noise, runs

RATE_WINDOW_S = 900
"""An hour's window would let a rush pass, as long as a hold followed it."""


@dataclass(frozen=True)
class Series:
    """One channel's readings in order of time, in Unix seconds."""

    time_s: Array
    values: Array

    @classmethod
    def of(cls, time_s: ArrayLike = (), values: ArrayLike = ()) -> "Series":
        rows = np.array([time_s, values], dtype=float)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        rows = rows[:, np.lexsort(rows[::-1])]
        return cls(*rows[:, np.diff(rows[0], prepend=-np.inf) > 0])

    def settled(self, start_s: float, end_s: float) -> float | None:
        """The value at the end of a span: the median of its last quarter of an hour of readings."""
        inside = (self.time_s >= start_s) & (self.time_s <= end_s)
        if not inside.any():
            return None
        return float(np.median(self.values[inside & (self.time_s >= self.time_s[inside][-1] - 900)]))


@dataclass(frozen=True)
class Hold:
    start_s: float
    end_s: float
    pressure_kpa: float
    longest_gap_s: float
    """Between readings, from the one before the hold to the one after it."""
    inner_gap_s: float
    left: bool
    """The pressure has moved on."""


def until_recovered(test: PlanSection, pressure: Series) -> Series:
    """Without what was read over 26 h after unloading, so that a finished test stays as it is."""
    if not (loaded := np.flatnonzero(pressure.values > 3 * test.tolerance_kpa)).size:
        return pressure
    after = pressure.time_s[loaded[-1] :][pressure.values[loaded[-1] :] <= test.tolerance_kpa]
    kept = pressure.time_s <= (after[0] + 26 * 3600 if after.size else np.inf)
    return Series(pressure.time_s[kept], pressure.values[kept])


def find_holds(test: PlanSection, pressure: Series) -> list[Hold | None]:
    """One for each planned step: None where no reading shows it."""
    values, tolerance = pressure.values, test.tolerance_kpa
    if not values.size:
        return [None] * len(test.steps_kpa)
    top, crest = test.steps_kpa.index(test.peak_kpa), int(values.argmax())
    holds = []
    for number, level in enumerate(test.steps_kpa):
        near = np.abs(values - level) <= tolerance
        if number == top:  # wherever the peak came to lie, if clear of the steps on either side
            level = float(np.median(values[values >= values[crest] - tolerance]))
            neighbours = max(test.steps_kpa[top + 1], test.steps_kpa[top - 1] if top else 0)
            planned = near.sum() > (actual := np.abs(values - level) <= tolerance).sum()
            near = near if planned else actual & (level > neighbours + 2 * tolerance)
        elif values[crest] > level + tolerance:  # a level may be passed on the way up and on the way down
            near[slice(crest, None) if number < top else slice(crest)] = False
        elif number > top:
            near[:] = False
        holds.append(_hold(test, pressure, near))
    return holds


def _hold(test: PlanSection, pressure: Series, near: Mask) -> Hold | None:
    """The longest stay near a level, less the ends of the ramps that lead to and from it."""
    time, values = pressure.time_s, pressure.values
    bridged = near.copy()
    bridged[1:-1] |= near[:-2] & near[2:] & (time[2:] - time[:-2] <= 300)  # one wild reading ends no hold
    if not (stays := runs(bridged)):
        return None
    stay = max(stays, key=lambda each: time[each.stop - 1] - time[each.start])
    held = values[stay]
    margin, third = 3 * noise(held) + 0.0005 * test.peak_kpa, max(held.size // 3, 1)
    first, last = stay.start, stay.stop - 1
    if held.size >= 9:
        first += int((np.abs(held - np.median(held[:third])) <= margin).argmax()) if stay.start else 0
        last -= int((np.abs(held - np.median(held[-third:])) <= margin)[::-1].argmax())
    return Hold(
        start_s=float(time[first]),
        end_s=float(time[last]),
        pressure_kpa=float(np.median(held)),
        longest_gap_s=float(np.diff(time[max(first - 1, 0) : last + 2]).max(initial=0)),
        inner_gap_s=float(np.diff(time[first : last + 1]).max(initial=0)),
        left=stay.stop < values.size,
    )


def start_of_loading_s(test: PlanSection, pressure: Series) -> float | None:
    """The last reading at rest before the pressure rose; None if the readings begin under pressure."""
    values = pressure.values
    if not values.size:
        return None
    at_rest = np.flatnonzero(np.abs(values[: values.argmax() + 1]) <= test.tolerance_kpa)
    if not at_rest.size:
        return None
    rest = values[at_rest]
    still = at_rest[rest <= np.median(rest) + 3 * noise(rest) + 0.0005 * test.peak_kpa]
    return float(pressure.time_s[still[-1]])


def fastest_change(pressure: Series) -> tuple[float, float] | None:
    """The highest rate in kPa an hour over any quarter of an hour, and when that began."""
    time, values = pressure.time_s, pressure.values
    if time.size < 2:
        return None
    starts = np.concatenate([time, time - RATE_WINDOW_S])
    rates = np.abs(np.interp(starts + RATE_WINDOW_S, time, values) - np.interp(starts, time, values))
    return float(rates.max() * 3600 / RATE_WINDOW_S), float(starts[rates.argmax()])
