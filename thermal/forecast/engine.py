"""A pour's forecast: every sensor 72 h on with its band, the peak, and the outlook for each limit."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from common.errors import InputError
from common.text import Text
from thermal.forecast.outlook import outlooks
from thermal.forecast.result import Forecast, Point, StationFit
from thermal.forecast.station import Station, air_of, by_age, fit_station, silent
from thermal.forecast.timeline import HORIZON_H, Timeline, timeline
from thermal.forecast.weather import Climate
from thermal.model import air, cover
from thermal.pour import Pour
from thermal.series import Array, Readings, Series

LEAST_AGE_H = 0.1
MOST_AGE_D = 180
POOR_FIT_C = 3.0


def forecast(pour: Pour, readings: Readings, now_s: float | None = None, weather: Series | None = None) -> Forecast:
    """From screened readings up to ``now_s``, which is by default the last of them.

    ``weather`` is a forecast of the air; without it, a series in the pour file is taken as one.
    """
    known = [sensor.id for sensor in pour.sensors if sensor.id in readings and len(readings[sensor.id].time_s)]
    now_s = max((float(readings[name].time_s[-1]) for name in known), default=0.0) if now_s is None else now_s
    now_h = cover.age_h(pour, now_s)
    live = [
        name for name, group in pour.stations.items() if any(len(by_age(pour, readings, s, now_h)[0]) for s in group)
    ]
    if not live or now_h < LEAST_AGE_H:
        raise InputError(Text("a forecast needs readings from the concrete after it was placed"))
    if now_h > 24 * MOST_AGE_D:
        raise InputError(Text("the last reading is over {days} days after placing; check “placed_at”", days=MOST_AGE_D))
    line, now = timeline(now_h), datetime.fromtimestamp(now_s, ZoneInfo(pour.pour.timezone))
    supplied = air.series(pour)
    if weather is not None and len(weather.time_s):
        supplied = (weather.time_s - pour.pour.placed_at.timestamp()) / 3600, weather.value_c
    stations = _stations(pour, readings, live, line, supplied)
    times = [datetime.fromtimestamp(now_s + 3600 * hour, now.tzinfo) for hour in range(HORIZON_H + 1)]
    points = {
        sensor.id: _points(times, station.futures.sensors_c[:, :, index])
        for station in stations
        for index, sensor in enumerate(station.column.sensors)
        if not sensor.excluded
    } | _air_points(pour, readings, line, supplied, times)
    return Forecast(
        pour=pour.id,
        time=now,
        sensors={sensor.id: points[sensor.id] for sensor in pour.sensors if sensor.id in points},
        **_peak(pour, readings, stations, times),
        outlooks=[each for station in stations for each in outlooks(station, readings, now)],
        fits=[_fit(station) for station in stations],
        notes=_notes(pour, readings, stations, supplied[0]),
    )


def _stations(
    pour: Pour, readings: Readings, names: list[str], line: Timeline, supplied: tuple[Array, Array]
) -> list[Station]:
    """Stations share a mix, so each starts its search from where the first ended."""
    climates: dict[tuple[str, ...], Climate] = {}
    stations: list[Station] = []
    for name in names:
        probes = pour.air_sensors(name)
        if (key := tuple(sensor.id for sensor in probes)) not in climates:
            climates[key] = air_of(pour, readings, probes, line, supplied)
        start = stations[0].futures.best if stations else None
        stations.append(fit_station(pour, readings, name, line, climates[key], start))
    return stations


def _points(times: list[datetime], members_c: Array) -> list[Point]:
    low, middle, high = np.percentile(members_c, [5, 50, 95], axis=1).round(2).tolist()
    return [
        Point(time=t, value_c=v, low_c=lo, high_c=hi) for t, v, lo, hi in zip(times, middle, low, high, strict=True)
    ][1:]


def _air_points(
    pour: Pour, readings: Readings, line: Timeline, supplied: tuple[Array, Array], times: list[datetime]
) -> dict[str, list[Point]]:
    """Each air probe from its own readings, as one may stand in the sun and another in the shade."""
    found = {}
    for sensor in pour.sensors:
        if not sensor.embedded and not sensor.excluded:
            climate = air_of(pour, readings, [sensor], line, supplied)
            mean_c, variance = (
                line.at_nodes(each)[line.hourly] for each in (climate.air_c, climate.covariance.diagonal())
            )
            half_c = 1.645 * np.sqrt(variance + 0.3**2)
            found[sensor.id] = [
                Point(time=time, value_c=round(mean, 2), low_c=round(mean - half, 2), high_c=round(mean + half, 2))
                for time, mean, half in zip(times, mean_c, half_c, strict=True)
            ][1:]
    return found


def _peak(pour: Pour, readings: Readings, stations: list[Station], times: list[datetime]) -> dict:
    """The highest of what was read and of the forecast's medians."""
    series = [by_age(pour, readings, s, each.column.line.now_h) for each in stations for s in each.column.sensors]
    ages_h, values_c = map(np.concatenate, zip(*series, strict=True))
    members_c = np.dstack([station.futures.sensors_c[1:, :, :-1] for station in stations])
    ahead_c, past_c = np.median(members_c, axis=1).max(axis=1), values_c.max()
    peak_c, (low_c, high_c) = max(ahead_c.max(), past_c), np.percentile(members_c.max(axis=(0, 2)), [5, 95])
    peak_at = times[1 + int(ahead_c.argmax())]
    if past_c >= ahead_c.max():
        peak_at = datetime.fromtimestamp(
            pour.pour.placed_at.timestamp() + 3600 * ages_h[values_c.argmax()], peak_at.tzinfo
        )
    bounds = {"peak_c": peak_c, "peak_low_c": min(max(low_c, past_c), peak_c), "peak_high_c": max(high_c, peak_c)}
    return {"peak_at": peak_at} | {name: round(float(value), 2) for name, value in bounds.items()}


def _fit(station: Station) -> StationFit:
    column = station.column
    values = column.priors.values(station.futures.best[None])
    stage = sum(each.age_h <= column.line.now_h for each in column.priors.stages) - 1
    misfit_c = station.futures.misfit_c
    return StationFit(
        station=station.name,
        misfit_c=None if misfit_c is None else round(misfit_c, 2),
        adiabatic_rise_c=round(values["heat_c"][0], 1),
        top_w_m2k=round(column.coefficients(values)[stage][0][0], 2),
    )


def _notes(pour: Pour, readings: Readings, stations: list[Station], supplied_h: Array) -> list[Text]:
    now_h = stations[0].column.line.now_h
    notes = []
    if len(supplied_h) and supplied_h[-1] > now_h:
        hours = min(supplied_h[-1] - now_h, HORIZON_H)
        notes.append(Text("The air follows the weather forecast for the next {hours:.0f} h.", hours=float(hours)))
    elif all(station.column.climate.measured for station in stations):
        notes.append(Text("There is no weather forecast, so the air repeats the recent days."))
    else:
        notes.append(Text("There is no air probe and no weather forecast, so the air is inferred from the concrete."))
    fitted = {station.name for station in stations}
    notes += [
        Text("Station {station} has no readings, and so no forecast.", station=n)
        for n in pour.stations
        if n not in fitted
    ]
    for station in stations:
        if (station.futures.misfit_c or 0) > POOR_FIT_C:
            notes.append(
                Text("The model fits {station} poorly: check probe depths and the log of cover.", station=station.name)
            )
        for sensor in station.column.sensors:
            if not sensor.excluded and silent(station.column, readings, sensor):
                notes.append(
                    Text("Probe {sensor} has no recent readings; its forecast rests on the model.", sensor=sensor.id)
                )
    return notes
