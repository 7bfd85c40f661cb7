"""Logger files in."""

from typing import Annotated, Literal

from fastapi import Form, Path, Response, UploadFile
from pydantic import Field

from common.inputs import Input, validate
from ingest.payloads import load_json
from ingest.read_options import check_size
from monitor import Page, imports
from monitor.imports import Import, ReadOptions
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router, download

router = api_router("Imports")

ImportId = Annotated[int, Path(ge=0, lt=2**63)]


class ImportWithdrawal(Input):
    reason: Annotated[str, Field(min_length=1, max_length=4000)]


@router.post("/pours/{pour}/imports", status_code=201)
def import_file(
    actor: Inspector,
    connection: Tx,
    pour: str,
    file: UploadFile,
    options: Annotated[str, Form(description="`ReadOptions` as JSON")] = "{}",
    mode: Literal["import", "queue", "preview"] = "import",
) -> Import:
    """`import` answers once the readings are stored. `queue` answers at once; follow `progress` and `state`.
    `preview` stores no reading, and leaves a draft to amend and start."""
    name, chosen = file.filename or "", validate(ReadOptions, load_json(options.encode()))
    check_size(file.size or 0, name)
    if mode == "import":
        return imports.import_now(connection, actor, pour, name, file.file.read(), chosen)
    draft = imports.upload(connection, actor, pour, name, file.file.read(), chosen)
    return (imports.start if mode == "queue" else imports.preview)(connection, actor, draft.id)


@router.get("/imports")
def list_imports(connection: Tx, paging: Paged, pour: str | None = None) -> Page[Import]:
    """With counts. Columns and lines are in the single import."""
    return imports.listed(connection, pour, paging)


@router.get("/imports/{import_id}")
def get_import(connection: Tx, import_id: ImportId) -> Import:
    return imports.get(connection, import_id)


@router.get("/imports/{import_id}/file", response_class=Response)
def get_imported_file(connection: Tx, import_id: ImportId) -> Response:
    """The file as it was uploaded."""
    name = imports.get(connection, import_id).file
    return download(name, imports.content(connection, import_id), "application/octet-stream")


@router.put("/imports/{import_id}/options")
def preview_import(actor: Inspector, connection: Tx, import_id: ImportId, options: ReadOptions) -> Import:
    """Read a draft again with other options or another mapping of columns."""
    return imports.preview(connection, actor, import_id, options)


@router.post("/imports/{import_id}/start", status_code=202)
def start_import(actor: Inspector, connection: Tx, import_id: ImportId) -> Import:
    return imports.start(connection, actor, import_id)


@router.post("/imports/{import_id}/withdraw")
def withdraw_import(actor: Supervisor, connection: Tx, import_id: ImportId, withdrawal: ImportWithdrawal) -> Import:
    """Take its readings out of the pour. The file and the reason stay on record."""
    return imports.withdraw(connection, actor, import_id, withdrawal.reason)


@router.delete("/imports/{import_id}", status_code=204)
def discard_import(actor: Inspector, connection: Tx, import_id: ImportId) -> None:
    """Only an upload that stored nothing."""
    imports.discard(connection, actor, import_id)
