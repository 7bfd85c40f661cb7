"""The sheet's lines for temperatures, stresses, the crack check, and the uniform action of 5.2.6 and 5.2.7."""

import numpy as np

from common.text import Degrees, Text
from standards.findings import Record
from thermal.model import cover
from thermal.model.case import DAYS, Case, Run, title
from thermal.model.mix import EXPANSION_PER_C
from thermal.model.sheet import Sheet, clause, figures
from thermal.model.stress import POISSON


class UniformAction(Record):
    """ΔTk and ΔTstk for an elastic analysis. A rise is positive, so shrinkage is negative."""

    shrinkage_c: float
    rise_c: float
    fall_c: float
    combined_rise_c: float
    combined_fall_c: float

    def summary(self) -> Text:
        rise, fall = (Degrees(each, "difference") for each in (self.combined_rise_c, self.combined_fall_c))
        return Text("Uniform action with shrinkage (5.2.6): from {fall} to {rise}", fall=fall, rise=rise)


def write(case: Case, run: Run, sheet: Sheet) -> None:
    _temperatures(case, run, sheet)
    _self_restraint(case, run, sheet)
    _restraint(case, run, sheet)
    sheet.part = Text("Crack check")
    _crack(case, run, sheet, "self_stress", "σz", run.stresses.self_mpa)
    _crack(case, run, sheet, "restraint_stress", "σx", run.stresses.restraint_mpa)


def _at(what: Text, run: Run, index: int) -> Text:
    return Text("{what}, at {age:.0f} h", what=what, age=float(run.temperatures.age_h[index]))


def _temperatures(case: Case, run: Run, sheet: Sheet) -> None:
    sheet.part = Text("Temperatures")
    found, slab = run.temperatures, case.slab
    index = int(found.core_c.argmax())
    equation = "max T(x, t): ∂T/∂t = a·∂²T/∂x² + Tmax·m·exp(−m·t)"
    heat = f"{slab.heat.adiabatic_rise_c:.4g} × {slab.heat.rate_per_day:g} × exp(−{slab.heat.rate_per_day:g}·t)"
    numbers = f"max T(x, t): ∂T/∂t = 24 × {slab.diffusivity_m2_h:.4g} × ∂²T/∂x² + {heat}"
    sheet.add(_at(title("peak"), run, index), "Tm", found.core_c[index], "°C", clause("A.4.2"), equation, numbers)
    index = int(found.core_surface_c.argmax())
    core, difference = found.core_c[index], found.core_surface_c[index]
    numbers = f"{core:.2f} − {core - difference:.2f}"
    sheet.add(_at(title("core_surface"), run, index), "ΔT1", difference, "°C", clause("A.5.1"), "Tm − Tb", numbers)


def _modulus(case: Case, run: Run, sheet: Sheet, index: int) -> float:
    age_d, concrete = run.temperatures.age_h[index] / 24, case.concrete
    numbers = f"{concrete.final_modulus_mpa:.5g} × (1 − exp(−{concrete.modulus_rate_per_day:g} × {age_d:.3g}))"
    value, what = float(concrete.modulus_mpa(age_d)), _at(Text("Modulus"), run, index)
    return sheet.add(what, "E(t)", value, "MPa", clause("A.3.1"), "β·E0·(1 − exp(−φ·t))", numbers)


def _self_restraint(case: Case, run: Run, sheet: Sheet) -> None:
    sheet.part = title("self_stress")
    difference, stress = run.temperatures.core_surface_c, run.stresses.self_mpa
    index = int(stress.argmax())
    numbers = f"{EXPANSION_PER_C:g}/2 × {stress[index] * 2 / EXPANSION_PER_C:.5g}"
    formula = "α/2·Σ ΔT1i·Ei·H(t, τi)"
    sheet.add(_at(Text("Greatest stress"), run, index), "σz", stress[index], "MPa", clause("A.6.1"), formula, numbers)
    index = int(difference.argmax())
    modulus = _modulus(case, run, sheet, index)
    sheet.add(
        Text("One-step estimate without relaxation, for comparison"),
        "σzmax",
        EXPANSION_PER_C / 2 * modulus * difference[index],
        "MPa",
        clause("A.6.3"),
        "α/2·E(t)·ΔT1max·H(t, τ)",
        f"{EXPANSION_PER_C:g}/2 × {modulus:.5g} × {difference[index]:.2f} × 1",
    )


def _restraint(case: Case, run: Run, sheet: Sheet) -> None:
    sheet.part = title("restraint_stress")
    found, stress, held = run.temperatures, run.stresses.restraint_mpa, case.support
    index, turn = int(stress.argmax()) or len(stress) - 1, int(found.mean_c.argmax())
    for each in (turn, index):
        numbers = f"(4 × {found.core_c[each]:.2f} + {found.top_c[each]:.2f} + {found.bottom_c[each]:.2f}) / 6"
        what, formula = _at(Text("Mean of the section"), run, each), "(4·Tm + Tbm + Tdm)/6"
        sheet.add(what, "T̄", found.mean_c[each], "°C", clause("A.5.2"), formula, numbers)
    start_c, end_c = (_shrinkage(case, sheet, found.age_h[each] / 24) for each in (turn, index))
    numbers = f"({found.mean_c[turn]:.2f} − {found.mean_c[index]:.2f}) + ({end_c:.2f} − {start_c:.2f})"
    what = _at(Text("Combined fall of temperature"), run, index)
    sheet.add(what, "ΣΔT2i", run.stresses.fall_c[index], "°C", clause("A.6.5"), "ΔT̄ + ΔTy", numbers)
    modulus = _modulus(case, run, sheet, index)
    virtual_m = cover.virtual_thickness_m(case.slab.faces, case.slab.conductivity_w_mk, found.age_h)[index]
    depth_mm = float(held.depth_mm(virtual_m))
    if not held.wall:
        numbers = f"1000 × ({held.depth_m:g} + {virtual_m:.4g})"
        sheet.add(Text("Thickness with the cover's share"), "H", depth_mm, "mm", clause("A.6.6"), "h + λ0/βs", numbers)
    sheet.add(
        _at(Text("Restraint factor"), run, index),
        "R(t)",
        float(held.factor(modulus, virtual_m)),
        "",
        clause("A.6.6"),
        "1 − 1/cosh(√(Cx/(H·E))·L/2)",
        f"1 − 1/cosh(√({held.cx_n_mm3:g}/({depth_mm:.5g} × {modulus:.5g})) × {held.length_m * 1000:.0f}/2)",
    )
    numbers = f"{EXPANSION_PER_C:g}/(1 − {POISSON:g}) × {stress[index] * (1 - POISSON) / EXPANSION_PER_C:.6g}"
    formula = "α/(1 − μ)·Σ ΔT2i·Ei·H(t, τi)·Ri"
    sheet.add(_at(Text("Greatest stress"), run, index), "σx", stress[index], "MPa", clause("A.6.4"), formula, numbers)


def _shrinkage(case: Case, sheet: Sheet, age_d: float) -> float:
    constants = figures("constants")
    growth = f"(1 − exp(−{constants['shrinkage_rate_per_day']:g} × {age_d:.4g}))"
    return sheet.add(
        Text("Shrinkage as a temperature, at {age:.3g} d", age=float(age_d)),
        "Ty",
        float(case.concrete.shrinkage_c(age_d)),
        "°C",
        clause("A.2.2"),
        "εy0·(1 − exp(−0.01·t))·M/α",
        f"{constants['final_shrinkage']:g} × {growth} × {case.concrete.shrinkage_factor:.4g} / {EXPANSION_PER_C:g}",
    )


def _crack(case: Case, run: Run, sheet: Sheet, check: str, symbol: str, stress_mpa: np.ndarray) -> None:
    index = run.worst(check)[1] or len(stress_mpa) - 1
    age_d, concrete = run.temperatures.age_h[index] / 24, case.concrete
    sheet.add(_at(title(check), run, index), symbol, stress_mpa[index], "MPa", clause("A.7.2"))
    growth = f"(1 − exp(−{concrete.tensile_rate_per_day:g} × {age_d:.3g}))"
    numbers = f"{concrete.final_tensile_mpa:.4g} × {growth} / {figures('crack')['safety']:g}"
    allowed, formula = run.stresses.allowed_mpa[index], "λ·ftk·(1 − exp(−γ·t))/K"
    sheet.add(Text("Allowed at that age"), f"[{symbol}]", allowed, "MPa", clause("A.7.2"), formula, numbers)


def uniform_action(case: Case, sheet: Sheet) -> UniformAction | None:
    given = case.pour.weather.service if case.pour.weather else None
    if given is None:
        return None
    sheet.part = Text("Uniform temperature action")
    if given.shrinkage_strain is None:
        age_d = sheet.given(Text("Age for shrinkage"), "t", given.shrinkage_age_d, "d", DAYS)
        strain = _shrinkage(case, sheet, age_d) * EXPANSION_PER_C
    else:
        strain = sheet.add(Text("Shrinkage"), "ε", given.shrinkage_strain)
    working = "−ε/α", f"−{strain:.4g} / {EXPANSION_PER_C:g}"
    shrinkage = sheet.add(Text("Shrinkage"), "ΔT′k", -strain / EXPANSION_PER_C, "°C", clause("5.2.6"), *working)
    values = {"shrinkage_c": shrinkage}
    for key, what, formula, end, start in (
        ("rise_c", Text("Greatest rise"), "Ts,max − T0,min", given.max_c, given.initial_min_c),
        ("fall_c", Text("Greatest fall"), "Ts,min − T0,max", given.min_c, given.initial_max_c),
    ):
        values[key] = sheet.add(what, "ΔTk", end - start, "°C", clause("5.2.7"), formula, f"{end:g} − ({start:g})")
        both, numbers = Text("{what}, with shrinkage", what=what), f"{shrinkage:.2f} + ({values[key]:g})"
        total = shrinkage + values[key]
        values[f"combined_{key}"] = sheet.add(both, "ΔTstk", total, "°C", clause("5.2.6"), "ΔT′k + ΔTk", numbers)
    return UniformAction(**values)
