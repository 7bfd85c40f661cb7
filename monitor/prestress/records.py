"""A tendon's three records, of stressing, grouting and sealing: their findings, and signing them."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, Literal

from common.errors import Conflict
from common.inputs import Input, Note
from common.text import N_, STORED, Text
from db import tendons as stored_tendons
from db.tendons import LogLine, Run, Stored
from monitor import ALL, Connection, alerts, pours
from monitor.actors import Actor, Role
from monitor.prestress import tendons
from monitor.prestress.following import link, sources
from monitor.quality import plans
from monitor.quality import records as ledger
from monitor.quality.records import Dossier, Statement
from qa.prestress import checks
from qa.prestress.ageing import Ageing
from qa.prestress.checks import Deadline
from qa.prestress.live import Live
from qa.prestress.rules import Verdict, verdict
from qa.prestress.stressing import Measured, Stressing, judge_stressing
from qa.prestress.tendon import Design
from qa.prestress.works import Grouting, Sealing, State
from qa.workflow import State as Signed
from standards import Finding
from standards.findings import Record

Part = Literal["stressing", "grouting", "sealing"]

TITLES: dict[Part, str] = {
    "stressing": N_("Stressing of tendon {tendon}"),
    "grouting": N_("Grouting of tendon {tendon}"),
    "sealing": N_("Sealing of tendon {tendon}"),
}
ENTRIES: dict[Part, tuple[str, ...]] = {
    "stressing": ("threading", "concrete", "lock_off"),
    "grouting": ("protection", "leak_test", "grouting"),
    "sealing": ("sealing",),
}


class TendonSigning(Input):
    follows: int | None = None
    """The record that this one corrects."""
    reason: Note = ""


class TendonPart(Record):
    """Before the work is done, its findings say whether it may begin."""

    done: bool
    verdict: Verdict
    findings: list[Finding]
    dossier: Dossier
    changed_since_signing: bool


class TendonDetail(Record):
    id: str
    design: Design
    state: State
    log: list[LogLine]
    run: Run | None
    withdrawn_runs: list[Run]
    live: Live | None
    stressing: Stressing
    """Of the run, or of the design alone before there is one."""
    deadlines: list[Deadline]
    parts: dict[Part, TendonPart]
    ageing: Ageing | None


class TendonOverview(Record):
    id: str
    project: str | None
    structure: str
    order: int | None
    timezone: str
    state: State
    deviation_pct: float | None
    elongation_ok: bool | None
    deadline: Deadline | None
    records: dict[Part, Signed]


def kind_of(part: Part) -> str:
    return f"tendon_{part}"


def overviews(connection: Connection, found: Sequence[Stored]) -> list[TendonOverview]:
    dossiers = {part: ledger.by_subject(connection, kind_of(part), [each.id for each in found]) for part in TITLES}
    return [
        TendonOverview(
            **each.design.tendon.model_dump(include={"id", "project", "structure", "order", "timezone"}),
            state=each.works.state,
            deviation_pct=each.run.deviation_pct if each.run else None,
            elongation_ok=each.run.elongation_ok if each.run else None,
            deadline=next((d for d in checks.deadlines(each.design.tendon, each.works) if d.done_at is None), None),
            records={part: dossiers[part][each.id].state for part in TITLES},
        )
        for each in found
    ]


def _first(connection: Connection, stored: Stored, order: str) -> list[Stored]:
    tendon = stored.design.tendon
    if (own := getattr(tendon, order)) is None:
        return []
    others = stored_tendons.of_structure(connection, tendon.project, tendon.structure)
    return [each for each in others if (getattr(each.design.tendon, order) or own) < own]


def ready_to_stress(connection: Connection, stored: Stored) -> list[Finding]:
    first = {each.id: each.works.stressed_at for each in _first(connection, stored, "order")}
    trials = tendons.trials(connection, stored.design.tendon.project)
    return checks.before_stressing(stored.design, stored.works, trials, first, datetime.now(UTC))


def hold_points(connection: Connection, stored: Stored) -> list[Finding]:
    """Those of the tendon's pour. Passing an open one makes a record of its own."""
    pour = stored.design.tendon.pour
    return plans.hold_findings(connection, pours.get(connection, pour), "stressing") if pour else []


def live_of(connection: Connection, stored: Stored) -> Live | None:
    return stored_tendons.result(connection, stored.run.id) if stored.run else None


def open_alerts(connection: Connection, run: Run) -> list[alerts.Alert]:
    return [
        each for source in sources(run) for each in alerts.listed(connection, ALL, source=source, state="open").items
    ]


def _findings(connection: Connection, stored: Stored, part: Part, live: Live | None) -> tuple[bool, list[Finding]]:
    """Whether the work is done, and its findings."""
    design, works = stored.design, stored.works
    if part == "stressing":
        if live:
            judged = [*live.stressing.findings, *live.stressing.site_findings]
        else:
            judged = [*judge_stressing(design, Measured()).findings, *hold_points(connection, stored)]
        return works.stressed_at is not None, [*judged, *ready_to_stress(connection, stored)]
    if part == "sealing":
        sealed = works.last(Sealing)
        return sealed is not None, checks.sealing_findings(design.tendon, sealed) if sealed else []
    first = {each.id: each.works.time_of(Grouting) for each in _first(connection, stored, "grout_order")}
    before = checks.before_grouting(
        design, works, tendons.trials(connection, design.tendon.project), first, datetime.now(UTC)
    )
    grouted = works.last(Grouting)
    return grouted is not None, [*(checks.grouting_findings(design, grouted) if grouted else []), *before]


def _dumped(value: Any, **options: Any) -> Any:
    return value.model_dump(mode="json", context=STORED, **options)


def detail(connection: Connection, tendon_id: str) -> TendonDetail:
    """Everything about a tendon, as it stands."""
    stored = tendons.get(connection, tendon_id)
    live, parts = live_of(connection, stored), {}
    for part in TITLES:
        done, findings = _findings(connection, stored, part, live)
        dossier = ledger.dossier(connection, kind_of(part), stored.id)
        signed = dossier.standing
        parts[part] = TendonPart(
            done=done,
            verdict=verdict(findings),
            findings=findings,
            dossier=dossier,
            changed_since_signing=bool(signed and list(map(_gist, signed.findings)) != list(map(_gist, findings))),
        )
    return TendonDetail(
        id=stored.id,
        design=stored.design,
        state=stored.works.state,
        log=stored.log,
        run=stored.run,
        withdrawn_runs=[run for run in stored.runs if run.withdrawn_at],
        live=live,
        stressing=live.stressing if live else judge_stressing(stored.design, Measured()),
        deadlines=checks.deadlines(stored.design.tendon, stored.works),
        parts=parts,
        ageing=tendons.over_the_years(connection, stored),
    )


def _gist(finding: Finding) -> tuple[object, ...]:
    return finding.key, finding.status, finding.value, finding.limit


def sign(connection: Connection, actor: Actor, tendon_id: str, part: Part, given: TendonSigning) -> TendonDetail:
    """The record holds the design, the log, and for stressing the calibrations, stages, curve and episodes."""
    actor.require(Role.INSPECTOR)
    tendons.held(connection, tendon_id)
    stored = tendons.changed(connection, tendon_id)
    tendon, run, live = stored.design.tendon, stored.run, live_of(connection, stored)
    done, findings = _findings(connection, stored, part, live)
    if not (done and run and live):
        raise Conflict(Text("That work is not finished, so there is nothing to sign"))
    content = {
        "design": _dumped(stored.design),
        "log": [_dumped(e) for e in stored.log if e.entry.kind in ENTRIES[part]],
    }
    if part == "stressing":
        content |= {"runs": [_dumped(each) for each in stored.runs], "live": _dumped(live)}
        stored_tendons.mark_signed(connection, run.id)
        alerts.end_alerts(connection, sources(run)[2])
        tendons.changed(connection, tendon_id)
    statement = Statement(
        kind=kind_of(part),
        subject=tendon.id,
        title=Text(TITLES[part], tendon=tendon.id),
        findings=findings,
        content=content,
        pour=tendon.pour,
        project=tendon.project,
        link=link(tendon.id, part),
        timezone=tendon.timezone,
    )
    ledger.sign(connection, actor, statement, follows=given.follows, reason=given.reason)
    return detail(connection, tendon_id)
