import tomllib
from datetime import date

import numpy as np
import pytest
from pytest import approx

from common.errors import InputError
from common.inputs import validate
from qa.containment.judge import Observation, judge_pressure_test, next_test
from qa.containment.plan import Plan
from qa.containment.steps import Series
from simulators.containment import Conduct, simulate_test
from tests.support import EXAMPLES

FILE = tomllib.loads((EXAMPLES / "pressure-test.toml").read_text())
SOUND = Observation(sound=True, basis="Report 7")
START_S = 1_782_864_000


def plan(**changes):
    return validate(Plan, FILE | {"test": FILE["test"] | changes})


def judged(conduct=None, planned=None, run_as=None, keep=lambda channel, hours: hours >= 0, seen=(SOUND, SOUND)):
    planned = planned or plan()
    time, values = simulate_test(run_as or planned, conduct)
    kept = {name: keep(name, time / 3600) for name in values}
    readings = {name: Series.of(START_S + time[kept[name]], each[kept[name]]) for name, each in values.items()}
    return judge_pressure_test(planned, readings, *seen)


def unmet(result):
    return {each.key: each.status.value for each in result.findings if each.status != "within"}


def value(result, key):
    return next(each.value for each in result.findings if each.key == key)


@pytest.mark.parametrize("interval_s", [30, 300, 900])
def test_a_sound_test_passes_with_the_figures_it_was_run_at(interval_s):
    result = judged(Conduct(interval_s=interval_s))
    assert (result.verdict, unmet(result)) == ("ok", {})
    assert value(result, "test_pressure") == 1.15
    assert value(result, "rate") == approx(12, abs=0.6)
    assert value(result, "hold") == approx(1.5, abs=0.05 + 2 * interval_s / 3600)
    assert [each.share_pct for each in result.points] == approx([92] * 3, abs=3)
    assert result.points[1].residual_mm == approx(0.06 * 0.92 * 7.5, abs=0.04)
    assert result.steps[4].values["S-wall"] == approx(240, abs=4)


@pytest.mark.parametrize(
    ("conduct", "expected"),
    [
        (Conduct(rate_pct_per_h=19.5), {}),
        (Conduct(rate_pct_per_h=21), {"rate": "beyond"}),
        (Conduct(hold_h=1.02, interval_s=30), {}),
        (Conduct(hold_h=0.93, interval_s=30), {"hold": "beyond"}),
        (Conduct(response=1.29), {}),
        (Conduct(response=1.31), {"deformation": "beyond"}),
        (Conduct(response=1, lasting=0.218), {}),  # the dome may keep 0.2 × 11 + 0.25 = 2.45 mm, or 22.3 %
        (Conduct(response=1, lasting=0.228), {"residual": "beyond"}),
        (Conduct(watched_after_h=23), {"residual": "unknown"}),
    ],
)
def test_each_limit_from_both_sides(conduct, expected):
    assert unmet(judged(conduct)) == expected


@pytest.mark.parametrize(
    ("standard", "occasion", "peak", "holds"),
    [
        ("NPP", "initial", 462, True), ("NPP", "initial", 455, False), ("NPP", "initial", 490, False),
        ("NPP", "periodic", 420, True), ("NPP", "periodic", 410, False),
        ("PNAE", "initial", 483, True), ("PNAE", "initial", 462, False),
    ],
)  # fmt: skip
def test_the_test_pressure(standard, occasion, peak, holds):
    result = judged(planned=plan(standard=standard, occasion=occasion, steps_kpa=[200, peak, 200, 0]))
    assert unmet(result) == ({} if holds else {"test_pressure": "beyond"})


def test_a_peak_that_falls_short_of_the_plan_is_judged_as_it_was():
    result = judged(planned=plan(steps_kpa=[200, 483, 0]), run_as=plan(steps_kpa=[200, 440, 0]))
    assert (unmet(result), result.peak_kpa) == ({"test_pressure": "beyond"}, approx(440, abs=0.2))


def test_a_skipped_step_is_a_short_hold():
    assert (
        unmet(judged(planned=plan(steps_kpa=[200, 483, 0]), run_as=plan(steps_kpa=[300, 483, 0])))["hold"] == "beyond"
    )


@pytest.mark.parametrize("hours", [0, 1, 4, 4.5, 9, 14, 17, 19, 22, 30, 45])
def test_a_test_under_way_is_incomplete_and_breaks_nothing(hours):
    assert set(unmet(judged(keep=lambda channel, at: at < hours)).values()) == {"unknown"}


@pytest.mark.parametrize(
    ("keep", "unknown"),
    [
        (lambda channel, at: (channel != "wind") | (at < 10), {"measure_weather"}),
        (lambda channel, at: (channel != "S-dome") | (at > 3), {"measure_strain"}),
        (lambda channel, at: (channel != "D-base") | (at < 10), {"measure_deformation", "deformation", "residual"}),
        (lambda channel, at: (channel != "P") | (at < 3.8) | (at > 5.2), {"rate", "hold"}),
    ],
)
def test_missing_readings_are_never_a_pass(keep, unknown):
    assert unmet(judged(keep=keep)) == dict.fromkeys(unknown, "unknown")


def test_the_engineers_findings_count():
    assert unmet(judged(seen=(None, Observation(sound=False, basis="Crack")))) == {
        "rebar": "unknown",
        "visual": "beyond",
    }


def test_readings_noted_by_hand_at_each_end_of_a_hold():
    planned = plan(steps_kpa=[240, 483, 0], max_gap_min=240, occasion="initial")
    hours, pressure = np.array([(0, 0), (3, 240), (4, 240), (7, 483), (8, 483), (11, 240), (14, 0), (38, 0)]).T
    readings = {
        "P": Series.of(START_S + 3600 * hours, pressure),
        "D-dome": Series.of(START_S + 3600 * hours, [5, 10, 10, 15, 15, 10, 8, 7.25]),
    }
    result = judge_pressure_test(planned, readings)
    assert (value(result, "hold"), value(result, "rate")) == (1, approx(16.8))
    assert (result.points[2].residual_mm, result.points[2].allowed_residual_mm) == (2.25, 2.25)


@pytest.mark.parametrize(
    ("occasion", "outages", "due"),
    [
        ("initial", [], None),
        ("initial", ["2029-09-01", "2028-03-01"], date(2028, 3, 1)),
        ("periodic", ["2028-03-01"], date(2036, 7, 1)),
        ("first_refuelling", ["2035-06-01", "2036-12-01"], date(2036, 12, 1)),
    ],
)
def test_when_the_next_test_is_due(occasion, outages, due):
    assert next_test(plan(occasion=occasion, outages=outages).test, date(2026, 7, 1)).due == due


@pytest.mark.parametrize("steps", [[100, 483, 200], [100, 483, 483, 0], [200, 100, 483, 0], [0, 0, 0]])
def test_steps_must_go_up_and_come_down(steps):
    with pytest.raises(InputError, match="steps_kpa"):
        plan(steps_kpa=steps)
