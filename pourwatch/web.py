"""One ASGI application: FastAPI for /api and the health routes, and Dash, on threads of its own, for the rest."""

from typing import Any, cast

from a2wsgi import WSGIMiddleware
from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from common import plugins
from dashboard.app import create_dashboard
from dashboard.kit import Site
from monitor import Database
from pourwatch import __version__
from pourwatch.settings import Settings

API_PATHS = ("api", "healthz", "metrics")


def create_api(settings: Settings, database: Database) -> FastAPI:
    api = FastAPIOffline(
        title="Pourwatch",
        version=__version__,
        description="Temperatures are in °C. Send `Authorization: Bearer <token>`; make a token under Settings.",
        docs_url="/api/docs",
        redoc_url=None,
        openapi_url="/api/openapi.json",
        static_url="/api/static",
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
    )
    api.state.settings, api.state.database = settings, database
    for module in plugins.modules("pourwatch.api"):
        api.include_router(module.router)
    return api


def create_app(settings: Settings, database: Database) -> ASGIApp:
    api = create_api(settings, database)
    site = Site(
        demo=settings.demo,
        embedded_broker=settings.embedded_broker,
        public_mqtt_url=settings.public_mqtt_url,
        mqtt_port=settings.mqtt_port,
        tls=settings.tls_cert is not None,
        loopback_only=settings.host in ("127.0.0.1", "::1", "localhost"),
    )
    pages = cast(ASGIApp, WSGIMiddleware(cast(Any, create_dashboard(database, site).server), workers=8))

    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        for_pages = scope["type"] == "http" and scope["path"].lstrip("/").partition("/")[0] not in API_PATHS
        await (pages if for_pages else api)(scope, receive, send)

    return GZipMiddleware(dispatch, compresslevel=3)
