"""Asking our own web process whether the service is up."""

import http.client
import ssl
import time

from common.text import _
from pourwatch.settings import Settings

UNHEALTHY_WAIT_S = 10


def announce(settings: Settings, sign_in_path: str | None) -> None:
    """Print the link once it works, and readings can be stored or it is clear that they cannot."""
    while (status := health_status(settings)) is None:
        time.sleep(0.1)
    deadline = time.monotonic() + UNHEALTHY_WAIT_S
    while status != 200 and time.monotonic() < deadline:
        time.sleep(0.2)
        status = health_status(settings)
    lines = [_("Pourwatch is running at {url} (Ctrl-C stops it)", url=settings.base_url)]
    if not settings.mqtt_url:
        own = f"{'mqtts' if settings.tls_cert else 'mqtt'}://{settings.local_host}:{settings.mqtt_port}"
        lines.append(_("Gateways publish to {url}", url=settings.public_mqtt_url or own))
    if settings.demo:
        lines.append(_("This is the demo: every reading is simulated."))
    if status != 200:
        lines.append(_("Readings cannot be stored yet: see {url}", url=f"{settings.base_url}/healthz"))
    if sign_in_path:
        lines.append(_("Sign in: {link}", link=settings.base_url + sign_in_path))
    print("\n".join(lines), flush=True)


def health_status(settings: Settings) -> int | None:
    """The status of ``/healthz``, or None if nothing answers."""
    address = f"{settings.local_host}:{settings.port}"
    connection = http.client.HTTPConnection(address, timeout=10)
    if settings.tls_cert:
        unverified = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # our own child, asked nothing secret
        unverified.check_hostname, unverified.verify_mode = False, ssl.CERT_NONE
        connection = http.client.HTTPSConnection(address, timeout=10, context=unverified)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()
