"""Force along a tendon, at the jacks' full force and after draw-in (GB 50010, friction and appendix J)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.text import Text
from qa.prestress.tendon import End, Tendon

Array = NDArray[np.float64]

GRID_POINTS = 2001


@dataclass(frozen=True)
class Profile:
    """Force = jack force × e^−(κx + μθ), with x and θ taken from the jack that governs at that point."""

    tendon: Tendon

    @cached_property
    def _joints(self) -> tuple[Array, Array]:
        """Where each segment ends, and κx + μθ from end A to there."""
        lengths, angles = np.array([(0, 0), *((s.length_m, s.angle_rad) for s in self.tendon.segments)]).T
        return lengths.cumsum(), (self.tendon.wobble_per_m * lengths + self.tendon.friction * angles).cumsum()

    @cached_property
    def fixed_point_m(self) -> float:
        """The point that does not move: the dead end, or where the forces from the two jacks are equal."""
        x, exponent = self._joints
        if self.tendon.stressed_ends == 1:
            return float(x[-1])
        level = np.isclose(exponent, exponent[-1] / 2, rtol=0, atol=1e-12)
        if level.any():  # perhaps a stretch without friction, of which we take the middle
            return float(x[level][0] + x[level][-1]) / 2
        return float(np.interp(exponent[-1] / 2, exponent, x))

    def force_kn(self, x_m: Array | float) -> Array:
        x, exponents = self._joints
        exponent = np.interp(x_m, x, exponents)
        if self.tendon.stressed_ends == 2:
            exponent = np.minimum(exponent, exponents[-1] - exponent)
        return self.tendon.jack_force_kn * np.exp(-exponent)

    @cached_property
    def elongations_mm(self) -> dict[End, float]:
        """What each end draws out of the duct: the exact integral of the strain up to the fixed point."""
        x = np.union1d(self._joints[0], [self.fixed_point_m])
        force = self.force_kn(x)
        fall = np.log(force[:-1] / force[1:])
        mean_share = np.divide(-np.expm1(-fall), fall, out=np.ones_like(fall), where=fall != 0)
        stretch = force[:-1] * mean_share * np.diff(x) * 1000 / self.tendon.stiffness_kn
        near = x[1:] <= self.fixed_point_m
        return {end: float(stretch[near == (end == "A")].sum()) for end in self.tendon.ends}

    @property
    def theoretical_mm(self) -> float:
        return sum(self.elongations_mm.values())

    def stroke_mm_per_kn(self, end: End) -> float:
        """Ram travel for each kN: the tendon's share, and the strand inside the jack."""
        return self.elongations_mm[end] / self.tendon.jack_force_kn + self.tendon.jack_stretch_mm_per_kn

    @cached_property
    def x_m(self) -> Array:
        x = self._joints[0]
        return np.union1d(np.linspace(0, x[-1], GRID_POINTS), [*x, self.fixed_point_m])

    def mean(self, values: Array) -> float:
        """Of values on ``x_m``."""
        return float(np.trapezoid(values, self.x_m) / self.x_m[-1])

    def draw_in_loss_kn(self, draw_in_mm: Sequence[float]) -> Array:
        """The loss on ``x_m``, given the draw-in at each stressed end.

        Friction reverses, so the force mirrors its former line, and the area between the two is draw-in × EA.
        A loss that reaches the dead end lowers the whole line. Where the losses from two ends meet, the point
        that stands still shifts until the force is the same on both sides of it.
        """
        x, force = self.x_m, self.force_kn(self.x_m)
        areas = [each / 1000 * self.tendon.stiffness_kn for each in draw_in_mm]
        if len(areas) == 1:
            loss = _mirrored(x, force, areas[0], x[-1])
        else:
            loss = _from_both_ends(x, force, areas, self.fixed_point_m)
        if (loss >= force).any():
            raise InputError(Text("The draw-in would take all of the force out of a tendon this short"))
        return loss


def _mirrored(x: Array, force: Array, area_kn_m: float, reach_m: float) -> Array:
    """The loss from the end at x = 0, whose area up to ``reach_m`` is the given one."""
    if area_kn_m == 0:
        return np.zeros_like(x)
    recovered = 2 * (force[0] - np.minimum.accumulate(force))
    inside = np.append(x[x < reach_m], reach_m)
    recovered_inside = np.interp(inside, x, recovered)

    def surplus(at_anchor: float) -> float:
        return float(np.trapezoid(np.maximum(at_anchor - recovered_inside, 0), inside)) - area_kn_m

    return np.maximum(_root(surplus, 0, recovered[-1] + 2 * area_kn_m / reach_m) - recovered, 0)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq  # 40 MB, which a process that only stores tendons can do without

    return float(brentq(function, low, high))


def _from_both_ends(x: Array, force: Array, areas: Sequence[float], fixed_point_m: float) -> Array:
    length = x[-1]

    def sides(still_m: float) -> tuple[Array, Array]:
        from_b = _mirrored(length - x[::-1], force[::-1], areas[1], length - still_m)[::-1]
        return _mirrored(x, force, areas[0], still_m), from_b

    def step(still_m: float) -> float:
        from_a, from_b = sides(still_m)
        return float(np.interp(still_m, x, from_a - from_b))

    still = fixed_point_m
    if abs(step(still)) > 1e-6:
        edge = length * (1 - 1e-9 if step(still) > 0 else 1e-9)
        still = _root(step, still, edge) if step(edge) * step(still) < 0 else edge
    from_a, from_b = sides(still)
    return np.maximum(from_a, from_b)
