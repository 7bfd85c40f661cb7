"""Child processes that end with their parent, and the files and ports that they need."""

import ctypes
import errno
import os
import random
import secrets
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from common.errors import InputError
from common.text import Text

_PR_SET_PDEATHSIG = 1


class StartError(InputError):
    """A service cannot start, for a reason that the user can mend."""


def spawn(command: Sequence[str | Path], orphan_signal: int = signal.SIGTERM, **options: Any) -> subprocess.Popen[str]:
    """Start a child in its own session, so that Ctrl-C reaches only the parent, which stops things in order.

    On Linux the child gets ``orphan_signal`` when the calling *thread* ends, however it ends.
    """
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=_signal_when_orphaned(orphan_signal),
        encoding="utf-8",
        errors="replace",
        **options,
    )


def _signal_when_orphaned(number: int) -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def arrange() -> None:
        prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(number))
        if os.getppid() != parent:
            os._exit(1)

    return arrange


def end(process: subprocess.Popen[str] | None, signals: Sequence[int] = (signal.SIGTERM,), wait_s: float = 3) -> None:
    """Ask with each signal in turn, then kill."""
    if process is None:
        return
    for number in signals:
        process.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            process.wait(wait_s)
            return
    process.kill()
    process.wait()


def end_leftovers(program: str, folder: Path) -> None:
    """Kill what a crash left of a program working in one of our folders. The caller holds the data folder's lock."""
    found, folder = [], folder.resolve()
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.name() == program and process.cwd() == str(folder):
                process.kill()
                found.append(process)
    for process in found:
        with suppress(psutil.Error):
            while process.status() != psutil.STATUS_ZOMBIE:
                with suppress(psutil.TimeoutExpired):
                    process.wait(0.05)


def probe_port(host: str, port: int) -> None:
    """Raise ``OSError`` unless a server could listen there."""
    family, kind, _protocol, _name, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    with socket.socket(family, kind) as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(address)


def require_port(host: str, port: int, flag: str, wait_s: float = 1) -> None:
    """The wait is for the children of a server that has just been killed."""
    deadline = time.monotonic() + wait_s
    while True:
        try:
            return probe_port(host, port)
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                cause = getattr(error, "strerror", None) or str(error)
                problem = Text("cannot listen on {host}, port {port}: {cause}", host=host, port=port, cause=cause)
                raise StartError(problem) from None
        if time.monotonic() > deadline:
            raise StartError(Text("port {port} is in use: choose another with {flag}", port=port, flag=flag))
        time.sleep(0.1)


def free_port() -> int:
    """A loopback port below the range of outgoing connections, which could take it while its server restarts."""
    for port in random.SystemRandom().sample(range(12000, 32000), 200):
        with suppress(OSError):
            probe_port("127.0.0.1", port)
            return port
    raise OSError("no free port on 127.0.0.1")


def write_private(path: Path, content: str) -> None:
    """Replace a file in one step, readable only by its owner."""
    draft = path.with_name(f"{path.name}.new")
    with open(draft, "w", encoding="utf-8", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def kept_secret(path: Path) -> str:
    """A password that is generated on first use."""
    if not path.exists():
        write_private(path, secrets.token_hex(24))
    return path.read_text("utf-8").strip()
