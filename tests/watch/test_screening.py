import math

import pytest

from simulators import probes
from tests.watch.cases import AIR, SENSORS, T0, at, level, pour, series, spans
from thermal.watch import evaluate, valid_readings


def faults(found):
    return [(fault.sensor, fault.kind, *spans([fault])[0]) for fault in found.sensor_faults]


@pytest.mark.parametrize("code", [-127, -327.67, 3276.7, 85.0, 0.0, -0.1])
@pytest.mark.parametrize("count", [1, 200])
def test_a_fault_code_raises_no_differential_however_long_it_lasts(code, count):
    top = level(40, 5) + [code] * count + level(40, 5)
    found = evaluate(pour(), {"top": series(top), "mid": series(level(55, len(top)))})
    assert found.excursions == []
    assert faults(found) == [("top", "sentinel", 50, 50 + 10 * count)]
    assert found.verdict == ("ok" if count == 1 else "incomplete")


def test_85_at_power_up_is_a_code():
    found = evaluate(pour(), {"mid": series([85.0, 22, 22.1]), "top": series([21, 21.1, 21])})
    assert (found.peak_c, faults(found)) == (22.1, [("mid", "sentinel", 0, 10)])


def test_a_core_can_really_pass_85_and_air_can_really_pass_zero():
    readings = {
        "mid": series([84, 84.5, 85.0, 85.0, 85.5]),
        "top": series([70, 70.5, 71, 71, 71.5]),
        "air": series([0.0, 0.3, 0.0, -0.1, -0.6]),
    }
    found = evaluate(pour([*SENSORS, AIR]), readings)
    assert (found.peak_c, found.sensor_faults) == (85.5, [])


@pytest.mark.parametrize("count", [1, 2])
def test_a_jump_that_falls_back_is_a_spike(count):
    core = level(50, 100) + [62.5] * count + level(50, 5)
    found = evaluate(pour(), {"mid": series(core), "top": series(level(35, len(core)))})
    assert (found.verdict, faults(found)) == ("ok", [("mid", "spike", 1000, 1000 + 10 * count)])


def test_a_jump_that_stays_is_real_from_its_first_reading():
    top = level(40, 100) + level(24, 5)
    found = evaluate(pour(), {"top": series(top), "mid": series(level(55, len(top)))})
    assert (spans(found.excursions), found.sensor_faults) == ([(1000, None)], [])


def test_a_probe_that_freezes_while_the_concrete_moves_is_stuck():
    core = [30 + 0.1 * n for n in range(200)]
    top = [value - 8 for value in core[:50]] + [core[49] - 8] * 150
    found = evaluate(pour(), {"mid": series(core), "top": series(top)})
    assert faults(found) == [("top", "stuck", 490, None)]
    assert found.verdict == "incomplete"


@pytest.mark.parametrize("resolution", [0.0625, 0.1, 0.5, 1.0])
def test_a_coarse_probe_standing_at_its_peak_is_not_stuck(resolution):
    hours = [n / 6 for n in range(6 * 200)]
    core = [round((60.49 - 30 * ((hour - 100) / 100) ** 2) / resolution) * resolution for hour in hours]
    top = [35 + 4 * math.sin(hour * math.pi / 12) for hour in hours]
    assert evaluate(pour(), {"mid": series(core), "top": series(top)}).sensor_faults == []


def test_a_probe_that_never_moved_is_reported_and_still_raises_the_alert():
    core = [30 + 0.1 * n for n in range(300)]
    found = evaluate(pour(), {"mid": series(core), "top": series([30] * 300)})
    assert faults(found) == [("top", "stuck", 0, None)]
    assert spans(found.excursions) == [(2510, None)]


def test_each_probe_is_silent_by_its_own_interval():
    readings = {"mid": series(level(40, 60), 1), "top": series([30, 30.1], 59)}
    assert faults(evaluate(pour(), readings, T0 + 63 * 60)) == []
    assert faults(evaluate(pour(), readings, T0 + 65 * 60)) == [("mid", "silent", 59, None)]
    assert {fault.sensor for fault in evaluate(pour(), readings, T0 + 5 * 3600).sensor_faults} == {"mid", "top"}


def test_a_gap_that_has_closed_still_leaves_the_record_incomplete():
    found = evaluate(pour(), {"mid": series(level(40, 10) + [None] * 20 + level(40, 10)), "top": series(level(30, 40))})
    assert (found.verdict, faults(found)) == ("incomplete", [("mid", "silent", 90, 300)])


def test_two_lost_messages_are_not_silence():
    found = evaluate(pour(), {"mid": series(level(40, 10) + [None] * 2 + level(40, 10)), "top": series(level(30, 22))})
    assert (found.verdict, found.sensor_faults) == ("ok", [])


def test_valid_readings_leaves_out_only_what_was_marked():
    kept = valid_readings(pour(), {"mid": series([40, 40.2, -127, 40.4])})
    assert kept["mid"].value_c.tolist() == [40, 40.2, 40.4]


def test_each_simulated_fault_is_found_and_the_sound_probes_are_not():
    cores = [{"id": name, "role": "core", "station": "S1", "depth_m": 0.8} for name in ("dead", "stuck", "unplugged")]
    about = pour([*SENSORS, *cores, AIR])
    broken = {
        "dead": probes.dies(at(600).timestamp()),
        "stuck": probes.sticks(at(900).timestamp()),
        "unplugged": probes.sends(-127, at(1200).timestamp()),
    }
    raft = probes.Raft(about, lambda time_s: 15 + 6 * math.sin(time_s / 13751), 2.0, faults=broken)
    sent = [message["values"] for message in raft.messages(T0 + 14 * 86400, 600)]
    readings = {sensor.id: series([values.get(sensor.id) for values in sent], 10, 10) for sensor in about.sensors}
    assert faults(evaluate(about, readings)) == [
        ("dead", "silent", 590, None),
        ("stuck", "stuck", 900, None),
        ("unplugged", "sentinel", 1200, None),
    ]
