"""Fresh concrete, truck by truck."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Input, KeyProblem, Moment, Name, Note
from common.text import Text
from qa.catalogue import Catalogue
from qa.checks import Check, CheckResult, Judged, judge_by_all, worst
from qa.items import Given
from standards import Finding, Limit, Status

Minutes = Annotated[float, Field(ge=0, le=10_000)]
Millimetres = Annotated[float, Field(ge=0, le=10_000)]
Celsius = Annotated[float, Field(ge=-30, le=120)]
Material = Literal["cement", "addition", "aggregate", "water", "admixture"]

SHIFT = timedelta(hours=8)


class Weighing(Input):
    material: Material
    design_kg: Annotated[float, Field(ge=0.001, le=1e6)]
    weighed_kg: Annotated[float, Field(ge=0, le=1e6)]


class Truck(Input):
    id: Annotated[str, Field(min_length=1, max_length=100, description="The ticket's number")]
    mixed_at: Moment
    pump_started_at: Moment | None = None
    placed_at: Moment = Field(description="When placing ended, or the truck was turned away")
    turned_away: bool = Field(default=False, description="None of it went into the pour")
    volume_m3: Annotated[float, Field(gt=0, le=100)] | None = None
    mix: Name = ""
    ticket_checked: bool | None = None
    water_added: bool | None = None
    temp_c: Celsius | None = None
    air_c: Annotated[float, Field(ge=-70, le=70)] | None = None
    slump_mm: Annotated[float, Field(ge=0, le=300)] | None = None
    ordered_slump_mm: tuple[Millimetres, Millimetres] | None = Field(default=None, description="Lowest and highest")
    spread_mm: Millimetres | None = None
    emptying_time_s: Minutes | None = None
    pumped: bool = False
    site_mixed: bool = False
    initial_set_min: Annotated[float, Field(gt=0, le=10_000)] | None = None
    pump_pressure_mpa: Annotated[float, Field(ge=0, le=200)] | None = None
    longest_stop_min: Minutes | None = None
    turned_over: bool = Field(default=False, description="The stopped pump was run both ways every 4 to 5 minutes")
    line_cleared: bool = False
    drop_m: Annotated[float, Field(ge=0, le=200)] | None = None
    cohesive: bool = False
    layer_mm: Millimetres | None = None
    weighings: list[Weighing] = Field(default=[], max_length=200)
    note: Note = ""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.placed_at < self.mixed_at:
            raise KeyProblem(Text("is earlier than the mixing"), "placed_at")
        if self.pump_started_at and not self.mixed_at <= self.pump_started_at <= self.placed_at:
            raise KeyProblem(Text("must lie between mixing and the end of placing"), "pump_started_at")
        if self.ordered_slump_mm and self.ordered_slump_mm[0] > self.ordered_slump_mm[1]:
            raise KeyProblem(Text("give the lowest first"), "ordered_slump_mm")
        return self

    @property
    def through_pump(self) -> bool:
        return self.pumped or any(
            each is not None for each in (self.pump_started_at, self.pump_pressure_mpa, self.longest_stop_min)
        )

    def minutes_to(self, moment: datetime) -> float:
        return (moment - self.mixed_at).total_seconds() / 60


class TruckResult(Judged):
    id: str
    turned_away: bool
    checks: list[CheckResult]


def judge_truck(truck: Truck, catalogue: Catalogue, given: Given | None = None) -> TruckResult:
    """Judge by every listed standard. What each truck must show (times, ticket, water) is incomplete if left out."""
    stated = truck.model_dump(
        include={"air_c", "site_mixed", "initial_set_min", "turned_over", "line_cleared", "cohesive"}, exclude_none=True
    )
    circumstances = {**(given or {}), **stated, "pumped": truck.through_pump}
    checks = [result for check in _checks(truck) if (result := judge_by_all(check, catalogue, circumstances))]
    verdict = worst(check.verdict for check in checks)
    return TruckResult(id=truck.id, turned_away=truck.turned_away, verdict=verdict, checks=checks)


def _checks(truck: Truck) -> Iterator[Check]:
    yield Check(item="fresh.ticket", conforms=truck.ticket_checked)
    yield Check(item="fresh.no_added_water", conforms=None if truck.water_added is None else not truck.water_added)
    for item in ("fresh.time_to_placed", "fresh.time_to_pumped", "fresh.time_to_set"):
        yield Check(item=item, values=[truck.minutes_to(truck.placed_at)])
    started = truck.pump_started_at
    yield Check(item="fresh.time_to_pump", values=[truck.minutes_to(started)] if started else [])
    for item, value in {
        "fresh.temperature_low": truck.temp_c,
        "fresh.temperature_high": truck.temp_c,
        "fresh.slump": truck.slump_mm,
        "fresh.spread": truck.spread_mm,
        "fresh.emptying_time": truck.emptying_time_s,
        "fresh.pump_pressure": truck.pump_pressure_mpa,
        "fresh.pump_idle": truck.longest_stop_min,
        "fresh.pump_stop": truck.longest_stop_min,
        "fresh.drop_height": truck.drop_m,
        "fresh.layer_depth": truck.layer_mm,
    }.items():
        if value is not None:
            yield Check(item=item, values=[value])
    if truck.ordered_slump_mm and truck.slump_mm is not None:
        low, high = truck.ordered_slump_mm
        yield Check(item="fresh.ordered_slump", values=[truck.slump_mm], given={"design_low": low, "design_high": high})
    for material in dict.fromkeys(each.material for each in truck.weighings):
        weighings = [each for each in truck.weighings if each.material == material]
        yield Check(
            item=f"batch.{material}",
            values=[each.weighed_kg for each in weighings],
            design=[each.design_kg for each in weighings],
        )


def shifts(trucks: Sequence[Truck]) -> dict[datetime, list[Truck]]:
    """The placed trucks of each eight hours from the first, by the shift's start."""
    placed = sorted((truck for truck in trucks if not truck.turned_away), key=lambda truck: truck.placed_at)
    found: dict[datetime, list[Truck]] = {}
    for truck in placed:
        first = placed[0].placed_at
        found.setdefault(first + (truck.placed_at - first) // SHIFT * SHIFT, []).append(truck)
    return found


def temperature_counts(trucks: Sequence[Truck], catalogue: Catalogue) -> list[Finding]:
    """Whether each shift has its readings (JGJ/T 492 6.6.2). One with fewer trucks than that needs one of each."""
    entry = next((each for each in catalogue.entries.get("fresh.temperature_low", []) if each.sampling.per_shift), None)
    if entry is None:
        return []
    findings = []
    for number, (start, shift) in enumerate(shifts(trucks).items(), 1):
        finding = Finding.of(
            f"fresh.temperature_count:{number}",
            Text("Temperatures taken in the shift from {start}", start=start),
            sum(truck.temp_c is not None for truck in shift),
            Limit(low=min(entry.sampling.per_shift, len(shift)), clause=entry.clause),
        )
        short = finding.status is Status.BEYOND
        findings.append(finding.model_copy(update={"status": Status.UNKNOWN}) if short else finding)
    return findings
