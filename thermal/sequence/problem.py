"""The scheduling problem in whole days from the start, as a list of rules that can be dropped one by one."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Literal

from thermal.sequence.inputs import Schedule

Kind = Literal[
    "start", "finish_by", "ready", "pinned", "after_cast", "joint", "support", "order", "pours", "supply", "calendar"
]  # fmt: skip


@dataclass(frozen=True)
class Task:
    """A pour on consecutive days, with the litres that it takes on each."""

    id: str
    loads: tuple[int, ...]
    previous: int | None = None

    @property
    def days(self) -> int:
        return len(self.loads)


@dataclass(frozen=True)
class Rule:
    """One constraint.

    The two tasks of a ``joint`` keep the gap. If it is ``directed`` and the ``order`` rule holds, the first goes first,
    unless the joint's ``flip`` is set: a checkerboard may start on either colour.
    """

    kind: Kind
    tasks: tuple[int, ...] = ()
    day: int = 0
    directed: bool = False
    flip: int | None = None
    other: str = ""  # the cast block of an ``after_cast``


@dataclass(frozen=True)
class Link:
    first: int
    second: int
    directed: bool
    flip: int | None


@dataclass(frozen=True)
class Problem:
    schedule: Schedule
    origin: dt.date
    tasks: Sequence[Task]
    rules: Sequence[Rule]
    taken: dict[int, tuple[int, int]] = field(default_factory=dict)  # by day: pours and litres of cast blocks
    floor: int = 0  # the last day of the cast blocks

    def only(self, rules: Sequence[Rule]) -> "Problem":
        return replace(self, rules=rules)

    def part(self, tasks: Sequence[int]) -> "Problem":
        """Some of the tasks, numbered anew, with the rules that concern only them."""
        number = {task: place for place, task in enumerate(tasks)}
        kept = [rule for rule in self.rules if all(task in number for task in rule.tasks)]
        rules = [replace(rule, tasks=tuple(number[task] for task in rule.tasks)) for rule in kept]
        return replace(self, tasks=[self.tasks[task] for task in tasks], rules=rules)

    def date(self, day: int) -> dt.date:
        return self.origin + dt.timedelta(days=day)

    def finish(self, starts: Sequence[int]) -> int:
        return max([self.floor, *(day + task.days - 1 for day, task in zip(starts, self.tasks, strict=True))])

    def moves(self, starts: Sequence[int]) -> int:
        return sum(task.previous not in (None, day) for day, task in zip(starts, self.tasks, strict=True))

    def lag(self, task: int) -> int:
        """From a task's first day to the first on which a neighbour may follow."""
        return self.tasks[task].days - 1 + self.schedule.gap_days

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        return frozenset(rule.kind for rule in self.rules)

    @cached_property
    def pours(self) -> int | None:
        return (self.schedule.pours_per_day or 1) if "pours" in self.kinds else None

    @cached_property
    def litres(self) -> int | None:
        return litres_per_day(self.schedule) if "supply" in self.kinds else None

    @cached_property
    def links(self) -> list[Link]:
        ordered = "order" in self.kinds
        return [
            Link(rule.tasks[0], rule.tasks[1], rule.kind == "support" or (rule.directed and ordered), rule.flip)
            for rule in self.rules
            if rule.kind in ("joint", "support")
        ]

    @cached_property
    def extent(self) -> tuple[int, int]:
        """Days that hold a plan if any do: room for all pours one by one after the last date that is named."""
        named = [0, *(rule.day for rule in self.rules)]
        room = sum(self.lag(task) + 7 for task in range(len(self.tasks)))
        holidays = len(self.schedule.holidays) * (7 + max((task.days for task in self.tasks), default=1))
        return min(named) - (0 if "start" in self.kinds else room + holidays), max(named) + room + holidays

    @cached_property
    def windows(self) -> list[tuple[int, int]]:
        """The first and last day on which each task may begin, by the rules that name dates."""
        lows, highs = [self.extent[0]] * len(self.tasks), [self.extent[1]] * len(self.tasks)
        for rule in self.rules:
            for task in range(len(self.tasks)) if rule.kind in ("start", "finish_by") else rule.tasks:
                if rule.kind in ("start", "ready", "after_cast", "pinned"):
                    lows[task] = max(lows[task], rule.day)
                if rule.kind in ("finish_by", "pinned"):
                    highs[task] = min(highs[task], rule.day - (self.tasks[task].days - 1) * (rule.kind == "finish_by"))
        return list(zip(lows, highs, strict=True))

    @cached_property
    def _closed(self) -> tuple[frozenset[int], frozenset[int]]:
        """The days of the week, counted from the origin, and the holidays on which nothing is poured."""
        if "calendar" not in self.kinds:
            return frozenset(), frozenset()
        weekly = self.schedule.model_copy(update={"holidays": []})
        return (
            frozenset(day for day in range(7) if not weekly.works_on(self.date(day))),
            frozenset((day - self.origin).days for day in self.schedule.holidays),
        )

    def works(self, day: int) -> bool:
        return day % 7 not in self._closed[0] and day not in self._closed[1]

    def open_days(self, days: int, low: int, high: int) -> Iterator[int]:
        """Where a pour that cannot stop may begin."""
        return (day for day in range(low, high + 1) if all(map(self.works, range(day, day + days))))

    def capacity_bound(self) -> int:
        """No plan ends sooner: what is not ready before a day needs so many working days from then on."""
        bound = self.floor
        for release in {low for low, _high in self.windows}:
            needed = self._days_needed(
                [t for t, (low, _) in zip(self.tasks, self.windows, strict=True) if low >= release]
            )
            day = release - 1
            while needed:
                day += 1
                needed -= self.works(day)
            bound = max(bound, day)
        return bound

    def _days_needed(self, tasks: Sequence[Task]) -> int:
        loads = [load for task in tasks for load in task.loads]
        needed = math.ceil(len(loads) / self.pours) if self.pours else 1
        if self.litres:
            # Two pours that each begin with the whole supply cannot share even their last day.
            exclusive = sum(task.days for task in tasks if task.loads[0] == self.litres)
            needed = max(needed, exclusive, math.ceil(sum(loads) / self.litres))
            while not _may_fit(loads, self.litres, needed):
                needed += 1
        return needed


def _may_fit(loads: list[int], supply: int, days: int) -> bool:
    """False only if these loads cannot go into so many days.

    Of any of the loads, the days with the most of them hold at least their share, which weighs at least as much as
    that many of the smallest.
    """
    totals = [0, *accumulate(sorted(loads))]
    for skipped in range(len(loads)):
        each, fuller = divmod(len(loads) - skipped, days)
        for count, held in ((fuller, fuller * (each + 1)), (days, len(loads) - skipped)):
            if totals[skipped + held] - totals[skipped] > count * supply:
                return False
    return True


def litres_per_day(schedule: Schedule) -> int | None:
    return round(schedule.volume_per_day_m3 * 1000) if schedule.volume_per_day_m3 else None


def daily_loads(volume_m3: float, supply: int | None, days: int | None = None) -> tuple[int, ...]:
    """A big pour takes the whole supply until it is done; over ``days`` that differ from that, equal shares."""
    litres = max(round(volume_m3 * 1000), 1)
    whole, rest = divmod(litres, supply or litres + 1)
    loads = (supply or 0,) * whole + (rest,) * bool(rest)
    return loads if days in (None, len(loads)) else (litres // (days or 1),) * (days or 1)
