"""A pour that was placed a few hours ago, and readings for it up to the present."""

from datetime import UTC, datetime, timedelta

from tests.watch.cases import SENSORS, described


class LivePour:
    def __init__(self, api, name="live", sensors=SENSORS, hours=6, tables=None, **about):
        self.api, self.id, self.path = api, name, f"/api/v1/pours/{name}"
        self.now = datetime.now(UTC).replace(microsecond=0)
        placed_at = (self.now - timedelta(hours=hours)).isoformat()
        created = api.post("/api/v1/pours", json=described(name, sensors, tables, placed_at=placed_at, **about))
        assert created.status_code == 201, created.text

    def ago(self, minutes):
        return self.now - timedelta(minutes=minutes)

    def messages(self, cores, until_min=0, every_min=10, **others):
        """The last is ``until_min`` ago. The surface stays at 30 °C, so a core above 55 is a breach."""
        first = until_min + every_min * (len(cores) - 1)
        return [
            {"time": self.ago(first - every_min * n).isoformat(), "values": {"top": 30.0, "mid": core} | others}
            for n, core in enumerate(cores)
        ]

    def send(self, cores, until_min=0, **more):
        answer = self.api.post(f"{self.path}/readings", json=self.messages(cores, until_min, **more))
        assert answer.status_code == 200, answer.text
        return answer.json()

    def alerts(self, **filters):
        return self.api.get("/api/v1/alerts", params={"pour": self.id, **filters}).json()["items"]

    def get(self, below=""):
        return self.api.get(self.path + below).json()
