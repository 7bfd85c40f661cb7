"""Checks the ledger's hash chain and the photos that it names."""

import hashlib
import json
from collections.abc import Iterator

from common.text import Text
from db import ledger
from db.connection import Row
from db.ledger import GENESIS, Head, head
from monitor import Connection
from standards.findings import Record

__all__ = ["head"]


class Damage(Record):
    entry: int | None
    cause: Text

    @property
    def text(self) -> Text:
        return Text("Entry {entry}: {cause}", entry=self.entry, cause=self.cause) if self.entry else self.cause


class Verification(Record):
    intact: bool
    entries: int
    photos: int
    head: str
    """Keep it somewhere else. Given to a later check, it proves that nothing up to here was rewritten."""
    damage: list[Damage]

    @property
    def text(self) -> Text:
        if self.intact:
            return Text(
                "The ledger is intact. Entries: {entries}; photos: {photos}.", entries=self.entries, photos=self.photos
            )
        return Text("The ledger has been tampered with or damaged.")


def verify(connection: Connection, earlier_head: str | None = None) -> Verification:
    """Entries may be added meanwhile: the noted head is read first, and must be among those found."""
    noted, last = head(connection), Head(0, GENESIS)
    unseen = {noted.hash, (earlier_head or GENESIS).strip().lower()} - {GENESIS}
    damage: list[Damage] = []
    entries = photos = 0
    for row in ledger.as_hashed(connection):
        damage += [Damage(entry=row["id"], cause=cause) for cause in _faults(connection, row, last)]
        entries, photos, last = entries + 1, photos + (row["type"] == "photo"), Head(row["id"], row["hash"])
        unseen.discard(row["hash"])
    if noted.hash in unseen:
        damage.append(Damage(entry=noted.id, cause=Text("The ledger's last entry is missing or was replaced")))
    elif last.id > head(connection).id:
        damage.append(Damage(entry=last.id, cause=Text("Was not added through Pourwatch")))
    if unseen - {noted.hash}:
        cause = Text("No entry has the given hash: the ledger was rewritten or cut short, or this is another one")
        damage.append(Damage(entry=None, cause=cause))
    for table in sorted({"ledger", "photos"} - ledger.guarded(connection)):
        damage.append(Damage(entry=None, cause=Text("The database no longer guards the table “{table}”", table=table)))
    return Verification(intact=not damage, entries=entries, photos=photos, head=last.hash, damage=damage)


def _faults(connection: Connection, row: Row, before: Head) -> Iterator[Text]:
    if row["id"] != before.id + 1:
        yield Text("Entries {first} to {last} are missing", first=before.id + 1, last=row["id"] - 1)
    elif row["previous_hash"] != before.hash:
        yield Text("Does not follow from the entry before it")
    if ledger.digest(row) != row["hash"]:
        yield Text("Was changed after it was signed")
    elif row["type"] == "photo":
        sha256 = json.loads(row["body"])["sha256"]
        content = ledger.photo(connection, sha256)
        if content is None or hashlib.sha256(content).hexdigest() != sha256:
            yield Text("Its photo is missing or was changed")
