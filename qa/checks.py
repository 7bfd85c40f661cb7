"""Judges the points of one inspection item."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, computed_field, model_validator

from common.errors import InputError
from common.inputs import Identifier, Input, KeyProblem, Name, Note
from common.text import N_, Text
from qa.catalogue import Catalogue, Entry
from qa.items import Given, NotCovered, NotGiven, Number, Value
from standards import Clause, Finding, Limit, Status
from standards.findings import DECIMALS, Record

Points = Annotated[list[Number], Field(max_length=10_000)]
Count = Annotated[int, Field(strict=True, ge=0, le=1_000_000)]
LotSize = Annotated[int, Field(strict=True, ge=1, le=1_000_000)]
Circumstances = Annotated[dict[Identifier, Value], Field(max_length=50)]


class Verdict(StrEnum):
    ACCEPTED = "accepted"
    INCOMPLETE = "incomplete"
    REFUSED = "refused"

    @classmethod
    def of(cls, status: Status) -> "Verdict":
        return next(verdict for verdict in cls if verdict.status is status)

    @property
    def status(self) -> Status:
        return {"accepted": Status.WITHIN, "incomplete": Status.UNKNOWN, "refused": Status.BEYOND}[self]

    @property
    def text(self) -> Text:
        return Text({"accepted": N_("accepted"), "incomplete": N_("incomplete"), "refused": N_("refused")}[self])


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Nothing judged is incomplete."""
    return max(verdicts, key=list(Verdict).index, default=Verdict.INCOMPLETE)


def verdict_of(findings: Iterable[Finding]) -> Verdict:
    return worst(Verdict.of(finding.status) for finding in findings)


class Judged(Record):
    verdict: Verdict

    @computed_field  # type: ignore[prop-decorator]
    @property
    def accepted(self) -> bool:
        return self.verdict is Verdict.ACCEPTED


class Tally(Input):
    """Pieces looked at, and how many of them were wrong."""

    inspected: Count
    failed: Count = 0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.failed > self.inspected:
            raise KeyProblem(Text("must be at most {le}", le=self.inspected), "failed")
        return self


class Check(Input):
    """What was found for one item. Give one of the lists of points, or for an observed item `conforms` or `tally`."""

    item: Name
    label: Name = Field(default="", description="Tells apart several checks of one item")
    deviations_mm: Points | None = None
    measured_mm: Points | None = None
    design_mm: Points | Number | None = None
    values: Points | None = Field(
        default=None, description="In the item's unit, or as measured where `design` is given"
    )
    design: Points | Number | None = None
    point_names: list[Name] = Field(default=[], max_length=10_000)
    conforms: bool | None = None
    tally: Tally | None = None
    second_sample: Tally | None = None
    given: Circumstances = {}
    lot_size: LotSize | None = None
    serious_defect: bool = False
    note: Note = ""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        ways = [key for key in _WAYS if getattr(self, key) is not None]
        if len(ways) > 1:
            raise KeyProblem(Text("cannot be given together with “{other}”", other=ways[0]), ways[1])
        for key, needs in (("design_mm", "measured_mm"), ("design", "values"), ("second_sample", "tally")):
            if getattr(self, key) is not None and getattr(self, needs) is None:
                raise KeyProblem(Text("needs “{other}”", other=needs), key)
        for key in ("design_mm", "design", "point_names"):
            each = getattr(self, key)
            if isinstance(each, list) and (each or key != "point_names") and len(each) != len(self.points):
                raise KeyProblem(Text("needs one entry for each of the {count} points", count=len(self.points)), key)
        return self

    @property
    def key(self) -> str:
        return f"{self.item}:{self.label}" if self.label else self.item

    @property
    def points(self) -> list[float]:
        return self.deviations_mm or self.measured_mm or self.values or []


_WAYS = ("deviations_mm", "measured_mm", "values", "conforms", "tally")


class CheckResult(Judged):
    """An item's verdict, with everything that it was judged by."""

    item: str
    title: Text
    label: str = ""
    clause: Clause
    sampling: Text
    method: Text
    limit: Limit | None = None
    given: dict[str, bool | float | str] = {}
    values: list[float] = Field(default=[], description="What was held against the limit")
    point_names: list[str] = []
    beyond: list[int] = Field(default=[], description="Places in `values`, from 0")
    points: int
    points_needed: int
    pass_rate: float
    pass_rate_needed: float = 1
    pass_rate_clause: Clause | None = None
    reason: Text | None = None
    note: str = ""

    @property
    def key(self) -> str:
        return f"{self.item}:{self.label}" if self.label else self.item

    @property
    def full_title(self) -> Text:
        return Text("{title} ({label})", title=self.title, label=self.label) if self.label else self.title

    def finding(self) -> Finding:
        """The verdict in brief, with the worst point as its value."""
        return Finding(
            key=self.key,
            title=self.full_title,
            status=self.verdict.status,
            clause=self.clause,
            value=max(self.values, key=self.limit.excess, default=None) if self.limit else None,
            limit=self.limit,
            note=self.reason,
        )


class _Outcome(NamedTuple):
    verdict: Verdict
    reason: Text | None = None


def judge_check(check: Check, catalogue: Catalogue, given: Given | None = None, size: int | None = None) -> CheckResult:
    """Judge by the first listed standard whose table covers the circumstances."""
    *earlier, last = catalogue.find(check.item)
    circumstances = catalogue.circumstances({**(given or {}), **check.given})
    for entry in earlier:
        try:
            return _judge(check, entry, circumstances, size)
        except NotCovered:
            continue
    return _judge(check, last, circumstances, size)


def judge_by_all(check: Check, catalogue: Catalogue, given: Given) -> CheckResult | None:
    """Judge a requirement that every listed standard may add to: the worst verdict, or None if none covers it.

    A limit that depends on something not stated makes the verdict incomplete.
    """
    circumstances = catalogue.circumstances({**given, **check.given})
    results = []
    for entry in catalogue.entries.get(check.item, []):
        try:
            results.append(_judge(check, entry, circumstances, None))
        except NotCovered:
            continue
        except NotGiven:
            missing = [
                catalogue.parameters[name].title.words for name in entry.item.parameters if name not in circumstances
            ]
            reason = Text("The limit depends on: {missing}", missing=missing)
            results.append(_result(check, entry, _Outcome(Verdict.INCOMPLETE, reason), 0, 0, 1))
    verdict = worst(result.verdict for result in results)
    return next((result for result in results if result.verdict is verdict), None)


def _judge(check: Check, entry: Entry, given: Given, size: int | None) -> CheckResult:
    needed = entry.sampling.points(check.lot_size or size)
    if entry.item.measure == "observed":
        return _observed(check, entry, needed)
    values = _values(check, entry)
    limit, rule = entry.limit(given), entry.pass_rule
    beyond = [index for index, value in enumerate(values) if limit.judge(value) is Status.BEYOND]
    outcome = _count(len(values), len(beyond), needed, rule.rate if rule else 1)
    if rule and rule.worst and _any_past(values, limit, rule.worst):
        outcome = _Outcome(Verdict.REFUSED, Text("A point lies past {times:g} times the tolerance.", times=rule.worst))
    return _result(
        check,
        entry,
        outcome,
        len(values),
        len(beyond),
        needed,
        clause=limit.clause,
        limit=limit,
        given={name: given[name] for name in entry.item.parameters if name in given},
        values=values,
        point_names=check.point_names,
        beyond=beyond,
        pass_rate_needed=rule.rate if rule else 1,
        pass_rate_clause=Clause(**rule.clause.model_dump()) if rule else None,
    )


def _any_past(values: Sequence[float], limit: Limit, times: float) -> bool:
    wider = {side: bound * times for side in ("low", "high") if (bound := getattr(limit, side)) is not None}
    return any(limit.model_copy(update=wider).judge(value) is Status.BEYOND for value in values)


def _count(points: int, failed: int, needed: int, rate: float) -> _Outcome:
    """A short sample is refused only when no result of the missing points could save it."""
    full = max(points, needed)
    tally = Text("{passed} of {points} points pass; {rate:.0%} must.", passed=points - failed, points=points, rate=rate)
    if round((full - failed) / full - rate, DECIMALS) < 0:
        return _Outcome(Verdict.REFUSED, tally if points > 1 else None)
    if not points and needed == 1:
        return _Outcome(Verdict.INCOMPLETE, Text("Not checked yet."))
    if points < needed:
        return _Outcome(
            Verdict.INCOMPLETE, Text("Points: {points} of the {needed} needed.", points=points, needed=needed)
        )
    return _Outcome(Verdict.ACCEPTED, tally if failed else None)


def _observed(check: Check, entry: Entry, needed: int) -> CheckResult:
    if any(getattr(check, key) is not None for key in _WAYS[:3]):
        raise InputError(Text("is an observed item; give “conforms = true” or “false”"))
    if check.second_sample and not entry.item.second_sample:
        raise InputError(Text("the standard allows no second sample for this item"))
    if check.conforms is not None:  # the inspector's word for the whole sample
        return _result(check, entry, _count(1, not check.conforms, 1, 1), 1, not check.conforms, 1)
    if (first := check.tally) is None:
        return _result(check, entry, _count(0, 0, 1, 1), 0, 0, needed)
    outcome = _count(first.inspected, first.failed, needed, 1)
    if entry.item.second_sample and first.failed == 1:
        more = entry.item.second_sample * max(needed, first.inspected)
        outcome = _second_sample(check.second_sample, more)
    elif check.second_sample and check.second_sample.failed:
        outcome = _Outcome(Verdict.REFUSED, Text("The second sample failed."))
    return _result(check, entry, outcome, first.inspected, first.failed, needed)


def _second_sample(second: Tally | None, needed: int) -> _Outcome:
    if second and second.failed:
        return _Outcome(Verdict.REFUSED, Text("The second sample failed."))
    if not second or second.inspected < needed:
        return _Outcome(Verdict.INCOMPLETE, Text("One piece failed: inspect {count} more.", count=needed))
    return _Outcome(Verdict.ACCEPTED, Text("One piece failed; the second sample passed."))


def _values(check: Check, entry: Entry) -> list[float]:
    """The points in the terms of the item's limit."""
    measure, unit = entry.item.measure, entry.item.unit
    design = check.design if check.design_mm is None else check.design_mm
    if check.conforms is not None or check.tally:
        raise InputError(Text("is a measured item; give its points"))
    if check.deviations_mm is not None and (measure, unit) != ("deviation", "mm"):
        raise InputError(Text("is not a deviation in millimetres; give “values”"))
    if check.measured_mm is not None and unit != "mm" and (measure != "relative" or design is None):
        raise InputError(Text("is not measured in millimetres; give “values”"))
    if design is None:
        if check.measured_mm is not None and measure == "deviation":
            raise InputError(Text("needs “{other}”", other="design_mm"))
        if measure in ("value", "share") and unit != "°C" and any(point < 0 for point in check.points):
            raise InputError(Text("cannot be negative"))
        return check.points
    if measure == "value":
        raise InputError(Text("is judged as measured; leave out the design value"))
    designs = design if isinstance(design, list) else [design] * len(check.points)
    pairs = list(zip(check.points, designs, strict=True))
    if measure == "deviation":
        return [round(measured - intended, DECIMALS) for measured, intended in pairs]
    if any(measured < 0 or intended < 1e-9 for measured, intended in pairs):
        raise InputError(Text("a percentage needs a design value above zero, and no negative point"))
    return [round(100 * measured / intended - 100 * (measure == "relative"), DECIMALS) for measured, intended in pairs]


def _result(
    check: Check, entry: Entry, outcome: _Outcome, points: int, failed: int, needed: int, **more: Any
) -> CheckResult:
    verdict, reason = (
        _Outcome(Verdict.REFUSED, Text("A serious defect was found.")) if check.serious_defect else outcome
    )
    if verdict is Verdict.REFUSED and (advice := entry.item.on_failure):
        reason = Text("{reason} {advice}", reason=reason, advice=advice.words) if reason else advice.text
    return CheckResult(
        item=entry.id,
        title=entry.item.title.text,
        label=check.label,
        verdict=verdict,
        reason=reason,
        sampling=entry.sampling.title.text,
        method=entry.method.text,
        points=points,
        points_needed=needed,
        pass_rate=(points - failed) / points if points else 0,
        note=check.note,
        **{"clause": entry.clause, **more},
    )
