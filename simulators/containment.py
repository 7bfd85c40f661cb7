"""A containment under test, as its instruments would report it."""

from dataclasses import dataclass

import numpy as np

from qa.containment.plan import Channel, Plan
from qa.prestress.friction import Array


@dataclass(frozen=True)
class Conduct:
    """How the test is run, and how the structure answers."""

    rate_pct_per_h: float = 12
    hold_h: float = 1.5
    watched_after_h: float = 25
    interval_s: float = 300
    response: float = 0.92
    """Deformation against the calculated."""
    lasting: float = 0.06
    """The share of the peak deformation that stays."""
    noise: float = 1.0
    seed: int = 0


def simulate_test(plan: Plan, conduct: Conduct | None = None) -> tuple[Array, dict[str, Array]]:
    """Seconds from the start, and each channel's values."""
    conduct, test = conduct or Conduct(), plan.test
    corners = [(0.0, 0.0), (2.0, 0.0)]
    for level in test.steps_kpa:
        hours, was = corners[-1]
        reached = hours + 100 * abs(level - was) / test.peak_kpa / conduct.rate_pct_per_h
        corners += [(reached, level), (reached + (conduct.hold_h if level else conduct.watched_after_h), level)]
    time_s = np.arange(0, corners[-1][0] * 3600 + 1, conduct.interval_s)
    pressure = np.interp(time_s / 3600, *np.array(corners).T)
    load = pressure / test.peak_kpa
    load += conduct.lasting * (np.maximum.accumulate(load) - load)
    day, random = np.sin(2 * np.pi * time_s / 86400), np.random.default_rng(conduct.seed)

    def read(channel: Channel) -> Array:
        moved = conduct.response * (channel.calculated_mm or 0) * load + (channel.mm_per_c or 0) * 1.5 * day
        value, spread = {
            "pressure": (pressure, 0.1),
            "deformation": (20 + moved, 0.01),
            "strain": (-450 + (60 if channel.region == "base" else 240) * load, 1),
            "tendon_force": (3100 + 110 * load, 1.5),
            "temperature": (21 + 1.5 * day, 0.02),
            "air_temperature": (20 + 5 * day, 0.2),
            "humidity": (65 - 15 * day, 1),
            "wind_speed": (3 + day, 0.3),
            "wind_direction": (130 + 30 * day, 5),
            "irradiance": (600 * day.clip(0), 0),
        }[channel.quantity]
        return np.round(value + random.normal(0, spread * conduct.noise, time_s.size), 3)

    return time_s, {channel.id: read(channel) for channel in plan.channels}
