"""The rafts that have been cast: days of history, live readings, a dead probe, and a cover that comes off."""

import copy
import math
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import orjson

from ingest.mqtt import Publisher
from monitor import Connection, Database, pours, readings
from pourwatch.demo import Stage
from simulators import probes
from thermal.inputs import CoverChange
from thermal.layout import string_of_probes
from thermal.pour import Event, Pour, Sensor

ORDER = 20

HISTORY_EVERY_S = 600
LIVE_EVERY_S = 2
COVERED_W_M2K = {"centre": 1.0, "edge": 1.3}
THINNED_W_M2K = 5.0
THINNED_BEFORE_S = 9 * 3600
BARE_W_M2K = 20.0
COVER_OFF_AFTER_S = 8
BREACH_AFTER_S = 25
"""From the cover coming off. It takes hours in real concrete, so that one raft's clock runs fast meanwhile."""

_MIX = {
    "grade": "C35",
    "cement_kg": 220,
    "fly_ash_kg": 80,
    "slag_kg": 40,
    "heat_3d_kj_kg": 240,
    "heat_7d_kj_kg": 275,
    "specimens": [
        {"age_d": d, "strength_mpa": mpa} for d, mpa in ((1, 6.0), (3, 18.5), (7, 29.0), (14, 36.0), (28, 42.0))
    ],
    "targets": [{"strength_mpa": 35}],
}
_COVER = {"layers": [{"material": "blanket", "thickness_mm": 40}], "base": "ground"}


def _cast(connection: Connection, stage: Stage) -> list[Pour]:
    """The oldest first."""
    placed = [about for about in pours.sections(connection, stage.project) if not about.planned]
    return [pours.get(connection, about.id) for about in reversed(placed)]


def _air(stage: Stage) -> Callable[[float], float]:
    """Mild days, and a cold front over the last ten hours."""
    midnight_s = stage.now.astimezone(ZoneInfo(stage.timezone)).replace(hour=0, minute=0, second=0).timestamp()

    def air_c(time_s: float) -> float:
        daily_c = 4 * math.cos(2 * math.pi * ((time_s - midnight_s) / 3600 - 15) / 24)
        front_c = 7 * min(1.0, max(0.0, 1 + (time_s - stage.now.timestamp()) / 36000))
        return 13 + daily_c + 1.5 * math.sin(time_s / 60000) - front_c

    return air_c


def _exposed(cast: list[Pour], stage: Stage) -> Pour | None:
    """The raft that loses its cover: the one nearest its peak."""
    return min(cast, key=lambda pour: abs((stage.now - pour.pour.placed_at).total_seconds() - 4 * 86400), default=None)


def _history(raft: probes.Raft, stage: Stage, exposed: bool) -> list[dict[str, Any]]:
    messages = list(raft.messages(stage.now.timestamp() - THINNED_BEFORE_S, HISTORY_EVERY_S))
    if exposed:
        raft.top_w_m2k = THINNED_W_M2K
    return messages + list(raft.messages(stage.now.timestamp(), HISTORY_EVERY_S))


def _rafts(pour: Pour, stage: Stage, loses_probe: bool) -> list[probes.Raft]:
    """One for each station, since the edge loses more heat than the centre."""
    rafts = []
    for number, (station, covered) in enumerate(COVERED_W_M2K.items()):
        own = [sensor for sensor in pour.sensors if (sensor.station or "centre") == station]
        faults = {"mid": probes.dies(stage.now.timestamp() - 30 * 3600)} if loses_probe else {}
        part = pour.model_copy(update={"sensors": own})
        rafts.append(probes.Raft(part, _air(stage), covered, rise_c=40 - 3 * number, faults=faults, seed=number))
    return rafts


def seed(connection: Connection, stage: Stage) -> None:
    cast = _cast(connection, stage)
    for number, pour in enumerate(cast):
        exposed = pour is _exposed(cast, stage)
        sensors = [
            *string_of_probes(pour.pour, "centre", 5, prefixed=False),
            *string_of_probes(pour.pour, "edge", 3, prefixed=True),
            Sensor(id="air", role="air"),
        ]
        if number == 0:
            sensors.insert(3, sensors[2].model_copy(update={"id": "mid-spare", "backup_for": "mid"}))
        pour = pours.amend(
            connection,
            stage.supervisor,
            pour.id,
            sensors=[sensor.model_copy(update={"interval_s": HISTORY_EVERY_S}) for sensor in sensors],
            mix=_MIX,
            cover=_COVER,
            weather={"air_c": 12, "daily_swing_c": 8},
            restraint={"support": "hard_clay"},
            # Under blankets the surface is meant to stay far warmer than the air, so the designer has set this one.
            limits={"surface_air_c": 60},
        )
        for raft in _rafts(pour, stage, number == 0):
            readings.receive(connection, stage.inspector, pour.id, orjson.dumps(_history(raft, stage, exposed)))
        if exposed:
            thinned = Event(
                kind="cover_off",
                time=stage.now - timedelta(seconds=THINNED_BEFORE_S),
                cover=CoverChange(top_w_m2k=THINNED_W_M2K),
                note="Blankets off, geotextile left. 揭除保温被，保留土工布。",
            )
            pours.log_event(connection, stage.inspector, pour.id, thinned)


def _hours_to_breach(raft: probes.Raft) -> float:
    trial = copy.deepcopy(raft)
    while trial.time_s < raft.time_s + 12 * 3600:
        trial.advance(trial.time_s + 300)
        if trial.at_depth(raft.pour.pour.thickness_m / 2) - trial.at_depth(0.05) > 25:
            break
    return (trial.time_s - raft.time_s) / 3600


def play(database: Database, stage: Stage, publisher: Publisher, stop: threading.Event) -> None:
    with database.transaction() as connection:
        cast = _cast(connection, stage)
    rafts = {pour.id: _rafts(pour, stage, number == 0) for number, pour in enumerate(cast)}
    exposed = _exposed(cast, stage)
    for pour in cast:
        for raft in rafts[pour.id]:
            _history(raft, stage, pour is exposed)
    cover_off_s, fast_until_s, speed = time.time() + COVER_OFF_AFTER_S, 0.0, 1.0

    while not stop.is_set():
        now_s = float(int(time.time()))
        if exposed is not None and not fast_until_s and now_s >= cover_off_s:
            for raft in rafts[exposed.id]:
                raft.top_w_m2k = BARE_W_M2K
            speed = _hours_to_breach(rafts[exposed.id][0]) * 3600 / BREACH_AFTER_S
            fast_until_s = now_s + 1.5 * BREACH_AFTER_S
            _log_cover_off(database, stage, exposed)
        for pour_id, own in rafts.items():
            for raft in own:
                fast = exposed is not None and pour_id == exposed.id and now_s < fast_until_s
                raft.advance(now_s, speed if fast else 1)
                publisher.publish(readings.topic_of(pour_id), raft.message())
        stop.wait(LIVE_EVERY_S)


def _log_cover_off(database: Database, stage: Stage, pour: Pour) -> None:
    if all(event.kind != "cover_off" or event.time < stage.now for event in pour.events):
        note = "Simulated: a few hours pass in half a minute. 模拟：数小时压缩为半分钟。"
        with database.transaction() as connection:
            pours.log_event(
                connection, stage.inspector, pour.id, Event(kind="cover_off", time=datetime.now(UTC), note=note)
            )
