"""A mix design against the listed standards."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from common.inputs import Input, Name
from qa.catalogue import Catalogue
from qa.checks import Check, CheckResult, Circumstances, Judged, judge_by_all, worst
from qa.items import Given
from qa.strength import Grade, grade_mpa

Kilograms = Annotated[float, Field(ge=0, le=6000)]
Content = Annotated[float, Field(ge=1, le=6000)]


class MixDesign(Input):
    """Quantities are per cubic metre."""

    id: Name = ""
    grade: Grade
    design_age_days: Annotated[float, Field(gt=0, le=365)] = 28
    target_strength_mpa: Annotated[float, Field(gt=0, le=300)] | None = None
    cement_kg: Content
    fly_ash_kg: Kilograms = 0
    slag_kg: Kilograms = 0
    zeolite_kg: Kilograms = 0
    silica_fume_kg: Kilograms = 0
    water_kg: Content
    sand_kg: Content
    stone_kg: Content
    water_reducer_kg: Kilograms | None = None
    density_kg_m3: Content | None = Field(default=None, description="The sum of the quantities if not given")
    alkali_kg: Kilograms | None = None
    chloride_kg: Kilograms | None = None
    given: Circumstances = {}

    @property
    def additions_kg(self) -> float:
        return self.fly_ash_kg + self.slag_kg + self.zeolite_kg + self.silica_fume_kg

    @property
    def binder_kg(self) -> float:
        return self.cement_kg + self.additions_kg


class MixResult(Judged):
    id: str
    checks: list[CheckResult]
    not_covered: list[str] = Field(description="Items whose tables have no row for this mix")


def judge_mix(mix: MixDesign, catalogue: Catalogue, given: Given | None = None) -> MixResult:
    circumstances = {**(given or {}), **mix.given, "grade_mpa": grade_mpa(mix.grade)}
    results = {check.item: judge_by_all(check, catalogue, circumstances) for check in _checks(mix)}
    checks = [result for result in results.values() if result]
    return MixResult(
        id=mix.id,
        verdict=worst(check.verdict for check in checks),
        checks=checks,
        not_covered=[item for item, result in results.items() if not result and item in catalogue.entries],
    )


def _checks(mix: MixDesign) -> Iterator[Check]:
    """A figure that the design leaves out gives a check without points, which is incomplete where it is required."""
    grade, binder, aggregate = grade_mpa(mix.grade), mix.binder_kg, mix.sand_kg + mix.stone_kg
    density = mix.density_kg_m3 or binder + aggregate + mix.water_kg + (mix.water_reducer_kg or 0)
    figures: dict[str, tuple[float | None, float | None]] = {
        "least_grade": (grade, None),
        "highest_grade": (grade, None),
        "design_age": (mix.design_age_days, None),
        "target_strength": (mix.target_strength_mpa, None),
        "target_excess": (mix.target_strength_mpa, grade),
        "water": (mix.water_kg, None),
        "water_binder": (mix.water_kg / binder, None),
        "cement": (mix.cement_kg, None),
        "binder": (binder, None),
        "fly_ash": (mix.fly_ash_kg, binder),
        "slag": (mix.slag_kg, binder),
        "zeolite": (mix.zeolite_kg, binder),
        "silica_fume": (mix.silica_fume_kg, binder),
        "additions": (mix.additions_kg, binder),
        "water_reducer": (mix.water_reducer_kg, binder),
        "stone": (mix.stone_kg, None),
        "sand_ratio": (mix.sand_kg, aggregate),
        "density": (density, None),
        "density_low": (density, None),
        "density_high": (density, None),
        "alkali": (mix.alkali_kg, None),
        "chloride": (mix.chloride_kg, mix.cement_kg),
    }
    for name, (value, whole) in figures.items():
        yield Check(item=f"mix.{name}", values=[] if value is None else [value], design=whole)
