"""Follows a tendon's jacks: the curve so far, and what deserves an alert.

Everything here is a function of the samples in measurement time, however and whenever they arrived.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np

from common.text import Text
from qa.prestress.calibration import Calibration
from qa.prestress.elongation import below_first_mm
from qa.prestress.friction import Array, Profile
from qa.prestress.signal import Mask, Signal, last_true, latch, runs, sustained
from qa.prestress.stressing import GAUGE_ALLOWANCE, Measured, Stressing, hold_limit, judge_stressing
from qa.prestress.tendon import Design, End, LockOff, Tendon
from qa.prestress.trace import Phase, Trace, trace
from standards import Clause, Limit
from standards.findings import DEFAULT, Record

JUDGED_FROM = 0.4
"""Below this share of the jacking force, too much of the elongation is scaled and too little measured."""
RAMP_MARGIN_PCT, RAMP_MARGIN_MM, HOLD_MARGIN_PCT = 2.0, 2.0, 0.3
"""The band is for the full force. These widen it for a live alert; lock-off is judged without them."""
CURVE_POINTS = 250


class Episode(Record):
    """Something wrong. ``key`` names it among the episodes of its stressing."""

    key: str
    rule: str
    start: datetime
    end: datetime | None = None
    worst: float | None = None
    limit: Limit | None = None
    clause: Clause
    message: Text


class CurvePoint(Record):
    force_kn: float
    elongation_mm: float
    deviation_mm: float
    deviation_pct: float


class JackState(Record):
    end: End
    phase: Phase
    time: datetime | None
    force_kn: float | None
    top_force_kn: float | None
    stroke_mm: float | None
    held_s: float | None
    resets: int
    draw_in_mm: float | None
    locked_at: datetime | None


class Live(Record):
    jacks: list[JackState]
    curve: list[CurvePoint]
    """Mean force of the ends against the sum of their elongations, from the first stage on."""
    episodes: list[Episode]
    locked_at: datetime | None
    stressing: Stressing


@dataclass(frozen=True)
class _Line:
    """Both ends on one clock, for as long as both are known."""

    time_s: Array
    force_kn: Array
    """One row for each end: the latest force on the front."""
    elongation_mm: Array
    expected_mm: Array
    heard: Mask
    """No end is in a gap."""

    @property
    def deviation_pct(self) -> Array:
        return 100 * (self.elongation_mm / np.maximum(self.expected_mm, 1e-9) - 1)


def _moment(time_s: float) -> datetime:
    return datetime.fromtimestamp(round(float(time_s), 3), UTC)


def follow(
    design: Design,
    signals: Mapping[End, Signal],
    calibrations: Mapping[End, Calibration],
    day: date,
    seen: LockOff | None = None,
    *,
    closed: bool = False,
) -> Live:
    """``seen`` is what the crew noted at the anchors; ``closed`` says that no more will be pulled."""
    tendon = design.tendon
    profile = Profile(tendon)
    traces = {end: trace(profile, end, signals[end]) for end in tendon.ends}
    locks = [each.locked_s for each in traces.values() if each.locked_s is not None]
    locked_s = max(locks) if len(locks) == len(traces) else None
    streamed = {f"draw_in_{end.lower()}_mm": each.draw_in_mm for end, each in traces.items()}
    measured = Measured(
        readings={end: each.stages for end, each in traces.items()},
        calibrations=calibrations,
        day=day,
        lock_off=LockOff.model_validate(streamed | (seen.model_dump(exclude_none=True) if seen else {})),
        streamed_peak_kn=max(_peak_kn(each) for each in traces.values()),
        doubt=_doubt(traces, closed),
        running=locked_s is None and not closed,
    )
    stressing = judge_stressing(design, measured)
    line = _line(profile, traces)
    episodes = [each for end in traces for each in _jack_episodes(tendon, end, traces[end])]
    episodes += [*_out_of_step(tendon, line), *_out_of_band(tendon, line, traces, stressing, locked_s)]
    return Live(
        jacks=[_state(end, each) for end, each in traces.items()],
        curve=_curve(tendon, line),
        episodes=sorted(episodes, key=lambda each: (each.start, each.key)),
        locked_at=None if locked_s is None else _moment(locked_s),
        stressing=stressing,
    )


def typed_in(design: Design, measured: Measured) -> Live:
    """A stressing without sensors, in the same form. Its curve is the final point."""
    judged, curve = judge_stressing(design, measured), []
    if judged.measured_mm is not None:
        force = float(np.mean([each.force_kn for each in judged.ends]))
        deviation = judged.model_dump(include={"deviation_mm", "deviation_pct"})
        curve.append(CurvePoint(force_kn=force, elongation_mm=judged.measured_mm, **deviation))
    return Live(jacks=[], curve=curve, episodes=[], locked_at=None, stressing=judged)


def _peak_kn(jack: Trace) -> float:
    """Without the noise that rides on it."""
    return max(float(jack.signal.force_kn.max(initial=0)) - 5 * jack.signal.force_noise_kn, 0)


def _doubt(traces: Mapping[End, Trace], closed: bool) -> Text | None:
    for end, each in traces.items():
        if each.hiding:
            return _gap_message(end, each.hiding[0].start_s, each.hiding[0].end_s)
        if each.afresh_s is not None:
            return _afresh_message(end)
        if closed and each.phase not in ("locked_off", "resetting", "releasing"):
            return Text("The stream from end {end} stops before lock-off", end=end)
    return None


def _afresh_message(end: End) -> Text:
    return Text("End {end} was let off below the jacking force, and then a slack tendon was pulled", end=end)


def _gap_message(end: End, start_s: float, end_s: float) -> Text:
    if start_s == end_s:
        return Text("The stream from end {end} begins above the first stage", end=end)
    return Text("A gap of {seconds:.0f} s in the stream from end {end} hides a stage", seconds=end_s - start_s, end=end)


def _state(end: End, jack: Trace) -> JackState:
    signal, heard = jack.signal, len(jack.signal) > 0
    return JackState(
        end=end,
        phase=jack.phase,
        time=_moment(signal.time_s[-1]) if heard else None,
        force_kn=signal.force_kn[-1] if heard else None,
        top_force_kn=jack.stages[-1].force_kn if jack.stages else None,
        stroke_mm=signal.stroke_mm[-1] if heard else None,
        held_s=jack.stages[-1].hold_s if jack.stages else None,
        resets=len(jack.resets_s),
        draw_in_mm=jack.draw_in_mm,
        locked_at=None if jack.locked_s is None else _moment(jack.locked_s),
    )


def _line(profile: Profile, traces: Mapping[End, Trace]) -> _Line:
    tendon = profile.tendon
    if not all(len(each.signal) for each in traces.values()):
        return _Line(np.zeros(0), np.zeros((len(traces), 0)), np.zeros(0), np.zeros(0), np.zeros(0, bool))
    time = np.unique(np.concatenate([each.signal.time_s for each in traces.values()]))
    known_until = min(np.inf if each.locked_s else each.signal.time_s[-1] for each in traces.values())
    time = time[(time >= max(each.signal.time_s[0] for each in traces.values())) & (time <= known_until)]
    forces, elongation, expected, heard = [], np.zeros(time.size), np.zeros(time.size), np.ones(time.size, bool)
    for end, jack in traces.items():
        latest = np.searchsorted(jack.signal.time_s, time, side="right") - 1
        on_front = last_true(jack.front)[latest]
        force = np.where(on_front < 0, 0, jack.signal.force_kn[on_front])
        # Friction holds the tendon's stretch while the pressure sags, so the highest force is the one that counts.
        force = np.maximum(force, np.maximum.accumulate(force) - 4 * jack.signal.force_noise_kn)
        per_kn = profile.elongations_mm[end] / tendon.jack_force_kn
        if jack.stages:
            first, below = jack.stages[0], below_first_mm(tendon, jack.stages)
            if below is None:  # until the second stage, theory stands in for the part below the first
                below = first.force_kn * profile.stroke_mm_per_kn(end)
            elongation += jack.travel_mm[on_front] - first.travel_mm + below - force * tendon.jack_stretch_mm_per_kn
        forces.append(force)
        expected += force * per_kn
        heard &= ~jack.signal.gap_follows[latest]
    return _Line(time, np.array(forces), elongation, expected, heard)


def _curve(tendon: Tendon, line: _Line) -> list[CurvePoint]:
    """Means over equal steps of force, so that a long hold is one point."""
    shown = line.heard & (line.force_kn.min(axis=0) >= (tendon.stages_pct[0] - 1) / 100 * tendon.jack_force_kn)
    if not shown.any():
        return []
    force = line.force_kn.mean(axis=0)[shown]
    _, step = np.unique(np.maximum.accumulate(force) // (tendon.jack_force_kn / CURVE_POINTS), return_inverse=True)
    means = [
        np.bincount(step, each) / np.bincount(step)
        for each in (force, line.elongation_mm[shown], line.expected_mm[shown])
    ]
    return [
        CurvePoint(
            force_kn=round(kn, 1),
            elongation_mm=round(mm, 2),
            deviation_mm=round(mm - expected, 2),
            deviation_pct=round(100 * (mm / expected - 1), 2),
        )
        for kn, mm, expected in zip(*means, strict=True)
    ]


def _spans(time_s: Array, on: Mask, off: Mask) -> Iterator[tuple[int, slice, datetime, datetime | None]]:
    for number, span in enumerate(runs(latch(on, off)), 1):
        yield number, span, _moment(time_s[span.start]), _moment(time_s[span.stop]) if span.stop < on.size else None


def overstress_limit(tendon: Tendon) -> Limit:
    """The standard's limit on stress, or the allowed overpull if that comes first."""
    standard = tendon.rules.limit("jacking_stress")
    by_standard = tendon.rules.high("jacking_stress") * tendon.fptk_mpa * tendon.area_mm2 / 1000
    by_design = tendon.jack_force_kn * (1 + tendon.setting("overpull_pct") / 100)
    clause = standard.clause if by_standard <= by_design else tendon.source("overpull_pct")
    return Limit(high=round(min(by_standard, by_design), 1), unit="kN", clause=clause)


def _jack_episodes(tendon: Tendon, end: End, jack: Trace) -> Iterator[Episode]:
    signal, limit = jack.signal, overstress_limit(tendon)
    high = limit.high or 0
    over = signal.force_kn > high * (1 + GAUGE_ALLOWANCE) + 5 * signal.force_noise_kn
    for number, span, start, stop in _spans(signal.time_s, over, signal.force_kn < 0.99 * high):
        worst = float(signal.force_kn[span].max())
        message = Text(
            "Overstress at end {end}: {force:.0f} kN ({ratio:.3f} fptk) against {limit:.0f} kN",
            end=end, force=worst, ratio=tendon.stress_ratio(worst), limit=high,
        )  # fmt: skip
        yield Episode(
            key=f"overstress:{end}:{number}", rule="overstress", start=start, end=stop, worst=worst,
            limit=limit, clause=limit.clause, message=message,
        )  # fmt: skip
    for number, drop in enumerate(jack.drops, 1):
        message = Text(
            "The force at end {end} dropped suddenly from {before:.0f} to {after:.0f} kN; "
            "look for a broken or slipped strand",
            end=end, before=drop.from_kn, after=drop.to_kn,
        )  # fmt: skip
        yield Episode(
            key=f"force_drop:{end}:{number}", rule="force_drop", start=_moment(drop.time_s),
            worst=drop.from_kn - drop.to_kn, clause=DEFAULT, message=message,
        )  # fmt: skip
    for number, gap in enumerate(jack.hiding, 1):
        yield Episode(
            key=f"stream_gap:{end}:{number}", rule="stream_gap", start=_moment(gap.start_s), clause=DEFAULT,
            message=_gap_message(end, gap.start_s, gap.end_s),
        )  # fmt: skip
    if jack.afresh_s is not None:
        start, message = _moment(jack.afresh_s), _afresh_message(end)
        yield Episode(key=f"pulled_afresh:{end}", rule="pulled_afresh", start=start, clause=DEFAULT, message=message)
    held, limit = jack.stages[-1].hold_s if jack.stages else None, hold_limit(tendon)
    if jack.released_s is not None and held is not None and limit.excess(held) > 0 and not jack.hiding:
        message = Text("End {end} was held for {held:.0f} s of {hold:g} s", end=end, held=held, hold=limit.low)
        yield Episode(
            key=f"short_hold:{end}", rule="short_hold", start=_moment(jack.released_s), worst=held, limit=limit,
            clause=limit.clause, message=message,
        )  # fmt: skip


def _out_of_step(tendon: Tendon, line: _Line) -> Iterator[Episode]:
    """Compares how far each end has come, so that a reset or an earlier lock-off is not out of step."""
    if tendon.stressed_ends == 1 or not line.time_s.size:
        return
    tolerance = tendon.setting("step_tolerance_pct")
    limit = Limit(high=tolerance, unit="%", clause=tendon.source("step_tolerance_pct"))
    first_kn = tendon.stages_pct[0] / 100 * tendon.jack_force_kn  # each end takes up its slack in its own time
    a, b = np.maximum.accumulate(line.force_kn.clip(first_kn, tendon.jack_force_kn), axis=1)
    apart = np.where(line.heard, 50 * np.abs(a - b) / tendon.jack_force_kn, np.nan)
    on = sustained(apart > tolerance, line.time_s, 0.5)
    for number, span, start, stop in _spans(line.time_s, on, apart < tolerance / 2):
        at = span.start + int(np.nanargmax(apart[span]))
        yield Episode(
            key=f"out_of_step:{number}", rule="out_of_step", start=start, end=stop, worst=apart[at], limit=limit,
            clause=limit.clause,
            message=Text("The ends are out of step: {a:.0f} kN at A and {b:.0f} kN at B", a=a[at], b=b[at]),
        )  # fmt: skip


def _out_of_band(
    tendon: Tendon, line: _Line, traces: Mapping[End, Trace], stressing: Stressing, locked_s: float | None
) -> list[Episode]:
    limit = tendon.rules.limit("elongation")

    def episode(number: int, start: datetime, stop: datetime | None, percent: float, difference: float) -> Episode:
        message = Text(
            "Elongation is {percent:+.1f} % ({difference:+.1f} mm) from theory, outside {low:+g} to {high:+g} %",
            percent=percent, difference=difference, low=limit.low, high=limit.high,
        )  # fmt: skip
        return Episode(
            key=f"elongation:{number}", rule="elongation", start=start, end=stop, worst=percent, limit=limit,
            clause=limit.clause, message=message,
        )  # fmt: skip

    percent, least_kn = line.deviation_pct, line.force_kn.min(axis=0)
    excess = np.maximum(percent - tendon.rules.high("elongation"), tendon.rules.low("elongation") - percent)
    mm_to_pct = 100 / np.maximum(line.expected_mm, 1e-9)
    noise = sum(
        4 * each.signal.stroke_noise_mm * mm_to_pct + 400 * each.signal.force_noise_kn / np.maximum(least_kn, 1e-9)
        for each in traces.values()
    ) / np.sqrt(len(traces))
    at_full = least_kn >= tendon.full_force_kn
    margin = noise + np.where(at_full, HOLD_MARGIN_PCT, RAMP_MARGIN_PCT + RAMP_MARGIN_MM * mm_to_pct)
    from_share = max(JUDGED_FROM, min(tendon.stages_pct[1] / 100 + 0.05, 0.95))
    hidden_from = min((gap.start_s for each in traces.values() for gap in each.hiding), default=np.inf)
    judged = line.heard & (least_kn >= from_share * tendon.jack_force_kn) & (line.time_s < hidden_from)
    on = sustained(judged & (excess > margin), line.time_s, 0.3)
    episodes = []
    for number, span, start, stop in _spans(line.time_s, on, judged & (excess < -noise)):
        at = span.start + int(np.where(judged[span], excess[span], -np.inf).argmax())
        episodes.append(episode(number, start, stop, percent[at], line.elongation_mm[at] - line.expected_mm[at]))
    if locked_s is None or stressing.elongation_ok is None:
        return episodes
    still_open = episodes.pop() if episodes and episodes[-1].end is None else None
    if not stressing.elongation_ok:
        start = still_open.start if still_open else _moment(locked_s)
        return [
            *episodes,
            episode(len(episodes) + 1, start, None, stressing.deviation_pct or 0, stressing.deviation_mm or 0),
        ]
    return [*episodes, still_open.model_copy(update={"end": _moment(locked_s)})] if still_open else episodes
