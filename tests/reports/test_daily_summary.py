import base64
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from monitor.notify.sending import Sender
from monitor.reports import scheduling
from monitor.reports.scheduling import Schedule, next_after
from tests.fixtures.server import wait_for
from tests.reports.reading import Printed
from tests.site.live import LivePour

SEVEN = {"at": "07:00", "timezone": "Asia/Shanghai"}


def summaries(api):
    return [each for each in api.get("/api/v1/deliveries").json()["items"] if each["alert_id"] is None]


@pytest.fixture
def channel(api, webhook):
    for project in ("quay", "tower"):
        api.post("/api/v1/projects", json={"id": project})
    content = {"name": "Office", "url": webhook.url(), "project": "quay", "kinds": [], "language": "zh", "unit": "F"}
    return f"/api/v1/channels/{api.post('/api/v1/channels', json=content).json()['id']}"


@pytest.mark.parametrize(
    ("at", "after", "due"),
    [
        ("07:00", "2026-07-01T04:59:00Z", "2026-07-01T05:00:00Z"),
        ("07:00", "2026-07-01T05:00:00Z", "2026-07-02T05:00:00Z"),
        ("02:30", "2026-03-28T12:00:00Z", "2026-03-29T01:30:00Z"),  # the clocks skip it
        ("02:30", "2026-10-25T00:30:00Z", "2026-10-26T01:30:00Z"),  # it comes twice
    ],
)
def test_it_falls_due_once_in_each_local_day(at, after, due):
    assert next_after(
        Schedule(at=at, timezone="Europe/Berlin"), datetime.fromisoformat(after)
    ) == datetime.fromisoformat(due)


def test_one_is_queued_when_due_however_many_workers_run_or_days_were_missed(site, api, channel):
    due = datetime.fromisoformat(api.put(f"{channel}/summary", json=SEVEN | {"attach": False}).json()["next_at"])
    scheduling.send_due(site.database, due - timedelta(seconds=1))
    assert summaries(api) == []
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _worker: scheduling.send_due(site.database, due), range(3)))
    assert len(summaries(api)) == 1
    for _again in range(2):
        scheduling.send_due(site.database, due + timedelta(days=5))
    assert len(summaries(api)) == 2
    api.delete(f"{channel}/summary")
    scheduling.send_due(site.database, due + timedelta(days=9))
    assert len(summaries(api)) == 2


def test_it_reaches_the_channel_with_its_project_language_unit_and_pdf(site, api, channel, webhook):
    LivePour(api, "hot", hours=1, project="quay").send([50, 53, 56, 57, 58, 59, 60])
    LivePour(api, "unheard", hours=1, project="quay")
    LivePour(api, "elsewhere", hours=1, project="tower")
    site.settle()
    assert api.post(f"{channel}/summary/send").status_code == 202
    assert Sender(site.database).step()
    wait_for(lambda: webhook.received)
    (message,) = webhook.received
    assert message["title"].startswith("每日简报：quay")
    assert "hot：超限。24 h 内最不利值：最高温度 140.0\u00a0°F，里表温差 54.0\u00a0°F" in message["message"]
    assert "unheard：未知" in message["message"]
    assert "elsewhere" not in message["message"]
    assert "140.0 °F" in Printed(base64.b64decode(message["attachments"][0]["base64"]))


def test_only_an_admin_schedules_it_and_a_removed_channel_gets_none(site, api, channel):
    assert site.client("supervisor").put(f"{channel}/summary", json=SEVEN).status_code == 403
    assert api.put(f"{channel}/summary", json=SEVEN | {"at": "24:00"}).status_code == 422
    assert api.put(f"{channel}/summary", json=SEVEN).status_code == 200
    api.delete(channel)
    scheduling.send_due(site.database, datetime.now(UTC) + timedelta(days=2))
    assert (summaries(api), api.get("/api/v1/summaries").json()["items"]) == ([], [])
