import pytest

from tests.watch.cases import AIR, SENSORS, at, level, pour, series, spans
from thermal.limits import bounds_for, limits_for
from thermal.watch import evaluate


def with_core(core, about=None, top=30.0):
    return evaluate(about or pour(), {"mid": series(core), "top": series([top] * len(core))})


def test_a_value_hovering_at_the_limit_is_one_excursion_that_ends_a_degree_inside():
    found = with_core([53, 55.1, 54.9, 55.4, 54.1, 55.2, 54.01, 54.0, 53])
    assert spans(found.excursions) == [(10, 70)]
    assert found.excursions[0].worst == pytest.approx(25.4)
    assert found.excursions[0].worst_at == at(30)
    assert (found.verdict, found.excursions[0].clause) == ("breach", "GB50496 3.0.4")


@pytest.mark.parametrize(("standards", "verdict"), [(["GB50496"], "ok"), (["GB50496", "CECS104"], "breach")])
def test_exactly_25_passes_not_above_and_fails_below(standards, verdict):
    assert with_core([54.1, 55.1, 54.1], pour(standards=standards), top=30.1).verdict == verdict


def test_a_warning_comes_first_and_gives_way_to_the_breach():
    found = with_core([50, 52.1, 54, 55.5, 53.5, 52.5, 50, 52.5])
    assert spans(found.warnings) == [(10, 30), (70, None)]
    assert spans(found.excursions) == [(30, 40)]


def test_the_strictest_standard_governs_and_the_designer_replaces_all():
    limits = limits_for(pour(standards=["GB50496", "CECS104", "ACI301"]))
    assert limits["core_surface"].high == pytest.approx(19.444, abs=0.001)  # 35 °F
    assert limits["peak"].high == pytest.approx(71.111, abs=0.001)  # 160 °F
    own = limits_for(pour(tables={"limits": {"core_surface_c": 30}}, standards=["GB50496", "ACI301"]))
    assert (own["core_surface"].high, str(own["core_surface"].clause)) == (30, "designer")


def test_the_20_degree_gate_is_not_the_surface_to_air_limit():
    assert "surface_air" not in limits_for(pour(standards=["GB50496", "NPP"]))
    assert limits_for(pour(standards=["GB50496", "JGJT492"]))["surface_air"].high == 25


def test_winter_limits_apply_only_to_a_winter_pour():
    assert bounds_for(pour(standards=["NPP", "CECS104"]))["placing_temp", "low"].low == 5
    winter = bounds_for(pour(standards=["NPP", "CECS104"], winter=True))
    assert (winter["placing_temp", "low"].low, winter["placing_temp", "low"].strict) == (10, True)
    assert winter["winter_minimum", "low"].low == 10


@pytest.mark.parametrize(("hour", "expected"), [(71, [(71 * 60, 73 * 60)]), (73, [])])
def test_the_winter_minimum_holds_for_72_hours(hour, expected):
    readings = {"top": series(level(12, hour) + level(9.5, 80 - hour), 60), "mid": series(level(20, 80), 60)}
    assert spans(evaluate(pour(standards=["NPP"], winter=True), readings).excursions) == expected


def test_peak_rise_and_surface_to_air():
    about = pour([*SENSORS, AIR], standards=["GB50496", "CECS104", "JGJT492"])
    core = [66, 70, 70.5, 74, 75.5]
    readings = {"mid": series(core), "top": series([c - 15 for c in core]), "air": series([32] * 5)}
    found = {each.rule: (spans([each]), each.worst) for each in evaluate(about, readings).excursions}
    assert found == {"rise": ([(20, None)], 55.5), "surface_air": ([(30, None)], 28.5), "peak": ([(40, None)], 75.5)}


def test_the_colder_of_surface_and_bottom_sets_the_differential():
    about = pour([*SENSORS, {"id": "base", "role": "bottom", "station": "S1"}])
    found = evaluate(about, {"mid": series([60]), "top": series([50]), "base": series([33])})
    assert [each.worst for each in found.excursions] == [27]


def test_stations_are_judged_apart():
    other = [{**sensor, "id": sensor["id"] + "2", "station": "S2"} for sensor in SENSORS]
    readings = {"mid": series([60]), "top": series([50]), "mid2": series([40]), "top2": series([25])}
    assert evaluate(pour(SENSORS + other), readings).verdict == "ok"


def test_cooling_is_the_fall_over_a_day():
    core = [60 - 3 * max(0, hour - 10) / 24 for hour in range(60)]  # 3 °C a day from hour 10: past 2 °C after 16 h
    found = evaluate(pour(), {"mid": series(core, 60), "top": series([c - 10 for c in core], 60)})
    assert spans(found.excursions, "cooling_rate") == [(27 * 60, None)]
    assert found.excursions[0].worst == pytest.approx(3)


def test_losing_the_hottest_probe_is_not_cooling():
    about = pour([*SENSORS, {"id": "upper", "role": "core", "station": "S1"}])
    readings = {"mid": series(level(60, 30), 60), "upper": series(level(52, 70), 60), "top": series(level(45, 70), 60)}
    found = evaluate(about, readings)
    assert (found.excursions, found.verdict) == ([], "incomplete")


def test_sensors_that_report_at_different_moments_are_paired():
    found = evaluate(pour(), {"mid": series([54, 55, 56, 57], 10, 4), "top": series([30] * 4)})
    assert spans(found.excursions) == [(24, None)]


def test_a_stale_value_is_never_paired_with_a_fresh_one():
    core = [40 + n for n in range(25)]  # 64 at the end: 34 above the surface's last value
    found = evaluate(pour(), {"mid": series(core), "top": series([30] * 4)})
    assert (found.excursions, found.verdict) == ([], "incomplete")


def test_silence_never_ends_an_excursion():
    about = pour([*SENSORS, {"id": "upper", "role": "core", "station": "S1"}])
    readings = {"mid": series([56] * 4), "upper": series(level(45, 40)), "top": series(level(30, 40))}
    assert spans(evaluate(about, readings).excursions) == [(0, None)]


def test_a_backup_can_end_it_and_keeps_the_record_complete():
    about = pour([*SENSORS, {"id": "spare", "role": "core", "station": "S1", "backup_for": "mid"}])
    top = series(level(30, 12))
    found = evaluate(about, {"mid": series([56] * 4), "spare": series([55.5] * 8 + [53] * 4), "top": top})
    assert spans(found.excursions) == [(0, 80)]
    calm = evaluate(about, {"mid": series([40] * 4), "spare": series(level(40, 12)), "top": top})
    assert (calm.verdict, [fault.kind for fault in calm.sensor_faults]) == ("ok", ["silent"])


def test_an_excluded_probe_is_not_judged_from_then_on():
    spare = {"id": "top2", "role": "surface", "station": "S1"}
    readings = {"mid": series(level(50, 10)), "top": series([20] * 10), "top2": series(level(40, 10))}
    for since, expected in ((None, []), (at(45), [(0, 50)])):
        lost = SENSORS[0] | {"excluded": {"reason": "pulled out", "since": since}}
        found = evaluate(pour([lost, SENSORS[1], spare]), readings)
        assert spans(found.excursions) == expected
        assert found.sensor_faults == []


@pytest.mark.parametrize(
    ("about", "cause"),
    [
        (pour(SENSORS[1:]), "Core to surface at S1 is unknown: the pour lacks the sensors"),
        (pour(standards=["JGJT492"]), "Surface to air at S1 is unknown"),
        (pour(placing_temp_c=None), "no placing temperature"),
        (pour(standards=["GB50204"]), "No temperature limit applies"),
        (pour([]), "lacks the sensors"),
        (pour([*SENSORS, {"id": "never", "role": "core", "station": "S1"}]), "no readings"),
    ],
)
def test_what_cannot_be_judged_is_incomplete(about, cause):
    found = with_core([40, 41], about)
    assert found.verdict == "incomplete"
    assert cause in " ".join(map(str, found.missing))


def test_no_readings_is_no_pass():
    assert evaluate(pour(), {}).verdict == "incomplete"


def test_readings_before_placing_and_after_the_end_are_not_judged():
    about = pour(tables={"events": [{"kind": "monitoring_ended", "time": at(25)}]})
    readings = {"mid": series([60, 40, 41, 42, 70, 70, 70], 10, -10), "top": series([20] + [30] * 6, 10, -10)}
    found = evaluate(about, readings)
    assert (found.verdict, found.peak_c, found.sensor_faults) == ("ok", 42, [])


def test_a_run_of_hot_loads_is_one_excursion():
    loads = [
        {"kind": "fresh_concrete", "time": at(m), "temp_c": c} for m, c in ((10, 30), (20, 31), (30, 32), (40, 28))
    ]
    found = evaluate(pour(tables={"events": loads}, standards=["NPP"]), {})
    assert (spans(found.excursions), found.excursions[0].worst) == ([(20, 40)], 32)
    cold = evaluate(pour(standards=["JGJT492"], placing_temp_c=4.9), {}).excursions
    assert [(each.rule, each.limit, each.source.force) for each in cold] == [("placing_temp", 5, "shall")]


def test_four_readings_a_day_by_hand_are_enough():
    hours = [24 * day + hour for day in range(4) for hour in (7, 10, 13, 17)]
    core = {hour: 60 - 3 * hour / 24 for hour in hours}
    readings = {
        "mid": series([core.get(hour) for hour in range(96)], 60),
        "top": series([core[hour] - 12 if hour in core else None for hour in range(96)], 60, 3),
    }
    found = evaluate(pour(), readings)
    assert found.sensor_faults == []
    assert spans(found.excursions) == [(31 * 60, None)]
    assert found.excursions[0].worst == pytest.approx(3)
