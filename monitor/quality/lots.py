"""Lots: filled in item by item, by several people if need be, then signed."""

import hashlib
from collections.abc import Sequence
from itertools import count
from typing import Any
from urllib.parse import quote

from common.errors import Conflict, InputError, NotFound
from common.inputs import validate
from common.text import STORED, Text
from db import lots, site
from db import pours as stored_pours
from db.lots import StoredLot
from monitor import Connection, pours, projects
from monitor.actors import Actor, Role
from monitor.quality import packs, photos, records, trucks
from qa.catalogue import Catalogue, standard_pack
from qa.checks import Check
from qa.lots import Lot, LotResult, inspect, labelled
from qa.workflow import Dossier, Photo, SignedRecord, State, Statement
from standards.findings import Record

__all__ = ["StoredLot"]


class LotSummary(Record):
    id: str
    name: str
    pour: str | None
    project: str | None
    state: State
    items: int
    nonconformances: int
    """Those not closed."""
    record: int | None


class LotStanding(StoredLot):
    state: State
    result: LotResult | None
    """As signed; or, while there are unsigned changes, as they would be judged now."""
    problem: Text | None
    """Why the unsigned changes cannot be judged, if the project's pack no longer fits them."""
    versions: dict[str, str]
    """Of each check, by its item and label. Whoever changes a check names the version they saw."""
    dossier: Dossier


def usual_standards(listed: Sequence[str]) -> list[str]:
    """Those that set inspection items, and GB50204 behind them."""
    return list(dict.fromkeys([*(name for name in listed if standard_pack(name).items), "GB50204"]))


def standards_of(connection: Connection, pour_id: str | None, project_id: str | None) -> list[str]:
    if pour_id is not None:
        return usual_standards(pours.get(connection, pour_id).pour.standards)
    return usual_standards([] if project_id is None else projects.get(connection, project_id).standards)


def create(
    connection: Connection, actor: Actor, lot: Lot, pour_id: str | None = None, project_id: str | None = None
) -> LotStanding:
    """A lot of materials or a mix may belong to a project alone. Without standards of its own it takes theirs."""
    actor.require(Role.INSPECTOR)
    standards = standards_of(connection, pour_id, project_id)
    if pour_id is not None:
        project_id = pours.get(connection, pour_id).pour.project
    if "standards" not in lot.lot.model_fields_set:
        lot = lot.model_copy(update={"lot": lot.lot.model_copy(update={"standards": standards})})
    inspect(lot, packs.of_project(connection, project_id))
    if _taken(connection, lot.lot.id) or not lots.add(connection, labelled(lot), pour_id, project_id, actor.name):
        raise Conflict(Text("The name “{name}” is taken", name=lot.lot.id))
    return get(connection, lot.lot.id)


def _taken(connection: Connection, lot_id: str) -> bool:
    """The photos of a discarded lot stay in the ledger, and must not pass to another."""
    return bool(lots.find(connection, lot_id) or records.dossier(connection, "lot", lot_id).photos)


def free_id(connection: Connection, wanted: str) -> str:
    candidates = (f"{wanted}-{number}" if number > 1 else wanted for number in count(1))
    return next(each for each in candidates if not _taken(connection, each))


def stored(connection: Connection, lot_id: str, *, hold: bool = False) -> StoredLot:
    if (found := lots.find(connection, lot_id, hold=hold)) is None:
        raise NotFound(Text("There is no lot “{lot}”", lot=lot_id))
    return found


def _state(lot: StoredLot, about: Dossier) -> State:
    return "unsigned" if lot.unsigned and not about.unclosed else about.state


def get(connection: Connection, lot_id: str) -> LotStanding:
    lot, about = stored(connection, lot_id), records.dossier(connection, "lot", lot_id)
    result, problem = None, None
    if about.current and not lot.unsigned:
        result = LotResult(**about.current.content["result"])
    else:
        try:
            result = inspect(lot.definition, packs.of_project(connection, lot.project))
        except InputError as error:
            problem = error.cause
    versions = {check.key: version(check) for check in lot.definition.checks}
    return LotStanding(
        **dict(lot), state=_state(lot, about), result=result, problem=problem, versions=versions, dossier=about
    )


def listed(
    connection: Connection, *, pour: str | None = None, project: str | None = None, state: State | None = None
) -> list[LotSummary]:
    """The last changed first."""
    found = lots.listed(connection, pour, project)
    signed = records.by_subject(connection, "lot", [lot.id for lot in found])
    summaries = [_summary(lot, signed[lot.id]) for lot in found]
    return [each for each in summaries if state in (None, each.state)]


def _summary(lot: StoredLot, about: Dossier) -> LotSummary:
    parts = lot.definition
    return LotSummary(
        **dict(lot),
        name=parts.lot.name,
        state=_state(lot, about),
        items=len(parts.checks) + len(parts.trucks) + bool(parts.mix) + bool(parts.strength),
        nonconformances=len(about.unclosed),
        record=about.current.id if about.current else None,
    )


def catalogue(connection: Connection, lot: StoredLot) -> Catalogue:
    return packs.catalogue(connection, lot.definition.lot.standards, lot.project)


def timezone(connection: Connection, lot: StoredLot) -> str:
    if lot.pour:
        return pours.get(connection, lot.pour).pour.timezone
    return projects.get(connection, lot.project).timezone if lot.project else projects.site_timezone(connection)


def version(check: Check | None) -> str:
    return hashlib.sha256(check.model_dump_json().encode()).hexdigest()[:12] if check else ""


def _held(connection: Connection, actor: Actor, lot_id: str, revision: int | None = None) -> StoredLot:
    actor.require(Role.INSPECTOR)
    lot = stored(connection, lot_id, hold=True)
    if revision not in (None, lot.revision):
        raise Conflict(Text("{name} has changed the lot since you opened it. Reload, and look.", name=lot.changed_by))
    return lot


def _save(connection: Connection, actor: Actor, lot: StoredLot, changed: Lot) -> LotStanding:
    if changed.lot.id != lot.id:
        raise InputError(Text("An id cannot be changed"))
    if changed.model_dump() != lot.definition.model_dump():
        inspect(changed, packs.of_project(connection, lot.project))
        lots.replace(connection, labelled(changed), actor.name)
    return get(connection, lot.id)


def replace(connection: Connection, actor: Actor, lot_id: str, lot: Lot, revision: int) -> LotStanding:
    return _save(connection, actor, _held(connection, actor, lot_id, revision), lot)


def amend(connection: Connection, actor: Actor, lot_id: str, revision: int, **tables: Any) -> LotStanding:
    lot = _held(connection, actor, lot_id, revision)
    return _save(connection, actor, lot, validate(Lot, dict(lot.definition) | tables))


def put_check(connection: Connection, actor: Actor, lot_id: str, check: Check, seen: str = "") -> LotStanding:
    """Add a check, or replace the one with its item and label. People on different items never clash."""
    return _change_check(connection, actor, lot_id, check.key, check, seen)


def remove_check(connection: Connection, actor: Actor, lot_id: str, key: str, seen: str) -> LotStanding:
    return _change_check(connection, actor, lot_id, key, None, seen)


def _change_check(
    connection: Connection, actor: Actor, lot_id: str, key: str, check: Check | None, seen: str
) -> LotStanding:
    lot = _held(connection, actor, lot_id)
    checks: dict[str, Check | None] = {each.key: each for each in lot.definition.checks}
    if version(checks.get(key)) not in (seen, version(check)):
        raise Conflict(Text("Someone else has saved this item since you opened it. Yours was not saved."))
    if before := checks.get(key):
        what = Text("Changed {item} in the lot {lot}", item=key, lot=lot.id)
        site.note(connection, actor.name, what, lot.pour, {"before": before.model_dump(exclude_defaults=True)})
    kept = [each for each in (checks | {key: check}).values() if each]
    return _save(connection, actor, lot, validate(Lot, dict(lot.definition) | {"checks": kept}))


def discard(connection: Connection, actor: Actor, lot_id: str, revision: int) -> None:
    """Drop the unsigned changes; a lot that was never signed goes altogether. The journal keeps what was dropped."""
    lot = _held(connection, actor, lot_id, revision)
    if not lot.unsigned:
        raise Conflict(Text("A signed lot stays. A supervisor can withdraw its record."))
    dropped = lot.definition.model_dump(mode="json", exclude_defaults=True)
    site.note(connection, actor.name, Text("Discarded unsigned work on the lot {lot}", lot=lot.id), lot.pour, dropped)
    if signed := records.dossier(connection, "lot", lot.id).current:
        lots.replace(connection, Lot(**signed.content["lot"]), actor.name, unsigned=False)
    else:
        lots.remove(connection, lot.id)


def sign(connection: Connection, actor: Actor, lot_id: str, revision: int, reason: str = "") -> SignedRecord:
    """Sign the revision that the actor has seen, with the limits that apply now."""
    lot = _held(connection, actor, lot_id, revision)
    result = inspect(lot.definition, packs.of_project(connection, lot.project))
    if not result.findings:
        raise InputError(Text("Nothing was inspected."))
    if lot.pour and lot.definition.trucks:
        stored_pours.hold(connection, lot.pour)
        for truck in lot.definition.trucks:
            trucks.feed(connection, actor, lot.pour, truck)
    statement = Statement(
        kind="lot",
        subject=lot.id,
        title=Text("Lot {lot}", lot=result.name or lot.id),
        findings=result.findings,
        content={
            "lot": lot.definition.model_dump(mode="json", exclude_none=True),
            "result": result.model_dump(mode="json", context=STORED),
        },
        pour=lot.pour,
        project=lot.project,
        link=f"/lots/{quote(lot.id)}",
        timezone=timezone(connection, lot),
    )
    before = records.dossier(connection, "lot", lot.id).current
    record = records.sign(connection, actor, statement, follows=before.id if before else None, reason=reason)
    lots.replace(connection, lot.definition, actor.name, unsigned=False)
    return record


def attach_photo(connection: Connection, actor: Actor, lot_id: str, content: bytes, note: str = "") -> Photo:
    lot = stored(connection, lot_id)
    return photos.attach(connection, actor, photos.Subject("lot", lot.id, lot.pour, lot.project), content, note)
