"""From a slab file to blocks and the joints between them, not yet dated."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product

from common.errors import InputError, TooLarge
from common.inputs import KeyProblem, unknown
from common.text import Text
from thermal.sequence import cutting
from thermal.sequence.geometry import Axis, Footprint, Part, Rect, connected, mm
from thermal.sequence.inputs import MOST_BLOCKS, SlabFile
from thermal.sequence.plan import Block, BlockPart, Joint, Obstacle


class Impossible(Exception):
    """No plan exists, for these reasons together."""

    def __init__(self, obstacles: list[Obstacle]) -> None:
        super().__init__(obstacles)
        self.obstacles = obstacles


def lay_out(file: SlabFile, most_m: float) -> tuple[list[Block], list[Joint]]:
    """The engineer's blocks, or else the best cut into blocks of at most ``most_m``; then the walls on them."""
    footprint = file.footprint()
    blocks = _own_blocks(file, footprint) if file.blocks else _cut_blocks(file, footprint, mm(most_m))
    blocks += _wall_blocks(file, blocks)
    _refuse_too_many(len(blocks))
    names = [block.id for block in blocks]
    for key in ("ready", "pinned"):
        for name in getattr(file.schedule, key):
            if name not in names:
                raise KeyProblem(unknown(name, names), "schedule", key, name)
    return [_with_readiness(file, block) for block in blocks], list(_joints(blocks))


def _refuse_too_many(count: int) -> None:
    if count > MOST_BLOCKS:
        raise TooLarge(Text("this needs over {most} blocks; plan the structure in parts", most=MOST_BLOCKS))


def _block(file: SlabFile, name: str, parts: Sequence[Part]) -> Block:
    extent = Rect.around(part.rect for part in parts)
    return Block.of(
        extent,
        id=name,
        element=file.slab.element,
        thickness_m=max(part.thickness_m for part in parts),
        height_m=(extent.y1 - extent.y0) / 1000 if file.slab.element == "wall" else None,
        volume_m3=round(math.fsum(part.rect.area_m2 * part.thickness_m for part in parts), 3),
        parts=[BlockPart.of(part.rect, thickness_m=part.thickness_m) for part in parts],
    )


def _own_blocks(file: SlabFile, footprint: Footprint) -> list[Block]:
    return [
        _block(file, name, footprint.parts(own.rect(footprint.bounds))).model_copy(
            update=own.model_dump(include={"date", "end_date", "role", "grade", "placing_temp_c"})
        )
        for name, own in zip(file.own_ids(), file.blocks, strict=True)
    ]


def _cut_blocks(file: SlabFile, footprint: Footprint, most: int) -> list[Block]:
    """Numbered along x, row by row."""
    box = footprint.bounds
    xs, ys = _joint_lines(file, footprint, most)
    cells = product(pairwise([box.y0, *ys, box.y1]), pairwise([box.x0, *xs, box.x1]))
    pieces = [piece for (y0, y1), (x0, x1) in cells for piece in footprint.pieces(Rect(x0, x1, y0, y1))]
    _refuse_too_many(len(pieces))
    return [_block(file, f"B{number}", piece) for number, piece in enumerate(pieces, 1)]


def _joint_lines(file: SlabFile, footprint: Footprint, most: int) -> tuple[cutting.Lines, cutting.Lines]:
    slab = file.slab
    given_x, given_y = (None if at is None else tuple(map(mm, at)) for at in (slab.joints_x_m, slab.joints_y_m))
    if slab.element == "wall" and given_y is None:
        given_y = ()
    if given_x is not None and given_y is not None:
        return given_x, given_y
    if given_x is None and given_y is None:
        area_m2 = math.fsum(part.rect.area_m2 for part in footprint.parts(footprint.bounds))
        _refuse_too_many(math.ceil(area_m2 / (most / 1000) ** 2))
    xs = cutting.positions(slab.grid("x"), _barred(file, "x"), footprint.xs, most)
    ys = cutting.positions(slab.grid("y"), _barred(file, "y"), footprint.ys, most)
    if given_y is not None:
        cut = cutting.best_cut_with(footprint, xs, given_y, most)
    elif given_x is not None:
        cut = cutting.best_cut_with(footprint.turned(), ys, given_x, most)
        cut = cut and cut.turned()
    else:
        cut = cutting.best_cut(footprint, xs, ys, most)
    if cut is None:
        gaps: dict[Axis, tuple[int, int]] = {}
        if given_x is None:
            gaps["x"] = cutting.widest_gap(xs, footprint.xs)
        if given_y is None:
            gaps["y"] = cutting.widest_gap(ys, footprint.ys)
        axis = max(gaps, key=lambda each: gaps[each][1] - gaps[each][0])
        raise Impossible(_no_cut(file, axis, *gaps[axis], most))
    return cut.xs, cut.ys


def _barred(file: SlabFile, axis: Axis) -> list[tuple[int, int]]:
    """A joint keeps out of the marked zones, and does not run along under a wall."""
    stretches = [zone.rect(file.slab.bounds).along(axis) for zone in file.no_joint]
    for index, line in file.wall_lines():
        low, high = line.along(axis)
        if low == high:
            half = mm(file.walls[index].thickness_m / 2)
            stretches.append((low - half, high + half))
    return stretches


def _no_cut(file: SlabFile, axis: Axis, low: int, high: int, most: int) -> list[Obstacle]:
    size = Text("A block is at most {most:g} m long.", most=most / 1000)
    thirds = Text(
        "Joints lie in the middle third of a span, and none is allowed between {axis} = {low:g} m and {high:g} m.",
        axis=axis,
        low=low / 1000,
        high=high / 1000,
    )
    obstacles = [Obstacle(kind="size", text=size), Obstacle(kind="joint_position", text=thirds)]
    for number, zone in enumerate(file.no_joint, 1):
        first, last = zone.rect(file.slab.bounds).along(axis)
        if first < high and low < last:
            text = Text("Joints keep out of “{name}”.", name=zone.name or f"no_joint[{number}]")
            obstacles.append(Obstacle(kind="no_joint", text=text))
    return obstacles


def _wall_blocks(file: SlabFile, slab: Sequence[Block]) -> list[Block]:
    """What stands on one block and hangs together is one pour, so that a corner is no joint."""
    on: dict[str, list[BlockPart]] = {block.id: [] for block in slab}
    lines = file.wall_lines()
    for place, (index, line) in enumerate(lines):
        if any(line.adjoins(other) for _index, other in lines[:place]):
            raise KeyProblem(Text("runs along another wall"), "walls", index)
        wall = file.walls[index]
        for name, length in _lengths_on(line, slab):
            if name is None:
                if file.blocks or wall.points_m is None:  # no block drawn there, or an opening at the edge
                    continue
                raise KeyProblem(Text("does not stand on the slab all along"), "walls", index)
            on[name].append(BlockPart.of(length, thickness_m=wall.thickness_m, height_m=wall.height_m))
    groups = [(name, group) for name in on for group in connected(on[name], lambda a, b: bool(a.rect.meet(b.rect)))]
    walls = [_wall_block(f"W{number}", *group) for number, group in enumerate(groups, 1)]
    if taken := [wall.id for wall in walls if wall.id in on]:
        raise InputError(Text("“{name}” is the name of a wall block; give yours another", name=taken[0]))
    return walls


def _lengths_on(line: Rect, slab: Sequence[Block]) -> list[tuple[str | None, Rect]]:
    """A line in lengths, each with the block under it."""
    axis: Axis = "x" if line.y0 == line.y1 else "y"
    under = [(b.id, p.rect) for b in slab if b.rect.adjoins(line) for p in b.parts if p.rect.adjoins(line)]
    low, high = line.along(axis)
    marks = sorted({low, high, *(edge for _name, rect in under for edge in rect.along(axis) if low < edge < high)})
    lengths: list[tuple[str | None, Rect]] = []
    for a, b in pairwise(marks):
        length = line._replace(x0=a, x1=b) if axis == "x" else line._replace(y0=a, y1=b)
        name = next((name for name, rect in under if rect.adjoins(length)), None)
        if lengths and lengths[-1][0] == name:
            length = Rect.around([lengths.pop()[1], length])
        lengths.append((name, length))
    return lengths


def _wall_block(name: str, under: str, parts: list[BlockPart]) -> Block:
    volume_m3 = math.fsum(part.rect.longest / 1000 * part.thickness_m * (part.height_m or 0) for part in parts)
    return Block.of(
        Rect.around(part.rect for part in parts),
        id=name,
        element="wall",
        stands_on=under,
        thickness_m=max(part.thickness_m for part in parts),
        height_m=max(part.height_m or 0 for part in parts),
        volume_m3=round(volume_m3, 3),
        parts=parts,
    )


def _with_readiness(file: SlabFile, block: Block) -> Block:
    """A block is ready when the last zone that it reaches into is."""
    days = [file.schedule.ready.get(block.id)]
    for zone in file.zones:
        rect = zone.rect(file.slab.bounds)
        if zone.ready and any(rect.overlaps(part.rect) for part in block.parts):
            days.append(zone.ready)
    return block.model_copy(update={"ready": max((day for day in days if day), default=None)})


def _joints(blocks: Sequence[Block]) -> Iterator[Joint]:
    extents = {block.id: block.rect for block in blocks}
    for a, b in combinations(blocks, 2):
        if b.stands_on == a.id:
            yield Joint.of(b.rect, blocks=(a.id, b.id), axis=None)
        elif bool(a.stands_on) == bool(b.stands_on) and extents[a.id].meet(extents[b.id]):
            yield from _between(a, b)


def _between(a: Block, b: Block) -> Iterator[Joint]:
    lines: dict[tuple[Axis, int, tuple[str, str]], list[Rect]] = {}
    for first, second in product((part.rect for part in a.parts), (part.rect for part in b.parts)):
        common = first.meet(second)
        if common and (common.longest or a.stands_on):
            across_x = first.y0 == first.y1 if a.stands_on else common.x0 == common.x1
            axis: Axis = "x" if across_x else "y"
            pair = (a.id, b.id) if first.along(axis) < second.along(axis) else (b.id, a.id)
            lines.setdefault((axis, common.along(axis)[0], pair), []).append(common)
    for (axis, _position, pair), lengths in lines.items():
        for group in connected(lengths, lambda one, other: bool(one.meet(other))):
            yield Joint.of(Rect.around(group), blocks=pair, axis=axis)
