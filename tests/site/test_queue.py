"""The order in which a busy evaluator takes pours, and how much it reads."""

import pytest

from db import evaluations, readings
from db import pours as stored_pours
from tests.site.live import LivePour


@pytest.fixture
def pours(site, api):
    """Three pours with 18 °C from core to surface, so 4 °C from a warning, evaluated in order of name."""
    made = {}
    for name in "abc":
        made[name] = LivePour(api, name)
        made[name].send([47.8, 47.9, 48], 10)
        site.settle()
    return made


def first(site):
    with site.database.transaction() as connection:
        return evaluations.claim(connection)


def wait(site, **seconds):
    with site.database.transaction() as connection:
        for name, waited_s in seconds.items():
            connection.execute(
                "UPDATE evaluations SET evaluated_at = now() - %s * interval '1 s' WHERE pour_id = %s", [waited_s, name]
            )


@pytest.mark.parametrize(("core_c", "top_c", "expected"), [(49.9, 28.1, "a"), (50.1, 30, "c"), (48, 27.9, "c")])
def test_a_reading_that_could_open_an_alert_goes_before_calm_ones(site, pours, core_c, top_c, expected):
    pours["a"].send([48.1])
    pours["b"].send([48.1])
    pours["c"].send([core_c], top=top_c)
    wait(site, a=3, b=2, c=1)
    assert first(site) == expected


def test_a_calm_pour_is_not_kept_waiting_for_ever(site, pours):
    pours["a"].send([48.1])
    pours["c"].send([52])
    wait(site, a=12, c=1)
    assert first(site) == "a"


def test_a_new_reading_fetches_only_its_own_moment_of_the_day_before(site, api):
    pour = LivePour(api, hours=30)
    pour.send([40.0] * 29 * 60, every_min=1)
    with site.database.transaction() as connection:
        sensors = stored_pours.sensor_ids(connection, pour.id)
        span = readings.with_day_before(connection, sensors, pour.ago(1).timestamp(), pour.ago(-720).timestamp())
    minutes_ago = [round((pour.now.timestamp() - time_s) / 60) for time_s in span["mid"].time_s]
    assert minutes_ago == [1441, 1440, 1439, 0]
