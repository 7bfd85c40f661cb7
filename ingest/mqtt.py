"""A paho client set up from a URL, and a publisher that waits for the broker's acknowledgements."""

import ssl
import threading
from pathlib import Path
from types import TracebackType
from typing import Any, Self
from urllib.parse import unquote, urlsplit

import orjson
import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from common.errors import InputError
from common.text import Text
from ingest.blocks import BlockClient

WINDOW = 500
"""Messages that a publisher sends ahead of their acknowledgements."""
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME: our own broker's expiry must not stop our own ingest


def client_for(url: str, client_id: str = "", ca_file: Path | None = None, *, manual_ack: bool = False) -> BlockClient:
    """A client that connects, and reconnects, once its loop starts. With an id its session is persistent.

    A URL that ends in ``?pinned`` takes ``ca_file`` as the broker's own certificate, whatever name is in it.
    """
    parts = urlsplit(url)
    secure = parts.scheme == "mqtts"
    try:
        port = parts.port or (8883 if secure else 1883)
    except ValueError:
        port = 0
    if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname or not port:
        raise InputError(Text("The broker's URL must look like mqtt://user:password@host:1883, or begin with mqtts://"))
    client = BlockClient(CallbackAPIVersion.VERSION2, client_id, clean_session=not client_id, manual_ack=manual_ack)
    if parts.username:
        client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
    if secure:
        client.tls_set_context(_tls(ca_file, pinned=parts.query == "pinned"))
    client.max_inflight_messages_set(WINDOW)
    client.reconnect_delay_set(1, 4)
    client.connect_async(parts.hostname, port, keepalive=20)
    return client


def _tls(ca_file: Path | None, pinned: bool) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=None if pinned else ca_file)
        if pinned and ca_file:
            # Only the first of a chain: its issuer has signed for others too.
            certificate = "".join(ca_file.read_text("ascii", "replace").partition(ssl.PEM_FOOTER)[:2])
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            context.load_verify_locations(cadata=certificate[certificate.find(ssl.PEM_HEADER) :])
            context.check_hostname = False
            context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN | _NO_CHECK_TIME
    except OSError as error:
        raise InputError(Text("not a PEM certificate: {cause}", cause=str(error)), file=str(ca_file)) from None
    return context


class Publisher:
    """Publishes at QoS 1. Leaving the block waits until the broker has acknowledged everything."""

    def __init__(self, url: str, ca_file: Path | None = None, timeout_s: float = 10) -> None:
        self._client = client_for(url, ca_file=ca_file)
        self._client.on_connect = self._connected
        self._room = threading.Semaphore(WINDOW)
        self._client.on_publish = lambda *_: self._room.release()
        self._answered = threading.Event()
        self._refusal = ""
        self._timeout_s = timeout_s

    def _connected(self, _client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        self._refusal = str(reason) if reason.is_failure else ""
        self._answered.set()

    def __enter__(self) -> Self:
        self._client.loop_start()
        if not self._answered.wait(self._timeout_s) or self._refusal:
            self._client.loop_stop()
            address = f"{self._client.host}:{self._client.port}"
            if self._refusal:
                raise InputError(
                    Text("The broker at {address} refused: {reason}", address=address, reason=self._refusal)
                )
            raise InputError(Text("No broker answers at {address}", address=address))
        return self

    def publish(self, topic: str, payload: Any) -> None:
        """Bytes go as they are, anything else as JSON."""
        self._wait_for_room()
        body = payload if isinstance(payload, bytes) else orjson.dumps(payload, option=orjson.OPT_SERIALIZE_NUMPY)
        self._client.publish(topic, body, qos=1)

    def _wait_for_room(self) -> None:
        if not self._room.acquire(timeout=self._timeout_s):
            raise InputError(Text("The broker stopped acknowledging messages"))

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            for _ in range(0 if error else WINDOW):
                self._wait_for_room()
        finally:
            self._client.disconnect()
            self._client.loop_stop()
