"""On a real file system that fills: a small tmpfs, which takes root to mount."""

import os
import subprocess
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import orjson
import pytest

from ingest.mqtt import client_for
from tests.fixtures.server import Server, wait_for

SENSORS = [f"T{number}" for number in range(50)]


@pytest.fixture
def disk(tmp_path):
    """Mounted where the server will keep its data."""
    as_root = (
        [] if os.geteuid() == 0 else ["sudo", "-n"] if os.environ.get("CI") else pytest.skip("needs root to mount")
    )
    folder = tmp_path / "disk"
    folder.mkdir()
    options = f"size=128m,uid={os.geteuid()}"
    if subprocess.run([*as_root, "mount", "-t", "tmpfs", "-o", options, "tmpfs", folder]).returncode:
        pytest.skip("needs to mount a tmpfs")
    yield folder
    subprocess.run([*as_root, "umount", "--lazy", folder], check=True)


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(2**20))


def test_a_full_disk_is_reported_stops_acknowledgements_and_loses_nothing(tmp_path, disk):
    with Server(tmp_path, data_dir=disk / "data") as server:
        start = datetime.now(UTC) - timedelta(hours=10)
        section = {"id": "raft", "placed_at": start.isoformat(), "thickness_m": 2}
        pour = {"pour": section, "sensors": [{"id": name, "role": "core"} for name in SENSORS]}
        server.api.post("/api/v1/pours", json=pour).raise_for_status()
        wait_for(lambda: any(each["rule"] == "disk" for each in server.api.get("/api/v1/alerts").json()["items"]))

        def publish(minutes):
            for minute in minutes:
                body = {"time": start + timedelta(minutes=minute), "values": dict.fromkeys(SENSORS, 30 + minute / 100)}
                client.publish("pourwatch/v1/pours/raft/readings", orjson.dumps(body), qos=1)

        def reported():
            health = server.api.get("/healthz")
            return health.status_code == 503 and "the disk is full" in health.json()["problems"]

        acknowledged, count = [], 300
        client, ingest = client_for(server.mqtt_url), server.children()["ingest"]
        client.on_publish = lambda *_: acknowledged.append(True)
        client.loop_start()
        try:
            wait_for(client.is_connected)
            ingest.suspend()  # so that the first half is with the broker, and not yet stored, when the disk fills
            publish(range(count // 2))
            wait_for(lambda: len(acknowledged) == count // 2)
            fill(disk)
            ingest.resume()
            wait_for(lambda: "Readings cannot be stored, so none is acknowledged" in server.output)
            publish(range(count // 2, count))
            wait_for(lambda: "the disk is full" in server.output)
            wait_for(reported)
            assert len(acknowledged) < count

            (disk / "filler").unlink()
            wait_for(lambda: len(acknowledged) == count, 120)
        finally:
            client.disconnect()
            client.loop_stop()
        wait_for(server.healthy)
        wait_for(lambda: server.api.get("/api/v1/pours/raft").json().get("reading_count") == count * len(SENSORS))
