"""``pourwatch thermal``: the code method before the pour."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.errors import InputError
from common.text import _
from pourwatch.commands._output import JsonFlag, print_findings, print_json

if TYPE_CHECKING:
    from thermal.model.method import Analysis


def register(app: typer.Typer) -> None:
    app.command()(thermal)


def thermal(
    pour_file: Annotated[Path, typer.Argument(metavar="POUR.toml")],
    sheet: Annotated[bool, typer.Option("--sheet", help="Also print the calculation sheet.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Calculate a pour's temperatures and stresses over 28 days by JGJ/T 492 appendix A."""
    from common.inputs import load_toml
    from thermal.model.method import analyse
    from thermal.pour import Pour

    pour = load_toml(Pour, pour_file)
    try:
        result = analyse(pour)
    except InputError as error:
        raise InputError(error.cause, file=str(pour_file)) from None
    if as_json:
        print_json(result)
    else:
        print(pour.title)
        _report(result)
        if sheet:
            _print_sheet(result)
    raise typer.Exit(result.verdict != "ok")


def _report(result: "Analysis") -> None:
    print(result.summary())
    print_findings(result.findings)
    for question, answer in result.answers.worded() if result.answers else ():
        print(f"{question}\n  {answer}")
    if result.uniform_action:
        print(result.uniform_action.summary())
    if defaults := list(dict.fromkeys(step.symbol for step in result.sheet if step.default)):
        print("\n" + _("Defaults were taken for: {symbols}", symbols=defaults))
    print("\n" + (_("Every check passes.") if result.verdict == "ok" else _("At least one check fails.")))


def _print_sheet(result: "Analysis") -> None:
    for part, steps in groupby(result.sheet, lambda step: step.part):
        print(f"\n{part}")
        for step in steps:
            print(f"  {step.title} [{step.source()}]\n      {step.working()}")
