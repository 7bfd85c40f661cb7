"""A station's screened temperatures and rule values over time, thinned without losing a peak."""

from db import traces
from monitor import Connection
from thermal.pour import Pour
from thermal.watch.traces import SPANS_S, floor, lines

Lines = dict[str, list[tuple[float, float]]]
"""Points of time and value, by a rule's name or a ``sensor_key``."""

MOST_BUCKETS = 500


def span_for(from_s: float, until_s: float) -> int:
    return next((span_s for span_s in SPANS_S if (until_s - from_s) / span_s <= MOST_BUCKETS), SPANS_S[-1])


def station_lines(connection: Connection, pour: Pour, station: str, from_s: float, until_s: float) -> Lines:
    """The cost depends on the number of points drawn, not on the length of the history."""
    coarsest_s = span_for(from_s, until_s)
    rows, next_s = [], floor(from_s, coarsest_s)
    # The newest coarse bucket is written only once it is complete; finer ones stand in for it.
    for span_s in (each for each in reversed(SPANS_S) if each <= coarsest_s):
        if found := traces.of_station(connection, pour.id, station, span_s, next_s, until_s + 1):
            rows += found
            next_s = found[-1]["start_s"] + span_s
    return lines(row["series"] for row in rows)
