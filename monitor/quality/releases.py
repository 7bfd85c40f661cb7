"""The supervisor's release of a pour for placing, striking or stressing."""

from common.errors import Conflict, InputError
from common.text import STORED, Text
from db import ledger
from monitor import Connection, pours
from monitor.actors import Actor, Role
from monitor.forecasting.results import strength_now
from monitor.quality import nonconformances, plans, records, specimens
from monitor.quality.plans import PointStanding
from monitor.quality.specimens import LoggedSet
from monitor.temperature.release import temperature_findings
from qa.plans import GATES, PLAN_CLAUSE, Gate
from qa.workflow import STATES, Signature
from standards import Finding, Status
from standards.findings import Record
from thermal.pour import Pour


class Readiness(Record):
    gate: Gate
    blocked: bool
    conditions: list[Finding]
    """The plan's approval and each hold point. All must be within."""
    other_points: list[PointStanding]
    """Witness and report points, which block nothing."""
    nonconformances: list[int]
    """The pour's that are not closed."""
    temperatures: list[Finding] = []
    site_specimens: list[LoggedSet] = []
    """Tested sets that were cured with the structure, or at its temperature."""
    estimated_mpa: float | None = None
    """From the least mature probe. An estimate: specimens decide (NPP 12.2.16)."""
    released: Signature | None
    """It lapses while a condition is open again."""

    @property
    def doubtful(self) -> bool:
        """Something stands against the release that the supervisor may overrule, with a reason."""
        weak = self.gate == "striking" and not self.site_specimens
        return weak or bool(self.nonconformances) or any(each.status is not Status.WITHIN for each in self.temperatures)


def readiness(connection: Connection, pour: Pour, gate: Gate) -> Readiness:
    plan = plans.standing(connection, pour)
    approved = Finding(
        key="plan",
        title=Text("Quality plan approved"),
        status=Status.WITHIN if plan.state == "accepted" else Status.BEYOND,
        clause=PLAN_CLAUSE,
        note=Text(STATES[plan.state]) if plan.record else Text("The pour has no quality plan yet."),
    )
    conditions = [approved, *plans.hold_findings(connection, pour, gate)]
    blocked = any(each.status is not Status.WITHIN for each in conditions)
    release = records.dossier(connection, "release", plans.subject_of(pour, gate)).standing
    found = Readiness(
        gate=gate,
        blocked=blocked,
        conditions=conditions,
        other_points=[each for each in plan.points if each.point.before == gate and each.point.kind != "hold"],
        nonconformances=[each.id for each in nonconformances.listed(connection, pour=pour.id) if not each.closed],
        released=Signature(**dict(release)) if release and not blocked else None,
    )
    if gate == "placing":
        return found
    sets = specimens.logged_sets(connection, pour)
    curve = pour.mix is not None and bool(pour.mix.specimens)
    shown = {
        "temperatures": temperature_findings(connection, pour, "forms") if gate == "striking" else [],
        "site_specimens": [each for each in sets if each.specimens.curing in ("site", "matched") and each.value_mpa],
        "estimated_mpa": strength_now(connection, pour).strength_mpa if curve else None,
    }
    return found.model_copy(update=shown)


def release(connection: Connection, actor: Actor, pour_id: str, gate: Gate, note: str = "") -> Readiness:
    """The record keeps the temperatures and strengths that the supervisor was shown."""
    actor.require(Role.SUPERVISOR)
    pour = pours.get(connection, pour_id)
    ledger.hold(connection)
    found = readiness(connection, pour, gate)
    if found.blocked:
        open_ones = [each.title for each in found.conditions if each.status is not Status.WITHIN]
        raise Conflict(Text("The release waits for: {conditions}", conditions=open_ones))
    if found.released:
        raise Conflict(Text("{name} released it on {time}", name=found.released.who, time=found.released.time))
    if found.doubtful and not note.strip():
        raise InputError(Text("A temperature, the strength or a nonconformance stands against this. Give a reason."))
    statement = plans.of_pour(
        pour,
        "release",
        gate,
        Text("Release of {pour} for {work}", pour=pour.title, work=Text(GATES[gate])),
        "quality",
        findings=found.conditions,
        content=found.model_dump(mode="json", context=STORED),
        needs_acceptance=False,
    )
    record = records.restate(connection, actor, statement, note)
    return found.model_copy(update={"released": Signature(**dict(record))})
