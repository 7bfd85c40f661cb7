"""Simulated jacks, through the real broker and server."""

import random
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from monitor.prestress.jacks import topic_of
from simulators.jacks import Rig, simulate
from tests.fixtures.server import wait_for
from tests.prestress.tendons import alerts_of, calibration, design, posted, ready

TENDON = design(stressed_ends=2, hold_s=20, jack_force_kn=3800).tendon


def started(server, name, fault=None, **options):
    """The simulation, and its payloads for each topic. It is dated so that it has just ended."""
    jacks = ready(server.api, name, stressed_ends=2, jack_force_kn=3800, **options)
    simulation = simulate(TENDON, Rig(fault=fault, ram_stroke_mm=150, ramp_pct_per_s=1.5, stage_hold_s=5))
    began = datetime.now(UTC) - timedelta(seconds=simulation.duration_s)
    posted(server.api, f"/tendons/{name}/stressing/start", {"jacks": jacks, "began_at": began.isoformat()})
    payloads = {topic_of(jack): [] for jack in jacks}
    for _, end, payload in simulation.payloads(began, {"A": calibration()}):  # A sends pressure, B force
        payloads[topic_of(f"{name}-{end}")].append(payload)
    return simulation, payloads


def send(server, payloads, size=50):
    for topic, samples in payloads.items():
        server.publish(topic, *(samples[first : first + size] for first in range(0, len(samples), size)))


def stressed(server, name):
    return wait_for(
        lambda: (t := server.api.get(f"/api/v1/tendons/{name}").json())["state"] == "stressed" and t, every=0.3
    )


def rules(server, name):
    """A slow machine may make a jack seem silent for a while; that is tested elsewhere."""
    return sorted(each["rule"] for each in alerts_of(server.api, name) if each["rule"] != "jack_silent")


def test_a_sound_tendon_raises_nothing_not_even_for_a_moment(server):
    simulation, payloads = started(server, "sound")
    send(server, payloads, size=5)
    tendon = stressed(server, "sound")
    assert tendon["stressing"]["measured_mm"] == approx(simulation.elongation_mm, rel=0.005)
    unmet = {each["key"] for each in tendon["parts"]["stressing"]["findings"] if each["status"] != "within"}
    assert unmet == {"failed_strands", "broken_wires"}  # only a person can count these
    assert [jack["resets"] for jack in tendon["live"]["jacks"]] == [1, 1]
    assert rules(server, "sound") == []
    withdrawn = server.api.get("/api/v1/alerts", params={"state": "withdrawn"}).json()["items"]
    assert [each for each in withdrawn if each["subject"].startswith("sound")] == []


@pytest.mark.parametrize(
    ("fault", "rule"),
    [
        ("overstress", "overstress"),
        ("long_elongation", "elongation"),
        ("short_elongation", "elongation"),
        ("force_drop", "force_drop"),
        ("out_of_step", "out_of_step"),
        ("short_hold", "short_hold"),
        ("gap", "stream_gap"),
    ],
)
def test_each_fault_raises_its_own_alert_and_no_other(server, fault, rule):
    send(server, started(server, fault, fault)[1])
    tendon = stressed(server, fault)
    assert rules(server, fault) == [rule]
    if fault == "gap":
        assert (tendon["stressing"]["elongation_ok"], tendon["parts"]["stressing"]["verdict"]) == (None, "incomplete")


def test_a_lapsed_calibration_is_reported_before_any_load(server):
    started(server, "lapsed", calibrated_days_ago=190)
    assert rules(server, "lapsed") == ["calibration", "calibration"]


def test_a_late_shuffled_and_repeated_backlog_mends_the_record(server):
    simulation, payloads = started(server, "late")
    send(server, {topic: samples[:130] + samples[300:] for topic, samples in payloads.items()})
    assert stressed(server, "late")["stressing"]["elongation_ok"] is None
    send(server, {topic: random.Random(1).sample(samples[100:400], 300) for topic, samples in payloads.items()}, size=7)
    wait_for(lambda: stressed(server, "late")["stressing"]["elongation_ok"] and not rules(server, "late"))
    assert stressed(server, "late")["stressing"]["measured_mm"] == approx(simulation.elongation_mm, rel=0.005)
