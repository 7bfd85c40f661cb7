"""Serves the API and the pages on one port."""

import threading

import uvicorn

from monitor import Database
from pourwatch.settings import Settings
from pourwatch.web import create_app


def run(settings: Settings, database: Database, stop: threading.Event) -> None:
    config = uvicorn.Config(
        create_app(settings, database),
        host=settings.host,
        port=settings.port,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
        forwarded_allow_ips=settings.trusted_proxies,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    # Off the main thread, uvicorn leaves the signals to our caller.
    serving = threading.Thread(target=server.run, daemon=True)
    serving.start()
    while serving.is_alive() and not stop.wait(0.2):
        pass
    server.should_exit = True
    serving.join()
    if not stop.is_set():
        raise SystemExit(1)
