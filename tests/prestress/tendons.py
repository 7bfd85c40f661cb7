"""Tendons and jacks that several test modules share."""

import tomllib
from datetime import UTC, date, datetime, timedelta

from common.inputs import validate
from qa.prestress.calibration import Calibration
from qa.prestress.live import follow
from qa.prestress.signal import Signal
from qa.prestress.tendon import Design
from tests.support import EXAMPLES

CASE = tomllib.loads((EXAMPLES / "tendon.toml").read_text())
DAY = date(2026, 7, 1)
START_S = 1_782_864_000.0


def described(tables=None, **changes):
    return {"tendon": CASE["tendon"] | changes, **(tables or {})}


def design(tables=None, **changes):
    return validate(Design, described(tables, **changes))


def certificate(jack="J1", calibrated_on="2026-06-01", slope=96.0, **more):
    points = [{"pressure_mpa": p, "force_kn": slope * p - 20} for p in (5, 15, 25, 35, 50)]
    return {"jack": jack, "gauge": f"G-{jack}", "calibrated_on": str(calibrated_on), "points": points, **more}


def calibration(**changes):
    return validate(Calibration, certificate(**changes))


def followed(designed, simulation, until_s=float("inf"), keep=None, **options):
    """Analyse the simulated samples up to a time; ``keep`` picks among each jack's samples."""
    signals = {}
    for end, stream in simulation.streams.items():
        rows = (stream.time_s <= until_s).nonzero()[0]
        rows = rows if keep is None else rows[keep(end, stream.time_s[rows])]
        signals[end] = Signal.of(START_S + stream.time_s[rows], stream.force_kn[rows], stream.stroke_mm[rows])
    return follow(designed, signals, {end: calibration(jack=end) for end in signals}, DAY, **options)


def ago(**span):
    return (datetime.now(UTC) - timedelta(**span)).isoformat()


def posted(client, path, body=None, status=201):
    answer = client.post(f"/api/v1{path}", json=body)
    assert answer.status_code == status, answer.text
    return answer.json()


CONCRETE = {"concrete": {"strength_mpa": 40, "modulus_mpa": 34000, "age_days": 28}, "duct": {"diameter_mm": 100}}


def ready(api, name="T1", calibrated_days_ago=30, threaded_days_ago=3, tables=None, **changes):
    """A threaded tendon that may be stressed, with jacks of its own. Returns their ids."""
    posted(
        api, "/tendons", described(CONCRETE | (tables or {}), **{"id": name, "draw_in_mm": 6, "hold_s": 20} | changes)
    )
    jacks = [f"{name}-{end}" for end in "AB"[: changes.get("stressed_ends", 1)]]
    for jack in jacks:
        posted(api, "/calibrations", certificate(jack, ago(days=calibrated_days_ago)[:10]))
    for kind in ("friction", "grout_mix", "mock_up"):
        trial = {"kind": kind, "time": ago(days=100), "approved": True, "decided_by": "Designer", "report": "R1"}
        posted(api, "/prestress-trials", trial)
    time = ago(days=threaded_days_ago)
    tested = {"kind": "concrete", "cast_on": ago(days=150)[:10], "strength_mpa": 55, "modulus_mpa": 36000}
    for entry in ({"kind": "threading", "batches": ["B1"]}, tested):
        posted(api, f"/tendons/{name}/log", entry | {"time": time})
    return jacks


def alerts_of(api, name):
    found = api.get("/api/v1/alerts", params={"limit": 10000}).json()["items"]
    return [each for each in found if each["subject"].split("/")[0] == name]
