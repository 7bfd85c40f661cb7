from datetime import date, datetime, timedelta

import pytest

from common.errors import InputError
from common.inputs import load_toml
from common.text import using
from ingest.files import pour_readings
from monitor.reports.document import Chart
from monitor.reports.temperature.period import History
from monitor.reports.temperature.record import document
from standards import Status
from tests.reports.reading import fact, table
from tests.support import EXAMPLES, measured
from tests.watch.cases import ANDES, SENSORS, T0, at, level, pour, series
from thermal.pour import Pour

DAY = 144
"""Readings, at one every ten minutes."""


def record(cores, day=None, tops=None, now_s=None, **more):
    readings = {"mid": series(cores), "top": series(tops or level(30, len(cores)))}
    return document(History(pour(**more), readings, now_s), day and date(2026, 7, day))


def results(made):
    return {row["Rule"].split("\n")[0]: row["Result"] for row in table(made, "Rule")}


def test_the_measured_block_gives_the_worked_peak_and_excursions():
    block = load_toml(Pour, EXAMPLES / "andes-block.toml")
    with using(timezone=block.pour.timezone):
        made = document(History(block, pour_readings(measured("andes-block/readings.csv"), block)[0]))
    assert made.status is Status.BEYOND
    assert fact(made, "Peak temperature").startswith("63.8 °C")
    assert fact(made, "Worst core to surface").startswith("18.9 °C")
    expected = sorted(ANDES, key=lambda each: each[1])
    for row, (_rule, start, _end, worst) in zip(table(made, "Excursion"), expected, strict=True):
        assert abs(datetime.fromisoformat(row["From"]) - datetime.fromisoformat(f"2020-{start}")) <= timedelta(
            minutes=1
        )
        assert row["Worst"].startswith(str(worst))


def test_a_day_has_only_its_own_excursions_and_worst_values():
    cores = level(53, DAY + 30) + level(55.5, 6) + level(53, 2 * DAY)
    tables = {"limits": {"cooling_rate_c_per_day": 5}}
    first, second, third = (record(cores, day, tables=tables) for day in (1, 2, 3))
    assert [each.status for each in (first, second, third)] == [Status.WITHIN, Status.BEYOND, Status.WITHIN]
    assert [(row["From"], row["Until"]) for row in table(second, "Excursion")] == [
        ("2026-07-02 05:00", "2026-07-02 06:00")
    ]
    assert fact(third, "Worst core to surface").startswith("23.0 °C")
    assert fact(third, "Readings in the period") == str(2 * DAY)
    assert results(first)["Cooling rate at S1"] == "Not yet due"


def test_a_day_is_the_sites_own_also_when_the_clocks_change():
    placed = {"placed_at": "2026-10-24T00:00:00+02:00", "timezone": "Europe/Berlin"}
    from_min = (datetime.fromisoformat(placed["placed_at"]).timestamp() - T0) / 60
    readings = {name: series(level(c, 3 * DAY), from_min=from_min) for name, c in (("mid", 40), ("top", 30))}
    made = document(History(pour(**placed), readings), date(2026, 10, 25))
    assert fact(made, "Readings in the period") == str(2 * 25 * 6)
    assert dict(made.title_block().pairs)["Time zone"] == "Europe/Berlin (UTC+02:00, UTC+01:00)"


def test_a_day_outside_the_watch_is_refused():
    with pytest.raises(InputError, match="watched from 2026-07-01 to 2026-07-02"):
        record(level(40, DAY + 5), 3)


def test_a_gap_makes_its_day_and_the_final_record_incomplete_and_breaks_the_line():
    tops = level(30, DAY + 36) + [None] * 36 + level(30, 2 * DAY - 72)
    whole, gapped, after = (record(level(40, 3 * DAY), day, tops) for day in (None, 2, 3))
    assert [each.status for each in (whole, gapped, after)] == [Status.UNKNOWN, Status.UNKNOWN, Status.WITHIN]
    assert results(gapped)["Core to surface at S1"] == "Not established"
    (gap,) = table(gapped, "Effect")
    assert (gap["From"], gap["Until"], gap["Effect"]) == ("2026-07-02 05:50", "2026-07-02 12:00", "Gap: no backup")
    rows = {row["Time"][11:]: row for row in table(gapped, "Age (h)")}
    assert [rows[time]["top\n(°C)"] for time in ("04:00", "08:00", "14:00")] == ["30.0", "—", "30.0"]
    top, mid = next(block for block in gapped.blocks if isinstance(block, Chart)).lines
    assert (len(top.runs), len(mid.runs)) == (2, 1)


def test_no_readings_or_probes_that_have_stopped_are_no_pass():
    empty = document(History(pour(), {}, T0 + 3600))
    assert empty.status is Status.UNKNOWN
    assert "Complies" not in results(empty).values()
    assert record(level(40, 2 * DAY), 4, now_s=T0 + 5 * 86400).status is Status.UNKNOWN
    assert document(History(pour(sensors=[]), {}, T0 + 3600)).status is Status.UNKNOWN


def test_an_excluded_probe_is_named_and_what_it_leaves_unwatched_is_no_pass():
    why = {"reason": "Lead cut", "since": at(1440 + 360).isoformat(), "by": "engineer"}
    sensors = [SENSORS[0] | {"excluded": why}, SENSORS[1]]
    before, during = (record(level(40, 3 * DAY), day, sensors=sensors) for day in (1, 2))
    assert (before.status, table(before, "Reason")) == (Status.WITHIN, [])
    assert table(during, "Reason") == [
        {"Probe": "top", "From": "2026-07-02 06:00", "Reason": "Lead cut", "By": "engineer"}
    ]
    assert (during.status, results(during)["Core to surface at S1"]) == (Status.UNKNOWN, "Not established")


def test_a_fault_code_is_listed_and_is_neither_peak_nor_excursion():
    made = record([*level(40, 50), 85.0, *level(40, 50)])
    assert made.status is Status.WITHIN
    assert fact(made, "Peak temperature").startswith("40.0 °C")
    assert [(row["Probe"], row["Readings set aside"]) for row in table(made, "Effect")] == [
        ("mid sends a fault code", "1")
    ]


def test_thinning_a_chart_keeps_a_single_high_reading():
    cores = level(40, 20 * DAY)
    cores[1234] = 43.0
    chart = next(block for block in record(cores).blocks if isinstance(block, Chart))
    (run,) = chart.lines[1].runs
    assert len(run) < 1000
    assert max(run, key=lambda point: point[1]) == (T0 + 1234 * 600, 43.0)


def test_readings_by_hand_are_all_listed_in_the_readers_unit():
    readings = {"mid": series([40, 45, 50], 310), "top": series([30, 32, 35], 310)}
    with using(unit="F"):
        rows = table(document(History(pour(), readings)), "Age (h)")
    assert [(row["Time"][11:], row["mid\n(°F)"], row["Core to surface\n(°F)"]) for row in rows] == [
        ("00:00", "104.0", "18.0"),
        ("05:10", "113.0", "23.4"),
        ("10:20", "122.0", "27.0"),
    ]
