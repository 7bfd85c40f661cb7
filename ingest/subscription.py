"""A persistent MQTT session whose messages wait in memory, unacknowledged, until they have been stored."""

import logging
import queue
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import paho.mqtt.client as paho

from db.quarantine import Message
from ingest.blocks import Published
from ingest.mqtt import client_for

MAX_WAITING_BYTES = 128 * 2**20
"""The broker limits unacknowledged messages, but not those at QoS 0, which pile up while the database is away."""
OVERHEAD_BYTES = 400
"""What a waiting message takes in memory beyond its payload."""

log = logging.getLogger(__name__)


class Delivery(NamedTuple):
    """Messages that arrived together."""

    messages: list[Message]
    size_bytes: int
    packet_ids: list[int]  # of those at QoS 1
    unacknowledged: dict[int, bytes]  # of the connection that brought them


class Subscription:
    """paho's thread puts messages in; one other thread takes and acknowledges them."""

    def __init__(self, url: str, client_id: str, topics: list[str], ca_file: Path | None = None) -> None:
        self.subscribed = False
        self.dropped = 0
        self.topics = topics
        self._asked: dict[int | None, str] = {}
        self._asking = threading.Lock()
        self._granted = False
        self._waiting: queue.SimpleQueue[Delivery] = queue.SimpleQueue()
        self._bytes_in = self._bytes_out = 0  # one for each thread, so neither needs a lock
        self._unacknowledged: dict[int, bytes] = {}
        self._complaint = ""
        self._client = client_for(url, client_id, ca_file, manual_ack=True)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_block = self._on_block

    def open(self) -> None:
        self._client.loop_start()

    def close(self) -> None:
        self.subscribed = False
        self._client.disconnect()
        self._client.loop_stop()

    def follow(self, topics: list[str]) -> None:
        """Change the filters. New ones go first, so that a wider one leaves no gap as it replaces a narrower."""
        before, self.topics = self.topics, topics
        if added := [topic for topic in topics if topic not in before]:
            self._subscribe(added)
        if removed := [topic for topic in before if topic not in topics]:
            self._client.unsubscribe(removed)

    def _subscribe(self, topics: list[str]) -> None:
        """One at a time, so that a filter which is refused spoils no other."""
        for topic in topics:
            try:
                with self._asking:
                    self._asked[self._client.subscribe(topic, 1)[1]] = topic
            except ValueError:
                log.error("%r is not a topic filter", topic)

    def take(self, size_bytes: int, wait_s: float) -> list[Delivery]:
        """What is waiting, up to about this size. Only an empty queue is waited on."""
        batch: list[Delivery] = []
        full_at = self._bytes_out + size_bytes
        with suppress(queue.Empty):
            while self._bytes_out < full_at:
                batch.append(self._waiting.get(not batch, wait_s))
                self._bytes_out += batch[-1].size_bytes
        return batch

    def acknowledge(self, batch: list[Delivery]) -> None:
        """Only on the connection that brought them: on a later one the same id may name another message."""
        current = self._unacknowledged
        packet_ids = [each for delivery in batch if delivery.unacknowledged is current for each in delivery.packet_ids]
        for packet_id in packet_ids:
            current.pop(packet_id, None)
        self._client.ack_all(packet_ids)

    def _on_block(self, block: list[Published]) -> None:
        unacknowledged, now_s = self._unacknowledged, time.time()
        overfull = self._bytes_in - self._bytes_out > MAX_WAITING_BYTES
        messages, packet_ids, size_bytes = [], [], 0
        for topic, payload, packet_id, retained in block:
            if packet_id:
                if unacknowledged.get(packet_id) == payload:
                    continue  # sent again because we are slow; the first copy is still waiting
                unacknowledged[packet_id] = payload
                packet_ids.append(packet_id)
            elif overfull:
                self.dropped += 1
                self._complain("Too much is waiting to be stored: messages sent at QoS 0 are being lost")
                continue
            size_bytes += len(payload) + OVERHEAD_BYTES
            messages.append(Message(topic.decode(errors="replace"), payload, now_s, retained))
        if messages:
            self._bytes_in += size_bytes
            self._waiting.put(Delivery(messages, size_bytes, packet_ids, unacknowledged))

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            self._complain(f"The broker refused the connection: {reason}")
        else:
            self._asked.clear()
            self._subscribe(self.topics)

    def _on_connect_fail(self, client: paho.Client, _data: Any) -> None:
        self._complain(f"No connection to the broker at {client.host}:{client.port}: {sys.exception()}")

    def _on_subscribe(self, _client: paho.Client, _data: Any, mid: int, reasons: Any, _properties: Any) -> None:
        with self._asking:
            topic = self._asked.pop(mid, "")
        if reasons[0].is_failure:
            log.error("The broker refused a subscription to %s", topic)
        else:
            self._granted, self._complaint = True, ""
        self.subscribed |= self._granted and not self._asked

    def _on_disconnect(self, *_: Any) -> None:
        if self.subscribed:
            log.warning("The broker closed the connection: it stopped, or another process uses the same client id")
        self.subscribed = self._granted = False
        self._unacknowledged = {}

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.error("%s", complaint)
        self._complaint = complaint


class Abandoned(Subscription):
    """The session of a dead member of a share group, to which the broker goes on dealing its share.

    Entering it takes it out of the group and brings what it holds. If its owner returns, the broker throws us out,
    and the owner subscribes again.
    """

    def __init__(self, url: str, client_id: str, topics: list[str], ca_file: Path | None = None) -> None:
        super().__init__(url, client_id, topics, ca_file)
        self.left_group = False
        self.closed = False
        self._client.on_unsubscribe = self._on_unsubscribe

    def _on_connect(self, client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if not reason.is_failure:
            client.unsubscribe(self.topics)

    def _on_unsubscribe(self, *_: Any) -> None:
        self.left_group = True

    def _on_connect_fail(self, client: paho.Client, _data: Any) -> None:
        self._on_disconnect()

    def _on_disconnect(self, *_: Any) -> None:
        super()._on_disconnect()
        if not self.closed:
            self.closed = True
            self._client.disconnect()  # or paho would connect again
