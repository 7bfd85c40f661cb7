"""A raft that heats and cools, and the probes in it.

The physics is deliberately its own, and simple, so that what it produces is a fair test of ``thermal``'s models.
"""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from thermal.pour import Pour
from thermal.series import moment

NODES = 21
CONDUCTIVITY_W_MK = 2.33
DIFFUSIVITY_M2_S = 0.0035 / 3600
GROUND_W_M2K = 1.0
RESOLUTION_C = 0.0625
"""Of a DS18B20."""

Fault = Callable[[float, float], float | None]
"""From the time and the true value to what the probe sends; ``None`` is nothing."""


def dies(at_s: float) -> Fault:
    return lambda time_s, value_c: None if time_s >= at_s else value_c


def sends(code_c: float, from_s: float, until_s: float = math.inf) -> Fault:
    """Such as −127 from an unplugged DS18B20, or 85 as it powers up."""
    return lambda time_s, value_c: code_c if from_s <= time_s < until_s else value_c


def sticks(at_s: float) -> Fault:
    held: list[float] = []

    def stuck(time_s: float, value_c: float) -> float:
        if time_s >= at_s and not held:
            held.append(value_c)
        return held[0] if held else value_c

    return stuck


@dataclass
class Raft:
    """Heat flows through the depth only. Cement hydrates faster when hot (Arrhenius), and slows as it is used up."""

    pour: Pour
    air_c: Callable[[float], float]
    top_w_m2k: float
    rise_c: float = 42.0
    ground_c: float = 16.0
    faults: dict[str, Fault] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        about = self.pour.pour
        self.time_s = about.placed_at.timestamp()
        self._depths_m = np.linspace(0, about.thickness_m, NODES)
        self._concrete_c = np.full(NODES, about.placing_temp_c or 20.0)
        self._age_h = np.zeros(NODES)
        self._random = random.Random(self.seed)

    def advance(self, until_s: float, speed: float = 1) -> None:
        """With a ``speed`` above 1, that many seconds pass in the concrete for each on the clock."""
        pitch_m = self._depths_m[1]
        top = self.top_w_m2k * pitch_m / CONDUCTIVITY_W_MK
        base = GROUND_W_M2K * pitch_m / CONDUCTIVITY_W_MK
        span_s = (until_s - self.time_s) * speed
        steps = math.ceil(span_s / min(900, 0.4 * pitch_m**2 / DIFFUSIVITY_M2_S / (1 + max(top, base))))
        air_c, concrete_c = self.air_c(until_s), self._concrete_c
        for _ in range(steps):
            step_s = span_s / steps
            before = self._heat()
            self._age_h += step_s / 3600 * np.exp(4000 * (1 / 293.15 - 1 / (273.15 + concrete_c)))
            above = concrete_c[1] + 2 * top * (air_c - concrete_c[0])
            below = concrete_c[-2] + 2 * base * (self.ground_c - concrete_c[-1])
            curvature = np.diff(np.concatenate([[above], concrete_c, [below]]), 2)
            concrete_c += DIFFUSIVITY_M2_S * step_s / pitch_m**2 * curvature + self._heat() - before
        self.time_s = until_s

    def _heat(self) -> Any:
        return self.rise_c * self._age_h**1.6 / (self._age_h**1.6 + 45**1.6)

    def at_depth(self, depth_m: float) -> float:
        return float(np.interp(depth_m, self._depths_m, self._concrete_c))

    def values(self) -> dict[str, float]:
        """What each probe sends now."""
        sent = {}
        for sensor in self.pour.sensors:
            if sensor.embedded:
                true_c = self.at_depth(self.pour.pour.thickness_m / 2 if sensor.depth_m is None else sensor.depth_m)
            else:
                true_c = self.air_c(self.time_s)
            value_c: float | None = round((true_c + self._random.gauss(0, 0.03)) / RESOLUTION_C) * RESOLUTION_C
            if value_c is not None and sensor.id in self.faults:
                value_c = self.faults[sensor.id](self.time_s, value_c)
            if value_c is not None:
                sent[sensor.id] = value_c
        return sent

    def message(self) -> dict[str, Any]:
        return {"time": moment(self.time_s).isoformat(), "values": self.values()}

    def messages(self, until_s: float, every_s: float) -> Iterator[dict[str, Any]]:
        while self.time_s + every_s <= until_s:
            self.advance(self.time_s + every_s)
            yield self.message()
