"""A pressure test as its file, the API and the database describe it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Identifier, Input, KeyProblem, Name, Timezone, unknown
from common.text import N_, Text
from qa.prestress.calibration import Day
from qa.prestress.rules import Rules

Occasion = Literal["initial", "first_refuelling", "periodic", "after_repair"]
Region = Literal["base", "wall", "dome"]
Quantity = Literal[
    "pressure", "deformation", "strain", "tendon_force", "temperature",
    "air_temperature", "humidity", "wind_speed", "wind_direction", "irradiance",
]  # fmt: skip

QUANTITIES: dict[Quantity, tuple[str, str]] = {
    "pressure": (N_("pressure"), "kPa"),
    "deformation": (N_("deformation"), "mm"),
    "strain": (N_("strain"), "µε"),
    "tendon_force": (N_("tendon force"), "kN"),
    "temperature": (N_("concrete temperature"), "°C"),
    "air_temperature": (N_("air temperature"), "°C"),
    "humidity": (N_("humidity"), "%"),
    "wind_speed": (N_("wind speed"), "m/s"),
    "wind_direction": (N_("wind direction"), "°"),
    "irradiance": (N_("irradiance"), "W/m²"),
}
REGIONS: dict[Region, str] = {"base": N_("base slab"), "wall": N_("cylinder wall"), "dome": N_("dome")}

LARGEST_VALUE = 1e6

PressureKpa = Annotated[float, Field(ge=0, le=5000)]


class PlanSection(Input):
    id: Identifier
    name: Name = ""
    project: Identifier | None = None
    containment: Name = Field(default="", description="Tests of one containment follow one another")
    timezone: Timezone = "UTC"
    standard: Literal["NPP", "PNAE"] = "NPP"
    occasion: Occasion
    design_pressure_kpa: Annotated[float, Field(ge=10, le=5000)] = Field(description="Pa, above the atmosphere")
    steps_kpa: list[PressureKpa] = Field(min_length=3, max_length=60, description="Up to the peak and down to 0")
    step_tolerance_pct: Annotated[float, Field(ge=0.1, le=3)] = Field(default=1.0, description="Of the peak")
    max_gap_min: Annotated[float, Field(ge=1, le=240)] = Field(default=60, description="Between readings of pressure")
    outages: list[Day] = Field(default=[], max_length=200, description="Planned refuelling outages")

    @model_validator(mode="after")
    def _up_and_down(self) -> Self:
        top = self.steps_kpa.index(self.peak_kpa)
        gains = [b - a if index <= top else a - b for index, (a, b) in enumerate(pairwise([0, *self.steps_kpa]))]
        if self.steps_kpa[-1] != 0 or min(gains) <= 2 * self.tolerance_kpa:
            cause = Text("must rise to one peak and fall to 0, in steps of more than twice the tolerance")
            raise KeyProblem(cause, "steps_kpa")
        return self

    @property
    def peak_kpa(self) -> float:
        return max(self.steps_kpa)

    @property
    def tolerance_kpa(self) -> float:
        return self.peak_kpa * self.step_tolerance_pct / 100

    @property
    def rules(self) -> Rules:
        return Rules(self.standard, "containment")


class Channel(Input):
    id: Annotated[str, Field(min_length=1, max_length=100)]
    quantity: Quantity
    region: Region | None = None
    calculated_mm: Annotated[float, Field(ge=-1000, le=1000)] | None = Field(
        default=None, description="At peak pressure"
    )
    temperature_channel: Name | None = Field(default=None, description="Corrects a deformation, with `mm_per_c`")
    mm_per_c: Annotated[float, Field(ge=-10, le=10)] | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.quantity in ("deformation", "strain") and self.region is None:
            raise KeyProblem(Text("is required"), "region")
        if self.quantity == "deformation" and abs(self.calculated_mm or 0) < 0.001:
            raise KeyProblem(Text("is required, and cannot be 0"), "calculated_mm")
        if (self.temperature_channel is None) != (self.mm_per_c is None):
            raise KeyProblem(Text("give both temperature_channel and mm_per_c, or neither"))
        return self


class Plan(Input):
    test: PlanSection
    channels: list[Channel] = Field(min_length=1, max_length=2000)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.of("pressure")) != 1:
            raise KeyProblem(Text("needs exactly one channel of pressure"), "channels")
        seen: set[str] = set()
        temperatures = [each.id for each in self.of("temperature")]
        for index, channel in enumerate(self.channels):
            if channel.id in seen:
                raise KeyProblem(Text("“{name}” is used twice", name=channel.id), "channels", index, "id")
            seen.add(channel.id)
            if channel.temperature_channel is not None and channel.temperature_channel not in temperatures:
                raise KeyProblem(
                    unknown(channel.temperature_channel, temperatures), "channels", index, "temperature_channel"
                )
        return self

    def of(self, quantity: Quantity) -> list[Channel]:
        return [channel for channel in self.channels if channel.quantity == quantity]
