"""The connection pool. A ``Connection`` is always inside a transaction that commits when its block ends."""

import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import orjson
import psycopg
from psycopg.rows import dict_row
from psycopg.types.json import Jsonb, set_json_dumps, set_json_loads
from psycopg_pool import ConnectionPool

__all__ = ["Connection", "Database", "DatabaseError", "Jsonb", "Row", "Unavailable", "one", "problem_with"]

Row = dict[str, Any]
Connection = psycopg.Connection[Row]
DatabaseError = psycopg.Error
Unavailable = psycopg.OperationalError
"""The database cannot be reached or cannot write, as on a full disk. Trying again later may work."""


# Without these, a connection to a machine that has vanished hangs for a quarter of an hour, and its locks with it.
_TIMEOUTS: dict[str, Any] = {
    "connect_timeout": 5,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    "keepalives_count": 3,
}


def problem_with(url: str) -> str | None:
    """Why no connection can be made, in the driver's words. A pool would only say that it timed out."""
    try:
        psycopg.connect(url, **_TIMEOUTS).close()
    except psycopg.OperationalError as error:
        return str(error).splitlines()[0]
    except (psycopg.ProgrammingError, UnicodeError):  # its message may quote a password
        return "expected postgresql://user:password@host:port/name"
    return None


def _configure(connection: Connection) -> None:
    set_json_dumps(lambda value: orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY), connection)
    set_json_loads(orjson.loads, connection)
    connection.execute(
        """SET TIME ZONE 'UTC'; SET jit = off;
           SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3"""
    )
    connection.commit()


class Database:
    def __init__(self, url: str, size: int = 4) -> None:
        self.url = url
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            url,
            min_size=1,
            max_size=size,
            kwargs={"row_factory": dict_row, **_TIMEOUTS},
            configure=_configure,
            check=self._check,
            timeout=5,
            reconnect_timeout=4,  # give up early, so that the next caller starts again without the long back-off
            open=True,
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self._pool.connection() as connection:
            yield connection

    def _check(self, connection: Connection) -> None:
        """A server that has gone leaves something to read on an idle connection, so no round trip is needed."""
        poll = select.poll()
        poll.register(connection.fileno(), select.POLLIN)
        if poll.poll(0):
            self._pool.check()  # the other idle connections are dead too
            ConnectionPool.check_connection(connection)

    def close(self) -> None:
        self._pool.close(timeout=2)


def one(cursor: psycopg.Cursor[Row]) -> Row:
    """The row of a query that always returns one."""
    row = cursor.fetchone()
    if row is None:
        raise LookupError("the query returned no row")
    return row
