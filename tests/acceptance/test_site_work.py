"""Lots, hold points, trucks and specimens through the API."""

import json
import tomllib
from datetime import UTC, datetime, timedelta

import pytest

from monitor.quality import specimens
from pourwatch import demo
from pourwatch.demo import acceptance
from tests.fixtures.site import draw
from tests.support import EXAMPLES, run

NOW = datetime.now(UTC).replace(microsecond=0)


def ago(**span):
    return (NOW - timedelta(**span)).isoformat()


class Caller:
    def __init__(self, client):
        self.client = client

    def __call__(self, request, body=None, status=None, **options):
        method, path = request.split()
        answer = self.client.request(method, f"/api/v1{path}", json=body, **options)
        assert answer.status_code == status if status else answer.is_success, answer.text
        return answer.json() if answer.content else None

    def alerts(self):
        return sorted(each["rule"] for each in self("GET /alerts?state=open")["items"])


@pytest.fixture
def contractor(site, wall):
    return Caller(site.client("inspector", "contractor"))


@pytest.fixture
def supervisor(site, wall):
    return Caller(site.client("supervisor", "supervisor"))


def axis(*values):
    return {"item": "formwork.axis", "deviations_mm": values}


def signed_lot(contractor, *checks):
    lot = contractor("POST /lots?pour=wall", {"lot": {"id": "forms"}, "checks": checks})
    return contractor(f"POST /lots/forms/sign?revision={lot['revision']}")


def test_the_api_judges_the_worked_lot_as_the_command_does(contractor):
    path = EXAMPLES / "lot.toml"
    answer = contractor("POST /inspect", tomllib.loads(path.read_text()))
    assert answer == json.loads(run("inspect", path, "--json").stdout)


def test_two_people_share_a_lot_but_cannot_overwrite_each_other(contractor, supervisor):
    contractor("POST /lots?pour=wall", {"lot": {"id": "forms"}})
    first = contractor("POST /lots/forms/checks", axis(1))
    supervisor("POST /lots/forms/checks", {"item": "formwork.clean", "conforms": True})
    supervisor("POST /lots/forms/checks", axis(2), status=409)
    supervisor(f"POST /lots/forms/checks?seen={first['versions']['formwork.axis']}", axis(2))
    contractor(f"DELETE /lots/forms/checks/formwork.axis?seen={first['versions']['formwork.axis']}", status=409)
    contractor(f"POST /lots/forms/sign?revision={first['revision']}", status=409)
    assert [each["values"] for each in contractor("GET /lots/forms")["result"]["checks"]] == [[2], []]


def test_a_record_keeps_the_limits_it_was_judged_by(contractor, supervisor):
    signed_lot(contractor, axis(7))
    tighter = {"id": "P", "tolerances": {"formwork.axis": {"high": 5}}}
    contractor("PUT /projects/plant/pack", tighter, status=403)
    supervisor("PUT /projects/plant/pack", tighter)
    lot = contractor("GET /lots/forms")
    assert (lot["state"], lot["result"]["checks"][0]["limit"]["high"]) == ("checked", 8)
    contractor(f"DELETE /lots/forms?revision={lot['revision']}", status=409)
    contractor(f"POST /lots/forms/sign?revision={lot['revision']}", status=422)
    contractor(f"POST /lots/forms/sign?revision={lot['revision']}&reason=tighter")
    about = contractor("GET /lots/forms")["dossier"]
    assert [each["findings"][0]["limit"]["high"] for each in about["records"]] == [8, 5]
    assert about["state"] == "nonconforming"


POINTS = [
    {"id": "H1", "title": "Forms", "before": "placing", "lot": "forms"},
    {"id": "W1", "title": "First truck", "before": "placing", "kind": "witness"},
    {"id": "H2", "title": "Strength", "before": "striking"},
]


@pytest.fixture
def plan(contractor, supervisor):
    record = contractor("POST /pours/wall/quality-plan", {"points": POINTS})
    supervisor(f"POST /records/{record['id']}/accept")
    return record


def test_a_hold_point_blocks_release_until_a_supervisor_accepts_its_lot(contractor, supervisor, plan):
    assert "Forms" in supervisor("POST /pours/wall/releases/placing", status=409)["detail"]
    record = signed_lot(contractor, axis(1))
    supervisor("POST /pours/wall/releases/placing", status=409)
    supervisor(f"POST /records/{record['id']}/accept")
    contractor("POST /pours/wall/releases/placing", status=403)
    assert supervisor("POST /pours/wall/releases/placing")["released"]["by"] == "supervisor"

    changed = contractor("POST /lots/forms/checks", {"item": "formwork.clean", "conforms": False})
    assert contractor("GET /pours/wall/releases/placing")["released"] is None
    contractor(f"DELETE /lots/forms?revision={changed['revision']}")
    contractor("POST /pours/wall/events", {"kind": "placing", "time": datetime.now(UTC).isoformat()})
    assert contractor.alerts() == []


def test_a_hold_point_cannot_be_dropped_without_approval(contractor, supervisor, plan):
    revised = contractor(f"POST /pours/wall/quality-plan?follows={plan['id']}&reason=hurry", {"points": []})
    assert len(contractor("GET /pours/wall/quality-plan")["points"]) == 3
    supervisor(f"POST /records/{revised['id']}/accept")
    assert contractor("GET /pours/wall/releases/placing")["blocked"] is False


def test_work_past_an_open_hold_point_is_recorded_and_alerts_once(contractor, plan):
    for kind in ("placing", "placing_done"):
        contractor("POST /pours/wall/events", {"kind": kind, "time": ago(hours=1)})
    assert len(contractor("GET /pours/wall/events")["items"]) == 2
    (bypass,) = contractor("GET /records?kind=bypass")["items"]
    assert [(each["by"], each["findings"][0]["key"]) for each in bypass["records"]] == [("contractor", "hold:H1")]
    assert contractor.alerts() == ["hold_point"]


def test_accepting_afterwards_does_not_hide_that_the_work_came_first(contractor, supervisor, plan):
    supervisor(f"POST /records/{signed_lot(contractor, axis(1))['id']}/accept")
    contractor("POST /pours/wall/events", {"kind": "placing", "time": ago(hours=1)})
    assert contractor.alerts() == ["hold_point"]


def cast(name, days=28, **more):
    return {"id": name, "grade": "C30", "cast_at": ago(days=days), **more}


def result(mpa):
    return {"tested_at": NOW.isoformat(), "cubes_mpa": [mpa] * 3}


def test_release_for_striking_shows_temperatures_and_strength(contractor, supervisor, plan):
    assert "hold:H2" in [each["key"] for each in contractor("GET /pours/wall/removal/forms")["findings"]]
    point = contractor("POST /pours/wall/quality-plan/points/H2", {"conforms": True})
    supervisor(f"POST /records/{point['id']}/accept")
    contractor("POST /pours/wall/specimens", cast("T1", 7, curing="site", age_days=7))
    contractor("POST /pours/wall/specimens/T1/result", result(24))
    supervisor("POST /pours/wall/releases/striking", status=422)  # the wall has no probes
    released = supervisor("POST /pours/wall/releases/striking", {"note": "Read by hand: 9 K"})
    kept = supervisor(f"GET /records/{released['released']['id']}")["records"][0]["content"]
    assert kept["site_specimens"][0]["group"]["value_mpa"] == 24
    assert {"key": "surface_air", "status": "unknown"} in [
        {"key": each["key"], "status": each["status"]} for each in kept["temperatures"]
    ]


def truck(temp_c, **more):
    times = {"mixed_at": ago(minutes=50), "placed_at": ago(minutes=10)}
    return {"id": "A/1", **times, "ticket_checked": True, "water_added": False, "air_c": 20, "temp_c": temp_c, **more}


def test_a_hot_truck_feeds_the_placing_rule_and_a_correction_takes_it_back(site, contractor):
    record = contractor("POST /pours/wall/trucks", truck(32))
    site.settle()
    breaches = contractor("GET /alerts?pour=wall&kind=breach")["items"]
    assert {each["rule"]: each["worst"] for each in breaches} == {"nonconformance": 32, "placing_temp": 32}
    contractor("POST /pours/wall/trucks", truck(23), status=409)
    contractor(f"POST /pours/wall/trucks?follows={record['id']}&reason=typo", truck(23))
    site.settle()
    assert [each["rule"] for each in contractor("GET /alerts?pour=wall&kind=breach")["items"]] == ["nonconformance"]
    about = contractor("GET /pours/wall")["definition"]["pour"]
    assert (about["planned"], about["placing_temp_c"]) == (False, 23)


def test_a_withdrawn_truck_takes_its_temperature_along_and_the_pour_stays_watched(site, contractor, supervisor):
    record = contractor("POST /pours/wall/trucks", truck(32))
    site.settle()
    assert "placing_temp" in contractor.alerts()
    supervisor(f"POST /records/{record['id']}/withdraw", {"note": "It went to another pour"})
    site.settle()
    assert "placing_temp" not in contractor.alerts()
    about = contractor("GET /pours/wall")["definition"]["pour"]
    assert (about["planned"], about.get("placing_temp_c")) == (False, None)


def test_a_truck_turned_away_is_on_record_but_feeds_nothing(contractor, plan):
    contractor("POST /pours/wall/trucks", truck(35, turned_away=True, volume_m3=9))
    found = contractor("GET /pours/wall/trucks")
    assert (found["trucks"][0]["verdict"], found["placed_m3"]) == ("refused", 0)
    assert contractor("GET /pours/wall/events")["items"] == contractor.alerts() == []


def test_the_designers_placing_limit_judges_the_truck(contractor, supervisor):
    pour = supervisor("GET /pours/wall")["definition"]
    supervisor("PUT /pours/wall", pour | {"limits": {"placing_max_c": 20}})
    assert contractor("POST /pours/wall/trucks", truck(21))
    (opened,) = contractor("GET /nonconformances")["items"]
    assert opened["finding"]["clause"]["force"] == "designer"


def test_sets_fall_due_and_strength_is_judged_when_the_last_is_in(database, contractor, supervisor):
    for name in ("S1", "S2", "S3"):
        found = contractor("POST /pours/wall/specimens", cast(name, 27.9))
    assert (found["sets_needed"], found["sets_cast"], contractor.alerts()) == (3, 3, [])
    contractor("POST /pours/wall/specimens", cast("early", 7.1, age_days=7))
    specimens.announce_due(database)
    assert contractor.alerts() == ["specimens_due"]
    states = []
    for name, mpa in (("early", 20), ("S1", 33), ("S2", 35), ("S3", 35.5)):
        (assessment,) = contractor(f"POST /pours/wall/specimens/{name}/result", result(mpa))["assessments"]
        states.append(assessment["state"])
    assert (states, contractor.alerts()) == (["unsigned", "incomplete", "incomplete", "checked"], [])
    contractor("POST /pours/wall/specimens/S3/result", result(50), status=409)
    assert supervisor(f"POST /records/{assessment['record']}/accept")["state"] == "accepted"
    charts = contractor("GET /control-charts")["items"]
    assert [(each["age_days"], each["chart"]["values_mpa"]) for each in charts] == [(7, [20]), (28, [33, 35, 35.5])]


@pytest.mark.parametrize(("days", "mpa", "key"), [(28, 28.4, "strength.lowest"), (60, 40, "age")])
def test_a_weak_or_late_set_opens_a_nonconformance_at_once(contractor, days, mpa, key):
    contractor("POST /pours/wall/specimens", cast("S1", days))
    contractor("POST /pours/wall/specimens/S1/result", result(mpa))
    assert [each["finding"]["key"] for each in contractor("GET /nonconformances")["items"]] == [key]


def test_site_cured_sets_fall_due_by_the_measured_air(database, contractor):
    contractor("POST /pours/wall/events", {"kind": "placing", "time": ago(days=26)})
    contractor("POST /pours/wall/specimens", cast("T1", 26, curing="site"))
    assert contractor.alerts() == []
    air = [{"time": ago(hours=6 * n), "values": {"air": (25, 28, 25, 22)[n % 4]}} for n in range(26 * 4 + 1)]
    contractor("POST /pours/wall/readings", air)
    specimens.announce_due(database)
    (logged,) = contractor("GET /pours/wall/specimens")["sets"]
    assert datetime.fromisoformat(logged["due_at"]) == NOW - timedelta(days=2)  # 600 / 25 = 24 days
    assert "specimens_due" in contractor.alerts()


LABORATORY = """试验报告
试件编号,强度等级,成型日期,试验日期,养护条件,强度1(MPa),强度2(MPa),强度3(MPa)
S1,C30,2024年3月1日,2024年3月29日,标养,35.1,36.0,37.2
S2,C30,2024年3月1日,2024年3月8日,标养,22,23,24
S3,C30,2024年3月2日,,同条件,,,
"""


def test_a_laboratorys_table_imports_once_and_wholly(contractor):
    def send(table, **expected):
        return contractor(
            "POST /pours/wall/specimens/import", files={"file": ("lab.csv", table.encode("gbk"))}, **expected
        )

    assert "line 4" in send(LABORATORY.replace("22,23,24", "22,23,"), status=422)["detail"]
    assert [send(LABORATORY)["added"] for _ in range(2)] == [3, 0]
    assert "another result" in send(LABORATORY.replace("37.2", "39"), status=422)["detail"]
    found = contractor("GET /pours/wall/specimens")
    assert [each["specimens"]["age_days"] for each in found["sets"]] == [28, 7, None]
    assert found["sets"][0]["specimens"]["cast_at"] == "2024-02-29T16:00:00Z"
    assert found["assessments"][0]["result"]["groups_mpa"] == [36.1]


def test_survey_points_import_in_the_items_unit(contractor):
    contractor("POST /lots?pour=wall", {"lot": {"id": "forms"}})
    table = b"Point;Design (m);Measured (m)\nA;12,40;12,408\nB;12,40;12,391\n"
    lot = contractor("POST /lots/forms/checks/import?item=formwork.axis", files={"file": ("survey.csv", table)})
    (check,) = lot["result"]["checks"]
    assert (check["values"], check["point_names"], check["beyond"]) == ([8, -9], ["A", "B"], [1])


def test_photos_come_back_as_sent_and_verify_covers_them(database, contractor, jpeg):
    signed_lot(contractor, axis(1))
    photo = contractor("POST /lots/forms/photos", files={"file": ("a.jpg", jpeg)})
    assert contractor.client.get(f"/api/v1/photos/{photo['id']}").content == jpeg
    assert len(contractor.client.get(f"/api/v1/photos/{photo['id']}?thumbnail=true").content) < len(jpeg)
    assert run("verify", "--head", photo["hash"], env={"POURWATCH_DATABASE_URL": database.url}).returncode == 0
    with database.transaction() as connection:
        connection.execute("ALTER TABLE photos DISABLE TRIGGER append_only; UPDATE photos SET content = 'x'")
    done = run("verify", env={"POURWATCH_DATABASE_URL": database.url})
    assert done.returncode == 1 and "Entry 2: Its photo" in done.stdout


def test_the_demo_has_lots_in_each_state_and_every_page_draws(site, monkeypatch):
    monkeypatch.setattr(demo, "scenes", lambda: [acceptance])
    demo.seed(site.database)
    browser = site.signed_in("supervisor")
    lots = browser.get("/api/v1/lots").json()["items"]
    assert {lot["state"] for lot in lots} == {
        "unsigned",
        "incomplete",
        "nonconforming",
        "checked",
        "returned",
        "accepted",
    }
    entries = browser.get("/api/v1/ledger").json()["items"]
    paths = [
        *("/lots", "/new-lot", "/records", "/nonconformances", "/control-charts", "/catalogue"),
        *(f"/pours/{pour}/{tab}" for pour in ("wall-w3", "crane-base") for tab in ("quality", "trucks", "specimens")),
        *(f"/lots/{lot['id']}" for lot in lots),
        *(f"/lots/W3-rebar/{part}" for part in ("items", "mix", "items/rebar.cover", "items/anchor.size")),
        *(f"/{each['type']}s/{each['id']}" for each in entries if each["type"] in ("record", "nonconformance")),
    ]
    for path in paths:
        drawn = draw(browser, path).json()["response"]["page"]["children"]["props"]["children"]
        assert drawn[0]["props"].get("className") not in ("notice bad", "notice warn"), path
