"""Backtests the forecast: python -m bench.forecast [--data DIR] [--rafts N] [--jobs N]

Each forecast is given only the readings up to its cut-off, screened as the server would screen them. DIR holds
andes-block/readings.csv and korea-cubes/readings.csv; without it only the simulated rafts are run.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bench import rafts
from common.inputs import load_toml, validate
from ingest.files import pour_readings
from thermal.forecast.engine import forecast
from thermal.forecast.steady import Odds, warns
from thermal.inputs import Cover, Mix, Weather
from thermal.model import air
from thermal.model.case import prepare
from thermal.model.method import analyse
from thermal.model.temperatures import at_depths, solve
from thermal.pour import Pour
from thermal.series import Series
from thermal.watch import valid_readings

EXAMPLES = Path(__file__).parent.parent / "examples"
FIRST_SEED = 1000
WATCHED_H, EVERY_H = 120, 3


@dataclass(frozen=True)
class Trial:
    cut_h: float
    error_c: float
    last_value_c: float
    code_c: float
    held: float
    width_c: float
    peak_miss_c: float
    peak_held: bool
    seconds: float


def hours(pour, series):
    return (series.time_s - pour.pour.placed_at.timestamp()) / 3600


def until(pour, readings, cut_h):
    cut = {name: Series(*(each[hours(pour, series) <= cut_h] for each in series)) for name, series in readings.items()}
    return valid_readings(pour, cut)


def code_method(pour, seen, designed):
    """Where no mix is published: a 50 °C rise, the code's defaults, bare faces and the mean air so far."""
    if designed is None:
        mean_c = float(
            np.mean([seen[s.id].value_c.mean() for s in pour.sensors if not s.embedded and s.id in seen] or 20)
        )
        tables = {"mix": Mix(grade="C35", adiabatic_rise_c=50), "cover": Cover(), "weather": Weather(air_c=mean_c)}
        designed = pour.model_copy(update=tables)
    slab, ages_h = prepare(designed).slab, np.arange(28 * 24.0)
    depths_m = np.array([sensor.depth_m for sensor in pour.sensors if sensor.embedded])
    return ages_h, at_depths(slab, solve(slab, ages_h, air.air_c(designed, ages_h)), depths_m).T


def trial(pour, readings, cut_h, designed=None):
    seen = until(pour, readings, cut_h)
    started = time.process_time()
    result = forecast(pour, seen)
    seconds = time.process_time() - started
    middle, low, high = (result.series(field) for field in ("value_c", "low_c", "high_c"))
    ages_h, coded = code_method(pour, seen, designed)
    rows, peak_c = [], -np.inf
    for sensor, code_c in zip((s.id for s in pour.sensors if s.embedded), coded, strict=True):
        at_h, read_h = hours(pour, middle[sensor]), hours(pour, readings[sensor])
        true_c = np.interp(at_h, read_h, readings[sensor].value_c)
        peak_c = max(peak_c, readings[sensor].value_c[read_h <= at_h[-1]].max())
        guesses = middle[sensor].value_c, seen[sensor].value_c[-1], np.interp(at_h, ages_h, code_c)
        inside = (low[sensor].value_c <= true_c) & (true_c <= high[sensor].value_c)
        rows.append([*(np.abs(each - true_c) for each in guesses), inside, high[sensor].value_c - low[sensor].value_c])
    peak_held = result.peak_low_c - 0.01 <= peak_c <= result.peak_high_c + 0.01
    return Trial(cut_h, *np.mean(rows, axis=(0, 2)), result.peak_c - peak_c, peak_held, seconds)


def rise_hours(pour, readings):
    """When the hottest probe has made 70 % of its rise, and all of it."""
    embedded = [readings[sensor.id] for sensor in pour.sensors if sensor.embedded]
    ages_h = np.arange(3, 200, 0.05)
    rise_c = np.max([np.interp(ages_h, hours(pour, each), each.value_c) for each in embedded], axis=0)
    rise_c -= pour.pour.placing_temp_c
    return ages_h[np.argmax(rise_c >= 0.7 * rise_c.max())], ages_h[rise_c.argmax()]


def logs(data):
    andes = tomllib.loads((EXAMPLES / "andes-block.toml").read_text())
    yield "Block outdoors, five probes", validate(Pour, andes), data / "andes-block/readings.csv", 4
    lone = validate(Pour, andes | {"sensors": andes["sensors"][2:3]})
    yield "The same, core probe alone, no air", lone, data / "andes-block/readings.csv", 4
    for number in range(1, 5):
        cube = tomllib.loads((EXAMPLES / "cube.toml").read_text())
        place = "outdoor" if number == 4 else "indoor"
        cube["sensors"][0]["id"], cube["sensors"][1]["id"] = f"TC-A-{number}_C", f"ambient_{place}_C"
        yield f"Cube {number}, {place}s", validate(Pour, cube), data / "korea-cubes/readings.csv", 10


def backtest_log(case):
    name, pour, path, every_h = case
    readings = pour_readings(path, pour)[0]
    last_h = min(hours(pour, series)[-1] for series in readings.values()) - 72
    seen_h, peak_h = rise_hours(pour, readings)
    later = [trial(pour, readings, cut_h) for cut_h in np.arange(24, last_h, every_h)]
    return name, later, [trial(pour, readings, cut_h) for cut_h in np.arange(seen_h, peak_h)]


def backtest_raft(seed):
    raft = rafts.simulate(seed)
    seen_h, peak_h = rise_hours(raft.pour, raft.readings)
    rising_h = [cut_h for cut_h in np.linspace(seen_h, peak_h, 4)[:3] if cut_h <= 168]
    found = {}
    for name, pour in (("no mix or cover given", raft.pour), ("mix and cover roughly known", raft.designed)):
        found[name] = [
            [trial(pour, raft.readings, h, raft.designed) for h in cuts] for cuts in ((24, 48, 96), rising_h)
        ]
    return found, watch(raft)


def watch(raft):
    """Run forecasts as the server does, up to the first breach. Gives its age, and when warnings opened."""
    ages_h = hours(raft.pour, raft.readings["mid"])
    over = raft.differential_c > rafts.LIMIT_C
    breach_h = float(ages_h[over.argmax()]) if over.any() else None
    history, opened, warning = [], [], False
    for cut_h in np.arange(EVERY_H, min(breach_h or WATCHED_H, WATCHED_H + 48), EVERY_H):
        (outlook,) = forecast(raft.pour, until(raft.pour, raft.readings, cut_h)).outlooks
        history.append(Odds(cut_h * 3600, outlook.probability))
        was, warning = warning, warns(warning, history)
        if warning and not was:
            opened.append(float(cut_h))
    return breach_h, opened, warning, float(raft.differential_c.max())


def print_accuracy(groups):
    print("\n| From 24 h on | Cut-offs | Mean error | Worst | Last value | Code method | In band | Band width |")
    print("|---" * 8 + "|")
    for name, later, _rising in groups:
        error, last, code, held, width = np.mean(
            [(t.error_c, t.last_value_c, t.code_c, t.held, t.width_c) for t in later], 0
        )
        worst = max(each.error_c for each in later)
        print(
            f"| {name} | {len(later)} | {error:.2f} | {worst:.1f} "
            f"| {last:.1f} | {code:.1f} | {held:.0%} | {width:.1f} |"
        )
    print("\n| Peak, from 70 % of the rise | Cut-offs | Miss at 70 % | Median miss | Worst | Within 3 °C | In band |")
    print("|---" * 7 + "|")
    for name, _later, runs in groups:
        rising = [each for run in runs for each in run]
        misses = np.array([each.peak_miss_c for each in rising])
        first = np.median([abs(run[0].peak_miss_c) for run in runs if run])
        print(
            f"| {name} | {len(misses)} | {first:.1f} | {np.median(abs(misses)):.1f} | {max(misses, key=abs):+.1f} "
            f"| {np.mean(abs(misses) <= 3):.0%} | {np.mean([each.peak_held for each in rising]):.0%} |"
        )
    seconds = [each.seconds for _name, later, _rising in groups for each in later]
    print(f"\nCPU time of a forecast of one station: median {np.median(seconds):.2f} s, longest {max(seconds):.2f} s")


def print_warnings(watched):
    leads = [breach - opened[-1] if standing else 0 for breach, opened, standing, _most in watched if breach]
    safe = [(opened, most) for breach, opened, _standing, most in watched if not breach]
    false = [f"{most:.1f}" for opened, most in safe if opened]
    print(f"\n{len(leads)} rafts passed {rafts.LIMIT_C:g} °C; {leads.count(0)} of them with no warning standing")
    print(f"Warning in hours: median {np.median(leads):.1f}, quartiles {np.percentile(leads, [25, 75]).round(1)}")
    print(f"{len(safe)} rafts did not; {len(false)} of them were warned, and reached {', '.join(false) or '-'} °C")
    print(f"Rafts whose warning opened more than once: {sum(len(opened) > 1 for _b, opened, *_rest in watched)}")


def time_code_method():
    pour, seconds = load_toml(Pour, EXAMPLES / "raft.toml"), []
    for _ in range(11):
        started = time.process_time()
        analyse(pour)
        seconds.append(time.process_time() - started)
    print(f"CPU time of the code method with its three questions: median {np.median(seconds):.3f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("POURWATCH_TEST_DATA"))
    parser.add_argument("--rafts", type=int, default=32)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    time_code_method()
    with ProcessPoolExecutor(options.jobs) as pool:
        measured = pool.map(backtest_log, logs(options.data) if options.data else [])
        groups = [(name, later, [rising]) for name, later, rising in measured]
        if groups:
            print_accuracy(groups)
        simulated = list(pool.map(backtest_raft, range(FIRST_SEED, FIRST_SEED + options.rafts)))
    if not simulated:
        return
    groups = []
    for name in simulated[0][0]:
        runs = [found[name] for found, _watched in simulated]
        groups.append((f"Simulated rafts, {name}", [each for run in runs for each in run[0]], [run[1] for run in runs]))
    print_accuracy(groups)
    print_warnings([watched for _found, watched in simulated])


if __name__ == "__main__":
    main()
