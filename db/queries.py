"""Small tools that the subjects' queries share."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, TypeVar

import psycopg
from pydantic import BaseModel, Field

from common.text import STORED
from db.connection import Connection, Jsonb, Row, one

Item = TypeVar("Item")

BadValue = psycopg.DataError
"""A value that PostgreSQL cannot hold, such as NUL in text or too large a number."""
StillInUse = psycopg.errors.ForeignKeyViolation


class Paging(BaseModel):
    limit: Annotated[int, Field(ge=1, le=10000)] = 200
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int


def paged(
    connection: Connection, query: str, values: Mapping[str, Any], paging: Paging, build: Callable[[Row], Item]
) -> Page[Item]:
    """One page of an ordered query. ``query`` is our own SQL; users' values go in ``values``."""
    rows = connection.execute(f"{query} LIMIT %(limit)s OFFSET %(offset)s", {**values, **dict(paging)}).fetchall()
    total = paging.offset + len(rows)
    if len(rows) == paging.limit or (paging.offset and not rows):
        total = one(connection.execute(f"SELECT count(*) FROM ({query}) AS everything", values))["count"]
    return Page(items=[build(row) for row in rows], total=total, **dict(paging))


def stored(model: BaseModel) -> Jsonb:
    """A model as jsonb, from which ``model_validate`` builds it again."""
    return Jsonb(model.model_dump(mode="json", by_alias=True, exclude_unset=True, context=STORED))


def timestamp(time_s: float) -> str:
    """Seconds since 1970, or an infinity, as a value for a ``timestamptz`` parameter."""
    if math.isinf(time_s):
        return "infinity" if time_s > 0 else "-infinity"
    return datetime.fromtimestamp(time_s, UTC).isoformat()


def lock(connection: Connection, name: str) -> None:
    """Hold a named lock until the transaction ends."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])


def try_lock(connection: Connection, name: str) -> bool:
    return bool(
        one(connection.execute("SELECT pg_try_advisory_xact_lock(hashtextextended(%s, 0)) AS got", [name]))["got"]
    )


@contextmanager
def savepoint(connection: Connection) -> Iterator[None]:
    """Undo the block's work if it raises, leaving the transaction usable. It never commits."""
    connection.execute("SAVEPOINT attempt")
    try:
        yield
    except Exception:
        if not connection.broken:
            connection.execute("ROLLBACK TO SAVEPOINT attempt; RELEASE SAVEPOINT attempt")
        raise
    connection.execute("RELEASE SAVEPOINT attempt")


def page_of(items: Sequence[Item], paging: Paging) -> Page[Item]:
    """One page of a list that is already in memory."""
    return Page(items=list(items[paging.offset : paging.offset + paging.limit]), total=len(items), **dict(paging))
