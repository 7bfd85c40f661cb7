"""What the commands' reports have in common."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from common.text import N_, _

if TYPE_CHECKING:
    from standards import Finding

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object in place of the report.")]

_STATUS = {"within": N_("within"), "beyond": N_("BEYOND"), "unknown": N_("unknown")}


def print_json(result: Any) -> None:
    """Print a pydantic model or plain data."""
    from pydantic_core import to_jsonable_python

    print(json.dumps(to_jsonable_python(result, inf_nan_mode="null"), ensure_ascii=False, indent=2))


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are shown as they are, never as Rich markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(head, overflow="fold") for head in heads), box=box.SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(*("" if cell is None else str(cell) for cell in row))
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = console.width if console.is_terminal else 160
    console.print(table)


def print_findings(findings: Iterable["Finding"]) -> None:
    print_table(
        [_("Check"), _("Value"), _("Limit"), _("Result"), _("Clause"), _("Note")],
        (
            [
                f.title,
                None if f.value is None else f"{f.value:.5g}",
                f.limit,
                _(_STATUS[f.status]),
                f.clause.cite(),
                f.note,
            ]
            for f in findings
        ),
    )
