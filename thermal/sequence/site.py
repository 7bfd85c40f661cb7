"""An adopted plan against what the site has done. Days are calendar days in the site's time zone."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import Any, Literal, NamedTuple
from zoneinfo import ZoneInfo

from common.text import Degrees, Text
from standards import Limit, Status
from standards.findings import Record
from thermal.inputs import Grade
from thermal.pour import Event, PourSection
from thermal.sequence import clauses
from thermal.sequence.checks import gap_limit
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Block, Plan
from thermal.sequence.scheduling import side_by_side

DUE_WITHIN_DAYS = 2
"""How near a block's day must be before a neighbour that is still not cast raises a warning."""

State = Literal["planned", "due", "late", "placing", "cast"]


class Logged(NamedTuple):
    """What a block's pour holds."""

    about: PourSection
    grade: Grade | None
    events: Sequence[Event]


class Progress(Record):
    """A block's dates are its pour's: the true ones once placing is logged."""

    block: str
    pour: str | None  # None if it has been removed
    state: State
    date: dt.date
    end_date: dt.date
    placed_at: dt.datetime | None = None
    grade: Grade | None = None
    fresh_c: list[float] = []


class Concern(NamedTuple):
    """A breach lasts from ``start`` to ``end``. A warning has neither, and stands while its cause does."""

    rule: str
    block: str
    title: Text
    detail: Text
    advice: Text
    value: float | None
    limit: Limit
    start: dt.datetime | None = None
    end: dt.datetime | None = None


def zone_of(file: SlabFile) -> ZoneInfo:
    return ZoneInfo(file.slab.timezone or "UTC")


def progress(file: SlabFile, plan: Plan, logs: Mapping[str, Logged], today: dt.date) -> dict[str, Progress]:
    return {block.id: _progress(block, logs.get(block.id), zone_of(file), today) for block in plan.blocks}


def _progress(block: Block, logged: Logged | None, zone: ZoneInfo, today: dt.date) -> Progress:
    assert block.date and block.end_date, "only a dated plan is adopted"
    lasts = block.end_date - block.date
    if logged is None:
        return Progress(
            block=block.id, pour=None, state=_waiting(block.date, today), date=block.date, end_date=block.end_date
        )
    about, grade, events = logged
    done = max((event.time for event in events if event.kind == "placing_done"), default=None)
    began = min(about.placed_at, done or about.placed_at) if about.planned else about.placed_at
    first = began.astimezone(zone).date()
    last = max(first, done.astimezone(zone).date()) if done else first + lasts
    known: dict[str, Any] = {"block": block.id, "pour": about.id, "date": first, "end_date": last, "grade": grade}
    if (about.planned and not done) or first > today:
        return Progress(**known, state=_waiting(first, today))
    fresh_c = [e.temp_c for e in events if e.kind in ("placing", "fresh_concrete") and e.temp_c is not None]
    if not fresh_c and not about.planned and about.placing_temp_c is not None:
        fresh_c = [about.placing_temp_c]
    return Progress(**known, state="cast" if done or last < today else "placing", placed_at=began, fresh_c=fresh_c)


def _waiting(day: dt.date, today: dt.date) -> State:
    return "late" if day < today else "due" if day == today else "planned"


def as_it_stands(plan: Plan, standing: Mapping[str, Progress]) -> Plan:
    """The plan with its pours' dates."""
    blocks = [
        block.model_copy(update={"date": now.date, "end_date": now.end_date, "cast": now.placed_at is not None})
        for block in plan.blocks
        for now in [standing[block.id]]
    ]
    return plan.model_copy(update={"blocks": blocks})


def concerns(file: SlabFile, plan: Plan, standing: Mapping[str, Progress], today: dt.date) -> Iterator[Concern]:
    near, beside = plan.neighbours(), side_by_side(plan.blocks, plan.joints)
    for block in plan.blocks:
        own, others = standing[block.id], [standing[name] for name in near[block.id]]
        if own.pour is None:
            continue
        yield from _cast_too_soon(file, own, others) if own.placed_at else _due_too_soon(file, own, others, today)
        if file.schedule.low_temperature_closing and block.role == "closing":
            before = [standing[name] for name in beside[block.id] if _precedes(standing[name], own)]
            yield from _too_warm(file, own, before)
            yield from _weaker(file, own, before)


def _precedes(other: Progress, own: Progress) -> bool:
    """Whether the other block was cast, and first."""
    if other.placed_at is None or own.placed_at is None:
        return other.placed_at is not None
    return (other.placed_at, other.block) < (own.placed_at, own.block)


def _midnight(file: SlabFile, day: dt.date, days_on: int) -> dt.datetime:
    return dt.datetime.combine(day + dt.timedelta(days_on), dt.time(), zone_of(file))


def _cast_too_soon(file: SlabFile, own: Progress, others: Sequence[Progress]) -> Iterator[Concern]:
    """The breach lasts until the day on which the block could have been cast."""
    limit = gap_limit(file)
    latest = max((other for other in others if _precedes(other, own)), key=lambda other: other.end_date, default=None)
    if latest and limit.judge(days := (own.date - latest.end_date).days) is Status.BEYOND:
        yield Concern(
            "block_gap",
            own.block,
            Text(
                "{block} was cast {days} d after its neighbour {other}",
                block=own.block,
                days=max(days, 0),
                other=latest.block,
            ),
            Text("{other} was finished on {day}.", other=latest.block, day=latest.end_date),
            Text("Tell the designer, watch the joint for cracks, and replan the rest."),
            days,
            limit,
            own.placed_at,
            _midnight(file, latest.end_date, file.schedule.gap_days),
        )


def _due_too_soon(file: SlabFile, own: Progress, others: Sequence[Progress], today: dt.date) -> Iterator[Concern]:
    """What is late is taken to begin today."""
    limit, due = gap_limit(file), max(own.date, today)
    ends = {other.block: other.end_date for other in others if other.placed_at}
    if (due - today).days <= DUE_WITHIN_DAYS:
        for other in others:
            if other.pour and not other.placed_at and (other.date, other.block) < (own.date, own.block):
                ends[other.block] = other.end_date + max(today - other.date, dt.timedelta())
    if not ends:
        return
    latest = max(ends, key=ends.__getitem__)
    if limit.judge(days := (due - ends[latest]).days) is Status.BEYOND:
        lawful = ends[latest] + dt.timedelta(file.schedule.gap_days)
        yield Concern(
            "block_gap",
            own.block,
            Text(
                "{block} is due only {days} d after its neighbour {other}",
                block=own.block,
                days=max(days, 0),
                other=latest,
            ),
            Text("It is planned for {day}, and may not be cast before {lawful}.", day=own.date, lawful=lawful),
            Text("Replan before ordering the concrete."),
            days,
            limit,
        )


def _too_warm(file: SlabFile, own: Progress, before: Sequence[Progress]) -> Iterator[Concern]:
    """The closing block's warmest load against the mean of its coolest neighbour."""
    if own.placed_at is None or not before:
        return
    limit = clauses.limit("closing_cooler")
    means = {other.block: fmean(other.fresh_c) for other in before if other.fresh_c}
    if own.fresh_c and means:
        coolest = min(means, key=means.__getitem__)
        if limit.judge(cooler_c := means[coolest] - max(own.fresh_c)) is Status.BEYOND:
            needed_c = limit.low or 0
            yield Concern(
                "closing_temp",
                own.block,
                Text(
                    "Closing block {block} is not {needed} cooler than {other}",
                    block=own.block,
                    needed=Degrees(needed_c, "difference"),
                    other=coolest,
                ),
                Text(
                    "It was placed at {own}, and {other} at {theirs}.",
                    own=Degrees(max(own.fresh_c)),
                    other=coolest,
                    theirs=Degrees(means[coolest]),
                ),
                Text("Cool the remaining loads to {most} or less.", most=Degrees(means[coolest] - needed_c)),
                round(cooler_c, 2),
                limit,
                own.placed_at,
                _midnight(file, own.end_date, 2),
            )
            return
    if missing := [each.block for each in [own, *before] if not each.fresh_c]:
        yield Concern(
            "closing_temp",
            own.block,
            Text("It is not known whether closing block {block} is cool enough", block=own.block),
            Text("No placing temperature is logged for {blocks}.", blocks=missing),
            Text("Log the temperature of the fresh concrete."),
            None,
            limit,
        )


def _weaker(file: SlabFile, own: Progress, before: Sequence[Progress]) -> Iterator[Concern]:
    """A warning until the block is cast, and a breach from then."""
    limit = Limit(low=0, unit="MPa", clause=clauses.clause("closing_grade"))
    grades = {other.block: int(other.grade[1:]) for other in before if other.grade}
    if own.grade and grades and (short := int(own.grade[1:]) - max(grades.values())) < 0:
        strongest = max(grades, key=grades.__getitem__)
        yield Concern(
            "closing_grade",
            own.block,
            Text("Closing block {block} is of a lower grade than {other}", block=own.block, other=strongest),
            Text(
                "It is {own}, and {other} is {theirs}.", own=own.grade, other=strongest, theirs=f"C{grades[strongest]}"
            ),
            Text("Use at least the neighbour's grade, or have the designer accept it."),
            short,
            limit,
            own.placed_at,
            own.placed_at and _midnight(file, own.end_date, 2),
        )
    elif own.placed_at and before and (missing := [each.block for each in [own, *before] if not each.grade]):
        yield Concern(
            "closing_grade",
            own.block,
            Text("It is not known whether closing block {block} is strong enough", block=own.block),
            Text("No grade is given for {blocks}.", blocks=missing),
            Text("Give the grade in each pour's mix."),
            None,
            limit,
        )
