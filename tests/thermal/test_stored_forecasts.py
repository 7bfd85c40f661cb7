"""The job, its alerts, the API and the pages, on a real database."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from monitor.forecasting import running
from simulators import probes
from tests.fixtures.site import draw
from tests.thermal.pours import raft
from thermal.series import moment

POUR = "/api/v1/pours/raft-a"
SPECIMENS = [{"age_d": d, "strength_mpa": mpa} for d, mpa in ((1, 6), (3, 18), (7, 29), (28, 42))]


class Live:
    """A raft on the server that is ``age_h`` old now, whose readings are sent bit by bit."""

    def __init__(self, site, age_h, **tables):
        self.site, self.api = site, site.client("admin")
        about = {"placed_at": moment(int(time.time()) - age_h * 3600), "standards": []}
        self.pour = raft(
            {"limits": {"core_surface_c": 25}, "cover": None} | tables, pour=about, mix={"specimens": SPECIMENS}
        )
        self.raft = probes.Raft(self.pour, lambda _time_s: 15.0, 6.0, rise_c=50)
        assert self.api.post("/api/v1/pours", json=self.pour.model_dump(mode="json")).status_code == 201

    def time(self, hours):
        return self.pour.pour.placed_at + timedelta(hours=hours)

    def until(self, hours):
        sent = list(self.raft.messages(self.time(hours).timestamp(), 300))
        assert self.api.post(f"{POUR}/readings", json=sent).is_success
        return self.work()

    def work(self):
        self.site.settle()
        return running.run_due(self.site.database, budget_s=600)

    def alerts(self, **wanted):
        found = self.api.get("/api/v1/alerts", params={"pour": "raft-a"}).json()["items"]
        return [each for each in found if wanted.items() <= each.items()]

    def post(self, action, role="supervisor", **values):
        return self.site.signed_in(role).post(f"/actions/{action}", data={"pour": "raft-a"} | values)


def test_one_forecast_alert_comes_before_the_breach_and_ends_once_the_advice_is_taken(site):
    live = Live(site, 40)
    assert "Nothing has been worked out" in live.api.get(f"{POUR}/forecast").json()["detail"]
    live.until(26)
    (alert,) = live.alerts(kind="forecast")
    assert (alert["rule"], alert["end"], alert["quiet"]) == ("core_surface", None, False)
    assert "likely to pass 25.0 °C in about" in alert["title"]
    assert "One more 20 mm blanket holds it at" in alert["advice"]

    live.until(27)
    live.raft.top_w_m2k = 1 / (1 / 6 + 0.4)
    event = {"kind": "cover_on", "time": live.time(27).isoformat(), "cover": {"top_w_m2k": 1.8}}
    assert live.api.post(f"{POUR}/events", json=event).status_code == 201
    live.until(32)
    assert [(each["id"], each["end"]) for each in live.alerts(kind="forecast")] == [(alert["id"], None)]
    live.until(38)
    (ended,) = live.alerts(kind="forecast")
    assert ended["end"] is not None
    assert not live.alerts(kind="breach")

    earliest = live.api.get(f"{POUR}/forecasts").json()["items"][-1]
    assert (datetime.fromisoformat(earliest["time"]), earliest["hours_compared"]) == (live.time(26), 12)
    assert 0 < earliest["mean_error_c"] < 5
    assert len(live.api.get(f"{POUR}/forecasts/{earliest['id']}").json()["sensors"]["mid"]) == 72
    assert (
        "Back to the latest"
        in draw(site.signed_in("viewer"), "/pours/raft-a/forecast", f"?forecast={earliest['id']}").text
    )


def test_a_pour_is_forecast_again_only_when_readings_or_settings_have_moved(site):
    live = Live(site, 12)
    assert [live.until(10), live.work(), live.until(10.1), live.until(10.3)] == [1, 0, 0, 1]
    points = [{"time": live.time(hours).isoformat(), "air_c": -10} for hours in range(12, 90, 3)]
    assert site.client("viewer").put(f"{POUR}/weather", json={"points": points}).status_code == 403
    assert live.api.put(f"{POUR}/weather", json={"points": points}).status_code == 200
    assert live.work() == 1
    assert live.api.get(f"{POUR}/forecast").json()["sensors"]["air"][30]["value_c"] == pytest.approx(-10, abs=1)
    assert live.api.get(f"{POUR}/forecasts").json()["total"] == 2


def test_ending_the_monitoring_ends_the_forecast_alert_and_old_readings_wake_nobody(site):
    live = Live(site, 500)
    live.until(26)
    assert [each["quiet"] for each in live.alerts(kind="forecast", end=None)] == [True]
    live.api.post(f"{POUR}/events", json={"kind": "monitoring_ended", "time": datetime.now(UTC).isoformat()})
    assert not live.alerts(kind="forecast", end=None)


def test_a_forecast_that_fails_keeps_its_alert_and_blocks_no_other_pour(site, monkeypatch):
    live = Live(site, 30)
    live.until(26)
    monkeypatch.setattr("thermal.forecast.engine.forecast", lambda *_given, **_named: 1 / 0)
    assert [live.until(27), live.work()] == [1, 0]
    assert "failed on the server" in live.api.get(f"{POUR}/forecast").json()["detail"]
    assert len(live.alerts(kind="forecast", end=None)) == 1


def test_measured_stress_raises_a_breach_or_on_an_assumed_base_a_warning(site):
    live = Live(site, 400, restraint={"cx_n_mm3": 1.5})
    live.raft.top_w_m2k, live.raft.air_c = 20.0, lambda _time_s: 0.0
    live.until(400)
    (station,) = live.api.get(f"{POUR}/stress").json()["stations"]
    (alert,) = live.alerts(rule="restraint_stress")
    first = next(
        i for i, stress in enumerate(station["restraint_stress_mpa"]) if stress > station["allowed_stress_mpa"][i]
    )
    assert (alert["kind"], datetime.fromisoformat(alert["start"])) == ("breach", live.time(first))
    assert live.api.get(f"{POUR}/maturity").json()["coldest"]["sensor"] == "top"
    viewer = site.signed_in("viewer")
    assert "MPa of margin" in draw(viewer, "/pours/raft-a/stress").text
    assert "NPP 12.2.16" in draw(viewer, "/pours/raft-a/strength").text

    assert live.post("thermal.save", **{"restraint.cx_n_mm3": ""}).status_code == 200
    live.work()
    assert [each["kind"] for each in live.alerts(rule="restraint_stress")] == ["warning"]
    assert live.post("thermal.save", **{"mix.grade": ""}).status_code == 200
    live.work()
    assert len(live.alerts(rule="restraint_stress", end=None)) == 1


def test_the_api_runs_the_code_method_and_names_what_is_missing(api):
    content = raft().model_dump(mode="json")
    assert api.post("/api/v1/thermal", json=content).json()["peak_c"] == pytest.approx(62.73, abs=0.02)
    refused = api.post("/api/v1/thermal", json=content | {"mix": None})
    assert (refused.status_code, refused.json()["detail"]) == (422, "mix.cement_kg: is required for this calculation")


def test_forms_change_only_what_they_show(site):
    live = Live(site, 5)
    layers = {"cover.layers.0.material": "xps", "cover.layers.0.thickness_mm": "30"}
    change = {"cover.changes.0.age_h": "240", "cover.changes.0.layers.0.thickness_mm": "0"}
    assert live.post("thermal.save", "inspector", **layers).status_code == 403
    assert live.post("thermal.save", series="0 20\n24, -3", **layers, **change).status_code == 200
    assert live.post("strength.save", **{"mix.targets.0.strength_mpa": "30"}).status_code == 200
    assert live.post("forecast.cover", "inspector", **layers).status_code == 200
    assert live.post("forecast.weather", "inspector", _unit="F", **{"low:1": "23"}).status_code == 200
    saved = live.api.get(POUR).json()["definition"]
    assert saved["mix"] == live.pour.mix.model_dump() | {"targets": [{"strength_mpa": 30, "name": ""}]}
    assert (saved["cover"]["layers"][0]["material"], saved["cover"]["changes"][0]["layers"]) == ("xps", [])
    assert [point["air_c"] for point in saved["weather"]["series"]] == [20, -3]
    assert saved["events"][0]["cover"]["layers"] == saved["cover"]["layers"]
    (point,) = live.api.get(f"{POUR}/weather").json()["points"]
    assert (point["time"][11:], point["air_c"]) == ("05:00:00+08:00", -5)
    assert "two numbers" in live.post("thermal.save", series="warm").json()["error"]
