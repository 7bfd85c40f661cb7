"""A pour made ready for the code method, so that it can be run again with another cover or placing temperature."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from common.text import N_, Text
from standards import Clause, Limit, Status
from thermal.inputs import Mix
from thermal.limits import RULES, WINTER_HOURS, limits_for
from thermal.model import air, cover, mix
from thermal.model.sheet import Sheet, figures, required
from thermal.model.stress import Stresses, Support, stresses, support
from thermal.model.temperatures import Slab, Temperatures, solve, summarise
from thermal.pour import Pour
from thermal.series import Array

DAYS = 28
CRACK = Limit(high=1, clause=Clause(**figures("crack")["clause"]))
"""On stress as a share of λ·ftk(t)/K."""
STRESS_TITLES = {"self_stress": N_("Self-restraint stress"), "restraint_stress": N_("External restraint stress")}


def title(check: str) -> Text:
    return Text(STRESS_TITLES.get(check) or RULES[check].title)


class Run(NamedTuple):
    temperatures: Temperatures
    stresses: Stresses
    air_c: Array
    traces: dict[str, Array]
    """What each check judges, at every age; NaN where it does not apply."""

    def worst(self, check: str, start: int = 0, end: int | None = None) -> tuple[float | None, int]:
        """The worst value in a span of steps, and its step."""
        trace = self.traces[check][start:end]
        if np.isnan(trace).all():
            return None, start
        index = int(np.nanargmin(trace) if check == "winter_minimum" else np.nanargmax(trace))
        return float(trace[index]), start + index


@dataclass(frozen=True)
class Case:
    pour: Pour
    slab: Slab
    concrete: mix.Hardening
    support: Support
    limits: dict[str, Limit]

    def run(self, slab: Slab | None = None, days: float = DAYS, step_h: float = 1.0) -> Run:
        slab = slab or self.slab
        ages_h = np.arange(round(days * 24 / step_h) + 1, dtype=float) * step_h
        air_c = air.air_c(self.pour, ages_h)
        found = summarise(slab, ages_h, solve(slab, ages_h, air_c))
        virtual_m = cover.virtual_thickness_m(slab.faces, slab.conductivity_w_mk, ages_h)
        stress = stresses(found, self.concrete, self.support, virtual_m)
        surface_c = found.top_c if slab.ground or not self.support.wall else np.maximum(found.top_c, found.bottom_c)
        traces = {
            "core_surface": found.core_surface_c,
            "surface_air": surface_c - air_c,
            "peak": found.core_c,
            "rise": found.core_c - slab.placing_c,
            "cooling_rate": np.interp(ages_h - 24, ages_h, found.core_c, left=np.nan) - found.core_c,
            "placing_temp": np.where(ages_h == 0, slab.placing_c, np.nan),
            "winter_minimum": np.where(ages_h <= WINTER_HOURS, np.minimum(found.top_c, found.bottom_c), np.nan),
            "self_stress": stress.utilisation(stress.self_mpa),
            "restraint_stress": stress.utilisation(stress.restraint_mpa),
        }
        return Run(found, stress, air_c, traces)

    def failures(self, run: Run, start: int = 0, end: int | None = None) -> set[str]:
        limits = self.limits.items()
        return {check for check, limit in limits if limit.judge(run.worst(check, start, end)[0]) is Status.BEYOND}


def placing_c(pour: Pour) -> float | None:
    """As the pour gives it, or else the mean of the fresh concrete's logged temperatures."""
    if pour.pour.placing_temp_c is not None:
        return pour.pour.placing_temp_c
    logged = [event.temp_c for event in pour.events if event.kind == "fresh_concrete" and event.temp_c is not None]
    return float(np.mean(logged)) if logged else None


def prepare(pour: Pour, sheet: Sheet | None = None) -> Case:
    sheet, given = sheet or Sheet(), pour.mix or Mix()
    if (placed_c := placing_c(pour)) is None:
        raise required("pour.placing_temp_c")
    heat = mix.heat(given, sheet)
    concrete = mix.hardening(pour, sheet)
    faces = cover.faces(pour, sheet)
    conductivity, diffusivity = mix.conduction(given, sheet)
    sheet.add(Text("Placing temperature"), "T0", placed_c, "°C")
    base_c = sheet.given(Text("Mean air temperature"), "Tq", air.mean_c(pour), "°C", air.DEFAULT_AIR_C)
    if ground := cover.ground(pour):
        stated_c = pour.cover.base_temp_c if pour.cover else None
        base_c = sheet.given(Text("Temperature of the base"), "Tg", stated_c, "°C", base_c)
    slab = Slab(pour.pour.thickness_m, conductivity, diffusivity, heat, placed_c, faces, ground, base_c)
    limits = limits_for(pour) | dict.fromkeys(STRESS_TITLES, CRACK)
    return Case(pour, slab, concrete, support(pour, sheet), limits)
