"""Making, adopting and replanning a plan in the browser."""

import re
import tomllib
from datetime import date

import pytest
from playwright.sync_api import expect
from pydantic_core import to_jsonable_python

from common.errors import InputError
from dashboard.pages._placement_fields import corners_in, days_in, numbers_in
from tests.fixtures.site import draw
from tests.sequence.test_site import PLANS, ZONE, at, on, strip
from tests.support import EXAMPLES


@pytest.mark.parametrize("typed", ["7.8 2×8.4", "7.8, 2 x 8.4", "7.8+8.4*2", "7.8,8.4,8.4", "７.８，2Ｘ8.4"])
def test_spans_are_read_as_drawings_write_them(typed):
    assert numbers_in(typed, "spans") == [7.8, 8.4, 8.4]


def test_corners_and_ranges_of_days():
    assert corners_in("(0, 0) (-1.5, 4)", "corners") == [[0, 0], [-1.5, 4]]
    assert days_in("2026-09-30 .. 2026-10-01, 2026-12-25", "days") == [
        date(2026, 9, 30), date(2026, 10, 1), date(2026, 12, 25),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("read", "typed"),
    [(numbers_in, "8,4 8,4"), (numbers_in, "8.4×2.5"), (corners_in, "0 0 4"), (days_in, "01/02/2026")],
)
def test_what_could_be_misread_is_refused(read, typed):
    with pytest.raises(InputError):
        read(typed, "field")


def controls(node):
    """What a browser would post for the controls in a drawn page."""
    if isinstance(node, list):
        return [pair for each in node for pair in controls(each)]
    if not isinstance(node, dict):
        return []
    attrs = node.get("attrs", {})
    if attrs.get("data-action") == "placement.upload" or attrs.get("defaultChecked") is False:
        return []
    if "name" in attrs:
        first = node["children"][0]["props"]["attrs"]["value"] if node["tag"] == "select" else ""
        return [(attrs["name"], attrs.get("value", attrs.get("defaultValue", first)))]
    return controls(list(node.values()))


def send_unchanged(client, path, search=""):
    posted = {}
    for name, value in controls(draw(client, path, search).json()["response"]["page"]):
        posted.setdefault(name, []).append(value)
    answer = client.post("/actions/placement.change", data=posted)
    assert answer.status_code == 200, answer.text


def test_the_form_loses_nothing_of_an_uploaded_file_and_can_take_its_blocks_over(site, api):
    supervisor, content = site.signed_in("supervisor"), (EXAMPLES / "podium.toml").read_bytes()
    content += b"\n[cover]\ntop_w_m2k = 4.0\n"
    assert supervisor.post("/actions/placement.upload", files={"file": ("podium.toml", content)}).status_code == 200
    made = api.post(f"{PLANS}/trial", json=to_jsonable_python(tomllib.loads(content.decode()))).json()
    send_unchanged(supervisor, "/plans/podium/edit")
    assert api.get(f"{PLANS}/podium").json()["result"] == made
    send_unchanged(supervisor, "/plans/podium/edit", "?own=1")
    own = api.get(f"{PLANS}/podium").json()["result"]
    assert (own["verdict"], own["timing"]["bound"], own["blocks"][:5]) == ("ok", None, made["blocks"][:5])


def layer_of(page, block, layer):
    return page.locator(f'[data-block="{block}"] .{layer}')


def test_a_plan_is_made_and_adopted_on_a_phone_without_a_file(server, open_page):
    page = open_page(server, "supervisor")
    page.goto("/new/plan")
    for name, value in {
        "id": "phone",
        "slab.name": "<b>North</b> raft",
        "slab.thickness_m": "1.2",
        "slab.spans_x_m": "14×8.4",
        "slab.spans_y_m": "8×8.4",
        "schedule.start": "2126-07-01",
    }.items():
        page.fill(f'[name="{name}"]', value)
    page.click("text=Openings and cut-outs")
    expect(page.locator('[name="openings.1.x0_m"]')).to_be_hidden()
    page.fill('[name="openings.0.x0_m"]', "75.6")
    page.fill('[name="openings.0.y0_m"]', "25.2")
    expect(page.locator('[name="openings.1.x0_m"]')).to_be_visible()
    expect(page.locator(".shown svg")).to_be_visible()
    page.locator("button", has_text="Make the plan").first.click()
    expect(page.locator("h1")).to_have_text("<b>North</b> raft")
    expect(page.locator("[data-block]")).to_have_count(5)

    page.click("[data-day-step='1']")
    expect(page.locator(".day-slider output")).to_contain_text("2126-07-01")
    first = min(server.api.get(f"{PLANS}/phone").json()["result"]["blocks"], key=lambda block: block["date"])["id"]
    expect(layer_of(page, first, "active")).to_have_css("opacity", "1")
    expect(layer_of(page, first, "done")).to_have_css("opacity", "0")
    page.locator(".day-slider input").fill("3")
    expect(layer_of(page, first, "active")).to_have_css("opacity", "0")
    expect(layer_of(page, first, "done")).to_have_css("opacity", "1")

    page.click("text=Adopt the plan")
    expect(page.locator(".tile").first).to_contain_text("0 / 5")
    assert server.api.get("/api/v1/pours/phone-B5").json()["state"] == "planned"
    page.click("text=Pour schedule")
    expect(page.locator(".chart .bars .point")).to_have_count(10)
    assert "phone-B5" in page.request.get(page.locator("a", has_text="CSV").get_attribute("href")).text()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_slip_shows_on_the_open_page_and_is_replanned(server, open_page):
    data = strip(-3)
    data["slab"] |= {"id": "slip", "timezone": ZONE}
    server.api.post(PLANS, json=data).raise_for_status()
    server.api.post(f"{PLANS}/slip/adopt").raise_for_status()
    page = open_page(server, "supervisor")
    page.goto("/plans/slip")
    expect(page.locator(".notice")).to_contain_text("Late: B1, B3")
    for block, days in (("B1", -3), ("B3", -1)):
        server.api.post(f"/api/v1/pours/slip-{block}/events", json={"kind": "placing", "time": at(days)})
    expect(page.locator("main")).to_contain_text("B2 is due only 6 d after its neighbour B3")
    expect(page.locator('[data-block="B1"]')).to_have_class(re.compile("unknown"))
    page.click(".tabs >> text=Replan")
    page.click("text=Propose new dates")
    expect(page.locator("tbody tr")).to_have_text([f"B2{on(5)}{on(6)}+1"])
    page.click("text=Adopt these dates")
    expect(page.locator(".tile").last).to_contain_text(on(6))
    expect(page.locator("main")).not_to_contain_text("is due only")
