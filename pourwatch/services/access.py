"""The data folder belongs to one process at a time. Other commands reach stored data through that one's database."""

import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.errors import InputError
from common.text import Text

if TYPE_CHECKING:
    from db.connection import Database
    from pourwatch.settings import Settings

DataDir = Annotated[
    Path | None,
    typer.Option("--data-dir", help="The server's data folder.  [default: POURWATCH_DATA_DIR, or ./pourwatch-data]"),
]

TURN_WAIT_S = 120
"""How long a command waits for another command, or for a server that is starting."""


class FolderLock:
    """Released by the system when its process ends, so a crash leaves nothing to clear away."""

    def __init__(self, data_dir: Path) -> None:
        self._descriptor = os.open(data_dir / "lock", os.O_RDWR | os.O_CREAT, 0o600)

    def acquire(self) -> bool:
        import fcntl

        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        self.offer("")
        return True

    def offer(self, database_url: str) -> None:
        """Tell other commands where the running server's database is."""
        # Padded and written in place, which needs no new space on a full disk.
        os.pwrite(self._descriptor, database_url.encode().ljust(4096), 0)

    def offered(self) -> str:
        return os.pread(self._descriptor, 4096, 0).decode().strip()

    def close(self) -> None:
        os.close(self._descriptor)


@contextmanager
def folder_lock(data_dir: Path) -> Iterator[FolderLock]:
    """Make the folder if need be. The lock is not yet acquired."""
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = FolderLock(data_dir)
    except OSError as error:
        raise unusable(data_dir, error) from None
    try:
        yield lock
    finally:
        lock.close()


def unusable(data_dir: Path, error: OSError) -> InputError:
    return InputError(Text("cannot use the data folder {folder}: {cause}", folder=str(data_dir), cause=error.strerror))


@contextmanager
def connected(url: str, size: int = 4) -> Iterator["Database"]:
    """A pool on a database that answers. An outage inside the block ends the command with a plain message."""
    from db.connection import Database, Unavailable, problem_with

    if problem := problem_with(url):
        raise InputError(Text("cannot reach the database: {cause}", cause=problem))
    database = Database(url, size)
    try:
        yield database
    except Unavailable as error:
        raise InputError(Text("cannot reach the database: {cause}", cause=str(error))) from None
    finally:
        database.close()


@contextmanager
def open_database(data_dir: Path | None = None, *, create: bool = False, migrated: bool = True) -> Iterator["Database"]:
    """``POURWATCH_DATABASE_URL``, or the running server's database, or the embedded one started for the moment.

    Without ``create`` a folder that holds no data is refused, since its name is probably mistyped.
    """
    from db.migrate import migrate
    from pourwatch.settings import Settings

    settings = Settings.load(data_dir=data_dir)
    with ExitStack() as stack:
        database = stack.enter_context(connected(settings.database_url or _url_in_folder(settings, create, stack)))
        if migrated:
            migrate(database)
        yield database


def _url_in_folder(settings: "Settings", create: bool, stack: ExitStack) -> str:
    from pourwatch.services.postgres import Postgres

    folder = settings.data_dir
    nothing_there = InputError(
        Text("{folder} holds no Pourwatch data: give --data-dir, or run “pourwatch serve” first", folder=str(folder))
    )
    with suppress(PermissionError):  # which taking the lock reports
        if not create and not (folder / "lock").exists() and not (folder / "postgres").exists():
            raise nothing_there
    lock = stack.enter_context(folder_lock(folder))
    deadline = time.monotonic() + TURN_WAIT_S
    while not lock.acquire():
        if url := lock.offered():
            return url
        if time.monotonic() > deadline:
            raise InputError(Text("another Pourwatch is using {folder}", folder=str(folder)))
        time.sleep(0.1)
    if not create and not (folder / "postgres").exists():
        raise nothing_there
    postgres = Postgres(folder)
    stack.callback(postgres.stop)
    postgres.start()
    return postgres.url
