"""Schemathesis sends what the OpenAPI description allows, and what it forbids. Nothing may answer 500.

The application runs in this process, where no sender does: a made-up channel is stored, and never sent to.
"""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error

from tests.site.live import LivePour

PARTS = 2
"""So that the test processes can share the work."""


@pytest.mark.parametrize("part", range(PARTS))
def test_no_request_breaks_the_server(site, api, part):
    LivePour(api, "p").send([40, 56])
    site.settle()
    schema = schemathesis.openapi.from_asgi("/api/openapi.json", site.app).include(path_regex="^/api/")
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 50
    broken = []
    for operation in operations[part::PARTS]:
        if not api.get("/api/v1/me").is_success:  # it has revoked its own token
            api = site.client("admin")
        try:
            fuzz(operation, {"Authorization": api.headers["Authorization"]})
        except (Exception, BaseExceptionGroup) as error:
            broken.append(f"{operation.label}: {error!r}"[:1500])
    assert not broken, "\n".join(broken)


def fuzz(operation, headers):
    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.booleans())
    @settings(
        max_examples=int(os.environ.get("POURWATCH_TEST_EXAMPLES", 5)),
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    def send(case, made_up_pour):
        if "pour" in case.path_parameters and not made_up_pour:
            case.path_parameters["pour"] = "p"  # to get past the 404
        case.call_and_validate(headers=headers, checks=[not_a_server_error])

    send()
