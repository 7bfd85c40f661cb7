"""Time and memory of ``pourwatch import`` for a million readings, into a new embedded database.

python -m bench.imports [wide|long|single|xlsx ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from common.inputs import validate
from monitor import pours
from monitor.actors import SYSTEM
from pourwatch.services.access import open_database
from thermal.pour import Pour

READINGS = 1_000_000
SENSORS = [f"T{number}" for number in range(1, 11)]


def write(layout: str, folder: Path) -> Path:
    names = SENSORS[:1] if layout == "single" else SENSORS
    times = pd.date_range("2026-01-05", periods=READINGS // len(names), freq=f"{len(names)}s", name="time")
    table = pd.DataFrame(np.random.default_rng(1).uniform(20, 70, (len(times), len(names))).round(2), times, names)
    path = folder / ("log.xlsx" if layout == "xlsx" else "log.csv")
    if layout == "xlsx":
        table.to_excel(path)
    elif layout == "long":
        table.rename_axis(columns="sensor").stack().rename("value").to_csv(path)
    else:
        table.to_csv(path)
    return path


def database_cpu_s() -> float:
    return sum(sum(child.cpu_times()[:4]) for child in psutil.Process().children(recursive=True))


def measure(layout: str) -> None:
    with tempfile.TemporaryDirectory() as name, open_database(Path(name) / "data", create=True) as database:
        about = {"id": "bench", "placed_at": "2026-01-05T00:00:00Z", "thickness_m": 2}
        pour = validate(Pour, {"pour": about, "sensors": [{"id": each, "role": "core"} for each in SENSORS]})
        with database.transaction() as connection:
            pours.create(connection, SYSTEM, pour)
        path = write(layout, Path(name))
        for attempt in ("first", "again"):
            command = [sys.executable, "-m", "pourwatch", "import", "bench", str(path)]
            started, before_s = time.monotonic(), database_cpu_s()
            environment = os.environ | {"POURWATCH_DATABASE_URL": database.url}
            process = subprocess.Popen(
                command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
            summary = process.stdout.read().strip().splitlines()[-1]
            usage = os.wait4(process.pid, 0)[2]
            print(
                f"{layout} ({path.stat().st_size >> 20} MB), {attempt}: {time.monotonic() - started:.1f} s; "
                f"CPU {usage.ru_utime + usage.ru_stime:.1f} s and {database_cpu_s() - before_s:.1f} s in the database; "
                f"peak {usage.ru_maxrss >> 10} MB. {summary}",
                flush=True,
            )


if __name__ == "__main__":
    for each in sys.argv[1:] or ["wide", "long", "single", "xlsx"]:
        measure(each)
