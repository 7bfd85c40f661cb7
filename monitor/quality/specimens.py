"""A pour's specimens: casting, testing, what falls due, and the strength assessment that follows from them."""

import time
from collections import Counter
from datetime import UTC, datetime
from typing import Any

from common.errors import InputError, NotFound
from common.text import STORED, Text
from db import ledger
from ingest.payloads import MAX_AHEAD_S
from monitor import Connection, Database, alerts, pours, readings
from monitor.actors import Actor, Role
from monitor.quality import plans, records
from qa.specimens import (
    DAY_S,
    ControlChart,
    CubeTest,
    Curing,
    DegreeDays,
    SamplingPlan,
    SpecimenSet,
    control_chart,
    degree_days,
    due_at,
    missing_companions,
)
from qa.strength import BASES, Group, StrengthResult, assess, group_value
from qa.workflow import Dossier, SignedRecord, State, Statement
from standards import Finding, Status
from standards.findings import DEFAULT, Record
from thermal.pour import Pour
from thermal.series import Readings
from thermal.watch import valid_readings

ALERTS = "specimens"


class LoggedSet(Record):
    specimens: SpecimenSet
    test: CubeTest | None = None
    group: Group | None = None
    pour: str
    record: int
    due_at: datetime | None = None
    degree_days: DegreeDays | None = None

    @property
    def value_mpa(self) -> float | None:
        return self.group.value_mpa if self.group else None

    @property
    def due(self) -> bool:
        return self.test is None and self.due_at is not None and self.due_at <= datetime.now(UTC)


class Assessment(Record):
    sets: list[str]
    """In the order of the result's groups."""
    result: StrengthResult
    state: State
    """"unsigned" if no record holds this very result."""
    record: int | None


class Specimens(Record):
    sampling: SamplingPlan
    sets_needed: int
    sets_cast: int
    """Those that count towards acceptance, less the void."""
    missing_companions: list[Curing]
    sets: list[LoggedSet]
    assessments: list[Assessment]


class MixChart(Record):
    mix: str
    grade: str
    age_days: float
    sets: list[LoggedSet]
    chart: ControlChart


def sampling(connection: Connection, pour: Pour) -> SamplingPlan:
    """Until a supervisor states it, the volume is that of the pour's dimensions."""
    if record := records.dossier(connection, "sampling", pour.id).standing:
        return SamplingPlan(**record.content)
    about = pour.pour
    volume_m3 = round(about.thickness_m * (about.length_m or 0) * (about.width_m or 0), 3)
    return SamplingPlan(volume_m3=min(volume_m3, 1e6) or None)


def set_sampling(connection: Connection, actor: Actor, pour_id: str, plan: SamplingPlan) -> Specimens:
    actor.require(Role.SUPERVISOR)
    pour = pours.get(connection, pour_id)
    needed = Text("{count} sets are needed", count=plan.sets_needed)
    found = Finding(key="sets", title=needed, status=Status.WITHIN, clause=DEFAULT)
    title = Text("Sampling of {pour}", pour=pour.title)
    parts: dict[str, Any] = {"findings": [found], "content": plan.model_dump(), "needs_acceptance": False}
    records.restate(connection, actor, plans.of_pour(pour, "sampling", "", title, "specimens", **parts))
    return settle(connection, actor, pour)


def _sets(found: list[Dossier]) -> list[LoggedSet]:
    standing = [about.standing for about in found if about.standing]
    sets = [LoggedSet(**record.content, pour=record.pour or "", record=record.id) for record in standing]
    return sorted(sets, key=lambda each: (each.specimens.cast_at, each.specimens.id))


def logged_sets(connection: Connection, pour: Pour) -> list[LoggedSet]:
    """In the order of casting, each with when it falls due."""
    sets, now = _sets(records.dossiers(connection, "specimens", pour=pour.id)), datetime.now(UTC)
    air: Readings = {}
    if any(each.specimens.by_degree_days for each in sets):
        sensors = [sensor.id for sensor in pour.sensors if not sensor.embedded]
        air = valid_readings(pour, readings.raw(connection, pour, every_s=600, sensors=sensors))
    dated = []
    for each in sets:
        progress = None
        if each.specimens.by_degree_days:
            until = each.test.tested_at if each.test else now
            by_sensor = [degree_days(each.specimens.cast_at, until, *series) for series in air.values()]
            progress = min(by_sensor, key=lambda sums: (sums.unmeasured_days, sums.total_c_d), default=None)
        dated.append(each.model_copy(update={"due_at": due_at(each.specimens, progress), "degree_days": progress}))
    return dated


def record_set(
    connection: Connection,
    actor: Actor,
    pour: Pour,
    specimens: SpecimenSet,
    test: CubeTest | None,
    follows: int | None,
    reason: str = "",
) -> SignedRecord:
    """Sign one set as it now stands. Call ``settle`` after the last."""
    plan = sampling(connection, pour)
    if specimens.age_days is None and specimens.curing != "site":
        specimens = specimens.model_copy(update={"age_days": plan.design_age_days})
    latest = test.tested_at if test else specimens.cast_at
    if latest.timestamp() > time.time() + MAX_AHEAD_S:
        raise InputError(Text("{time} is in the future", time=latest))
    if test and test.tested_at <= specimens.cast_at:
        raise InputError(Text("{key}: {cause}", key="tested_at", cause=Text("must be later than the casting")))
    group = None
    if test:
        group = group_value(
            test.cubes_mpa, specimens.grade, specimens.cube_mm, pour.pour.standards, specimens.size_factor
        )
    note = Text("Not tested yet") if group is None else Text(BASES[group.basis])
    if group and group.value_mpa is not None:
        note = Text("{value:.1f} MPa, {basis}", value=group.value_mpa, basis=note)
    status = Status.WITHIN if group and group.value_mpa is not None else Status.UNKNOWN
    found = [Finding(key="group", title=Text("A valid result"), status=status, clause=DEFAULT, note=note)]
    if test and plan.counts(specimens):
        age_days = (test.tested_at - specimens.cast_at).total_seconds() / DAY_S
        found.append(Finding.of("age", Text("Age at the test"), age_days, plan.age_limit))
    parts = {"specimens": specimens, "test": test, "group": group}
    statement = plans.of_pour(
        pour,
        "specimens",
        specimens.id,
        Text("Specimens {set} of {pour}", set=specimens.id, pour=pour.title),
        "specimens",
        findings=found,
        content={name: part and part.model_dump(mode="json") for name, part in parts.items()},
        needs_acceptance=False,
    )
    return records.sign(connection, actor, statement, follows=follows, reason=reason)


def cast(connection: Connection, actor: Actor, pour_id: str, specimens: SpecimenSet) -> Specimens:
    pour = pours.get(connection, pour_id)
    before = records.dossier(connection, "specimens", plans.subject_of(pour, specimens.id))
    replaced = before.current.id if before.current and not before.standing else None
    record_set(connection, actor, pour, specimens, None, replaced, records.NO_REASON if replaced else "")
    return settle(connection, actor, pour)


def enter_result(
    connection: Connection,
    actor: Actor,
    pour_id: str,
    set_id: str,
    test: CubeTest,
    follows: int | None = None,
    reason: str = "",
) -> Specimens:
    """Replacing a result takes the id of its record in ``follows``, and a reason."""
    pour = pours.get(connection, pour_id)
    ledger.hold(connection)
    found = _sets([records.dossier(connection, "specimens", plans.subject_of(pour, set_id))])
    if not found:
        raise NotFound(Text("The pour has no specimens “{set}”", set=set_id))
    if found[0].test is None:
        follows, reason = found[0].record, reason or records.NO_REASON
    record_set(connection, actor, pour, found[0].specimens, test, follows, reason)
    return settle(connection, actor, pour)


def _counted(plan: SamplingPlan, sets: list[LoggedSet]) -> list[LoggedSet]:
    return [each for each in sets if plan.counts(each.specimens)]


def _valid(sets: list[LoggedSet]) -> int:
    return sum(each.test is None or each.value_mpa is not None for each in sets)


def _statements(pour: Pour, plan: SamplingPlan, sets: list[LoggedSet]) -> list[Statement]:
    """One assessment for each grade. The pour's own grade must have the sets that its volume calls for."""
    counted = _counted(plan, sets)
    grades = [grade for grade, _count in Counter(each.specimens.grade for each in counted).most_common()]
    main = pour.mix.grade if pour.mix and pour.mix.grade else next(iter(grades), None)
    statements = []
    for grade in dict.fromkeys([*([main] if main and sets else []), *grades]):
        own = [each for each in counted if each.specimens.grade == grade]
        needed = max(plan.sets_needed if grade == main else 1, _valid(own))
        result = assess([each.group for each in own if each.group], grade, needed, plan.known_deviation_mpa)
        content = {
            "sets": [each.specimens.id for each in own if each.group],
            "result": result.model_dump(mode="json", context=STORED),
        }
        title = Text("Strength of {grade} in {pour}", grade=grade, pour=pour.title)
        statements.append(
            plans.of_pour(pour, "strength", grade, title, "specimens", findings=result.findings, content=content)
        )
    return statements


def of_pour(connection: Connection, pour: Pour) -> Specimens:
    plan, sets = sampling(connection, pour), logged_sets(connection, pour)
    assessments = []
    for statement in _statements(pour, plan, sets):
        about = records.dossier(connection, "strength", statement.subject)
        signed = about.standing if about.standing and about.standing.content == statement.content else None
        state: State = about.state if signed else "unsigned"
        assessments.append(Assessment(**statement.content, state=state, record=signed.id if signed else None))
    return Specimens(
        sampling=plan,
        sets_needed=plan.sets_needed,
        sets_cast=_valid(_counted(plan, sets)),
        missing_companions=missing_companions([s.specimens for s in sets]) if "CECS104" in pour.pour.standards else [],
        sets=sets,
        assessments=assessments,
    )


def settle(connection: Connection, actor: Actor, pour: Pour) -> Specimens:
    """Sign each assessment that has a result and has changed, so that a failure alerts as soon as it is certain."""
    actor.require(Role.INSPECTOR)
    ledger.hold(connection)
    sets = logged_sets(connection, pour)
    for statement in _statements(pour, sampling(connection, pour), sets):
        if statement.content["sets"] or records.dossier(connection, "strength", statement.subject).standing:
            records.restate(connection, actor, statement)
    _announce(connection, pour, sets)
    return of_pour(connection, pour)


def _announce(connection: Connection, pour: Pour, sets: list[LoggedSet]) -> None:
    due = [each for each in sets if each.due]
    if not due:
        alerts.end_alerts(connection, ALERTS, subject=pour.id)
        return
    draft = alerts.Draft(
        kind="warning",
        rule="specimens_due",
        subject=pour.id,
        start=min(each.due_at for each in due if each.due_at),
        title=Text("{pour}: specimens are due for testing", pour=pour.title),
        detail=Text.verbatim([each.specimens.id for each in due][:50]),
        advice=Text("Have them crushed today, and enter the results."),
        pour=pour.id,
        project=pour.pour.project,
        link=plans.tab_link(pour, "specimens"),
        timezone=pour.pour.timezone,
    )
    alerts.raise_alert(connection, ALERTS, draft)


def announce_due(database: Database) -> None:
    with database.transaction() as connection:
        announced = {alert.subject for alert in alerts.open_alerts(connection, ALERTS)}
        waiting = ledger.pours_with_untested_specimens(connection)
    for pour_id in sorted(waiting | announced):
        with database.transaction() as connection:
            pour = pours.get(connection, pour_id)
            _announce(connection, pour, logged_sets(connection, pour))


def mix_charts(connection: Connection, project: str | None = None) -> list[MixChart]:
    """One for each mix, grade and age of standard-cured sets, over all pours."""
    by_mix: dict[tuple[str, str, float], list[LoggedSet]] = {}
    for each in _sets(records.dossiers(connection, "specimens", project=project)):
        made = each.specimens
        if made.curing == "standard" and each.value_mpa is not None:
            by_mix.setdefault((made.mix_name, made.grade, made.age_days or 0), []).append(each)
    return [
        MixChart(mix=mix, grade=grade, age_days=age, sets=sets, chart=control_chart([s.value_mpa or 0 for s in sets]))
        for (mix, grade, age), sets in sorted(by_mix.items())
    ]
