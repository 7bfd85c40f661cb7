import json
from datetime import UTC, datetime

import pytest

from common.errors import InputError
from common.inputs import load_toml
from monitor.containment.sheets import read_readings
from qa.containment.plan import Plan
from tests.support import EXAMPLES, run

PLAN = load_toml(Plan, EXAMPLES / "pressure-test.toml")


def test_the_example_passes_once_the_engineer_has_spoken(tmp_path):
    silent = run("pressure-test", EXAMPLES / "pressure-test.toml", EXAMPLES / "pressure-test.csv", "--json")
    assert (silent.returncode, json.loads(silent.stdout)["verdict"]) == (1, "incomplete")
    findings = '\n[rebar]\nsound = true\nbasis = "Report 7"\n[visual]\nsound = true\nbasis = "Survey 3"\n'
    (tmp_path / "t.toml").write_text((EXAMPLES / "pressure-test.toml").read_text() + findings)
    done = run("pressure-test", tmp_path / "t.toml", EXAMPLES / "pressure-test.csv")
    assert done.returncode == 0
    assert "2026-09-14 23:30" in done.stdout and "2028-03-01" in done.stdout


def test_date_and_clock_columns_site_time_and_megapascals():
    readings, notes = read_readings(PLAN, "日期,时间,P (MPa),记录\n2026-09-14,08:00,0.42,x\n".encode(), "r.csv")
    assert readings["P"].time_s.tolist() == [datetime(2026, 9, 14, tzinfo=UTC).timestamp()]
    assert readings["P"].values.tolist() == [420]
    assert "记录" in str(notes[-1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,P\n2026-09-14 08:00,1\n2026-09-14 08:00,2", "line 3.*another value"),
        ("time,P\n2026-09-14 08:00,1\n,2", "line 3.*no time"),
        ("time,Q\n2026-09-14 08:00,1", "none of its columns"),
        ("time,T-wall (°F)\n2026-09-14 08:00,70", "cannot be turned into °C"),
    ],
)
def test_doubtful_readings_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_readings(PLAN, text.encode(), "r.csv")
