"""With the real server and browser."""

from playwright.sync_api import expect

from tests.fixtures.server import wait_for
from tests.reports.reading import Printed, sheets
from tests.site.live import LivePour


def downloaded(page, control):
    with page.expect_download() as coming:
        control.tap()
    return coming.value.suggested_filename, coming.value.path().read_bytes()


def test_a_supervisor_names_a_signer_and_downloads_records_on_a_phone(server, open_page):
    server.api.post("/api/v1/projects", json={"id": "reported", "name": "Reported"})
    live = LivePour(server.api, "reported-raft", hours=1, project="reported")
    live.send([40, 41, 42])
    page = open_page(server, "supervisor")
    page.goto("/reports?project=reported")
    page.get_by_label("Supervising engineer").fill("监理甲")
    page.get_by_role("button", name="Save").tap()
    wait_for(lambda: server.api.get("/api/v1/projects/reported/signers").json()["approved_by"])

    page.goto("/pours/reported-raft/reports?language=zh")
    expect(page.get_by_text("mix.cement_kg")).to_be_visible()
    name, content = downloaded(page, page.get_by_role("link", name="PDF"))
    assert name == "reported-raft-temperature.pdf"
    assert "专业监理工程师 监理甲" in Printed(content)
    page.get_by_label("Daily temperature record").fill(str(live.now.date()))
    name, content = downloaded(page, page.get_by_role("button", name="Excel"))
    assert name == f"reported-raft-temperature-{live.now.date()}.xlsx"
    assert ["混凝土测温记录（日报）"] in sheets(content)["报表"]


def test_an_admin_schedules_the_summary_and_sends_one(server, open_page, webhook):
    channel = {"name": "Morning office", "url": webhook.url(), "kinds": []}
    path = f"/api/v1/channels/{server.api.post('/api/v1/channels', json=channel).json()['id']}"
    page = open_page(server, "admin")
    page.goto("/reports/summaries")
    card = page.locator(".card", has_text="Morning office")
    card.get_by_label("Every day at").fill("06:45")
    card.get_by_role("button", name="Save").tap()
    expect(card.get_by_text("Next at")).to_contain_text("06:45")
    card.get_by_role("button", name="Send it now").tap()
    wait_for(lambda: webhook.titles("Daily summary: The whole site"))
    server.api.delete(path)
