from datetime import UTC, datetime

from pourwatch.demo import Stage, devices


def test_the_demo_has_an_unbound_logger_with_waiting_readings(site, api):
    with site.database.transaction() as connection:
        devices.seed(connection, Stage(datetime.now(UTC), "UTC"))
    (device,) = api.get("/api/v1/devices").json()["items"]
    assert [(each["pour"], each["waiting"]) for each in device["channels"]] == [(None, 120)] * 2
