"""The pages, on a phone."""

from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from monitor.prestress.jacks import topic_of
from simulators.jacks import Rig, simulate
from tests.fixtures.server import wait_for
from tests.prestress.tendons import ago, design, posted, ready
from tests.support import EXAMPLES


def form(page, action):
    return page.locator(f'form[data-action="{action}"]:visible')


def fill(inside, **values):
    for name, value in values.items():
        inside.locator(f'[name="{name}"]').fill(str(value))


def test_the_curve_grows_and_the_alert_shows_without_a_reload(server, open_page):
    (jack,) = ready(server.api, "watched")
    began = datetime.now(UTC) - timedelta(minutes=10)
    posted(server.api, "/tendons/watched/stressing/start", {"jacks": [jack], "began_at": began.isoformat()})
    faulty = simulate(design(hold_s=20).tendon, Rig(fault="overstress", ramp_pct_per_s=2))
    samples = [payload for _, _, payload in faulty.payloads(began)]
    page = open_page(server, "inspector")
    page.goto("/tendons/watched")
    expect(page.get_by_text("No sample yet")).to_be_visible()
    server.publish(topic_of(jack), samples[:500])
    wait_for(lambda: page.evaluate("document.querySelector('.js-plotly-plot')?.data?.[2].y.at(-1) > 1900"))
    peak = int(10 * faulty.fault_at_s) + 30
    server.publish(topic_of(jack), samples[500:peak])
    expect(page.get_by_text("Overstress at end A")).to_be_visible()
    server.publish(topic_of(jack), samples[peak:])
    expect(page.get_by_text("locked off")).to_be_visible()
    page.get_by_role("button", name="Sign the record").click()
    expect(page.get_by_text("Nonconforming").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_tendon_is_set_up_and_typed_in_by_hand(server, open_page):
    page = open_page(server, "supervisor")
    page.goto("/jacks")
    sheet = form(page, "jack.calibrate")
    fill(sheet, jack="typed", gauge="<b>G</b>", calibrated_on=ago(days=9)[:10], points="5 500\n20 2000\n45 4500")
    sheet.get_by_role("button").last.click()
    expect(page.get_by_text("<b>G</b>")).to_be_visible()

    page.goto("/new-tendon")
    new = form(page, "tendon.design")
    numbers = {"strands": 19, "strand_area_mm2": 150, "modulus_mpa": 195000, "fptk_mpa": 1860, "jack_force_kn": 4100}
    numbers |= {"id": "typed", "friction": 0.18, "wobble_per_m": 0.0015, "jack_strand_length_m": 0.7}
    fill(new, segments="6\n40 114.5916\n6 0", **{f"tendon.{name}": value for name, value in numbers.items()})
    new.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Theoretical elongation: 311.6 mm")).to_be_visible()

    fill(form(page, "tendon.friction"), tests="50 90 4000 2800\n100 180 4000 1960")
    page.get_by_role("button", name="Fit μ and κ").click()
    expect(page.get_by_text("cannot separate μ from κ")).to_be_visible()
    page.get_by_role("link", name="Change the design").click()
    fill(form(page, "tendon.design"), **{"tendon.draw_in_mm": 6})
    form(page, "tendon.design").get_by_role("button", name="Save").click()
    expect(page.get_by_text("Draw-in reaches")).to_be_visible()

    page.goto("/tendons/typed")
    fill(form(page, "tendon.log"), batches="B1")
    form(page, "tendon.log").get_by_role("button", name="Log it").click()
    expect(page.locator("header .badge", has_text="threaded")).not_to_contain_text("not yet")
    card = form(page, "tendon.start")
    card.locator('[name="jack"]').select_option("typed")
    expect(card.locator("tr", has_text="100 %")).to_contain_text("41.0")
    page.get_by_text("No sensors: type in the readings").click()
    by_hand = form(page, "tendon.by_hand")
    by_hand.locator('[name="jack"]').select_option("typed")
    readings = {"load:A:0": 4.1, "stroke:A:0": 52, "load:A:1": 8.2, "stroke:A:1": 85.8, "reset:A:1": 15.8}
    fill(by_hand, **readings, **{"load:A:3": 41, "stroke:A:3": 286, "hold:A:3": 300})
    expect(by_hand.get_by_text("Measured elongation: 332.6 mm (+21.1 mm, +6.8 %)")).to_be_visible()
    by_hand.get_by_role("button", name="Save the readings").click()
    expect(page.locator(".tile", has_text="+6.8 %")).to_contain_text("Within")


def test_a_pressure_test_is_imported_and_signed(server, open_page):
    page = open_page(server, "supervisor")
    page.goto("/pressure-tests")
    page.locator('[type="file"]').set_input_files(EXAMPLES / "pressure-test.toml")
    page.get_by_role("button", name="Add a pressure test").click()
    readings = (EXAMPLES / "pressure-test.csv").read_bytes().replace(b"2026-", b"2024-")
    upload = form(page, "pressure_test.import")
    upload.locator('[type="file"]').set_input_files({"name": "r.csv", "mimeType": "text/csv", "buffer": readings})
    upload.get_by_role("button", name="Import the readings").click()
    signing = form(page, "pressure_test.sign")
    for name in ("rebar", "visual"):
        signing.locator(f'[name="{name}"][value="yes"]').check()
    fill(signing, rebar_basis="Strains recovered", visual_basis="No crack")
    signing.get_by_role("button", name="Sign the record").click()
    expect(page.get_by_text("All checks hold")).to_be_visible()
    expect(page.get_by_text("Next test: 2028-03-01")).to_be_visible()
    assert server.api.get(page.get_by_role("link", name="PDF").get_attribute("href")).content.startswith(b"%PDF")
