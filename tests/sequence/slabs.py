"""Slab files as plain data."""

import random
from datetime import date, timedelta

from common.inputs import validate
from thermal.sequence.inputs import SlabFile
from thermal.sequence.planner import make_plan

START = date(2026, 7, 1)  # a Wednesday
SIX_DAYS = ["mon", "tue", "wed", "thu", "fri", "sat"]


def day(number):
    return START + timedelta(number)


def area(x0, x1, y0, y1, **more):
    return {"x0_m": x0, "x1_m": x1, "y0_m": y0, "y1_m": y1, **more}


def slab(spans_x, spans_y, *, schedule=None, section=None, **tables):
    return {
        "slab": {"id": "s", "spans_x_m": spans_x, "spans_y_m": spans_y, "thickness_m": 1.0, **(section or {})},
        "schedule": {"method": "skip", "start": START, **(schedule or {})},
        **tables,
    }


def grid(across, up, **schedule):
    """So many blocks each way, all 36 m square and of 1296 m³."""
    spans = [[6.0, *[12.0] * (3 * count - 1), 6.0] for count in (across, up)]
    return slab(*spans, schedule=schedule)


def planned(data):
    return make_plan(validate(SlabFile, data))


def offsets(plan):
    return {block.id: (block.date - START).days for block in plan.blocks}


def random_slab(seed, most_spans=13):
    """Uneven spans; an L, a U or a rectangle; openings, zones and every kind of constraint on dates."""
    rng = random.Random(seed)
    spans = [
        [rng.choice([6.0, 7.2, 7.5, 8.1, 8.4, 9.0, 10.0]) for _ in range(rng.randint(n, most_spans))] for n in (6, 3)
    ]
    x, y = (round(sum(each), 1) for each in spans)

    def somewhere(most):
        x0, y0 = round(rng.uniform(0, x - 2), 1), round(rng.uniform(0, y - 2), 1)
        return area(x0, round(min(x, x0 + rng.uniform(1, most)), 1), y0, round(min(y, y0 + rng.uniform(1, most)), 1))

    a, b, c = (
        round(x * rng.uniform(0.25, 0.45), 1),
        round(x * rng.uniform(0.55, 0.75), 1),
        round(y * rng.uniform(0.3, 0.7), 1),
    )
    outline = rng.choice(
        [
            [[0, 0], [x, 0], [x, y], [0, y]],
            [[0, 0], [x, 0], [x, c], [a, c], [a, y], [0, y]],
            [[0, 0], [x, 0], [x, y], [b, y], [b, c], [a, c], [a, y], [0, y]],
        ]
    )
    schedule = {
        "pours_per_day": rng.randint(1, 3),
        "holidays": [day(rng.randrange(30)) for _ in range(rng.randint(0, 4))],
    }
    if rng.random() < 0.3:
        schedule |= {"method": "progressive", "advance": rng.choice(["+x", "-x", "+y", "-y"])}
    if rng.random() < 0.5:
        schedule["working_days"] = SIX_DAYS
    if rng.random() < 0.5:
        schedule["volume_per_day_m3"] = rng.choice([900, 1500, 2500])
    if rng.random() < 0.3:
        schedule["ready"] = {"B2": day(rng.randrange(15))}
    if rng.random() < 0.3:
        schedule["pinned"] = {"B1": day(117)}  # a Monday, late enough for either method
    zones = [somewhere(40) | {"thickness_m": rng.choice([0.6, 1.5, 2.2])} for _ in range(rng.randint(0, 2))]
    zones += [somewhere(30) | {"ready": day(rng.randrange(20))} for _ in range(rng.randint(0, 1))]
    return slab(
        *spans,
        section={"outline_m": outline},
        schedule=schedule,
        openings=[somewhere(20) for _ in range(rng.randint(0, 2))],
        zones=zones,
        no_joint=[somewhere(6) for _ in range(rng.randint(0, 2))],
    )
