"""Make a plan, and make it again when the site has moved on."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence

from common.text import Text
from standards import Status
from thermal.sequence import clauses, scheduling
from thermal.sequence.advice import advise
from thermal.sequence.checks import check
from thermal.sequence.inputs import BlockRole, SlabFile
from thermal.sequence.layout import Impossible, lay_out
from thermal.sequence.length import allowable_lengths
from thermal.sequence.plan import Block, Joint, Move, Plan, Timing


def make_plan(file: SlabFile) -> Plan:
    """Cut, date and check. Blocks and dates that the file gives are kept, and only checked."""
    blocks: list[Block] = []
    joints: list[Joint] = []
    try:
        blocks, joints, warnings = _lawful_layout(file)
        dated = _own_dates(file, blocks, joints) if file.all_dated else _found_dates(file, blocks, joints)
    except Impossible as error:
        return _no_plan(file, blocks, joints, error)
    return _judged(file, _with_concrete(file, _with_roles(file, dated.blocks, joints)), joints, dated.bound, warnings)


def replan(
    file: SlabFile,
    plan: Plan,
    start: dt.date,
    cast: Mapping[str, tuple[dt.date, dt.date]],
    ready: Mapping[str, dt.date],
    unpin: Collection[str] = (),
) -> Plan:
    """The earliest finish from ``start`` on that moves the fewest dates.

    ``cast`` holds the first and last day of what is cast, and ``ready`` the new dates of what has slipped.
    """
    start = max(start, file.start)
    timed = {name for name, own in zip(file.own_ids(), file.blocks, strict=True) if own.end_date}
    blocks, warnings = [], []
    for block in plan.blocks:
        if block.id in cast:
            changes = {"cast": True, "date": cast[block.id][0], "end_date": cast[block.id][1]}
        else:
            day = ready.get(block.id, block.ready)
            missed = block.pinned and block.date is not None and block.date < max(start, day or start)
            if missed:
                warnings.append(Text("{block} can no longer keep its pinned date.", block=block.id))
            changes = {"cast": False, "ready": day, "pinned": block.pinned and not missed and block.id not in unpin}
            if block.id not in timed:  # the daily supply may have changed
                changes["end_date"] = None
        blocks.append(block.model_copy(update=changes))
    try:
        dated = scheduling.schedule(file, blocks, plan.joints, start, again=True)
    except Impossible as error:
        return _no_plan(file, blocks, plan.joints, error)
    moves = [
        Move(block=old.id, before=old.date, after=new.date)
        for old, new in zip(plan.blocks, dated.blocks, strict=True)
        if old.date and new.date and old.date != new.date and not new.cast
    ]
    recoloured = _with_roles(file, [block.model_copy(update={"role": None}) for block in dated.blocks], plan.joints)
    result = _judged(file, _with_concrete(file, recoloured), plan.joints, dated.bound, warnings)
    return result.model_copy(update={"moves": moves, "fewest_moves_proven": dated.fewest_moves_proven})


def _lawful_layout(file: SlabFile) -> tuple[list[Block], list[Joint], list[Text]]:
    """Blocks longer than the standard's 40 m are made only as far as appendix B allows."""
    asked_m, free_m = file.slab.max_block_m, clauses.entry("size")["high"]
    blocks, joints = lay_out(file, asked_m)
    if file.blocks or max(block.length_m for block in blocks) <= free_m:
        return blocks, joints, []
    roles: tuple[BlockRole, ...] = ("open", "closing")
    either = [block.model_copy(update={"role": role}) for block in blocks for role in roles]
    lengths = allowable_lengths(file, _with_concrete(file, either))
    allowed_m = max(free_m, min(0 if each.basis == "assumed" else each.least_m for each in lengths))
    if allowed_m >= asked_m or all(
        each.basis != "assumed" and (each.planned_m or 0) <= each.least_m for each in lengths
    ):
        return blocks, joints, []
    smaller, between = lay_out(file, allowed_m)
    warning = Text(
        "Blocks were kept to {allowed:g} m: appendix B does not show that {asked:g} m is safe.",
        allowed=allowed_m,
        asked=asked_m,
    )
    return smaller, between, [warning] if smaller != blocks else []


def _found_dates(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint]) -> scheduling.Dated:
    pins = file.schedule.pinned
    fixed = [
        b.model_copy(update={"pinned": bool(b.date or b.id in pins), "date": b.date or pins.get(b.id)}) for b in blocks
    ]
    return scheduling.schedule(file, fixed, joints, file.start)


def _own_dates(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint]) -> scheduling.Dated:
    """The engineer's dates stand whatever they break; any walls are fitted around them as if they were cast."""
    held = []
    for block in blocks:
        if block.date:
            last = block.date + dt.timedelta(len(scheduling.loads(file, block)) - 1)
            block = block.model_copy(update={"end_date": last, "cast": True})
        held.append(block)
    dated = _found_dates(file, held, joints).blocks
    pins = file.schedule.pinned
    return scheduling.Dated([block.model_copy(update={"cast": False, "pinned": block.id in pins}) for block in dated])


def _with_roles(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint]) -> list[Block]:
    """A block that follows all its neighbours closes them."""
    if file.schedule.method != "skip":
        return [block.model_copy(update={"role": None}) for block in blocks]
    near = scheduling.side_by_side(blocks, joints)
    days = {block.id: block.date or file.start for block in blocks}
    closing = {name for name, others in near.items() if others and all(days[other] < days[name] for other in others)}
    return [b.model_copy(update={"role": b.role or ("closing" if b.id in closing else "open")}) for b in blocks]


def _with_concrete(file: SlabFile, blocks: Sequence[Block]) -> list[Block]:
    """Each block's grade and placing temperature: its own, or else those of its role."""
    concrete, own = file.concrete, dict(zip(file.own_ids(), file.blocks, strict=True))
    closing_c = concrete.closing_temp_c
    if closing_c is None and concrete.placing_temp_c is not None:
        cooler_c = clauses.entry("closing_cooler")["low"] * file.schedule.low_temperature_closing
        closing_c = concrete.placing_temp_c - cooler_c
    by_role = {
        False: {"grade": file.grade, "placing_temp_c": concrete.placing_temp_c},
        True: {"grade": concrete.closing_grade or file.grade, "placing_temp_c": closing_c},
    }
    given = {
        name: block.model_dump(include={"grade", "placing_temp_c"}, exclude_none=True) for name, block in own.items()
    }
    return [block.model_copy(update=by_role[block.role == "closing"] | given.get(block.id, {})) for block in blocks]


def _judged(
    file: SlabFile, blocks: list[Block], joints: list[Joint], bound: dt.date | None, warnings: list[Text]
) -> Plan:
    lengths = allowable_lengths(file, blocks)
    findings = check(file, blocks, joints, lengths)
    statuses = {finding.status for finding in findings}
    short = [
        Text(
            "Appendix B allows {allowed:g} m at a thickness of {thickness:g} m, less than the {planned:g} m planned.",
            allowed=each.least_m,
            thickness=each.thickness_m,
            planned=each.planned_m,
        )
        for each in lengths
        if each.basis != "assumed" and each.least_m < (each.planned_m or 0)
    ]
    return Plan(
        id=file.slab.id,
        name=file.slab.name,
        method=file.schedule.method,
        verdict="breach" if Status.BEYOND in statuses else "incomplete" if Status.UNKNOWN in statuses else "ok",
        timing=_timing(blocks, bound),
        blocks=blocks,
        joints=joints,
        findings=findings,
        lengths=lengths,
        warnings=[*warnings, *short],
        advice=advise(file, blocks, joints),
    )


def _timing(blocks: Sequence[Block], bound: dt.date | None) -> Timing:
    first = min(block.date for block in blocks if block.date)
    finish = max(block.end_date for block in blocks if block.end_date)
    bound = bound and min(bound, finish)
    gap_days = (finish - bound).days if bound else None
    return Timing(
        first=first, finish=finish, days=(finish - first).days, bound=bound, gap_days=gap_days, proven=gap_days == 0
    )


def _no_plan(file: SlabFile, blocks: list[Block], joints: list[Joint], error: Impossible) -> Plan:
    return Plan(
        id=file.slab.id,
        name=file.slab.name,
        method=file.schedule.method,
        verdict="impossible",
        blocks=[block.model_copy(update={"date": None, "end_date": None}) for block in blocks],
        joints=joints,
        conflicts=error.obstacles,
    )
