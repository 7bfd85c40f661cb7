"""``pourwatch tendon``."""

from pathlib import Path
from typing import Annotated

import typer

from common.text import _
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table


def register(app: typer.Typer) -> None:
    app.command()(tendon)


def tendon(
    file: Annotated[Path, typer.Argument(metavar="TENDON.toml", help="The tendon, and any readings.")],
    as_json: JsonFlag = False,
) -> None:
    """Calculate a tendon's elongation, losses and stressing card, and judge its readings."""
    from common.inputs import load_toml
    from qa.prestress.file import TendonFile, assess_tendon
    from qa.prestress.rules import VERDICTS
    from qa.prestress.tables import card_table, draw_in_line, elongation_lines, loss_table

    report = assess_tendon(load_toml(TendonFile, file))
    if as_json:
        print_json(report)
    else:
        print(_("Tendon {id}: {verdict}", id=report.id, verdict=_(VERDICTS[report.verdict])))
        print(*elongation_lines(report), sep="\n")
        print_findings([*report.findings, *report.site_findings])
        if report.not_recorded:
            print(_("Not in the file, so not judged: {items}", items=report.not_recorded))
        print_table(*loss_table(report.losses))
        print(draw_in_line(report.losses))
        print_table(*card_table(report.card))
        if report.friction_fit:
            print(_("Friction tests: {result}", result=report.friction_fit.note))
    raise typer.Exit(0 if report.verdict == "ok" else 1)
