"""``pourwatch plan``"""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.errors import InputError
from common.text import Text, _
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table

if TYPE_CHECKING:
    from thermal.sequence.plan import Plan


def register(app: typer.Typer) -> None:
    app.command("plan")(plan)


def plan(
    slab: Annotated[Path, typer.Argument(metavar="SLAB.toml")],
    as_json: JsonFlag = False,
    csv: Annotated[Path | None, typer.Option(help="Also write the schedule to this CSV file.")] = None,
    ics: Annotated[Path | None, typer.Option(help="Also write the schedule to this iCalendar file.")] = None,
) -> None:
    """Cut a slab into blocks and find the shortest lawful pour schedule, or check your own."""
    from common.inputs import load_toml, located
    from thermal.sequence import export
    from thermal.sequence.inputs import SlabFile
    from thermal.sequence.planner import make_plan

    file = load_toml(SlabFile, slab)
    try:
        result = make_plan(file)
    except InputError as error:
        raise located(error, slab) from None
    if csv and result.timing:
        _write(csv, export.to_csv(result))
    if ics and result.timing:
        _write(ics, export.to_icalendar(result, datetime.now(UTC)))
    if as_json:
        print_json(result)
    else:
        _report(result)
    raise typer.Exit(0 if result.verdict == "ok" else 1)


def _write(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(Text("cannot be written: {reason}", reason=error.strerror), file=str(path)) from None


def _report(result: "Plan") -> None:
    from thermal.sequence import tables

    print(f"{result.name or result.id}: {result.summary()}")
    for obstacle in result.conflicts:
        print(f"  - {obstacle.text}")
    if result.timing is None:
        return
    print(result.standing())
    for warning in result.warnings:
        print(_("Warning: {text}", text=warning))
    print_table(*tables.blocks(result))
    print_findings(result.findings)
    print(_("Allowable length (JGJT492 appendix B)"))
    print_table(*tables.lengths(result))
    for advice in result.advice:
        print(f"- {advice.text} {advice.clause.cite()}")
