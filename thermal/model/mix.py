"""What the mix gives: heat (A.1), shrinkage (A.2), modulus (A.3) and tensile strength (A.7)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from common.text import Text
from standards import section
from standards.findings import DEFAULT
from thermal.inputs import Mix, Shrinkage
from thermal.model.sheet import SUBJECT, Sheet, clause, figures, required
from thermal.pour import Pour
from thermal.series import Array

EXPANSION_PER_C: float = figures("constants")["expansion_per_c"]


@dataclass(frozen=True)
class Heat:
    adiabatic_rise_c: float
    rate_per_day: float

    def rise_c(self, age_d: ArrayLike) -> Array:
        """Adiabatic rise so far (eq. A.1.4)."""
        return self.adiabatic_rise_c * _growth(self.rate_per_day, age_d)


@dataclass(frozen=True)
class Hardening:
    """The concrete's mechanical properties as it ages. The final values include the admixture factors."""

    final_modulus_mpa: float
    modulus_rate_per_day: float
    final_tensile_mpa: float
    tensile_rate_per_day: float
    shrinkage_factor: float

    def modulus_mpa(self, age_d: ArrayLike) -> Array:
        """E(t), eq. A.3.1."""
        return self.final_modulus_mpa * _growth(self.modulus_rate_per_day, age_d)

    def tensile_mpa(self, age_d: ArrayLike) -> Array:
        """λ·ftk(t), eq. A.7.1."""
        return self.final_tensile_mpa * _growth(self.tensile_rate_per_day, age_d)

    def allowed_mpa(self, age_d: ArrayLike) -> Array:
        """The tension that passes the crack check, eq. A.7.2."""
        return self.tensile_mpa(age_d) / figures("crack")["safety"]

    def shrinkage_c(self, age_d: ArrayLike) -> Array:
        """Ty(t): shrinkage as a fall of temperature, eqs. A.2.1 and A.2.2."""
        constants = figures("constants")
        strain = constants["final_shrinkage"] * _growth(constants["shrinkage_rate_per_day"], age_d)
        return strain * self.shrinkage_factor / EXPANSION_PER_C


def _growth(rate_per_day: float, age_d: ArrayLike) -> Array:
    return -np.expm1(-rate_per_day * np.asarray(age_d, dtype=float))


def _defaulted(sheet: Sheet, mix: Mix, key: str, title: Text, symbol: str, unit: str, number: str) -> float:
    return sheet.given(title, symbol, getattr(mix, key), unit, figures("defaults")[key], clause(number))


def _binder_kg(mix: Mix) -> float:
    if not mix.cement_kg:
        raise required("mix.cement_kg")
    return mix.cement_kg + mix.fly_ash_kg + mix.slag_kg


def _share_factor(sheet: Sheet, mix: Mix, key: str, symbol: str, instead: str) -> float:
    """A factor that is read by the share of fly ash or slag in the binder."""
    share_pct = 100 * getattr(mix, key) / _binder_kg(mix) if getattr(mix, key) else 0.0
    title = Text("Factor for fly ash") if key == "fly_ash_kg" else Text("Factor for slag")
    return sheet.look_up(title, symbol, share_pct, f"mix.{key} (%)", instead)


def _admixture_factors(sheet: Sheet, mix: Mix, symbol: str, instead: str) -> tuple[float, float]:
    return (
        _share_factor(sheet, mix, "fly_ash_kg", f"{symbol}1", instead),
        _share_factor(sheet, mix, "slag_kg", f"{symbol}2", instead),
    )


def heat(mix: Mix, sheet: Sheet) -> Heat:
    sheet.part = Text("Heat of hydration")
    title = Text("Final adiabatic rise")
    if mix.adiabatic_rise_c is not None:
        rise = sheet.add(title, "Tmax", mix.adiabatic_rise_c, "°C")
    else:
        parts = f"{mix.cement_kg or 0:g} + {mix.fly_ash_kg:g} + {mix.slag_kg:g}"
        binder = sheet.add(Text("Binder"), "W", _binder_kg(mix), "kg/m³", None, "", parts)
        released = _binder_heat(mix, sheet)
        c = _defaulted(sheet, mix, "specific_heat_kj_kgk", Text("Specific heat"), "C", "kJ/(kg·K)", "A.1.4")
        density = _defaulted(sheet, mix, "density_kg_m3", Text("Density"), "ρ", "kg/m³", "A.1.4")
        numbers = f"{binder:g} × {released:.5g} / ({c:g} × {density:g})"
        rise = sheet.add(title, "Tmax", binder * released / (c * density), "°C", clause("A.1.4"), "W·Q/(C·ρ)", numbers)
    found = Heat(rise, _defaulted(sheet, mix, "heat_rate_per_day", Text("Rate of heat release"), "m", "1/d", "A.1.4"))
    for age in (3, 7):
        title = Text("Adiabatic rise at {age} d", age=age)
        numbers = f"{rise:.4g} × (1 − exp(−{found.rate_per_day:g} × {age}))"
        sheet.add(title, f"T({age})", float(found.rise_c(age)), "°C", clause("A.1.4"), "Tmax·(1 − exp(−m·t))", numbers)
    return found


def _binder_heat(mix: Mix, sheet: Sheet) -> float:
    title = Text("Heat of the binder")
    if mix.binder_heat_kj_kg is not None:
        return sheet.add(title, "Q", mix.binder_heat_kj_kg, "kJ/kg")
    early, late = mix.heat_3d_kj_kg, mix.heat_7d_kj_kg
    if mix.cement_heat_kj_kg is not None:
        cement = sheet.add(Text("Heat of the cement"), "Q0", mix.cement_heat_kj_kg, "kJ/kg")
    elif early and late:
        working = "4/(7/Q7 − 3/Q3)", f"4 / (7/{late:g} − 3/{early:g})"
        total = 4 / (7 / late - 3 / early)
        cement = sheet.add(Text("Heat of the cement"), "Q0", total, "kJ/kg", clause("A.1.1"), *working)
    else:
        raise required("mix.heat_3d_kj_kg, mix.heat_7d_kj_kg")
    k1, k2 = _admixture_factors(sheet, mix, "k", "mix.binder_heat_kj_kg")
    working = "k1 + k2 − 1", f"{k1:.4g} + {k2:.4g} − 1"
    k = sheet.add(Text("Factor for admixtures"), "k", k1 + k2 - 1, "", clause("A.1.3"), *working)
    return sheet.add(title, "Q", k * cement, "kJ/kg", clause("A.1.2"), "k·Q0", f"{k:.4g} × {cement:.5g}")


def conduction(mix: Mix, sheet: Sheet) -> tuple[float, float]:
    """Conductivity in W/(m·K) and diffusivity in m²/h. A given diffusivity governs conduction."""
    fallback = section("GB50496", SUBJECT)["concrete_w_mk"]
    conductivity = sheet.given(
        Text("Conductivity"), "λ0", mix.conductivity_w_mk, "W/(m·K)", fallback, clause("", "GB50496")
    )
    if mix.diffusivity_m2_h is not None or mix.conductivity_w_mk is None:
        return conductivity, _defaulted(sheet, mix, "diffusivity_m2_h", Text("Diffusivity"), "a", "m²/h", "A.4.2")
    c, density = (getattr(mix, key) or figures("defaults")[key] for key in ("specific_heat_kj_kgk", "density_kg_m3"))
    working = "3.6·λ0/(C·ρ)", f"3.6 × {conductivity:g} / ({c:g} × {density:g})"
    diffusivity = 3.6 * conductivity / (c * density)
    return conductivity, sheet.add(Text("Diffusivity"), "a", diffusivity, "m²/h", clause("A.4.2"), *working)


def hardening(pour: Pour, sheet: Sheet | None = None) -> Hardening:
    """Needs only the grade; without the rest, the tables' neutral factors are taken."""
    mix, sheet = pour.mix or Mix(), sheet or Sheet()
    sheet.part = Text("Shrinkage")
    shrinkage = _shrinkage_factor(pour, mix, sheet)
    sheet.part = Text("Modulus and tensile strength")
    modulus = _by_grade(pour, mix, sheet, "modulus_mpa", Text("Modulus at 28 days"), "E0")
    modulus *= _product(sheet, mix, "modulus_factor", "β", "A.3.2")
    phi = _defaulted(sheet, mix, "modulus_rate_per_day", Text("Growth of the modulus"), "φ", "1/d", "A.3.1")
    tensile = _by_grade(pour, mix, sheet, "tensile_strength_mpa", Text("Tensile strength"), "ftk")
    tensile *= _product(sheet, mix, "tensile_factor", "λ", "A.7.2")
    gamma = _defaulted(sheet, mix, "tensile_rate_per_day", Text("Growth of tensile strength"), "γ", "1/d", "A.7.1")
    return Hardening(modulus, phi, tensile, gamma, shrinkage)


def _by_grade(pour: Pour, mix: Mix, sheet: Sheet, key: str, title: Text, symbol: str) -> float:
    if (tested := getattr(mix, key)) is not None:
        return sheet.add(title, symbol, tested, "MPa")
    if mix.grade is None:
        raise required("mix.grade")
    numbers = {"JGJT492": ("A.3.1", "A.7.2"), "CECS104": ("3.0.3", "3.0.1"), "GB50010": ("", "")}
    standard = next(
        name
        for name in numbers
        if mix.grade in figures("grades", name)[key] and (name != "CECS104" or name in pour.pour.standards)
    )
    source = clause(numbers[standard][key != "modulus_mpa"], standard)
    return sheet.add(title, symbol, figures("grades", standard)[key][mix.grade], "MPa", source, "", mix.grade)


def _product(sheet: Sheet, mix: Mix, key: str, symbol: str, number: str) -> float:
    title = Text("Factor for admixtures")
    if (tested := getattr(mix, key)) is not None:
        return sheet.add(title, symbol, tested)
    ash, slag = _admixture_factors(sheet, mix, symbol, f"mix.{key}")
    return sheet.add(title, symbol, ash * slag, "", clause(number), f"{symbol}1·{symbol}2", f"{ash:.4g} × {slag:.4g}")


def _shrinkage_factor(pour: Pour, mix: Mix, sheet: Sheet) -> float:
    title = Text("Product of the shrinkage factors")
    if mix.shrinkage_factor is not None:
        return sheet.add(title, "M", mix.shrinkage_factor)
    given = mix.shrinkage or Shrinkage()

    def listed(name: Text, symbol: str, value: float | None) -> float:
        source = DEFAULT if value is None else clause("A.2.1")
        return sheet.add(name, symbol, value or 1, "", source, default=value is None)

    def tabled(name: Text, symbol: str, key: str) -> float:
        if (at := getattr(given, key)) is None:
            return listed(name, symbol, None)
        return sheet.look_up(name, symbol, at, f"mix.shrinkage.{key}", "mix.shrinkage_factor")

    def shared(name: Text, symbol: str, key: str) -> float:
        if tested := getattr(given, symbol.lower()):
            return sheet.add(name, symbol, tested)
        return _share_factor(sheet, mix, key, symbol, f"mix.shrinkage.{symbol.lower()}")

    reducer = None if given.water_reducer is None else "with" if given.water_reducer else "without"
    factors = [
        listed(Text("Type of cement"), "M1", figures("cement_type").get(given.cement_type)),
        tabled(Text("Fineness of the cement"), "M2", "fineness_m2_kg"),
        tabled(Text("Water-binder ratio"), "M3", "water_binder_ratio"),
        tabled(Text("Paste content"), "M4", "paste_pct"),
        tabled(Text("Days of curing"), "M5", "curing_days"),
        tabled(Text("Humidity of the air"), "M6", "humidity_pct"),
        _section_factor(pour, given, sheet),
        tabled(Text("Reinforcement"), "M8", "reinforcement_ratio"),
        listed(Text("Water reducer"), "M9", figures("water_reducer").get(reducer)),
        shared(Text("Factor for fly ash"), "M10", "fly_ash_kg"),
        shared(Text("Factor for slag"), "M11", "slag_kg"),
    ]
    numbers = " × ".join(f"{factor:.3g}" for factor in factors)
    return sheet.add(title, "M", math.prod(factors), "", clause("A.2.1"), "M1·M2·…·M11", numbers)


def _section_factor(pour: Pour, given: Shrinkage, sheet: Sheet) -> float:
    title = Text("Perimeter over area, read in 1/cm")
    if given.m7 is not None:
        return sheet.add(title, "M7", given.m7)
    per_cm = (2 / pour.pour.thickness_m + 2 / (pour.pour.width_m or math.inf)) / 100
    return sheet.look_up(title, "M7", per_cm, "pour.thickness_m (1/cm)", "mix.shrinkage.m7")
