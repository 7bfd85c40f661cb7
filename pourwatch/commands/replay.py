"""``pourwatch replay``: publish a file of readings to a running server, as a gateway would have."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any
from urllib.parse import quote

import typer

from common.errors import InputError
from common.text import Text, _
from pourwatch.commands._files import print_notes, reads_logger

if TYPE_CHECKING:
    from ingest.files import ReadOptions
    from thermal.pour import Pour
    from thermal.series import Readings


def register(app: typer.Typer) -> None:
    app.command()(replay)


@reads_logger
def replay(
    pour_file: Annotated[Path, typer.Argument(metavar="POUR.toml")],
    readings_file: Annotated[Path, typer.Argument(metavar="READINGS")],
    mqtt_url: Annotated[
        str | None,
        typer.Option(
            envvar="POURWATCH_MQTT_URL", help="By default this machine, as `gateway` with POURWATCH_MQTT_PASSWORD."
        ),
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="The server, on which the pour is first created if POURWATCH_API_TOKEN is set.")
    ] = None,
    mqtt_port: Annotated[int | None, typer.Option(help="Of a server on this machine.")] = None,
    port: Annotated[int | None, typer.Option(help="Of a server on this machine.")] = None,
    speed: Annotated[
        float, typer.Option(min=0, help="Times faster than it was measured; 0 is as fast as it goes.")
    ] = 0,
    *,
    options: "ReadOptions",
) -> None:
    """Publish a file of readings over MQTT, with their own times."""
    from common.inputs import load_toml
    from ingest.files import pour_readings
    from ingest.handlers.pours import topic_of
    from ingest.mqtt import Publisher
    from pourwatch.settings import Settings
    from thermal.pour import Pour

    settings = Settings.load(port=port, mqtt_port=mqtt_port)
    pour = load_toml(Pour, pour_file)
    readings, notes = pour_readings(readings_file, pour, options)
    print_notes(notes)
    if mqtt_url is None:
        if settings.mqtt_password is None:
            raise InputError(Text("Give --mqtt-url with a gateway's name and password, or set POURWATCH_MQTT_PASSWORD"))
        scheme, password = "mqtts" if settings.tls_cert else "mqtt", quote(settings.mqtt_password, safe="")
        mqtt_url = f"{scheme}://gateway:{password}@{settings.local_host}:{settings.mqtt_port}"
    if settings.api_token:
        _create(pour, url or settings.local_url, settings.api_token)
    else:
        print_notes(
            [
                Text(
                    "Without POURWATCH_API_TOKEN the pour is not created. "
                    "Until it exists, its readings wait in quarantine."
                )
            ]
        )
    count, started_s, first_s = 0, time.monotonic(), None
    with Publisher(mqtt_url, settings.mqtt_ca_file, timeout_s=60) as publisher:
        for time_s, message in _messages(readings):
            first_s = time_s if first_s is None else first_s
            if speed:
                time.sleep(max(0, started_s + (time_s - first_s) / speed - time.monotonic()))
            publisher.publish(topic_of(pour.id), message)
            count += len(message["values"])
    print(_("Published {count} readings to {topic}", count=count, topic=topic_of(pour.id)))


def _messages(readings: "Readings") -> Iterator[tuple[float, dict[str, Any]]]:
    from thermal.series import moment

    by_time: dict[float, dict[str, float]] = {}
    for sensor, series in readings.items():
        for time_s, value_c in zip(series.time_s.tolist(), series.value_c.tolist(), strict=True):
            by_time.setdefault(time_s, {})[sensor] = value_c
    for time_s in sorted(by_time):
        yield time_s, {"time": moment(time_s).isoformat(), "values": by_time[time_s]}


def _create(pour: "Pour", url: str, token: str) -> None:
    """A pour that is already there is left as it is."""
    import requests

    try:
        answer = requests.post(
            f"{url.rstrip('/')}/api/v1/pours",
            json=pour.model_dump(mode="json", by_alias=True, exclude_unset=True),
            headers={"Authorization": f"Bearer {token}"},
            timeout=60,
        )
    except requests.RequestException as error:
        raise InputError(Text("No server answers at {url} ({error})", url=url, error=type(error).__name__)) from None
    if answer.status_code not in (201, 409):
        raise InputError(
            Text("The server did not create the pour: {answer}", answer=f"{answer.status_code} {answer.text[:300]}")
        )
