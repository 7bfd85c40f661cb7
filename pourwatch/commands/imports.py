"""``pourwatch import``: a logger's file into a stored pour."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import Text, _, using
from pourwatch.commands._files import print_notes, reads_logger
from pourwatch.commands._output import JsonFlag, print_json, print_table
from pourwatch.services.access import DataDir, open_database

if TYPE_CHECKING:
    from monitor.imports import Import, ReadOptions


def register(app: typer.Typer) -> None:
    app.command("import")(import_file)
    app.command("withdraw-import")(withdraw_import)


@reads_logger
def import_file(
    pour: Annotated[str, typer.Argument(help="The id of a stored pour.")],
    file: Annotated[Path, typer.Argument(help="Any file that read understands.")],
    data_dir: DataDir = None,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Store a file's readings in a pour. Exit status 1 if rows were rejected or differ from what is stored."""
    from rich.console import Console
    from rich.progress import Progress

    from ingest.files import file_content
    from monitor import imports, pours
    from monitor.actors import SYSTEM

    content, console = file_content(file), Console(stderr=True)
    with (
        open_database(data_dir) as database,
        database.transaction() as connection,
        Progress(console=console, transient=True, disable=not console.is_terminal) as bar,
    ):
        zone, task = pours.get(connection, pour).pour.timezone, bar.add_task(_("Importing"), total=None)
        done = imports.import_now(
            connection,
            SYSTEM,
            pour,
            file.name,
            content,
            options,
            lambda share: bar.update(task, total=1, completed=share),
        )
    with using(timezone=zone):
        print_json(done) if as_json else _report(done)
    raise typer.Exit(int(bool(done.outcome and done.outcome.conflict_count + done.outcome.rejected_count)))


def _report(done: "Import") -> None:
    from common.text import Degrees, local_time
    from monitor.imports import Outcome

    outcome = done.outcome or Outcome()
    print_notes(outcome.notes)
    print_table(
        [_("Column"), _("Sensor"), _("Readings"), _("First"), _("Last"), _("Highest")],
        (
            [
                c.name,
                c.sensor or _("left out"),
                c.count,
                local_time(c.start),
                local_time(c.end),
                None if c.high_c is None else Degrees(c.high_c),
            ]
            if c.start and c.end
            else [c.name, c.sensor or _("left out"), None, None, None, None]
            for c in outcome.columns
        ),
    )
    print_notes(each.text for each in [*outcome.rejected, *outcome.conflicts])
    print(Text("Import {id}: {summary}", id=done.id, summary=outcome.summary))


def withdraw_import(
    import_id: Annotated[int, typer.Argument(metavar="ID", min=0, max=2**62, help="As import printed it.")],
    reason: Annotated[str, typer.Option(help="Kept on record.")],
    data_dir: DataDir = None,
) -> None:
    """Take an import's readings out of its pour."""
    from monitor import imports
    from monitor.actors import SYSTEM

    with open_database(data_dir) as database:
        with database.transaction() as connection:
            withdrawn = imports.withdraw(connection, SYSTEM, import_id, reason)
        imports.run_queued(database)
    print(_("Withdrew {file} from {pour}", file=withdrawn.file, pour=withdrawn.pour))
