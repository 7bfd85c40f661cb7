"""Applies ``migrations/NNN_name.sql``, each once, all in one transaction.

Numbers may have gaps. The TimescaleDB migration waits until the extension can be used, however late that is.
"""

from pathlib import Path

from common.errors import Conflict
from common.text import Text
from db.connection import Connection, Database, one

MIGRATIONS = Path(__file__).parent / "migrations"
TIMESCALE_ONLY = "_timescale.sql"


def known(folder: Path = MIGRATIONS) -> dict[int, Path]:
    files = sorted(folder.glob("[0-9][0-9][0-9]_*.sql"))
    numbered = {int(file.name[:3]): file for file in files}
    if len(numbered) != len(files):
        raise RuntimeError(f"two migrations in {folder} have the same number")
    return numbered


def migrate(database: Database, folder: Path = MIGRATIONS) -> list[int]:
    """Bring the schema up to date, and return the numbers of the migrations that this took."""
    with database.transaction() as connection:
        return apply(connection, known(folder))


def apply(connection: Connection, files: dict[int, Path]) -> list[int]:
    lock(connection)
    if not started(connection):
        connection.execute(
            """CREATE TABLE schema_migrations (
                   version int PRIMARY KEY, name text NOT NULL, applied_at timestamptz NOT NULL DEFAULT now())"""
        )
    done = applied(connection)
    if unknown := sorted(done - files.keys()):
        raise Conflict(
            Text("the database is from a newer Pourwatch (migration {number}): upgrade this one", number=unknown[-1])
        )
    taken = []
    for number, file in files.items():
        if number in done or (file.name.endswith(TIMESCALE_ONLY) and not _timescale_usable(connection)):
            continue
        connection.execute(file.read_bytes())
        connection.execute("INSERT INTO schema_migrations (version, name) VALUES (%s, %s)", [number, file.stem])
        taken.append(number)
    return taken


def lock(connection: Connection) -> None:
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('pourwatch migrations', 0))")


def started(connection: Connection) -> bool:
    """Whether Pourwatch has ever used this database."""
    query = "SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'schema_migrations'"
    return connection.execute(query).rowcount == 1


def applied(connection: Connection) -> set[int]:
    return {row["version"] for row in connection.execute("SELECT version FROM schema_migrations")}


def _timescale_usable(connection: Connection) -> bool:
    """Loaded by the server, 2.20 or newer, licensed for compression, and installed here or ours to install."""
    query = r"""
        SELECT current_setting('timescaledb.disable_load', true) = 'off'
           AND coalesce(current_setting('timescaledb.license', true), 'timescale') = 'timescale'
           AND EXISTS (SELECT FROM pg_available_extensions
                       WHERE name = 'timescaledb'
                         AND regexp_match(coalesce(installed_version, default_version), '(\d+)\.(\d+)')::int[]
                             >= '{2,20}'
                         AND (installed_version IS NOT NULL OR has_database_privilege(current_database(), 'CREATE')))
           AS usable"""
    return bool(one(connection.execute(query))["usable"])
