"""What a new reading and a page cost on 14 days of history and on 140, in two databases measured by turns."""

import statistics
import time
from collections import defaultdict
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime

import httpx
import orjson

from bench import _site
from bench._common import options, row, scratch
from db.connection import Database
from db.quarantine import Message
from ingest import routing
from monitor.temperature.evaluating import evaluate_next
from pourwatch.services.processes import free_port
from tests.fixtures.server import Program, wait_for

POURS = 2
TURNS = 40
STEP_S = 5
"""Between the readings' own times, which therefore run a little ahead of the clock."""
POUR = _site.pour_id(0)


def judge(database: Database) -> None:
    while True:
        with database.transaction() as connection:
            if not evaluate_next(connection):
                return


def reading_s(database: Database, time_s: float) -> float:
    """Decode, store, commit and judge one reading."""
    body = {"time": datetime.fromtimestamp(time_s, UTC), "values": {"S1-3": _site.value_c("S1-3", time_s)}}
    message = Message(_site.topic(POUR), orjson.dumps(body), time_s, False)
    started = time.perf_counter()
    with database.transaction() as connection:
        assert not routing.take(connection, [message])
    judge(database)
    return time.perf_counter() - started


def answers(url: str) -> bool:
    with suppress(httpx.TransportError):
        return bool(httpx.get(f"{url}/healthz", trust_env=False))
    return False


def main() -> None:
    days = max(14 * options(__doc__).parse_args().scale, 2)
    sites, costs_s = {}, defaultdict(list)
    with scratch() as (folder, databases), ExitStack() as stack:
        for length in (days, 10 * days):
            database, port = stack.enter_context(closing(Database(databases.create()))), free_port()
            _site.create_pours(database, POURS, length)
            _site.add_history(database, length)
            judge(database)
            stack.enter_context(Program(folder / str(port), "run", "web", database_url=database.url, port=port))
            wait_for(lambda url=f"http://127.0.0.1:{port}": answers(url))
            sites[length] = database, _site.Viewer(f"http://127.0.0.1:{port}", database)
        start_s = time.time()
        for turn in range(TURNS):
            for length, (database, viewer) in sites.items():
                costs_s["A new reading", length].append(reading_s(database, start_s + turn * STEP_S))
                costs_s["The overview", length].append(viewer.page_s("/", holding=POUR))
                costs_s["The pour page", length].append(viewer.page_s(f"/pours/{POUR}", holding="figure"))
    for what in dict.fromkeys(what for what, _ in costs_s):
        short_ms, long_ms = (1000 * statistics.median(costs_s[what, length]) for length in sites)
        figure = f"{long_ms / short_ms:.2f} × ({short_ms:.1f} ms, then {long_ms:.1f} ms)"
        row(f"{what}, on {10 * days:g} days against {days:g}", figure, "< 2 ×", long_ms < 2 * short_ms)


if __name__ == "__main__":
    main()
