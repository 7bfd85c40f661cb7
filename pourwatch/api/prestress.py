"""Tendons, jacks and stressing."""

from typing import Annotated

from fastapi import Body, Query, UploadFile

from common.inputs import Input, Note, validate
from ingest.files import ReadOptions
from monitor import Page, page_of
from monitor.prestress import jacks, records, stressings, tendons
from monitor.prestress.jacks import Jack
from monitor.prestress.records import Part, TendonDetail, TendonOverview, TendonSigning
from monitor.prestress.stressings import StressingByHand, StressingStart
from monitor.prestress.tendons import ScheduleImport
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, Viewer, api_router
from qa.prestress.calibration import Calibration
from qa.prestress.card import CardRow
from qa.prestress.file import TendonFile, TendonReport, assess_tendon
from qa.prestress.tendon import Design
from qa.prestress.works import Entry, Trial

router = api_router("Prestress")


class WithdrawalReason(Input):
    reason: Note


@router.post("/tendon-calculations")
def calculate_tendon(actor: Viewer, content: TendonFile) -> TendonReport:
    """What `pourwatch tendon` gives for a tendon file's content, friction tests included. Nothing is stored."""
    return assess_tendon(content)


@router.get("/jacks")
def list_jacks(connection: Tx, paging: Paged) -> Page[Jack]:
    return page_of(jacks.listed(connection), paging)


@router.get("/jacks/{jack}")
def get_jack(connection: Tx, jack: str) -> Jack:
    return jacks.get(connection, jack)


@router.post("/calibrations", status_code=201)
def calibrate_jack(actor: Supervisor, connection: Tx, calibration: Calibration) -> Jack:
    """The first calibration of a jack registers it."""
    return jacks.calibrate(connection, actor, calibration)


@router.get("/prestress-trials")
def list_prestress_trials(connection: Tx, paging: Paged, project: str | None = None) -> Page[Trial]:
    """Without a project: the trials for tendons that have none."""
    return page_of(tendons.trials(connection, project), paging)


@router.post("/prestress-trials", status_code=201)
def log_prestress_trial(actor: Supervisor, connection: Tx, trial: Trial, project: str | None = None) -> Trial:
    return tendons.log_trial(connection, actor, project, trial)[-1]


@router.post("/tendon-schedules")
def import_tendon_schedule(
    actor: Supervisor, connection: Tx, file: UploadFile, project: str | None = None, sheet: str | None = None
) -> ScheduleImport:
    """A CSV file or workbook. All of its tendons are created, or none."""
    options = validate(ReadOptions, {"sheet": sheet})
    return tendons.import_schedule(connection, actor, file.file.read(), file.filename or "", project, options)


@router.get("/tendons")
def list_tendons(connection: Tx, paging: Paged, project: str | None = None) -> Page[TendonOverview]:
    """In the design's order."""
    return page_of(records.overviews(connection, tendons.listed(connection, project)), paging)


@router.post("/tendons", status_code=201)
def create_tendon(actor: Supervisor, connection: Tx, design: Design) -> TendonDetail:
    """The body is the `tendon`, `concrete`, `losses` and `duct` tables of a tendon file."""
    return records.detail(connection, tendons.create(connection, actor, design).id)


@router.get("/tendons/{tendon}")
def get_tendon(connection: Tx, tendon: str) -> TendonDetail:
    return records.detail(connection, tendon)


@router.put("/tendons/{tendon}")
def replace_tendon(actor: Supervisor, connection: Tx, tendon: str, design: Design) -> TendonDetail:
    return records.detail(connection, tendons.replace(connection, actor, tendon, design).id)


@router.delete("/tendons/{tendon}", status_code=204)
def remove_tendon(actor: Supervisor, connection: Tx, tendon: str) -> None:
    """Only one on which nothing has been logged."""
    tendons.remove(connection, actor, tendon)


@router.get("/tendons/{tendon}/card")
def get_stressing_card(
    connection: Tx,
    tendon: str,
    paging: Paged,
    jack: Annotated[list[str] | None, Query(max_length=2, description="End A's, then end B's")] = None,
) -> Page[CardRow]:
    return page_of(stressings.card(connection, tendons.get(connection, tendon).design.tendon, jack or []), paging)


@router.post("/tendons/{tendon}/log", status_code=201)
def log_tendon_work(actor: Inspector, connection: Tx, tendon: str, entry: Annotated[Entry, Body()]) -> TendonDetail:
    return records.detail(connection, tendons.log(connection, actor, tendon, entry).id)


@router.post("/tendons/{tendon}/log/{entry}/withdraw")
def withdraw_tendon_entry(
    actor: Supervisor, connection: Tx, tendon: str, entry: int, why: WithdrawalReason
) -> TendonDetail:
    return records.detail(connection, tendons.withdraw_entry(connection, actor, tendon, entry, why.reason).id)


@router.post("/tendons/{tendon}/stressing/start", status_code=201)
def start_stressing(actor: Inspector, connection: Tx, tendon: str, start: StressingStart) -> TendonDetail:
    """Follow these jacks' samples until lock-off."""
    return records.detail(connection, stressings.start(connection, actor, tendon, start).id)


@router.post("/tendons/{tendon}/stressing/by-hand", status_code=201)
def enter_stressing(actor: Inspector, connection: Tx, tendon: str, readings: StressingByHand) -> TendonDetail:
    return records.detail(connection, stressings.enter_by_hand(connection, actor, tendon, readings).id)


@router.post("/tendons/{tendon}/stressing/finish")
def finish_stressing(actor: Inspector, connection: Tx, tendon: str) -> TendonDetail:
    """Needed only where the stream did not show lock-off."""
    return records.detail(connection, stressings.finish(connection, actor, tendon).id)


@router.post("/tendons/{tendon}/stressing/withdraw")
def withdraw_stressing(actor: Inspector, connection: Tx, tendon: str, why: WithdrawalReason) -> TendonDetail:
    """It takes a supervisor once the jacks have pulled or the record is signed."""
    return records.detail(connection, stressings.withdraw(connection, actor, tendon, why.reason).id)


@router.post("/tendons/{tendon}/records/{part}", status_code=201)
def sign_tendon_record(
    actor: Inspector, connection: Tx, tendon: str, part: Part, signing: TendonSigning
) -> TendonDetail:
    """Acceptance and nonconformances then go through `/records`."""
    return records.sign(connection, actor, tendon, part, signing)
