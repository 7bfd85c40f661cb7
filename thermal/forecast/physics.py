"""One station as a column through the thickness, run for many sets of parameters at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from thermal.forecast import priors as believed
from thermal.forecast.hydration import Hydration
from thermal.forecast.timeline import Timeline
from thermal.forecast.weather import Climate
from thermal.inputs import Mix
from thermal.maturity import KELVIN, REFERENCE_C
from thermal.model import conduction, cover, mix
from thermal.model.sheet import Sheet
from thermal.model.temperatures import SKIN_M
from thermal.pour import Pour, Sensor
from thermal.series import Array

GROUND_CELLS_M = np.array([0.05, 0.13, 0.35, 0.9, 2.5])
WETTING_H = 2.0
"""The time over which the first heat of wetting comes."""
DRYING_H = 12.0
"""The time over which evaporation from the fresh top dies away."""
Values = dict[str, Array]


class Extra(NamedTuple):
    """More cover than there is: a resistance in m²·K/W for each set, laid at this node of the timeline."""

    node: int
    resistance: Array


@dataclass(frozen=True)
class Column:
    pour: Pour
    sensors: list[Sensor]
    line: Timeline
    climate: Climate
    priors: believed.Priors

    @cached_property
    def element(self) -> conduction.Element:
        return conduction.element(int(np.clip(7 + 2.5 * self.pour.pour.thickness_m, 9, 21)))

    @cached_property
    def positions(self) -> Array:
        """Each sensor's depth as a share of the thickness; by its role where none is given."""
        thickness_m = self.pour.pour.thickness_m
        skin = min(SKIN_M / thickness_m, 0.25)
        usual = {"surface": skin, "core": 0.5, "bottom": 1 - skin}
        return np.array([usual[s.role] if s.depth_m is None else s.depth_m / thickness_m for s in self.sensors])

    @cached_property
    def capacity_kj_m3k(self) -> float:
        conductivity, diffusivity = mix.conduction(self.pour.mix or Mix(), Sheet())
        return 3.6 * conductivity / diffusivity

    def at_sensors(self, field: Array) -> Array:
        return field @ self.element.at(self.positions).T

    def simulate(self, scores: Array, steps: int | None = None, extra: Extra | None = None) -> Array:
        """The concrete's temperatures (nodes of the timeline × sets × nodes of the column)."""
        values, count = self.priors.values(scores), len(self.element.position)
        steps = len(self.line.step_h) if steps is None else steps
        operators, surroundings = self.operators(values, steps, extra), self.surroundings(values)
        hydration, above_middle = Hydration(values), 0.5 - self.element.position
        size = operators[0].shape[1]
        state = np.empty((len(scores), size + count + 3, 1))
        temperature, released, ambient = state[:, :size, 0], state[:, size:-3, 0], state[:, -3:, 0]
        temperature[:] = self._ground_c(values)[:, None]
        field = np.empty((steps + 1, len(scores), count))
        field[0] = temperature[:, :count] = values["placing_c"][:, None] + np.outer(
            values["top_warmer_c"], above_middle
        )
        equivalent_h = np.outer(values["top_lead_h"], above_middle)
        total_c, activation = hydration.released_c(equivalent_h), values["activation_k"][:, None]
        wetting_c = np.multiply.outer(-np.diff(np.exp(-self.line.age_h / WETTING_H)), values["wetting_c"][:, None])
        # Once diffusion governs the reaction, warmth speeds it less: the activation energy falls as heat is released.
        fall_per_c = activation * (values["activation_fall"] / values["heat_c"])[:, None]
        for step in range(steps):
            midway_c = 1.5 * field[step] - 0.5 * field[step - 1] if step else field[0]
            warmth = 1 / (REFERENCE_C + KELVIN) - 1 / (np.maximum(midway_c, -60) + KELVIN)
            equivalent_h += self.line.step_h[step] * np.exp(np.maximum(activation - fall_per_c * total_c, 0) * warmth)
            before_c, total_c = total_c, hydration.released_c(equivalent_h)
            released[:] = total_c - before_c + wetting_c[step]
            ambient[:] = surroundings[step]
            temperature[:] = (operators[step] @ state)[:, :, 0]
            field[step + 1] = temperature[:, :count]
        return field

    def _ground_c(self, values: Values) -> Array:
        stated_c = self.pour.cover.base_temp_c if self.pour.cover else None
        first_days_c = np.interp(np.arange(48), self.line.middle_h, self.climate.air_c).mean()
        return (first_days_c if stated_c is None else stated_c) + values["ground_offset_c"]

    def surroundings(self, values: Values) -> Array:
        """What the top, the second face and the sides feel as air, sun included (steps × sets × 3)."""
        climate = self.climate
        air_c = climate.air_c[:, None] + values["air_offset_c"] + np.outer(climate.swing_c, values["air_gain"])
        sun_c = climate.sun_c[:, None] + np.outer(climate.later_sun_c, values["sun_delay_h"])
        around_c = air_c + sun_c * values["side_sun"]
        under_c = around_c if self.pour.pour.element == "wall" else air_c
        drying_c = np.outer(np.exp(-self.line.middle_h / DRYING_H), values["evaporation_c"])
        return np.stack(
            [air_c + sun_c * values["sun"] - drying_c, under_c, self.through_sides(around_c, values["side_lag"])],
            axis=-1,
        )

    def through_sides(self, outside_c: Array, stretch: Array) -> Array:
        """The air as the middle feels it through the sides: late, by the time that heat takes to get there."""
        lag_h = min(0.12 * min(believed.half_widths_m(self.pour)) ** 2 / 0.0035, 48)
        return self.line.lagged(outside_c, lag_h * stretch)

    def operators(self, values: Values, steps: int, extra: Extra | None = None) -> list[Array]:
        """For each step, the matrices that take temperatures, released heat and surroundings to new temperatures."""
        body, starts = self._body(values), self._starts
        coefficients, found = self.coefficients(values), []
        modes: dict[tuple[int, bool], tuple[conduction.Modes, Array]] = {}
        made: dict[tuple[int, bool, float], Array] = {}
        for step, stage in enumerate((np.searchsorted(starts, np.arange(steps), side="right") - 1).tolist()):
            covered, step_h = extra is not None and step >= extra.node, float(self.line.step_h[step])
            if (stage, covered) not in modes:
                losses = self._losses(body, coefficients[stage], extra.resistance if extra and covered else 0)
                modes[stage, covered] = conduction.modes(body, losses.sum(axis=2)), losses
            if (stage, covered, step_h) not in made:
                made[stage, covered, step_h] = _operator(*modes[stage, covered], body.concrete, step_h)
            found.append(made[stage, covered, step_h])
        return found

    @cached_property
    def _starts(self) -> np.ndarray:
        return self.line.nearest(np.array([stage.age_h for stage in self.priors.stages]))

    def coefficients(self, values: Values) -> list[tuple[Array, Array, Array]]:
        """For each stage of cover: the top's and the second face's W/(m²·K), and the sides' loss per hour."""
        pour, stages, found = self.pour, self.priors.stages, []
        top, sides = values["cover_0"], values["side_per_h"]
        for index, stage in enumerate(stages):
            if believed.adds_to_cover(stage):
                top = 1 / (1 / top + values[f"cover_{index}"])
            elif index and not believed.keeps_top(pour, stages[index - 1], stage):
                top = values[f"cover_{index}"]
            if stage.kind == "forms_struck":
                sides = np.maximum(sides, believed.side_loss_per_h(pour, believed.BARE_W_M2K, 2.33, 0.0035))
            second = cover.faces_of(pour, stage).bottom_w_m2k or 0.0
            mirrored = pour.pour.element == "wall" and stage.bottom_w_m2k is None and not cover.ground(pour)
            found.append((top, (top if mirrored else second) * values["second_face"], sides))
        return found

    def _body(self, values: Values) -> conduction.Body:
        body = conduction.slab(self.pour.pour.thickness_m, len(self.element.position), values["diffusivity_m2_h"])
        if (ground := cover.ground(self.pour)) is None:
            return body
        share = values["ground_ratio"] / self.capacity_kj_m3k
        contact = self.capacity_kj_m3k / 3.6 / values["contact_w_m2k"]
        properties = ground.capacity_kj_m3k * share, 3.6 * ground.conductivity_w_mk * share
        return conduction.on_ground(body, GROUND_CELLS_M, *properties, contact)

    def _losses(self, body: conduction.Body, coefficients: tuple[Array, Array, Array], added: Array | float) -> Array:
        """Each node's rate of exchange with each of the three surroundings."""
        top, second, sides = coefficients
        top = top / (1 + top * added)
        second = second / (1 + second * added) if self.pour.pour.element == "wall" else second
        losses, last = np.zeros((*body.capacity.shape, 3)), body.concrete - 1
        losses[:, 0, 0] = 3.6 * top / self.capacity_kj_m3k / body.capacity[:, 0]
        losses[:, last, 1] = 3.6 * second / self.capacity_kj_m3k / body.capacity[:, last]
        losses[:, : body.concrete, 2] = sides[:, None]
        return losses


def _operator(modes: conduction.Modes, losses: Array, concrete: int, step_h: float) -> Array:
    kept, gained = ((modes.to_nodes * each(step_h)[:, None]) @ modes.from_nodes for each in (modes.decay, modes.gain))
    return np.concatenate([kept, gained[:, :, :concrete], gained @ losses * step_h], axis=2)
