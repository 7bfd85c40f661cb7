"""Thick rafts simulated apart from the forecast: other heat laws, another solver, real-looking weather and noise."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.signal import lfilter

from common.inputs import validate
from thermal.pour import Pour
from thermal.series import Series

LAWS = ("affinity", "freiesleben", "exponential", "two_peaks")
STEP_H = 0.25
LIMIT_C = 25.0


@dataclass(frozen=True)
class Raft:
    law: str
    pour: Pour
    """Sizes and sensors only: no mix, no cover."""
    designed: Pour
    """With the mix and cover as a designer would know them, which is roughly."""
    readings: dict[str, Series]
    differential_c: np.ndarray
    """Core to surface without noise, at the readings' times."""


def _wander(random, steps, memory_h):
    keep = np.exp(-STEP_H / memory_h)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=steps), zi=[random.normal()])[0]


def _heat_law(law, random):
    """A function from (state, temperature, hours) to (new state, share of the final heat)."""
    activation = random.uniform(3800, 5400)

    def aged(state, temp_c):
        return state + STEP_H * np.exp(activation * (1 / 293.15 - 1 / (temp_c + 273.15)))

    if law == "affinity":  # Cervera's chemical affinity, driven by the degree of hydration
        speed, seed, brake = random.uniform(0.18, 0.6), 10 ** random.uniform(-3.5, -2), random.uniform(4.5, 7.5)

        def advance(share, temp_c, _hours):
            for _ in range(4):
                rate = speed * (seed + share) * (1 - share) * np.exp(-brake * share)
                share = share + rate * aged(0, temp_c) / 4
            return share, share * 1.15

    elif law == "freiesleben":  # Freiesleben Hansen and Pedersen's three-parameter exponential
        tau_h, beta = random.uniform(11, 38), random.uniform(0.55, 1.2)

        def advance(state, temp_c, _hours):
            return (state := aged(state, temp_c)), np.exp(-((tau_h / state) ** beta))

    elif law == "exponential":  # the codes' law, in clock time
        rate = random.uniform(0.35, 1.2) / 24

        def advance(state, _temp_c, hours):
            return state, np.full_like(state, 1 - np.exp(-rate * hours))

    else:  # a retarded cement, then slag
        delay_h, first_h, second_h = random.uniform(2, 14), random.uniform(9, 16), random.uniform(50, 140)
        slag = random.uniform(0.3, 0.55)

        def advance(state, temp_c, _hours):
            since = np.maximum((state := aged(state, temp_c)) - delay_h, 1e-6)
            return state, (1 - slag) / (1 + (first_h / since) ** 2.5) + slag / (1 + (second_h / since) ** 1.6)

    return advance


def simulate(seed, hours=240):
    random, law = np.random.default_rng(seed), LAWS[seed % len(LAWS)]
    thickness_m, rise_c, conductivity = random.uniform(1.2, 4), random.uniform(36, 62), random.uniform(1.8, 2.9)
    mean_c, start_h = random.uniform(3, 30), int(random.integers(6, 22))
    placing_c = float(np.clip(mean_c + random.uniform(0, 8), 8, 32))
    cover_m2k_w = random.choice([0.03, 0.1, 0.2, 0.35, 0.6]) * random.uniform(0.8, 1.2)
    ages_h = np.arange(0, hours + STEP_H / 2, STEP_H)
    steps, clock = len(ages_h), 2 * np.pi * (ages_h + start_h) / 24

    clear = np.clip(0.65 + 0.3 * _wander(random, steps, 40), 0.1, 1)
    wave = np.cos(clock - 2 * np.pi * 15 / 24) + 0.2 * np.cos(2 * (clock - 2 * np.pi * 13.5 / 24))
    air_c = mean_c + 2.5 * _wander(random, steps, 72) + random.uniform(3, 8) * clear * wave
    air_c += 0.5 * _wander(random, steps, 2)
    sun_w_m2 = random.uniform(0, 550) * clear * np.maximum(-np.cos(clock), 0) - 50 * clear
    film_w_m2k = 18 * np.exp(0.3 * _wander(random, steps, 12))

    cells = 40
    widths = np.append(np.full(cells, thickness_m / cells), 0.05 * 1.35 ** np.arange(12))
    soil = np.arange(len(widths)) >= cells
    capacity = widths * np.where(soil, random.uniform(1.8e6, 3e6), 2.35e6) / (STEP_H * 3600)
    half = widths / 2 / np.where(soil, random.uniform(0.9, 2.6), conductivity)
    links = 1 / (half[1:] + half[:-1])
    matrix = np.diag(capacity + np.append(links, 0) + np.append(0, links)) - np.diag(links, 1) - np.diag(links, -1)
    factors, advance = lu_factor(matrix), _heat_law(law, random)
    temp_c, state, share = np.where(soil, mean_c + random.uniform(-4, 2), placing_c), np.zeros(cells), np.zeros(cells)
    depths_m = np.array([0.05, thickness_m / 2, thickness_m - 0.05])
    actual_m, centres_m = depths_m + random.normal(0, [0.01, 0.05, 0.01]), np.cumsum(widths) - widths / 2
    found = [np.full(3, placing_c)]
    for step in range(1, steps):
        before = share
        state, share = advance(state, temp_c[:cells], ages_h[step])
        outside_c = air_c[step] + sun_w_m2[step] / film_w_m2k[step]
        flux = (outside_c - temp_c[0]) / (half[0] + cover_m2k_w + 1 / film_w_m2k[step])
        load = capacity * (temp_c + np.append(rise_c * (share - before), np.zeros(12)))
        load[0] += flux
        temp_c = lu_solve(factors, load)
        base_c = temp_c[cells - 1] + (temp_c[cells] - temp_c[cells - 1]) * half[cells - 1] * links[cells - 1]
        profile = [temp_c[0] + flux * half[0], *temp_c[:cells], base_c]
        found.append(np.interp(actual_m, [0, *centres_m[:cells], thickness_m], profile))
    true_c = np.column_stack([found, air_c])
    read_c = true_c + random.normal(0, 0.25, 4) + random.normal(0, 0.15, true_c.shape)

    placed_at = datetime.fromisoformat("2026-05-01T00:00:00+08:00") + timedelta(hours=start_h)
    names, roles = ("top", "mid", "bottom", "air"), ("surface", "core", "bottom", "air")
    sensors = [{"id": n, "role": r, "depth_m": d} for n, r, d in zip(names, roles, [*depths_m, None], strict=True)]
    section = {"id": f"raft-{seed}", "placed_at": placed_at, "timezone": "Asia/Shanghai", "thickness_m": thickness_m}
    section |= {"length_m": 40, "width_m": 30, "placing_temp_c": round(placing_c), "standards": []}
    plain = {"pour": section, "sensors": sensors, "limits": {"core_surface_c": LIMIT_C}}
    designed = {
        "mix": {"grade": "C35", "adiabatic_rise_c": rise_c * random.uniform(0.88, 1.12)},
        "cover": {"top_w_m2k": random.uniform(0.75, 1.3) / (cover_m2k_w + 1 / 18)},
        "weather": {"air_c": mean_c},
    }
    time_s = placed_at.timestamp() + 3600 * ages_h
    return Raft(
        law,
        validate(Pour, plain),
        validate(Pour, plain | designed),
        {name: Series(time_s, read_c[:, index]) for index, name in enumerate(names)},
        true_c[:, :3].max(axis=1) - true_c[:, [0, 2]].min(axis=1),
    )
