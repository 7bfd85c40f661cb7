"""Cube strength: the value of a group, and a lot's verdict by GB/T 50107."""

import re
import statistics
from collections.abc import Sequence
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from common.errors import InputError
from common.inputs import Input
from common.text import N_, Text
from qa.checks import Judged, verdict_of
from standards import Clause, Finding, Limit, Status, section
from standards.findings import DECIMALS, DESIGNER, Record


def _grade(name: str) -> str:
    tidy = name.strip().upper()
    if not re.fullmatch(r"[CB][0-9]{2,3}", tidy) or not 10 <= int(tidy[1:]) <= 150:
        raise InputError(Text("“{name}” is not a grade such as C35", name=name))
    return tidy


Grade = Annotated[str, AfterValidator(_grade)]
Cubes = Annotated[list[Annotated[float, Field(strict=True, gt=0, le=300)]], Field(min_length=3, max_length=3)]
CubeSize = Literal[100, 150, 200]
SizeFactor = Annotated[float, Field(ge=0.5, le=1.5)]
Deviation = Annotated[float, Field(gt=0, le=30)]
Volume = Annotated[float, Field(gt=0, le=1e6)]
Method = Literal["non_statistical", "statistical", "known_deviation"]

METHODS: dict[Method, str] = {
    "non_statistical": N_("non-statistical method"),
    "statistical": N_("statistical method"),
    "known_deviation": N_("known standard deviation"),
}


BASES = {"mean": N_("mean of three"), "median": N_("median"), "void": N_("void")}


def grade_mpa(grade: str) -> float:
    return float(grade[1:])


def clause_of(standard: str, entry: dict[str, Any]) -> Clause:
    return Clause(standard=standard, **entry["clause"])


class Production(Input):
    """What decides how many sets of specimens a pour needs."""

    volume_m3: Volume | None = None
    continuous: bool = Field(default=True, description="Placed in one go")
    shifts: Annotated[int, Field(ge=1, le=1000)] = 1
    storeys: Annotated[int, Field(ge=1, le=1000)] = 1

    @property
    def sets_needed(self) -> int:
        """Standard-cured sets: by volume, and one at least for each shift and storey (GB 50204)."""
        rule, volume = section("GB50204", "specimens")["sets"], self.volume_m3 or 0
        large = self.continuous and volume > rule["continuous_over_m3"]
        by_volume = -(-volume // rule["continuous_per_m3" if large else "per_m3"])
        return max(int(by_volume), self.shifts, self.storeys)


class Strength(Production):
    """Standard-cured groups of one grade, in the order they were cast."""

    grade: Grade
    cube_mm: CubeSize = 150
    size_factor: SizeFactor | None = Field(default=None, description="Found by test; replaces the standards' factor")
    known_deviation_mpa: Deviation | None = Field(default=None, description="σ0 of the previous period's production")
    groups_mpa: list[Cubes] = Field(default=[], max_length=10_000)


class Group(Record):
    cubes_mpa: list[float]
    basis: Literal["mean", "median", "void"]
    factor: float | None = None
    factor_clause: Clause | None = None
    value_mpa: float | None = Field(default=None, description="As a 150 mm cube, to 0.1 MPa")


class StrengthResult(Judged):
    grade: str
    method: Method
    groups_mpa: list[float | None]
    groups: list[Group]
    mean_mpa: float | None
    deviation_mpa: float | None = Field(description="The standard deviation that the method used")
    findings: list[Finding]


def group_value(
    cubes_mpa: Sequence[float], grade: str, cube_mm: int, standards: Sequence[str], size_factor: float | None = None
) -> Group:
    """The mean of three; the median if one extreme is over 15 % from it; void if both are."""
    lowest, median, highest = sorted(cubes_mpa)
    allowed = section("GBT50107", "specimens")["group"]["outlier"] * median
    outliers = sum(round(gap - allowed, DECIMALS) > 0 for gap in (median - lowest, highest - median))
    value = round(median if outliers else statistics.fmean(cubes_mpa), DECIMALS)
    factor, clause = (size_factor, DESIGNER) if size_factor else _size_factor(value, grade, cube_mm, standards)
    if outliers == 2:
        return Group(cubes_mpa=list(cubes_mpa), basis="void")
    tenths = Decimal(str(round(value * factor, DECIMALS))).quantize(Decimal("0.1"), ROUND_HALF_EVEN)
    return Group(
        cubes_mpa=list(cubes_mpa),
        basis="median" if outliers else "mean",
        factor=factor,
        factor_clause=clause,
        value_mpa=float(tenths),
    )


def _size_factor(value_mpa: float, grade: str, cube_mm: int, standards: Sequence[str]) -> tuple[float, Clause | None]:
    if cube_mm == 150:
        return 1, None
    general = section("GBT50107", "specimens")["cube_size"]
    high_strength = grade_mpa(grade) >= general["below_mpa"]
    if cube_mm == 100 and "CECS104" in standards:
        table = section("CECS104", "specimens")["cube_100"]
        factor = next(row["factor"] for row in table["rows"] if value_mpa <= row["up_to_mpa"])
        return factor, clause_of("CECS104", table)
    if high_strength:
        raise InputError(
            Text(
                "{size} mm cubes of {grade} need a “size_factor” found by test, or for 100 mm cubes CECS104 listed",
                size=cube_mm,
                grade=grade,
            )
        )
    return general["factors"][str(cube_mm)], clause_of("GBT50107", general)


def judge_strength(strength: Strength, standards: Sequence[str]) -> StrengthResult:
    groups = [
        group_value(cubes, strength.grade, strength.cube_mm, standards, strength.size_factor)
        for cubes in strength.groups_mpa
    ]
    return assess(groups, strength.grade, strength.sets_needed, strength.known_deviation_mpa)


def assess(groups: Sequence[Group], grade: str, sets_needed: int, sigma_mpa: float | None = None) -> StrengthResult:
    """Void groups are left out, and do not count as sets."""
    rules, fcuk = section("GBT50107", "specimens"), grade_mpa(grade)
    values = [group.value_mpa for group in groups if group.value_mpa is not None]
    count = max(len(values), sets_needed)  # a lot still short of groups is held to the method that it will end in
    method: Method
    if sigma_mpa is not None:
        method, findings = "known_deviation", _known_deviation(values, fcuk, sigma_mpa)
    elif count >= rules["few"]["below_groups"]:
        sigma_mpa = max(statistics.stdev(values) if len(values) > 1 else 0, rules["statistical"]["least_deviation_mpa"])
        row = [row for row in rules["statistical"]["rows"] if count >= row["from_groups"]][-1]
        method, findings = "statistical", _criteria(values, fcuk + row["mean"] * sigma_mpa, row["lowest"] * fcuk)
    else:
        times = [row["times"] for row in rules["few"]["mean"] if fcuk >= row["from_mpa"]][-1]
        method, findings = "non_statistical", _criteria(values, times * fcuk, rules["few"]["lowest"] * fcuk)
    enough = Limit(low=sets_needed, clause=clause_of("GB50204", section("GB50204", "specimens")["sets"]))
    sets = Finding.of("strength.sets", Text("Valid sets of specimens"), len(values), enough)
    if sets.status is Status.BEYOND:
        # More groups can still raise the mean; nothing undoes a low group.
        sets = sets.model_copy(update={"status": Status.UNKNOWN})
        findings = [_undecided(each) if each.key.startswith("strength.mean") else each for each in findings]
    return StrengthResult(
        verdict=verdict_of([*findings, sets]),
        grade=grade,
        method=method,
        groups_mpa=[group.value_mpa for group in groups],
        groups=list(groups),
        mean_mpa=statistics.fmean(values) if values else None,
        deviation_mpa=sigma_mpa,
        findings=[*findings, sets],
    )


def _undecided(finding: Finding) -> Finding:
    return finding.model_copy(update={"status": Status.UNKNOWN, "note": Text("Waits for more groups.")})


def _criteria(values: Sequence[float], mean_mpa: float, lowest_mpa: float, label: str = "") -> list[Finding]:
    clause = clause_of("GBT50107", section("GBT50107", "specimens"))
    mean = round(statistics.fmean(values), DECIMALS) if values else None
    return [
        Finding.of(
            f"{key}:{label}" if label else key,
            Text("{title} ({label})", title=title, label=label) if label else title,
            value,
            Limit(low=round(least, DECIMALS), unit="MPa", clause=clause),
        )
        for key, title, value, least in (
            ("strength.mean", Text("Mean strength"), mean, mean_mpa),
            ("strength.lowest", Text("Lowest group"), min(values, default=None), lowest_mpa),
        )
    ]


def _known_deviation(values: Sequence[float], fcuk: float, sigma_mpa: float) -> list[Finding]:
    """Each three consecutive groups are judged together."""
    rule = section("GBT50107", "specimens")["known_deviation"]
    size, margin = rule["groups"], rule["margin"] * sigma_mpa
    share = next(row["times"] for row in rule["lowest"] if fcuk <= row["up_to_mpa"])
    findings = []
    for start in range(0, max(len(values), 1), size):
        three = values[start : start + size]
        label = f"{start + 1}–{start + size}" if len(values) > size else ""
        mean, lowest = _criteria(three, fcuk + margin, max(fcuk - margin, share * fcuk), label)
        findings += [mean if len(three) == size else _undecided(mean), lowest]
    return findings
