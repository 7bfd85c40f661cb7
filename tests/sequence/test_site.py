"""Plans on the server: adoption, alerts and replanning, through the API on a real database."""

import csv
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from icalendar import Calendar
from pydantic_core import to_jsonable_python

from monitor.placement import watching
from tests.sequence.slabs import grid

PLANS = "/api/v1/placement-plans"
# Where it is about noon, so that the day cannot turn during a test.
ZONE = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
TODAY = datetime.now(ZoneInfo(ZONE)).date()
COLD = {"low_temperature_closing": True}


def on(days):
    return (TODAY + timedelta(days)).isoformat()


def at(days, hour=8):
    return datetime.combine(TODAY + timedelta(days), time(hour), ZoneInfo(ZONE)).isoformat()


def strip(start, tables=None, **schedule):
    """B1 and B3 are open, on the first two days, and B2 closes 8 days after the first."""
    data = grid(3, 1, start=TODAY + timedelta(start), **schedule) | (tables or {})
    data["slab"]["timezone"] = ZONE
    return to_jsonable_python(data)


def adopted(api, data):
    assert api.post(PLANS, json=data).status_code == 201
    answer = api.post(f"{PLANS}/s/adopt")
    assert answer.status_code == 200, answer.text
    return answer.json()


def log(api, block, kind, when, **more):
    answer = api.post(f"/api/v1/pours/s-{block}/events", json={"kind": kind, "time": when, **more})
    assert answer.status_code == 201, answer.text


def pour(api, block):
    return api.get(f"/api/v1/pours/s-{block}").json()["definition"]


def standing(api, state="open"):
    found = api.get("/api/v1/alerts", params={"state": state}).json()["items"]
    return [(a["pour"], a["kind"], a["rule"], a["worst"]) for a in found if a["source"].startswith("placement")]


def test_adopting_creates_a_planned_pour_for_each_block(api):
    api.post("/api/v1/projects", json={"id": "tower", "timezone": "Asia/Shanghai"})
    data = grid(3, 1, start=date(2126, 7, 1)) | {"concrete": {"grade": "C35", "closing_grade": "C40"}}
    data["slab"]["project"] = "tower"
    adopted(api, to_jsonable_python(data))
    closing = pour(api, "B2")
    assert closing["pour"]["placed_at"] == "2126-07-09T08:00:00+08:00"
    assert [closing["pour"][key] for key in ("planned", "project", "length_m")] == [True, "tower", 36]
    assert (closing["mix"]["grade"], len(closing["sensors"])) == ("C40", 4)
    assert api.post(f"{PLANS}/s/adopt").status_code == 409
    assert api.put(f"{PLANS}/s", json=to_jsonable_python(data)).status_code == 409
    assert api.get(PLANS).json()["items"][0]["blocks"] == 3
    assert api.delete(f"{PLANS}/s").status_code == 204
    assert api.get("/api/v1/pours").json()["items"] == []


def test_an_impossible_draft_is_kept_to_be_mended(api):
    draft = api.post(PLANS, json=strip(1, pinned={"B1": on(1), "B2": on(2)})).json()
    assert [each["kind"] for each in draft["result"]["conflicts"]] == ["pinned", "pinned", "joint"]
    assert api.post(f"{PLANS}/s/adopt").status_code == api.get(f"{PLANS}/s/schedule.csv").status_code == 409
    assert api.put(f"{PLANS}/s", json=strip(1)).json()["result"]["verdict"] == "ok"
    assert api.post(f"{PLANS}/s/adopt", json={"revision": draft["revision"]}).status_code == 409


def test_a_plan_that_fails_a_check_is_adopted_only_with_a_reason(api):
    api.post(PLANS, json=strip(1, {"blocks": [{"date": on(1)}]}))
    assert api.post(f"{PLANS}/s/adopt").status_code == 422
    assert api.post(f"{PLANS}/s/adopt", json={"reason": "calculation 12"}).json()["reason"] == "calculation 12"


def test_a_clash_with_an_existing_pour_adopts_nothing(api):
    api.post("/api/v1/pours", json={"pour": {"id": "s-B3", "placed_at": at(-1), "thickness_m": 1}})
    api.post(PLANS, json=strip(1))
    assert api.post(f"{PLANS}/s/adopt").status_code == 409
    assert api.get("/api/v1/pours").json()["total"] == 1
    assert api.get(f"{PLANS}/s").json()["adopted_at"] is None


def test_a_viewer_may_try_a_plan_but_not_store_one(site):
    viewer = site.client("viewer")
    assert viewer.post(f"{PLANS}/trial", json=strip(1)).json()["timing"]["days"] == 8
    assert viewer.post(PLANS, json=strip(1)).status_code == 403


def test_keeping_to_the_plan_raises_nothing_whatever_the_hour(api):
    adopted(api, strip(-8))
    log(api, "B1", "placing", at(-8))
    log(api, "B3", "placing", at(-7, 14))
    log(api, "B3", "placing_done", at(-7, 23))
    assert [block["state"] for block in api.get(f"{PLANS}/s").json()["blocks"]] == ["cast", "due", "cast"]
    log(api, "B2", "placing", at(0, 6))
    assert standing(api) == []
    assert api.delete(f"{PLANS}/s").status_code == 409


def test_a_slip_warns_and_replanning_clears_it(api):
    adopted(api, strip(-4))
    log(api, "B1", "placing", at(-4))
    log(api, "B3", "placing", at(-2))
    log(api, "B3", "placing_done", at(-1, 2))
    assert standing(api) == [("s-B2", "warning", "block_gap", 5)]
    proposal = api.post(f"{PLANS}/s/proposal").json()
    assert proposal["result"]["moves"] == [{"block": "B2", "before": on(4), "after": on(6)}]
    assert pour(api, "B2")["pour"]["placed_at"].startswith(on(4))
    assert api.post(f"{PLANS}/s/replan", json={"basis": proposal["basis"]}).status_code == 200
    assert datetime.fromisoformat(pour(api, "B2")["pour"]["placed_at"]) == datetime.fromisoformat(at(6))
    assert standing(api) == []
    rows = csv.DictReader(api.get(f"{PLANS}/s/schedule.csv").content.decode("utf-8-sig").splitlines())
    assert [(row["block"], row["end_date"]) for row in rows] == [("B1", on(-4)), ("B3", on(-1)), ("B2", on(6))]
    events = Calendar.from_ical(api.get(f"{PLANS}/s/schedule.ics").content).events
    assert [event.start.isoformat() for event in events] == [on(-4), on(-2), on(6)]


def test_a_block_falls_due_beside_a_neighbour_that_was_never_cast(site, api, monkeypatch):
    adopted(api, strip(0))
    assert standing(api) == []
    monkeypatch.setattr("monitor.placement.standing.today", lambda stored: TODAY + timedelta(6))
    watching.judge_all(site.database)
    watching.judge_all(site.database)
    assert standing(api) == [("s-B2", "warning", "block_gap", 2)]


def test_casting_too_soon_is_a_breach_until_the_log_is_put_right(api):
    adopted(api, strip(-8))
    log(api, "B1", "placing", at(-8))
    log(api, "B3", "placing", at(-7))
    log(api, "B2", "placing", at(-1))
    assert standing(api) == []
    assert ("s-B2", "breach", "block_gap", 6) in standing(api, "unacknowledged")
    described = pour(api, "B2")
    described["pour"]["placed_at"] = at(0)
    api.put("/api/v1/pours/s-B2", json=described)
    assert standing(api, "withdrawn") == [("s-B2", "breach", "block_gap", 6)]


def test_a_breach_stands_while_the_neighbour_is_young(api):
    adopted(api, strip(-3))
    log(api, "B1", "placing", at(-3))
    log(api, "B2", "placing", at(0))
    assert sorted(standing(api)) == [("s-B2", "breach", "block_gap", 3), ("s-B3", "warning", "block_gap", 0)]


@pytest.mark.parametrize(
    ("schedule", "fresh", "raised"),
    [
        (COLD, {"temp_c": 19}, []),
        (COLD, {"temp_c": 19.5}, [("s-B2", "breach", "closing_temp", 2.5)]),
        (COLD, {}, [("s-B2", "warning", "closing_temp", None)]),
        ({}, {"temp_c": 28}, []),
    ],
)
def test_a_closing_block_must_be_3_degrees_cooler_than_its_coolest_neighbour(api, schedule, fresh, raised):
    adopted(api, strip(-8, {"concrete": {"grade": "C35", "placing_temp_c": 25}}, **schedule))
    log(api, "B1", "placing", at(-8), temp_c=25)
    log(api, "B3", "placing", at(-7), temp_c=21)
    log(api, "B3", "fresh_concrete", at(-7, 10), temp_c=23)
    log(api, "B2", "placing", at(0), **fresh)
    assert standing(api) == raised


def test_a_lower_grade_warns_before_casting_and_is_a_breach_after(api):
    adopted(api, strip(-8, {"concrete": {"grade": "C35"}}, **COLD))
    log(api, "B1", "placing", at(-8), temp_c=25)
    log(api, "B3", "placing", at(-7), temp_c=25)
    api.put("/api/v1/pours/s-B2", json=pour(api, "B2") | {"mix": {"grade": "C30"}})
    assert standing(api) == [("s-B2", "warning", "closing_grade", -5)]
    log(api, "B2", "placing", at(0), temp_c=20)
    assert standing(api) == [("s-B2", "breach", "closing_grade", -5)]


def test_a_replan_takes_delays_and_days_off_and_restores_a_removed_pour(api):
    adopted(api, strip(-1))
    log(api, "B1", "placing", at(-1))
    api.delete("/api/v1/pours/s-B2")
    blocks = api.post(f"{PLANS}/s/replan", json={"ready": {"B3": on(2)}, "holidays": [on(9)]}).json()["blocks"]
    assert [(each["pour"], each["date"]) for each in blocks] == [("s-B1", on(-1)), ("s-B2", on(10)), ("s-B3", on(2))]


def test_a_proposal_is_refused_once_the_site_has_moved_on(api):
    adopted(api, strip(-1))
    basis = api.post(f"{PLANS}/s/proposal").json()["basis"]
    log(api, "B1", "placing", at(-1))
    assert api.post(f"{PLANS}/s/replan", json={"basis": basis}).status_code == 409
    for slip in ({"ready": {"B1": on(3)}}, {"ready": {"B9": on(3)}}, {"start": on(-1)}):
        assert api.post(f"{PLANS}/s/replan", json=slip).status_code == 422


def test_each_block_shows_its_pours_temperature_state(site, api):
    adopted(api, strip(-1))
    log(api, "B1", "placing", at(-1), temp_c=20)
    now = datetime.now(UTC)
    values = {"top": 30, "mid": 60, "bottom": 45, "air": 20}
    readings = [{"time": (now - timedelta(minutes=ago)).isoformat(), "values": values} for ago in (10, 5, 0)]
    assert api.post("/api/v1/pours/s-B1/readings", json=readings).is_success
    site.settle()
    first, second, _third = api.get(f"{PLANS}/s").json()["blocks"]
    assert (first["temperature"], first["core_surface_c"], second["temperature"]) == ("breach", 30, None)
