import numpy as np
import pytest
from pytest import approx

from qa.prestress.live import follow
from qa.prestress.signal import Signal
from qa.prestress.tendon import LockOff
from simulators.jacks import Rig, simulate
from tests.prestress.tendons import DAY, START_S, design, followed

ONE, TWO = design(hold_s=40, draw_in_mm=6), design(hold_s=40, draw_in_mm=6, stressed_ends=2)


def rules(live):
    return [each.rule for each in live.episodes]


def status(live, key):
    return next(f.status for f in [*live.stressing.findings, *live.stressing.site_findings] if f.key == key)


def test_the_worked_case_as_a_stream():
    corners = [(0, 0, 10), (10, 410, 52), (20, 410, 52), (30, 820, 85.8), (40, 820, 85.8), (120, 4100, 356)]
    corners += [(170, 4100, 356), (172, 3500, 349.24), (176, 0, 344.84), (180, 0, 10)]
    time, (at, force, stroke) = np.arange(0, 180, 0.1), np.array(corners).T
    signal = Signal.of(START_S + time, np.interp(time, at, force), np.interp(time, at, stroke))
    live = follow(ONE, {"A": signal}, {}, DAY)
    assert live.stressing.measured_mm == approx(332.6, abs=0.1)
    assert live.jacks[0].draw_in_mm == 6
    assert live.episodes == []


@pytest.mark.parametrize("designed", [ONE, TWO], ids=["one end", "two ends"])
@pytest.mark.parametrize(
    "rig",
    [Rig(ram_stroke_mm=150), Rig(rate_hz=1, seed=1), Rig(stage_hold_s=0, release_s=1, deviation_pct=6.8, seed=2)],
    ids=["resets", "1 Hz", "no pauses"],
)
def test_a_sound_tendon_is_measured_and_raises_nothing_at_any_moment(designed, rig):
    sound = simulate(designed.tendon, rig)
    assert [rules(followed(designed, sound, until)) for until in np.linspace(0, sound.duration_s, 20)] == [[]] * 20
    live = followed(designed, sound)
    assert live.stressing.measured_mm == approx(sound.elongation_mm, rel=0.005)
    assert live.stressing.elongation_ok
    assert [(jack.phase, jack.resets) for jack in live.jacks] == [("locked_off", sound.resets)] * len(live.jacks)
    assert live.jacks[0].held_s == approx(43, abs=2)


def test_stages_holds_and_draw_in_are_found():
    live = followed(ONE, simulate(ONE.tendon, Rig(ram_stroke_mm=500, stage_hold_s=20, draw_in_mm=7.5)))
    stages = live.stressing.stages[0].readings
    assert [each.force_kn for each in stages] == approx([410, 820, 2050, 4100], abs=4)
    assert [each.hold_s for each in stages] == approx([20, 20, 20, 41], abs=3)
    assert live.jacks[0].draw_in_mm == approx(7.5, abs=0.2)
    assert status(live, "draw_in_A") == "beyond"


def test_a_measured_draw_in_replaces_the_streamed_one():
    live = followed(ONE, simulate(ONE.tendon, Rig(draw_in_mm=7.5)), seen=LockOff(draw_in_a_mm=6))
    assert status(live, "draw_in_A") == "within"


@pytest.mark.parametrize("fault", ["overstress", "force_drop", "out_of_step", "short_hold"])
def test_a_fault_is_seen_within_a_second_and_a_half_and_not_before(fault):
    faulty = simulate(TWO.tendon, Rig(fault=fault))
    assert rules(followed(TWO, faulty, faulty.fault_at_s - 1.5)) == []
    assert rules(followed(TWO, faulty, faulty.fault_at_s + 1.5)) == [fault]
    assert rules(followed(TWO, faulty)) == [fault]


@pytest.mark.parametrize(("fault", "percent"), [("long_elongation", 14), ("short_elongation", -11)])
def test_wrong_elongation_is_seen_by_half_the_force(fault, percent):
    faulty = simulate(ONE.tendon, Rig(fault=fault))
    stream = faulty.streams["A"]
    halfway = stream.time_s[np.convolve(stream.force_kn > 2000, np.ones(5), "same").argmax()]
    assert rules(followed(ONE, faulty, halfway)) == ["elongation"]
    (episode,) = followed(ONE, faulty).episodes
    assert (episode.worst, episode.end) == (approx(percent, abs=0.6), None)


@pytest.mark.parametrize(("percent", "raised"), [(7.8, []), (8.2, ["elongation"])])
def test_lock_off_is_judged_on_the_band_itself(percent, raised):
    rig = Rig(deviation_pct=percent, stage_hold_s=30, ram_stroke_mm=500)
    assert rules(followed(ONE, simulate(ONE.tendon, rig))) == raised


def test_pulling_right_to_the_limit_is_not_overstress():
    designed = design(hold_s=40, jack_force_kn=4240.8)
    live = followed(designed, simulate(designed.tendon))
    assert (rules(live), status(live, "jacking_stress")) == ([], "within")


def test_overstress_fails_the_record():
    assert status(followed(ONE, simulate(ONE.tendon, Rig(fault="overstress"))), "jacking_stress") == "beyond"


def test_order_and_repeats_of_delivery_change_nothing():
    faulty, random = simulate(TWO.tendon, Rig(fault="force_drop")), np.random.default_rng(1)
    jumbled = followed(TWO, faulty, keep=lambda end, time: random.permutation(np.r_[0 : time.size, 100:900]))
    assert jumbled == followed(TWO, faulty)


def test_one_jack_that_is_late_does_not_put_the_ends_out_of_step():
    live = followed(TWO, simulate(TWO.tendon), 120, keep=lambda end, time: time < (60 if end == "B" else 999))
    assert rules(live) == []


def test_a_gap_that_hides_a_stage_leaves_the_record_incomplete():
    live = followed(ONE, simulate(ONE.tendon, Rig(fault="gap")))
    assert (rules(live), live.stressing.elongation_ok) == (["stream_gap"], None)


@pytest.mark.parametrize(
    ("start_s", "end_s", "hides"),
    [(0, 30, True), (60, 66, False), (122, 152, True), (185, 195, False), (185, 999, True), (185, 224, True)],
    ids=["start", "ramp", "reset", "within the hold", "no lock-off", "end of the hold"],
)
def test_only_gaps_that_hide_something_matter(start_s, end_s, hides):
    # The ram is reset from 126 s to 146 s, and the full force is held from 178 s to 219 s.
    live = followed(ONE, simulate(ONE.tendon), keep=lambda end, t: (t < start_s) | (t > end_s), closed=True)
    assert live.stressing.elongation_ok is (None if hides else True)
    assert set(rules(live)) <= {"stream_gap"}


def test_the_next_tendon_on_the_same_jack_is_left_out():
    first, second = (simulate(ONE.tendon, Rig(fault=fault)).streams["A"] for fault in (None, "overstress"))
    signal = Signal.of(
        START_S + np.r_[first.time_s, 400 + second.time_s],
        np.r_[first.force_kn, second.force_kn],
        np.r_[first.stroke_mm, second.stroke_mm],
    )
    assert follow(ONE, {"A": signal}, {}, DAY).episodes == []


def test_a_stuck_stroke_sensor_is_no_pass():
    stream = simulate(ONE.tendon).streams["A"]
    live = follow(ONE, {"A": Signal.of(START_S + stream.time_s, stream.force_kn, 0 * stream.stroke_mm)}, {}, DAY)
    assert "elongation" in rules(live) and live.stressing.elongation_ok is False


@pytest.mark.parametrize("seed", range(6))
def test_nonsense_is_no_pass_and_no_crash(seed):
    random = np.random.default_rng(seed)
    for size in (0, 1, 2, 3, 7, 300):
        signals = {
            end: Signal.of(
                START_S + random.exponential(seed + 0.1, size).cumsum(),
                random.uniform(-500, 5000, size),
                random.uniform(-50, 300, size),
            )
            for end in "AB"
        }
        assert not follow(TWO, signals, {}, DAY).stressing.elongation_ok


def test_a_tendon_locked_off_short_is_not_completed_by_the_next_one():
    short, whole = (simulate(each.tendon).streams["A"] for each in (design(hold_s=40, jack_force_kn=3900), ONE))
    columns = [np.r_[getattr(short, name), getattr(whole, name)] for name in ("force_kn", "stroke_mm")]
    signal = Signal.of(START_S + 0.1 * np.arange(columns[0].size), *columns)
    live = follow(ONE, {"A": signal}, {}, DAY)
    assert (rules(live), live.stressing.elongation_ok) == (["pulled_afresh"], None)
    alone = follow(ONE, {"A": signal.until(short.time_s.size)}, {}, DAY, closed=True)
    assert status(alone, "force_A") == "beyond"
