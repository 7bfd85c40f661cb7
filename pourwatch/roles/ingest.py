"""Takes readings from the broker."""

import gc
import threading

from ingest.consumer import Consumer
from monitor import Database
from pourwatch.settings import Settings


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    assert settings.mqtt_url
    # A site's own broker carries other traffic too, so there we ask only for topics that we can read.
    topics = settings.mqtt_topics or (["#"] if settings.embedded_broker else [])
    consumer = Consumer(
        database, settings.mqtt_url, settings.mqtt_client_id, topics, settings.mqtt_ca_file, settings.mqtt_share_group
    )
    gc.set_threshold(50_000)  # a backlog is many short-lived objects and no cycles
    consumer.run(stop)
