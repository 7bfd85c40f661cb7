"""Each report's document from stored data, through the use cases of its subject."""

import time
from datetime import date

from common.errors import Conflict, NotFound
from common.inputs import unknown
from common.text import Text, _, using
from monitor import ALL, Connection, alerts, pours, readings
from monitor.containment import pressure_tests
from monitor.placement import standing, watching
from monitor.prestress import records as tendon_records
from monitor.prestress import tendons
from monitor.quality import lots, plans, records, specimens
from monitor.reports import control_plan, lot, pressure_test, sequence, signed, strength, stressing
from monitor.reports.document import Document, Signer
from monitor.reports.temperature import record
from monitor.reports.temperature.period import History
from qa.prestress.card import stressing_card
from thermal.pour import Pour
from thermal.series import Readings


def history_of(connection: Connection, pour: Pour, raw: Readings | None = None) -> History:
    if cause := record.obstacle(pour):
        raise Conflict(cause)
    return History(pour, readings.raw(connection, pour) if raw is None else raw, time.time())


def temperature_from(connection: Connection, history: History, day: date | None = None) -> Document:
    pour = history.pour
    raised = [
        alert
        for state in (None, "withdrawn")
        for alert in alerts.listed(connection, ALL, pour=pour.id, kind="breach", state=state).items
    ]
    with using(timezone=pour.pour.timezone):
        return record.document(history, day, raised, pours.events(connection, pour.id))


def temperature_of(connection: Connection, pour_id: str, day: date | None = None) -> Document:
    return temperature_from(connection, history_of(connection, pours.get(connection, pour_id)), day)


def control_plan_of(connection: Connection, pour_id: str) -> Document:
    pour = pours.get(connection, pour_id)
    with using(timezone=pour.pour.timezone):
        return control_plan.document(pour)


def lot_of(connection: Connection, lot_id: str) -> Document:
    found = lots.get(connection, lot_id)
    if found.result is None:
        raise Conflict(found.problem or Text("Nothing was inspected."))
    place = pours.get(connection, found.pour).title if found.pour else ""
    times = [each.time for each in found.dossier.records] + [found.changed_at] * found.unsigned
    with using(timezone=lots.timezone(connection, found)):
        document = lot.document(found.definition, found.result, place, times)
        document.project_id = found.project
        return signed.add(connection, document, signed.Part(found.dossier, not found.unsigned))


def strength_of(connection: Connection, pour_id: str, grade: str | None = None) -> Document:
    """Of the pour's own grade, unless another is named."""
    pour = pours.get(connection, pour_id)
    cast = specimens.of_pour(connection, pour)
    by_grade = {each.result.grade: each for each in cast.assessments}
    if not by_grade:
        raise NotFound(Text("No specimens are logged for “{pour}”", pour=pour.title))
    if (grade := (grade or next(iter(by_grade))).upper()) not in by_grade:
        raise NotFound(unknown(grade, list(by_grade)))
    found, sets = by_grade[grade], [each for each in cast.sets if each.specimens.grade == grade]
    dossier = records.dossier(connection, "strength", plans.subject_of(pour, grade))
    with using(timezone=pour.pour.timezone):
        document = strength.document(pour.id, pour.title, found.result, found.sets, sets)
        document.project_id = pour.pour.project
        return signed.add(connection, document, signed.Part(dossier, found.record is not None))


def stressing_of(connection: Connection, tendon_id: str) -> Document:
    found = tendon_records.detail(connection, tendon_id)
    tendon, jacks = found.design.tendon, found.run.calibrations if found.run else {}
    titles = {"stressing": _("Stressing"), "grouting": _("Grouting"), "sealing": _("Sealing the anchors")}
    # Before its work begins, a part's findings only say whether it may.
    begun = {name: part for name, part in found.parts.items() if part.done or (name == "stressing" and found.run)}
    checks = [(titles[name], part.findings) for name, part in begun.items()]
    works, card = tendons.get(connection, tendon_id).works, stressing_card(tendon, jacks)
    with using(timezone=tendon.timezone):
        document = stressing.document(tendon, found.stressing, card, jacks, works, checks)
        parts = (
            signed.Part(each.dossier, _as_signed(each, found.log), titles[name]) for name, each in found.parts.items()
        )
        return signed.add(connection, document, *parts)


def _as_signed(part: tendon_records.TendonPart, log: list[tendons.LogLine]) -> bool:
    """A later entry may change no finding and yet change what the report prints, as another batch of strand does."""
    signed_log = (
        [tendons.LogLine(**line) for line in part.dossier.standing.content["log"]] if part.dossier.standing else []
    )
    kinds = {line.entry.kind for line in signed_log}
    return not part.changed_since_signing and signed_log == [line for line in log if line.entry.kind in kinds]


def pressure_test_of(connection: Connection, test_id: str) -> Document:
    found = pressure_tests.detail(connection, test_id)
    with using(timezone=found.plan.test.timezone):
        pressure = pressure_tests.readings(connection, test_id, [found.plan.of("pressure")[0].id])
        document = pressure_test.document(found.plan, found.result, pressure)
        return signed.add(connection, document, signed.Part(found.dossier, not found.changed_since_signing))


def sequence_of(connection: Connection, plan_id: str) -> Document:
    found = standing.get(connection, plan_id)
    slab = found.definition.slab
    broken = alerts.listed(connection, ALL, source=watching.sources(plan_id)[0]).items
    with using(timezone=slab.timezone or "UTC"):
        document = sequence.document(found.result, slab.project)
        if found.adopted_at is None:
            document.verdict = f"{document.verdict}\n{_('The plan has not been adopted.')}"
            return document
        adoption = Signer("checked_by", found.adopted_by or "", signed_at=found.adopted_at, remark=found.reason)
        document.signers = [Signer("prepared_by"), adoption, Signer("approved_by")]
        return sequence.as_built(document, found.result, standing.progress(connection, found), broken)
