"""What a forecast says. Light to import: storing or showing one needs none of the fitting."""

from datetime import datetime, timedelta

import numpy as np

from common.text import Degrees, Text
from standards import Limit
from standards.findings import Record
from thermal.forecast.timeline import HORIZON_H
from thermal.limits import RULES, bound
from thermal.series import Series
from thermal.watch.report import rule_name

BLANKET_MM = 20


class Advice(Record):
    """``blankets`` more, laid within the hour, bring the worst value to ``worst``. 0: cover does not help."""

    blankets: int
    blanket_mm: int = BLANKET_MM
    worst: float
    holds: bool
    text: Text


class Outlook(Record):
    """One limit at one station over the next 72 h. ``worst`` is the median, with its 90 % band."""

    rule: str
    station: str
    limit: Limit
    probability: float
    beyond_now: bool
    crossing: datetime | None
    """When it is passed, in the median of the futures that pass it."""
    hours: float | None
    worst: float
    worst_low: float
    worst_high: float
    advice: Advice | None = None
    stale: bool = False
    """The station has no recent readings, so this rests on the model alone."""

    def message(self) -> Text:
        """The outlook, and the advice if there is any."""
        return Text("{first} {second}", first=self.said(), second=self.advice.text) if self.advice else self.said()

    def chance(self) -> Text | None:
        """Nothing for a limit that is already passed."""
        return None if self.beyond_now else Text("Chance of passing it: {share:.0%}.", share=self.probability)

    def said(self) -> Text:
        degrees = RULES[self.rule].degrees
        values = {"rule": rule_name(self.rule, self.station), "limit": degrees(bound(self.limit))}
        values |= {"worst": degrees(self.worst), "hours": max(round(self.hours or 0), 1)}
        if self.beyond_now:
            return Text("{rule} is past {limit}, and heading for {worst}.", **values)
        if self.probability >= 0.5:
            return Text("{rule} is likely to pass {limit} in about {hours} h, and reach {worst}.", **values)
        if self.hours is not None:
            return Text("{rule} may still pass {limit} in about {hours} h; it is heading for {worst}.", **values)
        return Text("{rule} should stay inside {limit}; it is heading for {worst}.", **values)


class Point(Record):
    time: datetime
    value_c: float
    low_c: float
    high_c: float


class StationFit(Record):
    """What the readings made of the model. Other values may fit as well, so these are a guide and not a test."""

    station: str
    misfit_c: float | None
    adiabatic_rise_c: float
    top_w_m2k: float


class Forecast(Record):
    pour: str
    time: datetime
    """Of the last reading, from which it runs."""
    sensors: dict[str, list[Point]]
    peak_c: float
    peak_low_c: float
    peak_high_c: float
    peak_at: datetime
    outlooks: list[Outlook]
    fits: list[StationFit]
    notes: list[Text]

    def series(self, field: str = "value_c") -> dict[str, Series]:
        return {
            sensor: Series(
                np.array([p.time.timestamp() for p in points]), np.array([getattr(p, field) for p in points])
            )
            for sensor, points in self.sensors.items()
        }

    def summary(self) -> Text:
        values = {"peak": Degrees(self.peak_c), "time": self.peak_at}
        values |= {"low": Degrees(self.peak_low_c), "high": Degrees(self.peak_high_c)}
        if self.peak_at <= self.time:
            return Text("The peak so far, {peak} at {time}, is likely to stand.", **values)
        if self.peak_at >= self.time + timedelta(hours=HORIZON_H):
            return Text("Still rising in 72 h, at {peak} ({low} to {high}).", **values)
        return Text("The peak is expected at {time}: {peak} ({low} to {high}).", **values)
