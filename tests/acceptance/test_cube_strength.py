from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from common.errors import InputError
from qa.specimens import SpecimenSet, control_chart, degree_days, due_at, missing_companions
from qa.strength import Production, Strength, group_value, judge_strength


def judged(grade, values, **more):
    return judge_strength(Strength(grade=grade, groups_mpa=[[value] * 3 for value in values], **more), [])


@pytest.mark.parametrize(
    ("cubes", "value"),
    [
        ([34, 40, 43], 39),  # exactly 15 % is not over 15 %
        ([33.9, 40, 43], 40),
        ([39, 40, 46.1], 40),
        ([34, 40, 46.1], 40),
        ([33.9, 46.1, 40], None),
        ([27.2, 32, 33.8], 31),
    ],
)
def test_group_value(cubes, value):
    assert group_value(cubes, "C30", 150, []).value_mpa == value


@pytest.mark.parametrize(
    ("cube", "factor"),
    [(55, 0.95), (55.5, 0.94), (65, 0.94), (66, 0.93), (75.1, 0.92), (85, 0.92), (95, 0.91), (95.5, 0.90), (120, 0.90)],
)
def test_factors_for_100_mm_cubes(cube, factor):
    assert group_value([cube] * 3, "C60", 100, ["CECS104"]).factor == factor


def test_small_high_strength_cubes_need_a_table_or_a_tested_factor():
    assert judged("C40", [50], cube_mm=100).groups_mpa == [47.5]
    assert judged("C60", [80], cube_mm=100, size_factor=0.9).groups_mpa == [72]
    with pytest.raises(InputError, match="size_factor"):
        judged("C60", [80], cube_mm=100)


@pytest.mark.parametrize(
    ("grade", "values", "more", "method", "limits"),
    [
        ("C30", [35] * 9, {}, "non_statistical", (34.5, 28.5)),
        ("C55", [70], {}, "non_statistical", (63.25, 52.25)),
        ("C60", [70], {}, "non_statistical", (66, 57)),
        ("C30", [35] * 10, {}, "statistical", (32.875, 27)),  # S is held at 2.5
        ("C30", [35] * 14, {}, "statistical", (32.875, 27)),
        ("C30", [31] * 7 + [35] + [39] * 7, {}, "statistical", (34.2, 25.5)),  # S = √(14 × 16 / 14) = 4
        ("C30", [35] * 20, {}, "statistical", (32.375, 25.5)),
        ("C30", [35] * 3, {"known_deviation_mpa": 3}, "known_deviation", (32.1, 27.9)),
        ("C30", [35] * 3, {"known_deviation_mpa": 5}, "known_deviation", (33.5, 27)),
        ("C20", [35] * 3, {"known_deviation_mpa": 5}, "known_deviation", (23.5, 17)),
    ],
)
def test_each_method_sets_its_limits(grade, values, more, method, limits):
    result = judged(grade, values, **more)
    assert (result.method, result.verdict) == (method, "accepted")
    assert tuple(finding.limit.low for finding in result.findings[:2]) == limits


@pytest.mark.parametrize(
    ("values", "more", "verdict"),
    [
        ([28.5, 40.5], {}, "accepted"),
        ([28.4, 40.6], {}, "refused"),
        ([28.5, 40.4], {}, "refused"),
        ([], {}, "incomplete"),
        ([40, 40], {"volume_m3": 201}, "incomplete"),
        ([33], {"volume_m3": 201}, "incomplete"),
        ([28], {"volume_m3": 201}, "refused"),
        ([27], {"volume_m3": 1000}, "incomplete"),  # ten groups may go down to 0.90
        ([26.9], {"volume_m3": 1000}, "refused"),
        ([40, 40], {"known_deviation_mpa": 3}, "incomplete"),
        ([40, 40, 40, 32, 32, 32], {"known_deviation_mpa": 3}, "refused"),
    ],
)
def test_verdict(values, more, verdict):
    assert judged("C30", values, **more).verdict == verdict


def test_a_void_group_is_not_a_set():
    assert judge_strength(Strength(grade="C30", groups_mpa=[[30, 40, 50]]), []).verdict == "incomplete"


@pytest.mark.parametrize(
    ("production", "sets"),
    [
        ({"volume_m3": 100}, 1),
        ({"volume_m3": 100.5}, 2),
        ({"volume_m3": 1000}, 10),
        ({"volume_m3": 2400}, 12),
        ({"volume_m3": 2400, "continuous": False}, 24),
        ({"volume_m3": 90, "shifts": 2, "storeys": 3}, 3),
    ],
)
def test_sets_needed(production, sets):
    assert Production(**production).sets_needed == sets


CAST = datetime(2026, 3, 1, 8, tzinfo=UTC)


def cured(daily_means):
    """Four readings a day, swinging 6 °C about each mean; None is a day without readings."""
    readings = [
        (CAST.timestamp() + (day * 24 + hour) * 3600, mean + swing)
        for day, mean in enumerate(daily_means)
        if mean is not None
        for hour, swing in ((0, 0), (6, 6), (12, 0), (18, -6))
    ]
    time_s, air_c = np.array(readings).reshape(-1, 2).T
    return degree_days(CAST, CAST + timedelta(days=len(daily_means), hours=5), time_s, air_c)


@pytest.mark.parametrize(
    ("means", "total", "day"),
    [
        ([20] * 29, 580, None),
        ([20] * 31, 620, 30),
        ([50] * 14, 700, 14),
        ([20] * 10 + [0, -8] + [20] * 20, 600, 32),
        ([50] * 13 + [-1], 650, None),
        ([20] * 10 + [None] * 3 + [20] * 20, 600, 33),
        ([None] * 60, 0, None),
    ],
)
def test_degree_days(means, total, day):
    progress = cured(means)
    assert (progress.total_c_d, progress.unmeasured_days) == (total, means.count(None))
    assert progress.reached_at == (day and CAST + timedelta(days=day))


def test_a_day_read_only_in_the_afternoon_has_no_mean():
    time_s = CAST.timestamp() + np.array([4.0, 6, 8]) * 3600
    assert degree_days(CAST, CAST + timedelta(days=1), time_s, np.full(3, 30.0)).unmeasured_days == 1


def test_when_sets_fall_due():
    standard, site = (SpecimenSet(id="a", grade="C30", cast_at=CAST, curing=each) for each in ("standard", "site"))
    assert due_at(standard, None) == CAST + timedelta(days=28)
    assert due_at(site, cured([20] * 10)) is None
    assert cured([20] * 10).expected_at == due_at(site, cured([20] * 40)) == CAST + timedelta(days=30)
    assert missing_companions([standard, site]) == ["matched", "sealed"]


def test_control_limits_come_from_the_moving_range():
    chart = control_chart([40, 42] * 5)
    assert (chart.mean_mpa, chart.signals) == (41, [])
    assert chart.upper_mpa == pytest.approx(41 + 2.66 * 2, abs=0.01)
    assert control_chart([40, 42]).upper_mpa is None


@pytest.mark.parametrize(
    ("values", "signals"),
    [
        ([40, 42] * 8 + [30], [(16, "outside")]),
        ([41, 43] * 4 + [38, 40] * 4 + [38], [(16, "run")]),
        ([42, 38, 43, 42, 41, 40, 39, 38, 42], [(7, "trend")]),
    ],
)
def test_control_chart_signals(values, signals):
    assert [(each.index, each.rule) for each in control_chart(values).signals] == signals
