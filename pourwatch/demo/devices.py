"""A two-probe LoRaWAN logger that has been switched on but not yet bound to a pour."""

import math
import threading
import time
from datetime import UTC, datetime
from typing import Any

import orjson

from db.quarantine import Message
from ingest import routing
from ingest.mqtt import Publisher
from monitor import Connection, Database
from pourwatch.demo import Stage

ORDER = 60

_EUI = "0000000000000001"
_TOPIC = f"application/demo/device/{_EUI}/event/up"
_EVERY_S = 60


def _uplink(time_s: float) -> dict[str, Any]:
    air_c = 12 + 0.6 * math.sin(time_s / 1500)
    return {
        "time": datetime.fromtimestamp(int(time_s), UTC).isoformat(),
        "deviceInfo": {"devEui": _EUI, "deviceName": "Simulated logger 模拟记录仪"},
        "object": {"BatV": 3.6, "Temp_Channel1": round(air_c, 2), "Temp_Channel2": round(air_c + 0.3, 2)},
    }


def seed(connection: Connection, stage: Stage) -> None:
    times_s = [stage.now.timestamp() - _EVERY_S * step for step in range(120, 0, -1)]
    routing.take(connection, [Message(_TOPIC, orjson.dumps(_uplink(time_s)), time_s) for time_s in times_s])


def play(database: Database, stage: Stage, publisher: Publisher, stop: threading.Event) -> None:
    while not stop.is_set():
        publisher.publish(_TOPIC, _uplink(time.time()))
        stop.wait(_EVERY_S)
