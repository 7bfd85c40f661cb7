"""Temperatures through the depth (A.4), and the figures that A.5 takes from them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermal.model import conduction
from thermal.model.cover import Faces, Ground
from thermal.model.mix import Heat
from thermal.series import Array

SKIN_M = 0.05
"""Surface temperatures are taken this far inside the faces."""
GROUND_CELLS_M = 0.015 * 1.4 ** np.arange(17)


@dataclass(frozen=True)
class Slab:
    """Everything that fixes the temperatures, but for the air."""

    thickness_m: float
    conductivity_w_mk: float
    diffusivity_m2_h: float
    heat: Heat
    placing_c: float
    faces: list[Faces]
    ground: Ground | None = None
    ground_c: float = 20.0

    @property
    def nodes(self) -> int:
        return int(np.clip(13 + 4 * self.thickness_m, 15, 61)) | 1


class Temperatures(NamedTuple):
    """At evenly spaced ages from placing: the hottest point, and 50 mm inside each face."""

    age_h: Array
    core_c: Array
    top_c: Array
    bottom_c: Array

    @property
    def core_surface_c(self) -> Array:
        """ΔT1, eq. A.5.1."""
        return self.core_c - np.minimum(self.top_c, self.bottom_c)

    @property
    def mean_c(self) -> Array:
        """The section mean of eq. A.5.2."""
        return (4 * self.core_c + self.top_c + self.bottom_c) / 6


def body_of(slab: Slab) -> conduction.Body:
    body = conduction.slab(slab.thickness_m, slab.nodes, np.array([slab.diffusivity_m2_h]))
    if slab.ground is None:
        return body
    capacity_kj_m3k = 3.6 * slab.conductivity_w_mk / slab.diffusivity_m2_h
    capacity = slab.ground.capacity_kj_m3k / capacity_kj_m3k
    conductivity = 3.6 * slab.ground.conductivity_w_mk / capacity_kj_m3k
    return conduction.on_ground(body, GROUND_CELLS_M, np.array([capacity]), np.array([conductivity]), 0.0)


def solve(slab: Slab, ages_h: Array, air_c: Array) -> Array:
    """The temperature of each node (ages × nodes), ground included. A change of cover acts from the nearest step."""
    body, step_h = body_of(slab), float(ages_h[1] - ages_h[0])
    concrete = np.arange(body.capacity.shape[1]) < body.concrete
    field = np.empty((len(ages_h), len(concrete)))
    field[0] = np.where(concrete, slab.placing_c, slab.ground_c)
    released, air = np.diff(slab.heat.rise_c(ages_h / 24)), (air_c[1:] + air_c[:-1]) / 2
    starts = [min(round(faces.age_h / step_h), len(released)) for faces in slab.faces]
    for faces, start, end in zip(slab.faces, starts, [*starts[1:], len(released)], strict=True):
        if start == end:
            continue
        loss = np.zeros_like(body.capacity)
        loss[0, [0, body.concrete - 1]] = faces.top_w_m2k, faces.bottom_w_m2k or 0
        loss *= slab.diffusivity_m2_h / slab.conductivity_w_mk / body.capacity
        modes = conduction.modes(body, loss)
        sources = modes.gain(step_h) * (np.stack([concrete, loss[0] * step_h]) @ modes.from_nodes[0].T)
        inflow = np.stack([released[start:end], air[start:end]], axis=1) @ sources
        inflow[0] += modes.decay(step_h)[0] * (modes.from_nodes[0] @ field[start])
        field[start + 1 : end + 1] = _accumulate(inflow, modes.rate_per_h[0] * step_h) @ modes.to_nodes[0].T
    return field


def _accumulate(inflow: Array, exponent: Array) -> Array:
    """y[k] = exp(−exponent)·y[k − 1] + inflow[k], by doubling the span that is summed."""
    span = 1
    while span < len(inflow):
        inflow[span:] += np.exp(-np.minimum(exponent * span, 60)) * inflow[:-span]
        span *= 2
    return inflow


def at_depths(slab: Slab, field: Array, depths_m: Array) -> Array:
    return field[:, : slab.nodes] @ conduction.element(slab.nodes).at(depths_m / slab.thickness_m).T


def summarise(slab: Slab, ages_h: Array, field: Array) -> Temperatures:
    skin = min(SKIN_M, slab.thickness_m / 4)
    depths = np.append(np.linspace(0, slab.thickness_m, 41), [skin, slab.thickness_m - skin])
    profile = at_depths(slab, field, depths)
    return Temperatures(ages_h, profile.max(axis=1), profile[:, -2], profile[:, -1])
