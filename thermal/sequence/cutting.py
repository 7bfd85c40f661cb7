"""Where the joints go: the fewest blocks within the size limit, then the most even volumes.

With the joints across one axis held, the best joints across the other are a shortest path, found exactly. The search
starts from each distinct way of cutting an axis and alternates between the two until nothing improves. The total
volume is fixed, so the least sum of squared volumes is the least variance.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermal.sequence.geometry import Footprint

STEP_MM = 100
EFFORT = 40_000
"""Starts are tried until about this many joint positions have been weighed; a large slab gets fewer."""
MOST_STARTS = 48
REFINED_STARTS = 6

Positions = NDArray[np.int64]
Lines = tuple[int, ...]


class Cut(NamedTuple):
    """Sorts best first."""

    blocks: int
    squares: float
    xs: Lines
    ys: Lines

    def turned(self) -> "Cut":
        return self._replace(xs=self.ys, ys=self.xs)


def positions(grid: Sequence[int], barred: Sequence[tuple[int, int]], marks: Positions, most: int) -> Positions:
    """Where a joint may lie: in the middle third of a span and outside the barred stretches.

    Beside round figures these are the exact ends of what is allowed, and whole block lengths on from them, so that
    rounding never costs a block.
    """
    low, high = int(marks[0]), int(marks[-1])
    thirds = [(a - (a - b) // 3, b + (a - b) // 3) for a, b in pairwise(grid)]
    ends = np.array([*marks, *(end for stretch in [*thirds, *barred] for end in stretch)])
    reached = [np.arange(end, high, most) for end in np.unique(ends % most) + (low // most) * most]
    rounded = np.arange(low - low % STEP_MM, high, STEP_MM)
    found = np.unique(np.concatenate([ends, rounded, *reached]))
    allowed = np.zeros(len(found), bool)
    for first, last in thirds:
        allowed |= (found >= first) & (found <= last)
    for first, last in barred:
        allowed &= (found <= first) | (found >= last)
    return found[allowed & (found > low) & (found < high)]


def widest_gap(allowed: Positions, marks: Positions) -> tuple[int, int]:
    """The longest stretch in which no joint may lie."""
    return max(pairwise([int(marks[0]), *allowed.tolist(), int(marks[-1])]), key=lambda pair: pair[1] - pair[0])


def best_cut(slab: Footprint, xs: Positions, ys: Positions, most: int) -> Cut | None:
    """The best joints among the allowed positions, or None if no choice keeps the blocks small enough."""
    turned = slab.turned()

    @cache
    def across_x(held: Lines) -> Cut | None:
        return _best_across(slab, xs, held, most)

    @cache
    def across_y(held: Lines) -> Cut | None:
        return cut.turned() if (cut := _best_across(turned, ys, held, most)) else None

    def refined(cut: Cut) -> Cut:
        while True:
            better = across_y(cut.xs) or cut
            better = across_x(better.ys) or better
            if better[:2] >= cut[:2]:
                return cut
            cut = better

    weight = len(xs) + len(ys) + 4 * slab.thickness_m.size
    count = int(np.clip(EFFORT // weight, 1, MOST_STARTS))
    found = [across_x(held) for held in _starts(ys, slab.ys, most, count)]
    found += [across_y(held) for held in _starts(xs, slab.xs, most, count)]
    starts = sorted({cut for cut in found if cut})
    return min(map(refined, starts[: min(REFINED_STARTS, count)]), default=None)


def best_cut_with(slab: Footprint, xs: Positions, held_ys: Lines, most: int) -> Cut | None:
    """The best joints across x, where those across y are given."""
    return _best_across(slab, xs, held_ys, most, judge_height=False)


def _starts(allowed: Positions, marks: Positions, most: int, count: int) -> list[Lines]:
    """Ways to cut one axis that differ in which features of the outline their joints fall between."""
    stretch = marks.searchsorted(allowed) + marks.searchsorted(allowed, "right")
    done: list[Lines] = []
    paths: list[Lines] = [(int(marks[0]),)]
    while paths and len(done) < count:
        longer: list[Lines] = []
        for path in paths:
            if marks[-1] - path[-1] <= most:
                done.append(path[1:])
                continue
            needed_beyond = path[-2] + most if len(path) > 1 else path[-1]  # or else the last joint is idle
            first, last = allowed.searchsorted([needed_beyond, path[-1] + most], "right")
            farthest = dict(zip(stretch[first:last].tolist(), allowed[first:last].tolist(), strict=True))
            longer.extend((*path, position) for position in farthest.values())
        paths = sorted(longer, key=lambda path: path[::-1], reverse=True)[:count]
    return done[:count]


@dataclass
class _Piece:
    """Connected concrete in a run of whole columns of cells."""

    volume_m3: float
    left_m2: float  # its section in the first column, and in the last: zero if it does not reach there
    right_m2: float
    x0: int
    x1: int
    y0: int
    y1: int
    front: list[tuple[int, int]]  # where it lies in the first column

    def absorb(self, other: "_Piece") -> None:
        self.volume_m3 += other.volume_m3
        self.left_m2 += other.left_m2
        self.right_m2 += other.right_m2
        self.x0, self.x1 = min(self.x0, other.x0), max(self.x1, other.x1)
        self.y0, self.y1 = min(self.y0, other.y0), max(self.y1, other.y1)
        self.front += other.front


Run = tuple[int, int, float]
"""Unbroken concrete in one column: from, to, and its section in m²."""


def _runs(slab: Footprint, column: int, y0: int, y1: int) -> list[Run]:
    runs: list[Run] = []
    for start, end, thickness_m in slab.column(column, y0, y1):
        section_m2 = (end - start) / 1000 * thickness_m
        if runs and runs[-1][1] == start:
            runs[-1] = (runs[-1][0], end, runs[-1][2] + section_m2)
        else:
            runs.append((start, end, section_m2))
    return runs


def _widening(columns: Sequence[list[Run]], marks: Sequence[int], last: int) -> Iterator[list[_Piece]]:
    """The pieces of one band in columns ``last``, then ``last − 1`` to ``last``, and so on."""
    pieces: list[_Piece] = []
    for first in range(last, -1, -1):
        x0, x1 = marks[first], marks[first + 1]
        contacts = []
        for piece in pieces:
            contacts.append((piece, piece.front))
            piece.left_m2, piece.front = 0.0, []
        for y0, y1, area in columns[first]:
            new = _Piece(area * (x1 - x0) / 1000, area, area * (first == last), x0, x1, y0, y1, [(y0, y1)])
            apart, touched = [], []
            for piece, edge in contacts:
                if any(low < y1 and y0 < high for low, high in edge):
                    new.absorb(piece)
                    touched += edge
                else:
                    apart.append((piece, edge))
            contacts = [*apart, (new, touched)]
        pieces = [piece for piece, _edge in contacts]
        yield pieces


def _terms(pieces: Sequence[_Piece], most: int) -> list[float]:
    """What the pieces cost when the first column is shortened by u and the last by v, and how far each may be."""
    count, one, u, v, uu, vv, uv = len(pieces), 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    lowest, highest, widest = -np.inf, np.inf, np.inf
    for piece in pieces:
        whole, left, right = piece.volume_m3, piece.left_m2, piece.right_m2
        one, u, v = one + whole * whole, u - 2 * whole * left, v - 2 * whole * right
        uu, vv, uv = uu + left * left, vv + right * right, uv + 2 * left * right
        if left and right:
            widest = most
        elif left:
            lowest = max(lowest, piece.x1 - most)
        elif right:
            highest = min(highest, piece.x0 + most)
        elif piece.x1 - piece.x0 > most:
            widest = 0
    return [count, one, u, v, uu, vv, uv, lowest, highest, widest]


def _table(bands: Sequence[Sequence[list[Run]]], marks: Sequence[int], last: int, most: int, tallest: float) -> NDArray:
    """The terms of every strip that ends in a column, by the column it starts in; far ones are left out."""
    rows = []
    for step, widened in enumerate(zip(*(_widening(band, marks, last) for band in bands), strict=True)):
        pieces = [piece for band in widened for piece in band]
        inner_x0, inner_x1 = marks[last - step + 1], marks[last]
        if any(p.y1 - p.y0 > tallest or min(p.x1, inner_x1) - max(p.x0, inner_x0) > most for p in pieces):
            break
        rows.append(_terms(pieces, most))
    return np.array(rows[::-1], dtype=float).reshape(-1, 10).T


def _best_across(slab: Footprint, allowed: Positions, held: Lines, most: int, judge_height: bool = True) -> Cut | None:
    marks = slab.xs.tolist()
    levels = [int(slab.ys[0]), *held, int(slab.ys[-1])]
    bands = [[_runs(slab, column, y0, y1) for column in range(len(marks) - 1)] for y0, y1 in pairwise(levels)]
    at = np.concatenate([slab.xs[:1], allowed, slab.xs[-1:]])
    starts_in, ends_in = slab.xs.searchsorted(at, "right") - 1, slab.xs.searchsorted(at) - 1
    short_m = (at - slab.xs[starts_in]) / 1000
    blocks, squares, before = np.full(len(at), np.inf), np.zeros(len(at)), np.zeros(len(at), int)
    blocks[0], column = 0, -1
    for end in range(1, len(at)):
        if ends_in[end] != column:
            column = int(ends_in[end])
            table = _table(bands, marks, column, most, most if judge_height else np.inf)
            first_column = column + 1 - table.shape[1]
        first = int(starts_in.searchsorted(first_column))
        if table.size and table[-1].max() <= most:
            first = max(first, int(at.searchsorted(at[end] - most)))
        if first >= end:
            continue
        some = slice(first, end)
        count, one, by_u, by_v, by_uu, by_vv, by_uv, lowest, highest, widest = table[:, starts_in[some] - first_column]
        u, v = short_m[some], (marks[column + 1] - at[end]) / 1000
        fits = (at[some] >= lowest) & (at[end] <= highest) & (at[end] - at[some] <= widest)
        counts = np.where(fits, blocks[some] + count, np.inf)
        sums = squares[some] + one + u * (by_u + by_uu * u + by_uv * v) + v * (by_v + by_vv * v)
        best = int(np.where(counts == counts.min(), sums.round(2), np.inf).argmin())
        blocks[end], squares[end], before[end] = counts[best], sums[best], first + best
    if np.isinf(blocks[-1]):
        return None
    lines, end = [], int(before[-1])
    while end:
        lines.append(int(at[end]))
        end = int(before[end])
    return Cut(int(blocks[-1]), round(float(squares[-1]), 1), tuple(lines[::-1]), held)
