"""Maturity (ASTM C1074), and the strength in place that it suggests. An estimate: it does not replace specimens."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from common.text import Text
from standards.findings import Record
from thermal.inputs import Mix, Specimen, Target
from thermal.pour import Pour
from thermal.series import Array, Readings, Series, moment

KELVIN = 273.15
REFERENCE_C = 20.0
LONGEST_GAP_S = 16 * 3600.0
"""Readings taken by hand may be a night apart. Across a longer gap, the colder of its two ends is taken."""
ESTIMATE = Text("An estimate from maturity. Striking still needs specimens cured on site (NPP 12.2.16).")


def arrhenius_rate(temp_c: ArrayLike, activation_k: ArrayLike) -> Array:
    """Hours at 20 °C that one hour at this temperature is worth."""
    return np.exp(np.multiply(activation_k, 1 / (REFERENCE_C + KELVIN) - 1 / np.add(temp_c, KELVIN)))


def _intervals(series: Series) -> tuple[Array, Array]:
    """The hours and the mean temperature of each interval between readings."""
    spans_s, before, after = np.diff(series.time_s), series.value_c[:-1], series.value_c[1:]
    return spans_s / 3600, np.where(spans_s > LONGEST_GAP_S, np.minimum(before, after), (before + after) / 2)


def nurse_saul_c_h(series: Series, datum_c: float = 0.0) -> Array:
    """The temperature-time factor at each reading, from the first. Time below the datum adds nothing."""
    hours, mean_c = _intervals(series)
    return np.append(0.0, np.cumsum(np.maximum(mean_c - datum_c, 0) * hours))


def equivalent_age_h(series: Series, activation_k: float = 5000.0) -> Array:
    """Arrhenius equivalent age at 20 °C at each reading, from the first."""
    hours, mean_c = _intervals(series)
    return np.append(0.0, np.cumsum(arrhenius_rate(mean_c, activation_k) * hours))


def age_d(series: Series, mix: Mix) -> Array:
    """Days at 20 °C that give the same maturity, by the mix's method."""
    if mix.maturity_method == "nurse_saul":
        return nurse_saul_c_h(series, mix.datum_c) / (REFERENCE_C - mix.datum_c) / 24
    return equivalent_age_h(series, mix.activation_k) / 24


class StrengthCurve(Record):
    """S = Su·k·(t − t0)/(1 + k·(t − t0)), with t in days at 20 °C. It is not followed past the oldest specimen."""

    limit_mpa: float
    rate_per_day: float
    start_d: float
    youngest_d: float
    oldest_d: float
    rms_mpa: float

    def strength_mpa(self, equivalent_d: ArrayLike) -> Array:
        grown = self.rate_per_day * np.maximum(np.minimum(equivalent_d, self.oldest_d) - self.start_d, 0)
        return self.limit_mpa * grown / (1 + grown)

    def age_for_d(self, strength_mpa: float) -> float | None:
        if strength_mpa > self.strength_mpa(self.oldest_d):
            return None
        return self.start_d + strength_mpa / (self.limit_mpa - strength_mpa) / self.rate_per_day


def fit_strength(mix: Mix) -> StrengthCurve | None:
    """Least squares on the specimens; None with fewer than three ages. Su is linear, so k and t0 are searched."""
    ages = np.array([specimen_age_d(each, mix) for each in mix.specimens])
    if len(set(ages[ages > 0].round(3))) < 3:
        return None
    measured, ages = np.array([each.strength_mpa for each in mix.specimens])[ages > 0], ages[ages > 0]
    latest_start = 0.95 * ages.min()
    earliest_start = min(0.2, latest_start / 2)  # no concrete has strength before it sets
    box = np.array([[np.log(0.003), np.log(30)], [earliest_start, latest_start]])
    bounds = box.copy()
    for _ in range(7):
        log_rate, start = (each.ravel() for each in np.meshgrid(*(np.linspace(low, high, 21) for low, high in box)))
        grown = np.exp(log_rate)[:, None] * (ages - start[:, None])
        shape = grown / (1 + grown)
        limit = shape @ measured / (shape**2).sum(axis=1)
        error = ((limit[:, None] * shape - measured) ** 2).mean(axis=1)
        best = int(error.argmin())
        box = np.array([[log_rate[best]], [start[best]]]) + np.diff(box) * [-0.2, 0.2]
        box = np.clip(box, bounds[:, :1], bounds[:, 1:])
    return StrengthCurve(
        limit_mpa=limit[best],
        rate_per_day=np.exp(log_rate[best]),
        start_d=start[best],
        youngest_d=ages.min(),
        oldest_d=ages.max(),
        rms_mpa=np.sqrt(error[best]),
    )


def specimen_age_d(specimen: Specimen, mix: Mix) -> float:
    return float(age_d(Series(np.array([0, specimen.age_d * 86400]), np.full(2, specimen.cured_at_c)), mix)[-1])


class ProbeMaturity(Record):
    sensor: str
    time: datetime
    nurse_saul_c_h: float
    equivalent_age_h: float
    curve_age_d: float
    """Days at 20 °C by the mix's method, at which the curve is read."""
    strength_mpa: float | None


class TargetTime(Record):
    """When every probe reached a strength, or is expected to. No time: the specimens or the outlook fall short."""

    name: str
    strength_mpa: float
    reached: bool
    time: datetime | None

    def worded(self) -> Text:
        target = f"{self.name} ({self.strength_mpa:g} MPa)" if self.name else f"{self.strength_mpa:g} MPa"
        if self.time is None:
            return Text("{target}: the specimens and temperatures do not show when it is reached.", target=target)
        if self.reached:
            return Text("{target} was reached at {time}.", target=target, time=self.time)
        return Text("{target} is expected at {time}.", target=target, time=self.time)


class InPlace(Record):
    probes: list[ProbeMaturity]
    coldest: ProbeMaturity | None
    """The probe with the least maturity, which governs."""
    strength_mpa: float | None
    curve: StrengthCurve | None
    targets: list[TargetTime]
    notes: list[Text]

    def worded(self) -> list[Text]:
        if self.coldest is None:
            return []
        lines = [
            Text(
                "The coldest probe, {sensor}, has {maturity:.0f} °C·h, or {days:.1f} days at 20 °C.",
                sensor=self.coldest.sensor,
                maturity=self.coldest.nurse_saul_c_h,
                days=self.coldest.equivalent_age_h / 24,
            )
        ]
        if self.strength_mpa is not None:
            lines.append(Text("Estimated strength in place: {strength:.1f} MPa.", strength=self.strength_mpa))
        return lines + [target.worded() for target in self.targets]


@dataclass(frozen=True)
class _Track:
    """One probe's equivalent age in days, as measured and then as expected."""

    now_d: float
    time_s: Array
    age_d: Array


def in_place(pour: Pour, readings: Readings, ahead: Readings | None = None) -> InPlace:
    """From screened readings. ``ahead`` is a forecast; after it, each probe is taken to cool to the mean air."""
    mix = pour.mix or Mix()
    curve, notes = fit_strength(mix), [ESTIMATE]
    embedded = [s for s in pour.sensors if s.embedded and not s.excluded]
    live = {s.id: readings[s.id] for s in embedded if s.id in readings and len(readings[s.id].time_s)}
    now_s = max((series.time_s[-1] for series in live.values()), default=0.0)
    current = {s.backup_for or s.id for s in embedded if s.id in live and now_s - live[s.id].time_s[-1] < LONGEST_GAP_S}
    probes, tracks = [], []
    for sensor in embedded:
        series = live.get(sensor.id)
        if series is None or now_s - series.time_s[-1] >= LONGEST_GAP_S:
            if (sensor.backup_for or sensor.id) in current:
                continue
            notes.append(Text("Probe {sensor} is silent: it gains no maturity until it reports", sensor=sensor.id))
        series = series or Series(np.array([pour.pour.placed_at.timestamp()]), np.array([REFERENCE_C]))
        tracks.append(_track(series, (ahead or {}).get(sensor.id), _settling_c(pour, readings), mix))
        probes.append(
            ProbeMaturity(
                sensor=sensor.id,
                time=moment(series.time_s[-1]),
                nurse_saul_c_h=round(nurse_saul_c_h(series, mix.datum_c)[-1], 2),
                equivalent_age_h=round(equivalent_age_h(series, mix.activation_k)[-1], 2),
                curve_age_d=round(tracks[-1].now_d, 3),
                strength_mpa=round(float(curve.strength_mpa(tracks[-1].now_d)), 1) if curve else None,
            )
        )
    if not live:
        return InPlace(probes=[], coldest=None, strength_mpa=None, curve=curve, targets=[], notes=notes[:1])
    least = int(np.argmin([track.now_d for track in tracks]))
    notes += _caveats(pour, curve, tracks[least].now_d)
    targets = [_target_time(target, curve, tracks, now_s) for target in _targets(mix)] if curve else []
    coldest = probes[least]
    return InPlace(
        probes=probes, coldest=coldest, strength_mpa=coldest.strength_mpa, curve=curve, targets=targets, notes=notes
    )


def _caveats(pour: Pour, curve: StrengthCurve | None, least_d: float) -> list[Text]:
    if curve is None:
        return [Text("Strength needs the mix's specimens at three ages or more.")]
    notes = []
    if not any(sensor.role == "surface" for sensor in pour.sensors):
        notes.append(Text("There is no surface probe: the faces are colder, and weaker than this."))
    if least_d < curve.youngest_d:
        notes.append(Text("The concrete is less mature than the youngest specimen, so the curve is extrapolated."))
    if least_d > curve.oldest_d:
        notes.append(Text("The concrete is more mature than the oldest specimen, whose strength is shown."))
    return notes


def _targets(mix: Mix) -> list[Target]:
    """Without targets of its own, the shares of the grade at which forms are usually struck."""
    if mix.targets or not mix.grade:
        return mix.targets
    return [Target(name=f"{pct} % {mix.grade}", strength_mpa=int(mix.grade[1:]) * pct / 100) for pct in (50, 75, 100)]


def _settling_c(pour: Pour, readings: Readings) -> float | None:
    """The mean air of the last three days, or else the pour file's."""
    air = [readings[s.id] for s in pour.sensors if not s.embedded and s.id in readings and len(readings[s.id].time_s)]
    if air:
        return min(float(each.value_c[each.time_s > each.time_s[-1] - 3 * 86400].mean()) for each in air)
    return pour.weather.air_c if pour.weather else None


def _track(series: Series, ahead: Series | None, settling_c: float | None, mix: Mix) -> _Track:
    time_s, value_c = series
    if ahead is not None:
        later = ahead.time_s > time_s[-1]
        time_s, value_c = np.append(time_s, ahead.time_s[later]), np.append(value_c, ahead.value_c[later])
    days = np.arange(1, 4 * 90) / 4
    end_c = min(value_c[-1], REFERENCE_C) if settling_c is None else settling_c
    cooling_c = end_c + (value_c[-1] - end_c) * np.exp(-days / 3)
    whole = Series(np.append(time_s, time_s[-1] + days * 86400), np.append(value_c, cooling_c))
    ages = age_d(whole, mix)
    return _Track(float(ages[len(series.time_s) - 1]), whole.time_s, ages)


def _target_time(target: Target, curve: StrengthCurve, tracks: list[_Track], now_s: float) -> TargetTime:
    needed_d, time = curve.age_for_d(target.strength_mpa), None
    reached = needed_d is not None and all(track.now_d >= needed_d for track in tracks)
    if needed_d is not None and all(track.age_d[-1] >= needed_d for track in tracks):
        time_s = max(float(np.interp(needed_d, track.age_d, track.time_s)) for track in tracks)
        time = moment(round(time_s)) if reached or time_s > now_s else None
    return TargetTime(name=target.name, strength_mpa=target.strength_mpa, reached=reached, time=time)
