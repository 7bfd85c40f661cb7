import json
from datetime import datetime, timedelta

import pytest

from db.quarantine import Message
from ingest import routing
from tests.site.live import LivePour
from tests.watch.cases import described, message


def held(api):
    return api.get("/api/v1/quarantine").json()["items"]


def test_a_repeat_is_stored_once_and_a_different_value_is_reported(api):
    pour = LivePour(api)
    assert pour.send([40, 41]) == {"stored": 4, "repeated": 0, "quarantined": []}
    assert pour.send([40, 41]) == {"stored": 0, "repeated": 4, "quarantined": []}
    (reason,) = pour.send([40, 45])["quarantined"]
    assert "mid already has 41.0 °C" in reason
    assert pour.get()["reading_count"] == 4
    assert [each["value_c"] for each in pour.get("/readings?sensor=mid")["items"]] == [40, 41]


@pytest.mark.parametrize(
    ("payload", "stored", "reason"),
    [
        (b"\xff\xfe31.2\x00", 0, "not JSON"),
        (b"[" * 5000, 0, "not JSON"),
        (b"31.2", 0, "Expected an object"),
        (b'{"values": {"mid": 40}}', 0, "has no time"),
        (b'{"time": "last night", "values": {"mid": 40}}', 0, "not an ISO 8601 time"),
        (b'{"time": "1970-01-01T00:02:00Z", "values": {"mid": 40}}', 0, "clock may have restarted"),
        (b'{"time": "AHEAD", "values": {"mid": 40}}', 0, "min ahead"),
        (b'{"time": "NOW", "values": {"mid": 40, "mdi": 41}}', 1, "no sensor “mdi”"),
        (b'{"time": "NOW", "values": {"mid": 40, "a\\u0000\\ud800": 41}}', 1, "no sensor"),
        (b'{"time": "NOW", "values": {"mid": NaN, "top": 30}}', 1, "not a number"),
        (b'{"time": "NOW", "values": {"mid": true, "top": "30.5"}}', 1, "not a number"),
        (b'[{"time": "NOW", "values": {"mid": 40}}, 7]', 1, "Expected an object"),
    ],
)
def test_what_cannot_be_stored_is_quarantined_with_its_reason_and_holds_up_nothing(site, api, payload, stored, reason):
    pour = LivePour(api)
    for word, minutes in ((b"NOW", 0), (b"AHEAD", -30)):
        payload = payload.replace(word, pour.ago(minutes).isoformat().encode())
    payloads = [
        json.dumps(pour.messages([39], 20)).encode(),
        payload,
        payload,
        json.dumps(pour.messages([39], 10)).encode(),
    ]
    with site.database.transaction() as connection:
        routing.take(connection, [Message(pour.get()["topic"], each, pour.now.timestamp()) for each in payloads])
    (kept,) = held(api)
    assert reason in kept["reason"]
    assert (kept["size"], pour.get()["reading_count"]) == (len(payload), 4 + stored)


def test_readings_that_came_before_their_pour_or_sensor_are_taken_in_once_it_exists(site, api):
    early = Message("pourwatch/v1/pours/late/readings", json.dumps(message(5, mid=21, extra=22)).encode(), 1.79e9)
    with site.database.transaction() as connection:
        routing.take(connection, [early])
    assert [each["code"] for each in held(api)] == ["unknown_pour"]
    api.post("/api/v1/pours", json=described("late"))
    site.settle()
    assert [each["code"] for each in held(api)] == ["unknown_sensor"]
    api.post("/api/v1/pours/late/sensors", json={"id": "extra", "role": "core", "station": "S1"})
    site.settle()
    assert (held(api), api.get("/api/v1/pours/late").json()["reading_count"]) == ([], 2)


def test_a_time_without_an_offset_is_site_time_unless_the_clocks_change_then(api):
    api.post("/api/v1/pours", json=described("berlin", timezone="Europe/Berlin"))
    sent = [{"time": time, "values": {"mid": 30}} for time in ("2026-07-01T09:00:00", "2026-10-25T02:30:00")]
    answer = api.post("/api/v1/pours/berlin/readings", json=sent).json()
    assert "where the clocks change" in answer["quarantined"][0]
    assert [r["time"] for r in api.get("/api/v1/pours/berlin/readings").json()["items"]] == ["2026-07-01T07:00:00Z"]


def test_a_thinned_chart_keeps_the_peak_at_its_time_and_leaves_out_fault_codes(site, api):
    pour = LivePour(api, hours=24 * 21)
    cores = [40 + 0.01 * (n % 7) for n in range(2880)]
    cores[1234], cores[2000] = 43.5, -127
    pour.send(cores)
    site.settle()
    points = pour.get("/chart?station=S1")["@mid"]
    assert len(points) < 1000
    assert max(points, key=lambda point: point[1]) == [pour.ago(10 * (2879 - 1234)).timestamp(), 43.5]
    assert min(value for _, value in points) == 40
    assert points[-1][0] >= pour.ago(10).timestamp()
    hours = pour.get("/readings/hourly?sensor=mid&limit=1000")["items"]
    assert (sum(hour["count"] for hour in hours), min(hour["low_c"] for hour in hours)) == (2880, -127)


def test_lists_are_paged(api):
    pour = LivePour(api)
    pour.send([40, 41, 42, 43, 44])
    page = pour.get("/readings?sensor=mid&limit=2&offset=2")
    assert ([each["value_c"] for each in page["items"]], page["total"]) == ([42, 43], 5)
    assert datetime.fromisoformat(page["items"][0]["time"]) == pour.now - timedelta(minutes=20)
