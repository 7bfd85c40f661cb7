"""Seconds from a fault at the jack to its stored alert, with samples sent one by one at 10 Hz through a real server.

Run: python -m bench.jack_latency
"""

import tempfile
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ingest.mqtt import Publisher
from monitor.prestress.jacks import topic_of
from simulators.jacks import Rig, simulate
from tests.fixtures.server import Server, wait_for
from tests.prestress.tendons import alerts_of, design, posted, ready

LEAD_S = 6
"""What comes earlier than this before the fault is sent at once, as a backlog."""


def delay_s(server, fault, number):
    name = f"{fault}-{number}"
    jacks = ready(server.api, name, stressed_ends=2, hold_s=300)
    simulation = simulate(design(stressed_ends=2).tendon, Rig(fault=fault, seed=number))
    fault_at = datetime.now(UTC) + timedelta(seconds=LEAD_S)
    began = fault_at - timedelta(seconds=simulation.fault_at_s)
    posted(server.api, f"/tendons/{name}/stressing/start", {"jacks": jacks, "began_at": began.isoformat()})
    with Publisher(server.mqtt_url) as publisher:
        for after_s, end, payload in simulation.payloads(began):
            if after_s > simulation.fault_at_s + 3:
                break
            time.sleep(max(began.timestamp() + after_s - time.time(), 0))
            publisher.publish(topic_of(f"{name}-{end}"), payload)
    alert = wait_for(lambda: [each for each in alerts_of(server.api, name) if each["rule"] == fault])[0]
    posted(server.api, f"/tendons/{name}/stressing/finish", status=200)
    return (datetime.fromisoformat(alert["raised_at"]) - fault_at).total_seconds()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as running:
        for kind in ("overstress", "force_drop", "out_of_step", "short_hold"):
            print(kind, [round(delay_s(running, kind, number), 2) for number in range(3)], flush=True)
