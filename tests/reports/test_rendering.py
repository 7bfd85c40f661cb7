import io
import zipfile
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from common.text import CATALOGUES, Degrees, using
from db.projects import Project
from db.reports import Signers
from monitor.reports import parts
from monitor.reports.document import Chart, Document, Facts, Figure, Heading, Line, Photos, Prose, Signer, Table, shown
from monitor.reports.render import fonts, render
from monitor.reports.render.lettering import Style, wrapped
from monitor.reports.render.shared import share_out
from standards import Clause, Finding, Limit, Status
from standards.findings import DEFAULT
from tests.reports.reading import Printed, pages, sheets, squeezed
from tests.support import ROOT

NOON = datetime(2026, 7, 1, 4, tzinfo=UTC)
HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "#N/A", '<img src="x"/>', "<b>a &amp; b", ") Tj (", "{0}"]


def made(*blocks, **more):
    about = {"title": "Record", "subject": "Raft", "name": "r-1", "timezone": "Asia/Shanghai", "standards": ["NPP"]}
    about |= {"period": (NOON, None), "status": Status.WITHIN, "verdict": "Fine"}
    return Document(**about | more, blocks=list(blocks))


def everywhere(words):
    chart = Chart(words, "kN", [Line(words, [[(0, 1), (1, 2)]])], "mm")
    blocks = [Heading(words), Prose(words), Facts([(words, words)]), Table([words], [[words]], words, data=True), chart]
    document = made(*blocks, subject=words, verdict=words, issued_by=words)
    document.address(Project(id="p", name=words, contractor=words), Signers(prepared_by=words))
    return document


def test_the_title_block_names_project_standards_period_and_signers():
    clauses = [Clause(standard="GB50204", known="unconfirmed"), Clause(standard="GB50496", known="secondary")]
    document = made(Table(["Clause"], [[each] for each in clauses]), period=(NOON, NOON.replace(day=3)))
    document.address(
        Project(id="p", name="Harbour", contractor="Builders", supervisor="Checkers"), Signers(approved_by="监理甲")
    )
    text = Printed(render(document, "pdf"))
    assert "Project name Harbour" in text
    assert "2026-07-01 12:00 to 2026-07-03 12:00" in text
    assert "Asia/Shanghai (UTC+08:00)" in text
    assert "nuclear power plants [draft]" in text
    assert "concrete structure construction [unconfirmed]" in text
    assert "Construction of mass concrete [secondary source]" in text
    assert "Prepared by Builders" in text
    assert "Supervising engineer Checkers 监理甲" in text
    assert "Simulated" not in text


def test_every_page_has_its_number_the_table_head_and_the_simulated_mark():
    document = made(Table(["Counted"], [[f"row{n}."] for n in range(320)]), simulated=True)
    found = pages(render(document, "pdf"))
    assert len(found) > 5
    for number, text in enumerate(found, 1):
        assert f"Page {number} of {len(found)}" in text
        assert "Simulated data" in text
        assert ("Counted" in text) == ("row" in text)
    assert all(f"row{n}." in " ".join(found) for n in range(320))


@pytest.mark.parametrize("words", HOSTILE)
def test_users_text_is_neither_markup_nor_a_formula(words):
    assert squeezed(Printed(render(everywhere(words), "pdf"))).count(squeezed(words)) >= 12
    workbook = render(everywhere(words), "xlsx")
    assert sum(cell == words for rows in sheets(workbook).values() for row in rows for cell in row) >= 12
    with zipfile.ZipFile(io.BytesIO(workbook)) as files:
        xml = b"".join(files.read(name) for name in files.namelist() if name.startswith("xl/worksheets/sheet"))
    assert b"<f>" not in xml
    assert b't="e"' not in xml


def test_control_characters_spoil_neither_file():
    document = everywhere("a\x01\x0b\u202eb\uffff")
    assert "ab" in Printed(render(document, "pdf"))
    assert ["Part of the works", "a\u202eb"] in sheets(render(document, "xlsx"))["Report"]


def test_every_character_that_the_product_prints_has_a_glyph():
    files = [*CATALOGUES.glob("*.po"), *(ROOT / "standards").rglob("*.toml"), *(ROOT / "qa").rglob("*.toml")]
    files += [file for folder in ("thermal", "qa", "standards", "monitor") for file in (ROOT / folder).rglob("*.py")]
    used = {each for file in files for each in file.read_text("utf-8") if each.isprintable()}
    assert len(used) > 1000
    assert [each for each in used for bold in (False, True) if fonts.font_for(each, bold) is None] == []


def test_names_of_many_scripts_are_drawn_in_embedded_fonts():
    names = "刘䶮 王喆 陳堃 Łukasz Nguyễn Жуков Ωμέγα 김 やまだ σ≤√∂"
    content = render(made(Prose(f"{names} 🧱")), "pdf")
    assert f"{names} [U+1F9F1]" in Printed(content)
    used = [font.get_object() for font in PdfReader(io.BytesIO(content)).pages[0]["/Resources"]["/Font"].values()]
    assert all("/FontFile2" in font["/FontDescriptor"] for font in used)


@settings(max_examples=100, deadline=None)
@given(st.text("ab W混凝土，（）.\n", max_size=120), st.floats(10, 300))
def test_wrapping_loses_nothing_and_stays_inside_its_cell(words, room):
    lines = wrapped(words, Style(8), room)
    assert squeezed("".join(lines)) == squeezed(words)
    assert max(map(Style(8).width, lines)) <= room + 0.02


@settings(max_examples=100, deadline=None)
@given(st.lists(st.tuples(st.floats(8, 130), st.floats(0, 20_000)), min_size=1, max_size=14))
def test_a_table_is_never_wider_than_the_page(columns):
    least = [low for low, _more in columns]
    widths = share_out(least, [low + more for low, more in columns], 490)
    assert sum(widths) == pytest.approx(490, abs=0.01)
    assert sum(least) > 490 or all(width >= low - 1e-6 for width, low in zip(widths, least, strict=True))


def test_a_note_longer_than_a_page_is_printed_whole():
    note = "裂" * 4000
    blocks = Facts([("Note", note)]), Table(["A", "B"], [["Part"], ["x", note]]), Prose(note)
    signers = [Signer("approved_by", "甲", signed_at=NOON, remark=note)]
    assert Printed(render(made(*blocks, verdict=note, signers=signers), "pdf")).count("裂") == 5 * 4000


def test_a_workbook_holds_numbers_and_local_times_in_the_readers_unit():
    row = [NOON, Degrees(100), Degrees(10, "difference"), Figure(1.25, 2, "mm"), None, float("nan")]
    with using(unit="F"):
        found = sheets(render(made(Table(list("abcdef"), [row], "Data", data=True)), "xlsx"))
    assert found["Data"][1] == [datetime(2026, 7, 1, 12), 212, 18, 1.25, "—", "—"]  # noqa: DTZ001


def test_photos_are_embedded_and_a_damaged_one_is_named():
    file = io.BytesIO()
    Image.new("RGBA", (3000, 1000), "red").save(file, "PNG")
    document = made(Photos([("Crack", file.getvalue()), ("Torn", b"not a photo")]))
    content = render(document, "pdf")
    assert [each.image.size for each in PdfReader(io.BytesIO(content)).pages[0].images] == [(1200, 400)]
    assert "This photo cannot be printed. Torn" in Printed(content)
    assert any("media/" in name for name in zipfile.ZipFile(io.BytesIO(render(document, "xlsx"))).namelist())


def test_reports_made_at_once_do_not_mix_their_fonts():
    names = ["张三", "李四", "王五", "赵六"]
    with ThreadPoolExecutor(4) as pool:
        contents = list(pool.map(lambda name: render(made(Prose(name * 50)), "pdf"), names))
    assert all(name * 50 in Printed(content) for name, content in zip(names, contents, strict=True))


def test_a_value_just_past_its_limit_is_not_rounded_onto_it():
    found = Finding.of("k", "Difference", 25.04, Limit(high=25, unit="K", clause=DEFAULT))
    assert [shown(cell) for cell in parts.findings([found]).rows[0][1:3]] == ["25.040\u00a0°C", "≤\u00a025.0\u00a0°C"]


def test_nothing_checked_is_not_a_pass():
    assert parts.conclusion([])[0] is Status.UNKNOWN
    assert parts.conclusion([Finding.of("k", "Slump", None, Limit(high=1, clause=DEFAULT))])[0] is Status.UNKNOWN
