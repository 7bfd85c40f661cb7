import json
import math
import tomllib
from datetime import datetime

import pytest

from common.errors import Conflict
from common.text import Text
from monitor import reactions
from tests.site.live import LivePour
from tests.support import EXAMPLES
from tests.watch.cases import AIR, SENSORS, described


@pytest.mark.parametrize("name", ["raft", "cube", "andes-block"])
def test_a_pour_files_content_is_accepted_as_json_once(api, name):
    content = json.loads(
        json.dumps(tomllib.loads((EXAMPLES / f"{name}.toml").read_text("utf-8")), default=datetime.isoformat)
    )
    created = api.post("/api/v1/pours", json=content)
    assert (created.status_code, created.json()["reading_count"]) == (201, 0)
    assert api.post("/api/v1/pours", json=content).status_code == 409
    definition = created.json()["definition"]
    assert api.put(f"/api/v1/pours/{created.json()['id']}", json=definition).json()["definition"] == definition


def test_refusals_name_their_cause(site, api):
    refused = api.post("/api/v1/pours", json=described(thicknes_m=1))
    assert (refused.status_code, "did you mean “thickness_m”" in refused.json()["detail"]) == (422, True)
    assert api.post("/api/v1/pours", json=described("a/#")).status_code == 422
    assert api.post("/api/v1/pours", content=b"{", headers={"content-type": "application/json"}).status_code == 422
    assert [api.get(path).status_code for path in ("/api/v1/pours/none", "/api/v1/nothing", "/api")] == [404] * 3
    stranger = site.client()
    assert stranger.get("/api/v1/pours", headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert stranger.get("/api/v1/nothing").status_code == 404


def test_a_change_made_on_an_old_revision_is_refused(api):
    pour = LivePour(api)
    opened = pour.get()
    api.post(f"{pour.path}/sensors", json=AIR)
    assert api.put(pour.path, params={"revision": opened["revision"]}, json=opened["definition"]).status_code == 409


def test_evidence_cannot_be_removed(api):
    pour = LivePour(api)
    pour.send([40])
    definition = pour.get()["definition"]
    assert "exclude it instead" in api.put(pour.path, json=definition | {"sensors": SENSORS[:1]}).text
    assert api.delete(pour.path).status_code == 409
    assert api.delete(LivePour(api, "mistake").path).status_code == 204


def test_logging_placing_dates_a_planned_pour_and_judges_its_concrete(site, api):
    pour = LivePour(api, hours=30, planned=True, standards=["JGJT492"])
    site.settle()
    assert (pour.get()["state"], pour.alerts()) == ("planned", [])
    api.post(f"{pour.path}/events", json={"kind": "placing", "time": pour.ago(5).isoformat(), "temp_c": 31})
    site.settle()
    assert datetime.fromisoformat(pour.get()["definition"]["pour"]["placed_at"]) == pour.ago(5)
    assert [(a["rule"], a["worst"], a["end"]) for a in pour.alerts()] == [("placing_temp", 31, None)]
    api.post(f"{pour.path}/events", json={"kind": "placing_done", "time": pour.ago(1).isoformat()})
    site.settle()
    assert [datetime.fromisoformat(a["end"]) for a in pour.alerts()] == [pour.ago(1)]


def test_withdrawing_a_mistaken_placing_undoes_it(site, api):
    pour = LivePour(api, planned=True, standards=["JGJT492"])
    placing = {"kind": "placing", "time": pour.ago(5).isoformat(), "temp_c": 51}
    logged = api.post(f"{pour.path}/events", json=placing).json()
    site.settle()
    api.post(f"{pour.path}/events/{logged['id']}/withdraw", json={"reason": "Wrong pour"})
    site.settle()
    assert (pour.get()["state"], pour.alerts()) == ("planned", [])


def test_a_refused_request_leaves_nothing_behind(api, monkeypatch):
    def refuse(*_):
        raise Conflict(Text.verbatim("not now"))

    monkeypatch.setattr(reactions, "named", lambda name: [refuse])  # it runs after the pour has been written
    assert api.post("/api/v1/pours", json=described()).status_code == 409
    assert api.get("/api/v1/pours").json()["total"] == 0


def test_ending_monitoring_ends_silence_and_can_be_withdrawn(site, api):
    pour = LivePour(api)
    pour.send([40, 40.1, 40.2], 120)
    ended = api.post(f"{pour.path}/events", json={"kind": "monitoring_ended", "time": pour.ago(115).isoformat()}).json()
    site.settle()
    assert (pour.get()["state"], pour.alerts()) == ("ended", [])
    api.post(f"{pour.path}/events/{ended['id']}/withdraw", json={"reason": "Wrong pour"})
    site.settle()
    assert (pour.get()["state"], len(pour.alerts(kind="fault"))) == ("unknown", 2)


def cooled(site, api, days, night_c, **about):
    """A day and a half of slow cooling, the surface ending at 30 °C, in air that is 20 °C now."""
    pour = LivePour(api, sensors=[*SENSORS, AIR], hours=24 * days, **about)
    sent = []
    for hour in range(36, -1, -1):
        air_c = 20 - (20 - night_c) * math.sin(hour * math.pi / 24) ** 2
        values = {"top": 30 + hour / 48, "mid": 38 + hour / 24, "air": air_c}
        sent.append({"time": pour.ago(60 * hour).isoformat(), "values": values})
    api.post(f"{pour.path}/readings", json=sent)
    site.settle()
    return pour


def against(pour, what):
    return {
        f["key"]: f"{f['clause']['standard']} {f['clause']['number']}"
        for f in pour.get(f"/removal/{what}")["findings"]
        if f["status"] != "within"
    }


@pytest.mark.parametrize(
    ("days", "night_c", "about", "cover", "forms"),
    [
        (15, 12, {"standards": ["JGJT492", "NPP", "CECS104"]}, {}, {}),
        (13, 12, {"standards": ["JGJT492", "NPP"]}, {"age": "JGJT492 6.5.12"}, {}),
        (6, 12, {"standards": ["CECS104"]}, {"age": "CECS104 12.6.1"}, {}),
        (
            6,
            12,
            {"standards": ["NPP", "JGJT492"], "winter": True},
            {"age": "JGJT492 6.5.12"},
            {"age": "JGJT492 6.5.14"},
        ),
        (15, 9, {"standards": ["NPP"]}, {}, {"surface_air": "NPP 12.2.17"}),
        (15, 10, {"standards": ["GB50496"]}, {}, {}),
        (15, 10, {"standards": ["GB50496", "JGJT492"]}, *[{"surface_air": "JGJT492 6.5.12"}] * 2),
        (15, 12, {"standards": ["ACI301"]}, *[{"core_mean_air": "ACI301 "}] * 2),
    ],
)
def test_the_pour_says_why_cover_or_forms_may_not_come_off(site, api, days, night_c, about, cover, forms):
    pour = cooled(site, api, days, night_c, **about)
    assert (against(pour, "cover"), against(pour, "forms")) == (cover, forms)
    assert pour.get("/removal/cover")["status"] == ("beyond" if cover else "within")


def test_young_concrete_or_missing_air_never_reads_as_may_come_off(site, api):
    pour = LivePour(api)
    pour.send([31, 32, 33])
    site.settle()
    assert pour.get("/removal/cover")["status"] == "unknown"
    assert set(against(pour, "cover")) == {"surface_air", "past_peak", "inside_limits"}
