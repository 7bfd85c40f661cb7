"""Through the real broker and browser."""

import time

from playwright.sync_api import expect

from tests.files.test_decoders import families, iso
from tests.files.test_devices import make_pour, values
from tests.fixtures.server import wait_for


def find_device(server, key):
    return wait_for(
        lambda: next((d for d in server.api.get("/api/v1/devices").json()["items"] if d["key"] == key), None)
    )


def test_a_message_of_each_family_becomes_a_reading(server):
    now = int(time.time())
    cases = families(now)
    make_pour(server.api, "families", iso(now - 7200, "Z"), [name.replace(" ", "-") for name in cases])
    for topic, payload, _key, _expected in cases.values():
        server.publish(topic, payload)
    for name, (_topic, _payload, key, expected) in cases.items():
        sensor, channel = name.replace(" ", "-"), expected[0][0]
        new = {"pour": "families", "sensors": {channel: sensor}, "start": iso(now - 7200, "Z")}
        assert server.api.post(f"/api/v1/devices/{find_device(server, key)['id']}/bindings", json=new).is_success
        assert sorted(values(server.api, "families", sensor)) == sorted(
            each[1] for each in expected if each[0] == channel
        )
    server.publish("node/sensor/core/state", b"48")
    wait_for(lambda: values(server.api, "families", "ESPHome") == [47.25, 48])


def test_mapping_and_binding_an_unknown_payload_on_a_phone(server, open_page):
    make_pour(server.api, "mapped", iso(time.time() - 7200, "Z"))
    server.publish("odd/box", {"d": {"<b>p1": 41.5}})
    wait_for(lambda: server.api.get("/api/v1/quarantine?topic=odd/box").json()["total"])
    page = open_page(server, "supervisor")
    page.goto("/data/mappings?topic=odd/box")
    page.get_by_label("Name", exact=True).fill("odd")
    page.get_by_label("Paths of the temperatures").fill("$.d.*")
    expect(page.get_by_role("cell", name="41.5 °C")).to_be_visible()
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("link", name="odd/box")).to_be_visible()
    page.goto(f"/data/devices/{find_device(server, 'mapping:odd/box')['id']}?pour=mapped")
    page.get_by_label("d.<b>p1").select_option("mid")
    page.get_by_role("button", name="Bind", exact=True).click()
    expect(page.get_by_role("link", name="mapped · mid")).to_be_visible()
    assert values(server.api, "mapped") == [41.5]


def test_uploading_matching_importing_and_withdrawing_on_a_phone(server, open_page):
    make_pour(server.api, "uploaded")
    page = open_page(server, "supervisor")
    page.on("dialog", lambda dialog: dialog.accept())
    page.goto("/data/imports?pour=uploaded")
    content = b"time;CH1;RH\n14.07.2026 16:00;122;40\n14.07.2026 17:00;131;41\nlater;140;42"
    page.get_by_label("Logger file").set_input_files({"name": "log.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Unit, where none is stated").select_option("F")
    page.get_by_role("button", name="Read again").click()
    expect(page.get_by_text("Line 4: “later” is not a date and time")).to_be_visible()
    page.get_by_label("CH1").select_option("mid")
    assert values(server.api, "uploaded") == []
    page.get_by_role("button", name="Import readings").click()
    expect(page.get_by_text("2 readings stored")).to_be_visible()
    assert values(server.api, "uploaded") == [50, 55]
    page.locator("summary", has_text="Withdraw the import").click()
    page.get_by_label("Reason").fill("Wrong pour")
    page.get_by_role("button", name="Withdraw the import").click()
    wait_for(lambda: page.wait_for_timeout(50) or values(server.api, "uploaded") == [])
