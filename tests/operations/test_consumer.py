"""Taking messages from the broker, and writing them."""

import struct
from contextlib import closing, contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from db import readings
from ingest import subscription
from ingest.blocks import split
from ingest.mqtt import Publisher, client_for
from ingest.subscription import Subscription
from pourwatch.services.broker import Broker
from pourwatch.services.processes import free_port
from pourwatch.settings import Settings
from tests.fixtures.server import wait_for


def packet(first, body):
    """MQTT 3.1.1, 2.2.3: seven bits of length to a byte, the lowest first."""
    length, rest = bytearray(), len(body)
    while rest > 127:
        length.append(rest % 128 + 128)
        rest //= 128
    return bytes([first, *length, rest]) + body


PAYLOADS = st.binary(max_size=5) | st.sampled_from([120, 127, 128, 16_380, 16_384]).map(bytes)
MESSAGES = st.tuples(st.binary(min_size=1, max_size=9), PAYLOADS, st.integers(0, 65535), st.booleans())
OTHERS = st.sampled_from([b"\xd0\x00", b"\x90\x03\x00\x01\x01", b"\x34\x05\x00\x01a\x00\x07", b"\x32\x02\x00\x09"])


@settings(derandomize=True, deadline=None)
@given(st.lists(MESSAGES | OTHERS, max_size=8), st.data())
def test_a_stream_cut_anywhere_gives_the_same_packets(sent, data):
    def encoded(topic, payload, packet_id, retained):
        body = struct.pack("!H", len(topic)) + topic + (struct.pack("!H", packet_id) if packet_id else b"") + payload
        return packet(0x30 | bool(packet_id) << 1 | retained | (packet_id & 8), body)

    stream = b"".join(each if isinstance(each, bytes) else encoded(*each) for each in sent)
    cut = data.draw(st.integers(0, len(stream)) | st.integers(0, min(len(stream), 5)))
    messages, others, used, needed = split(stream[:cut])
    assert used == len(stream) or cut < used + needed <= len(stream)
    more_messages, more_others, rest, _ = split(stream[used:])
    assert used + rest == len(stream)
    assert messages + more_messages == [each for each in sent if isinstance(each, tuple)]
    assert others + more_others == [each for each in sent if isinstance(each, bytes)]


@pytest.fixture
def own(tmp_path):
    broker = Broker(Settings(data_dir=tmp_path, mqtt_port=free_port()))
    broker.start()
    yield broker.client_settings()
    broker.stop()


@contextmanager
def subscribed(own):
    with closing(Subscription(own["mqtt_url"], own["mqtt_client_id"], ["#"])) as opened:
        opened.open()
        wait_for(lambda: opened.subscribed)
        yield opened


def taken_until(opened, last):
    batch = []
    wait_for(lambda: batch.extend(opened.take(2**20, 1)) or last in payloads(batch))
    return batch


def payloads(batch):
    return [message.payload for delivery in batch for message in delivery.messages]


def send(own, *bodies):
    with Publisher(own["mqtt_url"], timeout_s=60) as publisher:
        for body in bodies:
            publisher.publish("a/b", body)


def test_only_what_was_acknowledged_leaves_the_brokers_queue_and_repeats_do_not_pile_up(own):
    large = bytes(range(256)) * 8000
    with subscribed(own) as opened:
        send(own, large, b"", b"stored")
        batch = taken_until(opened, b"stored")
        assert payloads(batch) == [large, b"", b"stored"]
        opened.acknowledge(batch)
        send(own, b"not stored")
        taken_until(opened, b"not stored")
        assert opened.take(2**20, wait_s=6) == []  # the broker sends it again after 5 s
    with subscribed(own) as opened:
        assert payloads(taken_until(opened, b"not stored")) == [b"not stored"]


def test_messages_at_qos_0_cannot_fill_the_memory(own, monkeypatch):
    monkeypatch.setattr(subscription, "MAX_WAITING_BYTES", 1000)
    with subscribed(own) as opened:
        client = client_for(own["mqtt_url"])
        client.loop_start()
        wait_for(client.is_connected)
        wait_for(lambda: client.publish("a/b", bytes(2000), qos=0).rc == 0 and opened.dropped)
        client.disconnect()
        client.loop_stop()
        send(own, b"kept at QoS 1")
        assert b"kept at QoS 1" in payloads(taken_until(opened, b"kept at QoS 1"))


def test_a_backlog_with_repeats_keeps_the_first_of_each(database):
    def batch(times_s, value_c):
        return readings.Batch([1] * len(times_s), times_s, [value_c] * len(times_s), times_s)

    with database.transaction() as connection:
        assert readings.insert(connection, batch(list(range(1000)), 1e-7)) == 1000
        assert readings.insert(connection, batch([*range(999, 2000), 1999], 2e21)) == 1000
        stored = connection.execute("SELECT value_c, count(*) FROM readings GROUP BY 1 ORDER BY 1").fetchall()
    assert stored == [{"value_c": 1e-7, "count": 1000}, {"value_c": 2e21, "count": 1000}]
