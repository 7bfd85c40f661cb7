"""The allowable length of a block (JGJ/T 492 appendix B). Lengths in mm, stresses in MPa, Cx in N/mm³."""

import math
from typing import Literal, NamedTuple

import numpy as np

from common.text import Degrees, Text
from thermal.inputs import Mix, Restraint
from thermal.model import case, mix, stress
from thermal.model.mix import EXPANSION_PER_C
from thermal.pour import Pour
from thermal.sequence import clauses
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import AllowableLength, Block
from thermal.sequence.pours import pour_of

WARMEST_PLACING_C = 30.0  # 6.1.3
ASSUMED_COOLING_C = 30.0


def by_stress_mm(
    modulus_mpa: float, depth_mm: float, cx: float, cooling_c: float, relaxation: float, allowable_mpa: float
) -> float | None:
    """The L at which eq. B.0.1-1 reaches the allowable stress, with β = √(Cx/(H·E)); None if it never does."""
    held_mpa = modulus_mpa * EXPANSION_PER_C * cooling_c * relaxation
    if cx == 0 or round(held_mpa - allowable_mpa, 9) <= 0:
        return None
    return 2 * math.sqrt(modulus_mpa * depth_mm / cx) * math.acosh(held_mpa / (held_mpa - allowable_mpa))


def by_strain_mm(modulus_mpa: float, depth_mm: float, cx: float, cooling_c: float, ultimate: float) -> float | None:
    """[L] of eq. B.0.1-2; None where |αT| ≤ εp."""
    free = EXPANSION_PER_C * cooling_c
    if cx == 0 or round(free - ultimate, 12) <= 0:
        return None
    return 1.5 * math.sqrt(modulus_mpa * depth_mm / cx) * math.acosh(free / (free - ultimate))


class Section(NamedTuple):
    """All that the formulas ask of a block's shape."""

    element: str
    thickness_m: float
    depth_m: float


def sections(block: Block) -> list[Section]:
    """One for each thickness in the block. H is a slab's thickness, or a wall's height."""
    found = (Section(block.element, p.thickness_m, p.height_m or block.height_m or p.thickness_m) for p in block.parts)
    return list(dict.fromkeys(found))


class _Cooling(NamedTuple):
    basis: Literal["model", "given", "assumed"]
    age_d: float
    cooling_c: float
    relaxation: float
    note: Text


def allowable(file: SlabFile, block: Block, section: Section) -> AllowableLength:
    """For one section of a block."""
    given = file.length
    shape = {"thickness_m": section.thickness_m, "height_m": section.depth_m if block.height_m else None}
    pour = pour_of(file, block.model_copy(update=shape))
    cooling = _cooling(file, pour)
    if cooling.basis == "assumed" and not pour.restraint and block.element != "wall":
        pour = pour.model_copy(update={"restraint": Restraint(support="hard_clay")})
    if not (pour.mix and pour.mix.grade):
        pour = pour.model_copy(update={"mix": (pour.mix or Mix()).model_copy(update={"grade": "C35"})})
    concrete, cx = mix.hardening(pour), stress.support(pour).cx_n_mm3
    modulus = given.modulus_mpa or round(float(concrete.modulus_mpa(cooling.age_d)))
    allowed = given.allowable_stress_mpa or round(float(concrete.allowed_mpa(cooling.age_d)), 3)
    ultimate = given.ultimate_strain or clauses.entry("ultimate_strain")[given.curing]
    fall_c = round(cooling.cooling_c, 2) if given.cooling_c is None else given.cooling_c
    relaxed = given.relaxation or round(cooling.relaxation, 3)
    return AllowableLength(
        **section._asdict(),
        basis=cooling.basis,
        cooling_c=fall_c,
        modulus_mpa=modulus,
        cx_n_mm3=cx,
        relaxation=relaxed,
        allowable_stress_mpa=allowed,
        ultimate_strain=ultimate,
        by_stress_m=_metres(by_stress_mm(modulus, section.depth_m * 1000, cx, fall_c, relaxed, allowed)),
        by_strain_m=_metres(by_strain_mm(modulus, section.depth_m * 1000, cx, fall_c, ultimate)),
        note=cooling.note if pour.restraint else Text("{note} Cx is a default, on the stiff side.", note=cooling.note),
    )


def _metres(length_mm: float | None) -> float | None:
    """Down to 0.1 m: the formulas are no finer."""
    return None if length_mm is None else math.floor(length_mm / 100) / 10


def _cooling(file: SlabFile, pour: Pour) -> _Cooling:
    given, recipe = file.length, file.mix
    if recipe and (recipe.cement_kg or recipe.adiabatic_rise_c):
        return _modelled(pour)
    steady = float(stress.relaxation(np.arange(case.DAYS) + 0.5, case.DAYS).mean())
    if given.cooling_c is not None and (
        (pour.mix and pour.mix.grade) or (given.modulus_mpa and given.allowable_stress_mpa)
    ):
        return _Cooling("given", case.DAYS, given.cooling_c, steady, Text("From the values given, at 28 days."))
    note = Text(
        "Only an illustration, with assumed values. Give a mix, or a grade and the cooling, to check the length."
    )
    return _Cooling("assumed", case.DAYS, ASSUMED_COOLING_C, steady, note)


def _modelled(pour: Pour) -> _Cooling:
    """The greatest combined fall in 28 days, and the relaxation of its steps, each weighed by its size."""
    if pour.pour.placing_temp_c is None:
        pour = pour.model_copy(update={"pour": pour.pour.model_copy(update={"placing_temp_c": WARMEST_PLACING_C})})
    run = case.prepare(pour).run()
    last = int(run.stresses.fall_c.argmax())
    fall_c, age_d = run.stresses.fall_c[: last + 1], run.temperatures.age_h[: last + 1] / 24
    note = Text("From the thermal model, placed at {placed}.", placed=Degrees(pour.pour.placing_temp_c or 0))
    if fall_c[-1] <= 0:
        return _Cooling("model", case.DAYS, 0.0, 1.0, note)
    steps = np.diff(np.maximum.accumulate(fall_c))
    relaxed = np.average(stress.relaxation((age_d[1:] + age_d[:-1]) / 2, age_d[-1]), weights=steps)
    return _Cooling("model", float(age_d[-1]), float(fall_c[-1]), float(relaxed), note)


def allowable_lengths(file: SlabFile, blocks: list[Block]) -> list[AllowableLength]:
    """For each section, by its most demanding concrete, beside the longest block that has it."""
    found: dict[Section, AllowableLength] = {}
    longest: dict[Section, float] = {}
    tried = set()
    for block in blocks:
        for section in sections(block):
            longest[section] = max(longest.get(section, 0), block.length_m)
            if (kind := (section, block.grade, block.placing_temp_c)) not in tried:
                tried.add(kind)
                result = allowable(file, block, section)
                found[section] = min(found.get(section, result), result, key=lambda each: each.least_m)
    return [result.model_copy(update={"planned_m": longest[section]}) for section, result in found.items()]
