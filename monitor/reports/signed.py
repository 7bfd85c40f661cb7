"""What the ledger adds to a report: its signatures, nonconformances, earlier records and photos."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from common.text import N_, _
from monitor import Connection
from monitor.quality import photos
from monitor.reports.document import Block, Cell, Document, Heading, Marked, Photos, Post, Prose, Signer, Table, shown
from monitor.reports.parts import limit_words, quantity
from qa.workflow import ACTIONS, STAGES, STATES, Dossier, Nonconformance, Signature, SignedRecord, State
from standards import Status

_POSTS: dict[Post, str] = {"prepared_by": N_("Contractor's inspector"), "approved_by": N_("Supervising engineer")}
_CASTS_DOUBT: tuple[State, ...] = ("nonconforming", "returned", "removed", "withdrawn")


class Part(NamedTuple):
    """A report may join several records, each with its ``title``."""

    dossier: Dossier
    as_signed: bool = True
    """Whether the report shows what was last signed. If it does not, it bears no signature."""
    title: str = ""

    @property
    def record(self) -> SignedRecord | None:
        return self.dossier.standing if self.as_signed else None

    @property
    def state(self) -> State:
        return self.dossier.state if self.as_signed or self.dossier.state in _CASTS_DOUBT else "unsigned"

    def standing(self) -> str:
        words = _(STATES[self.state])
        if self.state == "unsigned":
            words = _("Changed since it was signed") if self.dossier.standing else _("Not signed")
        return _("{part}: {state}.", part=self.title or _("The record"), state=words)

    def signers(self) -> Iterator[Signer]:
        record = self.record
        accepted = record.accepted if record and self.state == "accepted" else None
        for (post, words), signature in zip(_POSTS.items(), (record, accepted), strict=True):
            acting_as = f"{self.title}\n{_(words)}".strip()
            if signature is None:
                yield Signer(post, acting_as=acting_as)
            else:
                remark = _("Ledger entry {number}", number=signature.id)
                remark += f"\n{signature.note}" if signature is accepted and signature.note else ""
                yield Signer(post, signature.who, signed_at=signature.time, remark=remark, acting_as=acting_as)


def add(connection: Connection, document: Document, *joined: Part) -> Document:
    """Checks that pass do not make a pass of a record that was sent back, withdrawn or left nonconforming."""
    document.verdict = "\n".join([shown(document.verdict), *(part.standing() for part in joined)])
    if document.status is Status.WITHIN and any(part.state in _CASTS_DOUBT for part in joined):
        document.status = Status.UNKNOWN
    document.signers = [signer for part in joined for signer in part.signers()]
    dossiers = [part.dossier for part in joined]
    document.blocks += [*_nonconformances(dossiers), *_history(dossiers), *_photos(connection, dossiers)]
    if entries := [part.record.accepted or part.record for part in joined if part.record]:
        last = max(entries, key=lambda entry: entry.id)
        proof = _(
            "Ledger entry {number} has the hash {hash}, which “pourwatch verify --head” checks.",
            number=last.id,
            hash=last.hash,
        )
        document.blocks.append(Prose(proof, small=True))
    return document


def _by(signature: Signature, *what: object) -> str:
    return "\n".join([*(str(each) for each in what if each), f"{signature.who}, {shown(signature.time)}"])


def _nonconformances(dossiers: Sequence[Dossier]) -> Iterator[Block]:
    def row(each: Nonconformance) -> list[Cell]:
        found, given, looked = each.finding, each.disposition, each.reinspection
        figures = (
            found.limit
            and found.value is not None
            and _(
                "{value}; the limit is {limit}",
                value=shown(quantity(found.value, found.limit.unit)),
                limit=limit_words(found.limit),
            )
        )
        return [
            each.id,
            _by(each.opened, found.title, figures, found.note),
            _by(given, _(ACTIONS[given.action]), given.reference, given.note) if given else None,
            _by(looked, shown(Status.WITHIN if looked.passed else Status.BEYOND), looked.note) if looked else None,
            _by(each.closed, _(STAGES["closed"]), each.closed.note)
            if each.closed
            else Marked(_(STAGES[each.stage]), "bad"),
        ]

    if opened := [each for dossier in dossiers for each in dossier.nonconformances]:
        yield Heading(_("Nonconformances"))
        heads = [_("No."), _("What was found"), _("Disposition"), _("Re-inspection"), _("State")]
        yield Table(heads, [row(each) for each in opened])


def _history(dossiers: Sequence[Dossier]) -> Iterator[Block]:
    def row(record: SignedRecord) -> list[Cell]:
        answers: dict[State, Signature | None] = {
            "accepted": record.accepted,
            "returned": record.returned,
            "withdrawn": record.withdrawn,
        }
        said = [_by(answer, _(STATES[state]), answer.note) for state, answer in answers.items() if answer]
        return [
            record.id,
            _by(record, len(dossiers) > 1 and record.title),
            record.status,
            record.note or None,
            "\n".join(said) or None,
        ]

    records = [record for dossier in dossiers for record in dossier.records]
    if any(each.follows or each.returned or each.withdrawn for each in records):
        yield Heading(_("History of the record"))
        heads = [_("No."), _("Signed by"), _("Result"), _("Reason"), _("Supervisor's answer")]
        yield Table(heads, [row(record) for record in records])


def _photos(connection: Connection, dossiers: Sequence[Dossier]) -> Iterator[Block]:
    if taken := [each for dossier in dossiers for each in dossier.photos]:
        yield Heading(_("Photos"))
        yield Photos([(_by(each, each.note), photos.get(connection, each.id)[1]) for each in taken])
