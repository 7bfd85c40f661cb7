"""Containment pressure tests."""

from typing import Annotated

from fastapi import Body, UploadFile

from common.inputs import validate
from ingest.files import ReadOptions
from monitor import Page, page_of
from monitor.containment import pressure_tests
from monitor.containment.pressure_tests import PressureReading, PressureReceipt, PressureSigning, PressureTestDetail
from pourwatch.api._frame import Inspector, Paged, Supervisor, Tx, api_router
from qa.containment.plan import Plan

router = api_router("Pressure tests")


@router.get("/pressure-tests")
def list_pressure_tests(connection: Tx, paging: Paged, project: str | None = None) -> Page[PressureTestDetail]:
    return page_of(pressure_tests.listed(connection, project), paging)


@router.post("/pressure-tests", status_code=201)
def create_pressure_test(actor: Supervisor, connection: Tx, plan: Plan) -> PressureTestDetail:
    """The body is a test file's content as JSON."""
    return pressure_tests.create(connection, actor, plan)


@router.get("/pressure-tests/{test}")
def get_pressure_test(connection: Tx, test: str) -> PressureTestDetail:
    return pressure_tests.detail(connection, test)


@router.put("/pressure-tests/{test}")
def replace_pressure_test(actor: Supervisor, connection: Tx, test: str, plan: Plan) -> PressureTestDetail:
    return pressure_tests.replace(connection, actor, test, plan)


@router.post("/pressure-tests/{test}/readings")
def enter_pressure_readings(
    actor: Inspector, connection: Tx, test: str, rows: Annotated[list[PressureReading], Body(max_length=100_000)]
) -> PressureReceipt:
    return pressure_tests.enter(connection, actor, test, rows)


@router.post("/pressure-tests/{test}/imports")
def import_pressure_readings(
    actor: Inspector,
    connection: Tx,
    test: str,
    file: UploadFile,
    sheet: str | None = None,
    date_order: str | None = None,
    timezone: str | None = None,
) -> PressureReceipt:
    """A CSV file or workbook with a column of times, and a column for each channel."""
    options = validate(ReadOptions, {"sheet": sheet, "date_order": date_order, "timezone": timezone})
    return pressure_tests.import_file(connection, actor, test, file.file.read(), file.filename or "", options)


@router.delete("/pressure-tests/{test}/imports/{number}", status_code=204)
def undo_pressure_import(actor: Supervisor, connection: Tx, test: str, number: int) -> None:
    pressure_tests.undo_import(connection, actor, test, number)


@router.post("/pressure-tests/{test}/record", status_code=201)
def sign_pressure_test(actor: Inspector, connection: Tx, test: str, signing: PressureSigning) -> PressureTestDetail:
    """Sign the test together with your findings on the rebar (A.4.3) and the visual check (A.4.4)."""
    return pressure_tests.sign(connection, actor, test, signing)
