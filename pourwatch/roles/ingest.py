"""Takes readings from the broker."""

import threading

from common.errors import InputError
from common.text import Text
from ingest import routing
from ingest.consumer import Consumer
from monitor import Database
from pourwatch.settings import Settings


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    if settings.mqtt_url is None:
        raise InputError(Text("Set POURWATCH_MQTT_URL to the broker's address"))
    # A site's own broker carries other traffic too, so there we ask only for topics that we can read.
    topics = settings.mqtt_topics or (["#"] if settings.embedded_broker else routing.topics())
    if settings.mqtt_share_group:
        topics = [f"$share/{settings.mqtt_share_group}/{topic}" for topic in topics]
    Consumer(database, settings.mqtt_url, settings.mqtt_client_id, topics, settings.mqtt_ca_file).run(stop)
