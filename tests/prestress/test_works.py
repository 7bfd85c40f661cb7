from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from qa.prestress.ageing import ageing
from qa.prestress.checks import before_grouting, before_stressing, deadlines, grouting_findings, sealing_findings
from qa.prestress.losses import losses
from qa.prestress.works import (
    ConcreteTest,
    Grouting,
    LeakTest,
    LoadCell,
    Protection,
    Sealing,
    Threading,
    Trial,
    Works,
)
from tests.prestress.tendons import design

TABLES = {
    "concrete": {"grade": "C60", "strength_mpa": 40, "modulus_mpa": 34000, "age_days": 28},
    "duct": {"diameter_mm": 100, "max_pressure_mpa": 1},
    "losses": {"concrete_stress_mpa": 10, "steel_ratio": 0.02},
}
DESIGN = design(TABLES, order=2, grout_order=2)


def day(number):
    return datetime(2026, 7, 1, tzinfo=UTC) + timedelta(days=number)


def trials(on=0, approved=True):
    kinds = ("friction", "grout_mix", "mock_up")
    return [Trial(kind=k, time=day(on), approved=approved, decided_by="Designer", report="R1") for k in kinds]


def concrete(**changes):
    return ConcreteTest(**{"time": day(5), "cast_on": "2026-06-13", "strength_mpa": 45, "modulus_mpa": 34000} | changes)


def unmet(findings):
    return {each.key: each.status.value for each in findings if each.status != "within"}


def grouting(**changes):
    return Grouting(
        **{"time": day(20), "duration_min": 30, "pressure_mpa": 0.7, "volume_l": 280, "liner_sound": True} | changes
    )


THREADED = Threading(time=day(0), batches=["B1", "B1 "])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, {}),
        ({"threading": Threading(time=day(0), batches=["B1", "B2"])}, {"strand_batches": "beyond"}),
        ({"test": concrete(strength_mpa=41)}, {"transfer_strength": "beyond"}),
        ({"test": concrete(strength_mpa=39)}, {"transfer_strength": "beyond", "concrete_strength": "beyond"}),
        ({"test": concrete(modulus_mpa=None)}, {"concrete_modulus": "unknown"}),
        ({"test": concrete(cast_on="2026-06-14")}, {"concrete_age": "beyond"}),
        ({"trials": []}, {"trial_friction": "unknown"}),
        ({"trials": trials(on=11)}, {"trial_friction": "beyond"}),
        ({"trials": trials() + trials(on=1, approved=False)}, {"trial_friction": "beyond"}),
        ({"first": {"H-1": None}}, {"stressing_order": "beyond"}),
        ({"first": {"H-1": day(11)}}, {"stressing_order": "beyond"}),
        ({"on": 30}, {}),
        ({"on": 30.01}, {"stressing_days": "beyond"}),
    ],
)
def test_checks_before_stressing(changes, expected):
    case = {"threading": THREADED, "test": concrete(), "trials": trials(), "first": {"H-1": day(9)}, "on": 10} | changes
    works = Works([case["threading"], case["test"]], day(case["on"]), day(case["on"]))
    assert unmet(before_stressing(DESIGN, works, case["trials"], case["first"], day(99))) == expected


def test_concrete_tested_only_after_stressing_proves_nothing():
    works = Works([THREADED, concrete(time=day(11))], day(10), day(10))
    assert unmet(before_stressing(DESIGN, works, trials(), {}, day(12)))["concrete_strength"] == "unknown"


@pytest.mark.parametrize(
    ("entries", "expected"),
    [
        ([LeakTest(time=day(19), passed=True), grouting()], {}),
        ([LeakTest(time=day(19), passed=False), grouting()], {"leak_test": "beyond"}),
        ([LeakTest(time=day(21), passed=True), grouting()], {"leak_test": "unknown"}),
        ([LeakTest(time=day(19), passed=True), grouting(time=day(25))], {"grouting_days": "beyond"}),
    ],
)
def test_checks_before_grouting(entries, expected):
    assert (
        unmet(before_grouting(DESIGN, Works([THREADED, *entries], day(10), day(10)), trials(), {}, day(99))) == expected
    )


@pytest.mark.parametrize(("protected_on", "due"), [(None, 25), (24, 40), (26, 25)])
def test_protection_in_time_extends_grouting_to_30_days(protected_on, due):
    entries = [Protection(time=day(protected_on), method="oil")] if protected_on else []
    stressing, grout = deadlines(DESIGN.tendon, Works([THREADED, *entries], day(10), day(10)))
    assert (stressing.due, grout.due, grout.warn_from) == (day(30), day(due), day(due - 5))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"volume_l": 261}, {}),  # (7854 − 2850) mm² × 52 m = 260.2 L
        ({"volume_l": 260}, {"grout_volume": "beyond"}),
        ({"volume_l": 400}, {"grout_volume": "beyond"}),
        ({"pressure_mpa": 1.1}, {"grout_pressure": "beyond"}),
        ({"liner_sound": None}, {"liner": "unknown"}),
    ],
)
def test_grouting(changes, expected):
    assert unmet(grouting_findings(DESIGN, grouting(**changes))) == expected


@pytest.mark.parametrize(
    ("diameter", "sealed", "expected"),
    [
        (None, {"method": "cap", "rust_proofed": True}, {}),
        (21.8, {"method": "cap"}, {"protrusion": "beyond", "seal": "unknown"}),
        (None, {"method": "concrete", "environment": "II", "cover_mm": 50}, {}),
        (None, {"method": "concrete", "environment": "III", "cover_mm": 79}, {"seal": "beyond"}),
    ],
)
def test_sealing(diameter, sealed, expected):
    done = Sealing(time=day(30), protrusion_mm=30, **sealed)
    assert unmet(sealing_findings(design(strand_diameter_mm=diameter).tendon, done)) == expected


def test_steps_come_in_turn():
    assert Works([THREADED, grouting()], day(10), day(10)).out_of_turn() is None
    assert "before stressing" in str(Works([THREADED, grouting()]).out_of_turn())
    assert "before threading" in str(Works([THREADED], day(-1), day(-1)).out_of_turn())


def test_a_monitored_tendon_against_its_predicted_loss():
    at_lock_off = losses(DESIGN, [6])
    final_kn = at_lock_off.profile[0].final_kn
    sound, slack = (
        ageing(DESIGN, at_lock_off, day(0), [LoadCell(time=day(21_000), force_kn=share * final_kn)])
        for share in (0.995, 0.98)
    )
    assert (sound.finding.status, slack.finding.status) == ("within", "beyond")
    assert slack.finding.value == approx(-2)
    assert ageing(DESIGN, at_lock_off, day(0), []).finding.status == "unknown"
