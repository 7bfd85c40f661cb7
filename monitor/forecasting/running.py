"""The job: forecast, stress and strength for each pour that is due. No transaction is open while it calculates."""

import logging
import time

from common.errors import InputError, NotFound
from common.text import Text
from db import forecasts
from monitor import Database, Unavailable, pours, readings
from monitor.forecasting import alerting, weather
from monitor.forecasting.results import THINNED_S, Outcome
from monitor.temperature import status
from standards import Status
from thermal.forecast.result import Forecast
from thermal.maturity import in_place
from thermal.model.cover import age_h
from thermal.model.measured import measured_stress
from thermal.pour import Pour
from thermal.series import Readings, Series
from thermal.watch import valid_readings

log = logging.getLogger(__name__)

FIRST_AGE_H = 1.0


def run_due(database: Database, budget_s: float) -> int:
    """Take pours until none is due or the time is spent, and count them."""
    deadline, count = time.monotonic() + budget_s, 0
    while time.monotonic() < deadline:
        with database.transaction() as connection:
            pour_id = forecasts.next_due(connection)
        if pour_id is None:
            break
        try:
            run(database, pour_id)
        except NotFound:
            continue  # removed meanwhile
        count += 1
    return count


def run(database: Database, pour_id: str) -> None:
    with database.transaction() as connection:
        state = forecasts.run(connection, pour_id)
        pour = pours.get(connection, pour_id)
        last_s, before = status.standing(connection, pour).last_s, Outcome(**state["outcome"] or {})
    try:
        _work_out(database, pour, before, state["asked"], last_s)
    except Unavailable:
        raise
    except Exception:
        # One pour must not block the queue. Its alerts stand, and it is tried again when it is next due.
        log.exception("The forecast of pour %s failed", pour_id)
        failed = Outcome(problem=Text("it failed on the server, whose log has the cause"), odds=before.odds)
        with database.transaction() as connection:
            forecasts.finish(connection, pour_id, state["asked"], last_s, failed)


def _work_out(database: Database, pour: Pour, before: Outcome, asked: int, last_s: float | None) -> None:
    with database.transaction() as connection:
        raw, air = readings.raw(connection, pour, every_s=THINNED_S), weather.get(connection, pour.id)
    valid = valid_readings(pour, raw)
    forecast, problem = _forecast(pour, valid, air.series() if air else None)
    stress, strength = measured_stress(pour, valid), in_place(pour, valid, forecast.series() if forecast else None)
    with database.transaction() as connection:
        forecast = forecast and _as_measured(forecast, status.standing(connection, pour))
        forecast_id = forecasts.add(connection, forecast) if forecast else None
        odds = alerting.follow_forecast(connection, pour, forecast, before.odds) if forecast else before.odds
        alerting.follow_stress(connection, pour, stress)
        outcome = Outcome(forecast_id=forecast_id, problem=problem, stress=stress, strength=strength, odds=odds)
        forecasts.finish(connection, pour.id, asked, last_s, outcome)


def _forecast(pour: Pour, valid: Readings, air: Series | None) -> tuple[Forecast | None, Text | None]:
    from thermal.forecast.engine import forecast  # brings SciPy, which the other roles do without

    last_s = max((series.time_s[-1] for series in valid.values() if len(series.time_s)), default=0)
    if pour.pour.planned or age_h(pour, last_s) < FIRST_AGE_H:
        return None, Text("it needs readings from at least an hour after placing")
    try:
        return forecast(pour, valid, weather=air), None
    except InputError as error:
        return None, error.cause


def _as_measured(forecast: Forecast, standing: status.Standing) -> Forecast:
    """The fit trails a sudden change, and must not foretell a breach that the probes already show."""
    beyond = {(rule.rule, rule.station) for rule in standing.rules if rule.status is Status.BEYOND}
    outlooks = [
        each.model_copy(update={"beyond_now": True}) if (each.rule, each.station) in beyond else each
        for each in forecast.outlooks
    ]
    return forecast.model_copy(update={"outlooks": outlooks})


def look_back(database: Database, pour_id: str, time_s: float) -> None:
    """Store the forecast that the readings up to an earlier time would have given, without any later knowledge."""
    with database.transaction() as connection:
        pour = pours.get(connection, pour_id)
        raw = readings.raw(connection, pour, until_s=time_s, every_s=THINNED_S)
    then = pour.model_copy(update={"events": [event for event in pour.events if event.time.timestamp() <= time_s]})
    forecast, _problem = _forecast(then, valid_readings(then, raw), None)
    if forecast:
        with database.transaction() as connection:
            forecasts.add(connection, forecast)
