"""Finds the stages, holds, ram resets and lock-off in one jack's stream.

Shares are of the design's jacking force. The *front* is where the tendon is being taken further than before, or
held there: only those samples lie on its force-elongation line.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.ndimage import maximum_filter1d

from qa.prestress.elongation import Reading
from qa.prestress.friction import Array, Profile
from qa.prestress.signal import Mask, Signal, last_true, latch, runs
from qa.prestress.tendon import End, Tendon

Phase = Literal["waiting", "pulling", "holding", "resetting", "releasing", "locked_off"]

LOADED, UNLOADED = 0.045, 0.03
"""Both lie above what a calibration's intercept makes of an idle gauge, and below any first stage."""
FRONT = 0.015
"""How far the force may sag below its highest value, and still be on the front."""
NEAR_STAGE = 0.03
"""A hold this close to a planned stage is that stage."""
LEAST_HOLD_S = 2.0


@dataclass(frozen=True)
class Drop:
    time_s: float
    from_kn: float
    to_kn: float


@dataclass(frozen=True)
class Gap:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Trace:
    signal: Signal
    phase: Phase = "waiting"
    front: Mask = field(default_factory=lambda: np.zeros(0, bool))
    travel_mm: Array = field(default_factory=lambda: np.zeros(0))
    """The stroke, carried on through resets. It has a meaning only on the front."""
    stages: list[Reading] = field(default_factory=list)
    resets_s: list[float] = field(default_factory=list)
    drops: list[Drop] = field(default_factory=list)
    hiding: list[Gap] = field(default_factory=list)
    """The gaps that hide a stage, a reset or the end of the hold."""
    afresh_s: float | None = None
    """When the jack began again on a slack tendon, which may be another one."""
    released_s: float | None = None
    """When the ram began to come back from full force."""
    locked_s: float | None = None
    draw_in_mm: float | None = None


def trace(profile: Profile, end: End, signal: Signal) -> Trace:
    """Whatever follows lock-off belongs to the next tendon, and is left out."""
    tendon = profile.tendon
    share = signal.force_kn / tendon.jack_force_kn
    pulls = runs(latch(share > LOADED, share < UNLOADED))
    if not pulls:
        return Trace(signal, front=np.zeros(len(signal), bool), travel_mm=signal.stroke_mm)
    final = next((pull for pull in pulls if signal.force_kn[pull].max() >= tendon.full_force_kn), None)
    locked = final is not None and final.stop < len(signal)
    if final is not None:
        pulls, signal = pulls[: pulls.index(final) + 1], signal.until(final.stop + 1)
    per_kn = profile.stroke_mm_per_kn(end)
    front, travel, resets = _join(tendon, signal, pulls, per_kn)
    release = None if final is None else _release(tendon, signal)
    stages = _stages(tendon, signal, front, travel)
    return Trace(
        signal=signal,
        phase="locked_off" if locked else _phase(tendon, signal, front, release),
        front=front,
        travel_mm=travel,
        stages=stages,
        resets_s=resets,
        drops=_drops(tendon, signal),
        hiding=_hiding(tendon, signal, front, travel, per_kn, stages[-1].hold_s or 0),
        afresh_s=_afresh_s(tendon, signal, pulls, per_kn),
        released_s=None if release is None else float(signal.time_s[release]),
        locked_s=float(signal.time_s[-1]) if locked else None,
        draw_in_mm=_draw_in_mm(tendon, signal, front) if locked else None,
    )


def _sag_kn(tendon: Tendon, signal: Signal) -> float:
    return FRONT * tendon.jack_force_kn + 4 * signal.force_noise_kn


def _join(tendon: Tendon, signal: Signal, pulls: list[slice], per_kn: float) -> tuple[Mask, Array, list[float]]:
    """Join the pulls where each regains the force of the last, which also recovers the draw-in in between."""
    force, sag = signal.force_kn, _sag_kn(tendon, signal)
    highest = np.maximum.accumulate(force)
    front, travel, resets = np.zeros(len(signal), bool), signal.stroke_mm.copy(), []
    for pull in pulls:
        before = np.flatnonzero(front)
        top = force[before].max() if before.size else 0.0
        regained = np.maximum.accumulate(force[pull]) >= top - 3 * signal.force_noise_kn
        front[pull] = regained & (force[pull] >= highest[pull] - sag)
        after = pull.start + np.flatnonzero(front[pull])
        if before.size and after.size:
            residual = travel - per_kn * force
            old, new = before[force[before] >= top - sag], after[highest[after] <= highest[after[0]] + sag]
            shift = np.median(residual[old]) - np.median(residual[new])
            travel[pull.start :] += shift
            if shift > 5:
                resets.append(float(signal.time_s[pull.start]))
    return front, travel, resets


def _afresh_s(tendon: Tendon, signal: Signal, pulls: list[slice], per_kn: float) -> float | None:
    """After a reset the force returns within the draw-in. If it takes the whole stretch again, no wedge held it."""
    for pull in pulls[1:]:
        top, rising = signal.force_kn[: pull.start].max(), np.maximum.accumulate(signal.force_kn[pull])
        stroke = signal.stroke_mm[pull][(rising > 0.2 * top) & (rising < 0.8 * top)]
        if top > 0.5 * tendon.jack_force_kn and stroke.size and stroke[-1] - stroke[0] > max(0.4 * top * per_kn, 20):
            return float(signal.time_s[pull.start])
    return None


def _release(tendon: Tendon, signal: Signal) -> int | None:
    """The first sample with the force clearly off and the ram coming back, unless the force then returned."""
    last = int(np.flatnonzero(signal.force_kn >= tendon.full_force_kn)[-1])
    force, stroke = signal.force_kn[last:], signal.stroke_mm[last:]
    back = stroke < np.maximum.accumulate(stroke) - 0.5 - 4 * signal.stroke_noise_mm
    off = (force < tendon.full_force_kn - _sag_kn(tendon, signal)) & back | (force < 0.5 * tendon.jack_force_kn)
    return last + int(off.argmax()) if off.any() else None


def _phase(tendon: Tendon, signal: Signal, front: Mask, release: int | None) -> Phase:
    force = signal.force_kn
    if release is not None:
        return "releasing"
    if force[-1] < 0.8 * force.max() and not front[-1]:
        return "resetting"
    recent = force[signal.time_s >= signal.time_s[-1] - 2 * LEAST_HOLD_S]
    steady = np.ptp(recent) < 0.003 * tendon.jack_force_kn + 6 * signal.force_noise_kn
    return "holding" if steady or force[-1] >= tendon.full_force_kn else "pulling"


def _holds(tendon: Tendon, time: Array, force: Array, travel: Array, sag_kn: float) -> list[Reading]:
    """Where the front lingers: it takes several times longer than usual to gain the next half per cent."""
    highest = np.maximum.accumulate(force)
    levels = np.arange(highest[0], highest[-1] + 1e-9, 0.005 * tendon.jack_force_kn)
    edges = np.append(np.searchsorted(highest, levels).clip(max=time.size - 1), time.size - 1)
    dwell = np.diff(time[edges])
    holds = []
    for slow in runs(dwell > max(LEAST_HOLD_S, 4 * np.median(dwell))):
        # Noise lifts the highest value early in a hold, so its first samples lie in the steps just below.
        span = slice(edges[max(slow.start - 1, 0)], edges[slow.stop] + 1)
        level = float(np.median(force[span]))
        held = np.abs(force[span] - level) <= sag_kn / 2
        if held.sum() > 2:
            seconds = float(np.ptp(time[span][held]))
            holds.append(Reading(force_kn=level, travel_mm=np.median(travel[span][held]), hold_s=round(seconds, 1)))
    return holds


def _passing(force: Array, travel: Array, level_kn: float, near_kn: float) -> Reading:
    """The reading at a stage that the jack went through without stopping."""
    near = np.abs(force - level_kn) <= near_kn
    if near.any():
        return Reading(force_kn=force[near].mean(), travel_mm=travel[near].mean(), hold_s=0)
    return Reading(force_kn=level_kn, travel_mm=np.interp(level_kn, np.maximum.accumulate(force), travel), hold_s=0)


def _stages(tendon: Tendon, signal: Signal, front: Mask, travel_mm: Array) -> list[Reading]:
    """The planned stages, any other holds above the second of them, and the furthest point reached."""
    time, force, travel = signal.time_s[front], signal.force_kn[front], travel_mm[front]
    sag, near = _sag_kn(tendon, signal), NEAR_STAGE * tendon.jack_force_kn
    levels = [share / 100 * tendon.jack_force_kn for share in tendon.stages_pct[:-1]]
    holds = _holds(tendon, time, force, travel, sag)
    top = force >= force.max() - sag
    last = Reading(force_kn=np.median(force[top]), travel_mm=np.median(travel[top]), hold_s=_held_s(tendon, signal))
    stages = []
    for level in levels:
        if level < last.force_kn - sag:
            close = [hold for hold in holds if abs(hold.force_kn - level) <= near]
            stages.append(max(close, key=lambda h: h.hold_s or 0) if close else _passing(force, travel, level, sag))
    stages += [h for h in holds if h.force_kn > levels[1] and all(abs(h.force_kn - each) > near for each in levels)]
    below = sorted((each for each in stages if each.force_kn < last.force_kn - sag), key=lambda each: each.force_kn)
    return [*below, last]


def _held_s(tendon: Tendon, signal: Signal) -> float | None:
    """The longest time at full force. A sag that is pumped back up does not end it."""
    force = signal.force_kn
    full = force >= tendon.full_force_kn
    spans = runs(latch(full, force < tendon.full_force_kn - _sag_kn(tendon, signal)))
    seconds = [float(np.ptp(signal.time_s[span][full[span]])) + signal.interval_s for span in spans]
    return round(max(seconds), 1) if seconds else None


def _draw_in_mm(tendon: Tendon, signal: Signal, front: Mask) -> float | None:
    """How far the ram came back while the wedges seated, less the shortening of the strand in the jack."""
    force, last = signal.force_kn, int(np.flatnonzero(front)[-1])
    unstretched = signal.stroke_mm - force * tendon.jack_stretch_mm_per_kn
    held = front & (signal.time_s >= signal.time_s[last] - 10) & (force >= tendon.full_force_kn)
    share = force[last:] / tendon.jack_force_kn
    seated = (share < 0.3) & (share > LOADED)
    if not (held.any() and seated.any()):
        return None
    draw_in = float(np.median(unstretched[held]) - np.median(unstretched[last:][seated]))
    return round(draw_in, 1) if 0 <= draw_in <= 50 else None


def _drops(tendon: Tendon, signal: Signal) -> list[Drop]:
    """A strand that breaks or slips takes force away in one step while the ram stays out.

    Letting the pressure off looks different: the force goes on falling, and the ram comes back.
    """
    force, stroke = signal.force_kn, signal.stroke_mm
    back, ahead = signal.samples_in(1.0), signal.samples_in(0.4)
    at = np.arange(2 * back, len(signal) - ahead)
    if not at.size:
        return []
    before = maximum_filter1d(force, back + 1, origin=back // 2)[at]
    fall = before - force[at]
    least = np.maximum(before * np.clip(0.5 / tendon.strands, 0.01, 0.03), 8 * signal.force_noise_kn)
    dropped = (
        (fall > least)
        & (before > 0.9 * np.maximum.accumulate(force)[at])
        & (before > 2 * LOADED * tendon.jack_force_kn)
        & (force[at - 2 * back] - force[at - back] < 0.3 * fall)
        & (force[at] - force[at + ahead] < 0.15 * fall)
        & (stroke[at + ahead] - stroke[at - back] > -0.2 - 3 * signal.stroke_noise_mm)
        & (last_true(signal.gap_follows)[at + ahead - 1] < at - back)
    )
    drops: list[Drop] = []
    for index in np.flatnonzero(dropped):
        time = float(signal.time_s[at[index]])
        if not drops or time - drops[-1].time_s > 2 + 2 * signal.interval_s:
            drops.append(Drop(time, float(before[index]), float(force[at[index]])))
    return drops


def _hiding(tendon: Tendon, signal: Signal, front: Mask, travel: Array, per_kn: float, held_s: float) -> list[Gap]:
    time, force, sag = signal.time_s, signal.force_kn, _sag_kn(tendon, signal)
    levels = np.array(tendon.stages_pct[:-1]) / 100 * tendon.jack_force_kn
    highest = np.maximum.accumulate(force)
    hiding = [Gap(float(time[0]), float(time[0]))] if force[0] > levels[0] + sag else []
    for left in np.flatnonzero(signal.gap_follows):
        right, gain = left + 1, force[left + 1] - highest[left]
        if front[left] and front[right]:
            unexplained = abs(travel[right] - travel[left] - per_kn * (force[right] - force[left]))
            broken = unexplained > 5 + 0.25 * per_kn * abs(gain)  # the ram was reset unseen
        elif front[left]:
            broken = force[left] < tendon.full_force_kn or held_s < tendon.setting("hold_s")  # let off unseen
        else:
            broken = highest[left] > LOADED * tendon.jack_force_kn and gain > 2 * sag  # gripped again unseen
        if broken or ((levels > highest[left] + sag) & (levels < force[right] - sag)).any():
            hiding.append(Gap(float(time[left]), float(time[right])))
    return hiding
