"""With the real server, its scheduled job and a browser."""

import time

from playwright.sync_api import expect

from simulators import probes
from tests.thermal.pours import raft
from thermal.series import moment


def test_the_what_if_page_follows_what_is_typed(server, open_page):
    page = open_page(server, "viewer")
    page.goto("/thermal")
    expect(page.get_by_text("How warm may it be placed?")).to_be_visible()
    for name, value in {"cement_kg": "280", "fly_ash_kg": "80", "slag_kg": "40"}.items():
        page.fill(f'[name="mix.{name}"]', value)
    expect(page.get_by_text("from an adiabatic rise of 50.9 °C")).to_be_visible()  # 400 × 293.33 / (0.96 × 2400)
    page.get_by_text("Heat of hydration", exact=True).click()
    expect(page.get_by_text("4 / (7/275 − 3/240) = 308.77 kJ/kg")).to_be_visible()
    page.fill('[name="mix.fly_ash_kg"]', "400")
    expect(page.get_by_text("is outside JGJT492 table A.1.3")).to_be_visible()
    expect(page.get_by_text("How warm may it be placed?")).to_have_count(0)


def test_the_scheduled_forecast_reaches_the_page_and_takes_weather_typed_on_a_phone(server, open_page):
    now_s = int(time.time())
    pour = raft({"cover": None}, pour={"id": "forecast-raft", "placed_at": moment(now_s - 26 * 3600)})
    server.api.post("/api/v1/pours", json=pour.model_dump(mode="json")).raise_for_status()
    history = list(probes.Raft(pour, lambda _time_s: 15.0, 6.0, rise_c=50).messages(now_s, 600))
    server.api.post("/api/v1/pours/forecast-raft/readings", json=history).raise_for_status()

    page = open_page(server, "inspector")
    page.goto("/pours/forecast-raft/forecast")
    expect(page.get_by_text("Core to surface at S1 is likely to pass 25.0 °C in about")).to_be_visible()
    page.get_by_text("Enter a weather forecast").click()
    page.fill('[name="low:1"]', "-3")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("The air follows the weather forecast")).to_be_visible()
    expect(page.locator(".chart .js-fill")).to_have_count(3)
