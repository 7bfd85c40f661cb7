"""The connection pool. A ``Connection`` is always inside a transaction that commits when its block ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import psycopg
from psycopg.rows import dict_row
from psycopg.types.json import Jsonb, set_json_dumps, set_json_loads
from psycopg_pool import ConnectionPool

__all__ = ["Connection", "Database", "DatabaseError", "Jsonb", "Row", "Unavailable", "one"]

Row = dict[str, Any]
Connection = psycopg.Connection[Row]
DatabaseError = psycopg.Error
Unavailable = psycopg.OperationalError
"""The database cannot be reached or cannot write, as on a full disk. Trying again later may work."""


def _configure(connection: Connection) -> None:
    set_json_dumps(lambda value: orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY), connection)
    set_json_loads(orjson.loads, connection)
    connection.execute("SET TIME ZONE 'UTC'; SET jit = off")
    connection.commit()


class Database:
    def __init__(self, url: str, size: int = 4) -> None:
        self.url = url
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            url,
            min_size=1,
            max_size=size,
            kwargs={"row_factory": dict_row, "connect_timeout": 5},
            configure=_configure,
            timeout=5,
            reconnect_timeout=4,  # give up early, so that the next caller starts again without the long back-off
            open=True,
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        try:
            with self._pool.connection() as connection:
                yield connection
        except Unavailable:
            self._pool.check()  # after a restart of the server the idle connections are dead too
            raise

    def close(self) -> None:
        self._pool.close(timeout=2)


def one(cursor: psycopg.Cursor[Row]) -> Row:
    """The row of a query that always returns one."""
    row = cursor.fetchone()
    if row is None:
        raise LookupError("the query returned no row")
    return row
