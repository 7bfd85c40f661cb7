import time
from datetime import UTC, datetime, timedelta

import orjson
import pytest
from pytest import approx

from db.quarantine import Message
from ingest import routing
from monitor.prestress import following, tendons
from monitor.prestress.jacks import topic_of
from simulators.jacks import Rig, simulate
from tests.prestress.tendons import CASE, ago, alerts_of, certificate, described, design, posted, ready
from tests.support import EXAMPLES

STAGES = [*CASE["stages"][:2], CASE["stages"][2] | {"hold_s": 20}]
SIMULATION = simulate(design(hold_s=20).tendon, Rig(ramp_pct_per_s=2))


def by_hand(api, name="T1", days_ago=2, stages=STAGES, status=201):
    typed = {"time": ago(days=days_ago), "jacks": [f"{name}-A"], "stages": stages}
    return posted(api, f"/tendons/{name}/stressing/by-hand", typed, status)


def logged(api, kind, days_ago=1, name="T1", status=201, **values):
    return posted(api, f"/tendons/{name}/log", {"kind": kind, "time": ago(days=days_ago), **values}, status)


def unmet(tendon, part="stressing"):
    return {each["key"]: each["status"] for each in tendon["parts"][part]["findings"] if each["status"] != "within"}


def deliver(database, jack, *payloads):
    """As the consumer and the evaluator would. Returns the codes of what was quarantined."""
    bodies = [each if isinstance(each, bytes) else orjson.dumps(each) for each in payloads]
    with database.transaction() as connection:
        refused = routing.take(connection, [Message(topic_of(jack), body, time.time()) for body in bodies])
        following.follow_changes(connection, 0)
    return [each.code for each in refused]


def samples(until_s=float("inf"), minutes_ago=10):
    began = datetime.now(UTC) - timedelta(minutes=minutes_ago)
    return [payload for after_s, _, payload in SIMULATION.payloads(began) if after_s < until_s]


def start(api, name="T1", jack="T1-A", minutes_ago=11, status=201):
    return posted(
        api, f"/tendons/{name}/stressing/start", {"jacks": [jack], "began_at": ago(minutes=minutes_ago)}, status
    )


def test_a_tendon_goes_from_threaded_to_sealed_and_each_record_is_signed(api):
    ready(api)
    stressed = by_hand(api)
    assert (stressed["state"], stressed["stressing"]["measured_mm"]) == ("stressed", approx(332.6, abs=0.05))
    assert unmet(stressed) == dict.fromkeys(["draw_in_A", "failed_strands", "broken_wires"], "unknown")
    logged(api, "lock_off", draw_in_a_mm=5, failed_strands=0)
    logged(api, "leak_test", 1.5, passed=True)
    logged(api, "grouting", duration_min=30, pressure_mpa=0.7, volume_l=280, liner_sound=True)
    assert logged(api, "sealing", 0, protrusion_mm=35, method="cap", rust_proofed=True)["state"] == "sealed"
    for part in ("stressing", "grouting", "sealing"):
        assert posted(api, f"/tendons/T1/records/{part}", {})["parts"][part]["dossier"]["state"] == "checked"
    assert alerts_of(api, "T1") == []


def test_steps_out_of_turn_are_refused_and_nothing_is_stored(api):
    ready(api)
    grout = {"duration_min": 30, "pressure_mpa": 0.7, "volume_l": 280}
    assert "before stressing" in logged(api, "grouting", status=409, **grout)["detail"]
    assert "before threading" in by_hand(api, days_ago=5, status=409)["detail"]
    assert "nothing to sign" in posted(api, "/tendons/T1/records/stressing", {}, 409)["detail"]
    assert "not come yet" in logged(api, "leak_test", -1, passed=True, status=422)["detail"]
    assert "stages[2].stroke_mm" in by_hand(api, stages=[STAGES[0], STAGES[1] | {"stroke_mm": 1}], status=422)["detail"]
    assert api.get("/api/v1/tendons/T1").json()["state"] == "threaded"


def test_a_failed_check_becomes_a_nonconformance_on_signing(api):
    ready(api, standard="GB50204")
    by_hand(api)
    dossier = posted(api, "/tendons/T1/records/stressing", {})["parts"]["stressing"]["dossier"]
    assert [each["finding"]["key"] for each in dossier["nonconformances"]] == ["elongation"]


def test_stressing_out_of_the_designs_order_is_recorded_and_reported(api):
    ready(api, "first", order=1)
    ready(api, "other", order=1, structure="Dome")
    ready(api, order=2)
    finding = next(f for f in by_hand(api)["parts"]["stressing"]["findings"] if f["key"] == "stressing_order")
    assert (finding["status"], finding["note"]) == ("beyond", "These come first: first")
    assert [each["rule"] for each in alerts_of(api, "T1")] == ["stressing_checks"]


def test_a_record_keeps_the_calibration_it_used(api):
    ready(api)
    stages = [{"pressure_mpa": (each["force_kn"] + 20) / 96, "stroke_mm": each["stroke_mm"]} for each in STAGES]
    by_hand(api, stages=stages)
    posted(api, "/calibrations", certificate("T1-A", ago(days=10)[:10], slope=105))
    after = logged(api, "lock_off", failed_strands=0)
    assert after["stressing"]["ends"][0]["force_kn"] == approx(4100)
    assert api.get("/api/v1/tendons/T1/card?jack=T1-A").json()["items"][-1]["pressure_mpa"] == approx(4120 / 105)


def test_a_change_after_signing_shows_and_needs_a_reason(api):
    ready(api)
    by_hand(api)
    record = posted(api, "/tendons/T1/records/stressing", {})["parts"]["stressing"]["dossier"]["records"][0]
    assert logged(api, "lock_off", draw_in_a_mm=5, failed_strands=0)["parts"]["stressing"]["changed_since_signing"]
    posted(api, "/tendons/T1/records/stressing", {"follows": record["id"]}, 422)
    again = posted(api, "/tendons/T1/records/stressing", {"follows": record["id"], "reason": "Anchors checked"})
    assert (again["parts"]["stressing"]["changed_since_signing"], unmet(again)) == (False, {})


def test_a_record_is_accepted_only_while_it_says_what_the_data_say(api, site):
    def signed(**signing):
        dossier = posted(api, "/tendons/T1/records/stressing", signing)["parts"]["stressing"]["dossier"]
        assert dossier["state"] == "checked"
        return dossier["records"][-1]["id"]

    ready(api)
    by_hand(api)
    logged(api, "lock_off", draw_in_a_mm=5, failed_strands=0)
    first, supervisor = signed(), site.client("supervisor")
    logged(api, "lock_off", 0.5, draw_in_a_mm=4, failed_strands=0)
    assert "have changed" in posted(supervisor, f"/records/{first}/accept", {}, 409)["detail"]
    second = signed(follows=first, reason="Measured again")
    assert posted(supervisor, f"/records/{second}/accept", {}, 200)["state"] == "accepted"


def test_deadlines_warn_ahead_then_breach_and_end_with_the_work(api, database):
    def after(days):
        tendons.watch_deadlines(database, datetime.now(UTC) + timedelta(days=days))
        return sorted((each["rule"], each["kind"]) for each in alerts_of(api, "T1") if each["end"] is None)

    ready(api, threaded_days_ago=20)
    assert (after(4), after(6)) == ([], [("stressing_deadline", "warning")])
    assert after(11) == [("stressing_deadline", "breach")]
    by_hand(api, days_ago=12)
    assert after(0) == [("grouting_deadline", "warning")]
    logged(api, "protection", method="Oil")
    assert (after(12), after(19)) == ([], [("grouting_deadline", "breach")])


def test_a_monitored_tendon_that_loses_too_much_is_reported(api):
    ready(api, monitored=True, tables={"losses": {"concrete_stress_mpa": 10, "steel_ratio": 0.02}})
    by_hand(api)
    assert logged(api, "load_cell", 1.5, force_kn=3650)["ageing"]["finding"]["status"] == "within"
    logged(api, "load_cell", force_kn=3000)
    assert [each["rule"] for each in alerts_of(api, "T1")] == ["long_term_force"]


def test_a_jack_under_load_without_a_tendon_is_reported_and_nothing_is_lost(api, database):
    ready(api)
    everything = samples()
    deliver(database, "T1-A", everything[:500])
    assert [(each["rule"], each["end"]) for each in alerts_of(api, "T1-A")] == [("jack_unassigned", None)]
    start(api)
    deliver(database, "T1-A", everything[500:])
    assert api.get("/api/v1/tendons/T1").json()["stressing"]["elongation_ok"] is True
    assert alerts_of(api, "T1-A")[0]["end"] is not None


def test_silence_under_load_is_reported_and_stopping_leaves_the_record_incomplete(api, database):
    ready(api)
    start(api)
    deliver(database, "T1-A", samples(until_s=50))
    for seconds, expected in ((0, []), (60, ["jack_silent"])):
        with database.transaction() as connection:
            heard = tendons.get(connection, "T1").run.logged_at
            following.watch_silence(connection, heard + timedelta(seconds=seconds))
        assert [each["rule"] for each in alerts_of(api, "T1")] == expected
    stopped = posted(api, "/tendons/T1/stressing/finish", status=200)
    assert (stopped["state"], stopped["parts"]["stressing"]["verdict"]) == ("stressed", "incomplete")


def test_a_jack_serves_one_tendon_at_a_time_and_lock_off_frees_it(api, database):
    ready(api)
    ready(api, "T2")
    start(api)
    assert "is on tendon T1" in start(api, "T2", minutes_ago=1, status=409)["detail"]
    deliver(database, "T1-A", samples())
    assert start(api, "T2", minutes_ago=1)["live"]["jacks"][0]["phase"] == "waiting"


def test_only_a_supervisor_withdraws_what_the_jacks_showed(site, api, database):
    ready(api)
    inspector, why = site.client("inspector"), {"reason": "Wrong tendon"}
    start(inspector)
    posted(inspector, "/tendons/T1/stressing/withdraw", why, 200)
    start(inspector)
    deliver(database, "T1-A", samples())
    posted(inspector, "/tendons/T1/stressing/withdraw", why, 403)
    after = posted(api, "/tendons/T1/stressing/withdraw", why, 200)
    assert (after["state"], len(after["withdrawn_runs"])) == ("threaded", 2)


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        ({"force_kn": 1}, "undecodable"),
        ({"stroke_mm": 1, "force_kn": 1e9}, "undecodable"),
        ({"stroke_mm": 1, "force_kn": 1, "time": "2026-07-01T08:00:00"}, "bad_time"),
        ({"stroke_mm": 1, "force_kn": 1, "time": 12}, "bad_time"),
        ({"stroke_mm": 1, "force_kn": 1, "time": "2199-01-01T00:00:00Z"}, "bad_time"),
        ({"stroke_mm": 2, "force_kn": 1}, "conflict"),
    ],
)
def test_a_bad_sample_is_quarantined_and_its_neighbour_stored(api, database, bad, code):
    posted(api, "/calibrations", certificate(calibrated_on=ago(days=1)[:10]))
    good = {"time": ago(seconds=1), "force_kn": 1, "stroke_mm": 1}
    assert deliver(database, "J1", [good, {"time": good["time"]} | bad], good) == [code]
    assert api.get("/api/v1/jacks/J1").json()["latest"]["stroke_mm"] == 1


def test_samples_of_an_unknown_jack_come_in_once_it_is_calibrated(site, api, database):
    assert deliver(database, "J1", samples(until_s=1), b"\xff") == ["unknown_jack"] * 2
    posted(api, "/calibrations", certificate(calibrated_on=ago(days=1)[:10]))
    site.settle()
    assert api.get("/api/v1/jacks/J1").json()["latest"] is not None


def test_a_schedule_is_imported_whole_and_only_once(api):
    def upload(text):
        return api.post("/api/v1/tendon-schedules", files={"file": ("s.csv", text.encode())})

    schedule = (EXAMPLES / "tendon-schedule.csv").read_text("utf-8")
    assert upload(schedule).json()["created"] == ["H-21", "H-22", "V-07"]
    assert upload(schedule).json()["unchanged"] == ["H-21", "H-22", "V-07"]
    assert upload(schedule.replace("H-21", "H-20").replace("3650", "3600")).status_code == 409
    assert [each["id"] for each in api.get("/api/v1/tendons").json()["items"]] == ["H-21", "H-22", "V-07"]


def test_the_calculation_is_served_and_a_design_that_cannot_be_calculated_is_refused(api):
    assert posted(api, "/tendon-calculations", CASE, 200)["theoretical_mm"] == approx(311.6, abs=0.05)
    assert "draw-in" in posted(api, "/tendons", described(segments=[{"length_m": 0.5}], draw_in_mm=8), 422)["detail"]


def test_the_anchor_check_of_a_withdrawn_stressing_does_not_pass_the_next(api):
    ready(api)
    logged(api, "lock_off", status=409, failed_strands=0)
    by_hand(api)
    assert unmet(logged(api, "lock_off", draw_in_a_mm=5, failed_strands=0)) == {}
    posted(api, "/tendons/T1/stressing/withdraw", {"reason": "Let off and stressed again"}, 200)
    assert unmet(by_hand(api, days_ago=0))["failed_strands"] == "unknown"


def test_stressing_past_an_open_hold_point_is_shown_first_and_then_reported(api):
    posted(api, "/pours", {"pour": {"id": "wall", "placed_at": ago(days=150), "thickness_m": 1}})
    posted(api, "/pours/wall/quality-plan", {"points": [{"id": "ducts", "title": "Ducts", "before": "stressing"}]})
    ready(api, pour="wall")
    assert unmet(api.get("/api/v1/tendons/T1").json())["hold:ducts"] == "beyond"
    by_hand(api)
    assert "hold_point" in [each["rule"] for each in api.get("/api/v1/alerts?pour=wall").json()["items"]]
