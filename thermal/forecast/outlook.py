"""What a station's futures mean for each limit, and what cover would hold it."""

from datetime import datetime, timedelta

import numpy as np

from common.text import Text
from standards import Limit
from thermal.forecast.physics import Extra
from thermal.forecast.result import BLANKET_MM, Advice, Outlook
from thermal.forecast.station import Station, by_age, silent
from thermal.limits import RULES, WINTER_HOURS, bound, limits_for
from thermal.model.case import placing_c
from thermal.model.cover import BLANKET_W_MK
from thermal.series import Array, Readings

MOST_BLANKETS = 4
ADVISED_FROM = 0.25
"""Advice is worked out for a limit that has at least this chance of being passed."""
TRIED_MEMBERS = 9


def outlooks(station: Station, readings: Readings, now: datetime) -> list[Outlook]:
    limits, before_c = limits_for(station.column.pour), _day_before(station, readings)
    traces = _traces(station, station.futures.sensors_c, before_c)
    found = [_outlook(station.name, rule, limits[rule], trace, now) for rule, trace in traces.items() if rule in limits]
    if all(silent(station.column, readings, sensor) for sensor in station.column.sensors):
        return [each.model_copy(update={"stale": True}) for each in found]
    if not any(each.probability >= ADVISED_FROM for each in found):
        return found
    covered = [_traces(station, sensors_c, before_c) for sensors_c in _with_blankets(station)]
    worst = {each.rule: [float(np.median(_worst(t[each.rule], each.limit))) for t in covered] for each in found}
    return [
        each.model_copy(update={"advice": _advice(station, each, found, worst)})
        if each.probability >= ADVISED_FROM
        else each
        for each in found
    ]


def _day_before(station: Station, readings: Readings) -> Array:
    """Each sensor, hour by hour, over the 24 h before now; NaN outside its record."""
    column = station.column
    ages_h = column.line.now_h + np.arange(-24, 0)
    series = [by_age(column.pour, readings, sensor, column.line.now_h) for sensor in column.sensors]
    return np.array(
        [np.interp(ages_h, *each, np.nan, np.nan) if len(each[0]) else ages_h * np.nan for each in series]
    ).T


def _traces(station: Station, sensors_c: Array, before_c: Array) -> dict[str, Array]:
    """Each rule that the station's sensors can judge (hours × members); NaN where it does not apply."""
    column = station.column
    used = np.array([not sensor.excluded for sensor in column.sensors])
    roles = np.array([sensor.role for sensor in column.sensors])[used]
    inside_c, air_c = sensors_c[:, :, :-1][:, :, used], sensors_c[:, :, -1]
    if not used.any():
        return {}
    hottest_c = inside_c.max(axis=2)
    early = column.line.age_h[column.line.hourly] <= WINTER_HOURS
    traces = {"winter_minimum": np.where(early[:, None], inside_c.min(axis=2), np.nan)} if early[1] else {}
    if "core" in roles:
        traces["peak"] = hottest_c
        if (placed_c := placing_c(column.pour)) is not None:
            traces["rise"] = hottest_c - placed_c
        earlier_c = np.tile(np.fmax.reduce(before_c[:, used], axis=1)[:, None], hottest_c.shape[1])
        traces["cooling_rate"] = np.vstack([earlier_c, hottest_c[:-24]]) - hottest_c
    if len(roles) > 1 and (roles != "core").any():
        traces["core_surface"] = hottest_c - inside_c[:, :, roles != "core"].min(axis=2)
    if "surface" in roles and column.climate.measured:
        traces["surface_air"] = inside_c[:, :, roles == "surface"].max(axis=2) - air_c
    return {rule: traces[rule] for rule in RULES if rule in traces}


def _worst(trace: Array, limit: Limit) -> Array:
    return (np.fmin if limit.high is None else np.fmax).reduce(trace[1:], axis=0)


def _outlook(station: str, rule: str, limit: Limit, trace: Array, now: datetime) -> Outlook:
    beyond = trace < bound(limit) if limit.high is None else trace > bound(limit)
    passing = beyond[1:].any(axis=0)
    hours = float(np.median(beyond[1:, passing].argmax(axis=0))) + 0.5 if passing.mean() >= 0.05 else None
    low, worst, high = np.percentile(_worst(trace, limit), [5, 50, 95]).round(2)
    return Outlook(
        rule=rule,
        station=station,
        limit=limit,
        probability=round(passing.mean(), 3),
        beyond_now=beyond[0].mean() > 0.5,
        crossing=None if hours is None else now + timedelta(hours=hours),
        hours=hours,
        worst=worst,
        worst_low=low,
        worst_high=high,
    )


def _with_blankets(station: Station) -> list[Array]:
    """The futures again with one, two… more blankets: each member is moved by the model's median response."""
    column, futures = station.column, station.futures
    blankets = np.repeat(np.arange(MOST_BLANKETS + 1), TRIED_MEMBERS)
    extra = Extra(int(column.line.hourly[1]), blankets * BLANKET_MM / 1000 / BLANKET_W_MK)
    field = column.simulate(np.tile(futures.scores[:TRIED_MEMBERS], (MOST_BLANKETS + 1, 1)), extra=extra)
    bare, *covered = np.split(column.at_sensors(field[column.line.hourly]), MOST_BLANKETS + 1, axis=1)
    changes = (np.median(each - bare, axis=1, keepdims=True) for each in covered)
    return [futures.sensors_c + np.pad(change, ((0, 0), (0, 0), (0, 1))) for change in changes]


def _advice(station: Station, outlook: Outlook, others: list[Outlook], worst: dict[str, list[float]]) -> Advice:
    """The fewest blankets that hold the median inside the limit by the margin that ends an excursion."""
    margins, degrees = station.column.pour.margins, RULES[outlook.rule].degrees
    margin = margins.clear_c_per_day if RULES[outlook.rule].scale == "rate" else margins.clear_c
    excess = [outlook.limit.excess(value) for value in worst[outlook.rule]]
    if min(excess) > outlook.limit.excess(outlook.worst) - margin / 2:
        return Advice(blankets=0, worst=outlook.worst, holds=False, text=Text("More cover cannot help with this."))
    enough = -margin if min(excess) <= -margin else min(excess) + margin / 4
    index = next(index for index, each in enumerate(excess) if each <= enough)
    value, holds = worst[outlook.rule][index], excess[index] <= 0
    values = {"count": index + 1, "mm": BLANKET_MM, "worst": degrees(value)}
    if not holds:
        text = Text("More cover ({count} × {mm} mm of blanket) only brings it to {worst}.", **values)
    elif index:
        text = Text("{count} more {mm} mm blankets hold it at {worst}.", **values)
    else:
        text = Text("One more {mm} mm blanket holds it at {worst}.", **values)
    harmed = [o for o in others if o.limit.excess(o.worst) <= 0 < o.limit.excess(worst[o.rule][index])]
    if harmed:
        rules = [Text(RULES[each.rule].title) for each in harmed]
        text = Text("{advice} That would take these past their limits: {rules}.", advice=text, rules=rules)
    return Advice(blankets=index + 1, worst=round(value, 2), holds=holds, text=text)
