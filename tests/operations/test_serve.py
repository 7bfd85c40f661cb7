import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from common.errors import InputError
from pourwatch.services.processes import free_port
from pourwatch.settings import Settings
from tests.fixtures.server import Server, alive, wait_for
from tests.support import ROOT, run


@pytest.mark.parametrize(("flag", "other"), [("--port", "--mqtt-port"), ("--mqtt-port", "--port")])
def test_a_port_in_use_gets_a_plain_message(tmp_path, flag, other):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = run("serve", "--data-dir", tmp_path, flag, port, other, free_port())
    assert (done.returncode, done.stderr) == (2, f"pourwatch: port {port} is in use: choose another with {flag}\n")


def test_a_wrong_database_password_is_named_and_not_shown(tmp_path, database_url):
    wrong = database_url.replace("@", "-wrong@")
    ports = ["--port", free_port(), "--mqtt-port", free_port()]
    done = run("serve", "--data-dir", tmp_path, *ports, env={"POURWATCH_DATABASE_URL": wrong})
    assert (done.returncode, "password authentication failed" in done.stderr, "-wrong" in done.stderr) == (
        2,
        True,
        False,
    )


def test_ctrl_c_during_the_first_start_stops_cleanly(tmp_path):
    server = Server(tmp_path).launch()
    wait_for(lambda: "postgres" in server.children(), every=0.02)
    children = psutil.Process(server.process.pid).children()
    assert (server.stop(signal.SIGINT), server.output) == (0, "")
    assert not any(map(alive, children))


def test_it_listens_on_loopback_only_and_prints_a_link(server):
    processes = psutil.Process(server.process.pid).children()
    listening = [each.laddr for process in processes for each in process.net_connections() if each.status == "LISTEN"]
    assert {each.ip for each in listening} == {"127.0.0.1"}
    assert {server.port, server.mqtt_port} <= {each.port for each in listening}
    assert server.sign_in_link.startswith(f"{server.url}/signin?key=")
    assert server.children()["jobs"].nice() > server.children()["evaluate"].nice() or os.nice(0) == 19


def test_health_is_open_and_metrics_need_a_token(server):
    nobody = {"Authorization": ""}
    health = server.api.get("/healthz", headers=nobody)
    assert (health.status_code, health.json()["ingest_lag_s"] is not None) == (200, True)
    assert server.api.get("/metrics", headers=nobody).status_code == 401
    families = {
        each.name: each.samples[0].value for each in text_string_to_metric_families(server.api.get("/metrics").text)
    }
    assert families["pourwatch_ready"] == 1
    assert families.keys() >= {
        f"pourwatch_{name}" for name in ("ingest_lag_seconds", "evaluation_lag_seconds", "outbox_depth")
    }


def test_registering_the_commands_loads_no_server_and_no_heavy_library():
    script = "import sys; from common import plugins; plugins.modules('pourwatch.commands'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "pourwatch.commands.serve" in loaded
    assert not set(loaded.split()) & {"psycopg", "paho", "dash", "fastapi", "pandas", "scipy", "ortools", "psutil"}


def test_settings_reach_another_process_unchanged(monkeypatch):
    monkeypatch.setenv("POURWATCH_MQTT_TOPICS", "a/+, b/#")
    monkeypatch.setenv("POURWATCH_PORT", "")
    settings = Settings.load(host="::", demo=True)
    assert (settings.mqtt_topics, settings.base_url) == (["a/+", "b/#"], "http://[::1]:8050")
    for name, value in settings.environment().items():
        monkeypatch.setenv(name, value)
    assert Settings.load().model_dump() == settings.model_dump()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("PORT", "http"),
        ("MQTT_URL", "http://u:secret@h"),
        ("MQTT_URL", "mqtt://u:secret"),
        ("MQTT_TOPICS", "[a"),
        ("TLS_KEY", __file__),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"POURWATCH_{name}", value)
    with pytest.raises(InputError, match=f"POURWATCH_{name}") as refusal:
        Settings.load()
    assert "secret" not in str(refusal.value)
