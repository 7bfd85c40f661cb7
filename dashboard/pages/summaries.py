"""Scheduling the daily summary to notification channels."""

from typing import Any

from common.inputs import validate
from common.text import N_, _, locale, using
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, ui
from monitor.actors import Role
from monitor.notify import channels
from monitor.notify.channels import ChannelView
from monitor.reports import scheduling
from monitor.reports.scheduling import DailySummary, Schedule


def _card(channel: ChannelView, found: DailySummary | None) -> Any:
    schedule = found.schedule if found else Schedule(at="07:00", timezone=locale().timezone)
    with using(timezone=schedule.timezone):
        state = (
            ui.badge("good", _("Next at {time}", time=found.next_at))
            if found
            else ui.badge("plain", _("Not scheduled"))
        )
    setting = form(
        "summary.schedule",
        fields.text("at", _("Every day at"), schedule.at, type="time", required=True),
        fields.timezone("timezone", _("Time zone"), schedule.timezone),
        fields.flag("attach", _("Attach it as a PDF"), schedule.attach),
        submit=_("Save"),
        given={"channel": channel.id},
    )
    stop = found and button("summary.stop", _("Stop sending"), kind="danger", channel=channel.id)
    about = ui.muted(f"{channel.service} · {channel.project or _('The whole site')}")
    return ui.card(
        channel.name,
        about,
        setting,
        ui.row(button("summary.send", _("Send it now"), channel=channel.id), stop),
        aside=state,
    )


@page("/reports/summaries", N_("Daily summary"), "reports", menu=10, role=Role.ADMIN)
def summaries_page(request: Request) -> ui.Content:
    scheduled = {each.channel_id: each for each in scheduling.listed(request.connection)}
    cards = [_card(channel, scheduled.get(channel.id)) for channel in channels.listed(request.connection)]
    about = _("How each pour stands, its worst values over 24 h, and the alerts, in the channel's language.")
    none = ui.empty(
        ui.text(_("First add a channel to send it to.")),
        ui.link(_("Notifications"), "/settings/notifications", "button"),
    )
    return [ui.heading(_("Daily summary"), under=about), ui.columns(cards) if cards else none]


@action("summary.schedule", Role.ADMIN)
def schedule_summary(request: Request, posted: Form) -> Done:
    given = {"at": posted.text("at"), "timezone": posted.text("timezone"), "attach": posted.flag("attach")}
    scheduling.put(request.connection, request.actor, posted.whole("channel"), validate(Schedule, given))
    return Done(_("Saved"))


@action("summary.stop", Role.ADMIN)
def stop_summary(request: Request, posted: Form) -> Done:
    scheduling.remove(request.connection, request.actor, posted.whole("channel"))
    return Done(_("Saved"))


@action("summary.send", Role.ADMIN)
def send_summary(request: Request, posted: Form) -> Done:
    scheduling.send_now(request.connection, request.actor, posted.whole("channel"))
    return Done(_("Queued. The delivery log shows how it went."))
