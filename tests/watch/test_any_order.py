"""However the same readings are ordered, batched or repeated, the same things end up stored."""

import itertools
import math
import random
import time

import numpy as np
import orjson
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from db import traces
from monitor import ALL, alerts, pours, readings
from monitor.actors import SYSTEM
from monitor.temperature import status
from tests.fixtures.site import settle
from tests.watch.cases import AIR, SENSORS, T0, described
from thermal.pour import Pour
from thermal.series import Series
from thermal.watch import evaluate
from thermal.watch.traces import SPANS_S

ALL_SENSORS = [*SENSORS, {"id": "spare", "role": "core", "station": "S1", "backup_for": "mid"}, AIR]
names = (f"order-{number}" for number in itertools.count())


def story(rng):
    """Three days that cross the limits often, from probes that are out of step and fail in every way."""
    found = []
    for sensor, base, swing in (("top", 33, 7), ("mid", 57, 4), ("spare", 56, 4), ("air", 10, 5)):
        phase, period, every_s = rng.uniform(0, 6), rng.uniform(3, 9), rng.choice([1200, 1800])
        offset_s, spell, left = rng.randrange(600), None, 0
        value = base
        for time_s in range(offset_s, 3 * 86400, every_s):
            if left == 0 and rng.random() < 0.03:
                spell, left = rng.choice([("gap", 9), ("stuck", 25), (-127, 4), (85.0, 1), ("spike", 1), ("spike", 4)])
            if left == 0 or spell != "stuck":
                value = round(base + swing * math.sin(phase + time_s / 3600 / period) + rng.gauss(0, 0.3), 2)
            sent = value if left == 0 or spell == "stuck" else value + 25 if spell == "spike" else spell
            left = max(0, left - 1)
            if sent != "gap":
                found.append((T0 + time_s, sensor, sent))
    return sorted(found)


def deliver(database, batches):
    name = next(names)
    pour = Pour(**described(name, ALL_SENSORS, standards=["GB50496", "JGJT492"]))
    with database.transaction() as connection:
        pours.create(connection, SYSTEM, pour)
    for batch in batches:
        with database.transaction() as connection:
            payload = [{"time": time_s, "values": {sensor: value}} for time_s, sensor, value in batch]
            readings.receive(connection, SYSTEM, name, orjson.dumps(payload))
        settle(database)
    with database.transaction() as connection:
        stored = alerts.listed(connection, ALL, pour=name).items
        return pour, {
            "alerts": sorted((a.kind, a.rule, a.subject, a.start, str(a.end), a.worst) for a in stored),
            "marks": status.faults(connection, name),
            "charts": [traces.buckets(connection, name, span_s, 0) for span_s in SPANS_S],
            "count": readings.count(connection, name),
        }


@seed(2026)
@settings(max_examples=25, deadline=None, database=None, suppress_health_check=list(HealthCheck))
@given(st.integers(0, 10**6), st.sampled_from(["in order", "some late", "backlogs", "shuffled"]), st.integers(2, 30))
def test_any_order_batching_or_repetition_stores_the_same_excursions(database, story_seed, manner, cuts):
    rng = random.Random(story_seed)
    sent = story(rng)
    delays = {
        "in order": lambda reading: 0,
        "some late": lambda reading: rng.uniform(0, 40000) if rng.random() < 0.05 else 0,
        "backlogs": lambda reading: -reading[0] % 50000 if reading[1] == "top" else 0,
        "shuffled": lambda reading: rng.uniform(0, 10**8),
    }[manner]
    arriving = sorted(sent + rng.sample(sent, 40), key=lambda reading: reading[0] + delays(reading))
    edges = [0, *sorted(rng.sample(range(1, len(arriving)), cuts)), len(arriving)]

    pour, piecemeal = deliver(database, [arriving[start:end] for start, end in itertools.pairwise(edges)])
    assert piecemeal == deliver(database, [sent])[1]
    assert piecemeal["count"] == len(sent)

    by_sensor = {s.id: Series(*np.array([(t, v) for t, name, v in sent if name == s.id]).T) for s in pour.sensors}
    checked = evaluate(pour, by_sensor, time.time()).excursions
    assert checked
    stored = [(rule, start, end, worst) for kind, rule, _, start, end, worst in piecemeal["alerts"] if kind == "breach"]
    assert stored == sorted((each.rule, each.start, str(each.end), each.worst) for each in checked)
