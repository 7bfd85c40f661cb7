"""With the real server, broker and browser."""

import json
import re
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from common.errors import InputError
from ingest.mqtt import Publisher
from tests.fixtures.browser import DESKTOP
from tests.fixtures.server import wait_for
from tests.fixtures.site import new_user
from tests.site.live import LivePour
from tests.support import EXAMPLES, measured, run
from tests.watch.cases import assert_andes

PASSWORD = "correct horse battery"
NAME = "Raft <img src=x onerror=alert(1)> 北区"


def test_the_measured_log_replayed_over_mqtt_gives_the_worked_excursions_on_the_page(server, open_page):
    log = measured("andes-block/readings.csv")
    secrets = {"POURWATCH_API_TOKEN": server.token, "POURWATCH_MQTT_PASSWORD": server.mqtt_password}
    ports = ["--port", server.port, "--mqtt-port", server.mqtt_port]
    done = run("replay", EXAMPLES / "andes-block.toml", log, *ports, env=secrets)
    assert done.returncode == 0, done.stderr
    rows = len(log.read_text().splitlines()) - 1

    def caught_up():
        pour = server.api.get("/api/v1/pours/andes-block").json()
        last = datetime.fromisoformat("2020-01-21T12:51:25-03:00").timestamp()
        return pour["reading_count"] == 6 * rows and pour["standing"]["last_s"] == last

    wait_for(caught_up, timeout=180, every=0.5)
    assert_andes(server.api.get("/api/v1/alerts?pour=andes-block&kind=breach").json()["items"])
    page = open_page(server, "viewer", screen=DESKTOP)
    page.goto("/pours/andes-block/alerts")
    expect(page.get_by_text("is beyond its limit")).to_have_count(5)
    expect(page.get_by_text("From 2020-01-15 15:42 to 2020-01-15 19:34")).to_be_visible()


def test_a_new_user_signs_in_creates_a_pour_sees_its_alert_and_acknowledges_it(server, open_page, webhook):
    new_user(server.database, "admin", "engineer", PASSWORD)
    page = open_page(server, timezone_id="Asia/Shanghai")
    page.goto("/settings/projects")
    page.get_by_label("Name").fill("engineer")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").tap()

    page.get_by_label("Project id").fill("tower")
    page.get_by_role("button", name="Create the project").tap()
    expect(page.get_by_text("tower · Asia/Shanghai")).to_be_visible()

    page.get_by_role("link", name="Notifications").tap()
    new_channel = page.locator('form[data-action="channel.create"]')
    new_channel.get_by_label("Name").fill("tower phones")
    new_channel.get_by_label("Apprise URL").fill(webhook.url())
    new_channel.get_by_label("Project").select_option("tower")
    page.get_by_role("button", name="Add the channel").tap()
    page.locator(".card", has=page.get_by_role("heading", name="tower phones")).get_by_role(
        "button", name="Send test"
    ).tap()
    wait_for(lambda: webhook.titles("Pourwatch test"))

    page.goto("/new/pour?project=tower")
    page.get_by_label("Pour id").fill("tower-raft")
    page.get_by_label("Name", exact=True).fill(NAME)
    page.get_by_label("Thickness").fill("2")
    page.locator('[name="placing_temp_c"]').fill("20")
    now = datetime.now(UTC).replace(microsecond=0)
    page.get_by_label("Placing begins").fill(f"{now + timedelta(hours=8 - 20):%Y-%m-%dT%H:%M}")
    page.reload()
    expect(page.get_by_label("Pour id")).to_have_value("tower-raft")
    page.get_by_role("button", name="Create the pour").first.tap()

    page.get_by_label("Gateway name").fill("tower-gateway")
    page.get_by_role("button", name="Make credentials").tap()
    command = page.get_by_text("mosquitto_pub").inner_text()
    port, password, topic, sample = re.search(r"-p (\d+) .*-P (\w+) .*-t (\S+) -m '(.*)'", command).groups()
    assert set(json.loads(sample)["values"]) == {"top", "mid", "bottom", "air"}

    def publish(*cores, minutes_ago):
        with Publisher(f"mqtt://tower-gateway:{password}@127.0.0.1:{port}", timeout_s=60) as publisher:
            for n, core in enumerate(cores):
                time = now - timedelta(minutes=minutes_ago - 10 * n)
                publisher.publish(
                    topic,
                    {
                        "time": time.isoformat(),
                        "values": {"top": 30 + n / 10, "mid": core, "bottom": 40 + n / 10, "air": 10},
                    },
                )
        return True

    wait_for(lambda: refused_or(publish, 47, 48, 49, 50, minutes_ago=50))
    page.get_by_role("link", name="Watch the pour").tap()
    # 19.7 °C is inside the limit, but the core gains 6 °C an hour, so the forecast speaks first.
    expect(page.locator(".tile", has_text="Core to surface")).to_contain_text("✔ Within")
    expect(page.get_by_text("Core to surface at S1 is likely to pass")).to_be_visible()
    expect(page.locator(".heading .badge")).to_have_text("▲ Warning")
    expect(page.get_by_role("heading", level=1)).to_have_text(NAME)
    publish(54, 57.1, minutes_ago=10)
    expect(page.locator(".heading .badge")).to_have_text("✖ Breach")
    expect(page.get_by_text("Worst 27.0 °C")).to_be_visible()
    breach = page.locator(".card", has_text="Worst 27.0 °C")
    breach.get_by_label("What is being done").fill("<b>Blankets</b> going back on")
    breach.get_by_role("button", name="Acknowledge").tap()
    expect(page.locator(".acknowledged")).to_contain_text("<b>Blankets</b> going back on")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    (alert,) = server.api.get("/api/v1/alerts?pour=tower-raft&kind=breach").json()["items"]
    assert (alert["acknowledged_by"], alert["end"]) == ("engineer", None)
    assert "Core to surface at S1 is beyond its limit" in wait_for(lambda: webhook.titles("Breach"))[0]
    for channel in server.api.get("/api/v1/channels").json()["items"]:
        server.api.delete(f"/api/v1/channels/{channel['id']}")


def refused_or(publish, *cores, **options):
    """The broker takes a moment to learn of a new gateway."""
    try:
        return publish(*cores, **options)
    except InputError:
        return False


def test_a_chart_keeps_its_zoom_as_readings_arrive_and_the_page_says_when_it_is_cut_off(server, open_page):
    pour = LivePour(server.api, "zoomed", timezone="Asia/Kolkata")
    pour.send([40 + n / 10 for n in range(20)], 10)
    page = open_page(server, "inspector", screen=DESKTOP)
    page.goto("/pours/zoomed")
    plot = "document.querySelector('.js-plotly-plot')"

    def until(expression):
        return wait_for(lambda: page.evaluate(f"{plot}?.data?.length && {expression}"))

    assert until(f"{plot}.data[1].x.at(-1)") == f"{pour.ago(10) + timedelta(hours=5.5):%Y-%m-%d %H:%M:%S}"
    area = page.locator(".js-plotly-plot .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] - 2, box["y"] + 52, steps=5)
    page.mouse.up()
    zoomed = until(f"!{plot}._fullLayout.xaxis.autorange && {plot}._fullLayout.xaxis.range")
    pour.send([44.4], 45)
    until(f"{plot}.data[1].y.includes(44.4)")
    assert page.evaluate(f"{plot}._fullLayout.xaxis.range") == zoomed

    page.get_by_role("button", name="°C → °F").click()
    expect(page.locator(".tile", has_text="Hottest")).to_contain_text("107.4 °F")  # 41.9 °C

    page.get_by_role("link", name="Site log").click()
    page.get_by_role("textbox", name="Note").fill("Typed in a dead spot")
    page.context.set_offline(True)
    page.get_by_role("button", name="Log it").click()
    expect(page.get_by_text("Not sent")).to_be_visible()
    expect(page.locator("#trouble")).to_contain_text("No connection to the server")
    page.context.set_offline(False)
    page.get_by_role("button", name="Log it").dblclick()
    expect(page.get_by_role("cell", name="Typed in a dead spot")).to_be_visible()
    expect(page.get_by_role("textbox", name="Note")).to_have_value("")
    assert pour.get("/events")["total"] == 1
