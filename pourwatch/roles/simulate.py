"""Plays the demo's probes and jacks over MQTT."""

import logging
import threading
from types import ModuleType

from common.errors import InputError
from common.text import Text
from ingest.mqtt import Publisher
from monitor import Database
from pourwatch import demo
from pourwatch.settings import Settings

log = logging.getLogger(__name__)


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    with database.transaction() as connection:
        stage = demo.stored_stage(connection)
    if stage is None or settings.mqtt_url is None:
        raise InputError(Text("Simulated readings go only into the demo; start it with “pourwatch demo”"))

    def play(scene: ModuleType, publisher: Publisher) -> None:
        try:
            scene.play(database, stage, publisher, stop)
        except Exception:
            if not stop.is_set():
                log.exception("The scene %s stopped", scene.__name__)

    with Publisher(settings.mqtt_url, settings.mqtt_ca_file) as publisher:
        for scene in demo.scenes():
            if hasattr(scene, "play"):
                threading.Thread(target=play, args=[scene, publisher], daemon=True).start()
        stop.wait()
