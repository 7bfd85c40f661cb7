"""Signed records of any subject, their nonconformances and photos, and the ledger."""

from typing import Annotated

from fastapi import Form, Path, Query, Response, UploadFile

from monitor import Page, page_of
from monitor.quality import chain, nonconformances, photos, records
from monitor.quality.chain import Verification
from monitor.quality.nonconformances import Decision, Seen
from monitor.quality.records import Remark
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router
from qa.workflow import Dossier, Entry, Nonconformance, Photo, Stage, State

router = api_router("Records")

Id = Annotated[int, Path(ge=1, le=2**53)]
Caption = Annotated[str, Form(max_length=4000)]


def photo_content(file: UploadFile) -> bytes:
    """Enough of it to tell that it is too large."""
    return file.file.read(photos.MAX_BYTES + 1)


@router.get("/records")
def list_records(
    connection: Tx,
    paging: Paged,
    kind: str | None = None,
    pour: str | None = None,
    project: str | None = None,
    state: State | None = None,
) -> Page[Dossier]:
    """Each subject with its records, the current one last. `state=checked` lists what awaits acceptance."""
    found = records.dossiers(connection, *([kind] if kind else []), pour=pour, project=project)
    return page_of([each for each in reversed(found) if state in (None, each.state)], paging)


@router.get("/records/{record}")
def get_record(connection: Tx, record: Id) -> Dossier:
    """All that the ledger holds on the record's subject."""
    return records.get(connection, record)[1]


@router.post("/records/{record}/accept")
def accept_record(actor: Supervisor, connection: Tx, record: Id, remark: Remark | None = None) -> Dossier:
    """Not by the one who signed it, and only when it is complete and its nonconformances are closed."""
    return records.accept(connection, actor, record, remark.note if remark else "")


@router.post("/records/{record}/send-back")
def send_record_back(actor: Supervisor, connection: Tx, record: Id, remark: Remark) -> Dossier:
    return records.send_back(connection, actor, record, remark.note)


@router.post("/records/{record}/withdraw")
def withdraw_record(actor: Supervisor, connection: Tx, record: Id, remark: Remark) -> Dossier:
    """Mark it as made by mistake. Nothing is deleted."""
    return records.withdraw(connection, actor, record, remark.note)


@router.post("/records/{record}/photos", status_code=201)
def add_record_photo(actor: Inspector, connection: Tx, record: Id, file: UploadFile, note: Caption = "") -> Photo:
    return photos.attach_to_record(connection, actor, record, photo_content(file), note)


@router.get("/photos/{photo}", response_class=Response, responses={200: {"content": {"image/*": {}}}})
def get_photo(connection: Tx, photo: Id, thumbnail: bool = False) -> Response:
    about, content = photos.get(connection, photo)
    headers = {"Cache-Control": "private, max-age=3600", "X-Content-Type-Options": "nosniff"}
    if thumbnail:
        return Response(photos.thumbnail(content), media_type="image/jpeg", headers=headers)
    return Response(content, media_type=about.media_type, headers=headers)


@router.get("/nonconformances")
def list_nonconformances(
    connection: Tx, paging: Paged, pour: str | None = None, project: str | None = None, stage: Stage | None = None
) -> Page[Nonconformance]:
    return page_of(nonconformances.listed(connection, pour=pour, project=project, stage=stage), paging)


@router.get("/nonconformances/{number}")
def get_nonconformance(connection: Tx, number: Id) -> Nonconformance:
    return nonconformances.get(connection, number)


@router.post("/nonconformances/{number}/disposition")
def give_disposition(actor: Supervisor, connection: Tx, number: Id, decision: Decision) -> Nonconformance:
    return nonconformances.decide(connection, actor, number, decision)


@router.post("/nonconformances/{number}/reinspection")
def reinspect_nonconformance(actor: Inspector, connection: Tx, number: Id, seen: Seen) -> Nonconformance:
    """After a repair or a removal. After rework, sign the subject's record again instead."""
    return nonconformances.reinspect(connection, actor, number, seen)


@router.post("/nonconformances/{number}/close")
def close_nonconformance(actor: Supervisor, connection: Tx, number: Id, remark: Remark | None = None) -> Nonconformance:
    return nonconformances.close(connection, actor, number, remark.note if remark else "")


@router.get("/ledger")
def list_ledger_entries(connection: Tx, paging: Paged, pour: str | None = None) -> Page[Entry]:
    return records.entries(connection, paging, pour)


@router.get("/ledger/verification")
def verify_ledger(
    actor: Supervisor,
    connection: Tx,
    head: Annotated[str | None, Query(description="A hash noted earlier, which must be there")] = None,
) -> Verification:
    """Reads every entry and every photo."""
    return chain.verify(connection, head)
