"""How a real station departs from the model, as a covariance between any of its readings, past or future.

Each cause is passed through the column's own response, so a gust at the top reaches the core late and faint. In the
fit this keeps a long run of readings from counting as many independent facts. In the forecast it carries the present
misfit on, and widens the band with lead time.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from thermal.forecast.physics import Column
from thermal.forecast.timeline import Indices
from thermal.forecast.weather import fading
from thermal.model.cover import age_h
from thermal.series import Array


class Rows(NamedTuple):
    """Readings by node of the timeline and sensor. The sensor after the last is the air."""

    node: Indices
    sensor: Indices


@dataclass(frozen=True)
class Shared:
    """A cause that all sensors feel: their response to each step of it (nodes × sensors × steps), and its spread."""

    response: Array
    cause: Array

    def between(self, first: Rows, second: Rows) -> Array:
        return self.response[first] @ self.cause @ self.response[second].T


@dataclass(frozen=True)
class Own:
    """A cause that each sensor has for itself: its size (nodes × sensors), and its correlation in time."""

    size_c: Array
    correlation: Array

    def between(self, first: Rows, second: Rows) -> Array:
        same = first.sensor[:, None] == second.sensor
        return same * np.outer(self.size_c[first], self.size_c[second]) * self.correlation[first.node][:, second.node]


Cause = Shared | Own


def causes(column: Column, scores: Array) -> dict[str, list[Cause]]:
    """In groups whose size the fit may scale as one, from a run with these parameters."""
    field, sun = column.simulate(scores[None])[:, 0], float(column.priors.values(scores[None])["sun"][0])
    return _shared_causes(column, scores, field, sun) | _own_causes(column, field, sun)


def _shared_causes(column: Column, scores: Array, field: Array, sun: float) -> dict[str, list[Cause]]:
    line, climate = column.line, column.climate
    top, around, inner = _responses(column, scores)
    felt, nodes, ages = top + around, np.arange(len(line.age_h)), line.middle_h
    felt[nodes, -1, np.maximum(nodes - 1, 0)] = 1
    # Wind, rain and a shifted blanket change the flow of heat in proportion to that flow; clouds change the sun.
    flow_c = np.abs(field[1:, 0] - climate.air_c)
    at_top = _scaled(0.5 + 0.1 * flow_c, 48, ages) + _scaled(0.3 + 0.05 * flow_c, 4, ages)
    at_top += _scaled(0.45 * np.hypot(sun, 0.2) * climate.sun_c, 36, ages)
    at_sides = _scaled(0.4 + 0.06 * flow_c, 36, ages) + _scaled(0.2 * climate.sun_c, 36, ages)
    # Heat comes and goes in ways that a column cannot know: sideways, or from late reactions.
    inside = _scaled(0.01 * line.step_h + 0.03 * np.abs(np.diff(field @ column.element.weight)), 36, ages)
    return {
        "air": [Shared(felt, climate.covariance)],
        "faces": [Shared(top, at_top), Shared(around, at_sides)],
        "inside": [Shared(inner, inside)],
    }


def _own_causes(column: Column, field: Array, sun: float) -> dict[str, list[Cause]]:
    line, climate, sensors_c = column.line, column.climate, column.at_sensors(field)
    always, each = np.ones((len(line.age_h),) * 2), np.ones_like(sensors_c)
    above, below = (field @ column.element.at(np.clip(column.positions + by, 0, 1)).T for by in (-1e-3, 1e-3))
    slope_c_m = (below - above) / 2e-3 / column.pour.pour.thickness_m
    excess_c = sensors_c - line.at_nodes(climate.air_c)[:, None]
    speed_c_h = np.gradient(sensors_c, line.age_h, axis=0)
    # A probe near an edge or a bar feels the day more than its depth would say, and sooner.
    daily_c = np.tile((climate.swing_c + sun * climate.sun_c)[:, None], 2)
    waves_c = [0.04 * line.at_nodes(wave)[:, None] * each for wave in line.lagged(daily_c, np.array([3.0, 9.0])).T]
    return {
        "place": [_own(slope_c_m * _depth_errors_m(column), always), _own(0.2 * each, always)],
        "exposure": [_own(size_c, always) for size_c in (*waves_c, 0.015 * excess_c, 0.25 * speed_c_h)],
        "probe": [
            _own(0.1 + 0.012 * np.abs(excess_c), fading(line.age_h, 36)),
            _own(0.1 * speed_c_h, fading(line.age_h, 12)),
        ],
    }


def _scaled(size: Array, memory_h: float, ages_h: Array) -> Array:
    return np.outer(size, size) * fading(ages_h, memory_h)


def _own(size_c: Array, correlation: Array) -> Own:
    return Own(np.pad(size_c, ((0, 0), (0, 1))), correlation)


def _depth_errors_m(column: Column) -> Array:
    thickness_m = column.pour.pour.thickness_m
    guessed = np.array([sensor.depth_m is None for sensor in column.sensors])
    core = np.array([sensor.role == "core" for sensor in column.sensors])
    return np.where(core, np.where(guessed, 0.2, 0.02) * thickness_m + 0.015, np.where(guessed, 0.03, 0.015))


def _responses(column: Column, scores: Array) -> tuple[Array, Array, Array]:
    """To one degree for one step: at the top, at the other faces, and as heat released evenly inside."""
    values, steps = column.priors.values(scores[None]), len(column.line.step_h)
    operators, reader = column.operators(values, steps), column.element.at(column.positions)
    size, count = operators[0].shape[1], reader.shape[1]
    through_sides = column.through_sides(np.eye(steps), values["side_lag"])
    state, found = np.zeros((3, size, steps)), np.zeros((3, steps + 1, len(reader) + 1, steps))
    for step, (operator,) in enumerate(operators):
        state = operator[:, :size] @ state
        state[:, :, step] += operator[:, -3], operator[:, -2], operator[:, size:-3].sum(axis=1)
        state[1] += np.outer(operator[:, -1], through_sides[step])
        found[:, step + 1, :-1] = reader @ state[:, :count]
    return found[0], found[1], found[2]


def loose_c(column: Column, ages_h: Array) -> Array:
    """Extra scatter of single readings: while probes may not be buried yet, and where the steps are too long."""
    pour, line = column.pour, column.line
    done = [age_h(pour, event.time.timestamp()) for event in pour.events if event.kind == "placing_done"]
    placing_h = max([*done, 1 + min(pour.pour.thickness_m, 3) / 2])
    step_h = np.interp(ages_h, line.middle_h, line.step_h)
    return 4 * np.exp(-((ages_h / placing_h) ** 2)) + 0.12 * np.maximum(step_h - 1.5, 0) ** 0.8
