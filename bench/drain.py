"""Draining a backlog of one-reading QoS 1 messages, against three peers on the same broker and database.

Each round queues the same messages for every contender, then lets them drain in turn, each in a process of its own.
The clock runs from the word to connect until the last row is visible to another connection.
"""

import multiprocessing
import statistics
import threading
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from multiprocessing.connection import Connection as Pipe
from typing import Any
from urllib.parse import urlsplit

import orjson
import paho.mqtt.client as paho
import psycopg

from bench import _site
from bench._common import options, row, scratch
from db.connection import Database
from ingest import routing
from ingest.mqtt import Publisher
from pourwatch.roles import ingest
from pourwatch.services.broker import Broker
from pourwatch.services.processes import free_port
from pourwatch.settings import Settings

POUR = _site.pour_id(0)
TOPIC = _site.topic(POUR)
SINGLE_COMMITS_AT_MOST = 10_000
"""Committing each message is steady and slow, so that peer is timed on the first of the backlog."""
GIVE_UP_S = 300

# mq-bridge reads only top-level fields, so the database decodes its batches, a set at a time.
BRIDGE_TABLES = """
    CREATE TABLE bridge_raw (payload bytea);
    CREATE UNLOGGED TABLE bridge_inbox (payload bytea);
    CREATE FUNCTION bridge_decode() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        WITH messages AS MATERIALIZED (SELECT convert_from(payload, 'UTF8')::jsonb AS body FROM arrived)
        INSERT INTO readings (sensor_id, time, value_c, received_at)
        SELECT id, (body->>'time')::timestamptz, value::float8, now()
        FROM messages, jsonb_each(body->'values') JOIN sensors ON name = key ON CONFLICT DO NOTHING;
        RETURN NULL;
    END $$;
    CREATE TRIGGER decode AFTER INSERT ON bridge_inbox
        REFERENCING NEW TABLE AS arrived EXECUTE FUNCTION bridge_decode();
"""


def plain_client(url: str, client_id: str, **flags: Any) -> paho.Client:
    parts = urlsplit(url)
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, client_id, **{"clean_session": False, **flags})
    client.username_pw_set(parts.username, parts.password)
    client.connect(parts.hostname, parts.port)
    return client


def pourwatch(mqtt_url: str, client_id: str, database_url: str, _count: int, pipe: Pipe) -> None:
    settings, database = (
        Settings(mqtt_url=mqtt_url, mqtt_client_id=client_id, mqtt_topics=[TOPIC]),
        Database(database_url),
    )
    routing.topics()  # imports the decoders
    wait_for_start(pipe)
    ingest.run(settings, database, threading.Event())


def counting(mqtt_url: str, client_id: str, _database_url: str, count: int, pipe: Pipe) -> None:
    def on_message(*_: Any) -> None:
        nonlocal count
        count -= 1
        if not count:
            pipe.send("done")

    wait_for_start(pipe)
    client = plain_client(mqtt_url, client_id)
    client.on_message = on_message
    client.loop_forever()


def single_commits(mqtt_url: str, client_id: str, database_url: str, _count: int, pipe: Pipe) -> None:
    def on_message(_client: paho.Client, _data: Any, message: paho.MQTTMessage) -> None:
        body = orjson.loads(message.payload)
        [(name, value_c)] = body["values"].items()
        connection.execute(
            """INSERT INTO readings (sensor_id, time, value_c, received_at) VALUES (%s, %s, %s, now())
               ON CONFLICT DO NOTHING""",
            [sensors[name], body["time"], value_c],
        )

    connection = psycopg.connect(database_url, autocommit=True)
    sensors = dict(connection.execute("SELECT name, id FROM sensors").fetchall())
    wait_for_start(pipe)
    client = plain_client(mqtt_url, client_id)  # paho acknowledges when the callback returns
    client.on_message = on_message
    client.loop_forever()


def bridge(table: str, mqtt_url: str, client_id: str, database_url: str, _count: int, pipe: Pipe) -> None:
    import mq_bridge

    parts = urlsplit(mqtt_url)
    source = {"url": f"tcp://{parts.hostname}:{parts.port}", "username": parts.username, "password": parts.password}
    source |= {
        "topic": TOPIC,
        "client_id": client_id,
        "protocol": "v3",
        "queue_capacity": 10_000,
        "max_inflight": 10_000,
    }
    sink = {"url": database_url, "table": table}
    route = mq_bridge.Route.from_config({"input": {"mqtt": source}, "output": {"sqlx": sink}, **BRIDGE_TUNING}, "drain")
    wait_for_start(pipe)
    route.run()


BRIDGE_TUNING = {"batch_size": 2048, "concurrency": 1}

OURS, COUNTING, SINGLE = "Pourwatch", "paho, only counting", "a commit per message"
BRIDGE, BRIDGE_RAW = "mq-bridge, decoded into the same table", "mq-bridge, raw bytes into a table with no index"
CONTENDERS: dict[str, tuple[Callable[..., None], str | None]] = {
    OURS: (pourwatch, "readings"),
    COUNTING: (counting, None),
    BRIDGE: (partial(bridge, "bridge_inbox"), "readings"),
    BRIDGE_RAW: (partial(bridge, "bridge_raw"), "bridge_raw"),
    SINGLE: (single_commits, "readings"),
}
TARGETS = {COUNTING: 0.5, BRIDGE: 1.25, BRIDGE_RAW: None, SINGLE: 5}


def wait_for_start(pipe: Pipe) -> None:
    pipe.send("ready")
    pipe.recv()


def set_session(url: str, client_id: str, keep: bool) -> None:
    """Leave an empty queue under this id, or none."""
    client, answered = plain_client(url, client_id, clean_session=not keep), []
    client.on_subscribe = lambda *_: answered.append(True)
    client.subscribe(TOPIC, 1)
    while not answered:
        assert not client.loop(1)
    client.disconnect()


def publish(url: str, count: int) -> None:
    names, start = list(_site.SENSORS), datetime.now(UTC) - timedelta(hours=23)
    with Publisher(url, timeout_s=60) as publisher:
        for index in range(count):
            turn, sensor = divmod(index, len(names))
            values = {names[sensor]: round(30 + index % 997 / 50, 2)}
            publisher.publish(TOPIC, {"time": start + timedelta(seconds=10 * turn), "values": values})


def rate(name: str, mqtt_url: str, client_id: str, database_url: str, count: int) -> float:
    work, table = CONTENDERS[name]
    count = min(count, SINGLE_COMMITS_AT_MOST) if name == SINGLE else count
    context = multiprocessing.get_context("spawn")
    pipe, other_end = context.Pipe()
    process = context.Process(target=work, args=[mqtt_url, client_id, database_url, count, other_end], daemon=True)
    with psycopg.connect(database_url, autocommit=True) as connection:
        connection.execute("TRUNCATE readings, pour_changes, bridge_raw, bridge_inbox")
        process.start()
        other_end.close()
        try:
            pipe.recv()
            started = time.perf_counter()
            pipe.send("go")
            if table:
                wait_for_rows(connection, table, count, started)
            else:
                assert pipe.poll(GIVE_UP_S)
            return count / (time.perf_counter() - started)
        finally:
            process.kill()
            process.join()


def wait_for_rows(connection: psycopg.Connection, table: str, count: int, started: float) -> None:
    """Counting takes time from the contender, so look seldom until the end is near."""
    while (stored := connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]) < count:
        elapsed_s = time.perf_counter() - started
        assert elapsed_s < GIVE_UP_S, f"{stored} of {count} rows"
        time.sleep(min(max(elapsed_s * (count - stored) / stored / 3, 0.02), 1) if stored else 0.05)


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    chosen = parser.parse_args()
    count, rates = max(round(100_000 * chosen.scale), 100), {name: [] for name in CONTENDERS}
    with scratch() as (folder, databases), closing(Database(databases.create())) as database:
        _site.create_pours(database, 1, days=1)
        with database.transaction() as connection:
            connection.execute(BRIDGE_TABLES)
        broker = Broker(Settings(data_dir=folder, mqtt_port=free_port()))
        broker.start()
        try:
            own = broker.client_settings()
            set_session(own["mqtt_url"], own["mqtt_client_id"], keep=False)
            for turn in range(chosen.rounds):
                names = list(CONTENDERS)[:: -1 if turn % 2 else 1]
                ids = {name: f"contender-{turn}-{index}" for index, name in enumerate(names)}
                for name in names:
                    set_session(own["mqtt_url"], ids[name], keep=True)
                publish(own["mqtt_url"], count)
                for name in names:
                    rates[name].append(rate(name, own["mqtt_url"], ids[name], database.url, count))
                for name in names:
                    set_session(own["mqtt_url"], ids[name], keep=False)
        finally:
            broker.stop()
    report(count, rates)


def report(count: int, rates: dict[str, list[float]]) -> None:
    def figure(name: str) -> str:
        return f"{statistics.median(rates[name]):,.0f}/s ({min(rates[name]):,.0f} to {max(rates[name]):,.0f})"

    row(f"Draining {count:,} messages", figure(OURS))
    for name, target in TARGETS.items():
        ratio = statistics.median(rates[OURS]) / statistics.median(rates[name])
        row(
            f"… against {name}",
            f"{ratio:.2f} × its {figure(name)}",
            f"≥ {target} ×" if target else "",
            target and ratio >= target,
        )


if __name__ == "__main__":
    main()
