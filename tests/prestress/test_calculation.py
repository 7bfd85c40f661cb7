import json
import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from common.errors import InputError
from common.inputs import validate
from qa.prestress.calibration import Calibration
from qa.prestress.file import TendonFile, assess_tendon
from qa.prestress.friction import Profile
from qa.prestress.losses import anchor_force_kn, losses, relaxation_mpa, shrinkage_creep_mpa
from tests.prestress.tendons import CASE, calibration, certificate, described, design
from tests.support import EXAMPLES, run

EA_KN = 19 * 150 * 195
LOSS_INPUTS = {
    "concrete": {"grade": "C80", "strength_mpa": 60, "modulus_mpa": 39000},
    "losses": {"concrete_stress_mpa": 12, "steel_ratio": 0.02},
}


def assessed(tables=None, **changes):
    return assess_tendon(validate(TendonFile, described(tables, **changes)))


def statuses(report):
    return {each.key: each.status.value for each in [*report.findings, *report.site_findings]}


def straight(length_m, **changes):
    return design(segments=[{"length_m": length_m}], **changes)


def test_the_worked_case_through_the_command():
    done = run("tendon", EXAMPLES / "tendon.toml", "--json")
    report = json.loads(done.stdout)
    assert report["theoretical_mm"] == approx(311.6, abs=0.05)
    assert report["measured_mm"] == approx(332.6, abs=0.05)
    assert report["deviation_pct"] == approx(6.8, abs=0.05)
    assert report["elongation_ok"] is True
    assert (report["verdict"], done.returncode) == ("incomplete", 1)


def test_the_full_example_holds_and_prints_its_card():
    done = run("--language", "zh", "tendon", EXAMPLES / "tendon-two-ends.toml")
    assert done.returncode == 0, done.stdout + done.stderr
    assert "油表" in done.stdout


def test_a_misspelt_key_is_refused_with_its_line(tmp_path):
    path = tmp_path / "t.toml"
    path.write_text((EXAMPLES / "tendon.toml").read_text().replace("friction =", "frition ="))
    done = run("tendon", path)
    assert done.returncode == 2
    assert "line 10" in done.stderr and "“friction”" in done.stderr


def test_the_worked_case_fails_six_per_cent():
    report = assessed({"stages": CASE["stages"]}, standard="GB50204")
    assert (report.elongation_ok, report.verdict) == (False, "breach")


def test_the_worked_case_from_both_ends():
    assert assessed(stressed_ends=2).theoretical_mm == approx(351.9, abs=0.05)


def test_a_published_tendon():
    segments = [{"length_m": 15.6966, "angle_rad": 0.31416}]
    report = assessed(strands=4, strand_area_mm2=140, jack_force_kn=781.2, friction=0.25, segments=segments)
    assert report.theoretical_mm == approx(106.75, abs=0.005)


def test_the_fixed_point_of_an_unsymmetrical_tendon():
    # κx + μθ is 0.195 over the curve and 0.045 over the straight: half of 0.24 falls 0.12/0.195 along the curve.
    profile = Profile(design(stressed_ends=2, segments=[{"length_m": 10, "angle_rad": 1}, {"length_m": 30}]).tendon)
    assert profile.fixed_point_m == approx(10 * 0.12 / 0.195)
    assert profile.elongations_mm["A"] == approx(4100 * (1 - math.exp(-0.12)) / 0.0195 / EA_KN * 1000)


def test_without_friction_the_ends_share_alike():
    profile = Profile(straight(40, stressed_ends=2, wobble_per_m=0).tendon)
    assert profile.elongations_mm == approx({"A": 4100 * 20_000 / EA_KN, "B": 4100 * 20_000 / EA_KN})


def test_draw_in_matches_the_closed_form_for_even_friction():
    # The force falls nearly linearly at p kN/m: the reach is √(a·EA/p), and the anchor loses 2·p·reach.
    found, p = losses(straight(200, wobble_per_m=0.0001), [3]), 0.41
    reach = math.sqrt(0.003 * EA_KN / p)
    assert found.draw_in_reach_m == approx([reach], rel=0.005)
    assert 4100 - found.profile[0].locked_kn == approx(2 * p * reach, rel=0.005)
    assert not found.draw_in_reaches_far_end


def test_draw_in_that_reaches_the_far_end():
    found, p = losses(straight(10, wobble_per_m=0.0001), [6]), 0.41
    assert found.draw_in_reaches_far_end
    assert 4100 - found.profile[0].locked_kn == approx(0.006 * EA_KN / 10 + p * 10, abs=0.01)
    assert 4100 - found.profile[-1].locked_kn == approx(0.006 * EA_KN / 10, abs=0.01)


def test_unequal_draw_in_without_friction_is_shared_by_the_whole_tendon():
    found = losses(straight(20, stressed_ends=2, wobble_per_m=0), [2, 8])
    assert [point.locked_kn for point in found.profile] == approx([4100 - 0.010 * EA_KN / 20] * len(found.profile))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(2, 40), st.floats(0, 1.5)), min_size=2, max_size=4),
    st.lists(st.floats(0, 8), min_size=1, max_size=2),
)
def test_the_strand_shortens_by_the_draw_in_and_its_force_has_no_step(segments, draw_in):
    shape = [{"length_m": length, "angle_rad": angle} for length, angle in segments]
    profile = Profile(design(segments=shape, stressed_ends=len(draw_in)).tendon)
    loss = profile.draw_in_loss_kn(draw_in)
    assert np.trapezoid(loss, profile.x_m) / EA_KN * 1000 == approx(sum(draw_in), abs=0.01)
    force = profile.force_kn(profile.x_m)
    assert (np.abs(np.diff(force - loss)) <= np.abs(np.diff(force)) + 1e-3).all()


def test_relaxation_at_1000_hours_and_at_the_end():
    # 0.66 × 2.5 × e^6.37 × 10⁻⁵ = 0.009637, and 500^0.225 = 4.048
    assert relaxation_mpa(1302, 1860, 1000, 2.5) == approx(12.55, abs=0.01)
    assert relaxation_mpa(1302, 1860, 500_000, 2.5) == approx(50.8, abs=0.05)


@pytest.mark.parametrize(
    ("method", "grade", "loss_mpa"),
    [("GB50010", None, 115 / 1.3), ("CECS104", "C50", 69 / 1.3), ("CECS104", "C80", (25 + 44 * 0.86992) / 1.3)],
)
def test_shrinkage_and_creep(method, grade, loss_mpa):
    assert shrinkage_creep_mpa(method, 0.2, 0.02, grade) == approx(loss_mpa, abs=0.001)


def test_losses_add_up_and_the_forecast_ends_on_them():
    designed = design(LOSS_INPUTS)
    found = losses(designed, [6])
    by_key = {each.key: each.mean_mpa for each in found.items}
    assert by_key["friction"] == approx(4100 / 2.85 - 311.56 / 52_000 * 195_000, abs=0.1)
    assert by_key["draw_in"] == approx(6 / 52_000 * 195_000)
    assert by_key["elastic"] == approx(30)
    assert found.total_mpa == approx(sum(by_key.values()))
    assert anchor_force_kn(designed, found, 0) == approx(found.profile[0].locked_kn - 30 * 2.85)
    assert anchor_force_kn(designed, found, 500_000) == approx(found.profile[0].final_kn)


def test_total_loss_is_at_least_80_mpa():
    inputs = {**LOSS_INPUTS, "losses": {"concrete_stress_mpa": 0, "shrinkage_creep_mpa": 0, "relaxation_1000h_pct": 0}}
    assert losses(design(inputs, friction=0, wobble_per_m=0), [0]).total_mpa == 80


@pytest.mark.parametrize(
    ("changes", "beyond"),
    [
        ({"jack_force_kn": 4240.8}, set()),  # exactly 0.80 fptk
        ({"jack_force_kn": 4242}, {"jacking_stress"}),
        ({"stressed_ends": 2}, {"mean_stress"}),
        ({"draw_in_mm": 0}, {"anchor_stress"}),
    ],
)
def test_the_three_stress_limits(changes, beyond):
    found = statuses(assessed(**{"draw_in_mm": 8} | changes))
    assert {key for key, status in found.items() if status != "within"} == beyond


def test_pressures_resets_and_both_ends_are_summed():
    def stage(end, force, stroke, **more):
        return {"end": end, "pressure_mpa": (force + 20) / 96, "stroke_mm": stroke, **more}

    stages = [stage("A", 410, 30), stage("A", 820, 48), stage("A", 2050, 102), stage("A", 2050, 12, reset=True)]
    stages += [stage("A", 4100, 102), stage("B", 410, 20), stage("B", 820, 38), stage("B", 4100, 182)]
    report = assessed({"stages": stages, "jacks": [certificate(), certificate("J2")]}, stressed_ends=2)
    assert report.measured_mm == approx(180 + 180 - 2 * 5.164, abs=0.01)


def test_one_end_of_two_or_half_the_force_is_no_pass():
    assert assessed({"stages": [each | {"end": "A"} for each in CASE["stages"]]}, stressed_ends=2).elongation_ok is None
    short = assessed({"stages": CASE["stages"][:2]}, draw_in_mm=6)
    assert (short.elongation_ok, statuses(short)["force_A"]) == (None, "beyond")


@pytest.mark.parametrize(
    ("strands", "seen", "key", "status"),
    [
        (19, {"failed_strands": 1}, "failed_strands", "beyond"),
        (37, {"failed_strands": 1, "broken_wires": 1}, "failed_strands", "within"),
        (37, {"failed_strands": 1, "broken_wires": 2}, "broken_wires", "beyond"),
        (19, {"draw_in_a_mm": 8}, "draw_in_A", "within"),
        (19, {"draw_in_a_mm": 8.1}, "draw_in_A", "beyond"),
    ],
)
def test_what_is_seen_at_the_anchor(strands, seen, key, status):
    assert statuses(assessed({"lock_off": seen}, strands=strands))[key] == status


def test_the_card_gives_the_gauge_pressure_of_each_jack():
    jacks = [certificate(ram_stroke_mm=100), certificate("J2", slope=100)]
    full = [row for row in assessed({"jacks": jacks}, stressed_ends=2).card if row.stage_pct == 100]
    assert [row.pressure_mpa for row in full] == approx([4120 / 96, 41.2])
    assert (full[0].low_mm, full[0].high_mm) == approx((0.95 * 175.95, 1.08 * 175.95), abs=0.05)
    assert [row.resets for row in full] == [1, None]


def test_a_calibration_lasts_six_calendar_months():
    jack = calibration(calibrated_on="2026-08-31")
    days = [date(2026, 8, 30), date(2026, 8, 31), date(2027, 2, 28), date(2027, 3, 1)]
    assert [jack.valid_on(day) for day in days] == [False, True, True, False]


def test_a_jack_is_not_trusted_beyond_its_calibrated_range():
    report = assessed({"jacks": [certificate(slope=60)], "stressed_at": "2026-07-01T08:00:00Z"})
    assert statuses(report)["calibration_A"] == "beyond"


def test_a_mistyped_calibration_point_is_named():
    sheet = certificate()
    sheet["points"][2]["force_kn"] = 2830
    with pytest.raises(InputError, match=r"points\[3\].*off the fitted line"):
        validate(Calibration, sheet)


def friction_fit(*ducts):
    tests = [
        {"length_m": x, "angle_rad": a, "active_kn": 4000, "passive_kn": 4000 * math.exp(-0.2 * a - 0.002 * x)}
        for x, a in ducts
    ]
    return assessed({"friction_tests": tests}).friction_fit


def test_friction_tests_on_different_ducts_give_both_coefficients():
    fit = friction_fit((60, 0.1), (52, 2), (120, 6.3))
    assert fit.separable
    assert (fit.friction, fit.wobble_per_m) == approx((0.2, 0.002))


@pytest.mark.parametrize("ducts", [[(50, 2)], [(50, 2), (100, 4)], [(50, 2), (51, 2)] * 50])
def test_ducts_of_one_shape_cannot_separate_them(ducts):
    fit = friction_fit(*ducts)
    assert (fit.separable, fit.wobble_per_m) == (False, None)
    assert fit.friction == approx(0.2 + 0.0005 * 25, abs=0.001)


def test_straight_ducts_give_only_wobble():
    fit = friction_fit((40, 0), (60, 0))
    assert (fit.separable, fit.friction, fit.wobble_per_m) == (False, None, approx(0.002))


@pytest.mark.parametrize(
    ("tables", "changes", "cause"),
    [
        ({}, {"jack_force_kn": 41_000}, "breaking force"),
        ({}, {"segments": [{"length_m": 40, "angle_rad": 115}]}, "angle_rad"),
        ({}, {"segments": [{"length_m": 0.5}], "draw_in_mm": 8}, "all of the force"),
        ({}, {"stages_pct": [20, 10, 100]}, "must rise"),
        ({"stages": [{"pressure_mpa": 5, "stroke_mm": 1}]}, {}, "calibration"),
        ({"stages": [{"force_kn": 410, "stroke_mm": 90}, {"force_kn": 820, "stroke_mm": 9}]}, {}, "reset"),
        ({"stages": [{"end": "B", "force_kn": 410, "stroke_mm": 9}]}, {}, "end A only"),
        ({"duct": {"diameter_mm": 50}}, {}, "too small"),
        ({"losses": {"method": "CECS104"}}, {}, "C50 to C80"),
        ({"friction_tests": [{"active_kn": 100, "passive_kn": 101}]}, {}, "passive_kn"),
    ],
)
def test_bad_input_names_its_cause(tables, changes, cause):
    with pytest.raises(InputError, match=cause):
        assessed(tables, **changes)
