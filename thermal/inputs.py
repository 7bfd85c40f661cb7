"""The tables of a pour file that feed the thermal model. Each calculation asks for what it cannot do without."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Input, KeyProblem, Moment, Name
from common.text import Text

Grade = Literal["C15", "C20", "C25", "C30", "C35", "C40", "C45", "C50", "C55", "C60", "C65", "C70", "C75", "C80"]
CementType = Literal["ordinary", "slag", "low_heat", "pozzolanic", "sulfate_resisting"]
Material = Literal["blanket", "felt", "geotextile", "sacking", "foam", "xps", "plastic_sheet", "dry_sand"]
Formwork = Literal["none", "steel", "plywood", "timber"]
Base = Literal["ground", "rock", "old_concrete", "air"]
Support = Literal["soft_clay", "sandy_clay", "hard_clay", "weathered_rock", "plain_concrete", "reinforced_concrete"]

Air = Annotated[float, Field(ge=-60, le=70)]
AgeHours = Annotated[float, Field(ge=0, le=8760)]
Coefficient = Annotated[float, Field(ge=0, le=1000)]
Content = Annotated[float, Field(ge=0, le=1000)]
Heat = Annotated[float, Field(ge=50, le=800)]
Factor = Annotated[float, Field(ge=0.1, le=3)]
Strength = Annotated[float, Field(gt=0, le=200)]


def _one_of(model: Input, first: str, second: str) -> None:
    """Refuse two ways of saying one thing, since one of them would be ignored."""
    if getattr(model, first) is not None and getattr(model, second) not in (None, []):
        raise KeyProblem(Text("give this or “{other}”, not both", other=first), second)


class Shrinkage(Input):
    """What JGJ/T 492 table A.2.1 asks. A condition that is left out takes the factor 1."""

    cement_type: CementType | None = None
    fineness_m2_kg: float | None = Field(default=None, gt=0, le=2000)
    water_binder_ratio: float | None = Field(default=None, gt=0, le=2)
    paste_pct: float | None = Field(default=None, gt=0, le=100)
    curing_days: float | None = Field(default=None, ge=0, le=1000)
    humidity_pct: float | None = Field(default=None, ge=0, le=100)
    m7: Factor | None = Field(
        default=None, description="In place of the factor found from the section's perimeter and area"
    )
    reinforcement_ratio: float | None = Field(default=None, ge=0, le=1, description="EsFs/(EcFc)")
    water_reducer: bool | None = None
    m10: Factor | None = Field(default=None, description="Tested, for more fly ash than the table covers")
    m11: Factor | None = Field(default=None, description="Tested, for more slag than the table covers")


class Specimen(Input):
    """The mean strength of one set, cured at a steady temperature."""

    age_d: float = Field(gt=0, le=400)
    strength_mpa: Strength
    cured_at_c: float = Field(default=20.0, ge=1, le=90)


class Target(Input):
    """A strength that the site is waiting for."""

    strength_mpa: Strength
    name: Name = ""


class Mix(Input):
    grade: Grade | None = None
    cement_kg: Content | None = None
    fly_ash_kg: Content = 0
    slag_kg: Content = 0
    heat_3d_kj_kg: Heat | None = None
    heat_7d_kj_kg: Heat | None = None
    cement_heat_kj_kg: Heat | None = Field(default=None, description="Q0, in place of the 3- and 7-day heats")
    binder_heat_kj_kg: Heat | None = Field(default=None, description="Q, tested on the whole binder")
    adiabatic_rise_c: float | None = Field(default=None, gt=0, le=120, description="Tested; replaces the heats")
    heat_rate_per_day: float | None = Field(default=None, ge=0.05, le=5)
    specific_heat_kj_kgk: float | None = Field(default=None, ge=0.6, le=1.5)
    density_kg_m3: float | None = Field(default=None, ge=1200, le=6000)
    conductivity_w_mk: float | None = Field(default=None, ge=0.3, le=6)
    diffusivity_m2_h: float | None = Field(default=None, ge=0.0005, le=0.012)
    shrinkage_factor: float | None = Field(default=None, ge=0, le=20, description="M1 × … × M11")
    shrinkage: Shrinkage | None = None
    modulus_mpa: float | None = Field(default=None, ge=5000, le=80000, description="E0, tested")
    modulus_factor: Factor | None = Field(default=None, description="β, tested")
    modulus_rate_per_day: float | None = Field(default=None, ge=0.01, le=5, description="φ, tested")
    tensile_strength_mpa: float | None = Field(default=None, ge=0.3, le=10, description="ftk, tested")
    tensile_factor: Factor | None = Field(default=None, description="λ, tested")
    tensile_rate_per_day: float | None = Field(default=None, ge=0.01, le=5, description="γ, tested")
    maturity_method: Literal["arrhenius", "nurse_saul"] = "arrhenius"
    datum_c: float = Field(default=0.0, ge=-20, le=10, description="Nurse-Saul's datum temperature")
    activation_k: float = Field(
        default=5000.0, ge=1000, le=10000, description="Activation energy over the gas constant"
    )
    specimens: list[Specimen] = Field(default=[], max_length=500)
    targets: list[Target] = Field(default=[], max_length=20)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        _one_of(self, "shrinkage_factor", "shrinkage")
        _one_of(self, "cement_heat_kj_kg", "heat_3d_kj_kg")
        early, late = self.heat_3d_kj_kg, self.heat_7d_kj_kg
        if (early is None) != (late is None):
            raise KeyProblem(Text("is required"), "heat_3d_kj_kg" if early is None else "heat_7d_kj_kg")
        if early and late and not early < late < early * 7 / 3:
            raise KeyProblem(Text("must be more than the 3-day heat and less than 7/3 of it"), "heat_7d_kj_kg")
        return self


class Layer(Input):
    thickness_mm: float = Field(gt=0, le=2000)
    material: Material | None = None
    conductivity_w_mk: float | None = Field(default=None, ge=0.005, le=100, description="Replaces the material's")

    @model_validator(mode="after")
    def _conducts(self) -> Self:
        if self.material is None and self.conductivity_w_mk is None:
            raise KeyProblem(Text("give this or “{other}”", other="conductivity_w_mk"), "material")
        return self


class CoverChange(Input):
    """All that lies on the pour from some moment on. Formwork, wind and base stay as they were unless given."""

    top_w_m2k: Coefficient | None = Field(default=None, description="Overall, to the air; on both faces of a wall")
    bottom_w_m2k: Coefficient | None = Field(default=None, description="Overall, to the air; a wall's second face")
    layers: list[Layer] | None = Field(default=None, max_length=20, description="An empty list is a bare face")
    formwork: Formwork | None = Field(default=None, description="On a wall's faces, or under a slab whose base is air")
    wind_m_s: float | None = Field(default=None, ge=0, le=60)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        _one_of(self, "top_w_m2k", "layers")
        return self


class PlannedChange(CoverChange):
    age_h: AgeHours


class Cover(CoverChange):
    """The cover at placing, the base, and the changes that are planned."""

    base: Base | None = None
    base_temp_c: Air | None = Field(default=None, description="The mean air temperature if not given")
    changes: list[PlannedChange] = Field(default=[], max_length=30)

    @model_validator(mode="after")
    def _one_base(self) -> Self:
        _one_of(self, "bottom_w_m2k", "base")
        return self


class AirPoint(Input):
    """The air temperature at a time, or at an age of the pour."""

    air_c: Air
    time: Moment | None = None
    age_h: AgeHours | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        _one_of(self, "time", "age_h")
        if self.time is None and self.age_h is None:
            raise KeyProblem(Text("give this or “{other}”", other="age_h"), "time")
        return self


class Service(Input):
    """Mean temperatures of the structure for JGJ/T 492 5.2.7: in service, and when its joints are closed."""

    max_c: Air
    min_c: Air
    initial_max_c: Air
    initial_min_c: Air
    shrinkage_age_d: float | None = Field(
        default=None, gt=0, le=36500, description="At which 5.2.6 takes the shrinkage"
    )
    shrinkage_strain: float | None = Field(default=None, ge=0, le=0.003, description="Tested; replaces A.2.1 in 5.2.6")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for low, high in (("min_c", self.max_c), ("initial_min_c", self.initial_max_c)):
            if getattr(self, low) > high:
                raise KeyProblem(Text("must be at most {le}", le=high), low)
        return self


class Weather(Input):
    air_c: Air | None = Field(default=None, description="The daily mean")
    daily_swing_c: float | None = Field(default=None, ge=0, le=40, description="The day's highest minus its lowest")
    warmest_hour: float = Field(default=15.0, ge=0, le=24)
    series: list[AirPoint] = Field(
        default=[], max_length=5000, description="Replaces mean and swing for the span it covers"
    )
    service: Service | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for index, (before, after) in enumerate(pairwise(self.series), 1):
            if (before.time is None) != (after.time is None):
                raise KeyProblem(Text("use “time” or “age_h” throughout the series"), "series", index)
            if _position(after) <= _position(before):
                raise KeyProblem(Text("must come after the entry before it"), "series", index)
        return self


def _position(point: AirPoint) -> float:
    return point.time.timestamp() if point.time else point.age_h or 0


class Restraint(Input):
    cx_n_mm3: float | None = Field(default=None, ge=0, le=100)
    support: Support | None = Field(default=None, description="A row of JGJ/T 492 table A.6.6, in place of Cx")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        _one_of(self, "cx_n_mm3", "support")
        return self
