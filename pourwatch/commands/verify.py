"""``pourwatch verify``."""

from typing import Annotated

import typer

from common.text import _
from pourwatch.commands._output import JsonFlag, print_json
from pourwatch.services.access import DataDir, open_database


def register(app: typer.Typer) -> None:
    app.command()(verify)


def verify(
    data_dir: DataDir = None,
    head: Annotated[str | None, typer.Option(metavar="HASH", help="A hash noted earlier, which must be there.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that no signed record or photo was changed or removed. The server may keep running."""
    from monitor.quality import chain

    with open_database(data_dir) as database, database.transaction() as connection:
        found = chain.verify(connection, head)
    if as_json:
        print_json(found)
    else:
        for damage in found.damage:
            print(damage.text)
        print(found.text)
        if found.intact:
            print(_("Keep this hash somewhere else, and give it to --head next time: {hash}", hash=found.head))
    raise typer.Exit(0 if found.intact else 1)
