"""Each report's document straight from input files, with no server."""

from datetime import date
from pathlib import Path

from common.errors import InputError
from common.inputs import KeyProblem, load_toml, located
from common.text import Text, _, using
from ingest.files import ReadOptions, file_content, pour_readings
from monitor.containment.sheets import read_readings
from monitor.reports import control_plan, lot, pressure_test, sequence, strength, stressing
from monitor.reports.document import Document, Marked, Prose
from monitor.reports.temperature import record
from monitor.reports.temperature.period import History
from qa.catalogue import ProjectPack
from qa.containment.judge import PlanFile, judge_pressure_test
from qa.lots import Lot, inspect_file
from qa.prestress.file import TendonFile, assess_tendon
from qa.prestress.works import Works
from thermal.pour import Pour
from thermal.sequence.inputs import SlabFile

Noted = tuple[Document, list[Text]]
"""With what the reader has to say about the file of readings."""


def control_plan_of(path: Path) -> Document:
    pour = load_toml(Pour, path)
    try:
        with using(timezone=pour.pour.timezone):
            return control_plan.document(pour)
    except InputError as error:
        raise InputError(error.cause, file=str(path)) from None


def temperature_of(path: Path, readings: Path, options: ReadOptions, day: date | None) -> Noted:
    pour = load_toml(Pour, path)
    with using(timezone=pour.pour.timezone):
        series, notes = pour_readings(readings, pour, options)
        return record.document(History(pour, series), day), notes


def lot_of(path: Path, pack: Path | None) -> Document:
    result = inspect_file(path, load_toml(ProjectPack, pack) if pack else None)
    return lot.document(load_toml(Lot, path), result)


def strength_of(path: Path, pack: Path | None) -> Document:
    result = inspect_file(path, load_toml(ProjectPack, pack) if pack else None)
    if result.strength is None:
        raise InputError(Text("{key}: {cause}", key="strength", cause=Text("is required")), file=str(path))
    return strength.document(result.id, result.name or result.id, result.strength)


def stressing_of(path: Path) -> Document:
    file = load_toml(TendonFile, path)
    found = assess_tendon(file)
    checks = [(_("Stressing"), [*found.findings, *found.site_findings])]
    with using(timezone=file.tendon.timezone):
        works = Works(stressed_at=file.stressed_at)
        document = stressing.document(file.tendon, found, found.card, file.calibrations, works, checks)
    if found.not_recorded:
        words = _("Not in the file, so not judged: {items}", items=found.not_recorded)
        document.blocks.insert(0, Prose(Marked(words, "unknown")))
    return document


def pressure_test_of(path: Path, readings: Path, options: ReadOptions) -> Noted:
    plan = load_toml(PlanFile, path)
    with using(timezone=plan.test.timezone):
        series, notes = read_readings(plan, file_content(readings), str(readings), options)
        return pressure_test.document(plan, judge_pressure_test(plan, series, plan.rebar, plan.visual), series), notes


def sequence_of(path: Path) -> Document:
    from thermal.sequence.planner import make_plan  # the solver is slow to import

    file = load_toml(SlabFile, path)
    try:
        with using(timezone=file.slab.timezone or "UTC"):
            return sequence.document(make_plan(file), file.slab.project)
    except KeyProblem as problem:
        raise located(problem, path) from None
    except InputError as error:
        raise InputError(error.cause, file=str(path)) from None
