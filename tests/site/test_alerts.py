"""From readings to alerts to messages, on the real database and through Apprise to a local webhook."""

from datetime import datetime

import pytest

from db import outbox
from monitor import system
from monitor.notify import announcing
from monitor.notify.sending import Sender
from tests.fixtures.server import wait_for
from tests.site.live import LivePour
from tests.watch.cases import SENSORS


def sql(site, statement):
    with site.database.transaction() as connection:
        connection.execute(statement)


def deliver(site):
    """Evaluate, skip the waits that gather messages, and send until the outbox is empty."""
    site.settle()
    sql(site, "UPDATE outbox SET due_at = now()")
    sender = Sender(site.database)

    def empty():
        sender.step()
        with site.database.transaction() as connection:
            return outbox.depth(connection) == 0

    wait_for(empty, every=0.02)


def escalate_after(site, minutes):
    sql(site, f"UPDATE alerts SET notified_at = notified_at - interval '{minutes} minutes'")
    with site.database.transaction() as connection:
        announcing.escalate(connection)
    deliver(site)


@pytest.fixture
def channel(api, webhook):
    return api.post("/api/v1/channels", json={"name": "site", "url": webhook.url()}).json()["id"]


def test_one_excursion_is_one_alert_announced_when_it_starts_and_when_it_ends(site, api, webhook, channel):
    pour = LivePour(api)
    for cores, until in (([50, 53], 0.6), ([55.5, 54.8], 0.4), ([56.5, 54.5], 0.2), ([53, 50], 0)):
        pour.send(cores, until, every_min=0.1)
        deliver(site)
        if until == 0.4:
            assert pour.get()["state"] == "breach"
    (breach,) = pour.alerts(kind="breach")
    assert [datetime.fromisoformat(breach[key]) for key in ("start", "end")] == [pour.ago(0.5), pour.ago(0.1)]
    assert (breach["rule"], breach["worst"], breach["clause"]["number"]) == ("core_surface", 26.5, "3.0.4")
    assert webhook.titles() == [
        "Warning: live: Core to surface at S1 is near its limit",
        "Breach: live: Core to surface at S1 is beyond its limit",
        "Over: live: Core to surface at S1 is beyond its limit",
    ]
    body = webhook.received[1]["message"]
    assert all(words in body for words in ("25.5 °C", "GB50496 3.0.4", "Put the cover back", f"/alerts/{breach['id']}"))
    assert pour.get()["state"] == "ok"


def test_a_breach_in_a_late_backlog_is_recorded_at_its_true_time_and_announced_as_past(site, api, webhook, channel):
    pour = LivePour(api)
    pour.send([50, 50.2], 0)
    deliver(site)
    pour.send([51, 54, 56, 57, 53, 51], 20)
    deliver(site)
    (breach,) = pour.alerts(kind="breach")
    assert [datetime.fromisoformat(breach[key]) for key in ("start", "end")] == [pour.ago(50), pour.ago(30)]
    assert webhook.titles() == ["Past breach, now over: live: Core to surface at S1 is beyond its limit"]
    assert [probe["value_c"] for probe in pour.get()["standing"]["probes"]] == [30, 50.2]


def test_silence_alerts_once_for_all_probes_and_does_not_end_the_breach(site, api, webhook, channel):
    pour = LivePour(api)
    pour.send([54, 56, 56.5], 120)
    deliver(site)
    assert {(a["kind"], a["subject"], a["end"]) for a in pour.alerts(state="open")} == {
        ("breach", "S1", None),
        ("fault", "top", None),
        ("fault", "mid", None),
    }
    assert len(webhook.titles("is silent (and 1 more)")) == len(webhook.titles("Fault")) == 1


def test_a_silence_that_a_backlog_fills_in_time_wakes_nobody(site, api, webhook, channel):
    pour = LivePour(api)
    pour.send([40, 40.1, 40.2], 60)
    site.settle()
    assert pour.get()["state"] == "unknown"
    pour.send([40.3, 40.4, 40.5, 40.6, 40.7, 40.8], 0)
    deliver(site)
    assert (pour.alerts(), webhook.received, pour.get()["state"]) == ([], [], "ok")
    assert len(pour.alerts(state="withdrawn")) == 2


def test_an_unacknowledged_alert_escalates_level_by_level_until_someone_answers(site, api, webhook, channel):
    api.post("/api/v1/channels", json={"name": "manager", "url": webhook.url("manager"), "level": 2})
    pour = LivePour(api)
    pour.send([56, 56.2])
    deliver(site)
    for minutes in (14, 2, 16):
        escalate_after(site, minutes)
    assert sorted(message["path"] for message in webhook.received) == ["/hook"] * 3 + ["/manager"]

    path = f"/api/v1/alerts/{pour.alerts()[0]['id']}/acknowledge"
    answered = site.client("inspector", "night-shift").post(path, json={"note": "Blankets going back on"}).json()
    assert (answered["acknowledged_by"], answered["end"]) == ("night-shift", None)
    escalate_after(site, 600)
    assert len(webhook.received) == 4
    again = api.post(path, json={})
    assert (again.status_code, again.json()["detail"]) == (409, "night-shift has already acknowledged it")


def test_an_acknowledgement_survives_late_readings_that_move_the_start(site, api):
    pour = LivePour(api)
    pour.send([56, 56.2])
    site.settle()
    api.post(f"/api/v1/alerts/{pour.alerts()[0]['id']}/acknowledge", json={"note": "seen"})
    pour.send([55.5, 55.8], 20)
    site.settle()
    (breach,) = pour.alerts()
    assert (datetime.fromisoformat(breach["start"]), breach["note"]) == (pour.ago(30), "seen")


def test_excluding_a_probe_withdraws_its_alert_and_says_so(site, api, webhook, channel):
    pour = LivePour(api, sensors=[*SENSORS, {"id": "top2", "role": "surface", "station": "S1"}])
    pour.send([56, 56.2], top2=45.0)
    deliver(site)
    api.put(f"{pour.path}/exclusions/top", json={"reason": "Lying on the blanket"})
    deliver(site)
    assert (pour.alerts(), pour.get()["state"], pour.get()["reading_count"]) == ([], "ok", 6)
    assert len(pour.alerts(state="withdrawn")) == len(webhook.titles("Withdrawn")) == 1


def test_a_failed_delivery_is_logged_tried_again_and_reported(site, api, webhook, channel):
    webhook.status = 500
    api.post(f"/api/v1/channels/{channel}/test")
    sender = Sender(site.database)

    def failed_four_times():
        sql(site, "UPDATE outbox SET due_at = now() WHERE error IS NOT NULL")
        sender.step()
        delivery = api.get("/api/v1/deliveries").json()["items"][0]
        return delivery["attempts"] >= 4 and delivery

    delivery = wait_for(failed_four_times)
    assert (delivery["sent_at"], "500" in delivery["error"]) == (None, True)
    with site.database.transaction() as connection:
        system.watch(connection)
    assert "Notifications are not reaching site" in [a["title"] for a in api.get("/api/v1/alerts").json()["items"]]
    webhook.status = 200
    wait_for(lambda: deliver(site) or webhook.titles("Pourwatch test"))


def test_a_channel_gets_its_own_language_unit_kinds_and_project(site, api, webhook):
    for project in ("north", "south"):
        api.post("/api/v1/projects", json={"id": project, "timezone": "Asia/Shanghai"})
        own = {"project": project, "language": "zh", "unit": "F", "kinds": ["breach"]}
        api.post("/api/v1/channels", json={"name": project, "url": webhook.url(project), **own})
    pour = LivePour(api, project="north")
    for cores, until in (([53, 53.5], 20), ([55.5, 56], 0)):
        pour.send(cores, until)
        deliver(site)
    (message,) = webhook.received
    assert (message["path"], message["title"]) == ("/north", "超限：live：测位 S1 的里表温差超限")
    assert all(words in message["message"] for words in ("46.8 °F", "45.0 °F", "Asia/Shanghai"))


def test_a_name_cannot_ping_a_chat_or_become_a_link(site, api, webhook, channel):
    pour = LivePour(api, "named")
    definition = pour.get()["definition"]
    definition["pour"]["name"] = "<!channel> @everyone [pay](x) {0}\nBcc: a"
    assert api.put(pour.path, json=definition).status_code == 200
    pour.send([56, 56.2])
    deliver(site)
    (title,) = webhook.titles()
    assert not any(command in title for command in ("<!channel", "@everyone", "](", "\n"))
    assert "<!channel> @everyone [pay](x) {0} Bcc: a" in title.replace("\u200b", "")


def test_a_channels_url_is_checked_and_never_shown(api, webhook):
    refused = api.post("/api/v1/channels", json={"name": "x", "url": "pigeon://loft"})
    assert (refused.status_code, "Apprise does not understand" in refused.text) == (422, True)
    api.post("/api/v1/channels", json={"name": "x", "url": webhook.url("secret-key")})
    assert "secret-key" not in api.get("/api/v1/channels").text + api.get("/api/v1/journal").text


def test_a_lost_broker_connection_alerts_and_clears(site, api):
    def watch():
        with site.database.transaction() as connection:
            system.watch(connection)
        return [(alert["rule"], alert["end"] is None) for alert in api.get("/api/v1/alerts").json()["items"]]

    assert watch() == watch() == [("broker", True)]
    sql(site, "INSERT INTO heartbeats VALUES ('ingest', 'one', now() + interval '1 hour', true, '{}')")
    assert watch() == [("broker", False)]


def test_a_pour_whose_evaluation_is_overdue_is_not_shown_as_within_limits(site, api):
    pour = LivePour(api)
    pour.send([40, 40.2], 10)
    site.settle()
    assert pour.get()["state"] == "ok"
    pour.send([40.4])
    sql(site, "UPDATE pour_changes SET created_at = now() - interval '1 minute'")
    assert pour.get()["state"] == "unknown"
    assert {rule["status"] for rule in pour.get()["standing"]["rules"]} == {"unknown"}
