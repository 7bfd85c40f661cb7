"""A gateway that keeps publishing through faults, and what must be true afterwards."""

import json
import math
import threading
import time
import uuid
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise

import psutil

from ingest.mqtt import client_for
from tests.fixtures.server import alive, wait_for

COUNT = 450
LIMIT_C = 25  # core minus surface, GB 50496


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_for(lambda: not any(map(alive, processes)))


class Stream:
    """A pour's last hours, a message a minute, in which the differential passes its limit three times."""

    def __init__(self, api, mqtt_url):
        self.api, self.pour = api, f"pour-{uuid.uuid4().hex[:8]}"
        start = datetime.now(UTC).replace(microsecond=0) - timedelta(minutes=COUNT)
        self.times = [start + timedelta(minutes=minute) for minute in range(COUNT)]
        self.values = [
            {"top": round(30 + 8 * math.cos(2 * math.pi * minute / 150), 2), "mid": round(50 + minute / 1000, 3)}
            for minute in range(COUNT)
        ]
        sensors = [{"id": "top", "role": "surface", "depth_m": 0.05}, {"id": "mid", "role": "core", "depth_m": 1}]
        section = {"id": self.pour, "placed_at": start.isoformat(), "thickness_m": 2}
        api.post("/api/v1/pours", json={"pour": section, "sensors": sensors}).raise_for_status()
        self.sent, self.acknowledged = 0, []
        self._sender = None
        self._client = client_for(mqtt_url)
        self._client.on_publish = lambda _client, _data, packet_id, *_: self.acknowledged.append(packet_id)
        self._client.loop_start()
        wait_for(self._client.is_connected)

    def run_to(self, count):
        """Publish in the background. Like any QoS 1 sender, repeat only what was not acknowledged."""

        def send():
            while self.sent < count:
                body = {"time": self.times[self.sent].isoformat(), "values": self.values[self.sent]}
                self._client.publish(f"pourwatch/v1/pours/{self.pour}/readings", json.dumps(body), qos=1)
                self.sent += 1
                time.sleep(0.005)

        if self._sender:
            self._sender.join()
        self._sender = threading.Thread(target=send, daemon=True)
        self._sender.start()

    def run_into_first_excursion(self):
        """Returns while the stream goes on, with messages at every stage between gateway and alert."""
        self.run_to(2 * COUNT // 3)
        wait_for(lambda: len(self.acknowledged) > 70, every=0.005)

    def finish(self):
        self.run_to(COUNT)
        wait_for(lambda: len(self.acknowledged) >= COUNT, 120)
        self._client.disconnect()
        self._client.loop_stop()

    def get(self, path, **query):
        response = self.api.get(f"/api/v1/{path}", params=query)
        assert response.status_code == 200
        return response.json()

    def assert_nothing_lost_or_doubled(self):
        """Returns the alerts."""
        wait_for(lambda: self.get(f"pours/{self.pour}")["reading_count"] >= 2 * COUNT, 120, every=0.3)
        stored = self.get(f"pours/{self.pour}/readings", limit=10 * COUNT)["items"]
        assert sorted(
            (datetime.fromisoformat(each["time"]), each["sensor"], each["value_c"]) for each in stored
        ) == sorted(
            (moment, *value) for moment, values in zip(self.times, self.values, strict=True) for value in values.items()
        )
        beyond = [values["mid"] - values["top"] > LIMIT_C for values in self.values]
        starts = [self.times[index] for index, pair in enumerate(pairwise(beyond), 1) if pair == (False, True)]
        assert len(starts) == 3

        def breaches():
            found = [each for each in self.get("alerts", pour=self.pour)["items"] if each["kind"] == "breach"]
            assert sorted((datetime.fromisoformat(each["start"]), bool(each["end"])) for each in found) == [
                (start, True) for start in starts
            ]
            return found

        return wait_for(breaches, every=0.3)


class Target(ThreadingHTTPServer):
    """A webhook. While ``answering`` is clear it takes requests and hangs, and then drops them unanswered."""

    def __init__(self):
        self.received, self.held, self.answering = [], [], threading.Event()
        self.answering.set()
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"json://127.0.0.1:{self.server_port}/"
        threading.Thread(target=self.serve_forever, args=[0.05], daemon=True).start()

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()

    def assert_told_of(self, alerts, database):
        """Every message queued for these alerts arrives. Only the waits before a try are cut short."""
        ids = [alert["id"] for alert in alerts]

        def delivered():
            with database.transaction() as connection:
                connection.execute(
                    "UPDATE outbox SET due_at = least(due_at, now() + interval '1 s') WHERE sent_at IS NULL"
                )
                rows = connection.execute(
                    """SELECT alert_id, title, sent_at FROM outbox JOIN channels ON channels.id = channel_id
                       WHERE alert_id = ANY(%s) AND cancelled_at IS NULL AND definition->>'url' = %s""",
                    [ids, self.url],
                ).fetchall()
            assert {row["alert_id"] for row in rows} == set(ids)
            assert all(row["sent_at"] for row in rows)
            return Counter(row["title"] for row in rows)

        for title, count in wait_for(delivered, 120, every=0.3).items():
            assert "\n".join(self.received).count(title) >= count


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        with suppress(ValueError, OSError):  # the sender may be killed halfway
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if self.server.answering.is_set():
                self.server.received.append(f"{message['title']}\n{message['message']}")
                self.send_response(200)
                self.end_headers()
            else:
                self.server.held.append(message)
                self.server.answering.wait()

    def log_message(self, *_):
        pass
