"""What every route gets: a caller who is known before the body is read, a transaction, and plain errors."""

from collections.abc import Awaitable, Callable, Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.types import Message

from common import http
from common.errors import Conflict, Forbidden, InputError, NotFound, TooLarge
from common.inputs import explain
from common.text import Text, _, using
from monitor import BadValue, Connection, Database, Paging, Unavailable, sessions
from monitor.actors import Actor, Role

_STATUS = {Forbidden: 403, NotFound: 404, Conflict: 409, TooLarge: 413}


class Problem(BaseModel):
    detail: str


def _refusal(status: int, detail: object, headers: dict[str, str] | None = None) -> HTTPException:
    """It must be raised, never returned as a response: only an exception rolls the request's transaction back."""
    return HTTPException(status, str(detail).encode(errors="replace").decode(), headers)


def _identify(request: Request) -> Actor | None:
    """By bearer token; or by the pages' cookie, so that their download links and the API's own docs work."""
    with request.app.state.database.transaction() as connection:
        if "authorization" in request.headers:
            scheme, _space, token = request.headers["authorization"].partition(" ")
            return sessions.recognise(connection, "token", token.strip()) if scheme.lower() == "bearer" else None
        if request.method in ("GET", "HEAD") or http.from_own_pages(request.headers):
            return sessions.recognise(connection, "session", request.cookies.get(sessions.COOKIE, ""))
        return None


def _size_limited(request: Request) -> Request:
    upload = request.headers.get("content-type", "").startswith("multipart/form-data")
    limit = http.MAX_UPLOAD_BYTES if upload else http.MAX_JSON_BYTES
    refusal = HTTPException(413, _("The request is over the limit of {size} MB", size=limit // 1024**2))
    if int(request.headers.get("content-length", 0)) > limit:
        raise refusal
    size = 0

    async def receive() -> Message:
        nonlocal size
        message = await request.receive()
        size += len(message.get("body", b""))
        if size > limit:
            raise refusal
        return message

    return Request(request.scope, receive)


class _Route(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Any]:
        handle = super().get_route_handler()

        async def guarded(request: Request) -> Response:
            try:
                actor = await run_in_threadpool(_identify, request)
                if actor is None:
                    raise _refusal(401, _("A valid bearer token is needed"), {"WWW-Authenticate": "Bearer"})
                request.state.actor = actor
                by_token = "authorization" in request.headers
                with using(language=http.preferred_language(request.headers) if by_token else actor.language):
                    return await _answer(handle, request)
            except Unavailable:
                raise _refusal(
                    503, _("The database is not available; try again shortly"), {"Retry-After": "5"}
                ) from None

        return guarded


async def _answer(handle: Callable[[Request], Awaitable[Response]], request: Request) -> Response:
    try:
        return await handle(_size_limited(request))
    except InputError as error:
        raise _refusal(_STATUS.get(type(error), 422), error) from None
    except RequestValidationError as error:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            raise _refusal(422, Text("The message is not JSON: {reason}", reason=first["ctx"]["error"])) from None
        raise _refusal(422, explain({**first, "loc": first["loc"][1:] or first["loc"]})[1]) from None
    except (BadValue, UnicodeEncodeError):
        raise _refusal(422, _("A value in the request cannot be stored")) from None


def api_router(tag: str) -> APIRouter:
    """Routes under /api/v1. Any known caller may read; a use case that changes something checks the role."""
    refusals = {
        400: "Unreadable body",
        401: "No valid token",
        403: "The role does not allow it",
        404: "Not found",
        409: "Clashes with what is stored",
        413: "Too large",
        422: "Bad input",
        503: "The database is not available",
    }
    return APIRouter(
        prefix="/api/v1",
        tags=[tag],
        route_class=_Route,
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses={status: {"model": Problem, "description": words} for status, words in refusals.items()},
    )


def download(name: str, content: bytes, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers=http.attachment(name))


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


def _transaction(database: Annotated[Database, Depends(_database)]) -> Iterator[Connection]:
    with database.transaction() as connection:
        yield connection


async def _paging(
    limit: Annotated[int, Query(ge=1, le=10000)] = 200, offset: Annotated[int, Query(ge=0, le=10**9)] = 0
) -> Paging:
    return Paging(limit=limit, offset=offset)


class Needs:
    """A dependency that gives the caller, if they hold the role."""

    def __init__(self, role: Role) -> None:
        self.role = role

    async def __call__(self, request: Request) -> Actor:
        actor: Actor = request.state.actor
        actor.require(self.role)
        return actor


Db = Annotated[Database, Depends(_database)]
"""For a route that must not hold a transaction while it works."""
Tx = Annotated[Connection, Depends(_transaction, scope="function")]
"""Committed before the response is sent."""
Paged = Annotated[Paging, Depends(_paging)]
Viewer = Annotated[Actor, Depends(Needs(Role.VIEWER))]
Inspector = Annotated[Actor, Depends(Needs(Role.INSPECTOR))]
Supervisor = Annotated[Actor, Depends(Needs(Role.SUPERVISOR))]
Admin = Annotated[Actor, Depends(Needs(Role.ADMIN))]
