"""A role is one process: how it runs, and how ``serve`` starts it."""

import importlib
import logging
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from contextlib import suppress
from pathlib import Path

from pydantic.warnings import UnsupportedFieldAttributeWarning

import pourwatch
from common.errors import InputError
from common.text import Text, _, locale
from db.connection import Database, problem_with
from db.migrate import migrate
from pourwatch.services.access import connected
from pourwatch.services.processes import require_port, spawn
from pourwatch.settings import PREFIX, Settings

NICENESS = 10
POOL_SIZES = {"web": 12, "ingest": 3, "evaluate": 10, "jobs": 6, "simulate": 4}
STOP_WITHIN_S = 5
"""A role that is still busy by then is cut short, which rolls its transaction back and loses nothing."""
DATABASE_WAIT_S = 30

log = logging.getLogger(__name__)


class _Repeats(logging.Filter):
    """Through an outage every worker fails every second. Once a minute is enough for each complaint."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()
        self._since_s = 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.ERROR:
            return True
        if record.created - self._since_s > 60:
            self._seen, self._since_s = set(), record.created
        message = record.getMessage() + (repr(record.exc_info[1]) if record.exc_info else "")
        new = message not in self._seen
        self._seen.add(message)
        return new


def start_logging(name: str, settings: Settings) -> None:
    logging.basicConfig(level=settings.log_level.upper(), format=f"%(asctime)s {name} %(levelname)s %(message)s")
    if settings.log_level != "debug":
        logging.root.handlers[0].addFilter(_Repeats())
        # FastAPI silences this one itself, in a way that fails when two threads build routes at once.
        warnings.simplefilter("ignore", UnsupportedFieldAttributeWarning)
        for library in ("psycopg", "apscheduler", "apprise"):  # they narrate routine work, and every retry
            logging.getLogger(library).setLevel(logging.ERROR)


def _give_way() -> None:
    """Forecasts and reports must not hold up an alert. Linux may weigh a session as a whole, ignoring ``nice``."""
    os.nice(NICENESS)
    if os.getsid(0) == os.getpid():
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(NICENESS))


def run(role: str, settings: Settings, parent: int | None) -> None:
    """Run until SIGTERM, Ctrl-C or the end of the parent. With a parent, the database has been prepared."""
    start_logging(role, settings)
    require(settings, "database_url", *["mqtt_url"] * (role in ("ingest", "simulate")))
    assert settings.database_url
    if role == "simulate" and not settings.demo:
        raise InputError(Text("simulated readings belong in “pourwatch demo” only"))
    if role == "web":
        require_port(settings.host, settings.port, "--port")
    if role == "jobs":
        _give_way()
    stop = _stop_event(parent)
    module = importlib.import_module(f"pourwatch.roles.{role}")
    wait_for_database(settings.database_url, stop)
    if stop.is_set():
        return
    with connected(settings.database_url, POOL_SIZES[role]) as database:
        if parent is None:
            path = set_up(settings, database, sign_in=role == "web")
            if path:
                print(_("Sign in: {link}", link=settings.base_url + path), flush=True)
        module.run(settings, database, stop)


def require(settings: Settings, *names: str) -> None:
    for name in names:
        if not getattr(settings, name):
            raise InputError(
                Text("set {name}, or use “pourwatch serve”, which brings its own", name=PREFIX + name.upper())
            )


def set_up(settings: Settings, database: Database, sign_in: bool = True) -> str | None:
    """Migrate and, where a person will read it, return the path of a sign-in link if one is due."""
    migrate(database)
    if not sign_in:
        return None
    from pourwatch.bootstrap import prepare

    return prepare(settings, database)


def wait_for_database(url: str, stop: threading.Event) -> None:
    """Give a database that is starting beside us some time. A wrong password will not get better."""
    deadline, said = time.monotonic() + DATABASE_WAIT_S, False
    while (problem := problem_with(url)) and time.monotonic() < deadline:
        if any(sign in problem for sign in ("password", "does not exist")):
            return
        if not said:
            log.warning("Waiting for the database: %s", problem)
            said = True
        if stop.wait(0.25):
            return


def _stop_event(parent: int | None) -> threading.Event:
    stop = threading.Event()
    signalled: list[int] = []

    def watch() -> None:
        while not signalled and parent in (None, os.getppid()):
            time.sleep(0.1)
        stop.set()  # not in the handler, which may interrupt a thread that holds the event's lock
        time.sleep(STOP_WITHIN_S)
        os._exit(0)

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _frame: signalled.append(number))
    threading.Thread(target=watch, daemon=True).start()
    return stop


class RoleProcess:
    def __init__(self, name: str, settings: Settings) -> None:
        self.name = name
        self.process: subprocess.Popen[str] | None = None
        self._settings = settings

    def start(self) -> None:
        # -P: a folder called "db" or "common" in the working directory must not stand in for ours.
        command = [sys.executable, "-P", "-m", "pourwatch", "run", self.name, "--parent", str(os.getpid())]
        environment = {**os.environ, **self._settings.environment(), "POURWATCH_LANGUAGE": locale().language}
        environment.setdefault("MALLOC_ARENA_MAX", "2")  # glibc otherwise keeps freed memory for each thread
        home = Path(pourwatch.__file__).parent.parent
        if (home / "pyproject.toml").exists():  # a checkout, which need not be installed
            environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(home), os.environ.get("PYTHONPATH")]))
        # An orphan is killed outright, so that its port and its client id are free for the next start.
        self.process = spawn(command, orphan_signal=signal.SIGKILL, env=environment)
