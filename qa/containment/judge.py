"""Judges a pressure test (NPP 5.2.8 and appendix A; PNAE 3.5)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from common.inputs import Input, Note
from common.text import Text
from qa.containment.plan import QUANTITIES, REGIONS, Channel, Plan, PlanSection, Quantity, Region
from qa.containment.steps import Hold, Series, fastest_change, find_holds, start_of_loading_s, until_recovered
from qa.prestress.calibration import add_months
from qa.prestress.rules import Verdict, in_doubt, observed, verdict
from standards import Finding, Limit, section
from standards.findings import Record

HOUR_S = 3600
BASELINE_S = 6 * HOUR_S
"""A channel's zero is its last reading in this time before loading."""
RESIDUAL_WINDOW_S = HOUR_S
WEATHER: tuple[Quantity, ...] = ("air_temperature", "humidity", "wind_speed", "wind_direction", "irradiance")


class Observation(Input):
    """An engineer's finding that the rebar did not yield, or that no lasting damage is to be seen."""

    sound: bool
    basis: Note = Field(min_length=1)


class PlanFile(Plan):
    """The command's file may also hold the engineer's findings. On the server they are signed."""

    rebar: Observation | None = None
    visual: Observation | None = None


class Step(Record):
    number: int
    planned_kpa: float
    pressure_kpa: float | None = None
    start: datetime | None = None
    end: datetime | None = None
    hold_h: float | None = None
    values: dict[str, float | None] = {}
    """Each channel at the end of the hold. Deformation and strain count from before the test."""


class Point(Record):
    channel: str
    region: Region | None
    calculated_mm: float
    peak_mm: float | None
    share_pct: float | None
    residual_mm: float | None
    allowed_residual_mm: float | None


class NextTest(Record):
    due: date | None
    note: Text

    @property
    def sentence(self) -> Text:
        if self.due is None:
            return Text("Next test: {when}", when=self.note)
        return Text("Next test: {day} ({when})", day=self.due.isoformat(), when=self.note)


class PressureTest(Record):
    id: str
    verdict: Verdict
    peak_kpa: float | None
    steps: list[Step]
    points: list[Point]
    findings: list[Finding]
    next_test: NextTest | None


def _moment(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


@dataclass(frozen=True)
class _Log:
    plan: Plan
    readings: Mapping[str, Series]

    def series(self, channel: str) -> Series:
        return self.readings.get(channel) or Series.of()

    @cached_property
    def pressure(self) -> Series:
        return until_recovered(self.plan.test, self.series(self.plan.of("pressure")[0].id))

    @cached_property
    def holds(self) -> list[Hold | None]:
        return find_holds(self.plan.test, self.pressure)

    @cached_property
    def began_s(self) -> float | None:
        return start_of_loading_s(self.plan.test, self.pressure)

    @property
    def peak(self) -> Hold | None:
        return self.holds[self.plan.test.steps_kpa.index(self.plan.test.peak_kpa)]

    def _change(self, channel: str, start_s: float, end_s: float) -> float | None:
        series, began = self.series(channel), self.began_s
        zero = None if began is None else series.settled(began - BASELINE_S, began)
        value = series.settled(start_s, end_s)
        return None if zero is None or value is None else value - zero

    def value(self, channel: Channel, start_s: float, end_s: float) -> float | None:
        if channel.quantity not in ("deformation", "strain"):
            return self.series(channel.id).settled(start_s, end_s)
        change = self._change(channel.id, start_s, end_s)
        if change is None or channel.temperature_channel is None:
            return change
        warming = self._change(channel.temperature_channel, start_s, end_s)
        return None if warming is None else change - warming * (channel.mm_per_c or 0)

    def residual_mm(self, channel: Channel) -> float | None:
        """Read at 24 h, or failing that within an hour of it. Later recovery would flatter the structure."""
        if (zero := self.holds[-1]) is None:
            return None
        due_s = zero.start_s + section("NPP", "containment")["residual"]["after_h"] * HOUR_S
        times = self.series(channel.id).time_s
        if not times.size or times[-1] < due_s - 600:
            return None
        early = self.value(channel, due_s - RESIDUAL_WINDOW_S, due_s)
        return self.value(channel, due_s, due_s + RESIDUAL_WINDOW_S) if early is None else early


def judge_pressure_test(
    plan: Plan, readings: Mapping[str, Series], rebar: Observation | None = None, visual: Observation | None = None
) -> PressureTest:
    test, log = plan.test, _Log(plan, readings)
    steps = [_step(log, number, hold) for number, hold in enumerate(log.holds, 1)]
    points = [_point(log, channel) for channel in plan.of("deformation")]
    findings = [
        _test_pressure(log),
        _rate(log),
        _holding(log),
        _deformation(test, points),
        _residual(test, points),
        *_coverage(plan, steps),
        *_observations(test, rebar, visual),
    ]
    day = _moment(log.peak.start_s).astimezone(ZoneInfo(test.timezone)).date() if log.peak else None
    return PressureTest(
        id=test.id,
        verdict=verdict(findings),
        peak_kpa=log.peak.pressure_kpa if log.peak else None,
        steps=steps,
        points=points,
        findings=findings,
        next_test=next_test(test, day) if day and log.holds[-1] else None,
    )


def _step(log: _Log, number: int, hold: Hold | None) -> Step:
    planned = log.plan.test.steps_kpa[number - 1]
    if hold is None:
        return Step(number=number, planned_kpa=planned)
    return Step(
        number=number,
        planned_kpa=planned,
        pressure_kpa=hold.pressure_kpa,
        start=_moment(hold.start_s),
        end=_moment(hold.end_s),
        hold_h=(hold.end_s - hold.start_s) / HOUR_S,
        values={each.id: log.value(each, hold.start_s, hold.end_s) for each in log.plan.channels},
    )


def _point(log: _Log, channel: Channel) -> Point:
    rule, calculated = section("NPP", "containment")["residual"], channel.calculated_mm or 1
    peak = log.value(channel, log.peak.start_s, log.peak.end_s) if log.peak else None
    return Point(
        channel=channel.id,
        region=channel.region,
        calculated_mm=calculated,
        peak_mm=peak,
        share_pct=None if peak is None else 100 * abs(peak / calculated),
        residual_mm=log.residual_mm(channel),
        allowed_residual_mm=None if peak is None else rule["share"] * abs(peak) + rule["allowance_mm"],
    )


def _test_pressure(log: _Log) -> Finding:
    """To two decimals, as the standards state it."""
    test, peak = log.plan.test, log.peak
    limit = test.rules.limit("initial_pressure" if test.occasion == "initial" else "service_pressure")
    title = Text("Test pressure against design pressure")
    unloading = log.holds[-1] is not None
    highest = peak.pressure_kpa if peak else log.pressure.values.max() if unloading else None
    if highest is None or (not unloading and highest < test.peak_kpa - test.tolerance_kpa):
        return Finding.of("test_pressure", title, None, limit, Text("The peak has not been reached"))
    note = Text("{pressure:.1f} kPa", pressure=float(highest))
    return Finding.of("test_pressure", title, round(highest / test.design_pressure_kpa, 2), limit, note)


def _rate(log: _Log) -> Finding:
    test, title = log.plan.test, Text("Fastest change of pressure")
    if (fastest := fastest_change(log.pressure)) is None:
        return Finding.of("rate", title, None, test.rules.limit("rate"))
    note = Text("From {time}", time=_moment(fastest[1]))
    finding = Finding.of("rate", title, round(100 * fastest[0] / test.peak_kpa, 1), test.rules.limit("rate"), note)
    if log.began_s is None or (zero := log.holds[-1]) is None:
        return in_doubt(finding, Text("The readings do not cover the whole test"))
    time = log.pressure.time_s
    during = time[(time >= log.began_s) & (time <= zero.start_s)]
    if (gaps := np.diff(during)).max(initial=0) > 60 * test.max_gap_min:
        return in_doubt(
            finding, Text("No pressure was read for a time from {time}", time=_moment(during[gaps.argmax()]))
        )
    return finding


def _holding(log: _Log) -> Finding:
    """The shortest hold above zero. A step that the pressure went through without a reading was held for no time."""
    test, gap_s = log.plan.test, 60 * log.plan.test.max_gap_min
    known, unsure = {}, []
    for number, hold in enumerate(log.holds[:-1], 1):
        if hold is None:
            skipped = log.began_s is not None and any(log.holds[number:])
            if skipped and _gap_around_s(log, number) < test.rules.low("hold") * HOUR_S:
                known[number] = 0.0
            else:
                unsure.append(number)
            continue
        hours = (hold.end_s - hold.start_s) / HOUR_S
        long_enough = hours >= test.rules.low("hold")
        if hold.inner_gap_s > gap_s or not (long_enough or (hold.left and hold.longest_gap_s <= gap_s)):
            unsure.append(number)
        else:
            known[number] = hours
    shortest = min(known, key=lambda number: known[number], default=None)
    note = None if shortest is None else Text("Step {number}", number=shortest)
    value = None if shortest is None else known[shortest]
    finding = Finding.of("hold", Text("Shortest hold at a step"), value, test.rules.limit("hold"), note)
    return (
        in_doubt(finding, Text("The readings do not show the hold at step {steps}", steps=unsure))
        if unsure
        else finding
    )


def _gap_around_s(log: _Log, number: int) -> float:
    """The longest time without a reading between the holds on either side of a step."""
    start = next((hold.end_s for hold in reversed(log.holds[: number - 1]) if hold), log.began_s)
    end = next(hold.start_s for hold in log.holds[number:] if hold)
    time = log.pressure.time_s
    return float(np.diff(time[(time >= (start or 0)) & (time <= end)]).max(initial=0))


def _lacking(finding: Finding, channels: list[str]) -> Finding:
    return in_doubt(finding, Text("No reading from {channels}", channels=channels[:10])) if channels else finding


def _deformation(test: PlanSection, points: list[Point]) -> Finding:
    """The point that moved most, against its own calculated value."""
    title, limit = Text("Largest deformation against calculated"), test.rules.limit("deformation")
    read = [each for each in points if each.peak_mm is not None]
    if not read:
        return Finding.of("deformation", title, None, limit)
    largest = max(read, key=lambda each: abs(each.peak_mm or 0))
    note = Text(
        "{channel}: {measured:.2f} mm against {calculated:g} mm",
        channel=largest.channel, measured=largest.peak_mm, calculated=largest.calculated_mm,
    )  # fmt: skip
    if others := [each.channel for each in read if each is not largest and limit.excess(each.share_pct or 0) > 0]:
        note = Text("{note}; smaller movements are past the limit at {channels}", note=note, channels=others[:10])
    finding = Finding.of("deformation", title, largest.share_pct, limit, note)
    return _lacking(finding, [each.channel for each in points if each.peak_mm is None])


def _residual(test: PlanSection, points: list[Point]) -> Finding:
    """Each point against its own movement at the peak; the one nearest its limit is shown."""
    title, clause = Text("Residual deformation after 24 h"), test.rules.clause("residual")
    read = {
        each.channel: (abs(each.residual_mm), each.allowed_residual_mm)
        for each in points
        if each.residual_mm is not None and each.allowed_residual_mm is not None
    }
    if not read:
        return observed("residual", title, None, clause, Text("No reading 24 h after the pressure came back to zero"))
    worst = max(read, key=lambda channel: read[channel][0] / read[channel][1])
    limit = Limit(high=round(read[worst][1], 4), unit="mm", clause=clause)
    finding = Finding.of("residual", title, round(read[worst][0], 4), limit, Text.verbatim(worst))
    return _lacking(finding, [each.channel for each in points if each.channel not in read])


def _coverage(plan: Plan, steps: list[Step]) -> list[Finding]:
    """A.2: each quantity is read at every step; deformation and strain in base, wall and dome."""
    groups: list[tuple[str, Text, list[tuple[Quantity, Region | None]]]] = [
        ("deformation", Text("Deformation read at each step"), [("deformation", each) for each in REGIONS]),
        ("strain", Text("Strain read at each step"), [("strain", each) for each in REGIONS]),
        ("tendon_force", Text("Tendon force read at each step"), [("tendon_force", None)]),
        ("temperature", Text("Concrete temperature read at each step"), [("temperature", None)]),
        ("weather", Text("Weather read at each step"), [(each, None) for each in WEATHER]),
    ]
    findings = []
    for name, title, wanted in groups:
        lacking = []
        for quantity, region in wanted:
            channels = [each.id for each in plan.of(quantity) if region in (None, each.region)]
            if numbers := [step.number for step in steps if all(step.values.get(each) is None for each in channels)]:
                what = Text(REGIONS[region] if region else QUANTITIES[quantity][0])
                lacking.append(Text("{what} at step {steps}", what=what, steps=numbers) if channels else what)
        note = Text("Missing: {items}", items=lacking) if lacking else None
        key = f"measure_{name}"
        findings.append(observed(key, title, None if lacking else True, plan.test.rules.clause(key), note))
    return findings


def with_observations(test: PlanSection, result: PressureTest, rebar: Observation, visual: Observation) -> PressureTest:
    seen = {each.key: each for each in _observations(test, rebar, visual)}
    findings = [seen.get(each.key, each) for each in result.findings]
    return result.model_copy(update={"findings": findings, "verdict": verdict(findings)})


def _observations(test: PlanSection, rebar: Observation | None, visual: Observation | None) -> list[Finding]:
    return [
        _observation(test, "rebar", Text("The rebar did not yield"), rebar),
        _observation(test, "visual", Text("No lasting damage to concrete or liner"), visual),
    ]


def _observation(test: PlanSection, key: str, title: Text, seen: Observation | None) -> Finding:
    note = Text.verbatim(seen.basis) if seen else Text("Awaits an engineer's signed finding")
    return observed(key, title, seen.sound if seen else None, test.rules.clause(key), note)


def next_test(test: PlanSection, day: date) -> NextTest:
    """A.1.3: at the first refuelling, and then every ten years, in the outage that comes nearest."""
    later = sorted(each for each in test.outages if each > day)
    if test.occasion == "initial":
        return NextTest(due=later[0] if later else None, note=Text("at the first refuelling outage"))
    years = int(test.rules.high("interval"))
    due = add_months(day, 12 * years)
    if later and later[-1] >= add_months(due, -9):  # a list that stops short cannot hold the nearest outage
        note = Text("at the refuelling outage nearest to {day}", day=due.isoformat())
        return NextTest(due=min(later, key=lambda each: abs(each - due)), note=note)
    return NextTest(due=due, note=Text("{years} years on, or at the nearest refuelling outage", years=years))
