"""An engineer's own blocks and dates, the allowable length, and the advice."""

import math
import tomllib

import pytest

from tests.sequence.slabs import SIX_DAYS, area, day, grid, planned, slab
from tests.support import EXAMPLES
from thermal.sequence.length import by_strain_mm, by_stress_mm

RAFT = tomllib.loads((EXAMPLES / "raft.toml").read_text("utf-8"))
MODEL = {key: RAFT[key] for key in ("mix", "cover", "weather", "restraint")} | {"concrete": {"placing_temp_c": 25}}
COLD = {"low_temperature_closing": True}


def own(first=None, second=None, third=None, **tables):
    """Three lawful 30 m blocks in a row, with changes."""
    blocks = [
        {"x1_m": 30, "date": day(0)} | (first or {}),
        {"x0_m": 30, "x1_m": 60, "date": day(8)} | (second or {}),
        {"x0_m": 60, "date": day(1)} | (third or {}),
    ]
    return planned(slab([12, 12, 12, 9, 9, 12, 12, 12], [20], blocks=blocks, **tables))


def failures(plan):
    return [(each.key, each.clause.number, each.value) for each in plan.failed]


def test_lawful_own_dates_are_kept_and_pass():
    plan = own()
    assert (plan.verdict, plan.timing.bound) == ("ok", None)
    assert [(b.date, b.role) for b in plan.blocks] == [(day(0), "open"), (day(8), "closing"), (day(1), "open")]


@pytest.mark.parametrize(
    ("changes", "failed"),
    [
        ({"second": {"date": day(7)}}, ("gap", "6.2.1", 6)),
        ({"third": {"end_date": day(2)}}, ("gap", "6.2.1", 6)),
        ({"first": {"x1_m": 33}, "second": {"x0_m": 33}}, ("joint_position", "6.2.4", None)),
        ({"no_joint": [area(29, 31, 5, 6)]}, ("no_joint", "6.2.9", None)),
        ({"third": {"x1_m": 88}}, ("coverage", "6.2.2", 40)),
        ({"third": {"date": day(15)}}, ("order", "6.5.5", None)),
        ({"first": {"role": "closing"}}, ("order", "6.5.5", None)),
        ({"schedule": {"method": "progressive", "advance": "+x"}}, ("order", "6.2.8", None)),
        ({"third": {"date": day(0)}, "schedule": {"pours_per_day": 1}}, ("pours_per_day", "", 2)),
        ({"third": {"date": day(0)}, "schedule": {"volume_per_day_m3": 1000}}, ("volume_per_day", "6.1.6", 1200)),
        ({"second": {"date": day(11)}, "schedule": {"working_days": SIX_DAYS}}, ("working_days", "", None)),
        ({"schedule": {"ready": {"B3": day(2)}}}, ("dates", "", None)),
        (
            {
                "first": {"placing_temp_c": 24.9},
                "concrete": {"placing_temp_c": 25, "closing_temp_c": 22},
                "schedule": COLD,
            },
            ("closing_temp", "6.2.6", 2.9),
        ),
        ({"first": {"grade": "C40"}, "concrete": {"grade": "C35"}, "schedule": COLD}, ("closing_grade", "6.2.6", -5)),
    ],
)
def test_each_breach_is_reported_under_its_clause(changes, failed):
    plan = own(**changes)
    assert (plan.verdict, failures(plan)) == ("breach", [failed])


def test_half_of_a_comparison_is_incomplete():
    assert own(second={"placing_temp_c": 20}, schedule=COLD).verdict == "incomplete"


def test_low_temperature_closing_plans_the_closing_blocks_3_degrees_cooler():
    plan = planned(grid(2, 1, **COLD) | {"concrete": {"placing_temp_c": 25}})
    assert {block.role: block.placing_temp_c for block in plan.blocks} == {"open": 25, "closing": 22}


def test_the_length_by_stress_gives_back_the_allowable_stress_in_its_formula():
    length_mm = by_stress_mm(30000, 1500, 0.8, 35, 0.4, 1.9)
    beta = math.sqrt(0.8 / (1500 * 30000))
    assert 30000 * 1e-5 * 35 * (1 - 1 / math.cosh(beta * length_mm / 2)) * 0.4 == pytest.approx(1.9)


def test_the_length_by_strain_by_hand():
    """√(30000 × 1000 / 0.03) = 31623 mm, and arcosh(2) = 1.31696."""
    assert by_strain_mm(30000, 1000, 0.03, 20, 1e-4) == pytest.approx(62469, abs=1)


def test_little_cooling_or_no_restraint_sets_no_limit():
    assert by_strain_mm(30000, 1000, 0.03, 10, 1e-4) is None
    assert by_stress_mm(30000, 1000, 0.03, 10, 0.5, 1.5) is None
    assert by_strain_mm(30000, 1000, 0, 40, 1e-4) is None


def test_the_thermal_model_feeds_the_lengths_and_a_short_one_warns():
    """This raft fails the crack check at 40 m, on 2.436 MPa by A.6.4. B.0.1-1 is that sum in one step."""
    plan = planned(slab([10] * 4, [30], section={"thickness_m": 2}, **MODEL))
    (found,) = plan.lengths
    held = 1 - 1 / math.cosh(math.sqrt(0.8 / (2000 * found.modulus_mpa)) * 20000)
    assert found.basis == "model"
    assert found.modulus_mpa * 1e-5 * found.cooling_c * held * found.relaxation == pytest.approx(2.436, rel=0.1)
    assert found.by_strain_m < found.by_stress_m < 40
    assert plan.verdict == "ok"
    assert "less than the 40 m planned" in str(plan.warnings[0])


GIVEN = {
    "length": {"cooling_c": 20, "modulus_mpa": 30000, "allowable_stress_mpa": 1.9, "relaxation": 0.3},
    "restraint": {"cx_n_mm3": 0.03},
}


@pytest.mark.parametrize(
    ("length_m", "tables", "verdict"), [(60, {}, "incomplete"), (60, GIVEN, "ok"), (63, GIVEN, "breach")]
)
def test_a_block_over_40_m_needs_the_calculation_to_pass(length_m, tables, verdict):
    assert planned(slab([length_m], [20], blocks=[{"date": day(0)}], **tables)).verdict == verdict


@pytest.mark.parametrize(("tables", "count"), [(GIVEN, 2), ({}, 4)])
def test_the_planner_goes_past_40_m_only_as_far_as_the_calculation_allows(tables, count):
    plan = planned(slab([8.2] * 15, [20], section={"max_block_m": 130}, **tables))
    assert (len(plan.blocks), plan.verdict, bool(plan.warnings)) == (count, "ok", True)


WALL = {"element": "wall", "height_m": 4}


@pytest.mark.parametrize(
    ("data", "present", "absent"),
    [
        (slab([12] * 5, [20]), {"5.3.3", "5.3.2", "6.3.1"}, {"5.3.5", "5.3.7", "6.4.1"}),
        (slab([12], [20], section={"thickness_m": 2}), set(), {"5.3.3", "5.3.7", "6.3.1"}),
        (slab([12], [20], zones=[{"x1_m": 3, "thickness_m": 2.1}]), {"5.3.7"}, set()),
        (slab([12], [20], restraint={"support": "weathered_rock"}), {"5.3.5"}, set()),
        (slab([12] * 5, [20], section={"element": "slab"}), {"6.3.2"}, {"6.3.1"}),
        (slab([12] * 5, [], section=WALL), {"6.3.3", "6.4.1", "6.2.5"}, {"6.3.1"}),
    ],
)
def test_advice_is_given_where_it_applies(data, present, absent):
    given = {each.clause.number for each in planned(data).advice}
    assert present <= given
    assert not absent & given


@pytest.mark.parametrize(
    ("spans", "section", "words"),
    [
        ([12] * 5, {}, "may have expansive"),
        ([12] * 7, {}, "intermittent"),
        ([12] * 10, {}, "longer than"),
        ([12] * 10, {"element": "slab"}, "continuous"),
        ([12] * 11, {"element": "slab"}, "intermittent"),
        ([12] * 5, WALL, "continuous"),
        ([12] * 6, WALL, "post-cast"),
    ],
)
def test_the_kind_of_band_follows_the_length(spans, section, words):
    plan = planned(slab(spans, [] if section is WALL else [20], section=section))
    assert words in next(str(each.text) for each in plan.advice if each.clause.number.startswith("6.3"))
