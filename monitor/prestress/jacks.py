"""Jacks and their calibrations."""

from datetime import UTC, date, datetime, timedelta

from common.errors import InputError, NotFound
from common.text import Text
from db import jacks, quarantine, site, tendons
from db.jacks import Latest, ids
from ingest.handlers.jacks import subject_of, topic_of
from monitor import Connection
from monitor.actors import Actor, Role
from qa.prestress.calibration import Calibration, Line
from standards.findings import Record

__all__ = ["ids", "topic_of"]


class Jack(Record):
    id: str
    topic: str
    calibrations: list[Calibration]
    """The latest first."""
    line: Line
    valid_until: date
    latest: Latest | None
    tendon: str | None
    """The one that it is stressing now."""


def _calibrations(connection: Connection, jack_id: str) -> list[Calibration]:
    if not (found := jacks.calibrations(connection, jack_id)):
        raise NotFound(Text("There is no jack “{jack}”", jack=jack_id))
    return found


def get(connection: Connection, jack_id: str) -> Jack:
    found, now = _calibrations(connection, jack_id), datetime.now(UTC)
    return Jack(
        id=jack_id,
        topic=topic_of(jack_id),
        calibrations=found,
        line=found[0].line,
        valid_until=found[0].valid_until,
        latest=next(iter(jacks.latest(connection, jack_id)), None),
        tendon=next(iter(tendons.following(connection, jack_id, now, now)), None),
    )


def listed(connection: Connection) -> list[Jack]:
    return [get(connection, jack_id) for jack_id in ids(connection)]


def calibration_on(connection: Connection, jack_id: str, day: date) -> Calibration:
    """The last one made by that day, though it may have lapsed; failing that, the first."""
    found = _calibrations(connection, jack_id)
    return next((each for each in found if each.calibrated_on <= day), found[-1])


def calibrate(connection: Connection, actor: Actor, calibration: Calibration) -> Jack:
    """The first calibration registers the jack, and brings in what it sent before. Stressings keep their own copy."""
    actor.require(Role.SUPERVISOR)
    if calibration.calibrated_on > (datetime.now(UTC) + timedelta(hours=14)).date():
        raise InputError(Text("{day} has not come yet", day=calibration.calibrated_on.isoformat()))
    jacks.add_calibration(connection, calibration, actor.name)
    site.note(connection, actor.name, Text("Entered a calibration of the jack {jack}", jack=calibration.jack))
    quarantine.ask_replay(connection, subject=subject_of(calibration.jack))
    return get(connection, calibration.jack)
