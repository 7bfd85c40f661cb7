"""The calibration of a jack with its gauge (NPP 13.4.10)."""

import calendar
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from common.inputs import Identifier, Input, KeyProblem, Name
from common.text import Text
from qa.prestress.rules import Rules, observed
from standards import Finding
from standards.findings import Record

MISFIT = 0.02
"""A point further than this share of the top force from the line is taken for a typing mistake."""

Day = Annotated[date, Field(ge=date(1950, 1, 1), le=date(2200, 1, 1))]


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


class CalibrationPoint(Input):
    pressure_mpa: Annotated[float, Field(ge=0, le=300)]
    force_kn: Annotated[float, Field(ge=0, le=100_000)]


class Line(Record):
    """Force = slope × pressure + intercept, by least squares."""

    slope_kn_per_mpa: float
    intercept_kn: float
    correlation: float
    worst_residual_kn: float


class Calibration(Input):
    jack: Identifier
    gauge: Annotated[str, Field(min_length=1, max_length=200)]
    calibrated_on: Day
    certificate: Name = ""
    ram_stroke_mm: Annotated[float, Field(ge=20, le=5000)] | None = Field(default=None, description="Usable travel")
    points: list[CalibrationPoint] = Field(min_length=3, max_length=200)

    @model_validator(mode="after")
    def _straight(self) -> Self:
        if len({round(point.pressure_mpa, 2) for point in self.points}) < 3:
            raise KeyProblem(Text("needs at least three different pressures"), "points")
        if len({round(point.force_kn, 2) for point in self.points}) < 2 or self.line.slope_kn_per_mpa <= 0:
            raise KeyProblem(Text("the force must rise with the pressure"), "points")
        misses = [abs(point.force_kn - self.force_kn(point.pressure_mpa)) for point in self.points]
        if max(misses) > MISFIT * self.top_force_kn:
            cause = Text("lies {miss:.0f} kN off the fitted line; check it against the certificate", miss=max(misses))
            raise KeyProblem(cause, "points", int(np.argmax(misses)))
        return self

    @cached_property
    def line(self) -> Line:
        pressure, force = np.array([(point.pressure_mpa, point.force_kn) for point in self.points]).T
        slope, intercept = np.polyfit(pressure, force, 1)
        return Line(
            slope_kn_per_mpa=slope,
            intercept_kn=intercept,
            correlation=np.corrcoef(pressure, force)[0, 1],
            worst_residual_kn=np.abs(force - slope * pressure - intercept).max(),
        )

    @property
    def top_force_kn(self) -> float:
        return max(point.force_kn for point in self.points)

    @property
    def valid_until(self) -> date:
        """The last day on which the pair may be used."""
        return add_months(self.calibrated_on, int(Rules().high("calibration")))

    def valid_on(self, day: date) -> bool:
        return self.calibrated_on <= day <= self.valid_until

    def force_kn(self, pressure_mpa: Any) -> Any:
        """Takes a number or an array."""
        return self.line.slope_kn_per_mpa * pressure_mpa + self.line.intercept_kn

    def pressure_mpa(self, force_kn: float) -> float:
        return (force_kn - self.line.intercept_kn) / self.line.slope_kn_per_mpa


def check_calibration(end: str, calibration: Calibration | None, day: date | None, force_kn: float) -> Finding:
    """Whether the pair was in date on the day of stressing, and calibrated up to the force."""
    key, title = f"calibration_{end}", Text("Calibration of the jack at end {end}", end=end)
    clause = Rules().limit("calibration").clause
    if calibration is None:
        return observed(key, title, None, clause, Text("No calibration is recorded"))
    if force_kn > calibration.top_force_kn * (1 + MISFIT):
        note = Text("Jack {jack} is calibrated only to {top:g} kN", jack=calibration.jack, top=calibration.top_force_kn)
        return observed(key, title, False, clause, note)
    note = Text(
        "Jack {jack} with gauge {gauge}: valid from {first} to {last}",
        jack=calibration.jack,
        gauge=calibration.gauge,
        first=calibration.calibrated_on.isoformat(),
        last=calibration.valid_until.isoformat(),
    )
    return observed(key, title, None if day is None else calibration.valid_on(day), clause, note)
