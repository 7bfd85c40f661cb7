"""Tells a probe's good readings from sentinels, spikes and stuck values, and learns how often it reports.

No standard sets these figures; docs/temperature.md gives the reason for each.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Literal

from thermal.pour import Sensor

FaultKind = Literal["sentinel", "spike", "stuck", "silent"]

HOUR = 3600.0
DAY = 24 * HOUR

CONCRETE_RANGE_C = (-50.0, 115.0)
AIR_RANGE_C = (-70.0, 90.0)
LOOK_ALIKES_C = frozenset({85.0, 0.0, -0.1})
"""Codes for a fault that are also possible temperatures."""

STEP_C = 5.0
STEP_WHILE_PLACING_C = 10.0
STEP_IN_AIR_C = 15.0
DRIFT_C_PER_H = 4.0
PLACING_S = 12 * HOUR

LASTING_READINGS = 3
GAPS_KEPT = 9
LEAST_SILENCE_S = 300.0
BY_HAND_INTERVAL_S = 2.5 * HOUR
BY_HAND_SILENCE_S = 16 * HOUR
LONGEST_SILENCE_S = 18 * HOUR


@dataclass(slots=True)
class Fault:
    sensor: str
    kind: FaultKind
    start_s: float
    end_s: float | None = None
    count: int = 0
    value_c: float | None = None

    @property
    def lasting(self) -> bool:
        """More than a stray reading or two: the probe cannot be relied on."""
        return self.kind in ("silent", "stuck") or self.count >= LASTING_READINGS


@dataclass(slots=True)
class Probe:
    """What is remembered of one sensor between readings."""

    seen_s: float | None = None  # last reading of any sort
    time_s: float | None = None  # last good reading
    value_c: float = 0.0
    step_c: float = 0.0  # recent steps between readings, fading
    gaps_s: list[float] = field(default_factory=list)
    silence_s: float = BY_HAND_SILENCE_S  # no reading for this long is silence
    fresh_s: float = 0.6 * HOUR  # a reading this old may be paired with another sensor's
    held_since_s: float = 0.0  # when the present value first appeared
    held_count: int = 0
    longest_hold_s: float = 0.0  # zero until the value has changed once
    peers_c: dict[str, float] | None = None  # the station's other sensors, an hour into the hold
    fault: Fault | None = None
    marked: list[list[float]] = field(default_factory=list)  # spans of bad readings in the last day


class Screen:
    """Runs one sensor's readings through its ``Probe``. Faults that end are appended to ``closed``."""

    def __init__(
        self,
        sensor: Sensor,
        probe: Probe,
        times: list[float],
        values: list[float],
        placed_s: float,
        closed: list[Fault],
    ) -> None:
        self.id = sensor.id
        self.role = sensor.role
        self.position = sensor.backup_for or sensor.id
        self.probe = probe
        self.peers: list[Screen] = []
        self.undecided_until_s = -inf
        """A verdict so far has rested on readings up to this time."""
        excluded = sensor.excluded
        self.until_s = inf if excluded is None else excluded.since.timestamp() if excluded.since else -inf
        self.interval_s = sensor.interval_s
        self._low_c, self._high_c = CONCRETE_RANGE_C if sensor.embedded else AIR_RANGE_C
        self._times, self._values = times, values
        self._placed_s = placed_s
        self._closed = closed
        if sensor.interval_s is not None:
            self._set_interval(sensor.interval_s, 0)

    def take(self, index: int) -> bool:
        """Screen the next reading, and say whether it may be used."""
        probe, time_s, value_c = self.probe, self._times[index], self._values[index]
        self._note_arrival(time_s)
        # Nearly every reading is a small step from the last, and needs no closer look.
        plain = probe.time_s is not None and -1 < value_c - probe.value_c < 1 and value_c not in LOOK_ALIKES_C
        kind = None if plain and self._low_c <= value_c <= self._high_c else self._doubt(index, time_s, value_c)
        if kind is not None:
            if probe.fault is None:
                probe.fault = Fault(self.id, kind, time_s)
            probe.fault.count += 1
            probe.fault.value_c = value_c
            return False
        if probe.time_s is not None and value_c == probe.value_c:
            probe.held_count += 1
            if self._stuck(time_s):
                return self._mark_stuck(time_s)
        else:
            self._note_change(time_s, value_c)
        if probe.fault is not None:
            self._close_fault(probe.fault, time_s)
        probe.time_s, probe.value_c = time_s, value_c
        return True

    def value_at(self, time_s: float) -> float | None:
        """The good value at an earlier time, between the readings on either side of it."""
        times, values = self._times, self._values
        before = bisect_right(times, time_s) - 1
        if before < 0 or not self._was_good(start_s := times[before]):
            return None
        if start_s < time_s and before + 1 < len(times):
            gap_s = times[before + 1] - start_s
            if gap_s <= self.probe.silence_s and gap_s <= LONGEST_SILENCE_S and self._was_good(times[before + 1]):
                return values[before] + (values[before + 1] - values[before]) * (time_s - start_s) / gap_s
        return values[before] if time_s - start_s <= self.probe.fresh_s else None

    def _was_good(self, time_s: float) -> bool:
        probe = self.probe
        if time_s < self._placed_s or (probe.fault is not None and time_s >= probe.fault.start_s):
            return False
        return not probe.marked or not any(start <= time_s < end for start, end in probe.marked)

    def _note_arrival(self, time_s: float) -> None:
        probe = self.probe
        last_s = self._placed_s if probe.seen_s is None else probe.seen_s
        if time_s - last_s > (BY_HAND_SILENCE_S if probe.seen_s is None else probe.silence_s):
            self._closed.append(Fault(self.id, "silent", last_s, time_s))
        gap_s = int(time_s - last_s + 0.5)
        if probe.seen_s is not None and self.interval_s is None and probe.gaps_s.count(gap_s) < GAPS_KEPT:
            probe.gaps_s = [*probe.gaps_s[1 - GAPS_KEPT :], gap_s]
            ranked = sorted(probe.gaps_s)
            # One long gap is an outage; two are the probe's habit.
            self._set_interval(ranked[len(ranked) // 2], ranked[-2] if len(ranked) > 1 else 0)
        probe.seen_s = time_s

    def _set_interval(self, usual_s: float, habit_s: float) -> None:
        silence_s = max(3.5 * usual_s, 1.5 * habit_s, LEAST_SILENCE_S)
        if usual_s >= BY_HAND_INTERVAL_S:
            silence_s = max(silence_s, BY_HAND_SILENCE_S)  # rounds by hand leave out the night
        self.probe.silence_s = min(silence_s, max(LONGEST_SILENCE_S, 1.5 * usual_s))
        self.probe.fresh_s = max(60.0, min(1.5 * usual_s, max(0.6 * HOUR, min(usual_s / 2, HOUR))))

    def _doubt(self, index: int, time_s: float, value_c: float) -> FaultKind | None:
        probe = self.probe
        if not self._low_c <= value_c <= self._high_c:
            return "sentinel"
        if probe.time_s is None:
            if value_c not in LOOK_ALIKES_C:
                return None
            frost = self.role == "air" and value_c < 1 and self._borne_out(index, lambda c: abs(c - value_c) <= 3)
            return None if frost else "sentinel"
        step_c, hours = abs(value_c - probe.value_c), (time_s - probe.time_s) / HOUR
        if value_c in LOOK_ALIKES_C and step_c > 0:
            again = probe.fault is not None and probe.fault.value_c == value_c
            if again or step_c > 2 + 2 * min(probe.step_c, 4) + min(hours, 3):
                return "sentinel"
        if self.role == "air":
            usual_c = STEP_IN_AIR_C
        else:
            usual_c = STEP_WHILE_PLACING_C if time_s - self._placed_s < PLACING_S else STEP_C
        if step_c <= usual_c + DRIFT_C_PER_H * hours + 3 * probe.step_c:
            return None
        return None if self._borne_out(index, lambda c: abs(c - value_c) < abs(c - probe.value_c)) else "spike"

    def _borne_out(self, index: int, agrees: Callable[[float], bool]) -> bool:
        """Whether the next two readings agree with a doubtful one, or one that comes half an hour later."""
        start_s = self._times[index]
        decided_s, verdict = start_s + self.probe.silence_s, False
        for later in range(index + 1, min(index + 3, len(self._times))):
            time_s, value_c = self._times[later], self._values[later]
            if time_s > decided_s:
                break
            agreed = self._low_c <= value_c <= self._high_c and agrees(value_c)
            if not agreed or later == index + 2 or time_s - start_s >= HOUR / 2:
                decided_s, verdict = time_s, agreed
                break
        self.undecided_until_s = max(self.undecided_until_s, decided_s)
        return verdict

    def _note_change(self, time_s: float, value_c: float) -> None:
        probe = self.probe
        if probe.time_s is not None:
            step_c, faded_c = abs(value_c - probe.value_c), 0.6 * probe.step_c
            probe.step_c = faded_c if faded_c > step_c else step_c if step_c < 10 else 10
            if probe.fault is None and time_s - probe.held_since_s > probe.longest_hold_s:
                probe.longest_hold_s = time_s - probe.held_since_s
        probe.held_since_s, probe.held_count, probe.peers_c = time_s, 1, None

    def _stuck(self, time_s: float) -> bool:
        """The value has stood far longer than it ever did before, while the concrete around it moved.

        Near a smooth peak a rounded value can stand 4.8 times as long as the one before it, hence the factor of 6.
        """
        probe = self.probe
        probe.step_c *= 0.6
        held_s = time_s - probe.held_since_s
        if held_s < HOUR:
            return False
        if probe.fault is not None and probe.fault.kind == "stuck":
            return True
        now_c = {peer.id: peer.probe.value_c for peer in self.peers if peer.probe.time_s is not None}
        if probe.peers_c is None:
            probe.peers_c = now_c
        if probe.held_count < 6 or held_s < max(4 * HOUR, 6 * probe.longest_hold_s):
            return False
        moved_c = max((abs(now_c[peer] - then_c) for peer, then_c in probe.peers_c.items()), default=0)
        if probe.longest_hold_s == 0:
            return held_s >= DAY and moved_c >= 10
        return moved_c >= 2 or held_s >= DAY

    def _mark_stuck(self, time_s: float) -> bool:
        """A probe that has never moved has no history to convict it: it is reported, but can still raise an alert."""
        probe = self.probe
        if probe.fault is not None and probe.fault.kind != "stuck":
            self._close_fault(probe.fault, time_s)
        if probe.fault is None:
            probe.fault = Fault(self.id, "stuck", probe.held_since_s, value_c=probe.value_c)
        probe.fault.count = probe.held_count
        if probe.longest_hold_s == 0:
            probe.time_s = time_s
        return probe.longest_hold_s == 0

    def _close_fault(self, fault: Fault, time_s: float) -> None:
        probe = self.probe
        fault.end_s, probe.fault = time_s, None
        self._closed.append(fault)
        recent = [span for span in probe.marked if span[1] > time_s - DAY - LONGEST_SILENCE_S]
        probe.marked = [*recent, [fault.start_s, time_s]]
