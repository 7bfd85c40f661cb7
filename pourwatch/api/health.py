"""``/healthz``, which is open and so says nothing of the works, and ``/metrics``, which needs a token."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest
from pydantic import BaseModel, Field

from db import evaluations, health, outbox, site
from db.connection import Connection, DatabaseError
from monitor.system import BEHIND_AFTER_S, SILENT_AFTER_S
from pourwatch.api._frame import Db, Tx, api_router
from pourwatch.services import disk

ROLES = ("ingest", "evaluate")

router = APIRouter(tags=["health"])
_guarded = api_router("health")
_guarded.prefix = ""


class Health(BaseModel):
    status: Literal["ok", "degraded", "down"] = Field(description="Down: readings cannot be stored now")
    problems: list[str]
    ingest_lag_s: float | None = Field(default=None, description="From a message's arrival to its commit")
    evaluation_lag_s: float | None = Field(default=None, description="How long the oldest unjudged reading has waited")
    outbox_depth: int | None = Field(default=None, description="Notifications not yet delivered")


def _live_beats(connection: Connection) -> dict[str, list[site.Heartbeat]]:
    beats = [beat for beat in site.heartbeats(connection) if beat.age_s < SILENT_AFTER_S]
    return {role: [beat for beat in beats if beat.role == role] for role in ROLES}


def _health(connection: Connection) -> Health:
    beats, problems = _live_beats(connection), []
    ready = any(beat.ready for beat in beats["ingest"])
    if not beats["ingest"]:
        problems.append("no ingest process is reporting")
    elif not ready:
        refused = any(beat.detail.get("trouble") for beat in beats["ingest"])
        problems.append("the database is refusing readings" if refused else "no connection to the broker")
    if not beats["evaluate"]:
        problems.append("no evaluate process is reporting")
    lag_s = evaluations.lag_s(connection)
    if lag_s > BEHIND_AFTER_S:
        problems.append("evaluation is behind")
    return Health(
        status="down" if not ready else "degraded" if problems else "ok",
        problems=problems,
        ingest_lag_s=max((beat.detail.get("lag_s", 0) for beat in beats["ingest"]), default=None),
        evaluation_lag_s=lag_s,
        outbox_depth=outbox.depth(connection),
    )


@router.get("/healthz", responses={503: {"model": Health, "description": "Readings cannot be stored"}})
def healthz(request: Request, response: Response, database: Db) -> Health:
    """200 while readings can be stored."""
    try:
        with database.transaction() as connection:
            found = _health(connection)
    except DatabaseError:
        found = Health(status="down", problems=["the database is not available"])
    free_bytes = disk.free_bytes(request.app.state.settings.data_dir)
    if free_bytes is not None and free_bytes < disk.LOW_BYTES:
        found.problems.append("the disk is full" if free_bytes < disk.FULL_BYTES else "the disk is nearly full")
        found.status = "down" if found.status == "down" else "degraded"
    response.status_code = 503 if found.status == "down" else 200
    response.headers["Cache-Control"] = "no-store"
    return found


@_guarded.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(request: Request, connection: Tx) -> Response:
    """For Prometheus. The figures are the whole installation's, whichever web process is asked."""
    found, beats, counts = _health(connection), _live_beats(connection), health.counts(connection)
    dropped = sum(beat.detail.get("dropped", 0) for beat in beats["ingest"])
    gauges = {
        "ready": ("1 while readings can be stored", found.status != "down"),
        "ingest_lag_seconds": ("From a message's arrival to its commit", found.ingest_lag_s),
        "ingest_dropped_messages": ("QoS 0 messages lost in an outage, since ingest started", dropped),
        "evaluation_lag_seconds": ("How long the oldest unjudged reading has waited", found.evaluation_lag_s),
        "outbox_depth": ("Notifications not yet delivered", found.outbox_depth),
        "open_alerts": ("Alerts that have not ended", counts["open_alerts"]),
        "quarantined_messages": ("Messages that could not be stored as readings", counts["quarantined"]),
        "database_bytes": ("Size of the database", counts["database_bytes"]),
        "disk_free_bytes": ("Room left for the data folder", disk.free_bytes(request.app.state.settings.data_dir)),
    }
    registry = CollectorRegistry()
    for name, (meaning, value) in gauges.items():
        if value is not None:
            Gauge(f"pourwatch_{name}", meaning, registry=registry).set(value)
    processes = Gauge("pourwatch_processes", "Processes that can do their work", ["role"], registry=registry)
    for role, live in beats.items():
        processes.labels(role).set(sum(beat.ready for beat in live))
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


router.include_router(_guarded)
