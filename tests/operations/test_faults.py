"""Real processes die while readings stream."""

import signal
import time
from contextlib import suppress

import psutil
import pytest

from db.connection import problem_with
from tests.fixtures.server import Server, alive, wait_for
from tests.operations.streaming import Stream, Target, kill
from tests.support import run


@pytest.fixture(scope="module")
def target():
    with Target() as webhook:
        yield webhook


@pytest.fixture(scope="module")
def site(tmp_path_factory, target):
    """With a database of its own, under a folder that only its owner may enter."""
    folder = tmp_path_factory.mktemp("faults")
    folder.chmod(0o700)
    with Server(folder) as server:
        server.api.post("/api/v1/channels", json={"name": "site", "url": target.url}).raise_for_status()
        yield server


@pytest.fixture
def stream(site):
    stream = Stream(site.api, site.mqtt_url)
    yield stream
    print(site.output[-4000:])


def assert_whole(site, stream, target):
    wait_for(site.healthy, 120)
    stream.finish()
    alerts = stream.assert_nothing_lost_or_doubled()
    target.assert_told_of(alerts, site.database)
    return alerts


@pytest.mark.parametrize("names", ["web ingest evaluate jobs", "postgres", "nats-server"])
def test_killed_children_are_restarted_and_nothing_is_lost(site, stream, target, names):
    victims = [site.children()[name] for name in names.split()]
    stream.run_into_first_excursion()
    kill(*victims)
    wait_for(lambda: site.children().keys() >= set(names.split()) and all(map(alive, site.children().values())))
    assert_whole(site, stream, target)


def test_a_start_over_the_leftovers_of_killing_everything_loses_nothing(site, stream, target):
    supervisor = psutil.Process(site.process.pid)
    everything = [supervisor, *supervisor.children(recursive=True)]
    stream.run_into_first_excursion()
    for process in everything:  # frozen first, so that none can tidy up after another
        with suppress(psutil.NoSuchProcess):
            process.suspend()
    kill(*everything)
    assert (site.data_dir / "postgres" / "postmaster.pid").exists()
    site.start()
    assert_whole(site, stream, target)


def test_children_end_with_a_killed_supervisor_and_commands_work_either_way(site, stream, target, tmp_path):
    assert run("backup", tmp_path / "running.zip", "--data-dir", site.data_dir).returncode == 0
    children = psutil.Process(site.process.pid).children(recursive=True)
    stream.run_into_first_excursion()
    site.stop(signal.SIGKILL)
    wait_for(lambda: not any(map(alive, children)))
    assert run("backup", tmp_path / "stopped.zip", "--data-dir", site.data_dir).returncode == 0
    site.start()
    assert_whole(site, stream, target)


def test_while_the_database_is_stopped_the_broker_keeps_the_readings(site, stream, target):
    supervisor, postgres = psutil.Process(site.process.pid), site.children()["postgres"]
    stream.run_into_first_excursion()
    supervisor.suspend()  # or it would start the database again at once
    try:
        postgres.send_signal(signal.SIGINT)
        wait_for(lambda: not alive(postgres))
        stream.finish()
        for _ in range(2):  # longer than the broker waits before it sends again
            health = site.api.get("/healthz")
            assert (health.status_code, health.json()["problems"]) == (503, ["the database is not available"])
            time.sleep(2)
        assert site.api.get("/api/v1/pours").status_code == 503
        assert "none is acknowledged" in site.output
    finally:
        supervisor.resume()
    assert_whole(site, stream, target)


def test_a_hanging_target_holds_up_neither_readings_nor_other_channels(site, stream, target):
    with Target() as hanging:
        hanging.answering.clear()
        channel = site.api.post("/api/v1/channels", json={"name": "hangs", "url": hanging.url}).json()
        site.api.post(f"/api/v1/channels/{channel['id']}/test").raise_for_status()
        wait_for(lambda: hanging.held)
        alerts = assert_whole(site, stream, target)
        assert not hanging.received
        assert site.api.get("/healthz").json()["outbox_depth"] >= 4
        hanging.answering.set()
        hanging.assert_told_of(alerts, site.database)
        wait_for(lambda: any(hanging.held[0]["title"] in each for each in hanging.received))


def test_a_second_server_on_the_folder_is_refused(site):
    second = run("serve", "--data-dir", site.data_dir)
    assert (second.returncode, second.stderr) == (2, f"pourwatch: another Pourwatch is using {site.data_dir}\n")


def test_the_database_is_durable_private_and_behind_a_password(site):
    with site.database.transaction() as connection:
        names = ["fsync", "synchronous_commit", "listen_addresses", "server_encoding"]
        shown = [connection.execute(f"SHOW {name}").fetchone()[name] for name in names]
    assert shown == ["on", "on", "127.0.0.1", "UTF8"]
    assert "password authentication failed" in problem_with(site.database.url.replace("@", "x@"))
    assert [folder.stat().st_mode & 0o077 for folder in (site.folder, site.data_dir)] == [0, 0]


def test_sigterm_stops_every_process_cleanly(site):
    children = psutil.Process(site.process.pid).children(recursive=True)
    site.process.terminate()
    assert site.process.wait(15) == 0
    assert not any(map(alive, children))
    assert "Traceback" not in site.output
