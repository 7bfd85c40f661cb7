"""``backup`` and ``restore``."""

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.errors import InputError
from common.text import Text, _
from pourwatch.services.access import DataDir, open_database

if TYPE_CHECKING:
    from db.backup import Manifest


def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")],
    data_dir: DataDir = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file, once the new one is whole.")
    ] = False,
) -> None:
    """Write everything that is stored, photos and accounts included, to one file. The server may keep running."""
    from db.backup import write

    try:
        if file.exists() and not (overwrite and file.is_file()):
            raise InputError(Text("it exists: choose another name, or give --overwrite"), file=str(file))
        # Not migrated, so that a backup before an upgrade is of the database as it was.
        with open_database(data_dir, migrated=False) as database, tempfile.TemporaryDirectory(dir=file.parent) as aside:
            draft = Path(aside) / "backup"
            draft.touch(mode=0o600)
            with draft.open("wb") as stream:
                manifest = write(database, stream)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(file)
    except OSError as error:
        raise InputError(Text.verbatim(error.strerror), file=str(file)) from None
    print(_("Wrote {file}: {contents}", file=str(file), contents=_contents(manifest)))


def restore(file: Annotated[Path, typer.Argument(help="A file written by backup.")], data_dir: DataDir = None) -> None:
    """Load a backup into a new data folder, or into the empty database at POURWATCH_DATABASE_URL."""
    from db import backup

    try:
        with (
            file.open("rb") as stream,
            backup.opened(stream) as (archive, manifest),
            open_database(data_dir, create=True, migrated=False) as database,
        ):
            backup.restore(database, archive, manifest)
    except OSError as error:
        raise InputError(Text.verbatim(error.strerror), file=str(file)) from None
    except InputError as error:
        raise InputError(error.cause, file=str(file)) from None
    print(_("Restored the backup of {time} UTC: {contents}", time=manifest.taken_at, contents=_contents(manifest)))


def _contents(manifest: "Manifest") -> str:
    rows = {name: table.rows for name, table in manifest.tables.items()}
    return _(
        "pours {pours}, readings {readings}, other rows {others}",
        pours=rows.pop("pours", 0),
        readings=rows.pop("readings", 0),
        others=sum(rows.values()),
    )


def register(app: typer.Typer) -> None:
    app.command()(backup)
    app.command()(restore)
