"""Turns blocks and the site's means into a problem for the solver, and its answer into dates and roles."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from common.errors import InputError
from common.text import N_, Text
from thermal.sequence.inputs import HORIZON_DAYS, BlockRole, SlabFile, Weekday
from thermal.sequence.layout import Impossible
from thermal.sequence.plan import Block, Joint, Obstacle
from thermal.sequence.problem import Problem, Rule, Task, daily_loads, litres_per_day

LONGEST_POUR_DAYS = 60
WEEKDAY_NAMES: dict[Weekday, str] = {
    "mon": N_("Mon"), "tue": N_("Tue"), "wed": N_("Wed"), "thu": N_("Thu"), "fri": N_("Fri"), "sat": N_("Sat"),
    "sun": N_("Sun"),
}  # fmt: skip


@dataclass(frozen=True)
class Dated:
    blocks: list[Block]
    bound: dt.date | None = None
    fewest_moves_proven: bool | None = None


def schedule(
    file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint], start: dt.date, *, again: bool = False
) -> Dated:
    """Date every block that is neither cast nor pinned. ``again`` keeps as many of their present dates as it can."""
    from thermal.sequence import solver

    waiting = [block for block in blocks if not block.cast]
    if not waiting:
        return Dated(list(blocks), max(block.end_date for block in blocks if block.end_date), True)
    problem = _problem(file, blocks, joints, start, again)
    _refuse_endless(problem.capacity_bound())
    try:
        solution = solver.earliest(problem)
        if solution is None:
            raise Impossible(_obstacles(*solver.conflict(problem)))
    except solver.Undecided:
        raise InputError(Text("no plan was found, though one may exist; pin fewer dates")) from None
    _refuse_endless(problem.finish(solution.starts))
    if again:
        solution = solver.least_changed(problem, solution)
    elif (deadline := file.schedule.finish_by) and problem.date(solution.bound) > deadline and not file.all_dated:
        hurried = problem.only([Rule("finish_by", day=(deadline - start).days), *problem.rules])
        soonest = Text("The earliest finish found is {day}.", day=problem.date(problem.finish(solution.starts)))
        raise Impossible([*_obstacles(*solver.conflict(hurried)), Obstacle(kind="earliest_finish", text=soonest)])
    days = {
        task.id: {"date": problem.date(day), "end_date": problem.date(day + task.days - 1)}
        for task, day in zip(problem.tasks, solution.starts, strict=True)
    }
    dated = [block.model_copy(update=days.get(block.id)) for block in blocks]
    return Dated(dated, problem.date(solution.bound), solution.fewest_moves_proven)


def _refuse_endless(days: int) -> None:
    if days > HORIZON_DAYS:
        raise InputError(Text("the work would take over ten years; check the supply, the gap and the working days"))


def loads(file: SlabFile, block: Block) -> tuple[int, ...]:
    """The litres that a block takes on each of its days."""
    supply = litres_per_day(file.schedule)
    if supply and block.volume_m3 * 1000 > supply * LONGEST_POUR_DAYS:
        cause = Text("at this daily supply {block} would take over {days} days", block=block.id, days=LONGEST_POUR_DAYS)
        raise InputError(cause)
    days = (block.end_date - block.date).days + 1 if block.date and block.end_date else None
    return daily_loads(block.volume_m3, supply, days)


def _problem(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint], start: dt.date, again: bool) -> Problem:
    means = file.schedule
    waiting = [block for block in blocks if not block.cast]
    tasks = [Task(b.id, loads(file, b), (b.date - start).days if again and b.date else None) for b in waiting]
    rules = [Rule("start")]
    for index, block in enumerate(waiting):
        if block.pinned and block.date:
            rules.append(Rule("pinned", (index,), (block.date - start).days))
        if (pin := means.pinned.get(block.id)) and not again and pin != block.date:
            rules.append(Rule("pinned", (index,), (pin - start).days))
        if block.ready:
            rules.append(Rule("ready", (index,), (block.ready - start).days))
    if means.holidays or len(set(means.working_days)) < len(WEEKDAY_NAMES):
        rules.append(Rule("calendar"))
    rules += [Rule("pours"), Rule("supply")] if means.volume_per_day_m3 else [Rule("pours")]
    rules += [*_joint_rules(file, blocks, joints, start), Rule("order")]
    floor = max([0, *((block.end_date - start).days for block in blocks if block.cast and block.end_date)])
    return Problem(means, start, tasks, rules, _taken(file, blocks, start), floor)


def _taken(file: SlabFile, blocks: Sequence[Block], start: dt.date) -> dict[int, tuple[int, int]]:
    """What the cast blocks use from the start on. The site may have done more in a day than it said it could."""
    pours: Counter[int] = Counter()
    litres: Counter[int] = Counter()
    for block in blocks:
        if block.cast and block.date:
            for day, load in enumerate(loads(file, block), (block.date - start).days):
                pours[day] += 1
                litres[day] += load
    most_pours, most_litres = file.schedule.pours_per_day or 1, litres_per_day(file.schedule) or 0
    return {day: (min(pours[day], most_pours), min(litres[day], most_litres)) for day in pours if day >= 0}


def _joint_rules(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint], start: dt.date) -> Iterator[Rule]:
    index = {block.id: number for number, block in enumerate(block for block in blocks if not block.cast)}
    by_id = {block.id: block for block in blocks}
    colours = _checkerboards(blocks, joints) if file.schedule.method == "skip" else {}
    rules: dict[Rule, None] = {}
    for joint in joints:
        a, b = (by_id[name] for name in joint.blocks)
        if a.cast != b.cast:
            cast, other = (a, b) if a.cast else (b, a)
            day = ((cast.end_date or start) - start).days + file.schedule.gap_days
            rules[Rule("after_cast", (index[other.id],), day, other=cast.id)] = None
        elif not a.cast:
            pair = (index[a.id], index[b.id])
            rules.update(dict.fromkeys(_ordered(file, joint, pair, (a.role, b.role), colours)))
    return iter(rules)


Colours = dict[str, tuple[bool, int | None]]
"""By block: whether it is closing, and the switch that exchanges the colours of its checkerboard, if they are free."""


def _ordered(
    file: SlabFile, joint: Joint, pair: tuple[int, int], roles: tuple[BlockRole | None, ...], colours: Colours
) -> list[Rule]:
    either = [Rule("joint", (min(pair), max(pair)))]
    if joint.axis is None:
        return [Rule("support", pair)]
    if file.schedule.method == "progressive":
        axis, sense = file.advance
        return [Rule("joint", pair[::sense], directed=True)] if joint.axis == axis else either
    if joint.blocks[0] in colours:
        closing, flip = colours[joint.blocks[0]]
        return [Rule("joint", pair[::-1] if closing else pair, directed=True, flip=flip)]
    ways = [way for way, role in zip((pair[::-1], pair), roles, strict=True) if role == "closing"]
    return [Rule("joint", way, directed=True) for way in ways] or either


def _checkerboards(blocks: Sequence[Block], joints: Sequence[Joint]) -> Colours:
    """Colour each group of blocks that can be, in keeping with what is cast, or else with the roles given."""
    by_id = {block.id: block for block in blocks}
    near = side_by_side(blocks, joints)
    colours: Colours = {}
    seen: set[str] = set()
    for switch, first in enumerate(by_id):
        if first in seen:
            continue
        dark, queue = {first: False}, [first]
        for name in queue:
            for other in near[name]:
                if other not in dark:
                    dark[other] = not dark[name]
                    queue.append(other)
        seen.update(dark)
        if any(dark[name] == dark[other] for name in dark for other in near[name]):
            continue
        members = [by_id[name] for name in dark]
        votes = Counter(dark[b.id] != _is_first(b, by_id[other]) for b in members if b.cast for other in near[b.id])
        given = {dark[block.id] == (block.role == "closing") for block in members if block.role}
        if votes[True] != votes[False]:
            given = {votes[True] > votes[False]}
        if len(given) < 2:
            colours.update({name: (dark[name] != (given == {False}), None if given else switch) for name in dark})
    return colours


def _is_first(block: Block, other: Block) -> bool:
    return not other.cast or (block.date or dt.date.max) <= (other.date or dt.date.max)


def side_by_side(blocks: Sequence[Block], joints: Sequence[Joint]) -> dict[str, list[str]]:
    """Each block's neighbours, leaving out what stands on it or under it."""
    near: dict[str, dict[str, None]] = {block.id: {} for block in blocks}
    for a, b in (joint.blocks for joint in joints if joint.axis):
        near[a][b] = near[b][a] = None
    return {name: list(others) for name, others in near.items()}


def _obstacles(problem: Problem, rules: Sequence[Rule]) -> list[Obstacle]:
    """The rules in words. Many joints read better as one line."""
    obstacles = [_explained(problem, rule) for rule in rules]
    joints = [each for each in obstacles if each.kind == "joint"]
    if len(joints) <= 4:
        return obstacles
    names = list(dict.fromkeys(name for joint in joints for name in joint.blocks))
    shown = names if len(names) <= 12 else [*names[:12], "…"]
    text = Text("Neighbours among {blocks} are {days} days apart.", blocks=shown, days=problem.schedule.gap_days)
    return [*(each for each in obstacles if each.kind != "joint"), Obstacle(kind="joint", blocks=names, text=text)]


def _explained(problem: Problem, rule: Rule) -> Obstacle:
    means, day = problem.schedule, problem.date(rule.day)
    names = [problem.tasks[task].id for task in rule.tasks]
    match rule.kind:
        case "start":
            text = Text("Nothing is poured before {day}.", day=day)
        case "finish_by":
            text = Text("All is to be finished by {day}.", day=day)
        case "ready":
            text = Text("{block} is not ready until {day}.", block=names[0], day=day)
        case "pinned":
            text = Text("{block} is pinned to {day}.", block=names[0], day=day)
        case "after_cast":
            text = Text("{other} is cast, so {block} must wait until {day}.", other=rule.other, block=names[0], day=day)
            names.append(rule.other)
        case "joint":
            text = Text(
                "{a} and {b} share a joint, so they are {days} days apart.", a=names[0], b=names[1], days=means.gap_days
            )
        case "support":
            text = Text("{b} stands on {a}, so it follows by {days} days.", a=names[0], b=names[1], days=means.gap_days)
        case "order" if means.method == "skip":
            text = Text(
                "In the skip method open and closing blocks alternate, and a closing block follows all its neighbours."
            )
        case "order":
            text = Text("In the progressive method each strip is cast in order from one end.")
        case "pours":
            text = Text("Pours a day: at most {count}.", count=means.pours_per_day or 1)
        case "supply":
            text = Text("At most {volume:g} m³ are poured a day.", volume=means.volume_per_day_m3)
        case "calendar":
            text = _calendar(problem)
    return Obstacle(kind=rule.kind, blocks=names, text=text)


def _calendar(problem: Problem) -> Text:
    days = [Text(WEEKDAY_NAMES[day]) for day in problem.schedule.working_days]
    text = Text("Pours fall on working days ({days}) that are not holidays.", days=days)
    longest = max(problem.tasks, key=lambda task: task.days)
    if longest.days == 1:
        return text
    return Text(
        "{rule} At the daily supply, {block} needs {count} such days in a row.",
        rule=text,
        block=longest.id,
        count=longest.days,
    )
