"""A change of mix, cover or limits calls for a new forecast at once."""

from db import forecasts
from monitor import Connection
from monitor.actors import Actor
from monitor.forecasting.alerting import end_forecast_alerts
from thermal.pour import Event, Pour


def pour_changed(connection: Connection, actor: Actor, pour: Pour, event: Event | None) -> None:
    if pour.ended_at is not None:
        end_forecast_alerts(connection, pour)
    if event is None or event.kind != "note":
        forecasts.ask(connection, pour.id)
