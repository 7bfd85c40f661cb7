"""The strength assessment (混凝土强度检验评定记录)."""

from collections.abc import Iterator, Sequence

from common.text import _, locale
from monitor.quality.specimens import LoggedSet
from monitor.reports import parts
from monitor.reports.document import Block, Cell, Chart, Document, Facts, Figure, Heading, Line, Marked, Table
from qa.specimens import CURING
from qa.strength import BASES, METHODS, StrengthResult, grade_mpa


def document(
    name: str, subject: str, result: StrengthResult, counted: Sequence[str] = (), sets: Sequence[LoggedSet] = ()
) -> Document:
    """``counted`` names the result's groups, and ``sets`` are all that were cast of this grade."""
    blocks: list[Block] = [Heading(_("Assessment of strength")), *assessment(result, counted)]
    if sets:
        blocks += [Heading(_("Specimens cast")), _sets(sets, counted)]
    status, verdict = parts.conclusion(result.findings)
    return Document(
        title=_("Concrete strength assessment"),
        subject=subject,
        name=f"{name}-strength-{result.grade}",
        timezone=locale().timezone,
        standards=["GBT50107"],
        period=parts.span(
            time for each in sets for time in (each.specimens.cast_at, each.test.tested_at if each.test else None)
        ),
        status=status,
        verdict=verdict,
        blocks=blocks,
    )


def assessment(result: StrengthResult, names: Sequence[str] = ()) -> Iterator[Block]:
    valid = [(number, value) for number, value in enumerate(result.groups_mpa, 1) if value is not None]
    yield Facts(
        [
            (_("Concrete grade"), result.grade),
            (_("Method of assessment"), _(METHODS[result.method])),
            (_("Valid groups"), len(valid)),
            (_("Void groups"), len(result.groups) - len(valid)),
            (_("Mean strength"), parts.figure(result.mean_mpa, 1, "MPa")),
            (_("Standard deviation"), parts.figure(result.deviation_mpa, 2, "MPa")),
        ]
    )
    yield parts.findings(result.findings)
    rows: list[list[Cell]] = [
        [
            names[index] if names else index + 1,
            *(Figure(cube) for cube in group.cubes_mpa),
            Marked(_(BASES[group.basis]), "warn" if group.basis == "void" else "plain"),
            group.factor,
            group.factor_clause,
            parts.figure(group.value_mpa),
        ]
        for index, group in enumerate(result.groups)
    ]
    cubes = [_("Cube {number} (MPa)", number=number) for number in (1, 2, 3)]
    heads = [_("Group of cubes"), *cubes, _("Taken as"), _("Size factor"), _("Clause"), _("Group (MPa)")]
    yield Table(heads, rows, _("Groups of three cubes"), _("No cube has been tested."))
    if len(valid) >= 10:
        grade = Line(result.grade, [[(x, grade_mpa(result.grade)) for x in (1, len(rows))]], "limit")
        lines = [Line(_("Group (MPa)"), [valid]), grade]
        yield Chart(_("Groups in the order of casting"), "MPa", lines, _("Group of cubes"), (1, len(rows)))


def _sets(sets: Sequence[LoggedSet], counted: Sequence[str]) -> Table:
    rows: list[list[Cell]] = [
        [
            each.specimens.id,
            _(CURING[each.specimens.curing]),
            Figure(each.specimens.cube_mm, 0, "mm"),
            each.specimens.cast_at,
            each.test.tested_at if each.test else Marked(_("Not tested yet"), "unknown"),
            parts.figure(each.value_mpa),
            _("In the assessment") if each.specimens.id in counted and each.value_mpa is not None else None,
        ]
        for each in sets
    ]
    heads = [
        _("Group of cubes"),
        _("Curing"),
        _("Cube size"),
        _("Cast at"),
        _("Tested at"),
        _("Group (MPa)"),
        _("Note"),
    ]
    return Table(heads, rows)
