"""What the job last found for a pour, and how earlier forecasts turned out."""

from datetime import datetime

import numpy as np

from common.errors import NotFound
from common.text import Text
from db import forecasts
from db.forecasts import StoredForecast
from monitor import Connection, Page, Paging, pours, readings
from monitor.actors import Actor, Role
from monitor.temperature import history
from standards.findings import Record
from thermal.forecast.steady import Odds
from thermal.maturity import InPlace, in_place
from thermal.model.measured import MeasuredStress
from thermal.pour import Pour
from thermal.series import Readings, Series
from thermal.watch.traces import sensor_key

__all__ = ["StoredForecast"]

THINNED_S = 600
"""The calculations here take one reading in ten minutes."""
MATCHED_S = 3600
"""A forecast is compared only with readings this near to its times."""


class Outcome(Record):
    forecast_id: int | None = None
    problem: Text | None = None
    """Why the last run made no forecast."""
    stress: MeasuredStress | None = None
    strength: InPlace | None = None
    odds: dict[str, list[Odds]] = {}
    """The recent chances of passing each limit, by rule and station."""


class Comparison(Record):
    """A stored forecast beside what the embedded sensors then read. Its figures are None until they have."""

    id: int
    time: datetime
    peak_c: float
    hours_compared: int
    mean_error_c: float | None
    share_in_band: float | None


def outcome(connection: Connection, pour_id: str) -> Outcome:
    return Outcome(**forecasts.run(connection, pour_id)["outcome"] or {})


def waiting(connection: Connection, pour_id: str) -> bool:
    """The pour or its weather has changed since the last run."""
    return bool(forecasts.run(connection, pour_id)["waiting"])


def ask(connection: Connection, actor: Actor, pour_id: str) -> None:
    actor.require(Role.INSPECTOR)
    forecasts.ask(connection, pours.get(connection, pour_id).id)


def latest(connection: Connection, pour_id: str) -> StoredForecast | None:
    found = outcome(connection, pour_id).forecast_id
    return None if found is None else forecasts.find(connection, pour_id, found)


def get(connection: Connection, pour_id: str, forecast_id: int) -> StoredForecast:
    if (found := forecasts.find(connection, pour_id, forecast_id)) is None:
        raise NotFound(Text("There is no such forecast"))
    return found


def not_yet(connection: Connection, pour_id: str) -> Text:
    """Why there is no result to show."""
    problem = outcome(connection, pour_id).problem
    if problem is None:
        return Text("Nothing has been worked out yet. That follows within minutes of the first readings.")
    return Text("There is no forecast: {cause}", cause=problem)


def strength_now(connection: Connection, pour: Pour) -> InPlace:
    """Worked out afresh from the readings, for a record that must not rest on the job's last run."""
    ahead = latest(connection, pour.id)
    return in_place(pour, readings.screened(connection, pour, THINNED_S), ahead.series() if ahead else None)


def measured(connection: Connection, pour: Pour, station: str, from_s: float, until_s: float) -> Readings:
    """A station's screened readings, air included, thinned as for a chart."""
    lines = history.station_lines(connection, pour, station, from_s, until_s)
    return {s.id: Series(*np.array(points).T) for s in pour.sensors if (points := lines.get(sensor_key(s.id)))}


def comparisons(connection: Connection, pour: Pour, paging: Paging) -> Page[Comparison]:
    """The latest first."""
    page, read = forecasts.listed(connection, pour.id, paging), dict[str, Series]()
    if page.items:
        span_s = page.items[-1].time.timestamp(), page.items[0].time.timestamp() + 73 * 3600
        for station, sensors in pour.stations.items():
            found = measured(connection, pour, station, *span_s)
            read |= {sensor.id: found[sensor.id] for sensor in sensors if sensor.id in found}
    return Page(items=[_compare(each, read) for each in page.items], total=page.total, **dict(paging))


def _compare(forecast: StoredForecast, read: Readings) -> Comparison:
    middle, low, high = (forecast.series(field) for field in ("value_c", "low_c", "high_c"))
    errors, inside, hours = list[float](), list[bool](), 0
    for sensor in read.keys() & middle.keys():
        times_s, (read_s, read_c) = middle[sensor].time_s, read[sensor]
        seen = (np.abs(times_s[:, None] - read_s).min(axis=1) <= MATCHED_S) & (times_s <= read_s[-1])
        true_c, hours = np.interp(times_s, read_s, read_c), max(hours, int(seen.sum()))
        errors += np.abs(middle[sensor].value_c - true_c)[seen].tolist()
        inside += ((low[sensor].value_c <= true_c) & (true_c <= high[sensor].value_c))[seen].tolist()
    return Comparison(
        id=forecast.id,
        time=forecast.time,
        peak_c=forecast.peak_c,
        hours_compared=hours,
        mean_error_c=round(sum(errors) / len(errors), 2) if errors else None,
        share_in_band=round(sum(inside) / len(inside), 3) if inside else None,
    )
