"""Signing a record of any subject, and the supervisor's answer to it (NPP 13.1.3)."""

from collections.abc import Iterable, Sequence
from typing import Any

from common.errors import Conflict, Forbidden, InputError, NotFound
from common.inputs import Input, Note, validate
from common.text import STORED, Text
from db import ledger
from db import pours as stored_pours
from db.ledger import listed as entries
from monitor import Connection, alerts, reactions
from monitor.actors import Actor, Role
from qa import workflow
from qa.workflow import STATES, Dossier, Entry, EntryType, SignedRecord, Statement
from standards import Finding, Limit, Status

__all__ = ["Dossier", "SignedRecord", "Statement", "entries"]

ALERTS = "nonconformances"
NO_REASON = "—"
"""Stands for the reason where a record follows another in the ordinary course, as a result follows the casting."""
BYPASS = "bypass"
"""The kind of record that says work was done past an open hold point."""


class Remark(Input):
    note: Note = ""


def dossier(connection: Connection, kind: str, subject: str) -> Dossier:
    """Its state is "unsigned" if the subject has no record."""
    return workflow.dossier(kind, subject, ledger.of_subjects(connection, kind, [subject]))


def by_subject(connection: Connection, kind: str, subjects: Sequence[str]) -> dict[str, Dossier]:
    found = {each.subject: each for each in _grouped(ledger.of_subjects(connection, kind, subjects))}
    return {subject: found.get(subject) or workflow.dossier(kind, subject, []) for subject in subjects}


def dossiers(
    connection: Connection,
    *kinds: str,
    pour: str | None = None,
    project: str | None = None,
    having: EntryType | None = None,
) -> list[Dossier]:
    """In the order of their first entries. All kinds if none is given."""
    return _grouped(ledger.matching(connection, kinds=kinds or None, pour=pour, project=project, having=having))


def _grouped(found: Iterable[Entry]) -> list[Dossier]:
    groups: dict[tuple[str, str], list[Entry]] = {}
    for entry in found:
        groups.setdefault((entry.kind, entry.subject), []).append(entry)
    return [workflow.dossier(kind, subject, each) for (kind, subject), each in groups.items()]


def get(connection: Connection, record_id: int) -> tuple[SignedRecord, Dossier]:
    entry = ledger.find(connection, record_id)
    if entry is None or entry.type != "record":
        raise NotFound(Text("There is no such record"))
    about = dossier(connection, entry.kind, entry.subject)
    return next(record for record in about.records if record.id == record_id), about


def add_entry(
    connection: Connection, actor: Actor, what: EntryType, of: Any, about: int | None, note: str = "", **body: Any
) -> Entry:
    """``of`` has the ``kind``, ``subject``, ``pour`` and ``project`` that the entry belongs to."""
    return ledger.append(
        connection,
        body | {"note": validate(Remark, {"note": note.strip()}).note},
        type=what,
        about=about,
        by=actor.name,
        by_name=actor.full_name,
        role=actor.role.value,
        **{name: getattr(of, name) for name in ("kind", "subject", "pour", "project")},
    )


def sign(
    connection: Connection, actor: Actor, statement: Statement, *, follows: int | None = None, reason: str = ""
) -> SignedRecord:
    """Sign the contractor's own check. Each finding beyond its limit opens a nonconformance, with an alert.

    A correction or re-inspection names the subject's current record in ``follows``, and gives a reason.
    """
    actor.require(Role.INSPECTOR)
    ledger.hold(connection)
    before = dossier(connection, statement.kind, statement.subject)
    if before.current and before.current.id != follows:
        cause = Text(
            "{name} signed {title} on {time}. Look at that record, and correct it if need be.",
            name=before.current.who,
            title=before.current.title,
            time=before.current.time,
        )
        raise Conflict(cause)
    if follows is not None and not before.current:
        raise NotFound(Text("There is no such record"))
    if before.current and not reason.strip():
        raise InputError(Text("Say why this record replaces the one before"))
    body = statement.model_dump(mode="json", context=STORED, exclude={"kind", "subject", "pour", "project"})
    record, _after = get(connection, add_entry(connection, actor, "record", statement, follows, reason, **body).id)
    open_keys = {each.finding.key for each in before.unclosed}
    for finding in record.findings:
        settled = any(each.settles(finding) for each in before.nonconformances)
        if finding.status is Status.BEYOND and finding.key not in open_keys and not settled:
            open_keys.add(finding.key)
            _open_nonconformance(connection, actor, record, finding)
    return record


def restate(connection: Connection, actor: Actor, statement: Statement, reason: str = "") -> SignedRecord:
    """Bring a subject's record up to date with what the service worked out. It adds nothing if nothing changed."""
    ledger.hold(connection)
    about = dossier(connection, statement.kind, statement.subject)
    parts = {"findings", "content"}
    if about.standing and _dumped(about.standing, parts) == _dumped(statement, parts):
        return about.standing
    if about.current is None:
        return sign(connection, actor, statement, reason=reason)
    return sign(connection, actor, statement, follows=about.current.id, reason=reason or NO_REASON)


def _dumped(statement: Statement, parts: set[str]) -> dict[str, Any]:
    return statement.model_dump(mode="json", context=STORED, include=parts)


def _open_nonconformance(connection: Connection, actor: Actor, record: SignedRecord, finding: Finding) -> None:
    opened = add_entry(connection, actor, "nonconformance", record, record.id, key=finding.key)
    limit, value = finding.limit, finding.value
    bounds = [] if limit is None else [bound for bound in (limit.low, limit.high) if bound is not None]
    detail = finding.note
    if limit is not None and value is not None:
        detail = Text("{value:.4g}, against {limit}. {note}", value=value, limit=_worded(limit), note=detail or "")
    draft = alerts.Draft(
        kind="breach",
        rule="hold_point" if record.kind == BYPASS else "nonconformance",
        subject=str(opened.id),
        start=opened.time,
        title=Text("{record}: {finding}", record=record.title, finding=finding.title),
        detail=detail,
        advice=Text(
            "Hold the next step. A supervisor decides what is done about nonconformance {number}.", number=opened.id
        ),
        worst=value,
        limit=min(bounds, key=lambda bound: abs(bound - (value or 0)), default=None),
        unit=limit.unit if limit else "",
        clause=finding.clause,
        pour=record.pour,
        project=record.project,
        link=f"/nonconformances/{opened.id}",
        timezone=record.timezone,
    )
    alerts.raise_alert(connection, ALERTS, draft)


def _worded(limit: Limit) -> Text:
    if limit.low is None or limit.high is None:
        return Text.verbatim(str(limit))
    return Text("{low} to {high}", low=f"{limit.low:g}", high=f"{limit.high:g} {limit.unit}".strip())


def _to_answer(connection: Connection, actor: Actor, record_id: int) -> tuple[SignedRecord, Dossier]:
    actor.require(Role.SUPERVISOR)
    ledger.hold(connection)
    record, about = get(connection, record_id)
    if record is not about.current:
        raise Conflict(Text("A later record has replaced this one. Reload, and look at that."))
    return record, about


def _require_state(about: Dossier, *allowed: str) -> None:
    if about.state not in allowed:
        raise Conflict(Text("That cannot be done while the record stands as: {state}", state=Text(STATES[about.state])))


def accept(connection: Connection, actor: Actor, record_id: int, note: str = "") -> Dossier:
    """Only a complete record with every nonconformance closed, and never by the one who signed it."""
    record, about = _to_answer(connection, actor, record_id)
    if record.by == actor.name:
        raise Forbidden(Text("You signed this record, so another supervisor must accept it"))
    _require_state(about, "checked")
    if any(changed(connection, record) for changed in reactions.named("changed_since_signing")):
        raise Conflict(Text("The data have changed since the record was signed. Check it and sign again."))
    add_entry(connection, actor, "acceptance", record, record.id, note)
    return dossier(connection, record.kind, record.subject)


def send_back(connection: Connection, actor: Actor, record_id: int, reason: str) -> Dossier:
    """Refuse a record, or take back its acceptance. The contractor then signs a new one."""
    record, about = _to_answer(connection, actor, record_id)
    _require_state(about, "checked", "incomplete", "accepted")
    add_entry(connection, actor, "return", record, record.id, needed(reason))
    return dossier(connection, record.kind, record.subject)


def withdraw(connection: Connection, actor: Actor, record_id: int, reason: str) -> Dossier:
    """Mark a record as made by mistake. It stays, and so do its nonconformances until they are closed."""
    actor.require(Role.SUPERVISOR)
    if (entry := ledger.find(connection, record_id)) and entry.pour:
        stored_pours.hold(connection, entry.pour)  # before the ledger, as in signing, so that the two cannot deadlock
    record, about = _to_answer(connection, actor, record_id)
    _require_state(about, *(state for state in STATES if state != "withdrawn"))
    add_entry(connection, actor, "withdrawal", record, record.id, needed(reason))
    for react in reactions.named("record_withdrawn"):
        react(connection, actor, record)
    return dossier(connection, record.kind, record.subject)


def needed(reason: str) -> str:
    if not reason.strip():
        raise InputError(Text("Give a reason"))
    return reason
