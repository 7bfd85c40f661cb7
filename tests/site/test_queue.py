"""The order in which a busy evaluator takes pours."""

import pytest

from db import evaluations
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
