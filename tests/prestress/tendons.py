"""Tendons and jacks that several test modules share."""

import tomllib
from datetime import date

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
