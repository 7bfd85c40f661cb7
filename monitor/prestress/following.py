"""Works out each stressing from what is stored, and keeps its alerts in step."""

import logging
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from common.text import N_, Text
from db import jacks, tendons
from db.queries import lock, savepoint, try_lock
from db.tendons import LONGEST_RUN, Run, Stored
from monitor import Connection, Unavailable, alerts, projects
from qa.prestress.calibration import Calibration, check_calibration
from qa.prestress.elongation import stage_readings
from qa.prestress.live import Episode, follow, typed_in
from qa.prestress.signal import Signal
from qa.prestress.stressing import Measured
from qa.prestress.tendon import Tendon
from qa.prestress.trace import LOADED
from standards import Status

LOCK = "prestress"
GATHER_S = 0.15
"""New samples wait this long, so that one evaluation serves several messages."""
SILENT_LOADED, SILENT_IDLE = timedelta(seconds=10), timedelta(minutes=5)
UNASSIGNED_SHARE = 0.15

_KINDS = {"stream_gap": "fault", "out_of_step": "warning", "pulled_afresh": "warning"}
_ADVICE = {
    "overstress": N_("Stop the pump. Check the gauge against the card before going on."),
    "elongation": N_("Stop before lock-off if you can, and find the cause: duct, jack, strand or friction."),
    "force_drop": N_("Stop, and keep everyone clear of the ends. Then inspect the strands and wedges."),
    "out_of_step": N_("Hold the leading end until the other has caught up."),
    "short_hold": N_("Tell the supervisor before the strands are cut."),
    "calibration": N_("Use a jack and gauge that are in calibration."),
    "pulled_afresh": N_("If the jack is on another tendon, this one is short of force. Follow each pull on its own."),
    "stream_gap": N_("Read gauge and ram by hand. The record is incomplete unless the samples still arrive."),
}

log = logging.getLogger(__name__)


def hold(connection: Connection) -> None:
    """Changes to tendons take turns, since the order of work and the jacks tie them together."""
    lock(connection, LOCK)


def link(tendon_id: str, tab: str = "") -> str:
    return f"/tendons/{tendon_id}/{tab}".rstrip("/")


def draft(tendon: Tendon, title: Text, **parts: Any) -> alerts.Draft:
    about: dict[str, Any] = {
        "subject": tendon.id,
        "link": link(tendon.id),
        "project": tendon.project,
        "timezone": tendon.timezone,
    }
    return alerts.Draft(title=Text("Tendon {id}: {verdict}", id=tendon.id, verdict=title), **about | parts)


def day_of(tendon: Tendon, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(tendon.timezone)).date()


def sources(run: Run) -> tuple[str, str, str]:
    """Of the alerts that follow from the samples, from silence, and from the state of the works at the start."""
    return f"stressing:{run.id}", f"stressing:{run.id}:silence", f"stressing:{run.id}:start"


def _force_kn(calibration: Calibration, force_kn: Any, pressure_mpa: Any) -> Any:
    """A force that was sent is taken as it is. An idle gauge means no force, whatever the line's intercept."""
    idle = pressure_mpa < 0.005 * max(point.pressure_mpa for point in calibration.points)
    return np.where(np.isnan(force_kn), np.where(idle, 0, calibration.force_kn(pressure_mpa)), force_kn)


def _signal(connection: Connection, tendon: Tendon, run: Run, calibration: Calibration) -> Signal:
    after_lock = run.locked_at and run.locked_at + timedelta(seconds=30)
    until = min(each for each in (run.closed_at, after_lock, run.began_at + LONGEST_RUN) if each)
    loaded_kn = LOADED * tendon.jack_force_kn
    time, stroke, force, pressure = jacks.samples(
        connection, calibration.jack, run.began_at, until, (loaded_kn, calibration.pressure_mpa(loaded_kn))
    )
    return Signal.of(time, _force_kn(calibration, force, pressure), stroke)


def evaluate(connection: Connection, stored: Stored) -> None:
    """Call it under ``hold``."""
    if (run := stored.run) is None:
        return
    design, tendon, seen = stored.design, stored.design.tendon, stored.works.lock_off
    day = day_of(tendon, run.began_at)
    if run.jack_ids:
        signals = {end: _signal(connection, tendon, run, each) for end, each in run.calibrations.items()}
        live = follow(design, signals, run.calibrations, day, seen, closed=run.closed_at is not None)
    else:
        measured = Measured(stage_readings(tendon, run.stages, run.calibrations), run.calibrations, day, seen)
        live = typed_in(design, measured)
    tendons.put_result(connection, run.id, live)
    episodes = [*live.episodes, *_lapsed(tendon, run)]
    alerts.reconcile(connection, sources(run)[0], [_episode_draft(tendon, run, each) for each in episodes])
    if live.locked_at or run.closed_at:
        alerts.end_alerts(connection, sources(run)[1])


def _lapsed(tendon: Tendon, run: Run) -> Iterator[Episode]:
    for end, calibration in run.calibrations.items():
        found = check_calibration(end, calibration, day_of(tendon, run.began_at), tendon.jack_force_kn)
        if found.status is Status.BEYOND:
            message = Text("Out of calibration. {note}", note=found.note)
            yield Episode(
                key=f"calibration:{end}", rule="calibration", start=run.began_at, clause=found.clause, message=message
            )


def _episode_draft(tendon: Tendon, run: Run, episode: Episode) -> alerts.Draft:
    """What cannot mend itself stays open until the record is signed, where a nonconformance takes over."""
    limit, worst = episode.limit, episode.worst
    bounds = [bound for bound in (limit.low, limit.high) if bound is not None] if limit else []
    return draft(
        tendon,
        episode.message,
        kind=_KINDS.get(episode.rule, "breach"),
        rule=episode.rule,
        subject=f"{tendon.id}/{episode.key}",
        start=episode.start,
        end=episode.end or (run.signed_at and max(run.signed_at, episode.start)),
        advice=Text(_ADVICE[episode.rule]),
        worst=worst,
        limit=min(bounds, key=lambda bound: abs(bound - (worst or 0)), default=None),
        unit=limit.unit if limit else "",
        clause=episode.clause,
    )


def follow_changes(connection: Connection, gather_s: float = GATHER_S) -> bool:
    """Evaluate the stressings that have new samples. It always answers False, so that its worker rests."""
    if not jacks.changes_waited(connection, gather_s) or not try_lock(connection, LOCK):
        return False
    changes = jacks.take_changes(connection)
    slack = timedelta(seconds=30)  # samples just after lock-off still complete its filter
    for tendon_id in {t for c in changes for t in tendons.following(connection, c.jack_id, c.since - slack, c.until)}:
        if stored := tendons.find(connection, tendon_id):
            _evaluate_or_report(connection, stored)
    for change in changes:
        _watch_unassigned(connection, change.jack_id)
    return False


def _evaluate_or_report(connection: Connection, stored: Stored) -> None:
    """One tendon that cannot be judged must not hold up the others, nor fail unseen."""
    source = f"tendon:{stored.id}:failure"
    try:
        with savepoint(connection):
            evaluate(connection, stored)
    except Unavailable:
        raise
    except Exception:
        log.exception("The stressing of %s could not be judged", stored.id)
        title = Text("Its samples could not be judged; the cause is in the server's log")
        failed = draft(stored.design.tendon, title, kind="fault", rule="evaluation", start=datetime.now(UTC))
        alerts.raise_alert(connection, source, failed)
    else:
        alerts.end_alerts(connection, source)


def _watch_unassigned(connection: Connection, jack_id: str) -> None:
    """A jack under load that no tendon has claimed is a stressing that nobody checks."""
    recent, calibration = jacks.latest(connection, jack_id, 5), jacks.calibrations(connection, jack_id)[0]
    if not recent:
        return
    force, pressure = np.array([(each.force_kn, each.pressure_mpa) for each in recent], float).T
    loaded = np.median(_force_kn(calibration, force, pressure)) > UNASSIGNED_SHARE * calibration.top_force_kn
    at, source = recent[0].time, f"jack:{jack_id}"
    if not loaded or tendons.following(connection, jack_id, at, at):
        alerts.end_alerts(connection, source)
        return
    unassigned = alerts.Draft(
        kind="warning",
        rule="jack_unassigned",
        subject=jack_id,
        start=at,
        title=Text("Jack {jack} is under load, but no tendon is being followed", jack=jack_id),
        advice=Text("Start the stressing on the tendon's page, with the time at which it began. The samples are kept."),
        link="/tendons",
        timezone=projects.site_timezone(connection),
    )
    alerts.raise_alert(connection, source, unassigned)


def watch_silence(connection: Connection, now: datetime | None = None) -> None:
    """By the time of arrival, so that a jack's own clock cannot hide or fake silence."""
    if not tendons.being_stressed(connection):
        return
    hold(connection)
    now = now or datetime.now(UTC)
    for stored in tendons.being_stressed(connection):
        if (run := stored.run) is None:
            continue
        for jack_id, state in zip(run.jack_ids, tendons.result(connection, run.id).jacks, strict=True):
            heard = max([run.logged_at, *(each.received_at for each in jacks.latest(connection, jack_id))])
            subject, patience = f"{stored.id}/{state.end}", SILENT_IDLE if state.phase == "waiting" else SILENT_LOADED
            if state.phase == "locked_off" or now - heard < patience:
                alerts.end_alerts(connection, sources(run)[1], subject=subject)
                continue
            silent = draft(
                stored.design.tendon,
                Text("Nothing is heard from jack {jack}", jack=jack_id),
                kind="fault",
                rule="jack_silent",
                subject=subject,
                start=heard,
                advice=Text(_ADVICE["stream_gap"]),
            )
            alerts.raise_alert(connection, sources(run)[1], silent)
