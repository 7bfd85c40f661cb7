"""Messages that could not be taken in."""

from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, button, live, page, region, ui
from monitor import Paging, quarantine
from monitor.actors import Role
from monitor.quarantine import Group


def _card(request: Request, group: Group) -> ui.Content:
    held = group.latest
    discard = button(
        "quarantine.discard",
        _("Discard"),
        confirm=_("Delete these {count} messages for good?", count=group.count),
        kind="danger",
        topic=held.topic,
        code=held.code,
        up_to=held.id,
    )
    return ui.card(
        held.reason,
        ui.facts(
            [
                (_("Topic"), held.topic),
                (_("Messages"), group.count),
                (_("First"), group.first_at),
                (_("Last"), held.received_at),
            ]
        ),
        ui.code(held.payload[:600] + ("…" if held.size > 600 else "")),
        ui.row(
            request.can(Role.SUPERVISOR)
            and button("quarantine.replay", _("Try again"), topic=held.topic, code=held.code),
            request.can(Role.ADMIN) and discard,
        ),
        tone="warn",
    )


@region("quarantine")
def groups(request: Request) -> ui.Content:
    found = quarantine.groups(request.connection, Paging(limit=60))
    if not found.items:
        return ui.card(None, ui.empty(_("Nothing is in quarantine.")))
    more = found.total > len(found.items) and ui.muted(
        _("{first}–{last} of {total}", first=1, last=len(found.items), total=found.total)
    )
    return [ui.box("grid wide", [_card(request, group) for group in found.items]), more]


@page("/data/quarantine", N_("Quarantine"), "data", menu=50)
def quarantine_page(request: Request) -> ui.Content:
    about = _("Messages that could not be stored are kept here. Once their pour or sensor exists, they are taken in.")
    return [ui.heading(_("Quarantine"), under=about), live(request, "quarantine", 5)]


@action("quarantine.replay", Role.SUPERVISOR)
def replay(request: Request, posted: Form) -> Done:
    count = quarantine.replay(request.connection, request.actor, posted.text("topic", strip=False))
    return Done(_("Trying {count} messages again", count=count))


@action("quarantine.discard", Role.ADMIN)
def discard(request: Request, posted: Form) -> Done:
    topic = posted.text("topic", strip=False)
    quarantine.discard(request.connection, request.actor, topic, posted.text("code"), posted.whole("up_to"))
    return Done(_("Removed"))
