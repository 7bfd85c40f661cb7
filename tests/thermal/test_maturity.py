import math

import numpy as np
import pandas as pd
import pytest

from tests.support import measured
from tests.thermal.pours import raft
from thermal.inputs import Mix
from thermal.maturity import equivalent_age_h, fit_strength, in_place, nurse_saul_c_h
from thermal.series import Series

PLACED_S = raft().pour.placed_at.timestamp()


def strength(days):
    return 50 * 0.3 * (days - 0.4) / (1 + 0.3 * (days - 0.4))


SPECIMENS = [{"age_d": days, "strength_mpa": strength(days)} for days in (1, 3, 7, 14, 28)]


def steady(temp_c, hours):
    return Series(PLACED_S + 3600 * np.arange(hours + 1.0), np.full(hours + 1, float(temp_c)))


def test_nurse_saul_agrees_with_the_authors_of_the_cubes():
    log = pd.read_csv(measured("korea-cubes/readings.csv"), parse_dates=[0]).dropna(subset="TC-A-4_C")
    time_s = (log.datetime - log.datetime[0]).dt.total_seconds().to_numpy()
    found = nurse_saul_c_h(Series(time_s, log["TC-A-4_C"].to_numpy()), datum_c=-10)
    assert np.interp(np.array([1, 3, 7]) * 86400, time_s, found) == pytest.approx([1042.61, 3065.71, 6529.06], rel=1e-4)


def test_equivalent_age_follows_arrhenius():
    assert equivalent_age_h(steady(40, 10))[-1] == pytest.approx(10 * math.exp(5000 * (1 / 293.15 - 1 / 313.15)))


def test_frost_adds_nothing_and_takes_nothing_away():
    assert nurse_saul_c_h(steady(-5, 10))[-1] == 0


def test_a_long_gap_is_counted_at_its_colder_end():
    assert nurse_saul_c_h(Series(np.array([0, 48 * 3600.0]), np.array([50.0, 10.0])))[-1] == 480


def test_the_strength_curve_is_recovered_from_specimens():
    curve = fit_strength(Mix(specimens=SPECIMENS))
    assert (curve.limit_mpa, curve.rate_per_day, curve.start_d) == pytest.approx((50, 0.3, 0.4), rel=0.01)
    assert curve.age_for_d(strength(5)) == pytest.approx(5, rel=0.01)
    assert curve.age_for_d(49) is None


def test_the_coldest_probe_governs_and_targets_get_a_time():
    targets = [{"strength_mpa": each} for each in (strength(2), strength(6), 49)]
    pour = raft(mix={"specimens": SPECIMENS, "targets": targets})
    found = in_place(pour, {"top": steady(20, 72), "mid": steady(50, 72), "bottom": steady(35, 72)})
    assert (found.coldest.sensor, found.strength_mpa) == ("top", pytest.approx(strength(3), abs=0.1))
    assert [target.reached for target in found.targets] == [True, False, False]
    days = [(target.time.timestamp() - PLACED_S) / 86400 for target in found.targets[:2]]
    assert days == pytest.approx([2, 6], abs=0.03)
    assert found.targets[2].time is None
    assert "NPP 12.2.16" in str(found.notes[0])


def test_a_cold_forecast_puts_the_target_off():
    pour = raft(mix={"specimens": SPECIMENS, "targets": [{"strength_mpa": strength(4)}]})
    readings = {name: steady(20, 72) for name in ("top", "mid", "bottom")}
    later, sooner = (in_place(pour, readings, ahead).targets[0].time for ahead in ({"top": steady(5, 144)}, None))
    assert (later - sooner).total_seconds() > 24 * 3600


def test_a_silent_probe_never_reads_as_strong():
    found = in_place(raft(mix={"specimens": SPECIMENS}), {"mid": steady(50, 72), "bottom": steady(35, 72)})
    assert (found.coldest.sensor, found.strength_mpa) == ("top", 0)
    assert not any(target.reached for target in found.targets)
    assert any("top is silent" in str(note) for note in found.notes)


def test_two_ages_give_maturity_but_no_strength():
    found = in_place(raft(mix={"specimens": SPECIMENS[:2]}), {n: steady(20, 72) for n in ("top", "mid", "bottom")})
    assert (found.strength_mpa, found.coldest.equivalent_age_h) == (None, 72)
