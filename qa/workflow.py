"""Signed records, their acceptance and their nonconformances, as read from the ledger's entries."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from common.text import N_, Text
from standards import Finding, Status
from standards.findings import Record

EntryType = Literal[
    "record", "acceptance", "return", "withdrawal", "nonconformance", "disposition", "reinspection", "closure", "photo"
]
State = Literal[
    "unsigned", "incomplete", "nonconforming", "recorded", "checked", "returned", "accepted", "removed", "withdrawn"
]
Action = Literal["rework", "repair", "use_as_is", "remove", "record_error"]
Stage = Literal["open", "dispositioned", "reinspected", "closed"]

STATES: dict[State, str] = {
    "unsigned": N_("Not signed yet"),
    "incomplete": N_("Signed, but incomplete"),
    "nonconforming": N_("Nonconforming"),
    "recorded": N_("On record"),
    "checked": N_("Awaits acceptance"),
    "returned": N_("Sent back"),
    "accepted": N_("Signed off"),
    "removed": N_("Work removed"),
    "withdrawn": N_("Record withdrawn"),
}
ACTIONS: dict[Action, str] = {
    "rework": N_("Rework"),
    "repair": N_("Repair"),
    "use_as_is": N_("Use as it is"),
    "remove": N_("Remove the work"),
    "record_error": N_("Mistake in the record"),
}
STAGES: dict[Stage, str] = {
    "open": N_("Awaits a disposition"),
    "dispositioned": N_("Awaits re-inspection"),
    "reinspected": N_("Ready to close"),
    "closed": N_("Nonconformance closed"),
}
LEFT_BEYOND: tuple[Action, ...] = ("repair", "use_as_is", "remove")
"""After these the item will not be measured into its limit, so the disposition holds for one finding only."""


class Signature(Record):
    """Who added an entry to the ledger, and when."""

    id: int
    by: str
    by_name: str
    role: str
    time: datetime
    hash: str
    note: str = ""

    @property
    def who(self) -> str:
        return f"{self.by_name} ({self.by})" if self.by_name else self.by


class Entry(Signature):
    type: EntryType
    kind: str
    subject: str
    about: int | None = Field(description="The entry that this one answers or replaces")
    pour: str | None
    project: str | None
    body: dict[str, Any]
    previous_hash: str

    @property
    def parts(self) -> dict[str, Any]:
        return dict(self) | self.body


class Statement(Record):
    """What a subject puts its name to. ``kind`` and ``subject`` say what it is about: "lot" and the lot's id."""

    kind: str
    subject: str
    title: Text
    findings: list[Finding]
    content: dict[str, Any] = Field(default={}, description="The inputs and the result, as they were judged")
    pour: str | None = None
    project: str | None = None
    link: str | None = Field(default=None, description="The subject's own page")
    timezone: str = "UTC"
    needs_acceptance: bool = True

    @property
    def status(self) -> Status:
        return Status.worst(each.status for each in self.findings) if self.findings else Status.UNKNOWN

    def finding(self, key: str) -> Finding | None:
        return next((each for each in self.findings if each.key == key), None)


class SignedRecord(Statement, Signature):
    """The contractor's own check. ``note`` is the reason where it follows another record."""

    follows: int | None = None
    accepted: Signature | None = None
    returned: Signature | None = None
    withdrawn: Signature | None = None


class Disposition(Signature):
    action: Action
    reference: str = ""
    finding: Finding


class Reinspection(Signature):
    passed: bool


class Nonconformance(Record):
    id: int
    kind: str
    subject: str
    subject_title: Text
    pour: str | None
    project: str | None
    record: int
    stage: Stage
    finding: Finding = Field(description="The latest that failed")
    opened: Signature
    disposition: Disposition | None
    reinspection: Reinspection | None
    closed: Signature | None

    def settles(self, finding: Finding) -> bool:
        given = self.disposition
        return bool(self.closed and given and given.action in LEFT_BEYOND and _same(given.finding, finding))


class Photo(Signature):
    sha256: str
    media_type: str
    size_bytes: int


class Dossier(Record):
    """All that the ledger holds on one subject. The last record is the current one."""

    kind: str
    subject: str
    state: State
    records: list[SignedRecord]
    nonconformances: list[Nonconformance]
    photos: list[Photo]

    @property
    def current(self) -> SignedRecord | None:
        return self.records[-1] if self.records else None

    @property
    def standing(self) -> SignedRecord | None:
        """The current record, unless it was withdrawn."""
        return None if self.state == "withdrawn" else self.current

    @property
    def unclosed(self) -> list[Nonconformance]:
        return [each for each in self.nonconformances if not each.closed]


def dossier(kind: str, subject: str, entries: Sequence[Entry]) -> Dossier:
    """``entries`` are the subject's, in the ledger's order."""
    answers = {(entry.type, entry.about): entry for entry in entries}  # the latest of each

    def answer(what: EntryType, entry: Entry) -> Signature | None:
        found = answers.get((what, entry.id))
        return Signature(**found.parts) if found else None

    records = [
        SignedRecord(
            **entry.parts,
            follows=entry.about,
            accepted=answer("acceptance", entry),
            returned=answer("return", entry),
            withdrawn=answer("withdrawal", entry),
        )
        for entry in entries
        if entry.type == "record"
    ]
    nonconformances = [_nonconformance(each, answers, records) for each in entries if each.type == "nonconformance"]
    return Dossier(
        kind=kind,
        subject=subject,
        state=_state(records[-1], nonconformances) if records else "unsigned",
        records=records,
        nonconformances=nonconformances,
        photos=[Photo(**entry.parts) for entry in entries if entry.type == "photo"],
    )


def _state(record: SignedRecord, nonconformances: list[Nonconformance]) -> State:
    if record.withdrawn:
        return "withdrawn"
    if any(not each.closed for each in nonconformances):
        return "nonconforming"
    removals = [each for each in nonconformances if each.disposition and each.disposition.action == "remove"]
    if any(each.settles(finding) for each in removals for finding in record.findings):
        return "removed"
    if record.returned:
        return "returned"
    if not record.findings or any(each.status is Status.UNKNOWN for each in record.findings):
        return "incomplete"
    return "accepted" if record.accepted else "checked" if record.needs_acceptance else "recorded"


def _nonconformance(
    opening: Entry, answers: dict[tuple[EntryType, int | None], Entry], records: list[SignedRecord]
) -> Nonconformance:
    """A closed one is read as it stood at its closure."""
    given, looked, closure = (answers.get((what, opening.id)) for what in ("disposition", "reinspection", "closure"))
    since = [each for each in records if each.id >= (opening.about or 0) and (not closure or each.id < closure.id)]
    failures = (record.finding(opening.body["key"]) for record in reversed(since))
    finding = next(each for each in failures if each and each.status is Status.BEYOND)
    disposition = Disposition(**given.parts) if given else None
    if disposition and disposition.action in LEFT_BEYOND and not _same(disposition.finding, finding):
        disposition = None
    reinspection = _reinspection(disposition, looked, since[-1]) if disposition else None
    stage: Stage = "open"
    if disposition:
        done = disposition.action == "use_as_is" or (reinspection and reinspection.passed)
        stage = "closed" if closure else "reinspected" if done else "dispositioned"
    return Nonconformance(
        **dict(opening),
        subject_title=since[0].title,
        record=since[0].id,
        stage=stage,
        finding=finding,
        opened=Signature(**opening.parts),
        disposition=disposition,
        reinspection=reinspection,
        closed=Signature(**closure.parts) if closure else None,
    )


def _reinspection(disposition: Disposition, looked: Entry | None, latest: SignedRecord) -> Reinspection | None:
    """Rework is proven by a later record in which the item passes; repair and removal by a signed word."""
    if disposition.action in LEFT_BEYOND:
        return Reinspection(**looked.parts) if looked and looked.id > disposition.id else None
    now = latest.finding(disposition.finding.key)
    mistake = disposition.action == "record_error"
    if latest.withdrawn:
        return Reinspection(**dict(latest), passed=True) if mistake else None
    if (now and now.status is Status.WITHIN) or (mistake and not (now and now.status is Status.BEYOND)):
        return Reinspection(**dict(latest), passed=True)
    return Reinspection(**dict(latest), passed=False) if latest.id > disposition.id else None


def _same(one: Finding, other: Finding) -> bool:
    return all(getattr(one, part) == getattr(other, part) for part in ("key", "status", "value", "limit", "note"))
