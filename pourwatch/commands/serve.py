"""The commands that run the service."""

import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from common.text import _
from pourwatch.services.access import DataDir

Host = Annotated[
    str | None, typer.Option(help="Address to listen on; 0.0.0.0 for every network.  [default: 127.0.0.1]")
]
Port = Annotated[int | None, typer.Option(min=1, max=65535, help="Port of the pages and the API.  [default: 8050]")]
MqttPort = Annotated[int | None, typer.Option(min=1, max=65535, help="Port of the embedded broker.  [default: 1883]")]


def serve(
    data_dir: DataDir = None,
    host: Host = None,
    port: Port = None,
    mqtt_port: MqttPort = None,
    tls_cert: Annotated[Path | None, typer.Option(help="PEM certificate chain; turns on HTTPS and MQTTS.")] = None,
    tls_key: Annotated[Path | None, typer.Option(help="The certificate's PEM key.")] = None,
) -> None:
    """Run the database, the broker, the pages and the workers until Ctrl-C."""
    from pourwatch.services import supervisor
    from pourwatch.settings import Settings

    flags = {"data_dir": data_dir, "host": host, "port": port, "mqtt_port": mqtt_port}
    supervisor.serve(Settings.load(**flags, tls_cert=tls_cert, tls_key=tls_key, demo=False))


def demo(
    data_dir: Annotated[
        Path | None, typer.Option(help="Keep the demo's data here, in place of a temporary folder.")
    ] = None,
    host: Host = None,
    port: Port = None,
    mqtt_port: MqttPort = None,
) -> None:
    """Run the service on a simulated site, apart from any real data."""
    from pourwatch.services import supervisor
    from pourwatch.services.processes import free_port, probe_port
    from pourwatch.settings import Settings

    settings = Settings.load(host=host, port=port, mqtt_port=mqtt_port, demo=True)
    # The real installation's database, broker and address are never the demo's.
    own: dict[str, Any] = dict.fromkeys(["database_url", "mqtt_url", "public_url", "public_mqtt_url"]) | {
        "mqtt_topics": []
    }
    for name in {"port", "mqtt_port"} - settings.model_fields_set:
        own[name] = free_port()
        with suppress(OSError):
            probe_port(settings.host, getattr(settings, name))
            del own[name]
    with ExitStack() as stack:
        own["data_dir"] = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pourwatch-demo-")))
        supervisor.serve(settings.model_copy(update=own))


def run(
    role: Literal["web", "ingest", "evaluate", "jobs", "broker", "simulate"],
    host: Host = None,
    port: Port = None,
    parent: Annotated[int | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run one role on POURWATCH_DATABASE_URL and POURWATCH_MQTT_URL. All but the broker may run several times."""
    from pourwatch.services import roles, supervisor
    from pourwatch.settings import Settings

    settings = Settings.load(host=host, port=port)
    if role == "broker":
        supervisor.serve_broker(settings)
    else:
        roles.run(role, settings, parent)


def health(host: Host = None, port: Port = None) -> None:
    """Exit with 0 if the server on this machine can store readings, and with 1 if not."""
    from pourwatch.services.readiness import health_status
    from pourwatch.settings import Settings

    settings = Settings.load(host=host, port=port)
    status = health_status(settings)
    print(f"{settings.local_url}/healthz: {status or _('no answer')}")
    raise typer.Exit(0 if status == 200 else 1)


def register(app: typer.Typer) -> None:
    for command in (serve, demo, run, health):
        app.command()(command)
