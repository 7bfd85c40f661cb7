"""Reports, the handover archive, who signs them, and the daily summary."""

from typing import Annotated, Any

from fastapi import Query, Response

from monitor import Page, page_of, pours, projects
from monitor.reports import handover, issuing, scheduling
from monitor.reports.issuing import Report, ReportKind, ReportOptions, Signers, Wording
from monitor.reports.render import MEDIA_TYPES
from monitor.reports.scheduling import DailySummary, Schedule
from pourwatch.api._frame import Admin, Db, Paged, Supervisor, Tx, Viewer, api_router, download
from pourwatch.api.alerts import Queued

router = api_router("Reports")


def _file(*media_types: str) -> dict[str, Any]:
    content = {each: {"schema": {"type": "string", "format": "binary"}} for each in media_types}
    return {"response_class": Response, "responses": {200: {"content": content}}}


@router.get("/reports")
def list_reports(connection: Tx, paging: Paged, project: str | None = None) -> Page[Report]:
    """The reports that can be made, but for those whose subject is a pour."""
    return page_of(issuing.of_site(connection, project), paging)


@router.get("/pours/{pour}/reports")
def list_pour_reports(connection: Tx, pour: str, paging: Paged) -> Page[Report]:
    return page_of(issuing.of_pour(connection, pours.get(connection, pour)), paging)


@router.get("/reports/{kind}/{subject}", **_file(*MEDIA_TYPES.values()))
def get_report(
    actor: Viewer, connection: Tx, kind: ReportKind, subject: str, options: Annotated[ReportOptions, Query()]
) -> Response:
    """`subject` is the id of a pour (`control-plan`, `temperature`, `strength`), lot, tendon, test, plan or project."""
    return download(*issuing.issue(connection, actor, kind, subject, options))


@router.get("/pours/{pour}/handover", **_file("application/zip"))
def get_handover(actor: Viewer, database: Db, pour: str, wording: Annotated[Wording, Query()]) -> Response:
    """The pour's reports, raw readings, signed records and photos, with a manifest of SHA-256 hashes."""
    return download(*handover.archive(database, actor, pour, wording))


@router.get("/projects/{project}/signers")
def get_signers(connection: Tx, project: str) -> Signers:
    return issuing.signers(connection, projects.get(connection, project).id)


@router.put("/projects/{project}/signers")
def set_signers(actor: Supervisor, connection: Tx, project: str, names: Signers) -> Signers:
    return issuing.set_signers(connection, actor, project, names)


@router.get("/summaries")
def list_summaries(actor: Supervisor, connection: Tx, paging: Paged) -> Page[DailySummary]:
    return page_of(scheduling.listed(connection), paging)


@router.put("/channels/{channel}/summary")
def schedule_summary(actor: Admin, connection: Tx, channel: int, schedule: Schedule) -> DailySummary:
    """Sent every day, of the channel's project, in the channel's language and unit."""
    return scheduling.put(connection, actor, channel, schedule)


@router.delete("/channels/{channel}/summary", status_code=204)
def stop_summary(actor: Admin, connection: Tx, channel: int) -> None:
    scheduling.remove(connection, actor, channel)


@router.post("/channels/{channel}/summary/send", status_code=202)
def send_summary(actor: Admin, connection: Tx, channel: int) -> Queued:
    return Queued(delivery_id=scheduling.send_now(connection, actor, channel))
