"""``pourwatch pressure-test``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import _, using
from pourwatch.commands._files import print_notes, reads_table
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table

if TYPE_CHECKING:
    from ingest.files import ReadOptions


def register(app: typer.Typer) -> None:
    app.command("pressure-test")(pressure_test)


@reads_table
def pressure_test(
    test: Annotated[Path, typer.Argument(metavar="TEST.toml", help="The steps and channels.")],
    readings: Annotated[Path, typer.Argument(metavar="READINGS", help="A table of times and channels.")],
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Judge a containment pressure test from its readings."""
    from common.inputs import load_toml
    from ingest.files import file_content
    from monitor.containment.sheets import read_readings
    from qa.containment.judge import PlanFile, judge_pressure_test
    from qa.containment.tables import point_table, step_table
    from qa.prestress.rules import VERDICTS

    plan = load_toml(PlanFile, test)
    series, notes = read_readings(plan, file_content(readings), str(readings), options)
    print_notes(notes)
    result = judge_pressure_test(plan, series, plan.rebar, plan.visual)
    if as_json:
        print_json(result)
        raise typer.Exit(0 if result.verdict == "ok" else 1)
    with using(timezone=plan.test.timezone):
        print(_("Pressure test {id}: {verdict}", id=result.id, verdict=_(VERDICTS[result.verdict])))
        print_findings(result.findings)
        print_table(*step_table(result))
        print_table(*point_table(result))
        if result.next_test:
            print(result.next_test.sentence)
    raise typer.Exit(0 if result.verdict == "ok" else 1)
