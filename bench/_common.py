"""What the benchmarks share: the scale, a database, and a report."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pourwatch.services.postgres import Postgres
from tests.fixtures.services import EXTERNAL_URL, Databases


def options(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    default = float(os.environ.get("BENCH_SCALE") or 1)
    parser.add_argument("--scale", type=float, default=default, help="1 is the documented size")
    return parser


@contextmanager
def scratch() -> Iterator[tuple[Path, Databases]]:
    """A folder, and the embedded PostgreSQL as ``serve`` runs it, or the server at POURWATCH_TEST_DATABASE_URL."""
    server = "the given database server" if EXTERNAL_URL else "embedded PostgreSQL"
    print(f"{os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}, Python {platform.python_version()}, {server}")
    with tempfile.TemporaryDirectory(prefix="pourwatch-bench-") as name:
        folder = Path(name)
        postgres = Postgres(folder)
        databases = Databases(EXTERNAL_URL or postgres.url)
        try:
            if not EXTERNAL_URL:
                postgres.start()
            yield folder, databases
        finally:
            if EXTERNAL_URL:
                databases.drop_all()
            postgres.stop()


def p95(values: Sequence[float]) -> float:
    return float(np.percentile(values, 95, method="higher"))


def row(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    """A line of the table in docs/performance.md."""
    verdict = {None: "", True: "met", False: "**missed**"}[None if met is None else bool(met)]
    print(f"| {what} | {figure} | {target} | {verdict} |", flush=True)
