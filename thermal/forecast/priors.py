"""What is believed of a pour before its readings are seen.

The spreads are meant to take in ordinary, blended, retarded and rich mixes, and any cover from a bare face to a
quilt. What the pour file states narrows them; nothing in it is taken as exact.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from common.errors import InputError
from thermal.inputs import Mix
from thermal.model import cover, mix
from thermal.model.case import placing_c
from thermal.model.sheet import Sheet
from thermal.pour import Pour
from thermal.series import Array

SHAPE_TERMS = 12
"""Free bumps on the curve of heat release, so that it need not keep to any one law."""
MOST_STAGES = 8
BARE_W_M2K = 14.0
FORMS_W_M2K = 4.0
RISE_C_PER_KG = 0.125
"""Adiabatic rise for each kilogram of binder in a cubic metre: about 295 kJ/kg."""


class Belief(NamedTuple):
    """A normal distribution; or, with ``ratio``, a log-normal one whose spread is that of the logarithm."""

    centre: float
    spread: float
    ratio: bool = False


@dataclass(frozen=True)
class Priors:
    beliefs: dict[str, Belief]
    stages: list[cover.Stage]

    def values(self, scores: Array) -> dict[str, Array]:
        """Parameters from their standard scores (sets × parameters)."""
        scores = np.clip(scores, -6, 6)
        found = {
            name: centre * np.exp(spread * column) if ratio else centre + spread * column
            for (name, (centre, spread, ratio)), column in zip(self.beliefs.items(), scores.T, strict=True)
        }
        return found | {"heat_c": np.maximum(found["heat_c"], 3)}


def priors(pour: Pour, first_c: float | None) -> Priors:
    """``first_c`` is what the probes read just after placing, if they did."""
    given, size = pour.mix or Mix(), pour.pour
    conductivity, diffusivity = mix.conduction(given, Sheet())
    placed_c = placing_c(pour)
    stated = given.diffusivity_m2_h or given.conductivity_w_mk
    stages = _stages(pour)
    beliefs = {
        "heat_c": _heat(given),
        "onset_h": Belief(7, 0.75, True),
        "onset_width": Belief(0.17, 0.45, True),
        "fastest_c_per_h": Belief(1.5, 0.45, True),
        "crest": Belief(0.2, 0.25),
        "tail_power": Belief(1.6, 0.25, True),
        "wetting_c": Belief(0.7, 1.2),
        "activation_k": Belief(given.activation_k, 0.15, True),
        "activation_fall": Belief(0.5, 0.3),
        "top_lead_h": Belief(0, 2 + min(size.thickness_m, 4)),
        "placing_c": Belief(placed_c, 2) if placed_c is not None else Belief(first_c or 20, 3 if first_c else 7),
        "top_warmer_c": Belief(0, 1.5),
        "diffusivity_m2_h": Belief(diffusivity, 0.12 if stated else 0.22, True),
        "side_per_h": Belief(side_loss_per_h(pour, FORMS_W_M2K, conductivity, diffusivity), 1.0, True),
        "side_lag": Belief(1, 0.5, True),
        "air_offset_c": Belief(0, 1.5),
        "air_gain": Belief(0, 0.3),
        "sun": Belief(0.35 if size.element == "wall" else 0.7, 0.75, True),
        "sun_delay_h": Belief(0, 1.0),
        "side_sun": Belief(0.3, 0.75, True),
        "evaporation_c": Belief(2, 4),
        "ground_offset_c": Belief(0, 1.5 if pour.cover and pour.cover.base_temp_c is not None else 4),
        "ground_ratio": Belief(1, 0.4, True),
        "contact_w_m2k": Belief(4 if size.element == "block" else 15, 1.4, True),
        "second_face": Belief(1, 0.35, True),
    }
    if pour.cover and pour.cover.base:
        beliefs["contact_w_m2k"] = Belief(60, 1.0, True)
    beliefs |= {f"cover_{index}": _cover(pour, stage) for index, stage in enumerate(stages)}
    beliefs |= {f"shape_{index}": Belief(0, 0.2) for index in range(SHAPE_TERMS)}
    return Priors(beliefs, stages)


def _heat(given: Mix) -> Belief:
    try:
        return Belief(mix.heat(given, Sheet()).adiabatic_rise_c, 0.17, True)
    except InputError:
        if given.cement_kg:
            return Belief(RISE_C_PER_KG * (given.cement_kg + 0.6 * given.fly_ash_kg + 0.9 * given.slag_kg), 0.2, True)
        return Belief(50, 11)


def _stages(pour: Pour) -> list[cover.Stage]:
    """The latest changes of cover. Wind past the table's end is held there, since the fit will correct it."""
    first, *changes = (
        stage if stage.wind_m_s is None else replace(stage, wind_m_s=min(stage.wind_m_s, 5))
        for stage in cover.stages(pour)
    )
    return [first, *changes[1 - MOST_STAGES :]]


def adds_to_cover(stage: cover.Stage) -> bool:
    """Cover that was put on but not described is fitted as a resistance on top of what was there."""
    return stage.kind == "cover_on" and not stage.described


def keeps_top(pour: Pour, before: cover.Stage, stage: cover.Stage) -> bool:
    """Striking a raft's forms, for one, leaves its top as it was."""
    if adds_to_cover(stage) or stage.kind == "cover_off":
        return False
    keys = ["layers", "top_w_m2k", "wind_m_s", *(["formwork"] if pour.pour.element == "wall" else [])]
    return all(getattr(before, key) == getattr(stage, key) for key in keys)


def _cover(pour: Pour, stage: cover.Stage) -> Belief:
    if adds_to_cover(stage):
        return Belief(0.25, 0.7, True)  # m²·K/W: about 12 mm of blanket
    if stage.described:
        return Belief(max(cover.top_w_m2k(pour, stage), 0.02), 0.4 if stage.layers == () else 0.3, True)
    if stage.formwork and pour.pour.element == "wall":
        return Belief(cover.top_w_m2k(pour, stage), 0.5, True)
    return Belief(6, 0.8, True)


def half_widths_m(pour: Pour) -> list[float]:
    size = pour.pour
    unknown_m = 2 * size.thickness_m if size.element == "block" else 30
    return [max(each or unknown_m, 0.05) / 2 for each in (size.length_m, size.width_m)]


def side_loss_per_h(pour: Pour, coefficient_w_m2k: float, conductivity_w_mk: float, diffusivity_m2_h: float) -> float:
    """The slowest mode of cooling through the sides. In a wide pour it barely reaches the middle in the first days."""
    total = 1e-4
    for half_m in half_widths_m(pour):
        biot, reach = coefficient_w_m2k * half_m / conductivity_w_mk, 100 * diffusivity_m2_h / half_m**2
        total += diffusivity_m2_h / half_m**2 / (1 / biot + 4 / np.pi**2) * reach / (reach + 0.1)
    return total
