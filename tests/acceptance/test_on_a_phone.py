"""The inspection pages in Chromium at 390 px."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from playwright.sync_api import expect


def new_pour(server, name):
    about = {"id": name, "element": "wall", "planned": True, "placed_at": datetime.now(UTC).isoformat()}
    pour = {"pour": about | {"thickness_m": 1, "standards": ["NPP"], "timezone": "Asia/Shanghai"}}
    assert server.api.post("/api/v1/pours", json=pour).status_code == 201


def tap(page, name, role="button"):
    page.get_by_role(role, name=name).first.tap()


def type_points(page, *values):
    for number, value in enumerate(values, 1):
        page.locator(f"[name=point{number}]").fill(str(value))


def state(page):
    return page.locator("header.heading .badge")


def test_from_a_failed_check_through_nonconformance_and_sign_off_to_release(server, open_page, jpeg):
    new_pour(server, "phone")
    contractor, supervisor = open_page(server, "inspector"), open_page(server, "supervisor")

    contractor.goto("/pours/phone/quality")
    contractor.get_by_text("Draw up a plan").tap()
    contractor.get_by_label("What is checked").first.fill("")
    tap(contractor, "Sign the plan")
    tap(contractor, "Formwork", "link")
    tap(contractor, "Add an item", "link")
    tap(contractor, "Inside size, column", "link")
    type_points(contractor, 10, -5, 7, 2)
    verdict = contractor.locator(".shown .card-top .badge")
    expect(verdict).to_have_text("✔ Passes")
    box = contractor.locator("[name=point5]")
    box.fill("6")
    expect(contractor.locator(".verdict-in-view")).to_be_in_viewport()
    expect(contractor.locator(".shown .card")).to_contain_text("of 5 points")
    contractor.get_by_label("Change sign").nth(4).tap()
    type_points(contractor, 11)
    expect(verdict).to_have_text("✖ Fails")
    expect(contractor.locator(".shown .card")).to_contain_text("NPP 13.2.8")
    assert box.get_attribute("inputmode") == "decimal" and box.bounding_box()["height"] >= 48
    assert contractor.evaluate("document.documentElement.scrollWidth") <= 390
    contractor.get_by_text("Note, photos and more").tap()
    contractor.locator("[name=photos]").set_input_files({"name": "a.jpg", "mimeType": "image/jpeg", "buffer": jpeg})
    tap(contractor, "Save the item")
    expect(contractor.locator(".gallery img")).to_have_js_property("naturalWidth", 400)
    contractor.get_by_role("button", name="Sign the check").dblclick()
    expect(state(contractor)).to_contain_text("Nonconforming")

    supervisor.goto("/pours/phone/quality")
    tap(supervisor, "Approve the plan")
    placing = supervisor.locator(".card", has=supervisor.get_by_role("heading", name="Release for placing"))
    expect(placing.locator(".findings li").first).to_contain_text("Signed off")
    expect(placing).to_contain_text("Not released")
    expect(placing.get_by_role("button")).to_have_count(0)
    (alert,) = server.api.get("/api/v1/alerts?pour=phone").json()["items"]
    supervisor.goto(alert["link"])
    supervisor.get_by_label("What is to be done").fill("Reset the ties")
    tap(supervisor, "Sign the disposition")
    expect(state(supervisor)).to_contain_text("Awaits re-inspection")

    tap(contractor, "Check it again", "link")
    expect(box).to_have_value("-6")
    type_points(contractor, 3, -5, 7, 2, 0)
    tap(contractor, "Save the item")
    contractor.get_by_label("Why it is signed again").fill("After rework")
    tap(contractor, "Sign the check")
    expect(contractor.get_by_text("Ready to close")).to_be_visible()

    supervisor.reload()
    tap(supervisor, "Close the nonconformance")
    expect(state(supervisor)).to_contain_text("closed")
    tap(supervisor, "Lot Formwork", "link")
    tap(supervisor, "Accept")
    expect(state(supervisor)).to_contain_text("Signed off")
    supervisor.goto("/pours/phone/quality")
    tap(supervisor, "Release for placing")
    expect(placing).to_contain_text("Released by")

    assert server.api.get("/api/v1/alerts?pour=phone&state=open").json()["items"] == []
    (lot,) = server.api.get("/api/v1/records?pour=phone&kind=lot").json()["items"]
    assert [each["content"]["result"]["checks"][0]["pass_rate"] for each in lot["records"]] == [0.6, 1]
    assert server.api.get("/api/v1/ledger/verification").json()["intact"]

    contractor.goto("/pours/phone/trucks")
    mixed_at = datetime.now(ZoneInfo("Asia/Shanghai")) - timedelta(minutes=70)
    contractor.get_by_label("Ticket", exact=True).fill("0701-01")
    contractor.get_by_label("Mixed at").fill(f"{mixed_at:%Y-%m-%dT%H:%M}")
    contractor.locator("[name=ticket_checked][value=yes]").tap()
    for air_c, words in (("31", "✖ Fails"), ("30", "✔ Passes")):
        contractor.locator("[name=air_c]").fill(air_c)
        expect(verdict).to_have_text(words)
    tap(contractor, "Sign the truck")
    expect(contractor.get_by_role("link", name="0701-01")).to_be_visible()
    assert server.api.get("/api/v1/nonconformances?pour=phone").json()["total"] == 1


def test_typing_survives_a_dropped_connection_a_reload_and_another_persons_save(server, open_page):
    new_pour(server, "clash")
    server.api.post("/api/v1/lots?pour=clash", json={"lot": {"id": "clash"}})

    def saved():
        return [each["values"] for each in server.api.get("/api/v1/lots/clash").json()["result"]["checks"]]

    page = open_page(server, "inspector")
    page.goto("/lots/clash/items/formwork.axis")
    page.get_by_text("From a spreadsheet").tap()
    page.get_by_label("Paste the cells").fill("Point\tDesign\tMeasured\nA1\t1200\t1203\nA2\t2400\t2391")
    expect(page.locator(".shown .points")).to_contain_text("✖ A2: -9")
    page.context.set_offline(True)
    tap(page, "Save the item")
    expect(page.get_by_text("Not sent")).to_be_visible()
    page.context.set_offline(False)
    server.api.post("/api/v1/lots/clash/checks", json={"item": "formwork.axis", "deviations_mm": [1]})

    page.reload()
    expect(page.locator(".shown .points").first).to_contain_text("✖ A2: -9")
    expect(page.get_by_role("heading", name="Saved meanwhile")).to_be_visible()
    with page.expect_response("**/actions/lot.check"):
        tap(page, "Save the item")
    expect(page.locator("form[aria-busy]")).to_have_count(0)
    assert saved() == [[1]]
    page.get_by_label("Replace what was saved").tap()
    tap(page, "Save the item")
    expect(page.get_by_role("button", name="Sign the check")).to_be_visible()
    assert saved() == [[3, -9]]
