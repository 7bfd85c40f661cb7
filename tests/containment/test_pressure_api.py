import time
import tomllib
from datetime import UTC, date, datetime, timedelta

import orjson
import pytest

from common.inputs import validate
from db.quarantine import Message
from ingest import routing
from monitor.containment import pressure_tests
from qa.containment.plan import Plan
from simulators.containment import Conduct, simulate_test
from tests.prestress.tendons import alerts_of, posted
from tests.support import EXAMPLES

FILE = tomllib.loads((EXAMPLES / "pressure-test.toml").read_text().replace("[2028-03-01]", '["2100-03-01"]'))
TEST = "/pressure-tests/unit-1-initial"
FINDINGS = {"rebar": {"sound": True, "basis": "Strains recovered"}, "visual": {"sound": True, "basis": "No crack"}}
BEGAN = datetime.now(UTC).replace(microsecond=0) - timedelta(days=5)


@pytest.fixture
def planned(api):
    posted(api, "/pressure-tests", FILE)


def rows(**conduct):
    times_s, values = simulate_test(validate(Plan, FILE), Conduct(interval_s=900, **conduct))
    return [
        {
            "time": (BEGAN + timedelta(seconds=after)).isoformat(),
            "values": {k: float(v[row]) for k, v in values.items()},
        }
        for row, after in enumerate(times_s.tolist())
    ]


def stream(database, *payloads):
    topic = "pourwatch/v1/pressure-tests/unit-1-initial/readings"
    with database.transaction() as connection:
        refused = routing.take(connection, [Message(topic, orjson.dumps(each), time.time()) for each in payloads])
        pressure_tests.evaluate_next(connection, 0)
    return [each.code for each in refused]


def test_a_streamed_test_passes_only_with_the_signed_findings(api, database, planned):
    everything = rows(watched_after_h=40)
    assert stream(database, *everything[-50::-1], everything[3]) == []
    assert api.get(f"/api/v1{TEST}").json()["result"]["verdict"] == "incomplete"
    signed = posted(api, f"{TEST}/record", FINDINGS)
    assert (signed["result"]["verdict"], signed["dossier"]["state"]) == ("ok", "checked")
    stream(database, everything)  # the instruments go on after the test
    assert api.get(f"/api/v1{TEST}").json()["result"]["verdict"] == "ok"


def test_a_record_cannot_be_accepted_once_its_readings_have_changed(api, site, planned):
    posted(api, f"{TEST}/readings", rows(), 200)
    signed = posted(api, f"{TEST}/record", FINDINGS)["dossier"]
    assert signed["state"] == "checked"
    stiffer = [each | {"calculated_mm": 0.1} if "calculated_mm" in each else each for each in FILE["channels"]]
    assert api.put(f"/api/v1{TEST}", json=FILE | {"channels": stiffer}).json()["changed_since_signing"]
    refused = site.client("supervisor").post(f"/api/v1/records/{signed['records'][0]['id']}/accept")
    assert (refused.status_code, "have changed" in refused.text) == (409, True)


def test_the_findings_lapse_when_the_readings_under_them_change(api, planned):
    posted(api, f"{TEST}/readings", rows()[:-20], 200)
    posted(api, f"{TEST}/record", FINDINGS)
    posted(api, f"{TEST}/readings", rows(), 200)
    after = api.get(f"/api/v1{TEST}").json()
    assert (after["changed_since_signing"], after["result"]["verdict"]) == (True, "incomplete")


def test_too_fast_a_rise_alerts_during_the_test_and_ends_as_a_nonconformance(api, database, planned):
    hasty = rows(rate_pct_per_h=30)
    stream(database, hasty[:12])
    assert [(each["rule"], each["end"]) for each in alerts_of(api, "unit-1-initial")] == [("containment_rate", None)]
    posted(api, f"{TEST}/record", FINDINGS, 409)
    stream(database, hasty)
    dossier = posted(api, f"{TEST}/record", FINDINGS)["dossier"]
    assert [each["finding"]["key"] for each in dossier["nonconformances"]] == ["rate"]
    assert alerts_of(api, "unit-1-initial")[0]["end"] is not None


def test_an_import_is_stored_once_refused_on_a_clash_and_can_be_taken_back(api, planned):
    def upload(text):
        return api.post(f"/api/v1{TEST}/imports", files={"file": ("r.csv", text.encode())})

    text = "time,P\n2020-09-14 08:00,0\n2020-09-14 09:00,50\n"
    assert [upload(text).json()["stored"] for _ in range(2)] == [2, 0]
    assert upload(text.replace("50", "51") + "2020-09-14 10:00,60\n").status_code == 409
    (imported,) = api.get(f"/api/v1{TEST}").json()["imports"]
    assert api.delete(f"/api/v1{TEST}/imports/{imported['id']}").status_code == 204
    assert upload(text.replace("50", "51") + "2020-09-14 10:00,60\n").json()["stored"] == 3


def test_what_cannot_be_stored_is_quarantined(database, planned):
    at = BEGAN.isoformat()
    sent = [{"time": at, "values": values} for values in ({"P": 0, "Q": 1}, {"P": 5}, {"air": "warm"})]
    assert sorted(stream(database, *sent, [1])) == ["conflict", "undecodable", "undecodable", "unknown_channel"]


def test_the_next_test_is_announced_half_a_year_ahead(api, database, planned):
    posted(api, f"{TEST}/readings", rows(), 200)
    for today, expected in ((date(2099, 8, 1), []), (date(2099, 10, 1), ["containment_due"])):
        with database.transaction() as connection:
            pressure_tests.watch_next_tests(connection, today)
        assert [each["rule"] for each in alerts_of(api, "unit-1-initial")] == expected
