import pytest

from common.errors import InputError
from monitor.quality.imports import points_of_paste


@pytest.mark.parametrize(
    "pasted",
    [
        "3\n-1.5\n8\n",
        "3\t-1.5\t8",
        "3, -1.5, 8",
        "3,-1.5,8",
        "3 −1.5 +8",
        "３，－１.５，８",
        "3\n-1,5\n\n8",
        "偏差\n3\n-1.5\n8",
    ],
)
def test_a_row_or_a_column(pasted):
    assert points_of_paste(pasted, "mm").values == [3, -1.5, 8]


def test_names_beside_a_column():
    points = points_of_paste("P1\t3\nP2\t-4", "mm")
    assert (points.names, points.values) == (["P1", "P2"], [3, -4])


def test_cells_under_a_header():
    points = points_of_paste("测点\t设计值(cm)\t实测值(cm)\t偏差\n1\t30\t30.4\t4\n2\t50\t\t\n3\t50\t49.5\t-5", "mm")
    assert (points.names, points.design, points.values) == (["1", "3"], [300, 500], [304, 495])
    assert "Line 3" in str(points.notes[0])


@pytest.mark.parametrize(
    ("pasted", "cause"),
    [
        ("300\t304\n500\t495", "need a header"),
        ("3,8", "read as two"),
        ("1,250\n3", "read as two"),
        ("3\nx\n5", "“x” is not a number"),
        ("point\tdeviation\nA1\t\nA2\t", "holds no values"),
        ("nan", "not a number"),
        ("deviation (in)\n1\n2", "is in in"),
    ],
)
def test_what_could_be_misread_is_refused(pasted, cause):
    with pytest.raises(InputError, match=cause):
        points_of_paste(pasted, "mm")
