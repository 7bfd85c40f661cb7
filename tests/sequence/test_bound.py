"""A bound that was too high would call a slow plan proven."""

import random
from collections import Counter
from itertools import product

import pytest

from tests.sequence.slabs import START
from thermal.sequence import solver
from thermal.sequence.inputs import Schedule
from thermal.sequence.problem import Problem, Rule, Task, daily_loads


def fits(starts, volumes, pours):
    """With 100 m³ a day, and no work on Sundays, which are days 4, 11 and so on."""
    count, poured = Counter(), Counter()
    for start, volume in zip(starts, volumes, strict=True):
        for offset, done in enumerate(range(0, volume, 100)):
            count[start + offset] += 1
            poured[start + offset] += min(100, volume - done)
    return max(count.values()) <= pours and max(poured.values()) <= 100 and all(day % 7 != 4 for day in count)


@pytest.mark.parametrize("seed", range(12))
def test_the_proven_finish_is_the_earliest_of_all_schedules(seed):
    rng = random.Random(seed)
    volumes = [rng.choice([20, 30, 35, 45, 55, 70, 100, 130]) for _ in range(5)]
    ready, pours = [rng.choice([0, 0, 0, 2]) for _ in volumes], rng.randint(2, 4)
    schedule = Schedule(
        pours_per_day=pours, volume_per_day_m3=100, working_days=["mon", "tue", "wed", "thu", "fri", "sat"]
    )
    rules = [Rule(kind) for kind in ("start", "pours", "supply", "calendar")]
    rules += [Rule("ready", (task,), day) for task, day in enumerate(ready)]
    problem = Problem(schedule, START, [Task("", daily_loads(volume, 100_000)) for volume in volumes], rules)
    found = solver.earliest(problem)
    assert fits(found.starts, volumes, pours)
    assert found.bound == problem.finish(found.starts)
    sooner = [range(day, found.bound - (volume > 100)) for day, volume in zip(ready, volumes, strict=True)]
    assert not any(fits(starts, volumes, pours) for starts in product(*sooner))
