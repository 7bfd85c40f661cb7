"""Shapes whose edges follow the grid. Lengths are whole millimetres, so that touching is exact."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Axis = Literal["x", "y"]
Point = tuple[int, int]
Item = TypeVar("Item")


def mm(metres: float) -> int:
    return round(metres * 1000)


class Rect(NamedTuple):
    """A rectangle; with no width or no height, a line."""

    x0: int
    x1: int
    y0: int
    y1: int

    @classmethod
    def between(cls, a: Point, b: Point) -> "Rect":
        return cls(min(a[0], b[0]), max(a[0], b[0]), min(a[1], b[1]), max(a[1], b[1]))

    @classmethod
    def around(cls, rects: Iterable["Rect"]) -> "Rect":
        x0, x1, y0, y1 = zip(*rects, strict=True)
        return cls(min(x0), max(x1), min(y0), max(y1))

    @property
    def area_m2(self) -> float:
        return (self.x1 - self.x0) * (self.y1 - self.y0) / 1e6

    @property
    def longest(self) -> int:
        return max(self.x1 - self.x0, self.y1 - self.y0)

    def along(self, axis: Axis) -> tuple[int, int]:
        return (self.x0, self.x1) if axis == "x" else (self.y0, self.y1)

    def meet(self, other: "Rect") -> "Rect | None":
        """What two shapes have in common, be it only an edge or a corner."""
        x0, x1, y0, y1 = max(self.x0, other.x0), min(self.x1, other.x1), max(self.y0, other.y0), min(self.y1, other.y1)
        return Rect(x0, x1, y0, y1) if x0 <= x1 and y0 <= y1 else None

    def overlaps(self, other: "Rect") -> bool:
        return (common := self.meet(other)) is not None and common.area_m2 > 0

    def adjoins(self, other: "Rect") -> bool:
        """A corner alone is no joint."""
        return (common := self.meet(other)) is not None and common.longest > 0


class Part(NamedTuple):
    """A rectangle of one thickness."""

    rect: Rect
    thickness_m: float


def connected(items: Sequence[Item], touch: Callable[[Item, Item], bool]) -> list[list[Item]]:
    """Groups of items that hang together, in the order of their first members."""
    groups, left = [], list(items)
    while left:
        group = [left.pop(0)]
        for member in group:
            near = [touch(member, other) for other in left]
            group.extend(other for other, yes in zip(left, near, strict=True) if yes)
            left = [other for other, yes in zip(left, near, strict=True) if not yes]
        groups.append(group)
    return groups


def sides(points: Sequence[Point]) -> list[Rect]:
    return [Rect.between(a, b) for a, b in pairwise(points) if a != b]


@dataclass(frozen=True)
class Footprint:
    """The slab as a table of cells between ``xs`` and ``ys``, each with one thickness; zero where there is none."""

    xs: NDArray[np.int64]
    ys: NDArray[np.int64]
    thickness_m: NDArray[np.float64]

    @classmethod
    def of(
        cls, outline: Sequence[Point], thickness_m: float, zones: Sequence[Part], holes: Sequence[Rect]
    ) -> "Footprint":
        """A later zone lies over an earlier one."""
        edges = sides([*outline, outline[0]])
        bounds = Rect.around(edges)
        marks = [*edges, *(zone.rect for zone in zones), *holes]
        xs = np.unique(np.clip([x for rect in marks for x in rect.along("x")], bounds.x0, bounds.x1))
        ys = np.unique(np.clip([y for rect in marks for y in rect.along("y")], bounds.y0, bounds.y1))

        def cells(rect: Rect) -> NDArray[np.bool_]:
            return np.outer((xs[:-1] >= rect.x0) & (xs[1:] <= rect.x1), (ys[:-1] >= rect.y0) & (ys[1:] <= rect.y1))

        inside = cells(Rect(0, 0, 0, 0))
        for edge in edges:  # a cell is inside if an odd number of edges lie to its left
            inside ^= cells(edge._replace(x1=bounds.x1))
        table = np.full(inside.shape, thickness_m)
        for rect, value in [*zones, *((hole, 0.0) for hole in holes)]:
            table[cells(rect)] = value
        return cls(xs, ys, np.where(inside, table, 0.0))

    @property
    def bounds(self) -> Rect:
        return Rect(int(self.xs[0]), int(self.xs[-1]), int(self.ys[0]), int(self.ys[-1]))

    def turned(self) -> "Footprint":
        """With x and y exchanged."""
        return Footprint(self.ys, self.xs, self.thickness_m.T)

    def column(self, index: int, y0: int, y1: int) -> Iterator[tuple[int, int, float]]:
        """The stretches of one thickness in a column of cells, between two levels."""
        rows = _spanned(self.ys, y0, y1)
        values, start = self.thickness_m[index, rows.start : rows.stop].tolist(), max(y0, int(self.ys[0]))
        for row, value, following in zip(rows, values, [*values[1:], None], strict=False):
            if value != following:
                end = min(y1, int(self.ys[row + 1]))
                if value:
                    yield start, end, value
                start = end

    def parts(self, window: Rect) -> list[Part]:
        """The concrete inside a window, as few rectangles."""
        growing: dict[tuple[int, int, float], int] = {}
        parts: list[Part] = []
        for index in _spanned(self.xs, window.x0, window.x1):
            x0, x1 = max(window.x0, int(self.xs[index])), min(window.x1, int(self.xs[index + 1]))
            before, growing = growing, {}
            for stretch in self.column(index, window.y0, window.y1):
                growing[stretch] = place = before.get(stretch, len(parts))
                if stretch in before:
                    parts[place] = Part(parts[place].rect._replace(x1=x1), stretch[2])
                else:
                    parts.append(Part(Rect(x0, x1, stretch[0], stretch[1]), stretch[2]))
        return parts

    def pieces(self, window: Rect) -> list[list[Part]]:
        """The separate pieces of concrete inside a window."""
        return connected(self.parts(window), lambda a, b: a.rect.adjoins(b.rect))


def _spanned(marks: NDArray[np.int64], low: int, high: int) -> range:
    """The cells between marks that reach into a stretch."""
    return range(max(int(marks.searchsorted(low, "right")) - 1, 0), min(int(marks.searchsorted(high)), len(marks) - 1))
