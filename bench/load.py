"""A large site on one ``pourwatch serve``: 200 pours of 50 sensors, each every 10 s, on 14 days of history.

The load runs twice: with a message per pour, as a logger sends, and with a message per sensor at scattered moments.
In each run every pour breaches a limit once, while a viewer opens the overview or a pour page every second.
"""

import random
import statistics
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime

import psutil

from bench import _site
from bench._common import options, p95, row, scratch
from db import evaluations
from db.connection import Database, one
from ingest.mqtt import Publisher
from tests.fixtures.server import Server, wait_for

EVERY_S = 10
SETTLING_S = 20


@dataclass
class Run:
    per_sensor: bool
    station: str
    """Where this run's breaches are."""
    readings: int = 0
    published_s: dict[str, float] = field(default_factory=dict)
    alerted_s: dict[str, float] = field(default_factory=dict)
    overview_s: list[float] = field(default_factory=list)
    pour_page_s: list[float] = field(default_factory=list)
    lags_s: list[float] = field(default_factory=list)
    memory_mb: list[float] = field(default_factory=list)
    resident_mb: dict[str, float] = field(default_factory=dict)
    over: threading.Event = field(default_factory=threading.Event)


def stream(server: Server, pours: list[str], run: Run, cold: set[tuple[str, str]], seconds: int) -> None:
    """A message is dated when it is due, so a publisher that falls behind counts against the service."""
    chance, names = random.Random(1), list(_site.SENSORS)
    groups = [[name] for name in names] if run.per_sensor else [names]
    turn = sorted((chance.uniform(0, EVERY_S), pour, group) for pour in pours for group in groups)
    turns, surface = seconds // EVERY_S, f"{run.station}-0"
    breaching_turn = {pour: chance.randrange(SETTLING_S // EVERY_S, turns - 1) for pour in pours}
    with Publisher(server.mqtt_url, timeout_s=60) as publisher:
        start_s = time.time()
        for number in range(turns):
            for offset_s, pour, group in turn:
                time_s = start_s + number * EVERY_S + offset_s
                if (early_s := time_s - time.time()) > 0:
                    time.sleep(max(early_s, 0.01))
                if number == breaching_turn[pour] and surface in group:
                    cold.add((pour, surface))
                    run.published_s[pour] = time_s
                values = {name: _site.value_c(name, time_s) - ((pour, name) in cold) for name in group}
                publisher.publish(_site.topic(pour), {"time": datetime.fromtimestamp(time_s, UTC), "values": values})
                run.readings += len(group)


def note_alerts(database: Database, run: Run) -> None:
    query = """SELECT pour_id FROM alerts WHERE end_at IS NULL AND withdrawn_at IS NULL
               AND kind = 'breach' AND rule = 'core_surface' AND subject = %s"""
    while not run.over.wait(0.05):
        with database.transaction() as connection:
            for found in connection.execute(query, [run.station]):
                run.alerted_s.setdefault(found["pour_id"], time.time())


def browse(viewer: _site.Viewer, pours: list[str], run: Run) -> None:
    chance = random.Random(2)
    while not run.over.wait(1):
        if len(run.overview_s) == len(run.pour_page_s):
            run.overview_s.append(viewer.page_s("/", holding="pour-card"))
        else:
            run.pour_page_s.append(viewer.page_s(f"/pours/{chance.choice(pours)}", holding="figure"))


def sample(server: Server, run: Run) -> None:
    """Resident memory of the supervisor and the roles. Libraries that they share are counted for each."""
    own = {name: child for name, child in server.children().items() if name != "nats-server"}
    own["supervisor"] = psutil.Process(server.process.pid)
    while not run.over.wait(2):
        run.resident_mb = {name: process.memory_info().rss / 1e6 for name, process in own.items()}
        run.memory_mb.append(sum(run.resident_mb.values()))
        with server.database.transaction() as connection:
            run.lags_s.append(evaluations.lag_s(connection))


def cpu_s(server: Server) -> dict[str, float]:
    """Processor time so far, of the server's children, the embedded database, and this load generator."""
    postmasters = [child for child in psutil.Process().children() if child.name() == "postgres"]
    database = [process for each in postmasters for process in (each, *each.children())]
    groups = {name: [child] for name, child in server.children().items()} | {"postgres": database}
    used = dict.fromkeys(groups, 0.0) | {"load generator": time.process_time()}
    for name, processes in groups.items():
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                used[name] += sum(process.cpu_times()[:4])
    return used


def stored_since(database: Database, start_s: float) -> int:
    query = """SELECT sum((SELECT count(*) FROM readings WHERE sensor_id = id AND time > to_timestamp(%s))) AS n
               FROM sensors"""
    with database.transaction() as connection:
        return one(connection.execute(query, [start_s]))["n"]


def judged(database: Database) -> bool:
    with database.transaction() as connection:
        return connection.execute("SELECT FROM pour_changes LIMIT 1").rowcount == 0


def measure(server: Server, viewer: _site.Viewer, pours: list[str], run: Run, cold: set, seconds: int) -> None:
    start_s = time.time()
    cpu_before_s = cpu_s(server)
    with ThreadPoolExecutor(3) as pool:
        watchers = [
            pool.submit(note_alerts, server.database, run),
            pool.submit(browse, viewer, pours, run),
            pool.submit(sample, server, run),
        ]
        try:
            stream(server, pours, run, cold, seconds)
            ended_s = time.time()
            cores = {name: (used - cpu_before_s[name]) / (ended_s - start_s) for name, used in cpu_s(server).items()}
            wait_for(lambda: stored_since(server.database, start_s) == run.readings and judged(server.database), 120)
            behind_s = time.time() - ended_s
            with suppress(AssertionError):
                wait_for(lambda: len(run.alerted_s) == len(pours), 5)
        finally:
            run.over.set()
        for watcher in watchers:
            watcher.result()
    report(run, behind_s, cores)


def report(run: Run, behind_s: float, cores: dict[str, float]) -> None:
    def spread(times_s: list[float]) -> str:
        return f"median {statistics.median(times_s):.2f} s, p95 {p95(times_s):.2f} s of {len(times_s)}"

    latencies_s = [run.alerted_s.get(pour, float("inf")) - sent_s for pour, sent_s in run.published_s.items()]
    row(
        f"A message per {'sensor' if run.per_sensor else 'pour'}: {run.readings:,} readings",
        f"all judged {behind_s:.1f} s after the last; longest wait {max(run.lags_s):.1f} s",
        "keeps up",
        max(behind_s, *run.lags_s) < EVERY_S,
    )
    row("… cores used", ", ".join(f"{name} {share:.2f}" for name, share in cores.items() if share >= 0.005))
    row("… publish to alert", spread(latencies_s), "p95 ≤ 2 s", p95(latencies_s) <= 2)
    row("… overview", spread(run.overview_s), "p95 ≤ 1 s", p95(run.overview_s) <= 1)
    row("… pour page", spread(run.pour_page_s), "p95 ≤ 1 s", p95(run.pour_page_s) <= 1)
    third = len(run.memory_mb) // 3
    middle, last = statistics.median(run.memory_mb[third:-third]), statistics.median(run.memory_mb[-third:])
    figure = f"at most {max(run.memory_mb):.0f} MB; {middle:.0f} MB in the middle third, {last:.0f} MB in the last"
    row("… memory", figure, "≤ 1 GB, within 3 %", max(run.memory_mb) <= 1000 and last <= 1.03 * middle)
    row("… of which", ", ".join(f"{name} {size:.0f}" for name, size in run.resident_mb.items()))


def check_peaks(server: Server, pour: str) -> None:
    chart = server.api.get(f"/api/v1/pours/{pour}/chart", params={"station": "S1"}).raise_for_status().json()
    query = """SELECT name, min(value_c), max(value_c), count(*) FROM readings JOIN sensors ON id = sensor_id
               WHERE pour_id = %s AND name LIKE 'S1-%%' GROUP BY name"""
    with server.database.transaction() as connection:
        raw = connection.execute(query, [pour]).fetchall()
    kept = 0
    for sensor in raw:
        drawn = [value for _, value in chart[f"@{sensor['name']}"] if value is not None]
        kept += abs(min(drawn) - sensor["min"]) < 0.006 and abs(max(drawn) - sensor["max"]) < 0.006
    figure = f"{kept} of {len(raw)} lines keep their highest and lowest, in {len(drawn)} points for {sensor['count']}"
    row("Thinned chart", figure, "every peak", kept == len(raw))


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="of each run; at least 40")
    parser.add_argument("--days", type=float, default=14, help="of history")
    chosen = parser.parse_args()
    pours = [_site.pour_id(number) for number in range(max(round(200 * chosen.scale), 1))]
    with scratch() as (folder, databases), closing(Database(databases.create())) as database:
        started_s = time.time()
        _site.create_pours(database, len(pours), chosen.days)
        count = _site.add_history(database, chosen.days)
        row(f"Seeding {len(pours)} pours, {count:,} readings", f"{time.time() - started_s:.0f} s")
        started_s = time.time()
        with Server(folder / "server", database_url=database.url) as server:
            wait_for(lambda: judged(database), timeout=3600, every=1)
            row("Starting, and judging all of that history", f"{time.time() - started_s:.0f} s")
            viewer, cold = _site.Viewer(server.url, database), set()
            for run in (Run(per_sensor=False, station="S2"), Run(per_sensor=True, station="S3")):
                measure(server, viewer, pours, run, cold, max(chosen.seconds, 40))
            check_peaks(server, pours[0])


if __name__ == "__main__":
    main()
