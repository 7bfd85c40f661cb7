"""Finish, gap to the bound and CPU time of the placement planner. The tests' referee judges every plan.

Run: python -m bench.placement [RANDOM_SLABS]
"""

import sys
import time

from tests.sequence import referee
from tests.sequence.slabs import SIX_DAYS, area, day, grid, planned, random_slab, slab

OPTIMA = [(3, 3, 1, 12), (6, 1, 1, 9), (4, 3, 1, 13), (5, 3, 1, 15), (4, 4, 1, 16), (5, 4, 1, 19), (6, 4, 2, 13)]
CALENDAR = {"working_days": SIX_DAYS, "holidays": [day(number) for number in range(40, 45)]}
IRREGULAR = {
    "openings": [area(60 + 70 * k, 75 + 70 * k, 30 * k + 10, 30 * k + 22) for k in range(9)],
    "zones": [area(100, 260, 80, 200, thickness_m=1.6), area(600, 747, 0, 369, ready=day(30))],
}
LARGE = {
    "1 a day": ({}, {}),
    "8 a day": ({"pours_per_day": 8}, {}),
    "4 and 4000 m³ a day, days off": ({"pours_per_day": 4, "volume_per_day_m3": 4000, **CALENDAR}, {}),
    "the same, with openings and zones": ({"pours_per_day": 4, "volume_per_day_m3": 4000, **CALENDAR}, IRREGULAR),
    "1000 m³ a day, days off": ({"pours_per_day": 2, "volume_per_day_m3": 1000, **CALENDAR}, {}),
    "progressive, 2 a day": ({"method": "progressive", "advance": "+x", "pours_per_day": 2}, {}),
}


def measure(data):
    began = time.process_time()
    plan = planned(data)
    cpu_s = time.process_time() - began
    lawful = plan.verdict == "ok" and not referee.faults(data, plan.model_dump(mode="json"))
    return plan, lawful, cpu_s


def report(name, data):
    plan, lawful, cpu_s = measure(data)
    print(f"| {name} | {len(plan.blocks)} | {plan.timing.days} | {plan.timing.gap_days} | {lawful} | {cpu_s:.1f} |")


def main(count):
    planned(grid(1, 1))  # loads the solver
    print("| Slab | Blocks | Days | Gap (days) | Lawful | CPU (s) |\n|---|---|---|---|---|---|")
    for across, up, pours, optimum in OPTIMA:
        report(f"{across} × {up}, {pours} a day (optimum {optimum})", grid(across, up, pours_per_day=pours))
    for name, (schedule, tables) in LARGE.items():
        report(name, slab([8.4] * 89, [8.4] * 44, schedule=schedule, **tables))
    runs = [measure(random_slab(seed)) for seed in range(count)]
    lawful, proven = sum(run[1] for run in runs), sum(bool(run[0].timing and run[0].timing.proven) for run in runs)
    print(f"\n{count} random slabs: {lawful} lawful, {proven} proven, at most {max(run[2] for run in runs):.1f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
