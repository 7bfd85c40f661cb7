"""Evaluates the pours that have changed, from the latest checkpoint that the change leaves standing."""

import logging
import time
from datetime import UTC, datetime
from itertools import groupby, pairwise
from math import inf

from common.text import Text
from db import evaluations, forecasts, readings, traces
from db.pours import PourCache
from db.queries import savepoint
from monitor import Connection, Unavailable, alerts
from monitor.temperature import wording
from monitor.temperature.status import Standing, summarise
from thermal.pour import Pour
from thermal.watch.calm import calm_bands
from thermal.watch.episodes import Episode
from thermal.watch.screening import HOUR, Fault
from thermal.watch.standing import probe_standings, rule_standings
from thermal.watch.state import VERSION, State
from thermal.watch.sweep import Sweep
from thermal.watch.traces import SPANS_S, floor, merge

STRETCH_S = 12 * HOUR
"""A long history is read this much at a time, which bounds memory."""
CHECKPOINT_EVERY_S = 30
CHECKPOINT_BEHIND_S = 10
"""A checkpoint trails the newest reading, so that a sensor which reports a little late does not outdate it."""
LOOK_AGAIN_S = 900

log = logging.getLogger(__name__)
_pours = PourCache()


def evaluate_next(connection: Connection) -> bool:
    """Evaluate one waiting pour. Returns whether there was one."""
    pour_id = evaluations.claim(connection)
    if pour_id is None:
        return False
    try:
        with savepoint(connection):
            _evaluate(connection, pour_id, time.time())
    except Unavailable:
        raise
    except Exception:
        log.exception("Evaluating the pour %s failed", pour_id)
        evaluations.fail(connection, pour_id)
        alerts.raise_alert(connection, source_of(pour_id), _failure(pour_id))
    return True


def source_of(pour_id: str) -> str:
    return f"temperature:{pour_id}"


def _failure(pour_id: str) -> alerts.Draft:
    return alerts.Draft(
        kind="fault",
        rule="evaluation",
        start=datetime.now(UTC),
        pour=pour_id,
        title=Text("{pour}: readings are stored but cannot be judged", pour=pour_id),
        advice=Text("Watch the raw readings yourself, and send the server's log to your admin."),
    )


def _evaluate(connection: Connection, pour_id: str, now_s: float) -> None:
    # The queue is emptied first: whatever is committed after that leaves a new entry, and is evaluated again.
    row = evaluations.take_changes(connection, pour_id, VERSION)
    pour, sensors = _pours.get(connection, [pour_id])[pour_id]
    stored: bytes | None = row["state"] if row else None
    state = State.load(stored) if stored else State()
    from_s = -inf if state.time_s is None else state.time_s
    traces.drop_from(connection, pour_id, from_s)

    episodes: list[Episode] = []
    faults: list[Fault] = []
    last_s = pour.ended_at.timestamp() if pour.ended_at else inf
    until_s = max(from_s, pour.pour.placed_at.timestamp() - 1)
    next_s = readings.next_time_s(connection, list(sensors.values()), until_s) if from_s < now_s - HOUR else until_s
    while True:
        after_s = pour.pour.placed_at.timestamp() - 1 if state.time_s is None else state.time_s
        until_s = max(until_s, next_s or until_s) + STRETCH_S
        span = readings.with_day_before(connection, sensors, after_s, min(until_s, last_s))
        next_s = readings.next_time_s(connection, list(sensors.values()), until_s) if until_s < now_s + HOUR else None
        newest_s = max((series.time_s[-1] for series in span.values()), default=-inf)
        sweep = Sweep(pour, span, state)
        checkpoint = sweep.run(max(newest_s - CHECKPOINT_BEHIND_S, after_s + CHECKPOINT_EVERY_S))
        _store_traces(connection, sweep, after_s)
        if checkpoint is not None:
            evaluations.add_checkpoint(connection, pour_id, checkpoint.time_s, VERSION, checkpoint.state)
        if next_s is None or next_s > last_s:
            break
        if checkpoint is not None:
            stored = checkpoint.state
            episodes += checkpoint.episodes
            faults += checkpoint.faults
        state = State.load(stored) if stored else State()

    faults += sweep.faults(now_s)
    evaluations.replace_faults(connection, pour_id, from_s, faults)
    _store_alerts(connection, pour, sweep, episodes + sweep.episodes(), faults, from_s)
    _store_standing(connection, sweep, faults, now_s)


def _store_traces(connection: Connection, sweep: Sweep, after_s: float) -> None:
    """Write the finest buckets, then each coarser bucket that is now complete."""
    if sweep.state.time_s is None:
        return
    pour_id = sweep.pour.id
    traces.put(connection, pour_id, SPANS_S[0], sweep.buckets)
    for fine_s, span_s in pairwise(SPANS_S):
        first_s, open_s = floor(after_s, span_s), floor(sweep.state.time_s, span_s)
        if first_s == open_s:
            break
        parts = traces.buckets(connection, pour_id, fine_s, first_s, open_s)
        groups = groupby(parts.items(), key=lambda part: floor(part[0], span_s))
        traces.put(connection, pour_id, span_s, {start_s: merge(b for _, b in group) for start_s, group in groups})


def _store_alerts(
    connection: Connection, pour: Pour, sweep: Sweep, episodes: list[Episode], faults: list[Fault], from_s: float
) -> None:
    limits = {(gauge.rule, gauge.side): gauge.limit for gauge in [*sweep.gauges.values(), *sweep.placing_gauges]}
    drafts = [wording.of_episode(pour, episode, limits[episode.rule, episode.side]) for episode in episodes]
    drafts += [wording.of_fault(pour, fault) for fault in faults if fault.lasting]
    # The fresh concrete is judged whole each time, so its alerts are a source apart.
    new = alerts.reconcile(connection, source_of(pour.id), [d for d in drafts if d.rule != "placing_temp"], from_s)
    alerts.reconcile(connection, f"placing:{pour.id}", [d for d in drafts if d.rule == "placing_temp"])
    if any(alert.kind == "breach" and alert.end is None for alert in new):
        forecasts.ask(connection, pour.id)  # whoever is woken needs advice that knows of the breach


def _store_standing(connection: Connection, sweep: Sweep, faults: list[Fault], now_s: float) -> None:
    state = sweep.state
    probes = probe_standings(sweep, faults, now_s)
    standing = Standing(
        rule_standings(sweep, probes, now_s), probes, state.peak_c, state.peak_s, state.first_s, state.time_s
    )
    # With no new reading, the standing changes when a probe falls silent, and at slow turns such as the 72nd hour.
    silences_s = [sweep.silent_after_s(screen) + 1 for screen in sweep.screens.values()]
    due_s = (
        min([now_s + LOOK_AGAIN_S, *(each for each in silences_s if each > now_s)]) if now_s < sweep.ended_s else inf
    )
    evaluations.finish(connection, sweep.pour.id, summarise(sweep.pour, standing), standing, calm_bands(sweep), due_s)
