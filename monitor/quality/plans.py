"""A pour's quality plan, the state of its points, and work that was done past an open hold point."""

from datetime import datetime, timedelta
from typing import Any
from urllib.parse import quote

from common.errors import NotFound
from common.text import Text
from db import ledger, lots
from monitor import Connection, pours
from monitor.actors import Actor
from monitor.quality import records
from qa.plans import GATES, HOLD_CLAUSE, PLAN_CLAUSE, POINT_KINDS, Gate, Point, QualityPlan
from qa.workflow import STATES, Dossier, SignedRecord, State, Statement
from standards import Finding, Status
from standards.findings import Record
from thermal.pour import Pour

TYPED_TIME = timedelta(minutes=1)
"""Times are typed to the minute, so work logged this little before an acceptance came after it."""


class PointStanding(Record):
    point: Point
    state: State
    record: int | None
    accepted_at: datetime | None
    open: bool
    """A hold point is open until the supervisor accepts it; the others until the contractor's check has passed."""


class PlanStanding(Record):
    state: State
    record: int | None
    plan: QualityPlan
    points: list[PointStanding]
    """The plan's, and until it is approved also those of the last approved plan."""


def of_pour(pour: Pour, kind: str, name: str, title: Text, tab: str, **parts: Any) -> Statement:
    """A statement on something that belongs to a pour, and is shown on one of its tabs."""
    return Statement(
        kind=kind,
        subject=subject_of(pour, name),
        title=title,
        pour=pour.id,
        project=pour.pour.project,
        link=tab_link(pour, tab),
        timezone=pour.pour.timezone,
        **parts,
    )


def tab_link(pour: Pour, tab: str) -> str:
    return f"/pours/{quote(pour.id)}/{tab}"


def subject_of(pour: Pour, name: str = "") -> str:
    return f"{pour.id}/{name}" if name else pour.id


def propose(
    connection: Connection, actor: Actor, pour_id: str, plan: QualityPlan, follows: int | None = None, reason: str = ""
) -> SignedRecord:
    """The contractor signs the plan, and a supervisor approves it by accepting that record."""
    pour = pours.get(connection, pour_id)
    made = Finding(key="plan", title=Text("Quality plan drawn up"), status=Status.WITHIN, clause=PLAN_CLAUSE)
    title = Text("Quality plan of {pour}", pour=pour.title)
    statement = of_pour(pour, "plan", "", title, "quality", findings=[made], content=plan.model_dump(mode="json"))
    return records.sign(connection, actor, statement, follows=follows, reason=reason)


def _points(about: Dossier) -> list[Point]:
    """A revision adds points at once, but takes none away until it is approved."""
    approved = [each for each in about.records if each.accepted and not each.returned and not each.withdrawn]
    binding = [*([about.standing] if about.standing else []), *approved[-1:]]
    points: list[Point] = []
    for record in binding:
        points += [point for point in QualityPlan(**record.content).points if point not in points]
    return points


def standing(connection: Connection, pour: Pour) -> PlanStanding:
    about = records.dossier(connection, "plan", pour.id)
    return PlanStanding(
        state=about.state,
        record=about.current.id if about.current else None,
        plan=QualityPlan(**about.standing.content) if about.standing else QualityPlan(points=[]),
        points=[_standing(connection, pour, point) for point in _points(about)],
    )


def _standing(connection: Connection, pour: Pour, point: Point) -> PointStanding:
    if point.lot:
        about, lot = records.dossier(connection, "lot", point.lot), lots.find(connection, point.lot)
        stale = lot is None or lot.unsigned or lot.pour not in (None, pour.id)
    else:
        about = records.dossier(connection, "point", subject_of(pour, point.id))
        stale = about.current is None or about.current.content["title"] != point.title
    state: State = "unsigned" if stale and not about.unclosed else about.state
    accepted = about.current.accepted if about.current and state == "accepted" else None
    return PointStanding(
        point=point,
        state=state,
        record=about.current.id if about.current else None,
        accepted_at=accepted.time if accepted else None,
        open=state != "accepted" and (point.kind == "hold" or state != "checked"),
    )


def check_point(
    connection: Connection, actor: Actor, pour_id: str, point_id: str, conforms: bool, note: str = ""
) -> SignedRecord:
    """The contractor's check of a point that no lot clears."""
    pour = pours.get(connection, pour_id)
    ledger.hold(connection)
    points = [each.point for each in standing(connection, pour).points]
    if (point := next((each for each in points if each.id == point_id and not each.lot), None)) is None:
        raise NotFound(Text("The plan has no point “{point}” that is signed on its own", point=point_id))
    status = Status.WITHIN if conforms else Status.BEYOND
    found = Finding(key=point.id, title=Text.verbatim(point.title), status=status, clause=HOLD_CLAUSE)
    title = Text("{kind} of {pour}", kind=Text(POINT_KINDS[point.kind]), pour=pour.title)
    statement = of_pour(pour, "point", point.id, title, "quality", findings=[found], content=point.model_dump())
    before = records.dossier(connection, "point", statement.subject).current
    return records.sign(connection, actor, statement, follows=before.id if before else None, reason=note)


def hold_findings(connection: Connection, pour: Pour, gate: Gate, at: datetime | None = None) -> list[Finding]:
    """One finding for each hold point before the gate, beyond if it is open. A pour without a plan has none.

    With ``at``, a point that was accepted only after that time counts as open.
    """
    found = []
    for each in standing(connection, pour).points:
        if each.point.kind != "hold" or each.point.before != gate:
            continue
        late = at is not None and each.accepted_at is not None and each.accepted_at > at + TYPED_TIME
        found.append(
            Finding(
                key=f"hold:{each.point.id}",
                title=Text("Hold point “{title}”", title=each.point.title),
                status=Status.BEYOND if each.open or late else Status.WITHIN,
                clause=HOLD_CLAUSE,
                note=Text("Accepted only on {time}", time=each.accepted_at) if late else Text(STATES[each.state]),
            )
        )
    return found


def note_work(
    connection: Connection, actor: Actor, pour: Pour, gate: Gate, time: datetime, what: str = ""
) -> SignedRecord | None:
    """Call this when work is logged. Past an open hold point it signs that fact, which raises an alert.

    ``what`` names the part, such as a tendon. The same part past the same points is recorded once.
    """
    passed = [each for each in hold_findings(connection, pour, gate, time) if each.status is Status.BEYOND]
    if not passed:
        return None
    title = Text(
        "{pour}: {work} went ahead past an open hold point", pour=f"{pour.title} {what}".strip(), work=Text(GATES[gate])
    )
    content = {"gate": gate, "time": time.isoformat(), "what": what}
    name = f"{gate}/{what}" if what else gate
    statement = of_pour(
        pour, records.BYPASS, name, title, "quality", findings=passed, content=content, needs_acceptance=False
    )
    ledger.hold(connection)
    before = records.dossier(connection, statement.kind, statement.subject).standing
    if before and all(before.finding(each.key) for each in passed):
        return before
    return records.restate(connection, actor, statement)
