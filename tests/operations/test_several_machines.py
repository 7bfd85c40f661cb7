"""Two of each role on one database and a Mosquitto set up as the manual says."""

import re
import signal
import socket
import subprocess
import threading
from contextlib import ExitStack, closing, suppress

import httpx
import pytest

from db import site
from db.connection import Database, Jsonb
from db.devices import put_mapping
from ingest import routing
from ingest.consumer import Consumer
from ingest.mqtt import Publisher
from pourwatch.services.processes import end, free_port, spawn
from tests.fixtures.server import Program, wait_for
from tests.fixtures.services import program
from tests.operations.streaming import Stream, Target
from tests.support import ROOT

TOKEN = "a-token-for-two-web-processes"


def listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@pytest.fixture
def mosquitto(tmp_path):
    documented = re.findall(r"^max_\w+ \d+$", (ROOT / "docs" / "operations.md").read_text("utf-8"), re.MULTILINE)
    assert documented
    port, configuration = free_port(), tmp_path / "mosquitto.conf"
    configuration.write_text("\n".join([f"listener {port} 127.0.0.1", "allow_anonymous true", *documented, ""]))
    process = spawn([program("mosquitto"), "-c", configuration], stderr=subprocess.DEVNULL)
    wait_for(lambda: listening(port))
    yield f"mqtt://127.0.0.1:{port}"
    end(process)


def test_killing_one_of_each_role_for_good_loses_nothing_and_doubles_no_alert(new_database_url, mosquitto, tmp_path):
    ports = {"a": free_port(), "b": free_port()}
    url = new_database_url(migrated=False)  # so all six migrate at once
    shared = {"database_url": url, "mqtt_url": mosquitto, "mqtt_share_group": "site", "api_token": TOKEN}
    with ExitStack() as stack:
        running = {
            (role, name): stack.enter_context(
                Program(tmp_path / f"{role}-{name}", "run", role, **shared, port=port, mqtt_client_id=f"ingest-{name}")
            )
            for role in ("web", "ingest", "evaluate")
            for name, port in ports.items()
        }
        headers = {"Authorization": f"Bearer {TOKEN}"}
        api = {
            name: stack.enter_context(
                httpx.Client(base_url=f"http://127.0.0.1:{port}", headers=headers, timeout=60, trust_env=False)
            )
            for name, port in ports.items()
        }
        database, target = stack.enter_context(closing(Database(url))), stack.enter_context(Target())
        wait_for(lambda: all(map(listening, ports.values())), 180)
        both = ['pourwatch_processes{role="ingest"} 2.0', 'pourwatch_processes{role="evaluate"} 2.0']
        wait_for(lambda: all(line in api["a"].get("/metrics").text for line in both))
        api["a"].post("/api/v1/channels", json={"name": "site", "url": target.url}).raise_for_status()

        def ingest_beats():
            with database.transaction() as connection:
                return {beat.instance: beat.detail for beat in site.heartbeats(connection) if beat.role == "ingest"}

        stream = Stream(api["b"], mosquitto)
        stream.run_to(40)
        wait_for(lambda: sorted(each["messages"] for each in ingest_beats().values()) == [20, 20])
        stream.run_into_first_excursion()
        for role in ("web", "ingest", "evaluate"):
            running[role, "a"].stop(signal.SIGKILL)
        stream.finish()
        target.assert_told_of(stream.assert_nothing_lost_or_doubled(), database)

        wait_for(lambda: list(ingest_beats()) == ["ingest-b"])
        afterwards = Stream(api["b"], mosquitto)  # none of it may go to the dead one's queue, which nobody now empties
        afterwards.finish()
        afterwards.assert_nothing_lost_or_doubled()
        assert api["b"].get("/healthz").status_code == 200


def test_on_a_sites_own_broker_ingest_follows_the_mappings(database, mosquitto):
    def devices():
        with Publisher(mosquitto) as publisher:
            publisher.publish("plant/lights/7", {"temperature": 20})
            publisher.publish("plant/probes/7", {"t": 31.5})
        with database.transaction() as connection:
            return [row["topic"] for row in connection.execute("SELECT topic FROM devices")]

    stop = threading.Event()
    running = threading.Thread(target=Consumer(database, mosquitto, "ingest", []).run, args=[stop])
    running.start()
    try:
        with database.transaction() as connection:
            put_mapping(connection, "probes", Jsonb({"id": "probes", "topic": "plant/probes/+", "values": ["$.t"]}))
        assert wait_for(devices, every=0.3) == ["plant/probes/7"]
    finally:
        stop.set()
        running.join()


@pytest.mark.parametrize(
    ("mapped", "added"), [("pourwatch/v1/pours/a/readings", False), ("pourwatch/v1/pours/+", True)]
)
def test_a_mapped_filter_within_another_is_not_subscribed_twice(database, mapped, added):
    with database.transaction() as connection:
        put_mapping(connection, "m", Jsonb({"id": "m", "topic": mapped, "values": ["$.t"]}))
        assert set(routing.topics(connection)) == {*routing.topics(), *[mapped] * added}
