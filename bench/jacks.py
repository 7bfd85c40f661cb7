"""False and missed alerts, delay and accuracy of the jack analysis, on simulated tendons of many kinds.

Run: python -m bench.jacks [TENDONS]
"""

import sys
import time
from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np

from common.inputs import validate
from qa.prestress.live import follow
from qa.prestress.signal import Signal
from qa.prestress.tendon import Design
from simulators.jacks import Rig, simulate

FAULTS = {
    "overstress": "overstress", "long_elongation": "elongation", "short_elongation": "elongation",
    "force_drop": "force_drop", "out_of_step": "out_of_step", "short_hold": "short_hold", "gap": "stream_gap",
}  # fmt: skip


def draw(seed):
    random = np.random.default_rng(seed)
    strands, length = int(random.choice([4, 12, 19, 37, 55])), random.uniform(12, 160)
    tendon = {
        "id": "T", "strands": strands, "strand_area_mm2": 150, "modulus_mpa": 195000, "fptk_mpa": 1860,
        "jack_force_kn": strands * 279 * random.choice([0.7, 0.75, 0.8]), "friction": 0.18, "wobble_per_m": 0.0015,
        "stressed_ends": int(random.integers(1, 3)), "jack_strand_length_m": 0.7, "hold_s": 60, "draw_in_mm": 6,
        "segments": [{"length_m": 2}, {"length_m": length, "angle_rad": random.uniform(0, length / 25)}],
    }  # fmt: skip
    rig = Rig(
        rate_hz=random.choice([10, 10, 5, 2, 1]), ramp_pct_per_s=random.uniform(0.3, 2),
        stage_hold_s=random.choice([0, 5, 30]), ram_stroke_mm=random.choice([200, 300, 500]),
        release_s=random.uniform(1, 20), deviation_pct=random.uniform(-3.5, 6.5),
        force_noise_pct=random.uniform(0.02, 0.25), stroke_noise_mm=random.uniform(0.02, 0.3), seed=seed,
    )  # fmt: skip
    return validate(Design, {"tendon": tendon}), rig


def seen_by(design, simulation, until_s):
    signals = {}
    for end, stream in simulation.streams.items():
        sent = stream.time_s <= until_s
        signals[end] = Signal.of(1.8e9 + stream.time_s[sent], stream.force_kn[sent], stream.stroke_mm[sent])
    return follow(design, signals, {}, date(2027, 1, 15))


def delay_s(design, simulation, rule):
    for delay in np.arange(0.25, 6, 0.25):
        if any(each.rule == rule for each in seen_by(design, simulation, simulation.fault_at_s + delay).episodes):
            return delay
    return np.inf


def main(count):
    false, errors, missed, delays, cpu = [], [], defaultdict(list), defaultdict(list), []
    for seed in range(count):
        design, rig = draw(seed)
        sound = simulate(design.tendon, rig)
        began = time.process_time()
        views = [seen_by(design, sound, until) for until in np.linspace(0, sound.duration_s, 25)]
        cpu.append((time.process_time() - began) / len(views))
        false += {(seed, each.rule) for view in views for each in view.episodes}
        errors.append(100 * abs(views[-1].stressing.measured_mm / sound.elongation_mm - 1))
        for fault, rule in FAULTS.items():
            if fault == "out_of_step" and design.tendon.stressed_ends == 1:
                continue
            faulty = simulate(design.tendon, replace(rig, fault=fault))
            found = any(each.rule == rule for each in seen_by(design, faulty, np.inf).episodes)
            missed[fault].append(not found)
            if not found:
                print("missed", fault, "at seed", seed, "at", rig.rate_hz, "Hz")
            elif faulty.fault_at_s and fault != "gap" and rig.rate_hz == 10:
                delays[fault].append(delay_s(design, faulty, rule))
    print(f"{count} sound tendons, each looked at 25 times; false alerts: {false}")
    print(f"elongation error: median {np.median(errors):.2f} %, worst {max(errors):.2f} %")
    print(f"CPU for one analysis: {1000 * np.mean(cpu):.0f} ms")
    for fault, misses in missed.items():
        late = f"; at 10 Hz median {np.median(d)} s, worst {max(d)} s" if (d := delays[fault]) else ""
        print(f"{fault}: missed {sum(misses)} of {len(misses)}{late}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
