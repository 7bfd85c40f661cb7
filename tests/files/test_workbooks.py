import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from common.errors import InputError, TooLarge
from ingest.files import ReadOptions, file_content, read_table
from ingest.read_options import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from tests.files.test_reader import BOTH, EIGHT, NINE, notes, read, readings

AT_8, AT_9 = datetime.fromisoformat(EIGHT), datetime.fromisoformat(NINE)
WIDE = [["time", "top", "mid"], [AT_8, 25.5, 30.25], [AT_9, 26, 31]]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def merging(*ranges):
    return lambda book: [book.worksheets[0].merge_cells(each) for each in ranges]


@pytest.mark.parametrize(
    "content",
    [
        workbook(Notes=[["Read me"]], Data=WIDE, Summary=[["time", "max"], [AT_9, 31]]),
        workbook(lambda book: setattr(book, "epoch", CALENDAR_MAC_1904), Data=WIDE),
        workbook(lambda book: setattr(book["Old"], "sheet_state", "hidden"), Data=WIDE, Old=[WIDE[0], [AT_8, 1, 2]]),
        workbook(Monday=WIDE[:2], Tuesday=[WIDE[0], WIDE[2]]),
        workbook(Data=WIDE, Copy=WIDE),
        workbook(
            merging("A1:D1", "A2:A3", "B2:B3", "C2:D2", "A4:A5"),
            记录=[
                ["测温记录"],
                ["日期", "时间", "温度（℃）"],
                [None, None, "top", "mid"],
                [date(2026, 7, 14), time(8), 25.5, "30.25"],
                [None, time(9), 26, 31],
            ],
        ),
        '<?xml version="1.0"?><Workbook><Worksheet ss:Name="A"><Table>'
        + "".join("<Row>" + "".join(f"<Cell><Data>{cell}</Data></Cell>" for cell in row) + "</Row>" for row in WIDE)
        + "</Table></Worksheet></Workbook>",
    ],
    ids=["side sheets", "1904", "hidden sheet", "sheet a day", "copied sheet", "merged cells", "Excel 2003 XML"],
)
def test_workbooks(content):
    assert readings(read(content)) == BOTH


def test_a_sheet_for_each_probe():
    content = workbook(**{name: [["time", "Temp"], *([at, each] for at, each in rows)] for name, rows in BOTH.items()})
    assert readings(read(content)) == {f"{name} Temp": rows for name, rows in BOTH.items()}
    assert readings(read(content, sheet="MID")) == {"Temp": BOTH["mid"]}
    with pytest.raises(InputError, match="did you mean “mid”"):
        read(content, sheet="mud")


def test_a_rejected_row_has_the_workbooks_row_number():
    found = read(workbook(Data=[[], [], *([None, *row] for row in WIDE), [None, "later", 1.5, 2.5]]))
    assert "Line 6: “later” is not a date and time" in notes(found)


def test_a_stray_cell_in_the_far_corner_is_refused():
    with pytest.raises(TooLarge, match="stray cells"):
        read(workbook(lambda book: book["Data"].cell(1_048_576, 16_384, "x"), Data=WIDE))


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused():
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
        book.open("xl/a.xml", "w") as part,
    ):
        for _ in range((MAX_UNPACKED_BYTES >> 20) + 1):
            part.write(b" " * 2**20)
    with pytest.raises(TooLarge, match="250 MB"):
        read(packed.getvalue())


def test_a_file_beyond_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(TooLarge, match="100 MB"):
        file_content(path)


def test_a_general_table_is_found_by_its_expected_names():
    rows = [
        ["试块报告"],
        ["组号", "日期", "强度", None, None],
        [None, None, 1, 2, 3],
        ["A", date(2026, 7, 1), 41.2, "—", "43,5"],
        ["合计", None, 41.2],
    ]
    content = workbook(merging("A2:A3", "B2:B3", "C2:E2"), 表=rows, Notes=[list("abcdefg"), [1]])
    table = read_table(content, "sets.xlsx", expected=["group", "组号"])
    (row,) = table
    assert (row.line, table.text(row, table.require("group", "组号"))) == (4, "A")
    assert [table.number(row, column) for column in table.matching(r"强度\d")] == [41.2, None, 43.5]
    assert table.dates(table.require("日期")) == [date(2026, 7, 1)]
    assert any("Line 5 is a total" in str(note) for note in table.notes)


def test_a_general_tables_units_times_and_errors():
    text = "Test 4\n\nTime;Jack Force;Length/mm\n;kN;\n13.07.2026 08:00;1.250,5;1 200\n14.07.2026 08:00;about 3;1,250\n"
    table = read_table(text.encode("utf-16"), "t.csv")
    force, length = table.require("jack_force"), table.require("length")
    assert (table.unit(force), table.unit(length), table.find("absent")) == ("kN", "mm", None)
    assert [table.number(row, length) for row in table] == [1200, 1.25]
    assert table.number(table.rows[0], force) == 1250.5
    assert table.times(0, "Asia/Shanghai")[0].isoformat() == "2026-07-13T00:00:00+00:00"
    with pytest.raises(InputError, match=r"t\.csv, line 6: “about 3” in “Jack Force \(kN\)” is not a number"):
        table.number(table.rows[1], force)
    with pytest.raises(InputError, match="line 3: has no column “angle”"):
        table.require("angle")


def test_a_general_table_does_not_guess():
    table = read_table(b"force\tday\n1,250\t01/07/2026", "t.tsv")
    with pytest.raises(InputError, match="decimal or a thousands comma"):
        table.number(table.rows[0], 0)
    with pytest.raises(InputError, match="--date-order"):
        table.dates(1)
    with pytest.raises(InputError, match=r"line 2: .*--extra-fields"):
        read_table(b"id,force\nA,12,5", "t.csv")
    assert read_table(b"id,force\nA,12,x", "t.csv", ReadOptions(extra_fields="ignore")).rows[0].cells == ("A", "12")
