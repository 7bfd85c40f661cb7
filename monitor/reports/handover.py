"""One archive for a pour: its reports, its raw data, and a manifest of hashes."""

import csv
import hashlib
import io
import zipfile
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import orjson
import tomli_w
from pydantic_core import to_jsonable_python

from common.errors import InputError
from common.text import Text, _, locale, using
from db import reports
from monitor import ALL, Connection, Database, alerts, pours, readings, system
from monitor.actors import Actor
from monitor.quality import chain, photos, records
from monitor.reports import issuing, stored
from monitor.reports.document import Block, Cell, Document, Heading, Marked, Prose, Table
from monitor.reports.issuing import File, Wording
from monitor.reports.render import MEDIA_TYPES
from standards import Status
from standards.findings import Record
from thermal.pour import Pour
from thermal.series import Readings


class Entry(Record):
    path: str
    size_bytes: int
    sha256: str


class Omission(Record):
    kind: issuing.ReportKind
    reason: Text


class Manifest(Record):
    pour: str
    made_at: datetime
    made_by: str
    simulated: bool
    reading_count: int
    ledger_head: str
    """For ``pourwatch verify --head``."""
    omitted: list[Omission]
    files: list[Entry]


class _Archive:
    def __init__(self, file: io.BytesIO) -> None:
        self.zip = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED)
        self.entries: list[Entry] = []

    def add(self, path: str, content: bytes) -> None:
        self.zip.writestr(path, content)
        self.entries.append(Entry(path=path, size_bytes=len(content), sha256=hashlib.sha256(content).hexdigest()))

    def add_json(self, path: str, content: Any) -> None:
        self.add(path, orjson.dumps(to_jsonable_python(content), option=orjson.OPT_INDENT_2))


def archive(database: Database, actor: Actor, pour_id: str, wording: Wording) -> File:
    """Everything in it is of one moment, even while readings arrive."""
    file = io.BytesIO()
    with database.transaction() as connection:
        reports.read_one_moment(connection)
        pour = pours.get(connection, pour_id)
        with using(timezone=pour.pour.timezone, **wording.chosen(actor)):
            _write(connection, actor, pour, _Archive(file))
    return File(f"{pour.id}-handover.zip", file.getvalue(), "application/zip")


def _write(connection: Connection, actor: Actor, pour: Pour, into: _Archive) -> None:
    raw = readings.raw(connection, pour)
    documents, daily, omitted = _documents(connection, pour, raw)
    for document in documents + daily:
        issuing.addressed(connection, actor, document)
    for made in (issuing.as_file(document, each) for document in documents for each in MEDIA_TYPES):
        into.add(f"reports/{made.name}", made.content)
    for made in (issuing.as_file(document, "pdf") for document in daily):
        into.add(f"reports/daily/{made.name}", made.content)
    into.add("data/readings.csv", readings_csv(raw))
    _add_records(connection, pour, into)
    cover = issuing.addressed(connection, actor, _cover(connection, pour, documents, omitted, into.entries))
    into.add("handover.pdf", issuing.as_file(cover, "pdf").content)
    manifest = Manifest(
        pour=pour.id,
        made_at=datetime.now(UTC),
        made_by=actor.name,
        simulated=cover.simulated,
        reading_count=sum(len(series.time_s) for series in raw.values()),
        ledger_head=chain.head(connection).hash,
        omitted=omitted,
        files=list(into.entries),
    )
    into.add_json("manifest.json", manifest)
    into.add("SHA256SUMS", "".join(f"{each.sha256}  {each.path}\n" for each in into.entries).encode())
    into.zip.close()


def _documents(
    connection: Connection, pour: Pour, raw: Readings
) -> tuple[list[Document], list[Document], list[Omission]]:
    """The reports, the daily records, and what a pour should have but this one lacks."""
    documents, daily, omitted = [], [], []
    listed = issuing.of_pour(connection, pour)
    for report in listed:
        try:
            if report.kind == "temperature":
                history = stored.history_of(connection, pour, raw)
                documents.append(stored.temperature_from(connection, history))
                daily = [stored.temperature_from(connection, history, day) for day in history.days()]
            else:
                documents.append(issuing.build(connection, report.kind, report.subject, grade=report.grade))
        except InputError as error:
            omitted.append(
                Omission(
                    kind=report.kind,
                    reason=error.cause
                    if report.subject == pour.id
                    else Text("{key}: {cause}", key=report.name, cause=error.cause),
                )
            )
    for kind in ("lot", "strength"):
        if all(report.kind != kind for report in listed):
            omitted.append(Omission(kind=kind, reason=Text("Nothing of this kind is recorded for the pour")))
    return documents, daily, omitted


def readings_csv(raw: Readings) -> bytes:
    """Unscreened, in the form that ``pourwatch read`` prints."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["time", "channel", "value_c"])
    for sensor, (time_s, value_c) in raw.items():
        name = f"'{sensor}" if sensor.lstrip()[:1] in ("=", "+", "-", "@") else sensor  # or it would be a formula
        microseconds = np.round(time_s * 1e6).astype("int64").astype("datetime64[us]")
        times = np.datetime_as_string(microseconds, "us" if (time_s % 1).any() else "s").tolist()
        writer.writerows((f"{time}+00:00", name, value) for time, value in zip(times, value_c.tolist(), strict=True))
    return text.getvalue().encode("utf-8-sig")


def _add_records(connection: Connection, pour: Pour, into: _Archive) -> None:
    described = pour.model_dump(by_alias=True, exclude_unset=True, exclude_none=True)
    into.add("data/pour.toml", tomli_w.dumps(described).encode())
    standing, withdrawn = (alerts.listed(connection, ALL, pour=pour.id, state=s).items for s in (None, "withdrawn"))
    into.add_json("data/alerts.json", sorted([*standing, *withdrawn], key=lambda alert: alert.id))
    into.add_json("data/events.json", pours.events(connection, pour.id))
    into.add_json("data/changes.json", system.journal(connection, pour.id, ALL).items[::-1])
    dossiers = records.dossiers(connection, pour=pour.id)
    into.add_json("data/signed-records.json", dossiers)
    for photo in (photo for dossier in dossiers for photo in dossier.photos):
        suffix = photo.media_type.partition("/")[2]
        into.add(f"photos/{photo.id}.{suffix}", photos.get(connection, photo.id)[1])


def _cover(
    connection: Connection,
    pour: Pour,
    documents: Sequence[Document],
    omitted: Sequence[Omission],
    entries: Sequence[Entry],
) -> Document:
    rows: list[list[Cell]] = [[each.title, each.name, each.verdict, each.status] for each in documents]
    rows += [[_(issuing.TITLES[each.kind]), None, each.reason, Marked(_("Missing"), "unknown")] for each in omitted]
    hashes: list[list[Cell]] = [
        [each.path, each.size_bytes, f"{each.sha256[:32]}\n{each.sha256[32:]}"] for each in entries
    ]
    unclosed = sum(len(dossier.unclosed) for dossier in records.dossiers(connection, pour=pour.id))
    statuses = [each.status for each in documents]
    doubts = [_("Monitoring has not ended.")] * (pour.ended_at is None)
    doubts += [_("Nonconformances not closed: {count}.", count=unclosed)] * bool(unclosed)
    waiting = sum(any(signer.acting_as and not signer.signed_at for signer in each.signers) for each in documents)
    doubts += [_("Records not yet signed off: {count}.", count=waiting)] * bool(waiting)
    counts = _(
        "Records that comply: {good}; that do not: {bad}; incomplete: {open}; missing: {missing}.",
        good=statuses.count(Status.WITHIN),
        bad=statuses.count(Status.BEYOND),
        open=statuses.count(Status.UNKNOWN),
        missing=len(omitted),
    )
    blocks: list[Block] = [
        Heading(_("Records handed over")),
        Table([_("Report"), _("Record number"), _("Conclusion"), _("Result")], rows),
    ]
    blocks += [Heading(_("Files and their hashes")), Table([_("File"), _("Bytes"), "SHA-256"], hashes)]
    blocks += [Prose(_("To check the files, unpack the archive and run “sha256sum -c SHA256SUMS”."), small=True)]
    return Document(
        title=_("Handover list"),
        subject=pour.title,
        name=f"{pour.id}-handover",
        timezone=locale().timezone,
        standards=[standard for each in documents for standard in each.standards] or pour.pour.standards,
        period=(pour.pour.placed_at, max(pour.ended_at or datetime.now(UTC), pour.pour.placed_at)),
        status=Status.worst([*statuses, Status.UNKNOWN if omitted or doubts else Status.WITHIN]),
        verdict="\n".join([counts, *doubts]),
        blocks=blocks,
        clauses=[clause for each in documents for clause in each.cited()],
        project_id=pour.pour.project,
    )
