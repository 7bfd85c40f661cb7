import pytest
from pytest import approx

from common.errors import InputError
from monitor.prestress.schedule import read_schedule
from qa.prestress.friction import Profile
from tests.support import EXAMPLES

SCHEDULE = (EXAMPLES / "tendon-schedule.csv").read_text("utf-8")


def test_rows_of_one_tendon_are_its_segments_and_units_are_converted():
    designs, notes = read_schedule(SCHEDULE.encode(), "s.csv", project="p")
    assert [(each.tendon.id, each.tendon.project) for each in designs] == [("H-21", "p"), ("H-22", "p"), ("V-07", "p")]
    assert Profile(designs[0].tendon).theoretical_mm == approx(311.6, abs=0.05)
    assert (designs[0].concrete.modulus_mpa, notes) == (34000, [])


def test_a_chinese_schedule_with_a_title():
    text = (
        "钢束表\n束号,根数,单根面积(mm2),弹性模量(MPa),fptk,张拉力(kN),摩擦系数,偏差系数,长度(mm),转角(rad),备注\n"
        "N1,4,140,195000,1860,781.2,0.25,0.0015,15696.6,0.31416,腹板\n"
    )
    (design,), notes = read_schedule(text.encode("gb18030"), "s.csv")
    assert Profile(design.tendon).theoretical_mm == approx(106.75, abs=0.005)
    assert "备注" in str(notes[-1])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("Angle (°)", "Angle", "line 1.*needs its unit"),
        ("Jack force (kN)", "Jack force (t)", "line 1.*cannot be turned into kN"),
        ("Strands,", "Count,", "no column “strands”"),
        ("V-07", "H-21", "line 6.*used twice"),
        ("H-21,,,,", "H-21,,,12,", "line 3.*differs"),
        (",3650,", ",36500,", "line 6: V-07.*breaking force"),
    ],
)
def test_a_doubtful_schedule_is_refused_with_its_line(old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_schedule(SCHEDULE.replace(old, new).encode(), "s.csv")
