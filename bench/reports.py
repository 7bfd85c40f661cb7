"""CPU time and memory of the temperature record of a long history: ``python -m bench.reports``."""

import resource
import time
from datetime import UTC, datetime

import numpy as np

from monitor.reports.render import render
from monitor.reports.temperature.period import History
from monitor.reports.temperature.record import document
from thermal.pour import Pour
from thermal.series import Series

DAYS, STATIONS = 28, 8
SHARES = {"surface": 0.6, "core": 1.0, "bottom": 0.8}


def main() -> None:
    placed_at, age_s = datetime(2026, 7, 1, tzinfo=UTC), np.arange(0, DAYS * 86400, 60.0)
    rise_c = 40 * age_s / 3e5 * np.exp(1 - age_s / 3e5)
    sensors = [{"id": f"{role}{n}", "role": role, "station": f"S{n}"} for n in range(STATIONS) for role in SHARES]
    about = {"id": "long", "placed_at": placed_at, "thickness_m": 2, "placing_temp_c": 20}
    pour = Pour.model_validate({"pour": about, "sensors": sensors})
    readings = {s.id: Series(placed_at.timestamp() + age_s, 20 + SHARES[s.role] * rise_c) for s in pour.sensors}
    began = time.process_time()

    def lap(what: str) -> None:
        nonlocal began
        print(f"{what}: {time.process_time() - began:.1f} s")
        began = time.process_time()

    history = History(pour, readings)
    lap(f"Judging {len(sensors) * len(age_s)} readings")
    record = document(history)
    lap("Building the record")
    for file_format in ("pdf", "xlsx"):
        lap(f"{file_format}, {len(render(record, file_format)) // 1024} kB")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MB")


if __name__ == "__main__":
    main()
