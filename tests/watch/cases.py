"""Small pours and readings whose answers can be worked out by hand."""

from datetime import UTC, datetime, timedelta

import numpy as np

from thermal.pour import Pour
from thermal.series import Series

PLACED = datetime(2026, 7, 1, tzinfo=UTC)
T0 = PLACED.timestamp()
SENSORS = [
    {"id": "top", "role": "surface", "station": "S1", "depth_m": 0.05},
    {"id": "mid", "role": "core", "station": "S1", "depth_m": 1.0},
]
AIR = {"id": "air", "role": "air"}

# Local time; from the independently worked case. An end of None was not part of that answer.
ANDES = [
    ("core_surface", "01-15 15:42", "01-15 19:34", 18.9),
    ("core_surface", "01-16 03:59", "01-16 11:35", 14.2),
    ("surface_air", "01-15 18:47", None, 37.1),
    ("surface_air", "01-16 21:58", None, 26.2),
    ("cooling_rate", "01-16 17:24", "01-20 16:22", 12.4),
]


def assert_andes(excursions):
    assert len(excursions) == len(ANDES)
    found = sorted(excursions, key=lambda each: (each["rule"], datetime.fromisoformat(each["start"])))
    for each, (rule, start, end, worst) in zip(found, sorted(ANDES), strict=True):
        assert each["rule"] == rule
        assert abs(each["worst"] - worst) <= 0.05
        for key, local in (("start", start), ("end", end)):
            if local is not None:
                expected = datetime.fromisoformat(f"2020-{local}-03:00")
                assert abs(datetime.fromisoformat(each[key]) - expected) <= timedelta(seconds=30)


def described(name="p", sensors=SENSORS, tables=None, **about):
    base = {"id": name, "placed_at": PLACED.isoformat(), "thickness_m": 2, "placing_temp_c": 20}
    return {"pour": base | about, "sensors": sensors} | (tables or {})


def pour(sensors=SENSORS, tables=None, **about):
    return Pour(**described("p", sensors, tables, **about))


def series(values, every_min=10, from_min=0):
    """``None`` is a reading that never came."""
    kept = [(T0 + 60 * (from_min + every_min * n), value) for n, value in enumerate(values) if value is not None]
    return Series(*np.array(kept, dtype=float).reshape(-1, 2).T)


def level(value, count):
    """Steady, with the last digit's wobble that tells a live probe from a stuck one."""
    return [value + 0.01 * (n % 2) for n in range(count)]


def at(minutes):
    return PLACED + timedelta(minutes=minutes)


def spans(excursions, rule=None):
    def minutes(moment):
        return moment and round((moment - PLACED).total_seconds() / 60)

    return [
        (minutes(each.start), minutes(each.end)) for each in excursions if rule in (None, getattr(each, "rule", None))
    ]


def message(minutes, **values):
    return {"time": at(minutes).isoformat(), "values": values}
