import json

import pytest

import pourwatch
from tests.support import EXAMPLES, measured, run
from tests.watch.cases import assert_andes

HEADER = "time,top,mid,bottom,air,battery\n"


def test_the_measured_block_gives_the_worked_answers():
    done = run("check", EXAMPLES / "andes-block.toml", measured("andes-block/readings.csv"), "--json")
    found = json.loads(done.stdout)
    assert (done.returncode, found["verdict"], found["peak_c"], found["sensor_faults"]) == (1, "breach", 63.75, [])
    assert_andes(found["excursions"])
    assert {each["limit"] for each in found["excursions"] if each["rule"] == "surface_air"} == {25}


def test_a_sound_record_exits_with_0_and_a_breach_shows_its_clause(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(HEADER + "2026-07-01 09:00,26,27,26,20,3.6\n2026-07-01 10:00,27,29,27,21,3.6\n")
    done = run("check", EXAMPLES / "raft.toml", log)
    assert (done.returncode, "all limits hold" in done.stdout) == (0, True)
    log.write_text(HEADER + "2026-07-01 09:00,30,56,40,20,3.6\n")
    done = run("--language", "zh", "check", EXAMPLES / "raft.toml", log, env={"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 1
    assert all(words in done.stdout for words in ("里表温差", "2026-07-01 09:00", "26.0 °C", "GB50496 3.0.4"))


def test_the_same_check_from_python(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("time,top,mid,bottom,air,spare\n2026-07-01 09:00,30,56,40,20,21\n")
    pour = pourwatch.load_pour(str(EXAMPLES / "raft.toml"))
    with pytest.warns(UserWarning, match="spare"):
        result = pourwatch.check(pour, pourwatch.read_readings(log, pour))
    assert (result.verdict, [(each.rule, each.worst) for each in result.excursions]) == (
        "breach",
        [("core_surface", 26)],
    )
    with pytest.raises(pourwatch.InputError):
        pourwatch.load_pour(log)


def test_bad_input_exits_with_2_and_names_file_line_and_cause(tmp_path):
    wrong = tmp_path / "pour.toml"
    wrong.write_text((EXAMPLES / "raft.toml").read_text("utf-8").replace("length_m", "lenght_m"), "utf-8")
    done = run("check", wrong, tmp_path / "absent.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "pour.toml, line 8" in done.stderr
    assert "did you mean “length_m”" in done.stderr
    done = run("check", EXAMPLES / "raft.toml", tmp_path / "absent.csv")
    assert (done.returncode, "absent.csv" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
