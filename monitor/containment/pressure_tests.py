"""Pressure tests: planning, taking in readings, judging and signing."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Any

from pydantic import Field

from common.errors import Conflict, InputError, NotFound
from common.inputs import Input, Moment, Name, Note, validate
from common.text import STORED, Text
from db import pressure_tests as stored
from db import quarantine, site
from db.pressure_tests import PressureImport, Value, readings
from db.queries import lock
from ingest.files import ReadOptions
from ingest.handlers.pressure_tests import subject_of, topic_of
from ingest.payloads import quoted
from monitor import Connection, alerts, projects
from monitor.actors import Actor, Role
from monitor.containment.sheets import read_readings
from monitor.prestress.tendons import refuse_future
from monitor.quality import records
from monitor.quality.records import Dossier, Statement
from qa.containment.judge import Observation, PressureTest, judge_pressure_test, with_observations
from qa.containment.plan import LARGEST_VALUE, Plan
from standards import Status
from standards.findings import Record

__all__ = ["readings"]

KIND = "pressure_test"
GATHER_S = 5
WARN_AHEAD = timedelta(days=180)


class PressureReading(Input):
    time: Moment
    values: dict[Name, Annotated[float, Field(ge=-LARGEST_VALUE, le=LARGEST_VALUE)]] = Field(max_length=2000)


class PressureSigning(Input):
    """The signer's own findings on the readings as they stand."""

    rebar: Observation
    visual: Observation
    follows: int | None = None
    reason: Note = ""


class PressureReceipt(Record):
    stored: int
    repeated: int
    notes: list[Text] = []


class PressureTestDetail(Record):
    id: str
    plan: Plan
    topic: str
    result: PressureTest
    """With the engineer's findings, as long as the readings are those on which they were signed."""
    dossier: Dossier
    changed_since_signing: bool
    imports: list[PressureImport]

    @property
    def title(self) -> str:
        return self.plan.test.name or self.id


def plan_of(connection: Connection, test_id: str) -> Plan:
    if (plan := stored.find(connection, test_id)) is None:
        raise NotFound(Text("There is no pressure test “{test}”", test=test_id))
    return plan


def _held(connection: Connection, test_id: str) -> Plan:
    lock(connection, subject_of(test_id))
    return plan_of(connection, test_id)


def _gist(result: PressureTest) -> list[object]:
    """What an engineer's finding rests on. The last step goes on for as long as the instruments do."""
    measured = [(each.key, each.status, each.value) for each in result.findings if each.key not in ("rebar", "visual")]
    return [result.steps[:-1], result.points, measured]


def detail(connection: Connection, test_id: str) -> PressureTestDetail:
    plan, dossier = plan_of(connection, test_id), records.dossier(connection, KIND, test_id)
    result, signed = stored.result(connection, test_id), dossier.standing
    changed = signed is not None and _gist(PressureTest(**signed.content["result"])) != _gist(result)
    if signed and not changed:
        result = with_observations(plan.test, result, *(Observation(**signed.content[k]) for k in ("rebar", "visual")))
    return PressureTestDetail(
        id=test_id,
        plan=plan,
        topic=topic_of(test_id),
        result=result,
        dossier=dossier,
        changed_since_signing=changed,
        imports=stored.imports(connection, test_id),
    )


def listed(connection: Connection, project: str | None = None) -> list[PressureTestDetail]:
    return [detail(connection, each) for each in stored.ids(connection, project)]


def _placed(connection: Connection, plan: Plan) -> Plan:
    given = plan.model_dump(exclude_unset=True, include=set(Plan.model_fields))
    if plan.test.project is not None:
        given["test"].setdefault("timezone", projects.get(connection, plan.test.project).timezone)
    return validate(Plan, given)


def create(connection: Connection, actor: Actor, plan: Plan) -> PressureTestDetail:
    actor.require(Role.SUPERVISOR)
    if not stored.add(connection, _placed(connection, plan)):
        raise Conflict(Text("The name “{name}” is taken", name=plan.test.id))
    return _planned(connection, actor, plan.test.id, None)


def replace(connection: Connection, actor: Actor, test_id: str, plan: Plan) -> PressureTestDetail:
    actor.require(Role.SUPERVISOR)
    old = _held(connection, test_id)
    if old.test.id != plan.test.id:
        raise InputError(Text("An id cannot be changed"))
    stored.replace(connection, _placed(connection, plan))
    return _planned(connection, actor, test_id, {"before": old.model_dump(mode="json", exclude_unset=True)})


def _planned(connection: Connection, actor: Actor, test_id: str, change: Any) -> PressureTestDetail:
    site.note(connection, actor.name, Text("Set the plan of the pressure test {test}", test=test_id), detail=change)
    quarantine.ask_replay(connection, subject=subject_of(test_id))
    evaluate(connection, test_id)
    return detail(connection, test_id)


def enter(connection: Connection, actor: Actor, test_id: str, rows: Sequence[PressureReading]) -> PressureReceipt:
    actor.require(Role.INSPECTOR)
    channels = {channel.id for channel in _held(connection, test_id).channels}
    values = [Value(name, row.time.timestamp(), value) for row in rows for name, value in row.values.items()]
    if strange := next((each.channel for each in values if each.channel not in channels), None):
        raise InputError(Text("The test has no channel “{channel}”", channel=quoted(strange)))
    return _store(connection, actor, test_id, values, "", [])


def import_file(
    connection: Connection, actor: Actor, test_id: str, content: bytes, name: str, options: ReadOptions | None = None
) -> PressureReceipt:
    actor.require(Role.INSPECTOR)
    series, notes = read_readings(_held(connection, test_id), content, name, options)
    values = [
        Value(channel, *pair)
        for channel, each in series.items()
        for pair in zip(each.time_s.tolist(), each.values.tolist(), strict=True)
    ]
    return _store(connection, actor, test_id, values, quoted(name), notes)


def _store(
    connection: Connection, actor: Actor, test_id: str, values: list[Value], name: str, notes: list[Text]
) -> PressureReceipt:
    """All or nothing, as one import that can be taken back."""
    if not values:
        raise InputError(Text("There is no value to store"))
    refuse_future(datetime.fromtimestamp(max(each.time_s for each in values), UTC))
    import_id = stored.add_import(connection, test_id, name, actor.name)
    count, clashing = stored.insert(connection, test_id, values, import_id)
    if clashing:
        first = values[clashing[0]]
        cause = Text(
            "{channel} already has another value at {time}, so nothing was stored",
            channel=first.channel,
            time=datetime.fromtimestamp(first.time_s, UTC),
        )
        raise Conflict(cause)
    if not count:
        stored.remove_import(connection, test_id, import_id)
    evaluate(connection, test_id)
    return PressureReceipt(stored=count, repeated=len(values) - count, notes=notes)


def undo_import(connection: Connection, actor: Actor, test_id: str, import_id: int) -> None:
    actor.require(Role.SUPERVISOR)
    _held(connection, test_id)
    if records.dossier(connection, KIND, test_id).standing:
        raise Conflict(Text("A signed record rests on these readings. Withdraw it first"))
    if not stored.remove_import(connection, test_id, import_id):
        raise NotFound(Text("The test has no such import"))
    site.note(connection, actor.name, Text("Took back readings of the pressure test {test}", test=test_id))
    evaluate(connection, test_id)


def _draft(plan: Plan, what: Text, **parts: Any) -> alerts.Draft:
    test = plan.test
    return alerts.Draft(
        title=Text("Pressure test {id}: {verdict}", id=test.name or test.id, verdict=what),
        subject=test.id,
        start=datetime.now(UTC),
        project=test.project,
        link=f"/pressure-tests/{test.id}",
        timezone=test.timezone,
        **parts,
    )


def evaluate(connection: Connection, test_id: str) -> PressureTest:
    """Judge the readings. A broken limit has an alert until a signed record's nonconformance takes over."""
    plan = _held(connection, test_id)
    stored.take_changes(connection, test_id)
    result = judge_pressure_test(plan, readings(connection, test_id, [channel.id for channel in plan.channels]))
    stored.put_result(connection, result)
    signed = records.dossier(connection, KIND, test_id).standing
    on_record = {each.key for each in signed.findings if each.status is Status.BEYOND} if signed else set()
    for each in result.findings:
        if each.status is Status.BEYOND and each.key not in on_record:
            figures = Text(
                "{value:.4g}, against {limit}. {note}", value=each.value, limit=str(each.limit), note=each.note or ""
            )
            breach = _draft(
                plan,
                each.title,
                kind="breach",
                rule=f"containment_{each.key}",
                detail=figures,
                worst=each.value,
                clause=each.clause,
            )
            alerts.raise_alert(connection, subject_of(test_id), breach)
        else:
            alerts.end_alerts(connection, subject_of(test_id), f"containment_{each.key}")
    return result


def evaluate_next(connection: Connection, gather_s: float = GATHER_S) -> bool:
    if test_id := stored.changed(connection, gather_s):
        evaluate(connection, test_id)
    return test_id is not None


def sign(connection: Connection, actor: Actor, test_id: str, given: PressureSigning) -> PressureTestDetail:
    actor.require(Role.INSPECTOR)
    plan = _held(connection, test_id)
    result = with_observations(plan.test, evaluate(connection, test_id), given.rebar, given.visual)
    if result.steps[-1].start is None:
        raise Conflict(Text("That work is not finished, so there is nothing to sign"))
    parts = {"plan": plan, "result": result, "rebar": given.rebar, "visual": given.visual}
    statement = Statement(
        kind=KIND,
        subject=test_id,
        title=Text("Pressure test {name}", name=plan.test.name or test_id),
        findings=result.findings,
        content={name: each.model_dump(mode="json", context=STORED) for name, each in parts.items()},
        project=plan.test.project,
        link=f"/pressure-tests/{test_id}",
        timezone=plan.test.timezone,
    )
    records.sign(connection, actor, statement, follows=given.follows, reason=given.reason)
    evaluate(connection, test_id)
    return detail(connection, test_id)


def watch_next_tests(connection: Connection, today: date | None = None) -> None:
    """Warn half a year ahead of the test that follows each containment's latest."""
    done = [each for each in listed(connection) if each.result.next_test]
    done.sort(key=lambda each: each.result.steps[-1].start or datetime.now(UTC))
    latest: Mapping[object, str] = {(each.plan.test.project, each.plan.test.containment): each.id for each in done}
    for each in done:
        following, source = each.result.next_test, f"{subject_of(each.id)}:next"
        near = following and following.due and following.due - WARN_AHEAD <= (today or datetime.now(UTC).date())
        if following and near and each.id in latest.values():
            clause = each.plan.test.rules.limit("interval").clause
            due = _draft(each.plan, following.sentence, kind="warning", rule="containment_due", clause=clause)
            alerts.raise_alert(connection, source, due)
        else:
            alerts.end_alerts(connection, source)
