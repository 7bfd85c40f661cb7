import json
import queue
from contextlib import closing
from urllib.parse import quote

import bcrypt
import pytest

from common.errors import InputError
from ingest.mqtt import Publisher, client_for
from ingest.subscription import Subscription
from pourwatch.services.broker import Broker, User
from pourwatch.services.processes import free_port
from pourwatch.settings import Settings
from tests.fixtures.server import wait_for

PRESET = 'p@ss "w$rd" \\ 密码'


@pytest.fixture
def broker(tmp_path):
    broker = Broker(Settings(data_dir=tmp_path, mqtt_port=free_port(), mqtt_password=PRESET))
    broker.start()
    yield broker
    broker.stop()


def url(broker, name, password="secret"):
    port = json.loads((broker.folder / "nats.conf").read_text())["mqtt"]["port"]
    return f"mqtt://{name}:{quote(password, safe='')}@127.0.0.1:{port}"


def user(name, *topics):
    return User(name, bcrypt.hashpw(b"secret", bcrypt.gensalt(4)).decode(), topics)


def send(address, *topics):
    with Publisher(address, timeout_s=60) as publisher:
        for topic in topics:
            publisher.publish(topic, b"1")


def received(broker):
    """The topics queued for the service."""
    send(url(broker, "gateway", PRESET), "last")
    own, topics = broker.client_settings(), []
    with closing(Subscription(own["mqtt_url"], own["mqtt_client_id"], ["#"])) as subscription:
        subscription.open()
        wait_for(
            lambda: (
                topics.extend(each.topic for got in subscription.take(2**20, 1) for each in got.messages)
                or "last" in topics
            )
        )
    return topics[:-1]


def test_what_is_acknowledged_before_ingest_first_connects_outlives_a_kill(broker):
    send(url(broker, "gateway", PRESET), "tele/plug/SENSOR", "pourwatch/v1/pours/a/readings")
    broker.process.kill()
    broker.process.wait()
    broker.start()
    assert received(broker) == ["tele/plug/SENSOR", "pourwatch/v1/pours/a/readings"]


def test_a_gateway_is_held_to_its_topics_and_its_refusals_are_reported(broker):
    broker.set_gateways([user("north", "pours/v1.2/+", "/site//x/#", "*/wide", "with space"), user("idle")])
    allowed = ["pours/v1.2/a", "/site//x", "/site//x/y/z"]
    refused = ["pours/v1/2/a", "pours/v1.2/a/b", "any/wide", 'say"底板"', "site/x/"]
    send(url(broker, "north"), *allowed, *refused)
    send(url(broker, "idle"), "pours/v1.2/a")
    assert received(broker) == allowed
    reported = []
    wait_for(lambda: reported.extend(broker.take_denials()) or len(reported) > len(refused))
    assert reported == [*(("north", topic) for topic in refused), ("idle", "pours/v1.2/a")]


def test_no_gateway_reaches_the_brokers_own_subjects(broker):
    send(url(broker, "gateway", PRESET), "$JS/API/INFO")
    assert wait_for(broker.take_denials) == [("gateway", "$JS/API/INFO")]


def test_a_gateway_cannot_listen_and_revoking_it_disconnects_it(broker):
    broker.set_gateways([user("north", "#")])
    events = queue.Queue()
    client = client_for(url(broker, "north"))
    client.on_connect = lambda *_: client.subscribe("#")
    client.on_subscribe = lambda _c, _d, _m, codes, _p: events.put("refused" if codes[0].is_failure else "granted")
    client.on_disconnect = lambda *_: events.put("disconnected")
    client.loop_start()
    try:
        assert events.get(timeout=30) == "refused"
        broker.set_gateways([])
        assert events.get(timeout=30) == "disconnected"
    finally:
        client.disconnect()
        client.loop_stop()
    with pytest.raises(InputError, match="refused"):
        send(url(broker, "north"), "a")


@pytest.mark.parametrize("name", ["gateway", "pourwatch", ""])
def test_a_stored_gateway_cannot_stand_in_for_our_users_nor_come_without_a_name(broker, name):
    broker.set_gateways([user("gateway", "#"), user("pourwatch", "#")])
    with pytest.raises(InputError, match="refused"):
        send(url(broker, name), "a")
