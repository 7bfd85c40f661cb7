"""Forecast alerts, and alerts on the stress that measured temperatures give."""

import time
from collections.abc import Iterator
from typing import Any

from common.text import N_, Text
from monitor import ALL, Connection, alerts
from monitor.alerts import Draft
from thermal.forecast.result import Forecast, Outlook
from thermal.forecast.steady import CLOSE_AFTER_S, Odds, warns
from thermal.limits import RULES, bound
from thermal.model.case import CRACK, title
from thermal.model.measured import MeasuredStress, StationStress
from thermal.pour import Pour

CURRENT_S = 16 * 3600
"""A finding from readings older than this is recorded, but wakes nobody."""
CLEARS_AT = 0.9
"""A stress alert ends at this share of the allowed stress."""

_STRESS_ADVICE = {
    "self_stress": N_("Add insulation to bring the surface closer to the core, and tell the designer."),
    "restraint_stress": N_("Keep the cover on to slow the cooling, keep the surface moist, and tell the designer."),
}


def _about(pour: Pour, tab: str, latest_s: float) -> dict[str, Any]:
    quiet = pour.ended_at is not None or time.time() - latest_s > CURRENT_S
    about, link = pour.pour, f"/pours/{pour.id}/{tab}"
    return {"pour": about.id, "project": about.project, "link": link, "timezone": about.timezone, "quiet": quiet}


def end_forecast_alerts(connection: Connection, pour: Pour) -> None:
    alerts.end_alerts(connection, f"forecast:{pour.id}", at=pour.ended_at)


def follow_forecast(
    connection: Connection, pour: Pour, forecast: Forecast, before: dict[str, list[Odds]]
) -> dict[str, list[Odds]]:
    """Open, reword or end the forecast alerts. Returns the odds to remember for the next run.

    A limit that is already passed opens none, since the measured alert says so; but one that is open stays open.
    """
    source, now_s, odds = f"forecast:{pour.id}", forecast.time.timestamp(), {}
    standing = {(alert.rule, alert.subject) for alert in alerts.open_alerts(connection, source)}
    warned = set()
    for outlook in forecast.outlooks if pour.ended_at is None else ():
        key, identity = f"{outlook.rule}:{outlook.station}", (outlook.rule, outlook.station)
        if outlook.stale:  # missing data neither opens an alert nor ends one
            warned.add(identity)
            continue
        earlier = [each for each in before.get(key, []) if each.time_s < now_s]
        first = max(sum(each.time_s < now_s - CLOSE_AFTER_S for each in earlier) - 1, 0)
        odds[key] = [*earlier[first:], Odds(now_s, outlook.probability)]
        if warns(identity in standing, odds[key]) and (identity in standing or not outlook.beyond_now):
            alerts.raise_alert(connection, source, _forecast_draft(pour, forecast, outlook))
            warned.add(identity)
    for rule, station in standing - warned:
        alerts.end_alerts(connection, source, rule, station, at=forecast.time)
    return odds


def _forecast_draft(pour: Pour, forecast: Forecast, outlook: Outlook) -> Draft:
    degrees = RULES[outlook.rule].degrees
    detail = Text(
        "Forecast at {time}: {chance:.0%} chance within 72 h; its worst value should lie between {low} and {high}.",
        time=forecast.time,
        chance=outlook.probability,
        low=degrees(outlook.worst_low),
        high=degrees(outlook.worst_high),
    )
    return Draft(
        kind="forecast",
        rule=outlook.rule,
        subject=outlook.station,
        start=forecast.time,
        title=Text("{key}: {cause}", key=pour.title, cause=outlook.said()),
        detail=detail,
        advice=outlook.advice.text if outlook.advice else None,
        worst=outlook.worst,
        limit=bound(outlook.limit),
        unit=outlook.limit.unit,
        clause=outlook.limit.clause,
        **_about(pour, "forecast", forecast.time.timestamp()),
    )


def follow_stress(connection: Connection, pour: Pour, stress: MeasuredStress) -> None:
    """While a station's stress is unknown, its open alert stands."""
    source, judged = f"stress:{pour.id}", {station.station for station in stress.stations}
    drafts = [draft for station in stress.stations for draft in _stress_drafts(pour, station, stress.restraint_assumed)]
    unjudged = [
        Draft(**{name: getattr(alert, name) for name in Draft.model_fields})
        for alert in alerts.listed(connection, ALL, source=source).items
        if alert.subject not in judged and alert.subject in pour.stations
    ]
    alerts.reconcile(connection, source, drafts + unjudged)


def _stress_drafts(pour: Pour, station: StationStress, assumed: bool) -> Iterator[Draft]:
    """A stress that rests on an assumed restraint is an upper estimate, so it raises only a warning."""
    allowed = station.allowed_stress_mpa
    for rule, values in (("self_stress", station.self_stress_mpa), ("restraint_stress", station.restraint_stress_mpa)):
        shares = [value / limit if limit else 0.0 for value, limit in zip(values, allowed, strict=True)]
        doubtful = assumed and rule == "restraint_stress"
        name = Text("{rule} at {station}", rule=title(rule), station=station.station)
        heading = Text("{pour}: {rule} fails the crack check", pour=pour.title, rule=name)
        if doubtful:
            heading = Text("{pour}: {rule} fails the crack check if the base is stiff", pour=pour.title, rule=name)
        for start, end in _spans(shares):
            worst = max(range(start, end or len(shares)), key=shares.__getitem__)
            figures = {"stress": values[worst], "allowed": allowed[worst], "time": station.time[worst]}
            yield Draft(
                kind="warning" if doubtful else "breach",
                rule=rule,
                subject=station.station,
                start=station.time[start],
                end=None if end is None else station.time[end],
                title=heading,
                detail=Text("{stress:.2f} MPa at {time}, when {allowed:.2f} MPa was allowed", **figures),
                advice=Text(_STRESS_ADVICE[rule]),
                worst=values[worst],
                limit=allowed[worst],
                unit="MPa",
                clause=CRACK.clause,
                **_about(pour, "stress", station.time[-1].timestamp()),
            )


def _spans(shares: list[float]) -> Iterator[tuple[int, int | None]]:
    """From passing 1 until a whole day has been spent under ``CLEARS_AT``, so that each night is not a new alert."""
    start, calm = None, 0
    for hour, share in enumerate(shares):
        start = hour if start is None and share > 1 else start
        calm = calm + 1 if share < CLEARS_AT else 0
        if start is not None and calm == 24:
            yield start, hour
            start = None
    if start is not None:
        yield start, None
