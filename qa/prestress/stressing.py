"""Judges the stressing of one tendon."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from common.text import Text
from qa.prestress.calibration import Calibration, check_calibration
from qa.prestress.elongation import EndElongation, Reading, Readings, end_elongation
from qa.prestress.friction import Profile
from qa.prestress.losses import Losses, losses
from qa.prestress.rules import in_doubt
from qa.prestress.tendon import Design, End, LockOff, Tendon
from standards import Finding, Limit, Status
from standards.findings import Record

GAUGE_ALLOWANCE = 0.005
"""A streamed force is past a limit only by more than this share, since tendons are often pulled right to it."""


@dataclass(frozen=True)
class Measured:
    """What is known of a stressing, from a form or from the jacks."""

    readings: Readings = field(default_factory=dict)
    calibrations: Mapping[End, Calibration] = field(default_factory=dict)
    day: date | None = None
    lock_off: LockOff = field(default_factory=LockOff)
    streamed_peak_kn: float | None = None
    doubt: Text | None = None
    """Why the readings do not tell the whole story."""
    running: bool = False


class EndReadings(Record):
    end: End | None
    readings: list[Reading]


class Stressing(Record):
    theoretical_mm: float
    theoretical_by_end_mm: dict[End, float]
    fixed_point_m: float
    measured_mm: float | None
    deviation_mm: float | None
    deviation_pct: float | None
    elongation_ok: bool | None
    ends: list[EndElongation]
    stages: list[EndReadings]
    losses: Losses
    findings: list[Finding]
    site_findings: list[Finding]
    """Checks of what a calculation file need not hold: calibration, hold, draw-in and strands."""


def judge_stressing(design: Design, measured: Measured) -> Stressing:
    tendon = design.tendon
    profile = Profile(tendon)
    ends = [found for end, each in measured.readings.items() if (found := end_elongation(profile, end, each))]
    whole = len(ends) == tendon.stressed_ends or any(each.end is None for each in ends)
    measured_mm = deviation_mm = deviation_pct = None
    if whole:
        measured_mm, expected_mm = sum(each.measured_mm for each in ends), sum(each.expected_mm for each in ends)
        deviation_mm = measured_mm - expected_mm
        deviation_pct = 100 * deviation_mm / expected_mm
    elongation = _elongation(tendon, measured, ends, deviation_mm, deviation_pct)
    after = _after_lock_off(design, measured)
    findings = _stresses(tendon, measured, after)
    if measured.readings or measured.doubt:
        findings += [*(_force(tendon, measured, end, each) for end, each in measured.readings.items()), elongation]
    return Stressing(
        theoretical_mm=profile.theoretical_mm,
        theoretical_by_end_mm=profile.elongations_mm,
        fixed_point_m=profile.fixed_point_m,
        measured_mm=measured_mm,
        deviation_mm=deviation_mm,
        deviation_pct=deviation_pct,
        elongation_ok=None if elongation.status is Status.UNKNOWN else elongation.status is Status.WITHIN,
        ends=ends,
        stages=[EndReadings(end=end, readings=each) for end, each in measured.readings.items()],
        losses=after,
        findings=findings,
        site_findings=_site_findings(tendon, measured),
    )


def _after_lock_off(design: Design, measured: Measured) -> Losses:
    """With the measured draw-in where there is one, and the measured force if that was higher than planned."""
    tendon = design.tendon
    seen = [measured.lock_off.draw_in_mm(end) for end in tendon.ends]
    draw_in = [known for each in seen if (known := tendon.draw_in_mm if each is None else each) is not None]
    force = max([tendon.jack_force_kn, *(each[-1].force_kn for each in measured.readings.values() if each)])
    pulled = design.model_copy(update={"tendon": tendon.model_copy(update={"jack_force_kn": force})})
    return losses(pulled, draw_in if len(draw_in) == len(seen) else None)


def _stresses(tendon: Tendon, measured: Measured, after: Losses) -> list[Finding]:
    rules = tendon.rules
    forces = [reading.force_kn for each in measured.readings.values() for reading in each]
    peak = tendon.stress_ratio(max([measured.streamed_peak_kn or 0, *forces]) or tendon.jack_force_kn)
    jacking = Finding.of("jacking_stress", Text("Stress at the jack"), peak, rules.limit("jacking_stress"))
    if measured.streamed_peak_kn and 1 < peak / rules.high("jacking_stress") <= 1 + GAUGE_ALLOWANCE:
        note = Text("On the limit, within the gauge's {allowance:g} %", allowance=100 * GAUGE_ALLOWANCE)
        jacking = jacking.model_copy(update={"status": Status.WITHIN, "note": note})
    locked = [
        ("anchor_stress", Text("Stress at the anchor after lock-off"), after.anchor_mpa),
        ("mean_stress", Text("Mean stress after lock-off"), after.locked_mean_mpa),
    ]
    return [
        in_doubt(jacking, measured.doubt) if measured.doubt else jacking,
        *(
            Finding.of(key, title, None, rules.limit(key), Text("No draw-in is given"))
            if stress is None
            else Finding.of(key, title, stress / tendon.fptk_mpa, rules.limit(key))
            for key, title, stress in locked
        ),
    ]


def _force(tendon: Tendon, measured: Measured, end: End | None, readings: list[Reading]) -> Finding:
    tolerance = tendon.setting("force_tolerance_pct")
    limit = Limit(low=-tolerance, high=tolerance, unit="%", clause=tendon.source("force_tolerance_pct"))
    title = Text("Final force at end {end}, against the design", end=end or "A+B")
    value = 100 * (readings[-1].force_kn / tendon.jack_force_kn - 1) if readings else None
    if value is not None and value < -tolerance and (measured.running or measured.doubt):
        value = None
    return Finding.of(f"force_{end or 'AB'}", title, value, limit)


def _elongation(
    tendon: Tendon, measured: Measured, ends: list[EndElongation], deviation_mm: float | None, percent: float | None
) -> Finding:
    title, limit = Text("Elongation against theory"), tendon.rules.limit("elongation")
    if measured.doubt:
        return Finding.of("elongation", title, None, limit, measured.doubt)
    if deviation_mm is None:
        return Finding.of("elongation", title, None, limit, Text("Each stressed end needs at least two stages"))
    if any(each.force_kn < tendon.full_force_kn for each in ends):
        return Finding.of("elongation", title, None, limit, Text("The jacking force has not been reached"))
    note = Text("{difference:+.1f} mm", difference=deviation_mm)
    if ends[0].end is None:
        note = Text("{difference:+.1f} mm, with each stroke taken as the sum of both jacks", difference=deviation_mm)
    return Finding.of("elongation", title, percent, limit, note)


def hold_limit(tendon: Tendon) -> Limit:
    return Limit(low=tendon.setting("hold_s"), unit="s", clause=tendon.source("hold_s"))


def _site_findings(tendon: Tendon, measured: Measured) -> list[Finding]:
    rules, seen = tendon.rules, measured.lock_off
    findings = []
    for end in tendon.ends:
        readings = measured.readings.get(end) or measured.readings.get(None)
        held = readings[-1].hold_s if readings and readings[-1].force_kn >= tendon.full_force_kn else None
        if (measured.running or measured.doubt) and (held or 0) < tendon.setting("hold_s"):
            held = None
        findings.append(check_calibration(end, measured.calibrations.get(end), measured.day, tendon.jack_force_kn))
        if tendon.setting("hold_s"):
            findings.append(Finding.of(f"hold_{end}", Text("Hold at end {end}", end=end), held, hold_limit(tendon)))
        title = Text("Draw-in at end {end}", end=end)
        findings.append(Finding.of(f"draw_in_{end}", title, seen.draw_in_mm(end), tendon.draw_in_limit))
    failed = None if seen.failed_strands is None else 100 * seen.failed_strands / tendon.strands
    wires = 0 if seen.broken_wires is None and seen.failed_strands == 0 else seen.broken_wires
    return [
        *findings,
        Finding.of("failed_strands", Text("Broken or slipped strands"), failed, rules.limit("failed_strands")),
        Finding.of("broken_wires", Text("Broken wires in one strand"), wires, rules.limit("broken_wires")),
    ]
