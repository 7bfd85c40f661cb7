"""What the overview and a pour's page say at a glance."""

import io
from datetime import UTC, datetime

from reportlab.pdfbase.ttfonts import TTFontFile

from common.text import Text
from monitor import alerts
from monitor.forecasting import running
from tests.fixtures.site import draw
from tests.site.live import LivePour


def test_a_planned_pour_with_an_open_breach_says_why_and_stands_behind_one_that_is_cracking(site, api):
    LivePour(api, "hot").send([53, 54, 55.5, 56])
    LivePour(api, "next-week", hours=-168, planned=True)
    with site.database.transaction() as connection:
        about = {"rule": "nonconformance", "title": Text.verbatim("Forms out of line"), "pour": "next-week"}
        alerts.raise_alert(connection, "test", alerts.Draft(kind="breach", start=datetime.now(UTC), **about))
    site.settle()
    page = draw(site.signed_in("viewer"), "/").text
    assert page.index("hot") < page.index("next-week") < page.index("Forms out of line") < page.index("planned for")
    assert page.count("Placed ") == 1


def test_a_pour_without_readings_says_so_and_points_to_its_connection(site, api):
    LivePour(api)
    site.settle()
    page = draw(site.signed_in("viewer"), "/pours/live").text
    assert "No readings yet, so nothing is judged" in page
    assert "Within" not in page


def test_a_breach_calls_for_a_forecast_at_once_and_a_reading_alone_does_not(site, api):
    def forecasts_after(cores, until_min):
        pour.send(cores, until_min, every_min=1)
        site.settle()
        return running.run_due(site.database, budget_s=600)

    pour = LivePour(api)
    assert [forecasts_after([53, 53.5, 54], 4), forecasts_after([54.5], 3)] == [1, 0]
    assert [forecasts_after([55.5], 2), forecasts_after([56], 1)] == [1, 0]


def test_the_forecast_does_not_foretell_a_breach_that_a_sudden_drop_has_already_made(site, api):
    pour = LivePour(api)
    pour.send([42 + n / 10 for n in range(25)], 5)
    pour.send([44.5] * 4, every_min=1, top=17.0)
    site.settle()
    running.run_due(site.database, budget_s=600)
    (outlook,) = [each for each in pour.get("/forecast")["outlooks"] if each["rule"] == "core_surface"]
    assert outlook["beyond_now"]


def test_a_browser_with_no_chinese_font_can_fetch_one_before_signing_in(site):
    font = TTFontFile(io.BytesIO(site.client().get("/assets/chinese.ttf").content))
    assert {ord(character) for character in "中文混凝土测温记录℃"} <= font.charToGlyph.keys()
