"""Getting readings in: a pour's connection details, and the gateways' credentials."""

import json
import shlex
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import flask

from common.inputs import validate
from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, live, page, pour_tab, region, ui
from monitor import ALL, Paging, gateways, pours, quarantine, readings
from monitor.actors import Role
from monitor.gateways import IssuedGateway, NewGateway, Topics
from monitor.temperature import status
from thermal.pour import Pour


def _broker(request: Request) -> tuple[str, int, bool]:
    """Host, port and whether it takes TLS. Unless set, the host is the one by which the reader reached the page."""
    site = request.site
    if site.public_mqtt_url:
        parts = urlsplit(site.public_mqtt_url)
        secure = parts.scheme == "mqtts"
        return parts.hostname or "", parts.port or (8883 if secure else 1883), secure
    return urlsplit(flask.request.host_url).hostname or "", site.mqtt_port, site.tls


def _sample(pour: Pour) -> str:
    now = datetime.now(UTC).astimezone(ZoneInfo(pour.pour.timezone)).isoformat(timespec="seconds")
    values = dict.fromkeys((sensor.id for sensor in pour.sensors), pour.pour.placing_temp_c or 20.0)
    return json.dumps({"time": now, "values": values}, ensure_ascii=False)


def _publish_command(request: Request, pour: Pour, user: str, password: str) -> str:
    host, port, secure = _broker(request)
    words = ["mosquitto_pub", "-h", host, "-p", str(port), *(["--cafile", "ca.pem"] if secure else [])]
    return shlex.join(
        [*words, "-u", user, "-P", password, "-q", "1", "-t", readings.topic_of(pour.id), "-m", _sample(pour)]
    )


def _issued(issued: IssuedGateway) -> list[Any]:
    return [
        ui.notice("warn", _("Copy the password now. It is not shown again.")),
        ui.facts([(_("User"), ui.code(issued.name)), (_("Password"), ui.code(issued.password))]),
    ]


@region("pour.arrivals")
def arrivals(request: Request, pour_id: str) -> ui.Content:
    last = status.overview(request.connection, pours.get(request.connection, pour_id)).last_reading_at
    held = quarantine.listed(request.connection, readings.topic_of(pour_id), Paging(limit=1)).items
    watch = ui.link(_("Watch the pour"), ui.url("pours", pour_id))
    return [
        ui.notice("good", _("Readings have arrived; the last is of {time}.", time=last), " ", watch)
        if last
        else ui.notice("info", _("Waiting for the first reading since placing.")),
        [ui.notice("warn", each.reason, " ", ui.link(_("Quarantine"), "/data/quarantine")) for each in held],
    ]


@pour_tab("connect", N_("Connect"), 70)
def connect(request: Request, pour: Pour) -> ui.Content:
    host, port, secure = _broker(request)
    site, address = request.site, flask.request.host_url.rstrip("/") + ui.url("api", "v1", "pours", pour.id, "readings")
    own = site.embedded_broker or site.public_mqtt_url
    if not site.embedded_broker:
        credentials: Any = ui.muted(_("This site runs its own broker, so its users are managed there."))
    elif request.can(Role.ADMIN):
        name = fields.text("name", _("Gateway name"), hint=_("It may publish to this pour only"), required=True)
        credentials = form("gateway.for_pour", name, submit=_("Make credentials"), given={"pour": pour.id}, draft=False)
    else:
        credentials = ui.muted(_("An admin makes the gateway's name and password."))
    curl = ["curl", address, "-H", "Authorization: Bearer TOKEN", "--json", _sample(pour)]
    return [
        live(request, "pour.arrivals", 2, pour_id=pour.id),
        ui.columns(
            ui.card(
                _("By MQTT"),
                ui.facts(
                    [
                        (_("Broker"), f"{'mqtts' if secure else 'mqtt'}://{host}:{port}" if own else None),
                        (_("Protocol"), "MQTT 3.1.1, QoS 1"),
                    ]
                ),
                site.embedded_broker
                and site.loopback_only
                and ui.notice(
                    "info", _("The broker listens on this machine only. Serve with --host 0.0.0.0 to let gateways in.")
                ),
                ui.muted(_("Topic")),
                ui.code(readings.topic_of(pour.id)),
                ui.muted(_("Sample message, in °C")),
                ui.code(_sample(pour)),
                credentials,
            ),
            ui.card(
                _("By HTTP"),
                ui.text(
                    _("The same message, with an inspector's API token."),
                    " ",
                    ui.link(_("API tokens"), "/settings/account"),
                ),
                ui.code(shlex.join(curl)),
            ),
        ),
    ]


@action("gateway.for_pour", Role.ADMIN)
def create_for_pour(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    new = validate(NewGateway, {"name": posted.text("name"), "topics": [readings.topic_of(pour.id)]})
    issued = gateways.create(request.connection, request.actor, new)
    trial = ui.code(_publish_command(request, pour, issued.name, issued.password))
    return Done(_("Created"), show=[_issued(issued), ui.muted(_("To try it (this stores real readings):")), trial])


def _topics_field(topics: list[str]) -> Any:
    hint = _("One on each line, such as pourwatch/v1/pours/raft-a/readings or tele/+/SENSOR")
    return fields.area("topics", _("Topics it may publish to"), "\n".join(topics), hint=hint, required=True)


@page("/settings/gateways", N_("Gateways"), "settings", menu=40, role=Role.ADMIN)
def gateways_page(request: Request) -> ui.Content:
    heading = ui.heading(_("Gateways"))
    if not request.site.embedded_broker:
        return [heading, ui.notice("info", _("This site runs its own broker, so its users are managed there."))]
    rows = [
        [
            each.name,
            [ui.box("topic", topic) for topic in each.topics],
            ui.badge("plain", _("Revoked"))
            if each.revoked_at
            else [
                ui.fold(
                    _("Change"),
                    form("gateway.topics", _topics_field(each.topics), submit=_("Save"), given={"name": each.name}),
                ),
                button(
                    "gateway.revoke",
                    _("Revoke"),
                    confirm=_("Revoke {name}?", name=each.name),
                    kind="danger",
                    gateway=each.name,
                ),
            ],
        ]
        for each in gateways.listed(request.connection, request.actor, ALL).items
    ]
    denied = gateways.denials(request.connection, request.actor, Paging(limit=50)).items
    new = form(
        "gateway.create",
        fields.text("name", _("Gateway name"), required=True),
        _topics_field([]),
        submit=_("Make credentials"),
        draft=False,
    )
    return [
        heading,
        ui.card(None, ui.table([_("Name"), _("Topics"), ""], rows, none=_("No gateway has credentials yet."))),
        ui.columns(
            ui.card(_("New gateway"), new),
            ui.card(
                _("Refused publishes"),
                ui.muted(_("The broker drops these, yet MQTT 3.1.1 acknowledges them, so the gateway cannot tell.")),
                ui.table(
                    [_("Name"), _("Topic"), _("Count"), _("Last")],
                    [[d.gateway, d.topic, d.count, d.last_at] for d in denied],
                    none=_("None"),
                ),
            ),
        ),
    ]


@action("gateway.create", Role.ADMIN)
def create(request: Request, posted: Form) -> Done:
    new = validate(NewGateway, {"name": posted.text("name"), "topics": posted.text("topics").split()})
    return Done(_("Created"), show=_issued(gateways.create(request.connection, request.actor, new)))


@action("gateway.topics", Role.ADMIN)
def set_topics(request: Request, posted: Form) -> Done:
    allowed = validate(Topics, {"topics": posted.text("topics").split()})
    gateways.set_topics(request.connection, request.actor, posted.text("name"), allowed)
    return Done(_("Saved"))


@action("gateway.revoke", Role.ADMIN)
def revoke(request: Request, posted: Form) -> Done:
    gateways.revoke(request.connection, request.actor, posted.text("gateway"))
    return Done(_("Revoked"))
