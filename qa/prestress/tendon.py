"""A tendon as its file, the API and the database describe it."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Identifier, Input, KeyProblem, Name, Timezone
from common.text import Text
from qa.prestress.rules import Rules
from standards import Clause, Limit, section
from standards.findings import DEFAULT, DESIGNER

End = Literal["A", "B"]
"""Segments run from end A. A tendon stressed from one end is stressed at A."""

ForceKn = Annotated[float, Field(ge=0.1, le=100_000)]
LengthM = Annotated[float, Field(ge=0.01, le=1000)]
AngleRad = Annotated[float, Field(ge=0, le=20)]
DrawInMm = Annotated[float, Field(ge=0, le=50)]
Days = Annotated[float, Field(gt=0, le=3650)]
StrengthMpa = Annotated[float, Field(ge=1, le=200)]
ConcreteModulusMpa = Annotated[float, Field(ge=5000, le=80_000)]
Order = Annotated[int, Field(ge=1, le=100_000)]

DEFAULTS = {"hold_s": 300.0, "force_tolerance_pct": 1.5, "step_tolerance_pct": 2.0, "overpull_pct": 5.0}
"""Pourwatch's own figures for what no standard here sets."""


class Segment(Input):
    length_m: LengthM
    angle_rad: AngleRad = Field(default=0.0, description="Change of direction, spread evenly over the length")


class Tendon(Input):
    id: Identifier
    project: Identifier | None = None
    pour: Identifier | None = Field(default=None, description="Whose hold points come before stressing")
    structure: Name = Field(default="", description="Tendons of one structure share an order of work")
    timezone: Timezone = "UTC"
    standard: Literal["NPP", "GB50204"] = "NPP"
    strands: Annotated[int, Field(ge=1, le=200)]
    strand_area_mm2: Annotated[float, Field(ge=10, le=5000)]
    strand_diameter_mm: Annotated[float, Field(ge=3, le=80)] | None = None
    modulus_mpa: Annotated[float, Field(ge=100_000, le=250_000)]
    fptk_mpa: Annotated[float, Field(ge=500, le=2600)]
    jack_force_kn: ForceKn
    friction: Annotated[float, Field(ge=0, le=1)]
    wobble_per_m: Annotated[float, Field(ge=0, le=0.02)]
    stressed_ends: Annotated[int, Field(ge=1, le=2)] = 1
    jack_strand_length_m: Annotated[float, Field(ge=0, le=5)] = 0.0
    segments: list[Segment] = Field(min_length=1, max_length=200)
    draw_in_mm: DrawInMm | None = Field(
        default=None, description="The design's value, and the most that may be measured"
    )
    anchorage: Literal["wedges", "seated_wedges", "nut"] = "wedges"
    stages_pct: list[Annotated[float, Field(ge=5, le=100)]] = Field(
        default=[10, 20, 50, 100], min_length=3, max_length=20
    )
    hold_s: Annotated[float, Field(ge=0, le=3600)] | None = Field(default=None, description="At full force")
    force_tolerance_pct: Annotated[float, Field(ge=0.5, le=5)] | None = None
    step_tolerance_pct: Annotated[float, Field(ge=0.5, le=50)] | None = Field(
        default=None, description="From the ends' mean"
    )
    overpull_pct: Annotated[float, Field(ge=0.5, le=20)] | None = None
    order: Order | None = Field(default=None, description="Tendons with a lower number are stressed first")
    grout_order: Order | None = None
    stress_within_days: Days | None = None
    grout_within_days: Days | None = None
    monitored: bool = Field(default=False, description="Filled with oil or wax, and fitted with a load cell")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.stages_pct[-1] != 100 or any(b - a < 5 for a, b in pairwise(self.stages_pct)):
            raise KeyProblem(Text("must rise in steps of at least 5 and end at 100"), "stages_pct")
        if not 0.05 <= (ratio := self.stress_ratio(self.jack_force_kn)) <= 1:
            cause = Text("is {ratio:.3g} times the strands' breaking force; check the units and the count", ratio=ratio)
            raise KeyProblem(cause, "jack_force_kn")
        if self.friction * self.angle_rad + self.wobble_per_m * self.length_m > 5:
            raise KeyProblem(Text("friction would take all of the force; angles are in radians"), "segments")
        return self

    @property
    def rules(self) -> Rules:
        return Rules(self.standard)

    @property
    def ends(self) -> tuple[End, ...]:
        return ("A", "B") if self.stressed_ends == 2 else ("A",)

    @property
    def length_m(self) -> float:
        return sum(segment.length_m for segment in self.segments)

    @property
    def angle_rad(self) -> float:
        return sum(segment.angle_rad for segment in self.segments)

    @property
    def area_mm2(self) -> float:
        return self.strands * self.strand_area_mm2

    @property
    def stiffness_kn(self) -> float:
        return self.area_mm2 * self.modulus_mpa / 1000

    @property
    def jack_stretch_mm_per_kn(self) -> float:
        """Of the strand inside one jack."""
        return self.jack_strand_length_m * 1000 / self.stiffness_kn

    def stress_mpa(self, force_kn: float) -> float:
        return force_kn * 1000 / self.area_mm2

    def stress_ratio(self, force_kn: float) -> float:
        return self.stress_mpa(force_kn) / self.fptk_mpa

    def setting(self, name: str) -> float:
        """The designer's value of one of ``DEFAULTS``, or the default."""
        given = getattr(self, name)
        return DEFAULTS[name] if given is None else given

    def source(self, name: str) -> Clause:
        return DEFAULT if getattr(self, name) is None else DESIGNER

    @property
    def full_force_kn(self) -> float:
        """The least force that counts as the jacking force."""
        return self.jack_force_kn * (1 - self.setting("force_tolerance_pct") / 100)

    @property
    def draw_in_limit(self) -> Limit:
        if self.draw_in_mm is None:
            return Rules("GB50204").limit(f"draw_in_{self.anchorage}")
        return Limit(high=self.draw_in_mm, unit="mm", clause=self.rules.clause("draw_in"))


class Concrete(Input):
    """What the design asks of the concrete at stressing."""

    grade: Annotated[str, Field(pattern=r"^C[1-9][05]$")] | None = None
    strength_mpa: StrengthMpa | None = Field(default=None, description="Cube strength f′cu")
    modulus_mpa: ConcreteModulusMpa | None = None
    age_days: Days | None = None


class LossInputs(Input):
    concrete_stress_mpa: Annotated[float, Field(ge=0, le=60)] | None = Field(
        default=None, description="σpc along the tendon"
    )
    steel_ratio: Annotated[float, Field(ge=0, le=0.1)] | None = Field(default=None, description="ρ, tendons and rebar")
    method: Literal["GB50010", "CECS104"] = Field(default="GB50010", description="For shrinkage and creep")
    shrinkage_creep_mpa: Annotated[float, Field(ge=0, le=600)] | None = Field(
        default=None, description="From site tests"
    )
    creep_half_time_days: Days = Field(default=365, description="When half of the shrinkage and creep has taken place")
    relaxation_1000h_pct: Annotated[float, Field(ge=0, le=10)] = 2.5
    relaxation_factor: Annotated[float, Field(ge=0.8, le=1)] = 1.0


class Duct(Input):
    diameter_mm: Annotated[float, Field(ge=10, le=500)] = Field(description="Inside")
    min_pressure_mpa: Annotated[float, Field(ge=0, le=10)] | None = None
    max_pressure_mpa: Annotated[float, Field(gt=0, le=10)] | None = None
    max_duration_min: Annotated[float, Field(gt=0, le=1440)] | None = None
    max_volume_pct: Annotated[float, Field(ge=100, le=500)] | None = None


class Design(Input):
    tendon: Tendon
    concrete: Concrete = Field(default_factory=Concrete)
    losses: LossInputs = Field(default_factory=LossInputs)
    duct: Duct | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.duct and self.duct_volume_l is not None and self.duct_volume_l <= 0:
            raise KeyProblem(Text("is too small to hold the strands"), "duct", "diameter_mm")
        if self.duct and (self.duct.min_pressure_mpa or 0) > (top := self.duct.max_pressure_mpa or 10):
            raise KeyProblem(Text("must be at most {le}", le=top), "duct", "min_pressure_mpa")
        grades = section("CECS104", "prestress")["design_strength_mpa"]
        if self.losses.method == "CECS104" and self.concrete.grade not in grades:
            raise KeyProblem(Text("CECS104 needs a concrete grade from C50 to C80"), "losses", "method")
        return self

    @property
    def duct_volume_l(self) -> float | None:
        """The space around the strands."""
        if self.duct is None:
            return None
        return (math.pi * self.duct.diameter_mm**2 / 4 - self.tendon.area_mm2) * self.tendon.length_m / 1000


class Stage(Input):
    """One reading of gauge and ram."""

    end: End | None = Field(default=None, description="With two jacks and no end, the stroke is the sum of both")
    force_kn: ForceKn | None = None
    pressure_mpa: Annotated[float, Field(gt=0, le=300)] | None = None
    stroke_mm: Annotated[float, Field(ge=-1000, le=20_000)]
    hold_s: Annotated[float, Field(ge=0, le=86_400)] | None = None
    reset: bool = Field(default=False, description="The first reading after the ram was drawn back and gripped again")

    @model_validator(mode="after")
    def _one_load(self) -> Self:
        if (self.force_kn is None) == (self.pressure_mpa is None):
            raise KeyProblem(Text("give either force_kn or pressure_mpa"))
        return self


class LockOff(Input):
    """What was seen at the anchors afterwards."""

    draw_in_a_mm: DrawInMm | None = None
    draw_in_b_mm: DrawInMm | None = None
    failed_strands: Annotated[int, Field(ge=0, le=200)] | None = Field(default=None, description="Broken or slipped")
    broken_wires: Annotated[int, Field(ge=0, le=19)] | None = Field(
        default=None, description="The most in any one strand"
    )

    def draw_in_mm(self, end: End) -> float | None:
        return self.draw_in_a_mm if end == "A" else self.draw_in_b_mm


class FrictionTest(Input):
    """One end is pulled, and the force that arrives at the other is read."""

    active_kn: ForceKn
    passive_kn: ForceKn
    length_m: LengthM | None = Field(default=None, description="The tendon's own if not given")
    angle_rad: AngleRad | None = None
    fixture_loss_pct: Annotated[float, Field(ge=0, le=20)] = Field(
        default=0.0, description="Lost in jacks and anchorages"
    )

    @model_validator(mode="after")
    def _loses_force(self) -> Self:
        if self.passive_kn > self.duct_entry_kn:
            raise KeyProblem(Text("must be at most {le}", le=round(self.duct_entry_kn, 1)), "passive_kn")
        if (self.length_m is None) != (self.angle_rad is None):
            raise KeyProblem(Text("give both length_m and angle_rad, or neither"))
        return self

    @property
    def duct_entry_kn(self) -> float:
        return self.active_kn * (1 - self.fixture_loss_pct / 100)


def check_lock_off(tendon: Tendon, seen: LockOff, *location: str) -> None:
    if (seen.failed_strands or 0) > tendon.strands:
        raise KeyProblem(Text("must be at most {le}", le=tendon.strands), *location, "failed_strands")
    if seen.draw_in_b_mm is not None and tendon.stressed_ends == 1:
        raise KeyProblem(Text("the tendon is stressed from end A only"), *location, "draw_in_b_mm")
