"""An inspection lot as its file and the API describe it, and its verdict."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

from pydantic import Field, model_validator

from common.errors import InputError
from common.inputs import Identifier, Input, KeyProblem, Name, Note, load_toml
from common.text import Text
from qa.catalogue import Catalogue, ProjectPack
from qa.checks import Check, CheckResult, Circumstances, Judged, LotSize, judge_check, verdict_of
from qa.items import Given
from qa.mixes import MixDesign, MixResult, judge_mix
from qa.strength import Strength, StrengthResult, grade_mpa, judge_strength
from qa.trucks import Truck, TruckResult, judge_truck, temperature_counts
from standards import Finding, StandardId, Status
from standards.findings import DEFAULT


class LotSection(Input):
    id: Identifier
    name: Name = ""
    standards: list[StandardId] = Field(default=["GB50204"], min_length=1, max_length=20)
    size: LotSize | None = Field(default=None, description="Members, bays or pieces in the lot; sets the sample needed")
    given: Circumstances = {}
    note: Note = ""


class Lot(Input):
    lot: LotSection
    checks: list[Check] = Field(default=[], max_length=500)
    strength: Strength | None = None
    mix: MixDesign | None = None
    trucks: list[Truck] = Field(default=[], max_length=2000)

    @model_validator(mode="after")
    def _told_apart(self) -> Self:
        seen = set()
        for index, truck in enumerate(self.trucks):
            if truck.id in seen:
                raise KeyProblem(Text("“{name}” is used twice", name=truck.id), "trucks", index, "id")
            seen.add(truck.id)
        return self


class LotResult(Judged):
    id: str
    name: str
    standards: list[str]
    size: int | None
    checks: list[CheckResult]
    strength: StrengthResult | None
    mix: MixResult | None
    trucks: list[TruckResult]
    findings: list[Finding] = Field(description="Every verdict above in brief; the lot's verdict is the worst of them")


def circumstances(lot: Lot) -> Given:
    """What holds for all of a lot's items."""
    graded = lot.mix or lot.strength
    return {**({"grade_mpa": grade_mpa(graded.grade)} if graded else {}), **lot.lot.given}


def inspect(lot: Lot, project: ProjectPack | None = None) -> LotResult:
    """Judge the items of a lot, and no others. A mistake is a ``KeyProblem`` that says where in the lot it lies."""
    about = lot.lot
    catalogue = Catalogue(about.standards, project)
    with _at("lot"):
        catalogue.circumstances(about.given)
    given = circumstances(lot)
    checks = []
    for index, check in enumerate(labelled(lot).checks):
        with _at("checks", index, name=check.item if check.item in catalogue.entries else ""):
            checks.append(judge_check(check, catalogue, given, about.size))
    with _at("strength"):
        strength = judge_strength(lot.strength, about.standards) if lot.strength else None
    with _at("mix"):
        mix = judge_mix(lot.mix, catalogue, given) if lot.mix else None
    trucks = [judge_truck(truck, catalogue, given) for truck in lot.trucks]
    findings = [
        *(check.finding() for check in checks),
        *(strength.findings if strength else []),
        *(_part(mix.checks, "mix", mix.id) if mix else []),
        *(finding for truck in trucks if not truck.turned_away for finding in _part(truck.checks, "truck", truck.id)),
        *temperature_counts(lot.trucks, catalogue),
    ]
    return LotResult(
        id=about.id,
        name=about.name,
        standards=about.standards,
        size=about.size,
        verdict=verdict_of(findings),
        checks=checks,
        strength=strength,
        mix=mix,
        trucks=trucks,
        findings=findings,
    )


def inspect_file(path: Path, project: ProjectPack | None = None) -> LotResult:
    """As ``inspect``, naming the line of any mistake, also of one that only the catalogue shows up."""
    results = []

    class JudgedOnReading(Lot):
        @model_validator(mode="after")
        def _judge(self) -> Self:
            results.append(inspect(self, project))
            return self

    load_toml(JudgedOnReading, path)
    return results[0]


def labelled(lot: Lot) -> Lot:
    """Number the repeats of an item, so that each check has a key of its own."""
    return lot.model_copy(update={"checks": list(_numbered(lot.checks))})


def _numbered(checks: list[Check]) -> Iterator[Check]:
    seen: set[tuple[str, str]] = set()
    for check in checks:
        label, repeat = check.label, 1
        while (check.item, label) in seen:
            repeat += 1
            label = f"{check.label} {repeat}".strip()
        seen.add((check.item, label))
        yield check.model_copy(update={"label": label})


def _part(checks: list[CheckResult], kind: str, name: str) -> list[Finding]:
    """The findings of a mix or a truck. One that no listed standard speaks of has not passed."""
    if not checks:
        title = Text("No listed standard sets a limit for “{name}”", name=name or kind)
        return [Finding(key=f"{kind}:{name}", title=title, status=Status.UNKNOWN, clause=DEFAULT)]
    return [check.model_copy(update={"label": name or kind}).finding() for check in checks]


@contextmanager
def _at(*location: str | int, name: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        cause = Text("{key}: {cause}", key=name, cause=error.cause) if name else error.cause
        below = getattr(error, "location", ("item",) if "checks" in location else ())
        raise KeyProblem(cause, *location, *below) from None
