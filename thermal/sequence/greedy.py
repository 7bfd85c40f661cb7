"""Lawful schedules found at once. They give the solver a start and a horizon, and tidy its answer."""

from collections.abc import Iterator, Sequence
from itertools import product

from thermal.sequence.problem import Link, Problem


class Board:
    """A schedule in the making, with the checkerboards' colours chosen."""

    def __init__(self, problem: Problem, flipped: set[int]) -> None:
        self.problem = problem
        self.starts: dict[int, int] = {}
        self.used = dict(problem.taken)
        self.before: list[list[int]] = [[] for _task in problem.tasks]
        self.after: list[list[int]] = [[] for _task in problem.tasks]
        self.beside: list[list[int]] = [[] for _task in problem.tasks]
        for link in problem.links:
            first, second = (link.second, link.first) if link.flip in flipped else (link.first, link.second)
            (self.after if link.directed else self.beside)[first].append(second)
            (self.before if link.directed else self.beside)[second].append(first)

    def place(self, task: int, day: int) -> None:
        self.starts[task] = day
        self._count(task, day, 1)

    def lift(self, task: int) -> None:
        self._count(task, self.starts.pop(task), -1)

    def _count(self, task: int, day: int, sign: int) -> None:
        for each, load in enumerate(self.problem.tasks[task].loads, day):
            pours, litres = self.used.get(each, (0, 0))
            self.used[each] = (pours + sign, litres + sign * load)

    def free_days(self, task: int) -> Iterator[int]:
        """The days on which a task could begin beside what is placed, earliest first."""
        problem, starts = self.problem, self.starts
        low, high = problem.windows[task]
        low = max([low, *(starts[other] + problem.lag(other) for other in self.before[task] if other in starts)])
        high = min([high, *(starts[other] - problem.lag(task) for other in self.after[task] if other in starts)])
        near = [(starts[o] - problem.lag(task), starts[o] + problem.lag(o)) for o in self.beside[task] if o in starts]
        for day in range(low, high + 1):
            if self._has_room(task, day) and not any(first < day < last for first, last in near):
                yield day

    def _has_room(self, task: int, day: int) -> bool:
        problem = self.problem
        for each, load in enumerate(problem.tasks[task].loads, day):
            pours, litres = self.used.get(each, (0, 0))
            if pours == problem.pours or litres + load > (problem.litres or litres + load) or not problem.works(each):
                return False
        return True

    def result(self) -> list[int]:
        return [self.starts[task] for task in range(len(self.problem.tasks))]

    def in_order(self) -> list[int] | None:
        """The tasks, each after those it follows; None if they follow each other in a ring."""
        waiting = [len(each) for each in self.before]
        order = [task for task, count in enumerate(waiting) if not count]
        for task in order:
            for other in self.after[task]:
                waiting[other] -= 1
                if not waiting[other]:
                    order.append(other)
        return order if len(order) == len(waiting) else None

    def latest(self, order: Sequence[int], finish: int) -> list[int]:
        """The last day on which each task could begin for this finish, were the site's means endless."""
        problem = self.problem
        days = [
            min(high, finish - task.days + 1) for task, (_, high) in zip(problem.tasks, problem.windows, strict=True)
        ]
        for task in reversed(order):
            days[task] = min([days[task], *(days[other] - problem.lag(task) for other in self.after[task])])
        return days


def schedules(problem: Problem, chosen: set[int] | None = None) -> Iterator[list[int]]:
    """From either colour, taking the most urgent pour first, and of those the next in the plan or the biggest."""
    flips = {link.flip for link in problem.links if link.flip is not None}
    colours = [chosen] if chosen is not None else [set(), flips] if flips else [flips]
    for flipped, by_size in product(colours, (False, True)):
        board = Board(problem, flipped)
        if (order := board.in_order()) is None:
            return
        latest = board.latest(order, problem.extent[1])
        urgency = [
            (day, -sum(task.loads) * by_size, task.previous or 0)
            for day, task in zip(latest, problem.tasks, strict=True)
        ]
        pinned = [task for task in order if problem.windows[task][0] == problem.windows[task][1]]
        if _fill(board, [*pinned, *sorted(range(len(order)), key=urgency.__getitem__)]):
            yield board.result()


def _fill(board: Board, order: Sequence[int]) -> bool:
    for task in order:
        if task not in board.starts:
            if (day := next(board.free_days(task), None)) is None:
                return False
            board.place(task, day)
    return True


def is_flipped(link: Link, starts: Sequence[int]) -> bool:
    return starts[link.second] < starts[link.first]


def flips_in(problem: Problem, starts: Sequence[int]) -> set[int]:
    return {link.flip for link in problem.links if link.flip is not None and link.directed and is_flipped(link, starts)}


def before_pins(problem: Problem, flipped: set[int]) -> set[int]:
    """The pinned tasks, those that they follow, those that these follow, and so on."""
    before = Board(problem, flipped).before
    found = [rule.tasks[0] for rule in problem.rules if rule.kind == "pinned"]
    for task in found:
        found.extend(other for other in before[task] if other not in found)
    return set(found)


def board_of(problem: Problem, starts: Sequence[int]) -> Board:
    board = Board(problem, flips_in(problem, starts))
    for task, day in enumerate(starts):
        board.place(task, day)
    return board


def tidied(problem: Problem, starts: Sequence[int]) -> list[int]:
    """Move each pour as early as it can go; in a replan, as near as it can go to its old date."""
    board, finish = board_of(problem, starts), problem.finish(starts)
    changed = True
    while changed:
        changed = False
        for task in sorted(board.starts, key=board.starts.__getitem__):
            was, wanted = board.starts[task], problem.tasks[task].previous
            board.lift(task)
            best = was
            for day in board.free_days(task):
                if day + problem.tasks[task].days - 1 > finish:
                    break
                if wanted is None:
                    best = day
                    break
                if abs(day - wanted) < abs(best - wanted):
                    best = day
            board.place(task, best)
            changed |= best != was
    return board.result()
