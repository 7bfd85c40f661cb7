"""Dates by CP-SAT. Every limit is in the solver's deterministic time, so neither machine nor load changes a plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count

from ortools.sat.python import cp_model

from thermal.sequence import greedy
from thermal.sequence.problem import Problem, Rule

EFFORT = 3.0
"""Deterministic seconds for each objective."""
CONFLICT_EFFORT = 0.3
MOST_SEARCHES = 40
INTERVAL_COST = 12
"""A deterministic second on a large interval model lasts about this many times longer."""
MOST_LITERALS = 3000


@dataclass(frozen=True)
class Solution:
    starts: list[int]
    bound: int
    fewest_moves_proven: bool | None = None


class Undecided(Exception):
    """The search ended with neither a plan nor the proof that there is none."""


class _Model:
    def __init__(self, problem: Problem, horizon: int) -> None:
        self.problem = problem
        self.model = cp_model.CpModel()
        self.finish = self.model.new_int_var(min(problem.extent[0], horizon), horizon, "finish")
        self.allowed: list[list[int]] = []
        self.starts = [self._start(task, horizon) for task in range(len(problem.tasks))]
        self.flips = {k.flip: self.model.new_bool_var("") for k in problem.links if k.flip is not None}
        self.turns: dict[int, cp_model.IntVar] = {}
        self._keep_gaps()
        self.by_day = sum(len(days) for days in self.allowed) <= MOST_LITERALS
        if self.by_day:
            self._share_means_by_day()
        else:
            self._share_means()

    def _start(self, task: int, horizon: int) -> cp_model.IntVar:
        days, (low, high) = self.problem.tasks[task].days, self.problem.windows[task]
        allowed = list(self.problem.open_days(days, low, min(high, horizon - days + 1)))
        self.allowed.append(allowed)
        if not allowed:
            self.model.add_bool_or([])
        start = self.model.new_int_var_from_domain(cp_model.Domain.from_values(allowed or [low]), "")
        self.model.add(self.finish >= start + days - 1)
        return start

    def _keep_gaps(self) -> None:
        for index, link in enumerate(self.problem.links):
            first, second = self.starts[link.first], self.starts[link.second]
            forward = self.model.add(second >= first + self.problem.lag(link.first))
            if link.directed and link.flip is None:
                continue
            turned = self.flips[link.flip] if link.directed and link.flip is not None else self.model.new_bool_var("")
            self.turns[index] = turned
            forward.only_enforce_if(~turned)
            self.model.add(first >= second + self.problem.lag(link.second)).only_enforce_if(turned)

    def _share_means(self) -> None:
        problem, interval = self.problem, self.model.new_fixed_size_interval_var
        pairs = list(zip(self.starts, problem.tasks, strict=True))
        taken = [(interval(day, 1, ""), used) for day, used in problem.taken.items()]
        if problem.pours:
            spans = [(interval(start, task.days, ""), 1) for start, task in pairs]
            spans += [(span, used[0]) for span, used in taken]
            self.model.add_cumulative([span for span, _ in spans], [pours for _, pours in spans], problem.pours)
        if problem.litres:
            loads = []
            for start, task in pairs:
                whole = task.loads.count(task.loads[0])
                loads.append((interval(start, whole, ""), task.loads[0]))
                if whole < task.days:
                    loads.append((interval(start + whole, 1, ""), task.loads[-1]))
            loads += [(span, used[1]) for span, used in taken]
            self.model.add_cumulative([span for span, _ in loads], [load for _, load in loads], problem.litres)

    def _share_means_by_day(self) -> None:
        """One literal for each pour and day. It proves much more than intervals do, while there are few."""
        problem = self.problem
        on: dict[int, list[tuple[cp_model.IntVar, int]]] = {}
        for start, task, days in zip(self.starts, problem.tasks, self.allowed, strict=True):
            chosen = [self.model.new_bool_var("") for _day in days]
            self.model.add_exactly_one(chosen)
            for day, literal in zip(days, chosen, strict=True):
                self.model.add(start == day).only_enforce_if(literal)
                self.model.add(start != day).only_enforce_if(~literal)
                for each, load in enumerate(task.loads, day):
                    on.setdefault(each, []).append((literal, load))
        for day, loads in on.items():
            pours, litres = problem.taken.get(day, (0, 0))
            if problem.pours:
                self.model.add(sum(literal for literal, _load in loads) <= problem.pours - pours)
            if problem.litres:
                self.model.add(sum(literal * load for literal, load in loads) <= problem.litres - litres)

    def hint(self, starts: Sequence[int]) -> None:
        self.model.add_hint(self.finish, self.problem.finish(starts))
        for variable, day in zip(self.starts, starts, strict=True):
            self.model.add_hint(variable, day)
        turns = {turned.index: (turned, self.problem.links[index]) for index, turned in self.turns.items()}
        for turned, link in turns.values():
            self.model.add_hint(turned, greedy.is_flipped(link, starts))

    def solve(self, effort: float) -> tuple[cp_model.CpSolverStatus, list[int] | None, float]:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.max_deterministic_time = effort if self.by_day else effort / INTERVAL_COST
        solver.parameters.catch_sigint_signal = False
        solver.parameters.linearization_level = 2 if self.by_day else 0
        status = solver.solve(self.model)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return status, [solver.value(start) for start in self.starts] if found else None, solver.best_objective_bound


def earliest(problem: Problem) -> Solution | None:
    """The earliest finish that can be found, or None if no schedule exists."""
    best = _quickest(problem, greedy.schedules(problem)) or _around_pins(problem)
    if best is None:
        return None
    bound = problem.capacity_bound()
    if problem.finish(best) > bound:
        model = _Model(problem, problem.finish(best))
        model.model.add(model.finish >= bound)
        model.model.minimize(model.finish)
        model.hint(best)
        _status, found, proven = model.solve(EFFORT)
        best = min(best, found or best, key=problem.finish)
        bound = max(bound, round(proven))
    return Solution(greedy.tidied(problem, best), bound)


def _quickest(problem: Problem, schedules: Iterable[list[int]]) -> list[int] | None:
    return min(schedules, key=lambda each: (problem.finish(each), problem.moves(each)), default=None)


def _any(problem: Problem) -> list[int] | None:
    status, found, _bound = _Model(problem, problem.extent[1]).solve(3 * EFFORT)
    if found is None and status != cp_model.INFEASIBLE:
        raise Undecided
    return found


def _pinned_part(problem: Problem) -> tuple[list[int], Problem]:
    """The longest pour, the pinned ones, and all that may have to come before those. The rest can wait."""
    flips = {link.flip for link in problem.links if link.flip is not None}
    longest = max(range(len(problem.tasks)), key=lambda task: problem.tasks[task].days)
    tasks = sorted({longest} | greedy.before_pins(problem, set()) | greedy.before_pins(problem, flips))
    return tasks, problem.part(tasks)


def _around_pins(problem: Problem) -> list[int] | None:
    """Settle the pinned part exactly, and fill in the rest."""
    tasks, part = _pinned_part(problem)
    if (found := _any(part)) is None:
        return None
    flipped = greedy.flips_in(part, found)
    needed = greedy.before_pins(problem, flipped)
    pins = [Rule("pinned", (task,), day) for task, day in zip(tasks, found, strict=True) if task in needed]
    return _quickest(problem, greedy.schedules(problem.only([*problem.rules, *pins]), flipped)) or _any(problem)


def least_changed(problem: Problem, fastest: Solution) -> Solution:
    """Of the schedules that end no later, one that moves the fewest dates."""
    best, proven = _fewer_moves(problem, fastest.starts)
    if not proven:  # too large to search whole, but the few that moved can be sorted out among themselves
        unmoved = [Rule("pinned", (n,), day) for n, day in enumerate(best) if day == problem.tasks[n].previous]
        best, _proven = _fewer_moves(problem.only([*problem.rules, *unmoved]), best)
    return Solution(greedy.tidied(problem, best), fastest.bound, proven)


def _fewer_moves(problem: Problem, starts: list[int]) -> tuple[list[int], bool]:
    model = _Model(problem, problem.finish(starts))
    kept = []
    for start, task, day in zip(model.starts, problem.tasks, starts, strict=True):
        kept.append(same := model.model.new_bool_var(""))
        previous = day if task.previous is None else task.previous
        model.model.add(start == previous).only_enforce_if(same)
        model.model.add(start != previous).only_enforce_if(~same)
        model.model.add_hint(same, day == previous)
    model.model.minimize(len(kept) - sum(kept))
    model.hint(starts)
    status, found, _bound = model.solve(EFFORT)
    return min(starts, found or starts, key=problem.moves), status == cp_model.OPTIMAL


def conflict(problem: Problem) -> tuple[Problem, list[Rule]]:
    """Rules that cannot hold together, and the part of the problem that they belong to."""
    joints = [rule for rule in problem.rules if rule.kind == "joint"]
    if "finish_by" in problem.kinds:  # a deadline is missed by the joints as a whole
        return problem, _needed(problem, [*([rule] for rule in problem.rules if rule.kind != "joint"), joints])
    _tasks, part = _pinned_part(problem)
    if _any(part) is None:
        problem = part
    return problem, _needed(problem, [[rule] for rule in problem.rules])


def _needed(problem: Problem, groups: list[list[Rule]]) -> list[Rule]:
    """Of groups of rules that cannot all hold, some of which none is idle (Junker's QuickXplain).

    A subset that cannot be settled in the effort allowed counts as possible. That may leave an idle rule in the answer,
    but never a needed one out.
    """
    searches = count(1)

    def impossible(rules: list[Rule]) -> bool:
        part = problem.only(rules)
        if next(greedy.schedules(part), None):
            return False
        if part.capacity_bound() > part.finish([high for _low, high in part.windows]):
            return True
        if next(searches) > MOST_SEARCHES:
            return False
        return _Model(part, part.extent[1]).solve(CONFLICT_EFFORT)[0] == cp_model.INFEASIBLE

    def narrowed(held: list[Rule], grown: bool, groups: list[list[Rule]]) -> list[Rule]:
        if grown and impossible(held):
            return []
        if len(groups) == 1:
            return groups[0]
        first, second = groups[: len(groups) // 2], groups[len(groups) // 2 :]
        of_second = narrowed([*held, *chain(*first)], True, second)
        return narrowed(held + of_second, bool(of_second), first) + of_second

    return narrowed([], False, groups)
