"""The forecast on rafts simulated by other heat laws and another solver, and on measured logs."""

import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from bench import rafts
from common.errors import InputError
from common.inputs import validate
from simulators import probes
from tests.support import EXAMPLES, measured, run
from tests.thermal.pours import raft
from thermal.forecast.engine import forecast
from thermal.forecast.steady import Odds, warns
from thermal.pour import Pour
from thermal.series import Series

PLACED = raft().pour.placed_at
PLACED_S = PLACED.timestamp()
BLANKET_M2K_W = 0.020 / 0.05


def at(hours):
    return PLACED_S + 3600 * hours


def unknown_raft(**tables):
    """Sizes and sensors only."""
    tables = {"mix": None, "cover": None, "weather": None, "restraint": None} | tables
    return raft(tables, pour={"standards": ["GB50496"]})


def log(cover=lambda hours: 6.0, air=lambda hours: 15.0, hours=150):
    model = probes.Raft(unknown_raft(), lambda time_s: air((time_s - PLACED_S) / 3600), 6.0, rise_c=50)
    rows = []
    for hour in np.arange(0.5, hours + 0.1, 0.5):
        model.top_w_m2k = cover(hour)
        model.advance(at(hour))
        rows.append(model.values())
    return {
        name: Series(at(np.arange(1, len(rows) + 1) / 2), np.array([row[name] for row in rows])) for name in rows[0]
    }


def score(result, readings, sensors=("top", "mid", "bottom")):
    """Mean error, and the share of later readings in the band."""
    middle, low, high = (
        np.array([result.series(field)[name].value_c for name in sensors]) for field in ("value_c", "low_c", "high_c")
    )
    true = np.array([np.interp(result.series()[name].time_s, *readings[name]) for name in sensors])
    return np.abs(middle - true).mean(), ((low <= true) & (true <= high)).mean()


def outlook(result, rule):
    return next(each for each in result.outlooks if each.rule == rule)


def test_it_follows_other_heat_laws_without_mix_data():
    """One forecast's readings miss or hit the band together, so its share is judged over all four."""
    cases = [rafts.simulate(seed) for seed in range(len(rafts.LAWS))]
    results = [forecast(case.pour, case.readings, case.readings["mid"].time_s[0] + 48 * 3600) for case in cases]
    errors, held = np.array([score(each, case.readings) for each, case in zip(results, cases, strict=True)]).T
    assert errors.max() < 2.5
    assert held.mean() > 0.8


def test_nothing_after_the_cut_off_is_used():
    readings = log(hours=40)
    cut = {name: Series(*(each[series.time_s <= at(20)] for each in series)) for name, series in readings.items()}
    assert forecast(unknown_raft(), readings, at(20)) == forecast(unknown_raft(), cut)


def test_the_band_is_wide_while_the_readings_say_little():
    readings = log()
    early, late = (forecast(unknown_raft(), readings, at(hours)) for hours in (3, 60))
    widths = [each.sensors["mid"][-1].high_c - each.sensors["mid"][-1].low_c for each in (early, late)]
    assert widths[0] > 20 > 2 * widths[1]
    assert score(early, readings)[1] > 0.8


def test_one_core_probe_read_by_hand_with_a_gap_and_no_air_is_enough():
    readings = log()
    hours = (readings["mid"].time_s - PLACED_S) / 3600
    kept = (hours % 4 == 0) & ~((hours > 28) & (hours < 48))
    pour = unknown_raft(sensors=[{"id": "mid", "role": "core"}])
    result = forecast(pour, {"mid": Series(*(each[kept] for each in readings["mid"]))}, at(60))
    error, held = score(result, readings, ["mid"])
    assert error < 2.5
    assert held > 0.8
    assert {each.rule for each in result.outlooks} == {"rise", "cooling_rate"}


def test_a_logged_cover_off_is_forecast_before_the_readings_show_it():
    readings = log(cover=lambda hours: 2.0 if hours <= 60 else 15.0)
    logged = unknown_raft(events=[{"kind": "cover_off", "time": PLACED + timedelta(hours=60)}])
    told, untold = (forecast(pour, readings, at(60)) for pour in (logged, unknown_raft()))
    assert score(told, readings)[0] < 2.5 < score(untold, readings)[0]
    assert outlook(told, "core_surface").probability > 0.9 > 0.2 > outlook(untold, "core_surface").probability


def test_cover_that_was_put_on_without_a_description_is_learnt():
    readings = log(cover=lambda hours: 12.0 if hours <= 40 else 1.2)
    pour = unknown_raft(events=[{"kind": "cover_on", "time": PLACED + timedelta(hours=40)}])
    assert score(forecast(pour, readings, at(70)), readings)[0] < 1.5


def test_a_weather_forecast_brings_in_a_cold_front():
    def air(hours):
        return 15 + 4 * np.cos(2 * np.pi * (hours - 7) / 24) - 14 * np.clip((hours - 66) / 6, 0, 1)

    readings, hours = log(air=air), np.arange(63, 135, 3.0)
    told = forecast(unknown_raft(), readings, at(60), Series(at(hours), air(hours)))
    untold = forecast(unknown_raft(), readings, at(60))
    assert score(told, readings, ["top"])[0] < 2 < 4 < score(untold, readings, ["top"])[0]
    repeated = untold.series()["air"].value_c
    assert np.ptp(repeated[:24]) == pytest.approx(8, abs=1)


def test_the_warning_comes_early_and_its_advice_holds_in_the_simulated_raft():
    def differential(readings):
        return readings["mid"].value_c - np.minimum(readings["top"].value_c, readings["bottom"].value_c)

    readings = log()
    breach_h = (readings["mid"].time_s[np.argmax(differential(readings) > 25)] - PLACED_S) / 3600
    now_h = np.floor(breach_h - 12)
    found = outlook(forecast(unknown_raft(), readings, at(now_h)), "core_surface")
    assert found.probability > 0.65
    assert not found.beyond_now
    assert found.hours == pytest.approx(12, abs=5)
    assert "likely to pass 25.0 °C in about" in str(found.message())
    assert (found.advice.blankets, found.advice.holds) == (1, True)

    advised = differential(log(cover=lambda hours: 6.0 if hours <= now_h + 1 else 1 / (1 / 6 + BLANKET_M2K_W)))
    assert advised.max() < 25
    assert advised.max() == pytest.approx(found.advice.worst, abs=2)


def test_it_says_that_cover_cannot_help_with_the_peak():
    found = outlook(forecast(unknown_raft(limits={"peak_c": 58}), log(hours=30)), "peak")
    assert (found.advice.blankets, str(found.advice.text)) == (0, "More cover cannot help with this.")


def test_a_wall_whose_forms_are_struck_cools_from_both_faces():
    section = {"id": "wall", "element": "wall", "placed_at": PLACED, "thickness_m": 1.0, "placing_temp_c": 25}
    depths = {"a": ("surface", 0.05), "mid": ("core", 0.5), "b": ("surface", 0.95)}
    sensors = [{"id": name, "role": role, "depth_m": depth} for name, (role, depth) in depths.items()]
    hours = np.arange(1, 49.0)
    face, core = (Series(at(hours), 25 + top * (1 - np.exp(-((hours / 16) ** 2)))) for top in (20, 30))
    events = [{"kind": "forms_struck", "time": PLACED + timedelta(hours=48)}]
    kept, struck = (
        forecast(
            validate(Pour, {"pour": section, "sensors": sensors, "events": each}), {"a": face, "mid": core, "b": face}
        )
        for each in ([], events)
    )
    assert all(struck.sensors[name][5].value_c < kept.sensors[name][5].value_c - 2 for name in "ab")


def test_a_station_without_readings_is_named_and_a_dead_probe_is_still_forecast():
    sensors = [*(each.model_dump() for each in raft().sensors), {"id": "far", "role": "core", "station": "S2"}]
    readings = log(hours=40)
    readings["bottom"] = Series(*(each[:20] for each in readings["bottom"]))
    result = forecast(unknown_raft(sensors=sensors), readings)
    assert list(result.sensors) == ["top", "mid", "bottom", "air"]
    said = " ".join(map(str, result.notes))
    assert "Station S2 has no readings" in said
    assert "Probe bottom has no recent readings" in said


@pytest.mark.parametrize(("hours", "words"), [(-5, "after it was placed"), (24 * 400, "placed_at")])
def test_readings_that_cannot_belong_to_the_pour_are_refused(hours, words):
    with pytest.raises(InputError, match=words):
        forecast(unknown_raft(), {"mid": Series(np.array([at(hours)]), np.array([30.0]))})


def warnings(probabilities, every_s=900):
    history, states = [], [False]
    for index, probability in enumerate(probabilities):
        history.append(Odds(index * every_s, probability))
        states.append(warns(states[-1], history))
    return states[1:]


def test_odds_that_hover_make_one_warning():
    assert warnings([0.5, 0.7, 0.5, 0.7, 0.7, 0.7] + [0.2, 0.7, 0.4] * 20) == [False] * 5 + [True] * 61


def test_a_warning_ends_after_four_calm_hours_and_near_certainty_does_not_wait():
    assert warnings([0.1, 0.95] + [0.1] * 17) == [False] + [True] * 17 + [False]


def test_readings_by_hand_warn_at_once():
    assert warnings([0.1, 0.7], every_s=6 * 3600) == [False, True]


@pytest.mark.parametrize(
    ("example", "data", "most_c"), [("cube", "korea-cubes", 1.5), ("andes-block", "andes-block", 2.5)]
)
def test_the_command_forecasts_a_measured_log_from_two_days_of_it(tmp_path, example, data, most_c):
    whole = pd.read_csv(measured(f"{data}/readings.csv"), index_col=0, parse_dates=True)
    whole[: whole.index[0] + timedelta(hours=48)].to_csv(tmp_path / "part.csv")
    done = run("forecast", EXAMPLES / f"{example}.toml", tmp_path / "part.csv", "--json")
    result = json.loads(done.stdout)
    sensor, points = next(iter(result["sensors"].items()))
    times = pd.DatetimeIndex([datetime.fromisoformat(point["time"]).replace(tzinfo=None) for point in points])
    true = whole[sensor].dropna().reindex(times, method="nearest").to_numpy()
    assert len(points) == 72
    assert np.abs([point["value_c"] for point in points] - true).mean() < most_c
    assert all(point["low_c"] < point["value_c"] < point["high_c"] for point in points)
    assert result["peak_c"] == pytest.approx(whole[list(result["sensors"])].max().max(), abs=0.01)


def test_the_command_reports_in_words_and_takes_a_weather_file(tmp_path):
    readings = log(hours=30)
    rows = zip(readings["mid"].time_s, *(series.value_c for series in readings.values()), strict=True)
    lines = [f"{datetime.fromtimestamp(t, PLACED.tzinfo).isoformat()},{a},{b},{c},{d}" for t, a, b, c, d in rows]
    (tmp_path / "log.csv").write_text("\n".join(["time,top,mid,bottom,air", *lines]))
    (tmp_path / "air.csv").write_text("time,air_c\n2026-07-03 05:00,-5\n2026-07-03 15:00,2\n2026-07-04 05:00,-6\n")
    done = run("forecast", EXAMPLES / "raft.toml", tmp_path / "log.csv", "--weather", tmp_path / "air.csv")
    assert done.returncode == 1
    for words in ("Core to surface at S1 is likely to pass", "follows the weather forecast", "Self-restraint", "°C·h"):
        assert words in done.stdout
