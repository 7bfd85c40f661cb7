"""Reads the broker, writes in batches, and acknowledges a message only after its batch is committed."""

import logging
import queue
import threading
import time
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho

from db import site
from db.connection import Database, Unavailable
from db.quarantine import Message
from ingest import routing
from ingest.mqtt import client_for

BATCH = 1000
BEAT_S = 1.0

log = logging.getLogger(__name__)


class Consumer:
    def __init__(
        self, database: Database, url: str, client_id: str, topics: list[str], ca_file: Path | None = None
    ) -> None:
        self._database = database
        self._client_id = client_id
        self._topics = topics
        # Unbounded, but the broker sends only so many unacknowledged messages.
        self._waiting: queue.SimpleQueue[tuple[Message, int, int, int]] = queue.SimpleQueue()
        self._connection_number = 0
        self._subscribed = False
        self._lag_s = 0.0
        self._client = client_for(url, client_id, ca_file, manual_ack=True)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            log.error("The broker refused the connection: %s", reason)
        else:
            client.subscribe([(topic, 1) for topic in self._topics])

    def _on_subscribe(self, _client: paho.Client, _data: Any, _mid: int, reasons: Any, _properties: Any) -> None:
        refused = [topic for topic, reason in zip(self._topics, reasons, strict=False) if reason.is_failure]
        if refused:
            log.error("The broker refused a subscription to %s", ", ".join(refused))
        self._subscribed = len(refused) < len(self._topics)

    def _on_disconnect(self, *_: Any) -> None:
        if self._subscribed:
            log.info("The connection to the broker closed")
        self._subscribed = False
        self._connection_number += 1

    def _on_message(self, _client: paho.Client, _data: Any, received: paho.MQTTMessage) -> None:
        message = Message(received.topic, bytes(received.payload), time.time(), bool(received.retain))
        self._waiting.put((message, received.mid, received.qos, self._connection_number))

    def run(self, stop: threading.Event) -> None:
        self._client.loop_start()
        batch: list[tuple[Message, int, int, int]] = []
        beat_at = 0.0
        try:
            while not stop.is_set():
                batch = batch or self._next_batch()
                try:
                    if batch:
                        self._store(batch)
                        batch = []
                    if time.monotonic() >= beat_at:
                        self._beat(self._subscribed)
                        beat_at = time.monotonic() + (BEAT_S if self._subscribed else 0.2)
                except Unavailable as error:
                    log.error("Readings cannot be stored, so none is acknowledged: %s", error)
                    stop.wait(1)
        finally:
            self._client.disconnect()
            self._client.loop_stop()

    def _next_batch(self) -> list[tuple[Message, int, int, int]]:
        batch = []
        try:
            batch.append(self._waiting.get(timeout=0.1))
            while len(batch) < BATCH:
                batch.append(self._waiting.get_nowait())
        except queue.Empty:
            pass
        return batch

    def _store(self, batch: list[tuple[Message, int, int, int]]) -> None:
        with self._database.transaction() as connection:
            routing.take(connection, [message for message, *_ in batch])
        self._lag_s = time.time() - batch[0][0].received_s
        for _message, mid, qos, connection_number in batch:
            # After a reconnection the same id may name another message. The broker sends this one again.
            if connection_number == self._connection_number:
                self._client.ack(mid, qos)

    def _beat(self, ready: bool) -> None:
        with self._database.transaction() as connection:
            site.beat(connection, "ingest", self._client_id, ready, {"lag_s": self._lag_s})
        self._lag_s = 0.0
