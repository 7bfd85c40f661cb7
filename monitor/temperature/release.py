"""Whether a stored pour's cover or forms may come off now."""

import time

import numpy as np

from monitor import Connection, reactions
from monitor.temperature import history, status
from standards import Finding, Status
from standards.findings import Record
from thermal.pour import Pour
from thermal.release import AirDay, Removal, gates
from thermal.watch.screening import DAY
from thermal.watch.traces import AIR, sensor_key


class Release(Record):
    what: Removal
    status: Status
    """``within`` only if every finding is."""
    findings: list[Finding]


def temperature_findings(connection: Connection, pour: Pour, what: Removal) -> list[Finding]:
    now_s, standing = time.time(), status.standing(connection, pour)
    probes = [] if standing.stale else standing.probes
    sound = {probe.sensor for probe in probes if probe.health == "ok"}
    lines = history.station_lines(connection, pour, AIR, now_s - DAY, now_s)
    days = [_day(points) for sensor in sound if (points := lines.get(sensor_key(sensor)))]
    air = AirDay(min(day.low_c for day in days), min(day.mean_c for day in days)) if days else None
    return gates(pour, what, standing.rules, probes, air, now_s)


def release(connection: Connection, pour: Pour, what: Removal) -> Release:
    findings = temperature_findings(connection, pour, what)
    for more in reactions.named("release_findings"):
        findings += more(connection, pour, what)
    return Release(what=what, status=Status.worst(finding.status for finding in findings), findings=findings)


def _day(points: list[tuple[float, float]]) -> AirDay:
    times_s, values_c = np.array(points).T
    span_s = times_s[-1] - times_s[0]
    return AirDay(float(values_c.min()), float(np.trapezoid(values_c, times_s) / span_s if span_s else values_c[0]))
