"""Every module in tests/fixtures/ is a plugin."""

import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("tests.fixtures", "tests.operations.streaming")
pytest_plugins = [
    f"tests.fixtures.{file.stem}" for file in sorted((Path(__file__).parent / "fixtures").glob("[!_]*.py"))
]

# The developer's own settings must not point a test at real data.
for name in [name for name in os.environ if name.startswith("POURWATCH_") and not name.startswith("POURWATCH_TEST_")]:
    del os.environ[name]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _forbid_skip(report):
    """CI installs every program, so the only good reason to skip there is the absence of other people's data."""
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if "measured data is absent" not in reason:
            report.outcome, report.longrepr = "failed", f"CI allows no skip. {reason}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _forbid_skip((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _forbid_skip((yield))
