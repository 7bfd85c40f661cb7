"""Starts the database, the broker and the roles, restarts any that dies, and stops them in order."""

import contextvars
import logging
import signal
import ssl
import subprocess
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol

from common.text import Text
from db import gateways
from db.connection import Database, DatabaseError
from db.migrate import migrate
from pourwatch.services import roles
from pourwatch.services.access import TURN_WAIT_S, FolderLock, connected, folder_lock, unusable
from pourwatch.services.broker import Broker, User
from pourwatch.services.postgres import Postgres
from pourwatch.services.processes import StartError, end, require_port
from pourwatch.services.readiness import announce
from pourwatch.settings import Settings

ROLES = ["web", "ingest", "evaluate", "jobs"]
STEADY_AFTER_S = 10
LONGEST_PAUSE_S = 8

log = logging.getLogger(__name__)


class Service(Protocol):
    name: str
    process: subprocess.Popen[str] | None

    def start(self) -> None: ...


class _Stop(BaseException):
    """Raised by the signal handler, so that even a long recovery can be interrupted."""


@dataclass
class _Watched:
    service: Service
    started_at: float
    pause_s: float = 0
    restart_at: float | None = None

    def keep_alive(self) -> None:
        """Restart at once the first time, then with growing pauses until it stays up."""
        process, now = self.service.process, time.monotonic()
        if process and process.poll() is None:
            return
        if self.restart_at is None:
            if now - self.started_at > STEADY_AFTER_S:
                self.pause_s = 0
            log.warning("%s ended with status %s; starting it again", self.service.name, process and process.returncode)
            self.restart_at = now + self.pause_s
            self.pause_s = min(2 * self.pause_s or 0.5, LONGEST_PAUSE_S)
        if now >= self.restart_at:
            try:
                self.service.start()
            except (StartError, OSError) as error:
                log.error("%s", error)
            self.started_at, self.restart_at = time.monotonic(), None


def serve(settings: Settings) -> None:
    """Run everything until SIGTERM or Ctrl-C."""
    _supervise("serve", settings, _start_all)


def serve_broker(settings: Settings) -> None:
    """Run only the embedded broker, for roles that are started elsewhere."""
    roles.require(settings, "database_url", "mqtt_url")
    _supervise("broker", settings, _start_broker_alone)


def _supervise(name: str, settings: Settings, start: Callable[[Settings, ExitStack], Sequence[Service]]) -> None:
    """On the main thread, which gets the signals and with which the children end."""
    roles.start_logging(name, settings)
    stopping = _stop_on_signals()
    with suppress(_Stop), ExitStack() as stack:
        try:
            watched = [_Watched(service, time.monotonic()) for service in start(settings, stack)]
            while not stopping:
                for each in watched:
                    each.keep_alive()
                time.sleep(0.1)
        finally:
            stopping.append(0)  # from here on no signal interrupts the stopping


def _stop_on_signals() -> list[int]:
    received: list[int] = []

    def handle(number: int, _frame: Any) -> None:
        received.append(number)
        if len(received) == 1:
            raise _Stop

    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, handle)
    return received


def _start_all(settings: Settings, stack: ExitStack) -> list[Service]:
    lock = _take_folder(settings, stack)
    _check(settings)
    services: list[Service] = []
    with _using_folder(settings):
        broker = None if settings.mqtt_url else Broker(settings)
        if not settings.database_url:
            postgres = Postgres(settings.data_dir)
            stack.callback(postgres.stop)
            postgres.start()
            services.append(postgres)
            settings = settings.model_copy(update={"database_url": postgres.url})
    database = _connect(settings, stack)
    role_settings = settings.model_copy(update=broker.client_settings()) if broker else settings
    sign_in_path = roles.set_up(role_settings, database)
    lock.offer(database.url)
    if settings.demo:
        from pourwatch.demo import seed

        seed(database)
    if broker:
        _start_broker(broker, database, stack)
        services.append(broker)
    children = [roles.RoleProcess(name, role_settings) for name in ROLES + ["simulate"] * settings.demo]
    stack.callback(_stop_roles, children)
    for child in children:
        child.start()
    in_language = contextvars.copy_context().run
    threading.Thread(target=in_language, args=[announce, settings, sign_in_path], daemon=True).start()
    return [*services, *children]


def _start_broker_alone(settings: Settings, stack: ExitStack) -> list[Service]:
    lock = _take_folder(settings, stack)
    require_port(settings.host, settings.mqtt_port, "POURWATCH_MQTT_PORT")
    database = _connect(settings, stack)
    migrate(database)
    lock.offer(database.url)
    with _using_folder(settings):
        broker = Broker(settings)
    _start_broker(broker, database, stack)
    return [broker]


@contextmanager
def _using_folder(settings: Settings) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise unusable(settings.data_dir, error) from None


def _take_folder(settings: Settings, stack: ExitStack) -> FolderLock:
    """Wait for a command to finish, but not for another server."""
    lock, started_at = stack.enter_context(folder_lock(settings.data_dir)), time.monotonic()
    with _using_folder(settings):
        while not lock.acquire():
            if time.monotonic() - started_at > (1 if lock.offered() else TURN_WAIT_S):
                raise StartError(Text("another Pourwatch is using {folder}", folder=str(settings.data_dir)))
            time.sleep(0.1)
    return lock


def _connect(settings: Settings, stack: ExitStack) -> Database:
    assert settings.database_url
    roles.wait_for_database(settings.database_url, threading.Event())
    return stack.enter_context(connected(settings.database_url, size=2))


def _check(settings: Settings) -> None:
    require_port(settings.host, settings.port, "--port")
    if not settings.mqtt_url:
        require_port(settings.host, settings.mqtt_port, "--mqtt-port")
        if settings.port == settings.mqtt_port:
            raise StartError(Text("--port and --mqtt-port must differ"))
    if settings.tls_cert:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(settings.tls_cert, settings.tls_key, password="")
        except OSError as error:
            raise StartError(
                Text("TLS needs a PEM certificate and its key, with no passphrase: {cause}", cause=str(error))
            ) from None


def _start_broker(broker: Broker, database: Database, stack: ExitStack) -> None:
    def follow() -> None:
        while not stopped.wait(0.5):
            try:
                _exchange(broker, database)
            except DatabaseError:
                pass  # the broker keeps its users through an outage, which the roles report
            except Exception:
                log.exception("The broker's users could not be updated")

    stopped = threading.Event()
    _exchange(broker, database)
    stack.callback(broker.stop)
    broker.start()
    stack.callback(stopped.set)
    threading.Thread(target=follow, daemon=True).start()


def _exchange(broker: Broker, database: Database) -> None:
    """Give the broker the stored gateways, and store the publishes that it refused."""
    with database.transaction() as connection:
        active = gateways.active(connection)
    broker.set_gateways(User(each.name, each.password_hash, tuple(each.topics)) for each in active)
    if denials := broker.take_denials():
        with database.transaction() as connection:
            for gateway, topic in denials:
                gateways.record_denial(connection, gateway, topic)


def _stop_roles(children: Sequence[roles.RoleProcess]) -> None:
    """All at once, within one deadline."""
    processes = [child.process for child in children if child.process]
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + roles.STOP_WITHIN_S
    for process in processes:
        with suppress(subprocess.TimeoutExpired):
            process.wait(max(0, deadline - time.monotonic()))
        end(process, signals=())
