"""``pourwatch inspect`` and ``pourwatch catalogue``."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import _
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table

if TYPE_CHECKING:
    from qa.catalogue import ProjectPack
    from qa.checks import CheckResult
    from qa.lots import LotResult
    from qa.strength import StrengthResult

PackOption = Annotated[Path | None, typer.Option(help="A project's own items and tolerances (TOML).")]


def register(app: typer.Typer) -> None:
    app.command()(inspect)
    app.command()(catalogue)


def inspect(
    lot: Annotated[Path, typer.Argument(metavar="LOT.toml")], pack: PackOption = None, as_json: JsonFlag = False
) -> None:
    """Judge an inspection lot: measured and observed items, trucks, a mix, cube strength."""
    from qa.lots import inspect_file

    result = inspect_file(lot, _project(pack))
    if as_json:
        print_json(result)
    else:
        _report(result)
    raise typer.Exit(0 if result.accepted else 1)


def catalogue(
    search: Annotated[str, typer.Argument(help="Part of an id, a title or a clause.")] = "",
    standard: Annotated[list[str] | None, typer.Option(help="Repeat for several; all if not given.")] = None,
    pack: PackOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List the inspection items with their limits, clauses, sampling and methods."""
    from qa.catalogue import Catalogue
    from qa.listing import listing
    from standards import pack_ids

    known = Catalogue(standard or pack_ids(), _project(pack))
    items = listing(known, search)
    used = {name: known.parameters[name] for item in items for name in item.depends_on}
    if as_json:
        print_json({"items": items, "parameters": used})
        return
    print_table(
        [_("Item"), _("Check"), _("Limit"), _("Unit"), _("Clause"), _("Sampling"), _("Method")],
        (
            [
                each.item,
                each.title,
                "\n".join(each.limits) or _("observed"),
                each.unit,
                each.clause.cite(),
                each.sampling,
                each.method,
            ]
            for each in items
        ),
    )
    if used:
        print_table(
            [_("Depends on"), _("Meaning"), _("Choices")],
            (
                [name, each.title.words, "true, false" if each.kind == "flag" else ", ".join(each.choices)]
                for name, each in used.items()
            ),
        )


def _project(path: Path | None) -> "ProjectPack | None":
    from common.inputs import load_toml
    from qa.catalogue import ProjectPack

    return load_toml(ProjectPack, path) if path else None


def _report(result: "LotResult") -> None:
    print(_("Lot {lot}: {verdict}", lot=result.name or result.id, verdict=result.verdict.text))
    if not result.findings:
        print(_("Nothing was inspected."))
    if result.checks:
        _print_checks(result.checks)
    if result.strength:
        _print_strength(result.strength)
    if result.mix:
        print(_("Mix {mix}: {verdict}", mix=result.mix.id, verdict=result.mix.verdict.text))
        print_findings(check.finding() for check in result.mix.checks)
        if result.mix.not_covered:
            print(_("The standards' tables have no row for this mix: {items}", items=result.mix.not_covered))
    for truck in result.trucks:
        print(_("Truck {truck}: {verdict}", truck=truck.id, verdict=truck.verdict.text))
        if truck.turned_away:
            print(_("Turned away; it does not count towards the verdict."))
        print_findings(check.finding() for check in truck.checks)
    if counts := [each for each in result.findings if each.key.startswith("fresh.temperature_count")]:
        print_findings(counts)


def _print_checks(checks: Sequence["CheckResult"]) -> None:
    print_table(
        [_("Check"), _("Limit"), _("Pass rate"), _("Points beyond"), _("Result"), _("Clause"), _("Note")],
        (
            [
                f"{check.full_title}\n{check.item}",
                check.limit,
                f"{check.pass_rate:.0%}" if check.points else None,
                ", ".join(f"{check.values[index]:g}" for index in check.beyond[:20]) + "…" * (len(check.beyond) > 20),
                check.verdict.text,
                check.clause.cite(),
                _why(check),
            ]
            for check in checks
        ),
    )


def _why(check: "CheckResult") -> str:
    rule = check.pass_rate_clause if check.beyond else None
    return " ".join(str(part) for part in (check.reason, rule and rule.cite(), check.note) if part)


def _print_strength(strength: "StrengthResult") -> None:
    from qa.strength import BASES, METHODS

    method = _(METHODS[strength.method])
    print(
        _(
            "Strength of {grade}, {method}: {verdict}",
            grade=strength.grade,
            method=method,
            verdict=strength.verdict.text,
        )
    )
    print_table(
        [_("Cubes (MPa)"), _("Taken as"), _("Size factor"), _("Group (MPa)"), _("Clause")],
        (
            [
                ", ".join(f"{cube:g}" for cube in group.cubes_mpa),
                _(BASES[group.basis]),
                group.factor,
                group.value_mpa,
                group.factor_clause and group.factor_clause.cite(),
            ]
            for group in strength.groups
        ),
    )
    print_findings(strength.findings)
