"""Sets of specimens: when each falls due for testing, and the control chart of a mix."""

import statistics
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from common.inputs import Identifier, Input, Moment, Name, Note
from common.text import N_, Text
from qa.strength import Cubes, CubeSize, Deviation, Grade, Production, SizeFactor, clause_of
from standards import Clause, Limit, section
from standards.findings import DECIMALS, DEFAULT, Record

Curing = Literal["standard", "site", "matched", "sealed"]
CURING: dict[Curing, str] = {
    "standard": N_("Standard curing"),
    "site": N_("Site curing"),
    "matched": N_("Sealed, temperature-matched"),
    "sealed": N_("Sealed at 20 °C"),
}

DAY_S = 86_400
LONGEST_GAP_S = 12 * 3600
"""A day with a longer silence has no mean: the night or the afternoon would be missing from it."""
USUAL_AGE_DAYS = 28


class SpecimenSet(Input):
    """Three cubes cast together."""

    id: Identifier
    mix: Name = Field(default="", description="Sets of one mix share a control chart; the grade if not given")
    grade: Grade
    cube_mm: CubeSize = 150
    size_factor: SizeFactor | None = None
    curing: Curing = "standard"
    cast_at: Moment
    age_days: Annotated[float, Field(gt=0, le=3650)] | None = Field(
        default=None, description="When to test. If not given, 28 days, or 600 °C·d for site curing"
    )
    note: Note = ""

    @property
    def mix_name(self) -> str:
        return self.mix or self.grade

    @property
    def by_degree_days(self) -> bool:
        return self.curing == "site" and self.age_days is None


class CubeTest(Input):
    tested_at: Moment
    cubes_mpa: Cubes


class SamplingPlan(Production):
    """How a pour's strength is to be judged."""

    design_age_days: Annotated[float, Field(gt=0, le=365)] = USUAL_AGE_DAYS
    known_deviation_mpa: Deviation | None = None

    def counts(self, specimens: SpecimenSet) -> bool:
        """Only standard-cured sets of the design age decide acceptance."""
        return specimens.curing == "standard" and (specimens.age_days or USUAL_AGE_DAYS) == self.design_age_days

    @property
    def age_limit(self) -> Limit:
        """A set crushed later would flatter the concrete. The texts held give no margin, so the 10 % is ours."""
        low, high = (round(self.design_age_days * times, DECIMALS) for times in (0.9, 1.1))
        return Limit(low=low, high=high, unit="d", clause=DEFAULT)


class DegreeDays(Record):
    """Air temperature summed over whole days from casting."""

    total_c_d: float
    counted_days: int
    unmeasured_days: int
    reached_at: datetime | None
    expected_at: datetime | None = Field(description="If the last measured week's weather holds")
    clause: Clause


def degree_days(
    cast_at: datetime, now: datetime, time_s: NDArray[np.float64], air_c: NDArray[np.float64]
) -> DegreeDays:
    """Progress towards 600 °C·d and 14 days. Days at or below 0 °C, and days not measured, add to neither."""
    rule = section("GB50204", "specimens")["site_curing"]
    days = max(0, int((now - cast_at).total_seconds() // DAY_S))
    means = [_daily_mean(cast_at.timestamp() + day * DAY_S, time_s, air_c) for day in range(days)]
    total, counted, reached_at = 0.0, 0, None
    for day, mean in enumerate(means, 1):
        if mean is not None and mean > 0:
            total, counted = round(total + mean, DECIMALS), counted + 1
            if reached_at is None and total >= rule["degree_days"] and counted >= rule["least_days"]:
                reached_at = cast_at + timedelta(days=day)
    week = [max(mean, 0) for mean in means if mean is not None][-7:]
    expected_at = reached_at
    if reached_at is None and week and (pace := statistics.fmean(week)) >= 1:
        more = max(np.ceil((rule["degree_days"] - total) / pace), rule["least_days"] - counted)
        expected_at = cast_at + timedelta(days=days + float(more))
    return DegreeDays(
        total_c_d=total,
        counted_days=counted,
        unmeasured_days=means.count(None),
        reached_at=reached_at,
        expected_at=expected_at,
        clause=clause_of("GB50204", rule),
    )


def _daily_mean(start_s: float, time_s: NDArray[np.float64], air_c: NDArray[np.float64]) -> float | None:
    """Weighted by time. The day is closed into a loop, so evenly spaced readings count alike."""
    first, last = np.searchsorted(time_s, [start_s, start_s + DAY_S])
    if first == last:
        return None
    values = air_c[first:last]
    gaps_s = np.diff(time_s[first:last], append=time_s[first] + DAY_S)
    if gaps_s.max() > LONGEST_GAP_S:
        return None
    return round(float(gaps_s @ (values + np.roll(values, -1))) / 2 / DAY_S, DECIMALS)


def due_at(specimens: SpecimenSet, progress: DegreeDays | None) -> datetime | None:
    """None while a site-cured set has not reached its degree-days."""
    if specimens.by_degree_days:
        return progress.reached_at if progress else None
    return specimens.cast_at + timedelta(days=specimens.age_days or USUAL_AGE_DAYS)


def missing_companions(sets: Sequence[SpecimenSet]) -> list[Curing]:
    """Which of the three kinds of curing that CECS104 12.7.6 asks of important work are not among the sets."""
    cast = {each.curing for each in sets}
    return [kind for kind in section("CECS104", "specimens")["companions"]["curing"] if kind not in cast]


class Signal(Record):
    index: int
    rule: Literal["outside", "run", "trend"]
    text: Text


class ControlChart(Record):
    """Shewhart's chart of individual values. No standard held here sets one: the rules are Nelson's first three."""

    values_mpa: list[float]
    mean_mpa: float | None = None
    sigma_mpa: float | None = None
    lower_mpa: float | None = None
    upper_mpa: float | None = None
    signals: list[Signal] = []


LEAST_FOR_LIMITS = 5
D2 = 1.128
"""The expected range of two normal values, in standard deviations."""


def control_chart(values_mpa: Sequence[float]) -> ControlChart:
    """σ comes from the moving range, which a drift in the mean does not inflate."""
    values = list(values_mpa)
    if len(values) < LEAST_FOR_LIMITS:
        return ControlChart(values_mpa=values, mean_mpa=statistics.fmean(values) if values else None)
    mean = statistics.fmean(values)
    steps = [after - before for before, after in pairwise(values)]
    sigma = statistics.fmean(map(abs, steps)) / D2
    offsets = [round(value - mean, DECIMALS) for value in values]
    signals = []
    for index, offset in enumerate(offsets):
        if abs(offset) > 3 * sigma:
            signals.append(Signal(index=index, rule="outside", text=Text("More than 3σ from the mean")))
        elif index >= 8 and _one_sign(offsets[index - 8 : index + 1]):
            signals.append(Signal(index=index, rule="run", text=Text("Nine in a row on one side of the mean")))
        elif index >= 5 and _one_sign(steps[index - 5 : index]):
            signals.append(Signal(index=index, rule="trend", text=Text("Six in a row rising or falling")))
    return ControlChart(
        values_mpa=values,
        mean_mpa=mean,
        sigma_mpa=sigma,
        lower_mpa=mean - 3 * sigma,
        upper_mpa=mean + 3 * sigma,
        signals=signals,
    )


def _one_sign(numbers: Sequence[float]) -> bool:
    return min(numbers) > 0 or max(numbers) < 0
