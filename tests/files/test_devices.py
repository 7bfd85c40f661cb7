from datetime import UTC, datetime

import orjson
import pytest

from db.quarantine import Message
from ingest import routing
from tests.files.test_decoders import CHIRPSTACK, NOW, chirpstack, iso


def at(minutes):
    return iso(NOW + 60 * minutes, "Z")


def make_pour(api, name, placed_at=None, sensors=("top", "mid")):
    about = {"id": name, "placed_at": placed_at or at(0), "timezone": "Asia/Shanghai", "thickness_m": 2}
    listed = [{"id": each, "role": "surface" if each == "top" else "core"} for each in sensors]
    assert api.post("/api/v1/pours", json={"pour": about, "sensors": listed}).status_code == 201


def values(api, pour, sensor="mid"):
    return [
        each["value_c"] for each in api.get(f"/api/v1/pours/{pour}/readings", params={"sensor": sensor}).json()["items"]
    ]


def publish(site, topic, payload, received_s=NOW + 86400, retained=False):
    with site.database.transaction() as connection:
        return routing.take(
            connection,
            [Message(topic, payload if isinstance(payload, bytes) else orjson.dumps(payload), received_s, retained)],
        )


def send(site, *minutes):
    """The logger reads 30 °C plus a degree for each minute."""
    for minute in minutes:
        assert not publish(site, CHIRPSTACK, chirpstack({"TempC1": 30 + minute}, NOW + 60 * minute))


def device(api):
    (found,) = api.get("/api/v1/devices").json()["items"]
    return found


def bind(api, pour, minute, channel="TempC1", **more):
    new = {"pour": pour, "sensors": {channel: "mid"}, "start": at(minute)} | more
    return api.post(f"/api/v1/devices/{device(api)['id']}/bindings", json=new)


@pytest.fixture
def pours(api):
    for name in "ab":
        make_pour(api, name)


def test_readings_wait_until_bound_and_a_backlog_does_not_replace_the_latest(site, api, pours):
    send(site, 1, 3, 3, 2)
    (channel,) = device(api)["channels"]
    assert (channel["name"], channel["value_c"], channel["waiting"], channel["pour"]) == ("TempC1", 33, 3, None)
    assert bind(api, "a", 2).json()["taken_in"] == 2
    assert bind(api, "a", 2).json()["taken_in"] == 0
    send(site, 4)
    assert values(api, "a") == [32, 33, 34]
    assert [(each["waiting"], each["sensor"]) for each in device(api)["channels"]] == [(1, "mid")]
    (conflict,) = publish(site, CHIRPSTACK, chirpstack({"TempC1": 9}, NOW + 240))
    assert (conflict.code, values(api, "a")[-1]) == ("conflict", 34)


def test_a_logger_moves_on_without_changing_the_last_pour(site, api, pours):
    send(site, 1, 3)
    bind(api, "a", 0)
    assert bind(api, "b", 5).status_code == 201
    send(site, 5, 6, 2)  # the last is late, and belongs to the first pour
    assert (values(api, "a"), values(api, "b")) == ([31, 32, 33], [35, 36])


def test_a_backdated_move_needs_a_supervisor_to_take_readings_back(site, api, pours):
    send(site, 1, 2, 3)
    bind(api, "a", 0)
    inspector = site.client("inspector")
    refused = bind(inspector, "b", 2)
    assert (refused.status_code, values(api, "a")) == (409, [31, 32, 33])
    assert "a already has 2 readings" in refused.json()["detail"]
    assert bind(inspector, "b", 2, take_back=True).status_code == 403
    assert bind(api, "b", 0, take_back=True).status_code == 409
    assert bind(api, "b", 2, take_back=True).status_code == 201
    assert (values(api, "a"), values(api, "b")) == ([31], [32, 33])


def test_undoing_a_binding_leaves_readings_from_elsewhere(site, api, pours):
    send(site, 1, 2)
    api.post("/api/v1/pours/a/readings", json={"time": at(2), "values": {"mid": 32}})
    (binding,) = bind(api, "a", 0).json()["bindings"]
    assert api.delete(f"/api/v1/devices/{binding['device_id']}").status_code == 409
    assert api.delete(f"/api/v1/bindings/{binding['id']}").status_code == 204
    assert (values(api, "a"), device(api)["channels"][0]["waiting"]) == ([32], 2)
    assert api.delete(f"/api/v1/devices/{binding['device_id']}").status_code == 204


def test_readings_wait_after_a_binding_or_the_monitoring_ends(site, api, pours):
    send(site, 1)
    (binding,) = bind(api, "a", 0).json()["bindings"]
    event = api.post("/api/v1/pours/a/events", json={"kind": "monitoring_ended", "time": at(2)}).json()
    send(site, 3)
    assert values(api, "a") == [31]
    assert api.post(f"/api/v1/pours/a/events/{event['id']}/withdraw", json={"reason": "too soon"}).is_success
    assert api.post(f"/api/v1/bindings/{binding['id']}/end", json={"end": at(4)}).is_success
    send(site, 4)
    assert (values(api, "a"), device(api)["channels"][0]["waiting"]) == ([31, 33], 1)


def test_a_retained_value_without_a_time_is_shown_but_is_no_reading(site, api):
    publish(site, "node/sensor/core/state", b"41.5", retained=True)
    assert [(each["value_c"], each["time"], each["waiting"]) for each in device(api)["channels"]] == [(41.5, None, 0)]
    api.put(f"/api/v1/devices/{device(api)['id']}", json={"ignored": True})
    publish(site, "node/sensor/core/state", b"42")
    assert device(api)["channels"][0]["waiting"] == 0


def test_a_mapping_and_a_zone_release_what_was_quarantined(site, api, pours):
    (held,) = publish(site, "gw/7", {"at": "2026-07-14 16:01:00", "d": {"p1": 405}})
    assert held.code == "unknown_topic"
    mapping = {"id": "gw", "topic": "gw/+", "values": ["$.d.*"], "time": "$.at", "scale": 0.1}
    assert api.put("/api/v1/mappings", json=mapping).is_success
    site.settle()
    assert [each["code"] for each in api.get("/api/v1/quarantine").json()["items"]] == ["no_zone"]
    api.put(f"/api/v1/devices/{device(api)['id']}", json={"timezone": "Asia/Shanghai"})
    site.settle()
    assert "did you mean “d.p1”" in bind(api, "a", 0, "p1").json()["detail"]
    bind(api, "a", 0, "d.p1")
    (reading,) = api.get("/api/v1/pours/a/readings").json()["items"]
    assert (datetime.fromisoformat(reading["time"]), reading["value_c"]) == (
        datetime.fromtimestamp(NOW + 60, UTC),
        40.5,
    )
    assert api.get("/api/v1/quarantine").json()["total"] == 0
