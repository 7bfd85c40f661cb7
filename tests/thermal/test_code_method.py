import json
import math
from datetime import datetime, timedelta

import numpy as np
import pytest

from common.errors import InputError
from common.text import using
from standards import Status
from tests.support import EXAMPLES, run
from tests.thermal.pours import raft
from thermal.model import air, cover
from thermal.model.case import prepare
from thermal.model.measured import measured_stress
from thermal.model.method import analyse
from thermal.model.stress import relaxation
from thermal.series import Series

PLACED = datetime.fromisoformat("2026-07-01T08:00:00+08:00")
SOFT = {"cx_n_mm3": 0.05}


def steps(pour):
    return {step.symbol: step for step in analyse(pour, questions=False).sheet}


def failing(pour):
    return {each.key for each in analyse(pour, questions=False).findings if each.status is Status.BEYOND}


def blanket(mm, **more):
    return {"layers": [{"material": "blanket", "thickness_mm": mm}], **more}


def test_the_command_gives_the_worked_answers_for_the_raft():
    done = run("thermal", EXAMPLES / "raft.toml", "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 1
    assert result["adiabatic_rise_c"] == pytest.approx(50.40, abs=0.01)
    assert (result["peak_c"], result["peak_age_h"]) == (pytest.approx(62.73, abs=0.02), 126)
    assert result["max_core_surface_c"] == pytest.approx(18.84, abs=0.03)
    assert result["max_self_stress_mpa"] == pytest.approx(0.117, rel=0.01)
    assert result["max_restraint_stress_mpa"] == pytest.approx(2.436, rel=0.005)
    assert {each["key"]: each["status"] for each in result["findings"]}["restraint_stress"] == "beyond"


def test_the_sheet_shows_clause_formula_and_numbers_and_marks_defaults():
    printed = run("thermal", EXAMPLES / "raft.toml", "--sheet").stdout
    assert "[JGJT492 A.1.1]\n      Q0 = 4/(7/Q7 − 3/Q3) = 4 / (7/275 − 3/240) = 308.77 kJ/kg" in printed
    assert "[JGJT492 A.3.1, default]\n      φ = 0.09 1/d" in printed
    assert "[given]\n      m = 0.4 1/d" in printed


def test_a_pour_without_a_mix_is_refused_by_file_and_key():
    done = run("thermal", EXAMPLES / "cube.toml")
    assert done.returncode == 2
    assert "cube.toml: mix.cement_kg" in done.stderr


def test_results_do_not_depend_on_the_step():
    case = prepare(raft(weather={"daily_swing_c": 12}))
    hourly, finer = case.run().stresses, case.run(step_h=0.25).stresses
    assert hourly.self_mpa.max() == pytest.approx(finer.self_mpa.max(), rel=0.01)
    assert hourly.restraint_mpa.max() == pytest.approx(finer.restraint_mpa.max(), rel=0.01)


@pytest.mark.parametrize(
    ("loaded", "age", "expected"),
    [(2, 3, 0.278), (10, 14, 0.306), (1, 2, 0.278), (25, 26, 0.521), (3.5, 4.5, 0.3305), (5, 7.5, 0.279)],
)
def test_relaxation_is_read_from_table_a_6_1(loaded, age, expected):
    assert relaxation(loaded, age) == pytest.approx(expected)


def test_shrinkage_factors_come_from_table_a_2_1():
    conditions = {
        "cement_type": "slag",
        "fineness_m2_kg": 400,
        "water_binder_ratio": 0.45,
        "paste_pct": 25,
        "curing_days": 30,
        "humidity_pct": 70,
        "reinforcement_ratio": 0.05,
        "water_reducer": True,
    }
    found = steps(
        raft(
            pour={"thickness_m": 0.2, "width_m": 0.2},
            mix={"shrinkage_factor": None, "shrinkage": conditions},
            replace={"sensors": []},
        )
    )
    expected = [1.25, 1.13, 1.105, 1.2, 0.93, 0.77, 1, 0.85, 1.3, 0.86, 1.005]
    assert [found[f"M{n}"].value for n in range(1, 12)] == pytest.approx(expected)
    assert found["M"].value == pytest.approx(math.prod(expected))


@pytest.mark.parametrize(
    ("grade", "standards", "modulus", "tensile"),
    [("C80", ["JGJT492"], 38000, 3.11), ("C80", ["CECS104"], 39000, 3.10), ("C20", ["CECS104"], 25500, 1.54)],
)
def test_grades_past_the_appendix_come_from_the_cited_standards(grade, standards, modulus, tensile):
    found = steps(raft(pour={"standards": standards}, mix={"grade": grade}))
    assert (found["E0"].value, found["ftk"].value) == (modulus, tensile)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mix": {"fly_ash_kg": 320}}, r"mix.fly_ash_kg \(%\): 50 is outside JGJT492 table A.1.3.*binder_heat"),
        ({"mix": {"shrinkage_factor": None, "shrinkage": {"humidity_pct": 10}}}, "humidity_pct: 10 is outside"),
        ({"cover": {"top_w_m2k": None, "wind_m_s": 9}}, "cover.wind_m_s: 9 is outside"),
        ({"mix": {"heat_7d_kj_kg": 200}}, "heat_7d_kj_kg: must be more than the 3-day heat"),
        ({"mix": {"grade": "C90"}}, "mix.grade"),
        ({"cover": blanket(20)}, "not both"),
        ({"pour": {"placing_temp_c": None}}, "placing_temp_c: is required"),
    ],
)
def test_input_outside_a_table_or_missing_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        analyse(raft(**changes))


def test_tested_values_carry_a_mix_that_the_tables_do_not_reach():
    tested = {"slag_kg": 440, "binder_heat_kj_kg": 150, "modulus_factor": 1, "tensile_factor": 1}
    assert analyse(raft(mix=tested)).adiabatic_rise_c == pytest.approx(800 * 150 / 0.97 / 2400, abs=0.001)


def test_layers_forms_and_wind_add_as_resistances_and_logged_events_change_them():
    events = [
        {"kind": "cover_off", "time": PLACED + timedelta(hours=50)},
        {"kind": "forms_struck", "time": PLACED + timedelta(hours=120)},
    ]
    plan = blanket(20, formwork="plywood", wind_m_s=5, changes=[{"age_h": 48, "layers": []}])
    found = cover.faces(raft({"cover": plan, "events": events}, pour={"element": "wall"}))
    film = 3.6 / 96.6
    expected = [(0, 1 / (0.4 + 0.12 + film)), (50, 1 / (0.12 + film)), (120, 1 / film)]
    assert np.array(found) == pytest.approx(np.array([(age, each, each) for age, each in expected]))


def test_a_wall_is_symmetric_and_held_over_its_height():
    wall = raft(
        {"cover": {"formwork": "timber"}, "restraint": {}, "sensors": []},
        pour={"element": "wall", "thickness_m": 0.8, "width_m": 4},
    )
    result = analyse(wall)
    assert result.history.top_c == pytest.approx(result.history.bottom_c, abs=0.002)
    assert "√(1.5/(4000 ×" in steps(wall)["R(t)"].substituted


def test_air_may_swing_daily_or_follow_a_series():
    assert air.air_c(raft(weather={"daily_swing_c": 10}), np.array([7.0, 19.0])) == pytest.approx([25, 15])
    series = [{"age_h": 10, "air_c": 0}, {"age_h": 20, "air_c": 10}]
    assert air.air_c(raft(weather={"series": series}), np.array([0.0, 15, 30])) == pytest.approx([20, 5, 20])


def test_uniform_action_joins_shrinkage_to_the_fall():
    service = {"max_c": 35, "min_c": -5, "initial_max_c": 22, "initial_min_c": 12, "shrinkage_strain": 1.5e-4}
    found = analyse(raft(weather={"service": service})).uniform_action
    assert list(found.model_dump().values()) == pytest.approx([-15, 23, -27, 8, -42])


def test_the_highest_placing_temperature_passes_and_a_tenth_more_does_not():
    value = analyse(raft()).answers.highest_placing.value
    assert not failing(raft(pour={"placing_temp_c": value}))
    assert failing(raft(pour={"placing_temp_c": value + 0.1}))


def test_the_least_cover_passes_and_a_millimetre_less_does_not():
    def covered(mm):
        return raft({"cover": blanket(mm), "restraint": SOFT}, pour={"standards": ["GB50496"]})

    value = analyse(covered(1)).answers.least_cover.value
    assert not failing(covered(value))
    assert failing(covered(value - 1))


def test_it_says_that_cover_cannot_help_with_the_peak():
    answers = analyse(raft({"restraint": SOFT}, pour={"standards": []}, limits={"peak_c": 50})).answers
    assert (answers.least_cover.value, answers.least_cover.cannot_fix) == (None, ["peak"])
    assert "cannot help with: Peak temperature" in str(answers.least_cover.text)
    assert 5 < answers.highest_placing.value < 15


def uncovered(day=None, **limits):
    changes = [{"age_h": day * 24, "layers": []}] if day else []
    tables = {"cover": blanket(30, changes=changes), "restraint": SOFT}
    return raft(tables, pour={"standards": [] if limits else ["GB50496"]}, limits=limits)


def test_cover_may_come_off_on_the_day_given_and_not_the_day_before():
    day = analyse(uncovered(core_surface_c=22)).answers.cover_off.value
    assert not failing(uncovered(day, core_surface_c=22))
    assert failing(uncovered(day - 1, core_surface_c=22)) == {"core_surface"}


def test_cover_stays_until_the_surface_is_within_20_degrees_of_the_air():
    result = analyse(uncovered())
    hour = int(result.answers.cover_off.value) * 24
    assert result.history.top_c[hour] <= 20 + 20 < result.history.top_c[hour - 24]


def test_the_standard_keeps_cover_on_for_14_days_whatever_the_temperature():
    thin = raft({"restraint": SOFT, "sensors": []}, pour={"thickness_m": 0.4, "standards": ["JGJT492"]})
    answer = analyse(thin).answers.cover_off
    assert answer.value == 14
    assert "JGJT492 6.5.12" in str(answer.text)


def test_the_whole_sheet_can_be_worded_in_chinese():
    with using(language="zh"):
        assert "绝热温升" in " ".join(str(step.title) for step in analyse(raft()).sheet)


def as_readings(pour):
    history = analyse(pour, questions=False).history
    time_s = PLACED.timestamp() + 3600 * np.array(history.age_h)
    columns = {"top": history.top_c, "mid": history.core_c, "bottom": history.bottom_c}
    return {name: Series(time_s, np.array(values)) for name, values in columns.items()}


def test_measured_temperatures_give_the_same_stresses():
    (station,) = measured_stress(raft(), as_readings(raft())).stations
    assert max(station.self_stress_mpa) == pytest.approx(0.117, rel=0.01)
    assert max(station.restraint_stress_mpa) == pytest.approx(2.436, rel=0.005)
    assert [each.status for each in station.findings] == [Status.WITHIN, Status.BEYOND]


def test_a_probe_that_dies_makes_no_step_of_stress():
    readings = as_readings(raft())
    readings["top"] = Series(*(each[:200] for each in readings["top"]))
    (station,) = measured_stress(raft(), readings).stations
    assert len(station.time) == 673
    assert np.abs(np.diff(station.restraint_stress_mpa)).max() < 0.02


def test_stress_is_unknown_without_a_face_probe():
    found = measured_stress(raft(), {"mid": as_readings(raft())["mid"]})
    assert not found.stations
    assert "Stress at S1 is unknown" in str(found.notes[-1])
