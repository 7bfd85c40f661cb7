"""A young pad under too thin a cover: still inside its limit, with a forecast that says for how long."""

import math
import threading
import time
from datetime import timedelta
from zoneinfo import ZoneInfo

import orjson

from common.inputs import validate
from ingest.mqtt import Publisher
from monitor import Connection, Database, pours, readings
from monitor.forecasting import running, weather
from pourwatch.demo import Stage
from simulators import probes
from thermal.pour import Pour
from thermal.series import moment

ORDER = 30

POUR = "crane-pad"
AGE_H = 50
HISTORY_EVERY_S, LIVE_EVERY_S = 600, 10
LOOK_BACK_AFTER_S = 30
"""Earlier forecasts are made once the rest of the demo is on screen."""


def _air_c(stage: Stage, time_s: float) -> float:
    clock = moment(time_s).astimezone(ZoneInfo(stage.timezone))
    front_c = 7 * min(1.0, max(0.0, 1 + (time_s - stage.now.timestamp()) / 36000))
    return 13 + 4 * math.cos(2 * math.pi * (clock.hour + clock.minute / 60 - 15) / 24) - front_c


def _pad(pour: Pour, stage: Stage) -> probes.Raft:
    return probes.Raft(pour, lambda time_s: _air_c(stage, time_s), 5.5, rise_c=46)


def seed(connection: Connection, stage: Stage) -> None:
    depths_m = {"top": ("surface", 0.05), "mid": ("core", 1.3), "bottom": ("bottom", 2.55), "air": ("air", None)}
    about = {"id": POUR, "name": "Crane pad 塔吊基础", "timezone": stage.timezone, "placing_temp_c": 18}
    about |= {"placed_at": stage.now - timedelta(hours=AGE_H), "thickness_m": 2.6, "length_m": 14, "width_m": 14}
    specimens = [{"age_d": d, "strength_mpa": mpa} for d, mpa in ((1, 7.0), (3, 21.0), (7, 33.0), (28, 47.0))]
    described = {
        "pour": about,
        "sensors": [
            {"id": name, "role": role, "depth_m": depth_m, "interval_s": HISTORY_EVERY_S}
            for name, (role, depth_m) in depths_m.items()
        ],
        "mix": {"grade": "C40", "adiabatic_rise_c": 46, "specimens": specimens},
        "cover": {"layers": [{"material": "geotextile", "thickness_mm": 6}], "bottom_w_m2k": 1.5},
        "weather": {"air_c": 12, "daily_swing_c": 8},
        "restraint": {"support": "hard_clay"},
    }
    pour, now_s = pours.create(connection, stage.supervisor, validate(Pour, described)), stage.now.timestamp()
    history = list(_pad(pour, stage).messages(now_s, HISTORY_EVERY_S))
    readings.receive(connection, stage.inspector, POUR, orjson.dumps(history))
    times_s = [now_s + 3600 * hour for hour in range(3, 97, 3)]
    points = [weather.AirForecast(time=moment(each), air_c=round(_air_c(stage, each))) for each in times_s]
    weather.put(connection, stage.inspector, POUR, weather.NewWeather(points=points))
    weather.put_for_project(connection, stage.inspector, stage.project, weather.NewWeather(points=points))


def play(database: Database, stage: Stage, publisher: Publisher, stop: threading.Event) -> None:
    with database.transaction() as connection:
        pad = _pad(pours.get(connection, POUR), stage)
    while pad.time_s + HISTORY_EVERY_S <= time.time():
        pad.advance(pad.time_s + HISTORY_EVERY_S)
    earlier_h, look_back_s = [12, 24], time.time() + LOOK_BACK_AFTER_S
    while not stop.wait(LIVE_EVERY_S):
        pad.advance(float(int(time.time())))
        publisher.publish(readings.topic_of(POUR), pad.message())
        if earlier_h and time.time() > look_back_s:
            running.look_back(database, POUR, stage.now.timestamp() - 3600 * earlier_h.pop())
