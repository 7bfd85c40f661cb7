import hashlib
import io
import json
import zipfile
from datetime import UTC, datetime

import pytest
from PIL import Image

from common.inputs import load_toml, validate
from common.text import using
from db.connection import Database
from ingest.files import pour_readings
from monitor import pours
from monitor.actors import SYSTEM
from monitor.prestress import tendons
from monitor.quality import chain, lots, records
from monitor.reports import issuing
from pourwatch import demo
from pourwatch.bootstrap import prepare
from pourwatch.settings import Settings
from qa.checks import Check
from qa.lots import Lot
from qa.prestress.works import Threading
from qa.workflow import STATES
from standards import Status
from tests.fixtures.site import new_user
from tests.reports.reading import Printed, sheets, table
from tests.site.live import LivePour
from tests.support import run
from tests.watch.cases import SENSORS, level
from thermal.pour import Event, Pour
from thermal.watch import evaluate

BREACH = [50, 53, 56, 57, 56.5, 53, 52]
AXIS = {"item": "formwork.axis", "deviations_mm": [3, 1, 2]}


def fetch(api, path, **query):
    answer = api.get(f"/api/v1/{path}", params=query)
    assert answer.status_code == 200, answer.text
    return answer.content


@pytest.fixture
def live(api):
    api.post("/api/v1/projects", json={"id": "quay", "name": "码头工程", "supervisor": "Checkers"})
    return LivePour(api, hours=1, project="quay")


def test_a_record_names_each_excursions_response_and_the_projects_signers(site, api, live):
    live.send(BREACH)
    site.settle()
    inspector = site.client("inspector", "night-shift")
    (alert,) = live.alerts(kind="breach")
    inspector.post(f"/api/v1/alerts/{alert['id']}/acknowledge", json={"note": "Blanket had blown off"})
    inspector.post(f"{live.path}/events", json={"kind": "cover_on", "time": live.ago(25).isoformat(), "note": "两层"})
    assert inspector.put("/api/v1/projects/quay/signers", json={"approved_by": "x"}).status_code == 403
    assert api.put("/api/v1/projects/quay/signers", json={"approved_by": "监理甲"}).status_code == 200
    text = Printed(fetch(site.client("viewer"), "reports/temperature/live"))
    assert "Acknowledged (night-shift). Blanket had blown off" in text
    assert "Cover on (night-shift). 两层" in text
    assert "Project name 码头工程" in text
    assert "Supervising engineer Checkers 监理甲" in text
    assert "Simulated" not in text


def test_a_breach_that_a_raised_limit_made_vanish_is_still_on_the_record(site, api, live):
    live.send(BREACH)
    site.settle()
    with site.database.transaction() as connection:
        pours.amend(connection, SYSTEM, "live", limits={"core_surface_c": 30})
    site.settle()
    text = Printed(fetch(api, "reports/temperature/live"))
    assert "Breach alerts that were withdrawn" in text
    assert "set by the designer" in text


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("reports/temperature/nowhere", 404, "no pour"),
        ("reports/temperature/live?day=2001-01-01", 422, "watched from"),
        ("reports/temperature/live?format=docx", 422, "format"),
        ("reports/lot/live?day=2026-01-01", 422, "applies only to"),
        ("reports/control-plan/live", 422, "mix."),
        ("reports/strength/live", 404, "No specimens"),
    ],
)
def test_a_report_that_cannot_be_made_says_why(api, live, path, status, cause):
    answer = api.get(f"/api/v1/{path}")
    assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


def test_a_lot_bears_signatures_only_for_what_was_signed(database):
    inspector, supervisor = new_user(database, "inspector", "checker"), new_user(database, "supervisor", "boss")
    with database.transaction() as connection:

        def standing():
            made = issuing.build(connection, "lot", "L1")
            return (
                made.status,
                made.verdict.split(": ")[-1][:-1],
                [each.name for each in made.signers if each.signed_at],
            )

        lot = lots.create(connection, inspector, validate(Lot, {"lot": {"id": "L1"}, "checks": [AXIS]}))
        assert standing() == (Status.WITHIN, "Not signed", [])
        signed = lots.sign(connection, inspector, "L1", lot.revision)
        assert standing() == (Status.WITHIN, STATES["checked"], ["checker"])
        records.accept(connection, supervisor, signed.id)
        assert standing() == (Status.WITHIN, STATES["accepted"], ["checker", "boss"])
        records.send_back(connection, supervisor, signed.id, "Wrong wall")
        assert standing() == (Status.UNKNOWN, STATES["returned"], ["checker"])
        assert "Wrong wall" in table(issuing.build(connection, "lot", "L1"), "Signed by")[0]["Supervisor's answer"]
        changed = validate(Check, AXIS | {"deviations_mm": [0, 0, 0]})
        lots.put_check(connection, inspector, "L1", changed, lot.versions[changed.key])
        assert standing()[2] == []


def test_the_archive_matches_its_manifest_and_can_be_judged_again_alone(site, api, tmp_path):
    sensors = [*SENSORS, {"id": "=air", "role": "air"}]
    live = LivePour(api, sensors=sensors, hours=26)
    cores = level(50, 150) + BREACH
    live.send(cores, **{"=air": 20.0})
    photo = io.BytesIO()
    Image.new("RGB", (40, 30)).save(photo, "JPEG")
    with site.database.transaction() as connection:
        lot = lots.create(connection, SYSTEM, validate(Lot, {"lot": {"id": "L1"}, "checks": [AXIS]}), "live")
        lots.attach_photo(connection, SYSTEM, "L1", photo.getvalue())
        lots.sign(connection, SYSTEM, "L1", lot.revision)
    zipfile.ZipFile(io.BytesIO(fetch(api, "pours/live/handover"))).extractall(tmp_path)

    files = {str(each.relative_to(tmp_path)): each.read_bytes() for each in tmp_path.rglob("*") if each.is_file()}
    sums = dict(line.split("  ")[::-1] for line in files.pop("SHA256SUMS").decode().splitlines())
    assert sums == {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}
    manifest = json.loads(files["manifest.json"])
    assert {each["path"]: each["sha256"] for each in manifest["files"]} | {
        "manifest.json": sums["manifest.json"]
    } == sums
    assert {f"reports/{name}.{end}" for name in ("live-temperature", "L1-lot") for end in ("pdf", "xlsx")} < set(files)
    assert f"reports/daily/live-temperature-{live.now.date()}.pdf" in files
    assert photo.getvalue() in files.values()
    assert [each["kind"] for each in manifest["omitted"]] == ["control-plan", "strength"]
    cover = Printed(files["handover.pdf"])
    assert "that do not: 1; incomplete: 0; missing: 2. Monitoring has not ended." in cover
    assert "Records not yet signed off: 1." in cover
    assert sums["data/readings.csv"] in cover
    with site.database.transaction() as connection:
        assert manifest["ledger_head"] == chain.verify(connection).head

    assert b",=air" not in files["data/readings.csv"]
    assert manifest["reading_count"] == 3 * len(cores) == files["data/readings.csv"].count(b"\n") - 1
    pour = load_toml(Pour, tmp_path / "data/pour.toml")
    readings, _notes = pour_readings(tmp_path / "data/readings.csv", pour)
    assert readings["mid"].value_c.tolist() == cores
    assert ("core_surface", live.ago(40), 27) in [
        (e.rule, e.start, e.worst) for e in evaluate(pour, readings).excursions
    ]


def test_the_command_reports_on_stored_data(site, live, tmp_path):
    live.send(BREACH)
    done = run(
        "report",
        "temperature",
        "live",
        "--format",
        "xlsx",
        cwd=tmp_path,
        env={"POURWATCH_DATABASE_URL": site.database.url},
    )
    assert done.returncode == 0, done.stderr
    assert ["Project name", "码头工程"] in sheets((tmp_path / "live-temperature.xlsx").read_bytes())["Report"]


@pytest.fixture(scope="module")
def demo_site(new_database_url):
    database = Database(new_database_url())
    prepare(Settings(demo=True), database)
    demo.seed(database)
    with database.transaction() as connection:
        yield connection
    database.close()


@pytest.mark.parametrize(
    ("kind", "subject", "words"),
    [
        ("control-plan", "raft-B7", "计算书"),
        ("temperature", "raft-B7", "超限及处置情况"),
        ("lot", "W3-outer-forms", "返工后复验"),
        ("strength", "crane-base", "统计方法"),
        ("stressing", "H-01", "灌浆量 438 L"),
        ("pressure-test", "unit-1-initial", "483.0 kPa"),
        ("sequence", "raft", "已浇筑 4 仓"),
        ("summary", "demo", "未结束的报警"),
    ],
)
def test_each_kind_is_listed_and_made_in_chinese_and_marked_simulated(demo_site, kind, subject, words):
    listed = issuing.of_site(demo_site)
    listed += [
        each for name in ("raft-B7", "crane-base") for each in issuing.of_pour(demo_site, pours.get(demo_site, name))
    ]
    assert (kind, subject) in {(each.kind, each.subject) for each in listed}
    with using(language="zh"):
        document = issuing.addressed(demo_site, SYSTEM, issuing.build(demo_site, kind, subject))
        pdf, workbook = (issuing.as_file(document, each).content for each in ("pdf", "xlsx"))
    text = Printed(pdf)
    assert all(each in text for each in (words, "演示用模拟数据", "第 1 页"))
    assert "[U+" not in text
    assert ["演示用模拟数据，非真实工程记录"] in sheets(workbook)["报表"]


def test_a_block_cast_too_soon_fails_the_sequence(demo_site):
    assert issuing.build(demo_site, "sequence", "raft").status is Status.WITHIN
    pours.log_event(demo_site, SYSTEM, "raft-B4", Event(kind="placing", time=datetime.now(UTC), temp_c=14))
    made = issuing.build(demo_site, "sequence", "raft")
    assert made.status is Status.BEYOND
    assert any("B4" in row["Rule"] for row in table(made, "Response"))


def test_a_tendons_stressing_bears_no_signature_once_its_log_has_changed(demo_site):
    def signatures():
        return [bool(each.signed_at) for each in issuing.build(demo_site, "stressing", "H-01").signers]

    assert signatures() == [True] * 6
    threaded = tendons.get(demo_site, "H-01").works.last(Threading)
    tendons.log(demo_site, SYSTEM, "H-01", threaded.model_copy(update={"batches": ["S-9999"]}))
    assert signatures() == [False, False, True, True, True, True]
