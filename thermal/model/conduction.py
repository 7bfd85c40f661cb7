"""Heat conduction through the thickness, for any number of sets of properties at once.

The concrete is one spectral element, which converges with few nodes. Ground is a column of cells that widen with
depth. Both are written per unit of the concrete's heat capacity: C·dT/dt = −K·T + sources, in metres and hours.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from thermal.series import Array


class Element(NamedTuple):
    """Gauss-Lobatto nodes on a thickness of 1, their shares of it, and the stiffness for a diffusivity of 1."""

    position: Array
    weight: Array
    stiffness: Array
    to_series: Array

    def at(self, position: Array) -> Array:
        """Weights that turn the nodes' temperatures into those at other positions."""
        return legendre.legvander(2 * np.asarray(position) - 1, len(self.weight) - 1) @ self.to_series


@cache
def element(nodes: int) -> Element:
    last = legendre.Legendre.basis(nodes - 1)
    x = np.concatenate([[-1.0], np.sort(last.deriv().roots().real), [1.0]])
    weight = 1 / (nodes * (nodes - 1) * last(x) ** 2)
    to_series = np.linalg.inv(legendre.legvander(x, nodes - 1))
    slope = 2 * legendre.legvander(x, nodes - 2) @ legendre.legder(to_series)
    return Element((x + 1) / 2, weight, slope.T @ (weight[:, None] * slope), to_series)


class Body(NamedTuple):
    """Capacities (sets × nodes) and conductances (sets × nodes × nodes). The concrete's nodes come first."""

    capacity: Array
    conductance: Array
    concrete: int


def slab(thickness_m: float, nodes: int, diffusivity_m2_h: Array) -> Body:
    shape = element(nodes)
    capacity = np.tile(shape.weight * thickness_m, (len(diffusivity_m2_h), 1))
    return Body(capacity, diffusivity_m2_h[:, None, None] * shape.stiffness / thickness_m, nodes)


def on_ground(body: Body, cells_m: Array, capacity: Array, conductivity: Array, contact: Array | float) -> Body:
    """Lay the slab on cells of ground. ``contact`` is the resistance between them, in h/m."""
    extra = len(cells_m)
    conductance = np.pad(body.conductance, ((0, 0), (0, extra), (0, extra)))
    resistance = (np.append(0, cells_m[:-1]) + cells_m) / 2 / conductivity[:, None]
    resistance[:, 0] += contact
    upper = np.arange(extra) + body.concrete - 1
    for row, column, sign in ((upper, upper, 1), (upper + 1, upper + 1, 1), (upper, upper + 1, -1)):
        conductance[:, row, column] += sign / resistance
    conductance[:, upper + 1, upper] = conductance[:, upper, upper + 1]
    return Body(np.hstack([body.capacity, capacity[:, None] * cells_m]), conductance, body.concrete)


class Modes(NamedTuple):
    """Patterns of temperature that each decay at their own rate, so that a step of any length is exact."""

    rate_per_h: Array
    to_nodes: Array
    from_nodes: Array

    def decay(self, step_h: float) -> Array:
        return np.exp(-self.rate_per_h * step_h)

    def gain(self, step_h: float) -> Array:
        """What remains at the end of a step of heat that came evenly during it."""
        exponent = np.maximum(self.rate_per_h * step_h, 1e-12)
        return -np.expm1(-exponent) / exponent


def modes(body: Body, loss_per_h: Array) -> Modes:
    """``loss_per_h`` (sets × nodes) is the rate at which each node gives its warmth to the air."""
    root = np.sqrt(body.capacity)
    symmetric = body.conductance / root[:, :, None] / root[:, None, :]
    diagonal = np.arange(root.shape[1])
    symmetric[:, diagonal, diagonal] += loss_per_h
    rate, vectors = np.linalg.eigh(symmetric)
    return Modes(np.maximum(rate, 0), vectors / root[:, :, None], vectors.transpose(0, 2, 1) * root[:, None, :])
