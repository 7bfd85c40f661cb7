"""Weather forecasts, which are sent to Pourwatch or typed in. It asks no outside service."""

from datetime import UTC, datetime

import numpy as np
from pydantic import Field

from common.inputs import Input, Moment
from db import forecasts
from monitor import Connection, pours, projects
from monitor.actors import Actor, Role
from standards.findings import Record
from thermal.inputs import Air
from thermal.series import Series

MOST_POINTS = 2000


class AirForecast(Input):
    time: Moment
    air_c: Air


class NewWeather(Input):
    points: list[AirForecast] = Field(min_length=1, max_length=MOST_POINTS)


class Weather(Record):
    points: list[AirForecast]
    by: str
    given_at: datetime

    def series(self) -> Series:
        return Series(np.array([p.time.timestamp() for p in self.points]), np.array([p.air_c for p in self.points]))


def get(connection: Connection, pour_id: str) -> Weather | None:
    stored = forecasts.weather(connection, pour_id)
    return None if stored is None else Weather(**stored)


def put(connection: Connection, actor: Actor, pour_id: str, new: NewWeather) -> Weather:
    """Replace the forecast from its first time on. Earlier points stay, to learn how the site differs from them."""
    actor.require(Role.INSPECTOR)
    old = get(connection, pours.get(connection, pour_id).id)
    first = min(point.time for point in new.points)
    points = {point.time: point for point in (old.points if old else []) if point.time < first}
    points |= {point.time: point for point in new.points}
    kept = [points[time] for time in sorted(points)][-MOST_POINTS:]
    weather = Weather(points=kept, by=actor.name, given_at=datetime.now(UTC))
    forecasts.set_weather(connection, pour_id, weather)
    forecasts.ask(connection, pour_id)
    return weather


def put_for_project(connection: Connection, actor: Actor, project: str, new: NewWeather) -> list[str]:
    """Give it to each of the project's pours whose monitoring has not ended, and name them."""
    actor.require(Role.INSPECTOR)
    ids = sorted(about.id for about in pours.sections(connection, projects.get(connection, project).id))
    ids = [pour_id for pour_id in ids if pours.get(connection, pour_id).ended_at is None]
    for pour_id in ids:
        put(connection, actor, pour_id, new)
    return ids


def remove(connection: Connection, actor: Actor, pour_id: str) -> None:
    actor.require(Role.INSPECTOR)
    forecasts.set_weather(connection, pours.get(connection, pour_id).id, None)
    forecasts.ask(connection, pour_id)
