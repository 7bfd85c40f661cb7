"""The wheel, and the compose file's commands and settings run as plain processes, with TLS on."""

import re
import shutil
import signal
import ssl
import subprocess
import sys
import tomllib
import zipfile
from datetime import UTC, datetime

import httpx
import pytest
import yaml

from common.errors import InputError
from ingest.mqtt import Publisher
from pourwatch.services.processes import free_port
from tests.fixtures.server import Program, wait_for
from tests.fixtures.services import program
from tests.support import ROOT, run

COMPOSE = (ROOT / "docker-compose.yml").read_text()
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())


def test_the_wheel_holds_every_file_of_the_packages(tmp_path):
    source, packages = tmp_path / "source", PROJECT["tool"]["importlinter"]["root_packages"]
    for package in packages:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    expected = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = "from setuptools import build_meta; build_meta.build_wheel('dist')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)
    [wheel] = (source / "dist").glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_every_dependency_is_pinned():
    def names(lines):
        return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in lines}

    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", pin) for pin in pins)
    assert names(PROJECT["project"]["dependencies"]) <= names(pins)


def test_the_example_lists_exactly_the_variables_that_compose_reads():
    example = re.findall(r"^(\w+)=", (ROOT / ".env.example").read_text(), re.MULTILINE)
    assert set(example) == set(re.findall(r"\$\{(\w+)", COMPOSE))


def compose_services(variables):
    def value(match):
        given = variables.get(match[1], "")
        return {"-": given or match[3], "+": given and match[3], "?": given}[match[2]]

    return yaml.safe_load(re.sub(r"\$\{(\w+):([-+?])([^}]*)\}", value, COMPOSE))["services"]


@pytest.fixture
def certificates(tmp_path):
    """An authority of the site's own, and a certificate from it that names localhost but not 127.0.0.1."""

    def issue(name, *more):
        common = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key -out {name}.pem"
        subprocess.run([program("openssl"), *common.split(), "-subj", f"/CN={name}", *more], cwd=tmp_path, check=True)

    issue("authority", "-addext", "keyUsage=keyCertSign")
    extensions = ["-addext", "subjectAltName=DNS:localhost", "-addext", "basicConstraints=CA:FALSE"]
    issue("site", "-CA", "authority.pem", "-CAkey", "authority.key", *extensions)
    return tmp_path / "authority.pem", tmp_path / "site.pem", tmp_path / "site.key"


def test_the_compose_services_carry_a_gateways_reading_over_tls_until_it_is_revoked(
    database_url, certificates, tmp_path
):
    (authority, cert, key), port, mqtt_port, token = certificates, free_port(), free_port(), "a-token-from-the-env-file"
    variables = {"BROKER_PASSWORD": "b" * 24, "QUEUE_ID": "q", "POURWATCH_API_TOKEN": token}
    services = compose_services(variables | {"POURWATCH_TLS_CERT": str(cert), "POURWATCH_TLS_KEY": str(key)})

    def container(name):
        started = Program(tmp_path / name, *services[name]["command"], port=port, mqtt_port=mqtt_port)
        for variable, value in services[name]["environment"].items():
            started.env[variable] = (value or "").replace("broker:1883", f"127.0.0.1:{mqtt_port}")
        started.env["POURWATCH_DATABASE_URL"] = database_url
        return started

    trust, headers = ssl.create_default_context(cafile=authority), {"Authorization": f"Bearer {token}"}
    api = httpx.Client(
        base_url=f"https://localhost:{port}/api/v1", verify=trust, headers=headers, timeout=60, trust_env=False
    )
    with container("broker"), container("pourwatch") as service, api:
        wait_for(lambda: "Sign in: https://" in service.output, 180)
        wait_for(lambda: run(*services["pourwatch"]["healthcheck"]["test"][2:], env=service.env).returncode == 0)
        now, topic = datetime.now(UTC).isoformat(), "pourwatch/v1/pours/raft/readings"
        pour = {"pour": {"id": "raft", "placed_at": now, "thickness_m": 2}, "sensors": [{"id": "mid", "role": "core"}]}
        api.post("/pours", json=pour).raise_for_status()
        gateway = api.post("/gateways", json={"name": "north", "topics": [topic]}).raise_for_status().json()
        url = f"mqtts://north:{gateway['password']}@localhost:{mqtt_port}"

        def publish(*topics):
            try:
                with Publisher(url, authority) as publisher:
                    for each in topics:
                        publisher.publish(each, {"time": datetime.now(UTC), "values": {"mid": 30}})
            except InputError as error:
                return str(error)
            return "accepted"

        wait_for(lambda: publish(topic, "pourwatch/v1/pours/other/readings") == "accepted")
        wait_for(lambda: api.get("/pours/raft").json()["reading_count"] == 1)
        [denial] = wait_for(lambda: api.get("/denials").json()["items"])
        assert (denial["gateway"], denial["topic"]) == ("north", "pourwatch/v1/pours/other/readings")
        api.delete("/gateways/north").raise_for_status()
        wait_for(lambda: "refused" in publish())
        assert service.stop(signal.SIGINT) == 0
        assert "Traceback" not in service.output
