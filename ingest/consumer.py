"""Reads the broker, writes in batches, and acknowledges a message only after its batch is committed."""

import logging
import threading
import time
from contextlib import suppress
from pathlib import Path

from db import health, site
from db.connection import Database, DatabaseError
from ingest import routing
from ingest.subscription import Abandoned, Delivery, Subscription

BATCH_BYTES = 2**20
"""About 2,000 messages of one reading."""
GATHER_S, GATHER_BELOW_BYTES = 0.015, 2**16
"""After a small batch the next is left to grow, since a commit costs far more than a reading. A longer wait would
throttle a broker that allows only 20 messages in flight."""
BEAT_S = 1.0
DEAD_AFTER_S = 10
DRAINED_AFTER_S = 3

log = logging.getLogger(__name__)


class Consumer:
    """Without ``topics`` it asks for those that can be decoded, and follows the mappings as users change them."""

    def __init__(
        self,
        database: Database,
        url: str,
        client_id: str,
        topics: list[str],
        ca_file: Path | None = None,
        share_group: str | None = None,
    ) -> None:
        self._database = database
        self._url, self._ca_file = url, ca_file
        self._client_id = client_id
        self._share_group = share_group
        self._follows_mappings = not topics
        self._subscription = Subscription(url, client_id, self._shared(topics or routing.topics()), ca_file)
        self._lag_s = 0.0
        self._taken = 0
        self._trouble = ""

    def run(self, stop: threading.Event) -> None:
        self._subscription.open()
        if self._share_group:
            threading.Thread(target=self._stand_in, args=[stop], daemon=True).start()
        batch: list[Delivery] = []
        beat_at = 0.0
        try:
            while not stop.is_set():
                batch = batch or self._subscription.take(BATCH_BYTES, wait_s=0.1)
                try:
                    self._store(self._subscription, batch)
                    if batch and sum(each.size_bytes for each in batch) < GATHER_BELOW_BYTES:
                        stop.wait(GATHER_S)
                    batch = []
                    if time.monotonic() >= beat_at:
                        ready = self._beat()
                        beat_at = time.monotonic() + (BEAT_S if ready else 0.2)
                except DatabaseError as error:  # away, full or read-only: the batch waits
                    self._report(str(error).partition("\n")[0])
                    stop.wait(1)
        finally:
            self._subscription.close()

    def _shared(self, topics: list[str]) -> list[str]:
        return [f"$share/{self._share_group}/{topic}" for topic in topics] if self._share_group else topics

    def _store(self, subscription: Subscription, batch: list[Delivery]) -> None:
        if not batch:
            return
        messages = [message for delivery in batch for message in delivery.messages]
        with self._database.transaction() as connection:
            routing.take(connection, messages)
        subscription.acknowledge(batch)
        self._lag_s = max(self._lag_s, time.time() - messages[0].received_s)
        self._taken += len(messages)

    def _beat(self, trouble: str = "") -> bool:
        ready = self._subscription.subscribed and not trouble
        detail = {
            "lag_s": self._lag_s,
            "messages": self._taken,
            "dropped": self._subscription.dropped,
            "trouble": trouble,
            "share_group": self._share_group,
        }
        with self._database.transaction() as connection:
            site.beat(connection, "ingest", self._client_id, ready, detail)
            if self._follows_mappings and ready:
                self._subscription.follow(self._shared(routing.topics(connection)))
        if self._trouble and not trouble:
            log.info("Readings are being stored again")
        self._lag_s, self._trouble = 0.0, trouble
        return ready

    def _report(self, trouble: str) -> None:
        if not self._trouble:
            log.error("Readings cannot be stored, so none is acknowledged: %s", trouble)
        self._trouble = trouble
        with suppress(DatabaseError):  # on a full disk a row can often still be changed
            self._beat(trouble)

    def _stand_in(self, stop: threading.Event) -> None:
        """Empty the queues of members of our share group that have died."""
        while not stop.wait(BEAT_S):
            with suppress(DatabaseError), self._database.transaction() as connection:
                dead = health.claim_dead_ingest(connection, self._client_id, DEAD_AFTER_S)
                if dead and self._drain(dead, stop):
                    health.forget_ingest(connection, dead, DEAD_AFTER_S)

    def _drain(self, client_id: str, stop: threading.Event) -> bool:
        log.warning("The ingest process %s is silent: taking over its queue", client_id)
        abandoned = Abandoned(self._url, client_id, self._subscription.topics, self._ca_file)
        abandoned.open()
        try:
            while not stop.is_set() and (batch := abandoned.take(BATCH_BYTES, DRAINED_AFTER_S)):
                self._store(abandoned, batch)
            return abandoned.left_group and not abandoned.closed and not stop.is_set()
        finally:
            abandoned.close()
