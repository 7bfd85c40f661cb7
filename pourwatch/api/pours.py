"""Projects, pours, their sensors and their site events."""

from typing import Annotated

from fastapi import Query

from common.inputs import Input, Note
from monitor import Page, page_of, pours, projects, readings, system
from monitor.pours import LoggedEvent
from monitor.projects import Project
from monitor.system import JournalEntry
from monitor.temperature import status
from monitor.temperature.release import Release, release
from monitor.temperature.status import Overview, Standing, State
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router
from standards import Limit
from standards.findings import Record
from thermal.limits import limits_for
from thermal.pour import Event, Exclusion, Pour, Sensor
from thermal.release import Removal
from thermal.watch.screening import Fault

router = api_router("Pours")


class PourDetail(Record):
    id: str
    definition: Pour
    revision: int
    state: State
    reading_count: int
    """Stored sensor values, a repeat counted once."""
    limits: dict[str, Limit]
    standing: Standing
    topic: str


class Reason(Input):
    reason: Note


def _detail(connection: Tx, pour_id: str) -> PourDetail:
    pour, revision = pours.with_revision(connection, pour_id)
    return PourDetail(
        id=pour.id,
        definition=pour,
        revision=revision,
        state=status.overview(connection, pour).state,
        reading_count=readings.count(connection, pour.id),
        limits=limits_for(pour),
        standing=status.standing(connection, pour),
        topic=readings.topic_of(pour.id),
    )


@router.get("/projects")
def list_projects(connection: Tx, paging: Paged) -> Page[Project]:
    return projects.listed(connection, paging)


@router.post("/projects", status_code=201)
def create_project(actor: Supervisor, connection: Tx, project: Project) -> Project:
    return projects.create(connection, actor, project)


@router.get("/projects/{project}")
def get_project(connection: Tx, project: str) -> Project:
    return projects.get(connection, project)


@router.put("/projects/{project}")
def replace_project(actor: Supervisor, connection: Tx, project: str, content: Project) -> Project:
    return projects.change(connection, actor, project, content)


@router.get("/pours")
def list_pours(connection: Tx, paging: Paged, project: str | None = None) -> Page[Overview]:
    """The worst first."""
    return page_of(status.overviews(connection, project), paging)


@router.post("/pours", status_code=201)
def create_pour(actor: Supervisor, connection: Tx, content: Pour) -> PourDetail:
    """The body is a pour file's content as JSON."""
    return _detail(connection, pours.create(connection, actor, content).id)


@router.get("/pours/{pour}")
def get_pour(connection: Tx, pour: str) -> PourDetail:
    return _detail(connection, pour)


@router.put("/pours/{pour}")
def replace_pour(
    actor: Supervisor,
    connection: Tx,
    pour: str,
    content: Pour,
    revision: Annotated[int | None, Query(description="Refuse if the pour has changed since this revision")] = None,
) -> PourDetail:
    """Replace the description and judge the readings again. `events` is ignored: logged events stay as they are."""
    return _detail(connection, pours.replace(connection, actor, pour, content, revision).id)


@router.delete("/pours/{pour}", status_code=204)
def remove_pour(actor: Supervisor, connection: Tx, pour: str) -> None:
    """Only a pour with no readings, events or records."""
    pours.remove(connection, actor, pour)


@router.post("/pours/{pour}/sensors")
def put_sensor(actor: Supervisor, connection: Tx, pour: str, sensor: Sensor) -> list[Sensor]:
    """Add a sensor, or replace the one with its id. `backup_for` makes it a backup."""
    return pours.put_sensor(connection, actor, pour, sensor).sensors


@router.put("/pours/{pour}/exclusions/{sensor:path}")
def exclude_sensor(actor: Supervisor, connection: Tx, pour: str, sensor: str, exclusion: Exclusion) -> list[Sensor]:
    return pours.exclude(connection, actor, pour, sensor, exclusion).sensors


@router.delete("/pours/{pour}/exclusions/{sensor:path}")
def include_sensor(actor: Supervisor, connection: Tx, pour: str, sensor: str) -> list[Sensor]:
    return pours.exclude(connection, actor, pour, sensor, None).sensors


@router.get("/pours/{pour}/faults")
def list_probe_faults(connection: Tx, pour: str, paging: Paged) -> Page[Fault]:
    """Every span of readings that screening marked, and every silence."""
    return page_of(status.faults(connection, pours.get(connection, pour).id), paging)


@router.get("/pours/{pour}/events")
def list_events(connection: Tx, pour: str, paging: Paged) -> Page[LoggedEvent]:
    return page_of(pours.events(connection, pours.get(connection, pour).id), paging)


@router.post("/pours/{pour}/events", status_code=201)
def log_event(actor: Inspector, connection: Tx, pour: str, event: Event) -> LoggedEvent:
    return pours.log_event(connection, actor, pour, event)


@router.post("/pours/{pour}/events/{event}/withdraw")
def withdraw_event(actor: Supervisor, connection: Tx, pour: str, event: int, why: Reason) -> LoggedEvent:
    return pours.withdraw_event(connection, actor, pour, event, why.reason)


@router.get("/pours/{pour}/removal/{what}")
def may_come_off(connection: Tx, pour: str, what: Removal) -> Release:
    """Whether the cover or the forms may come off now, and why not."""
    return release(connection, pours.get(connection, pour), what)


@router.get("/pours/{pour}/journal")
def list_changes(connection: Tx, pour: str, paging: Paged) -> Page[JournalEntry]:
    """Who changed the pour's description, and how."""
    return system.journal(connection, pours.get(connection, pour).id, paging)
