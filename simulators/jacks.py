"""Jacks that stress a tendon as a crew would, with noise, ram resets and faults. Nothing here touches the network."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np

from qa.prestress.calibration import Calibration
from qa.prestress.friction import Array, Profile
from qa.prestress.tendon import End, Tendon

Fault = Literal["overstress", "long_elongation", "short_elongation", "force_drop", "out_of_step", "short_hold", "gap"]

RETRACTED_MM = 15.0
SLACK_TAKEN_UP = 0.04
"""The share of the jacking force at which the strands lie tight."""


@dataclass(frozen=True)
class Rig:
    """How the crew and its instruments behave."""

    fault: Fault | None = None
    rate_hz: float = 10
    ramp_pct_per_s: float = 0.8
    stage_hold_s: float = 10
    ram_stroke_mm: float = 250
    slack_mm: float = 12
    draw_in_mm: float = 5
    release_s: float = 8
    deviation_pct: float = -1.0
    """The true elongation against theory."""
    force_noise_pct: float = 0.15
    stroke_noise_mm: float = 0.15
    spikes_per_sample: float = 0.001
    seed: int = 0


@dataclass(frozen=True)
class Stream:
    """One jack's samples, timed in seconds from the start."""

    time_s: Array
    force_kn: Array
    stroke_mm: Array


@dataclass(frozen=True)
class Simulation:
    streams: dict[End, Stream]
    elongation_mm: float
    resets: int
    fault_at_s: float | None
    """When the fault was there to be seen."""

    @property
    def duration_s(self) -> float:
        return max(float(stream.time_s[-1]) for stream in self.streams.values())

    def payloads(
        self, start: datetime, calibrations: Mapping[End, Calibration] | None = None
    ) -> Iterator[tuple[float, End, dict[str, Any]]]:
        """Seconds from the start, end and payload, in order. A jack with a calibration sends pressure."""
        rows = [
            (float(time), end, float(force), float(stroke))
            for end, stream in self.streams.items()
            for time, force, stroke in zip(stream.time_s, stream.force_kn, stream.stroke_mm, strict=True)
        ]
        for time, end, force, stroke in sorted(rows):
            jack = (calibrations or {}).get(end)
            load = {"pressure_mpa": round(jack.pressure_mpa(force), 3)} if jack else {"force_kn": round(force, 1)}
            moment = (start + timedelta(seconds=time)).isoformat(timespec="milliseconds")
            yield time, end, {"time": moment, **load, "stroke_mm": round(stroke, 2)}


@dataclass
class _Crew:
    """Works one jack, and notes the corners of its course as (seconds, share of the force, stroke)."""

    rig: Rig
    full_travel_mm: float
    in_jack_mm: float
    corners: list[tuple[float, float, float]] = field(default_factory=lambda: [(0.0, 0.0, RETRACTED_MM)])

    @property
    def now_s(self) -> float:
        return self.corners[-1][0]

    @property
    def share(self) -> float:
        return self.corners[-1][1]

    def move(self, seconds: float, share: float | None = None, travel_mm: float = 0) -> None:
        time, was, stroke = self.corners[-1]
        self.corners.append((time + seconds, was if share is None else share, stroke + travel_mm))

    def pull(self, share: float, slack_mm: float = 0, pace: float = 1) -> None:
        gain = share - self.share
        self.move(100 * abs(gain) / self.rig.ramp_pct_per_s / pace, share, gain * self.full_travel_mm + slack_mm)

    def let_off(self) -> None:
        """The wedges seat, the strand in the jack goes slack, and the ram is drawn back."""
        share = self.share
        self.move(0.4 * self.rig.release_s, 0.85 * share, -self.rig.draw_in_mm - 0.15 * share * self.in_jack_mm)
        self.move(0.6 * self.rig.release_s, 0, -0.85 * share * self.in_jack_mm)
        self.move(4, travel_mm=RETRACTED_MM - self.corners[-1][2])
        self.move(2)

    def reset(self) -> None:
        share = self.share
        self.move(2)
        self.let_off()
        self.move(1, travel_mm=3)
        self.move(3, 0.85 * share, 0.85 * share * self.in_jack_mm)
        self.move(2, share, self.rig.draw_in_mm + 0.15 * share * self.in_jack_mm)

    def lose_strand(self, strands: int) -> None:
        share, left = self.share, 1 - 1 / max(strands, 2)
        self.move(0.05, share * left)
        self.full_travel_mm /= left
        self.move(3)
        self.pull(share)


def simulate(tendon: Tendon, rig: Rig | None = None) -> Simulation:
    rig = rig or Rig()
    profile = Profile(tendon)
    scale = 1 + {"long_elongation": 14, "short_elongation": -11}.get(rig.fault or "", rig.deviation_pct) / 100
    in_jack = tendon.jack_force_kn * tendon.jack_stretch_mm_per_kn
    travels = {end: scale * profile.elongations_mm[end] + in_jack for end in tendon.ends}
    pull_share = (rig.ram_stroke_mm - RETRACTED_MM - rig.slack_mm - 15) / max(travels.values())
    resets = [float(share) for share in np.arange(pull_share, 0.97, pull_share)]
    streams, seen_s = {}, []
    for number, end in enumerate(tendon.ends):
        crew = _Crew(rig, travels[end], in_jack)
        seen_s.append(_work(crew, tendon, resets, faulty=end == tendon.ends[-1]))
        streams[end] = _sample(crew, tendon, np.random.default_rng([rig.seed, number]), seen_s[-1])
    return Simulation(streams, scale * profile.theoretical_mm, len(resets), seen_s[-1])


def _work(crew: _Crew, tendon: Tendon, resets: list[float], faulty: bool) -> float | None:
    """Stress to the end, and say when the fault showed. Only the last end has it, but the other keeps pace."""
    rig, seen_s = crew.rig, None
    stages = [share / 100 for share in tendon.stages_pct]
    crew.move(2)
    crew.pull(SLACK_TAKEN_UP, rig.slack_mm)
    for share in sorted({*stages, *resets}):
        if rig.fault == "out_of_step" and share == stages[1]:
            lag_s = 90 * (share - crew.share) / rig.ramp_pct_per_s
            seen_s = crew.now_s + 2 * tendon.setting("step_tolerance_pct") / rig.ramp_pct_per_s
            crew.move(lag_s if faulty else 0)
            crew.pull(share)
            crew.move(0 if faulty else lag_s)
        crew.pull(share)
        if share in resets:
            crew.reset()
        if share in stages[:-1]:
            if rig.fault == "gap" and share == stages[1] and faulty:
                seen_s = crew.now_s
            crew.move(rig.stage_hold_s)
    if rig.fault == "overstress" and faulty:
        limit = min(1 + tendon.setting("overpull_pct") / 100, 0.8 / tendon.stress_ratio(tendon.jack_force_kn))
        crew.pull(limit + 0.01)
        seen_s = crew.now_s
        crew.pull(limit + 0.025)
    if rig.fault == "force_drop" and faulty:
        crew.move(2)
        seen_s = crew.now_s
        crew.lose_strand(tendon.strands)
    if rig.fault == "short_hold" and faulty:
        crew.move(0.2 * tendon.setting("hold_s"))
        seen_s = crew.now_s + 0.04 * rig.release_s
    else:
        crew.move(tendon.setting("hold_s") + 1)
    crew.let_off()
    return seen_s


def _sample(crew: _Crew, tendon: Tendon, random: np.random.Generator, fault_s: float | None) -> Stream:
    rig = crew.rig
    corners_s, shares, strokes = np.array(crew.corners).T
    time = np.round(np.arange(random.uniform(0, 1 / rig.rate_hz), corners_s[-1], 1 / rig.rate_hz), 3)
    if rig.fault == "gap" and fault_s is not None:
        ramp_s = 4.5 / rig.ramp_pct_per_s
        time = time[(time < fault_s - ramp_s) | (time > fault_s + rig.stage_hold_s + ramp_s)]
    share = np.interp(time, corners_s, shares) + random.normal(0, rig.force_noise_pct / 100, time.size)
    stroke = np.interp(time, corners_s, strokes) + random.normal(0, rig.stroke_noise_mm, time.size)
    for values, size in ((share, 0.3), (stroke, 40)):
        spiked = (random.random(time.size) < 5 * rig.spikes_per_sample) & (np.arange(time.size) % 5 == 2)
        values[spiked] += random.choice([-size, size], spiked.sum())
    return Stream(time, share * tendon.jack_force_kn, stroke)
