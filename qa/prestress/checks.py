"""The checks around stressing, grouting and sealing, and their deadlines (NPP 12.4, 13.4)."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

from common.text import Text
from qa.prestress.rules import Rules, observed
from qa.prestress.tendon import Design, Tendon
from qa.prestress.works import (
    TRIALS,
    ConcreteTest,
    Grouting,
    LeakTest,
    Protection,
    Sealing,
    Threading,
    Trial,
    TrialKind,
    Works,
)
from standards import Finding, Limit
from standards.findings import DEFAULT, DESIGNER, Record

DAY = timedelta(days=1)
WARN_AHEAD = timedelta(days=5)
MAX_VOLUME_PCT = 150
"""Without a figure from the design, more grout than this is taken for a leak."""

Predecessors = Mapping[str, datetime | None]
"""The tendons that the design puts first, and when each was done."""


class Deadline(Record):
    step: Literal["stressing", "grouting"]
    since: datetime
    due: datetime
    done_at: datetime | None
    limit: Limit

    @property
    def warn_from(self) -> datetime:
        return max(self.due - WARN_AHEAD, self.since + (self.due - self.since) / 2)

    def finding(self, now: datetime) -> Finding:
        title = (
            Text("Days from threading to stressing")
            if self.step == "stressing"
            else Text("Days from stressing to grouting")
        )
        days = ((self.done_at or now) - self.since) / DAY
        return Finding.of(f"{self.step}_days", title, days, self.limit, Text("Due by {time}", time=self.due))


def deadlines(tendon: Tendon, works: Works) -> list[Deadline]:
    """Those whose clock has started. Protection extends grouting only if it came within the first deadline."""
    rules, found = tendon.rules, []

    def limit(key: str, designed_days: float | None) -> Limit:
        return rules.limit(key) if designed_days is None else Limit(high=designed_days, unit="d", clause=DESIGNER)

    if since := works.time_of(Threading):
        days = limit("stressing_days", tendon.stress_within_days)
        due = since + (days.high or 0) * DAY
        found.append(Deadline(step="stressing", since=since, due=due, done_at=works.stressed_at, limit=days))
    if since := works.stressed_at:
        protected = works.last(Protection, by=since + rules.high("grouting_days") * DAY)
        days = limit("protected_grouting_days" if protected else "grouting_days", tendon.grout_within_days)
        grouting = works.last(Grouting)
        done = grouting.time + timedelta(minutes=grouting.duration_min) if grouting else None
        found.append(
            Deadline(step="grouting", since=since, due=since + (days.high or 0) * DAY, done_at=done, limit=days)
        )
    return found


def _trial(rules: Rules, kind: TrialKind, trials: Sequence[Trial], at: datetime) -> Finding:
    """The last decision before the work governs. One that came only afterwards came too late."""
    decisions = sorted((each for each in trials if each.kind == kind), key=lambda each: each.time)
    key, title = f"trial_{kind}", Text("{trial} approved by the designer", trial=Text(TRIALS[kind]))
    if not decisions:
        return observed(key, title, None, rules.clause(key), Text("No decision is recorded"))
    decision = next((each for each in reversed(decisions) if each.time <= at), decisions[0])
    note = Text("{report}, {by}, {time}", report=decision.report, by=decision.decided_by, time=decision.time)
    return observed(key, title, decision.approved and decision.time <= at, rules.clause(key), note)


def _order(rules: Rules, key: str, title: Text, first: Predecessors, at: datetime) -> Finding:
    waiting = sorted(name for name, done in first.items() if done is None or done > at)
    note = Text("These come first: {tendons}", tendons=waiting[:10] + ["…"] * (len(waiting) > 10)) if waiting else None
    return observed(key, title, not waiting, rules.clause(key), note)


def _concrete(design: Design, works: Works, at: datetime) -> list[Finding]:
    asked, test = design.concrete, works.last(ConcreteTest, by=at)
    clause = design.tendon.rules.clause("concrete")
    age = (at.astimezone(ZoneInfo(design.tendon.timezone)).date() - test.cast_on).days if test else None
    strength, modulus = (test.strength_mpa, test.modulus_mpa) if test else (None, None)
    rows = [
        (
            "concrete_strength",
            Text("Concrete strength at stressing"),
            strength,
            asked.strength_mpa,
            "MPa",
        ),
        (
            "concrete_modulus",
            Text("Concrete modulus at stressing"),
            modulus,
            asked.modulus_mpa,
            "MPa",
        ),
        ("concrete_age", Text("Concrete age at stressing"), age, asked.age_days, "d"),
    ]
    untested = None if test else Text("No test before stressing is recorded")
    findings = [
        observed(key, title, None, clause, Text("The design's requirement is not given"))
        if least is None
        else Finding.of(key, title, value, Limit(low=least, unit=unit, clause=clause), untested)
        for key, title, value, least, unit in rows
    ]
    if asked.grade and (grade_mpa := int(asked.grade[1:])) >= 50:
        share = 100 * test.strength_mpa / grade_mpa if test else None
        limit = Rules("CECS104").limit("transfer_strength")
        findings.append(Finding.of("transfer_strength", Text("Strength against the grade"), share, limit, untested))
    return findings


def before_stressing(
    design: Design, works: Works, trials: Sequence[Trial], first: Predecessors, now: datetime
) -> list[Finding]:
    """As things stood when stressing began, or as they stand now."""
    tendon, at, threading = design.tendon, works.stressing_began or now, works.last(Threading)
    rules = tendon.rules
    batches = sorted({each.strip() for each in threading.batches}) if threading else []
    findings = [
        _trial(rules, "friction", trials, at),
        Finding.of(
            "strand_batches",
            Text("Strand batches in the duct"),
            len(batches) or None,
            rules.limit("strand_batches"),
            Text("{batches}", batches=batches) if batches else None,
        ),
        *_concrete(design, works, at),
    ]
    if tendon.order is not None:
        findings.append(_order(rules, "stressing_order", Text("Order of stressing"), first, at))
    return findings + [each.finding(now) for each in deadlines(tendon, works) if each.step == "stressing"]


def before_grouting(
    design: Design, works: Works, trials: Sequence[Trial], first: Predecessors, now: datetime
) -> list[Finding]:
    tendon, at = design.tendon, works.time_of(Grouting) or now
    rules, leak_test = tendon.rules, works.last(LeakTest, by=at)
    untested = None if leak_test else Text("No test before grouting is recorded")
    findings = [
        _trial(rules, "grout_mix", trials, at),
        _trial(rules, "mock_up", trials, at),
        observed(
            "leak_test",
            Text("Leak test of the duct"),
            leak_test.passed if leak_test else None,
            rules.clause("leak_test"),
            untested,
        ),
    ]
    if tendon.grout_order is not None:
        findings.append(_order(rules, "grouting_order", Text("Order of grouting"), first, at))
    return findings + [each.finding(now) for each in deadlines(tendon, works) if each.step == "grouting"]


def grouting_findings(design: Design, done: Grouting) -> list[Finding]:
    """Pressure and time are judged where the design limits them; otherwise the standard asks only for the log."""
    clause, duct, space_l = design.tendon.rules.clause("grouting"), design.duct, design.duct_volume_l
    designed = duct and duct.max_volume_pct
    volume = Limit(low=100, high=designed or MAX_VOLUME_PCT, unit="%", clause=DESIGNER if designed else DEFAULT)
    note = Text("The duct's diameter is not given")
    if space_l:
        note = Text("{used:g} L in a duct of {space:.0f} L", used=done.volume_l, space=space_l)

    def logged(key: str, title: Text, value: float, unit: str, low: float | None, high: float | None) -> Finding:
        limit = Limit(low=low, high=high, unit=unit, clause=clause if low is None and high is None else DESIGNER)
        return Finding.of(key, title, value, limit)

    pressures = (duct.min_pressure_mpa, duct.max_pressure_mpa) if duct else (None, None)
    return [
        Finding.of(
            "grout_volume",
            Text("Grout against the duct's volume"),
            space_l and 100 * done.volume_l / space_l,
            volume,
            note,
        ),
        logged("grout_pressure", Text("Grout pressure"), done.pressure_mpa, "MPa", *pressures),
        logged(
            "grout_time", Text("Grouting time"), done.duration_min, "min", None, duct.max_duration_min if duct else None
        ),
        observed("liner", Text("Steel liner unharmed by grouting"), done.liner_sound, clause),
    ]


def sealing_findings(tendon: Tendon, done: Sealing) -> list[Finding]:
    rules = tendon.rules
    # A seven-wire strand fills 7/9 of the circle around it.
    diameter_mm = tendon.strand_diameter_mm or math.sqrt(tendon.strand_area_mm2 * 9 / 7 * 4 / math.pi)
    least_mm = max(rules.low("protrusion"), round(rules.low("protrusion_diameters") * diameter_mm, 1))
    limit = rules.limit("protrusion").model_copy(update={"low": least_mm})
    protrusion = Finding.of("protrusion", Text("Strand left beyond the anchor"), done.protrusion_mm, limit)
    if done.method == "cap":
        return [
            protrusion,
            observed("seal", Text("Cap protected against rust"), done.rust_proofed, rules.clause("seal_cap")),
        ]
    title = Text("Cover to the anchorage")
    if done.environment is None:
        return [
            protrusion,
            observed("seal", title, None, rules.clause("seal_cap"), Text("The environment class is not given")),
        ]
    return [protrusion, Finding.of("seal", title, done.cover_mm, rules.limit(f"seal_cover_{done.environment}"))]
