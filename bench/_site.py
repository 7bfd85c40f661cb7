"""A site of equal pours: seven stations of seven probes and one in the air, just inside their differential limit."""

import math
import time
from datetime import UTC, datetime, timedelta

import httpx
import psycopg

from db.connection import Database
from monitor import pours, sessions
from monitor.accounts import NewUser, create
from monitor.actors import SYSTEM, Role
from thermal.pour import Pour

STATIONS = [f"S{number}" for number in range(1, 8)]
_PROFILE = [("surface", 30.5), ("core", 42), ("core", 51), ("core", 55), ("core", 52), ("core", 46), ("bottom", 38)]
SENSORS = {
    f"{station}-{level}": {"station": station, "role": role, "depth_m": 0.05 + 0.4 * level, "level_c": level_c}
    for station in STATIONS
    for level, (role, level_c) in enumerate(_PROFILE)
} | {"air": {"role": "air", "level_c": 18}}
"""Core minus surface is 24.5 °C against a limit of 25, so a surface that drops by 1 °C is a breach."""

HISTORY_EVERY_S = 600
WOBBLE_C = 0.05
PEAK_SENSOR, PEAK_C = "S1-2", 1.5
"""One reading of this sensor stands this far above the others, and leaves a breach open on every pour."""


def pour_id(number: int) -> str:
    return f"pour-{number:03}"


def topic(pour: str) -> str:
    return f"pourwatch/v1/pours/{pour}/readings"


def value_c(sensor: str, time_s: float) -> float:
    level_c = SENSORS[sensor]["level_c"]
    return round(level_c + 2 * math.sin(time_s * 2 * math.pi / 86400) + WOBBLE_C * math.sin(time_s + level_c), 2)


def create_pours(database: Database, count: int, days: float) -> None:
    placed_at = datetime.now(UTC) - timedelta(days=days)
    sensors = [{"id": name, **{k: v for k, v in each.items() if k != "level_c"}} for name, each in SENSORS.items()]
    with database.transaction() as connection:
        for number in range(count):
            section = {"id": pour_id(number), "placed_at": placed_at, "thickness_m": 2.5, "placing_temp_c": 20}
            definition = {"pour": section, "sensors": sensors, "margins": {"warn_c": 0.2}}
            pours.create(connection, SYSTEM, Pour.model_validate(definition))


def add_history(database: Database, days: float) -> int:
    """Straight into the table, a day at a time as it would have come, and marked as not yet judged."""
    end_s, total = int(time.time()), 0
    times_s = range(end_s - int(days * 86400) + HISTORY_EVERY_S, end_s + 1, HISTORY_EVERY_S)
    peak_s, per_day = times_s[len(times_s) // 3], 86400 // HISTORY_EVERY_S
    with database.transaction() as connection:
        connection.execute("CREATE TEMPORARY TABLE day (name text, time timestamptz, value_c float8) ON COMMIT DROP")
        for first in range(0, len(times_s), per_day):
            connection.execute("TRUNCATE day")
            with connection.cursor().copy("COPY day FROM STDIN") as copy:
                for name in SENSORS:
                    for time_s in times_s[first : first + per_day]:
                        peak_c = (2 - 2 * math.sin(time_s * 2 * math.pi / 86400) + PEAK_C) * (
                            (name, time_s) == (PEAK_SENSOR, peak_s)
                        )
                        copy.write_row([name, datetime.fromtimestamp(time_s, UTC), value_c(name, time_s) + peak_c])
            total += connection.execute(
                """INSERT INTO readings (sensor_id, time, value_c, received_at)
                   SELECT id, time, value_c, time FROM sensors JOIN day USING (name) ORDER BY id, time"""
            ).rowcount
        connection.execute("INSERT INTO pour_changes (pour_id, since) SELECT id, '-infinity' FROM pours")
    with psycopg.connect(database.url, autocommit=True) as connection:
        connection.execute("VACUUM ANALYZE")  # as autovacuum would long since have done
    return total


class Viewer:
    """Asks for pages as a signed-in browser does."""

    def __init__(self, url: str, database: Database, name: str = "viewer") -> None:
        with database.transaction() as connection:
            create(connection, SYSTEM, NewUser(name=name, role=Role.SUPERVISOR))
            cookies = {sessions.COOKIE: sessions.start(connection, name)}
        headers = {"Origin": url, "Sec-Fetch-Site": "same-origin"}
        self._client = httpx.Client(base_url=url, cookies=cookies, headers=headers, timeout=120, trust_env=False)

    def page_s(self, path: str, holding: str) -> float:
        """How long the server takes to send the whole page, with its charts' data."""
        inputs = [("location", "pathname", path), ("location", "search", ""), ("redraw", "data", None)]
        request = {
            "output": "..top.children...page.children..",
            "outputs": [{"id": "top", "property": "children"}, {"id": "page", "property": "children"}],
            "inputs": [dict(zip(("id", "property", "value"), each, strict=True)) for each in inputs],
            "changedPropIds": ["location.pathname"],
        }
        started = time.perf_counter()
        response = self._client.post("/_dash-update-component", json=request)
        took_s = time.perf_counter() - started
        assert holding in response.raise_for_status().text, response.text[-2000:]
        return took_s
