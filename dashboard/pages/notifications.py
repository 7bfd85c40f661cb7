"""Where alerts are sent, when they escalate, and the delivery log."""

from typing import Any

from common.inputs import validate
from common.text import N_, _, locale
from dashboard.kit import Done, Form, Request, action, button, fields, form, live, page, region, ui
from monitor import ALL, Paging, projects
from monitor.actors import Role
from monitor.notify import channels
from monitor.notify.announcing import KINDS
from monitor.notify.channels import Channel, ChannelView, Delivery, Escalation

_LEVELS = {0: N_("At once"), 1: N_("From the first escalation"), 2: N_("From the second"), 3: N_("From the third")}
_EXAMPLES = [
    (N_("Webhook"), "jsons://example.org/hook"),
    (N_("Email"), "mailtos://user:password@example.org?to=site@example.org"),
    (N_("DingTalk"), "dingtalk://SECRET@TOKEN"),
    (N_("WeCom"), "wecombot://KEY"),
    ("Slack", "slack://TOKEN_A/TOKEN_B/TOKEN_C"),
]


def _form(request: Request, channel: ChannelView | None) -> Any:
    values = channel.model_dump() if channel else {"kinds": KINDS, "language": locale().language, "unit": locale().unit}
    known = {each.id: each.title for each in projects.listed(request.connection, ALL).items}
    return form(
        "channel.change" if channel else "channel.create",
        fields.text("name", _("Name"), values.get("name"), required=True),
        fields.text(
            "url", _("Apprise URL"), hint=channel and _("Leave empty to keep it"), wide=True, required=channel is None
        ),
        fields.choice("level", _("Told"), {level: _(words) for level, words in _LEVELS.items()}, values.get("level")),
        fields.choice("project", _("Project"), {"": _("All")} | known, values.get("project")),
        fields.choice("language", _("Language"), {"en": "English", "zh": "中文"}, values["language"]),
        fields.choice("unit", _("Unit"), {"C": "°C", "F": "°F"}, values["unit"]),
        fields.many("kinds", _("Kinds of alert"), {kind: _(words) for kind, words in KINDS.items()}, values["kinds"]),
        submit=_("Save") if channel else _("Add the channel"),
        given={"channel": channel.id} if channel else None,
        draft=False,  # the URL holds secrets
    )


def _channel_card(request: Request, channel: ChannelView) -> Any:
    remove = button(
        "channel.remove", _("Remove"), confirm=_("Remove {name}?", name=channel.name), kind="danger", channel=channel.id
    )
    return ui.card(
        channel.name,
        ui.muted(" · ".join([channel.service, _(_LEVELS[channel.level]), channel.project or _("All")])),
        ui.row(button("channel.test", _("Send test"), channel=channel.id), remove),
        ui.fold(_("Change"), _form(request, channel)),
    )


def _outcome(delivery: Delivery) -> ui.Content:
    if delivery.sent_at:
        return ui.badge("good", _("Sent"))
    if delivery.cancelled_at:
        return ui.badge("plain", _("Cancelled"))
    if delivery.error:
        return [
            ui.badge("bad", _("Failed {count}×, will try again", count=delivery.attempts)),
            ui.muted(delivery.error),
        ]
    return ui.badge("info", _("Waiting"))


@region("deliveries", Role.ADMIN)
def deliveries(request: Request) -> ui.Content:
    found = channels.deliveries(request.connection, request.actor, Paging(limit=50)).items
    rows = [[each.title, each.channel, each.sent_at or each.created_at, _outcome(each)] for each in found]
    return ui.table([_("Message"), _("Channel"), _("When"), _("Result")], rows)


@page("/settings/notifications", N_("Notifications"), "settings", menu=30, role=Role.ADMIN)
def notifications(request: Request) -> ui.Content:
    minutes = fields.number(
        "after_min", _("Escalate after"), channels.escalation(request.connection).after_min, unit="min", required=True
    )
    how = _("An open alert that nobody acknowledges is sent again, each time to one more level of channels.")
    return [
        ui.heading(_("Notifications")),
        ui.columns(
            ui.stack(
                [_channel_card(request, channel) for channel in channels.listed(request.connection)],
                ui.card(_("Escalation"), ui.muted(how), form("escalation", minutes, submit=_("Save"), kind="")),
            ),
            ui.card(
                _("New channel"),
                _form(request, None),
                ui.fold(_("Examples of URLs"), ui.facts((_(name), ui.code(url)) for name, url in _EXAMPLES)),
            ),
        ),
        ui.card(_("Delivery log"), live(request, "deliveries", 2)),
    ]


def _channel(posted: Form, url: str) -> Channel:
    texts = {name: posted.text(name) for name in ("name", "level", "language", "unit")}
    return validate(
        Channel, texts | {"url": url, "project": posted.text("project") or None, "kinds": posted.many("kinds")}
    )


@action("channel.create", Role.ADMIN)
def create(request: Request, posted: Form) -> Done:
    channels.create(request.connection, request.actor, _channel(posted, posted.text("url")))
    return Done(_("Created"))


@action("channel.change", Role.ADMIN)
def change(request: Request, posted: Form) -> Done:
    channel_id = posted.whole("channel")
    url = posted.text("url") or channels.get(request.connection, channel_id).url
    channels.replace(request.connection, request.actor, channel_id, _channel(posted, url))
    return Done(_("Saved"))


@action("channel.remove", Role.ADMIN)
def remove(request: Request, posted: Form) -> Done:
    channels.remove(request.connection, request.actor, posted.whole("channel"))
    return Done(_("Removed"))


@action("channel.test", Role.ADMIN)
def send_test(request: Request, posted: Form) -> Done:
    channels.send_test(request.connection, request.actor, posted.whole("channel"))
    return Done(_("Queued. The delivery log shows how it went."))


@action("escalation", Role.ADMIN)
def set_escalation(request: Request, posted: Form) -> Done:
    channels.set_escalation(
        request.connection, request.actor, validate(Escalation, {"after_min": posted.number("after_min")})
    )
    return Done(_("Saved"))
