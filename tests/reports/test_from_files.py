import pytest
import typer

from common.errors import InputError
from common.text import using
from monitor.reports import from_files
from monitor.reports.document import Layout, Marked, Table
from pourwatch.commands import report
from standards import Status
from tests.reports.reading import Printed, sheets, table
from tests.support import EXAMPLES, run

RAFT = EXAMPLES / "raft.toml"


def in_process(*arguments):
    """The command, without the cost of starting Python."""
    app = typer.Typer()
    report.register(app)
    app(list(map(str, arguments)), standalone_mode=False)


def test_the_control_plan_gives_the_worked_figures_and_its_failure():
    made = from_files.control_plan_of(RAFT)
    values = {row["Quantity"]: float(row["Value"]) for row in table(made, "Working") if "Value" in row}
    assert values["Final adiabatic rise"] == pytest.approx(50.40, abs=0.01)
    assert values["Peak temperature, at 126 h"] == pytest.approx(62.73, abs=0.2)
    assert made.status is Status.BEYOND
    assert "External restraint stress" in made.verdict


def test_a_difference_is_converted_to_fahrenheit_as_a_difference():
    with using(unit="F"):
        row = table(from_files.control_plan_of(RAFT), "Check")[0]
    assert (row["Value"], row["Limit"]) == ("33.9 °F", "≤ 45.0 °F")


def test_a_lot_shows_pass_rates_and_marks_each_point_beyond():
    made = from_files.lot_of(EXAMPLES / "lot.toml", None)
    rows = table(made, "Pass rate")
    assert [(row["Pass rate"][:4], row["Result"]) for row in rows] == [
        ("90 %", "Complies"),
        ("70 %", "Does not comply"),
    ]
    points = next(block for block in made.blocks if isinstance(block, Table) and block.heads[0] == "Point numbers")
    assert sum(isinstance(cell, Marked) for row in points.rows for cell in row) == 1 + 3
    assert made.status is Status.BEYOND


def test_the_strength_assessment_shows_the_void_group():
    made = from_files.strength_of(EXAMPLES / "lot.toml", None)
    assert sorted(row["Group (MPa)"] for row in table(made, "Taken as")) == ["66.0", "67.9", "72.7", "—"]
    assert made.status is Status.WITHIN


@pytest.mark.parametrize("name", ["tendon.toml", "tendon-two-ends.toml"])
def test_a_tendon_that_is_not_grouted_is_no_pass(name):
    made = from_files.stressing_of(EXAMPLES / name)
    assert made.status is Status.UNKNOWN
    assert {row["Step of the work"]: row["When"] for row in table(made, "Particulars")}["Grouting"] == "Not recorded"


def test_the_sequence_draws_and_dates_every_block():
    made = from_files.sequence_of(EXAMPLES / "slab.toml")
    assert len(next(block for block in made.blocks if isinstance(block, Layout)).areas) == len(table(made, "Date")) == 9
    assert (made.period[1] - made.period[0]).days == 12


def test_the_command_writes_a_named_chinese_record_and_never_overwrites(tmp_path):
    names = ["--project", "滨江大厦", "--approved-by", "监理甲", "--language", "zh"]
    done = run("report", "stressing", EXAMPLES / "tendon.toml", *names, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    (file,) = tmp_path.iterdir()
    text = Printed(file.read_bytes())
    assert all(words in text for words in ("预应力张拉及灌浆记录", "滨江大厦", "监理甲", "311.6", "332.6"))
    with pytest.raises(InputError, match="--overwrite"):
        in_process("stressing", EXAMPLES / "tendon.toml", "-o", tmp_path)
    assert Printed(file.read_bytes()) == text


def test_the_command_reads_readings_and_takes_the_format_from_the_name(tmp_path):
    (tmp_path / "log.csv").write_text("time;top;mid\n2026-07-01 09:00;26,5;27\n2026-07-01 13:00;30;36,5\n")
    in_process("temperature", RAFT, tmp_path / "log.csv", "--day", "2026-07-01", "-o", tmp_path / "day.xlsx")
    rows = sheets((tmp_path / "day.xlsx").read_bytes())["Readings at S1"]
    assert [row[1:4] for row in rows[1:]] == [[1, 26.5, 27], [5, 30, 36.5]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["temperature", RAFT], "Give the file of readings"),
        (["control-plan", EXAMPLES / "andes-block.toml"], "andes-block.toml: mix."),
        (["control-plan", RAFT, "--day", "2026-07-01"], "--day cannot be used"),
        (["control-plan", RAFT, "-o", "plan.docx"], "must end in .pdf"),
        (["handover", "raft-a"], "holds no Pourwatch data"),
    ],
)
def test_the_command_names_the_cause_and_writes_nothing(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        in_process(*arguments)
    assert list(tmp_path.iterdir()) == []


def test_a_lots_times_are_printed_in_the_zone_that_is_asked_for(tmp_path):
    in_process("lot", EXAMPLES / "concreting.toml", "--timezone", "Asia/Shanghai", "-o", tmp_path / "lot.pdf")
    assert "0701-01 2026-07-01 07:20 2026-07-01 08:15" in Printed((tmp_path / "lot.pdf").read_bytes())
