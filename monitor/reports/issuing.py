"""Which reports there are, and making one from stored data."""

from collections.abc import Callable
from datetime import date
from typing import Literal, NamedTuple
from urllib.parse import quote, urlencode

from pydantic import Field, computed_field

from common.errors import InputError
from common.inputs import Input, Name
from common.text import N_, Language, TemperatureUnit, Text, locale, using
from db import placement, reports, site
from db import projects as stored_projects
from db.reports import Signers, signers
from monitor import ALL, Connection, projects
from monitor.actors import SYSTEM, Actor, Role
from monitor.containment import pressure_tests
from monitor.placement import standing
from monitor.prestress import tendons
from monitor.quality import lots, specimens
from monitor.reports import control_plan, stored, summary
from monitor.reports.document import Document
from monitor.reports.render import MEDIA_TYPES, Format, render
from monitor.reports.temperature import record
from standards.findings import Record
from thermal.pour import Pour

__all__ = ["Signers", "signers"]

ReportKind = Literal[
    "control-plan", "temperature", "lot", "strength", "stressing", "pressure-test", "sequence", "summary"
]

TITLES: dict[ReportKind, str] = {
    "control-plan": N_("Thermal control plan"),
    "temperature": N_("Temperature record"),
    "lot": N_("Inspection lot acceptance record"),
    "strength": N_("Concrete strength assessment"),
    "stressing": N_("Stressing and grouting record"),
    "pressure-test": N_("Containment pressure test record"),
    "sequence": N_("Pour sequence"),
    "summary": N_("Daily summary"),
}
_BUILDERS: dict[ReportKind, Callable[..., Document]] = {
    "control-plan": stored.control_plan_of,
    "temperature": stored.temperature_of,
    "lot": stored.lot_of,
    "strength": stored.strength_of,
    "stressing": stored.stressing_of,
    "pressure-test": stored.pressure_test_of,
    "sequence": stored.sequence_of,
    "summary": summary.of_project,
}
_ONLY_FOR = {"day": "temperature", "grade": "strength"}


class Wording(Input):
    language: Language | None = Field(default=None, description="The caller's own if not given")
    unit: TemperatureUnit | None = Field(default=None, description="Of temperatures; the caller's own if not given")

    def chosen(self, actor: Actor) -> dict[str, str]:
        return {"language": self.language or locale().language, "unit": self.unit or actor.unit}


class ReportOptions(Wording):
    format: Format = "pdf"
    day: date | None = Field(default=None, description="For `temperature`: one local day, in place of the whole pour")
    grade: Name | None = Field(default=None, description="For `strength`: another grade than the pour's own")


class Report(Record):
    """One that can be made. ``subject`` is the id of its pour, lot, tendon, test, plan or project."""

    kind: ReportKind
    subject: str
    name: str
    grade: str | None = None
    obstacle: Text | None = Field(default=None, description="Why it cannot be made yet")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def url(self) -> str:
        query = f"?{urlencode({'grade': self.grade})}" if self.grade else ""
        return f"/api/v1/reports/{self.kind}/{quote(self.subject, safe='')}{query}"


class File(NamedTuple):
    name: str
    content: bytes
    media_type: str


def of_pour(connection: Connection, pour: Pour) -> list[Report]:
    found = [
        Report(kind="control-plan", subject=pour.id, name=pour.title, obstacle=control_plan.obstacle(pour)),
        Report(kind="temperature", subject=pour.id, name=pour.title, obstacle=record.obstacle(pour)),
    ]
    if plan_id := placement.plan_of(connection, pour.id):
        found.append(
            Report(kind="sequence", subject=plan_id, name=standing.get(connection, plan_id).result.name or plan_id)
        )
    found += [Report(kind="lot", subject=e.id, name=e.name or e.id) for e in lots.listed(connection, pour=pour.id)]
    grades = [each.result.grade for each in specimens.of_pour(connection, pour).assessments]
    found += [Report(kind="strength", subject=pour.id, name=grade, grade=grade) for grade in grades]
    return found + [_stressing(each) for each in tendons.listed(connection) if each.design.tendon.pour == pour.id]


def of_site(connection: Connection, project_id: str | None = None) -> list[Report]:
    """All but those whose subject is a pour."""
    chosen = [projects.get(connection, project_id)] if project_id else projects.listed(connection, ALL).items
    found = [Report(kind="summary", subject=each.id, name=each.title) for each in chosen]
    plans = standing.listed(connection, ALL, project_id).items
    found += [Report(kind="sequence", subject=each.id, name=each.name or each.id) for each in plans]
    found += [
        Report(kind="lot", subject=e.id, name=e.name or e.id) for e in lots.listed(connection, project=project_id)
    ]
    tests = pressure_tests.listed(connection, project_id)
    found += [Report(kind="pressure-test", subject=each.id, name=each.title) for each in tests]
    return found + [_stressing(each) for each in tendons.listed(connection, project_id)]


def _stressing(tendon: tendons.Stored) -> Report:
    return Report(kind="stressing", subject=tendon.id, name=f"{tendon.design.tendon.structure} {tendon.id}".strip())


def build(connection: Connection, kind: ReportKind, subject: str, **options: object) -> Document:
    given = {name: value for name, value in options.items() if value is not None}
    if idle := next((name for name in given if _ONLY_FOR[name] != kind), None):
        raise InputError(Text("“{option}” applies only to the report “{kind}”", option=idle, kind=_ONLY_FOR[idle]))
    return _BUILDERS[kind](connection, subject, **given)


def issue(connection: Connection, actor: Actor, kind: ReportKind, subject: str, options: ReportOptions) -> File:
    with using(**options.chosen(actor)):
        document = build(connection, kind, subject, day=options.day, grade=options.grade)
        return as_file(addressed(connection, actor, document), options.format)


def addressed(connection: Connection, actor: Actor, document: Document) -> Document:
    project = stored_projects.find(connection, document.project_id) if document.project_id else None
    document.address(project, signers(connection, document.project_id))
    document.simulated = bool(site.setting(connection, "about", {}).get("demo"))
    document.issued_by = "" if actor is SYSTEM else actor.full_name or actor.name
    return document


def as_file(document: Document, file_format: Format) -> File:
    return File(f"{document.name}.{file_format}", render(document, file_format), MEDIA_TYPES[file_format])


def set_signers(connection: Connection, actor: Actor, project_id: str, names: Signers) -> Signers:
    actor.require(Role.SUPERVISOR)
    reports.set_signers(connection, projects.get(connection, project_id).id, names)
    what = Text("Named who signs the reports of {project}", project=project_id)
    site.note(connection, actor.name, what, detail=names.model_dump())
    return names
