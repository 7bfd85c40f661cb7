"""Blocks and dates, judged clause by clause. Every plan goes through here, and nothing here comes from the solver.

A rule that holds gives one finding, with its closest case; a rule that is broken gives one for each breach.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from common.text import Text
from standards import Clause, Finding, Limit, Status
from standards.findings import DESIGNER
from thermal.sequence import clauses
from thermal.sequence.geometry import Axis, connected
from thermal.sequence.inputs import SlabFile
from thermal.sequence.length import sections
from thermal.sequence.plan import AllowableLength, Block, Joint

Pair = tuple[Block, Block]


def check(
    file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint], lengths: Sequence[AllowableLength]
) -> list[Finding]:
    by_id = {block.id: block for block in blocks}
    pairs = [(by_id[a], by_id[b]) for a, b in dict.fromkeys(joint.blocks for joint in joints)]
    upright = [joint for joint in joints if joint.axis]
    sides = [(by_id[joint.blocks[0]], by_id[joint.blocks[1]]) for joint in upright]
    order = _skip_order(sides) if file.schedule.method == "skip" else _advance(file, upright, by_id)
    rules = [
        _coverage(file, blocks),
        _sizes(file, blocks),
        _long_blocks(file, blocks, lengths),
        _joint_positions(file, upright),
        _marked_zones(file, upright),
        _wall_joints(upright, by_id),
        _gaps(file, pairs),
        order,
        _closing_temperatures(file, sides),
        _closing_grades(file, sides),
        *_means(file, blocks),
    ]
    return [finding for findings in rules for finding in _telling(findings)]


def _telling(findings: Iterable[Finding]) -> list[Finding]:
    found = list(findings)
    if failed := [finding for finding in found if finding.status is not Status.WITHIN]:
        return list({(finding.value, str(finding.note)): finding for finding in failed}.values())
    return sorted(found, key=lambda f: -f.limit.excess(f.value) if f.limit and f.value is not None else 0)[:1]


def _observed(key: str, title: Text, clause: Clause, fault: Text | None) -> Finding:
    return Finding(key=key, title=title, status=Status.BEYOND if fault else Status.WITHIN, clause=clause, note=fault)


def _both(a: str, b: str) -> Text:
    return Text("{a} and {b}", a=a, b=b)


def _span(block: Block) -> tuple[dt.date, dt.date]:
    assert block.date and block.end_date, "only dated blocks are checked"
    return block.date, block.end_date


def _coverage(file: SlabFile, blocks: Sequence[Block]) -> Iterator[Finding]:
    footprint = file.footprint()
    whole_m2 = math.fsum(part.rect.area_m2 for part in footprint.parts(footprint.bounds))
    covered_m2 = math.fsum(part.rect.area_m2 for block in blocks for part in block.parts)
    limit = Limit(high=0, unit="m²", clause=clauses.clause("layout"))
    yield Finding.of("coverage", Text("Area in no block"), round(whole_m2 - covered_m2, 3) + 0, limit)


def _sizes(file: SlabFile, blocks: Sequence[Block]) -> Iterator[Finding]:
    """Blocks past the standard's size are judged by calculation, unless the file's own limit is lower still."""
    standard = clauses.limit("size", file.schedule.method)
    own = Limit(high=file.slab.max_block_m, unit="m", clause=DESIGNER)
    for block in blocks:
        if standard.judge(block.length_m) is Status.WITHIN:
            yield Finding.of("size", Text("Longest side"), block.length_m, standard, Text.verbatim(block.id))
        if "max_block_m" in file.slab.model_fields_set and own.high != standard.high:
            yield Finding.of("size", Text("Longest side"), block.length_m, own, Text.verbatim(block.id))


def _long_blocks(file: SlabFile, blocks: Sequence[Block], lengths: Sequence[AllowableLength]) -> Iterator[Finding]:
    standard, clause = clauses.limit("size", file.schedule.method), clauses.clause("oversize")
    title = Text("Block over {most:g} m, by appendix B", most=standard.high)
    for block in blocks:
        if standard.judge(block.length_m) is Status.WITHIN:
            continue
        own = [each for each in lengths if (each.element, each.thickness_m, each.depth_m) in sections(block)]
        least_m = min(each.least_m for each in own)
        if any(each.basis == "assumed" for each in own):
            note = Text("{block} needs the calculation: give a mix, or a grade and the cooling", block=block.id)
            yield Finding(
                key="length", title=title, status=Status.UNKNOWN, clause=clause, value=block.length_m, note=note
            )
        else:
            limit = Limit(high=least_m if math.isfinite(least_m) else None, unit="m", clause=clause)
            yield Finding.of("length", title, block.length_m, limit, Text.verbatim(block.id))


def _joint_positions(file: SlabFile, joints: Sequence[Joint]) -> Iterator[Finding]:
    title, clause = Text("Joints in the middle third of a span"), clauses.clause("joint_position", file.schedule.method)
    for joint in joints:
        axis: Axis = joint.axis or "x"
        if file.slab.element == "wall" and axis == "y":  # a lift joint
            continue
        at, fault = joint.rect.along(axis)[0], None
        # Half a millimetre is allowed for rounding a third.
        if not any(2 * a + b - 1.5 <= 3 * at <= a + 2 * b + 1.5 for a, b in pairwise(file.slab.grid(axis))):
            fault = Text("{pair} meet at {axis} = {at:g} m", pair=_both(*joint.blocks), axis=axis, at=at / 1000)
        yield _observed("joint_position", title, clause, fault)


def _marked_zones(file: SlabFile, joints: Sequence[Joint]) -> Iterator[Finding]:
    title, clause, bounds = Text("Joints clear of marked zones"), clauses.clause("anchorages"), file.slab.bounds
    lines = [(joint, joint.rect) for joint in joints]
    for number, zone in enumerate(file.no_joint, 1):
        area, name = zone.rect(bounds), zone.name or f"no_joint[{number}]"
        yield _observed("no_joint", title, clause, None)
        for joint, line in lines:
            if line.x0 < area.x1 and area.x0 < line.x1 and line.y0 < area.y1 and area.y0 < line.y1:
                fault = Text("the joint of {pair} crosses “{name}”", pair=_both(*joint.blocks), name=name)
                yield _observed("no_joint", title, clause, fault)


def _wall_joints(joints: Sequence[Joint], by_id: dict[str, Block]) -> Iterator[Finding]:
    title = Text("Wall joints in line with the slab's")
    below = [joint.rect for joint in joints if not by_id[joint.blocks[0]].stands_on]
    for joint in joints:
        if by_id[joint.blocks[0]].stands_on:
            fault = None if any(map(joint.rect.meet, below)) else _both(*joint.blocks)
            yield _observed("wall_joints", title, clauses.clause("wall_joints"), fault)


def gap_limit(file: SlabFile) -> Limit:
    standard = clauses.limit("gap", file.schedule.method)
    days = file.schedule.gap_days
    return standard if days == standard.low else Limit(low=days, unit="d", clause=DESIGNER)


def _gaps(file: SlabFile, pairs: Sequence[Pair]) -> Iterator[Finding]:
    limit = gap_limit(file)
    for pair in pairs:
        first, second = pair if pair[1].stands_on == pair[0].id else sorted(pair, key=_span)
        days = (_span(second)[0] - _span(first)[1]).days
        yield Finding.of("gap", Text("Days between neighbours"), days, limit, _both(first.id, second.id))


def _skip_order(sides: Sequence[Pair]) -> Iterator[Finding]:
    """Two open blocks may meet only where the layout is no checkerboard, as in a brick bond."""
    title, clause = Text("Open blocks first, then closing blocks"), clauses.clause("order")
    bonded = _in_odd_rings(sides)
    for pair in sides:
        first, second = sorted(pair, key=_span)
        fault = None
        if first.role == "closing":
            fault = Text("closing block {a} comes before its neighbour {b}", a=first.id, b=second.id)
        elif second.role == "open" and second.id not in bonded:
            fault = Text("{b} follows its neighbour {a}, yet is not a closing block", a=first.id, b=second.id)
        yield _observed("order", title, clause, fault)


def _in_odd_rings(sides: Sequence[Pair]) -> set[str]:
    """The blocks of every group that cannot be coloured: there a walk comes back after an odd number of joints."""
    met = {(a.id, b.id) for a, b in sides} | {(b.id, a.id) for a, b in sides}
    visits = [(name, odd) for name in sorted({a for a, _b in met}) for odd in (False, True)]
    groups = connected(visits, lambda a, b: a[1] != b[1] and (a[0], b[0]) in met)
    return {name for group in groups if (group[0][0], not group[0][1]) in group for name, _odd in group}


def _advance(file: SlabFile, joints: Sequence[Joint], by_id: dict[str, Block]) -> Iterator[Finding]:
    axis, sense = file.advance
    steps = [joint.blocks[::sense] for joint in joints if joint.axis == axis]
    backwards = [_span(by_id[b]) < _span(by_id[a]) for a, b in steps]
    if not file.schedule.advance and sum(backwards) * 2 > len(
        steps
    ):  # no direction was set, so either end may be first
        steps = [pair[::-1] for pair in steps]
    for a, b in steps:
        fault = Text("{b} comes before {a}", a=a, b=b) if _span(by_id[b]) < _span(by_id[a]) else None
        yield _observed("order", Text("Each strip cast in order"), clauses.clause("order", "progressive"), fault)


def _closings(file: SlabFile, sides: Sequence[Pair]) -> Iterator[Pair]:
    """Each closing block with each open neighbour, where low-temperature closing is chosen."""
    if file.schedule.low_temperature_closing:
        for a, b in sides:
            if a.role != b.role:
                yield (a, b) if a.role == "closing" else (b, a)


def _closing_temperatures(file: SlabFile, sides: Sequence[Pair]) -> Iterator[Finding]:
    """A plan that names no temperature leaves this to the site."""
    title, limit = Text("Closing concrete cooler at placing"), clauses.limit("closing_cooler")
    for closing, other in _closings(file, sides):
        if closing.placing_temp_c is not None and other.placing_temp_c is not None:
            cooler_c = round(other.placing_temp_c - closing.placing_temp_c, 6)
            yield Finding.of("closing_temp", title, cooler_c, limit, _both(closing.id, other.id))
        elif closing.placing_temp_c is not None or other.placing_temp_c is not None:
            yield Finding.of(
                "closing_temp", title, None, limit, Text("Give the temperature of open and closing blocks.")
            )


def _closing_grades(file: SlabFile, sides: Sequence[Pair]) -> Iterator[Finding]:
    title = Text("Closing concrete's grade above its neighbour's")
    limit = Limit(low=0, unit="MPa", clause=clauses.clause("closing_grade"))
    for closing, other in _closings(file, sides):
        if closing.grade and other.grade:
            above = int(closing.grade[1:]) - int(other.grade[1:])
            yield Finding.of("closing_grade", title, above, limit, _both(closing.id, other.id))
        elif closing.grade or other.grade:
            yield Finding.of("closing_grade", title, None, limit, Text("Give the grade of open and closing blocks."))


def _means(file: SlabFile, blocks: Sequence[Block]) -> list[Iterable[Finding]]:
    """The site's own limits. They bind what is still to be cast."""
    waiting = [block for block in blocks if not block.cast]
    on: dict[dt.date, list[Block]] = defaultdict(list)
    for block in waiting:
        first, last = _span(block)
        for day in range((last - first).days + 1):
            on[first + dt.timedelta(day)].append(block)
    return [_pours(file, on), _supply(file, on), _calendar(file, on), _dates(file, waiting)]


def _on_day(day: dt.date, blocks: Sequence[Block]) -> Text:
    return Text("{day}: {blocks}", day=day, blocks=[block.id for block in blocks])


def _pours(file: SlabFile, on: dict[dt.date, list[Block]]) -> Iterator[Finding]:
    if most := file.schedule.pours_per_day or (None if file.all_dated else 1):
        limit = Limit(high=most, clause=DESIGNER)
        for day, blocks in sorted(on.items()):
            yield Finding.of("pours_per_day", Text("Pours in a day"), len(blocks), limit, _on_day(day, blocks))


def _supply(file: SlabFile, on: dict[dt.date, list[Block]]) -> Iterator[Finding]:
    if not (supply_m3 := file.schedule.volume_per_day_m3):
        return

    def taken_m3(block: Block, day: dt.date) -> float:
        first, last = _span(block)
        whole_days = (last - first).days
        rest_m3 = block.volume_m3 - whole_days * supply_m3
        if 0 < round(rest_m3, 3) <= supply_m3:
            return rest_m3 if day == last else supply_m3
        return block.volume_m3 / (whole_days + 1)

    limit = Limit(high=round(supply_m3, 2), unit="m³", clause=clauses.clause("supply"))
    for day, blocks in sorted(on.items()):
        volume_m3 = round(sum(taken_m3(block, day) for block in blocks), 2)
        yield Finding.of("volume_per_day", Text("Concrete in a day"), volume_m3, limit, _on_day(day, blocks))


def _calendar(file: SlabFile, on: dict[dt.date, list[Block]]) -> Iterator[Finding]:
    for day, blocks in sorted(on.items()):
        fault = None if file.schedule.works_on(day) else _on_day(day, blocks)
        yield _observed("working_days", Text("Pours on working days"), DESIGNER, fault)


def _dates(file: SlabFile, blocks: Sequence[Block]) -> Iterator[Finding]:
    title, finish_by = Text("Start, ready, pinned and finish dates"), file.schedule.finish_by
    for block in blocks:
        first, last = _span(block)
        ready, pin, fault = max(file.start, block.ready or file.start), file.schedule.pinned.get(block.id), None
        if first < ready:
            fault = Text("{block} is not ready until {day}.", block=block.id, day=ready)
        elif block.pinned and pin not in (None, first):
            fault = Text("{block} is pinned to {day}.", block=block.id, day=pin)
        elif finish_by and last > finish_by:
            fault = Text("{block} ends after {day}.", block=block.id, day=finish_by)
        yield _observed("dates", title, DESIGNER, fault)
