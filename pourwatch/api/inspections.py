"""The catalogue, lots, and a pour's quality plan, releases, trucks and specimens."""

from typing import Annotated

from fastapi import Query, UploadFile

from common.inputs import Note
from ingest.read_options import DateOrder
from monitor import Page, page_of, pours
from monitor.quality import imports, lots, packs, plans, releases, specimens, trucks
from monitor.quality.imports import Imported, ReadOptions
from monitor.quality.lots import LotStanding, LotSummary
from monitor.quality.plans import PlanStanding
from monitor.quality.records import Remark
from monitor.quality.releases import Readiness
from monitor.quality.specimens import MixChart, Specimens
from monitor.quality.trucks import Deliveries
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router
from pourwatch.api.records import Caption, photo_content
from qa.catalogue import ProjectPack
from qa.checks import Check
from qa.listing import Listed, listing
from qa.lots import Lot, LotResult, inspect
from qa.plans import Gate, QualityPlan
from qa.specimens import CubeTest, SamplingPlan, SpecimenSet
from qa.trucks import Truck
from qa.workflow import Photo, SignedRecord, State
from standards import pack_ids

router = api_router("Inspections")

Revision = Annotated[int, Query(description="The lot's revision that you saw; any other is refused")]
Seen = Annotated[str, Query(description="The check's entry in the lot's `versions`; empty for a new check")]
Follows = Annotated[int | None, Query(description="The record that this one corrects")]
Reason = Annotated[Note, Query(description="Needed when a record replaces another")]


class PointCheck(Remark):
    conforms: bool


@router.get("/catalogue")
def list_inspection_items(
    connection: Tx,
    paging: Paged,
    standard: Annotated[list[str] | None, Query(max_length=20)] = None,
    project: str | None = None,
    search: str = "",
) -> Page[Listed]:
    return page_of(listing(packs.catalogue(connection, standard or pack_ids(), project), search), paging)


@router.get("/projects/{project}/pack")
def get_project_pack(connection: Tx, project: str) -> ProjectPack:
    return packs.get(connection, project)


@router.put("/projects/{project}/pack")
def replace_project_pack(actor: Supervisor, connection: Tx, project: str, pack: ProjectPack) -> ProjectPack:
    return packs.replace(connection, actor, project, pack)


@router.post("/inspect")
def judge_lot(connection: Tx, lot: Lot, project: str | None = None) -> LotResult:
    """As `pourwatch inspect`: the body is a lot file's content as JSON, and nothing is stored."""
    return inspect(lot, packs.get(connection, project) if project else None)


@router.get("/lots")
def list_lots(
    connection: Tx, paging: Paged, pour: str | None = None, project: str | None = None, state: State | None = None
) -> Page[LotSummary]:
    return page_of(lots.listed(connection, pour=pour, project=project, state=state), paging)


@router.post("/lots", status_code=201)
def create_lot(
    actor: Inspector, connection: Tx, lot: Lot, pour: str | None = None, project: str | None = None
) -> LotStanding:
    return lots.create(connection, actor, lot, pour, project)


@router.get("/lots/{lot}")
def get_lot(connection: Tx, lot: str) -> LotStanding:
    return lots.get(connection, lot)


@router.put("/lots/{lot}")
def replace_lot(actor: Inspector, connection: Tx, lot: str, content: Lot, revision: Revision) -> LotStanding:
    return lots.replace(connection, actor, lot, content, revision)


@router.delete("/lots/{lot}", status_code=204)
def discard_unsigned_lot(actor: Inspector, connection: Tx, lot: str, revision: Revision) -> None:
    """Drop what has not been signed."""
    lots.discard(connection, actor, lot, revision)


@router.post("/lots/{lot}/checks")
def put_lot_check(actor: Inspector, connection: Tx, lot: str, check: Check, seen: Seen = "") -> LotStanding:
    """Add a check, or replace the one with its item and label."""
    return lots.put_check(connection, actor, lot, check, seen)


@router.post("/lots/{lot}/checks/import")
def import_lot_points(
    actor: Inspector, connection: Tx, lot: str, file: UploadFile, item: str, label: str = "", seen: Seen = ""
) -> LotStanding:
    """Take an item's points from a spreadsheet. What its limit depends on comes from the check or the lot."""
    return imports.import_points(connection, actor, lot, item, label, seen, file.file.read(), file.filename or "—")


@router.delete("/lots/{lot}/checks/{key:path}")
def remove_lot_check(actor: Inspector, connection: Tx, lot: str, key: str, seen: Seen) -> LotStanding:
    return lots.remove_check(connection, actor, lot, key, seen)


@router.post("/lots/{lot}/photos", status_code=201)
def add_lot_photo(actor: Inspector, connection: Tx, lot: str, file: UploadFile, note: Caption = "") -> Photo:
    return lots.attach_photo(connection, actor, lot, photo_content(file), note)


@router.post("/lots/{lot}/sign", status_code=201)
def sign_lot(actor: Inspector, connection: Tx, lot: str, revision: Revision, reason: Reason = "") -> SignedRecord:
    """The contractor's own check. Each refused item opens a nonconformance."""
    return lots.sign(connection, actor, lot, revision, reason)


@router.get("/pours/{pour}/quality-plan")
def get_quality_plan(connection: Tx, pour: str) -> PlanStanding:
    return plans.standing(connection, pours.get(connection, pour))


@router.post("/pours/{pour}/quality-plan", status_code=201)
def propose_quality_plan(
    actor: Inspector, connection: Tx, pour: str, plan: QualityPlan, follows: Follows = None, reason: Reason = ""
) -> SignedRecord:
    """A supervisor approves it by accepting the record."""
    return plans.propose(connection, actor, pour, plan, follows, reason)


@router.post("/pours/{pour}/quality-plan/points/{point}", status_code=201)
def check_plan_point(actor: Inspector, connection: Tx, pour: str, point: str, check: PointCheck) -> SignedRecord:
    return plans.check_point(connection, actor, pour, point, check.conforms, check.note)


@router.get("/pours/{pour}/releases/{gate}")
def get_release(connection: Tx, pour: str, gate: Gate) -> Readiness:
    return releases.readiness(connection, pours.get(connection, pour), gate)


@router.post("/pours/{pour}/releases/{gate}", status_code=201)
def release_pour(actor: Supervisor, connection: Tx, pour: str, gate: Gate, remark: Remark | None = None) -> Readiness:
    """Refused while the plan is not approved or a hold point is open."""
    return releases.release(connection, actor, pour, gate, remark.note if remark else "")


@router.get("/pours/{pour}/trucks")
def get_deliveries(connection: Tx, pour: str) -> Deliveries:
    return trucks.of_pour(connection, pours.get(connection, pour))


@router.post("/pours/{pour}/trucks", status_code=201)
def log_truck(
    actor: Inspector, connection: Tx, pour: str, truck: Truck, follows: Follows = None, reason: Reason = ""
) -> SignedRecord:
    """Its temperature is also logged as a `fresh_concrete` event, for the `placing_temp` rule."""
    return trucks.log(connection, actor, pour, truck, follows, reason)


@router.get("/pours/{pour}/specimens")
def get_specimens(connection: Tx, pour: str) -> Specimens:
    return specimens.of_pour(connection, pours.get(connection, pour))


@router.post("/pours/{pour}/specimens", status_code=201)
def cast_specimens(actor: Inspector, connection: Tx, pour: str, cast: SpecimenSet) -> Specimens:
    return specimens.cast(connection, actor, pour, cast)


@router.post("/pours/{pour}/specimens/import")
def import_specimen_results(
    actor: Inspector, connection: Tx, pour: str, file: UploadFile, date_order: DateOrder | None = None
) -> Imported:
    options = ReadOptions(date_order=date_order)
    return imports.import_results(connection, actor, pour, file.file.read(), file.filename or "—", options)


@router.post("/pours/{pour}/specimens/{specimen_set}/result")
def enter_specimen_result(
    actor: Inspector,
    connection: Tx,
    pour: str,
    specimen_set: str,
    test: CubeTest,
    follows: Follows = None,
    reason: Reason = "",
) -> Specimens:
    return specimens.enter_result(connection, actor, pour, specimen_set, test, follows, reason)


@router.put("/pours/{pour}/sampling")
def set_pour_sampling(actor: Supervisor, connection: Tx, pour: str, plan: SamplingPlan) -> Specimens:
    return specimens.set_sampling(connection, actor, pour, plan)


@router.post("/pours/{pour}/strength-assessment")
def sign_strength_assessment(actor: Inspector, connection: Tx, pour: str) -> Specimens:
    """Entering a result does this by itself; it is needed only after a record was withdrawn."""
    return specimens.settle(connection, actor, pours.get(connection, pour))


@router.get("/control-charts")
def list_control_charts(connection: Tx, paging: Paged, project: str | None = None) -> Page[MixChart]:
    return page_of(specimens.mix_charts(connection, project), paging)
