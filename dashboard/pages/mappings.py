"""JSON paths for payloads that no decoder knows, tried on a sample as they are typed."""

from typing import Any

from common.inputs import validate
from common.text import N_, Degrees, _
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from dashboard.pages.devices import zone_field
from monitor import Paging, devices, quarantine
from monitor.actors import Role
from monitor.devices import Mapping

_ADDRESS = "/data/mappings"
_PATHS = {
    "device": (N_("Path of the device's id"), N_("Empty: the topic names the device"), "$.serial"),
    "time": (N_("Path of the time"), N_("Empty: the time of arrival"), "$.ts"),
    "records": (
        N_("Path of the records"),
        N_("If a message holds several. Other paths may then start with @"),
        "$.data[*]",
    ),
    "channel": (N_("Path of the channel's name"), N_("Empty: the value's own key"), "@.probe"),
}


def _form(given: dict[str, Any], sample: str) -> ui.Content:
    return form(
        "mapping.save",
        fields.text("id", _("Name"), given.get("id"), required=True, placeholder="site-gateway"),
        fields.text("topic", _("Topic"), given.get("topic"), required=True, placeholder="loggers/+/data"),
        fields.area("sample", _("A sample message to try it on"), sample, rows=3),
        fields.area(
            "values",
            _("Paths of the temperatures"),
            "\n".join(given.get("values", [])),
            hint=_("One to a line; * stands for every key or item"),
            required=True,
            placeholder="$.temps.*",
        ),
        [
            fields.text(name, _(title), given.get(name), hint=_(hint), placeholder=example)
            for name, (title, hint, example) in _PATHS.items()
        ],
        zone_field(given.get("timezone")),
        fields.choice("unit", _("Unit of the values"), {"C": "°C", "F": "°F", "K": "K"}, given.get("unit")),
        fields.number("scale", _("Multiply by"), given.get("scale", 1)),
        submit=_("Save"),
        preview="mapping.try",
        given={"_for": given.get("id") or given.get("topic")},
    )


@page(_ADDRESS, N_("Mappings"), "data", menu=20)
def mappings_page(request: Request) -> ui.Content:
    stored, may = devices.mappings(request.connection), request.can(Role.SUPERVISOR)
    edited = next((each for each in stored if each.id == request.query.get("edit")), None)
    given = dict(edited) if edited else {"topic": request.query.get("topic")}
    held = quarantine.listed(request.connection, given["topic"], Paging(limit=1)).items if given["topic"] else []
    unread = [
        each.latest.topic
        for each in quarantine.groups(request.connection, Paging(limit=200)).items
        if each.latest.code == "unknown_topic"
    ]
    rows = [
        [
            ui.link(each.id, ui.url("data", "mappings", edit=each.id)),
            each.topic,
            ", ".join(each.values),
            may and button("mapping.remove", _("Remove"), confirm=_("Remove this mapping?"), id=each.id),
        ]
        for each in stored
    ]
    topics = [(topic, ui.url("data", "mappings", topic=topic), topic == given["topic"]) for topic in unread[:12]]
    return [
        ui.heading(
            _("Mappings"),
            under=_("Say where the temperatures are in any other JSON message. Its devices then appear by themselves."),
        ),
        (rows or not may)
        and ui.card(None, ui.table([_("Name"), _("Topic"), _("Paths of the temperatures"), ""], rows)),
        may
        and ui.card(
            edited.id if edited else _("New mapping"),
            topics and [ui.muted(_("Topics that nothing reads yet")), ui.tabs(topics, "chips")],
            _form(given, held[0].payload if held else ""),
        ),
    ]


def _mapping(posted: Form, **fallbacks: str) -> Mapping:
    given: dict[str, Any] = {
        name: posted.text(name) for name in ("id", "topic", "timezone", "unit", *_PATHS) if posted.text(name)
    }
    given["values"] = [line.strip() for line in posted.text("values").splitlines() if line.strip()]
    scale = posted.number("scale")
    return validate(Mapping, fallbacks | given | ({} if scale is None else {"scale": scale}))


@action("mapping.try", Role.SUPERVISOR)
def try_out(request: Request, posted: Form) -> Done:
    if not (posted.text("sample") and posted.text("values")):
        return Done(show=[])
    found = devices.try_mapping(_mapping(posted, id="new", topic="topic"), posted.text("sample")[:100_000])
    rows = [
        [
            each.device,
            each.channel,
            each.time or _("on arrival"),
            _("No value") if each.value_c is None else Degrees(each.value_c),
        ]
        for each in found[:20]
    ]
    return Done(show=ui.table([_("Device"), _("Device channel"), _("When"), _("Value")], rows, cards=False))


@action("mapping.save", Role.SUPERVISOR)
def save(request: Request, posted: Form) -> Done:
    devices.put_mapping(request.connection, request.actor, _mapping(posted))
    return Done(_("Saved"), go="/data/devices")


@action("mapping.remove", Role.SUPERVISOR)
def remove(request: Request, posted: Form) -> Done:
    devices.remove_mapping(request.connection, request.actor, posted.text("id"))
    return Done(_("Removed"))
