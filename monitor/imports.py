"""Importing logger files into a pour: upload, preview, run, and withdraw.

``ingest.importing`` loads pandas, so it is imported only when a file is read.
"""

import logging
from collections.abc import Callable
from contextlib import suppress

from common.errors import Conflict, InputError, NotFound
from common.inputs import storable, validate
from common.text import Text
from db import evaluations, imports, site
from db import pours as stored_pours
from db.imports import Column, Import, Outcome, listed, sweep
from db.queries import savepoint, stored
from ingest.read_options import MAX_FILE_BYTES, ReadOptions, check_size
from monitor import Connection, Database, Unavailable, devices, pours
from monitor.actors import Actor, Role

__all__ = ["MAX_FILE_BYTES", "Column", "Import", "Outcome", "ReadOptions", "listed", "sweep"]

_ATTEMPTS = 3

log = logging.getLogger(__name__)


def get(connection: Connection, import_id: int) -> Import:
    if (found := imports.find(connection, import_id)) is None:
        raise NotFound(Text("There is no such import"))
    return found


def content(connection: Connection, import_id: int) -> bytes:
    return imports.content(connection, get(connection, import_id).id)


def upload(connection: Connection, actor: Actor, pour_id: str, name: str, file: bytes, options: ReadOptions) -> Import:
    """Keep the file as a draft. Nothing is read yet."""
    actor.require(Role.INSPECTOR)
    name = "".join(filter(storable, name.replace("\\", "/").rpartition("/")[2]))[-200:] or "upload"
    check_size(len(file), name)
    pour = pours.get(connection, pour_id)
    return get(connection, imports.add(connection, pour.id, name, file, stored(options), actor.name))


def _claimed(connection: Connection, import_id: int, *states: str) -> Import:
    free = imports.claim(connection, import_id)
    found = get(connection, import_id)
    if not free or found.state == "queued":
        raise Conflict(Text("The import is running; try again when it has finished"))
    if found.state not in states:
        raise Conflict(Text("That cannot be done to an import in this state"))
    return found


def preview(connection: Connection, actor: Actor, import_id: int, options: ReadOptions | None = None) -> Import:
    """Read a draft, with new options if they are given, and store no reading."""
    from ingest import importing

    actor.require(Role.INSPECTOR)
    found = _claimed(connection, import_id, "draft", "failed")
    options = options or validate(ReadOptions, found.options)
    outcome = importing.preview(content(connection, import_id), found.file, options, pours.get(connection, found.pour))
    imports.update(connection, import_id, "draft", outcome, stored(options))
    return get(connection, import_id)


def start(connection: Connection, actor: Actor, import_id: int) -> Import:
    """Queue a draft. The server runs it within a second or two."""
    actor.require(Role.INSPECTOR)
    found = _claimed(connection, import_id, "draft", "failed")
    imports.update(connection, import_id, "queued", None)
    site.note(connection, actor.name, Text("Imported {file}", file=found.file), found.pour, {"import": import_id})
    return get(connection, import_id)


def discard(connection: Connection, actor: Actor, import_id: int) -> None:
    actor.require(Role.INSPECTOR)
    imports.remove(connection, _claimed(connection, import_id, "draft", "failed", "repeat").id)


def import_now(
    connection: Connection,
    actor: Actor,
    pour_id: str,
    name: str,
    file: bytes,
    options: ReadOptions,
    tell: Callable[[float], object] = lambda _share: None,
) -> Import:
    """Upload and run in the caller's transaction. A file that cannot be read raises, and leaves nothing."""
    draft = upload(connection, actor, pour_id, name, file, options)
    _store(connection, draft, file, tell)
    site.note(connection, actor.name, Text("Imported {file}", file=draft.file), draft.pour, {"import": draft.id})
    return get(connection, draft.id)


def _store(connection: Connection, found: Import, file: bytes, tell: Callable[[float], object]) -> None:
    from ingest import importing

    options, pour = validate(ReadOptions, found.options), pours.get(connection, found.pour)
    outcome = importing.store(connection, found.id, file, found.file, options, pour, tell)
    if earlier := found.outcome.stored if found.outcome else 0:  # it runs again, and met its own readings
        outcome = outcome.model_copy(
            update={"stored": outcome.stored + earlier, "repeated": max(0, outcome.repeated - earlier)}
        )
    repeat = not outcome.stored and imports.is_repeat(connection, found)
    imports.update(connection, found.id, "repeat" if repeat else "done", outcome)


def run_queued(database: Database) -> None:
    """Each import is one transaction, so one that is cut short stores nothing and is run again."""
    with database.transaction() as connection:
        waiting = imports.queued(connection)
    for import_id in waiting:
        with database.transaction() as connection:
            if imports.claim(connection, import_id) and (found := get(connection, import_id)).state == "queued":
                _run(database, connection, found)


def _run(database: Database, connection: Connection, found: Import) -> None:
    from ingest import importing

    def tell(share: float) -> None:
        with suppress(Unavailable), database.transaction() as aside:
            imports.set_progress(aside, found.id, share)

    with database.transaction() as aside:
        attempts = imports.count_attempt(aside, found.id)
    failure = Outcome(error=Text("The import failed on the server; the cause is in its log"))
    try:
        if attempts <= _ATTEMPTS:
            with savepoint(connection):
                return _store(connection, found, content(connection, found.id), tell)
    except InputError as error:
        failure = importing.refused(error)
    except Unavailable:
        raise
    except Exception:
        log.exception("Import %s failed", found.id)
    if found.outcome:  # what it stored the first time stands
        imports.update(connection, found.id, "done", found.outcome.model_copy(update={"error": failure.error}))
    else:
        imports.update(connection, found.id, "failed", failure)
    return None


def withdraw(connection: Connection, actor: Actor, import_id: int, reason: str) -> Import:
    """Take its readings out of the pour. Where devices or other files have values for those times, they come in."""
    actor.require(Role.SUPERVISOR)
    if not reason.strip():
        raise InputError(Text("Give a reason"))
    found = _claimed(connection, import_id, "done")
    keys = list(stored_pours.sensor_ids(connection, found.pour).values())
    count = imports.withdraw(connection, found, keys, actor.name, reason)
    if count:
        evaluations.mark_changed(connection, found.pour)
        devices.take_in(connection, pours.get(connection, found.pour), again=True)
        imports.queue_again(connection, found.pour)
    what = Text("Withdrew the {count} readings of {file}: {reason}", count=count, file=found.file, reason=reason)
    site.note(connection, actor.name, what, found.pour, {"import": import_id})
    return get(connection, import_id)
