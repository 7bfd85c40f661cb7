"""Measured elongation from the readings at each stage, typed in or found in a stream."""

from collections.abc import Mapping, Sequence

from common.inputs import KeyProblem
from common.text import Text
from qa.prestress.calibration import Calibration
from qa.prestress.friction import Profile
from qa.prestress.tendon import End, Stage, Tendon
from standards.findings import Record

LEAST_STEP = 0.04
"""The part below the first stage is scaled from a step of at least this share of the jacking force."""


class Reading(Record):
    force_kn: float
    travel_mm: float
    """The ram's stroke, carried on through resets."""
    hold_s: float | None = None


class EndElongation(Record):
    end: End | None
    """None where the strokes of two jacks were read as one sum."""
    force_kn: float
    above_first_mm: float
    below_first_mm: float
    in_jack_mm: float
    measured_mm: float
    expected_mm: float
    """Theoretical, at the force that was reached."""


Readings = dict[End | None, list[Reading]]


def stage_readings(tendon: Tendon, stages: Sequence[Stage], calibrations: Mapping[End, Calibration]) -> Readings:
    """Typed stages by end, with pressures turned into forces and strokes carried through resets."""
    profile = Profile(tendon)
    readings: Readings = {}
    offsets: dict[End | None, float] = {}
    for index, stage in enumerate(stages):
        end = stage.end or ("A" if tendon.stressed_ends == 1 else None)
        if end and end not in tendon.ends:
            raise KeyProblem(Text("the tendon is stressed from end A only"), "stages", index, "end")
        if readings and (end is None) != (None in readings):
            raise KeyProblem(Text("name the end in every stage or in none"), "stages", index)
        force = _force_kn(stage, calibrations.get(end) if end else None, index)
        earlier = readings.setdefault(end, [])
        if stage.reset and earlier:
            per_kn = sum(profile.stroke_mm_per_kn(each) for each in ([end] if end else tendon.ends))
            offsets[end] = earlier[-1].travel_mm + (force - earlier[-1].force_kn) * per_kn - stage.stroke_mm
        travel = stage.stroke_mm + offsets.get(end, 0)
        if earlier and not stage.reset:
            if force < earlier[-1].force_kn:
                raise KeyProblem(Text("the force is below that of the stage before"), "stages", index)
            if travel < earlier[-1].travel_mm:
                cause = Text("is below the stroke before; if the ram was drawn back, mark this stage as a reset")
                raise KeyProblem(cause, "stages", index, "stroke_mm")
        earlier.append(Reading(force_kn=force, travel_mm=travel, hold_s=stage.hold_s))
    return readings


def _force_kn(stage: Stage, calibration: Calibration | None, index: int) -> float:
    if stage.force_kn is not None:
        return stage.force_kn
    if calibration is None:
        raise KeyProblem(Text("a pressure needs its end and that jack's calibration"), "stages", index, "pressure_mpa")
    if (force := calibration.force_kn(stage.pressure_mpa)) <= 0:
        raise KeyProblem(Text("is too low to move the ram"), "stages", index, "pressure_mpa")
    return force


def below_first_mm(tendon: Tendon, readings: Sequence[Reading]) -> float | None:
    """Slack hides the travel below the first stage, so it is scaled from the step to the next."""
    for second in readings[1:]:
        first = readings[0]
        if (step := second.force_kn - first.force_kn) >= LEAST_STEP * tendon.jack_force_kn:
            return (second.travel_mm - first.travel_mm) * first.force_kn / step
    return None


def end_elongation(profile: Profile, end: End | None, readings: Sequence[Reading]) -> EndElongation | None:
    tendon = profile.tendon
    if (below := below_first_mm(tendon, readings)) is None:
        return None
    ends, last = [end] if end else tendon.ends, readings[-1]
    above = last.travel_mm - readings[0].travel_mm
    in_jack = len(ends) * last.force_kn * tendon.jack_stretch_mm_per_kn
    return EndElongation(
        end=end,
        force_kn=last.force_kn,
        above_first_mm=above,
        below_first_mm=below,
        in_jack_mm=in_jack,
        measured_mm=above + below - in_jack,
        expected_mm=sum(profile.elongations_mm[each] for each in ends) * last.force_kn / tendon.jack_force_kn,
    )
