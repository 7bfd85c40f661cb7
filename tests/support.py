"""Helpers that need no server."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"


def measured(name):
    """A file of measured data. They belong to other people and are not part of the project."""
    path = Path(os.environ.get("POURWATCH_TEST_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"measured data is absent: {name} (set POURWATCH_TEST_DATA)")
    return path


def run(*arguments, env=None, timeout=180, **options):
    """Run the command line as a user would."""
    return subprocess.run(
        [sys.executable, "-m", "pourwatch", *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(ROOT), **(env or {})},
        capture_output=True,
        text=True,
        timeout=timeout,
        **options,
    )
