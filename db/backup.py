"""A backup is a zip file: a manifest, and each table in PostgreSQL's COPY text format.

It holds data and no SQL. The schema comes from the migrations, so a backup restores on any PostgreSQL, with or
without TimescaleDB, and into any later version of Pourwatch.
"""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import IO, Literal

import psycopg
from psycopg.sql import SQL, Composable, Identifier
from pydantic import BaseModel, ValidationError

from common.errors import Conflict, InputError
from common.text import Text
from db import migrate
from db.connection import Connection, Database, Unavailable, one

MANIFEST = "manifest.json"
BLOCK_BYTES = 1 << 20
_TRIGGER_MODES = {"O": "ENABLE", "A": "ENABLE ALWAYS", "R": "ENABLE REPLICA", "D": "DISABLE"}


class Table(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: Literal["pourwatch-backup-1"]
    taken_at: datetime
    migrations: list[int]
    tables: dict[str, Table]
    sequences: dict[str, int]


def write(database: Database, file: IO[bytes]) -> Manifest:
    """One consistent moment, without holding up a running server."""
    with (
        database.transaction() as connection,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        connection.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
        _fix_text_forms(connection)
        if not migrate.started(connection):
            raise InputError(Text("the database holds no Pourwatch data"))
        tables = {}
        for name, columns in _tables(connection).items():
            with archive.open(_member(name), "w", force_zip64=True) as member:
                tables[name] = Table(columns=columns, rows=_copy_out(connection, name, columns, member))
        manifest = Manifest(
            format="pourwatch-backup-1",
            taken_at=one(connection.execute("SELECT now()"))["now"],
            migrations=sorted(migrate.applied(connection)),
            tables=tables,
            sequences={name: last for name, last in _sequences(connection).items() if last is not None},
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
    return manifest


@contextmanager
def opened(file: IO[bytes]) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """Damage found while the block reads the tables is reported in the same way as damage found on opening."""
    try:
        with zipfile.ZipFile(file) as archive:
            with archive.open(MANIFEST) as member:
                manifest = Manifest.model_validate_json(member.read(BLOCK_BYTES))
            if unknown := set(manifest.migrations) - migrate.known().keys():
                raise Conflict(
                    Text(
                        "the backup is from a newer Pourwatch (migration {number}): upgrade this one",
                        number=max(unknown),
                    )
                )
            yield archive, manifest
    except (InputError, Unavailable):
        raise
    except ValidationError:
        raise _damaged(MANIFEST) from None
    # What zipfile raises depends on which byte is wrong.
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, OSError, ValueError, RuntimeError) as error:
        raise _damaged(str(error) or type(error).__name__) from None
    except (psycopg.DataError, psycopg.IntegrityError) as error:
        raise _damaged(str(error).splitlines()[0]) from None


def restore(database: Database, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    """All or nothing, and only into an empty database: a restore never destroys a record."""
    with database.transaction() as connection:
        _fix_text_forms(connection)
        migrate.lock(connection)
        if migrate.started(connection):
            raise Conflict(Text("this database is already in use: restore into a new data folder or an empty database"))
        known = migrate.known()
        foreign = _tables(connection).keys()
        then = {n: known[n] for n in sorted(manifest.migrations) if not known[n].name.endswith(migrate.TIMESCALE_ONLY)}
        migrate.apply(connection, then)
        tables = {name: columns for name, columns in _tables(connection).items() if name not in foreign}
        if odd := sorted(tables.keys() ^ manifest.tables.keys()):
            raise _damaged(f"table {odd[0]}")
        with _unguarded(connection, list(tables)):
            for name, table in manifest.tables.items():
                if set(table.columns) != set(tables[name]):
                    raise _damaged(f"columns of {name}")
                with archive.open(_member(name)) as member:
                    if _copy_in(connection, name, table.columns, member) != table.rows:
                        raise _damaged(f"rows of {name}")
        for name in _sequences(connection).keys() & manifest.sequences.keys():
            connection.execute("SELECT setval(quote_ident(%s), %s)", [name, manifest.sequences[name]])
        migrate.apply(connection, known)
        connection.execute(SQL("ANALYZE {}").format(_names(list(tables))))


def _damaged(cause: str) -> InputError:
    return InputError(Text("not a Pourwatch backup, or a damaged one ({cause})", cause=cause[:200]))


def _member(table: str) -> str:
    return f"tables/{table}.tsv"


def _names(names: list[str]) -> Composable:
    return SQL(", ").join(map(Identifier, names))


def _fix_text_forms(connection: Connection) -> None:
    connection.execute(
        """SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
           SET LOCAL client_encoding = UTF8; SET LOCAL statement_timeout = 0"""
    )


def _tables(connection: Connection) -> dict[str, list[str]]:
    """Every table and its stored columns, but for those of extensions and the list of migrations."""
    rows = connection.execute(
        """SELECT relname, array_agg(attname::text ORDER BY attnum) AS columns
           FROM pg_class c JOIN pg_attribute ON attrelid = c.oid
           WHERE relnamespace = current_schema()::regnamespace AND relkind = 'r' AND relname <> 'schema_migrations'
             AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
             AND NOT EXISTS (SELECT FROM pg_depend
                             WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')
           GROUP BY relname ORDER BY relname"""
    )
    return {row["relname"]: row["columns"] for row in rows}


def _sequences(connection: Connection) -> dict[str, int | None]:
    rows = connection.execute("SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema()")
    return {row["sequencename"]: row["last_value"] for row in rows}


def _copy_out(connection: Connection, table: str, columns: list[str], member: IO[bytes]) -> int:
    # A query, because copying a hypertable itself would leave out its chunks.
    statement = SQL("COPY (SELECT {} FROM {}) TO STDOUT").format(_names(columns), Identifier(table))
    cursor, block = connection.cursor(), bytearray()
    with cursor.copy(statement) as copy:
        for row in copy:
            block += row
            if len(block) > BLOCK_BYTES:
                member.write(block)
                block.clear()
    member.write(block)
    return cursor.rowcount


def _copy_in(connection: Connection, table: str, columns: list[str], member: IO[bytes]) -> int:
    cursor = connection.execute(SQL("DELETE FROM {}").format(Identifier(table)))  # rows that a migration put there
    with cursor.copy(SQL("COPY {} ({}) FROM STDIN").format(Identifier(table), _names(columns))) as copy:
        while block := member.read(BLOCK_BYTES):
            copy.write(block)
    return cursor.rowcount


@contextmanager
def _unguarded(connection: Connection, tables: list[str]) -> Iterator[None]:
    """Load rows as they were: no trigger refuses or rewrites one, and references are checked once all are in."""
    keys = connection.execute(
        """SELECT relname, conname, pg_get_constraintdef(k.oid) AS definition
           FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
           WHERE contype = 'f' AND relnamespace = current_schema()::regnamespace AND relname = ANY(%s)""",
        [tables],
    ).fetchall()
    triggers = connection.execute(
        """SELECT relname, tgname, tgenabled FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid
           WHERE NOT tgisinternal AND relnamespace = current_schema()::regnamespace AND relname = ANY(%s)""",
        [tables],
    ).fetchall()

    def alter(table: str, change: str, *parts: Composable) -> None:
        connection.execute(SQL("ALTER TABLE {} " + change).format(Identifier(table), *parts))

    for key in keys:
        alter(key["relname"], "DROP CONSTRAINT {}", Identifier(key["conname"]))
    for trigger in triggers:
        alter(trigger["relname"], "DISABLE TRIGGER {}", Identifier(trigger["tgname"]))
    yield
    for trigger in triggers:
        alter(trigger["relname"], _TRIGGER_MODES[trigger["tgenabled"]] + " TRIGGER {}", Identifier(trigger["tgname"]))
    for key in keys:
        alter(key["relname"], "ADD CONSTRAINT {} {}", Identifier(key["conname"]), SQL(key["definition"]))
