"""Setting up where notifications go."""

from urllib.parse import urlsplit

from common.errors import InputError, NotFound
from common.text import Language, TemperatureUnit, Text, _, using
from db import outbox, site
from db.alerts import Kind
from db.outbox import Channel, Delivery
from monitor import Connection, Page, Paging, projects
from monitor.actors import Actor, Role
from monitor.notify.announcing import Escalation, escalation
from standards.findings import Record

__all__ = ["Channel", "Delivery", "Escalation", "escalation"]


class ChannelView(Record):
    """A channel without its URL, which holds passwords and keys."""

    id: int
    name: str
    service: str
    level: int
    kinds: list[Kind]
    project: str | None
    language: Language
    unit: TemperatureUnit


def _view(channel_id: int, channel: Channel) -> ChannelView:
    return ChannelView(id=channel_id, service=urlsplit(channel.url).scheme, **channel.model_dump(exclude={"url"}))


def listed(connection: Connection) -> list[ChannelView]:
    return [_view(*pair) for pair in outbox.channels(connection).items()]


def get(connection: Connection, channel_id: int) -> Channel:
    if (channel := outbox.channels(connection).get(channel_id)) is None:
        raise NotFound(Text("There is no such channel"))
    return channel


def _check(connection: Connection, channel: Channel) -> None:
    import apprise  # slow to import, and the pages rarely need it

    try:
        understood = urlsplit(channel.url).scheme and apprise.Apprise.instantiate(channel.url) is not None
    except ValueError:
        understood = False
    if not understood:
        raise InputError(
            Text("Apprise does not understand this URL. A webhook is json://host/path, or jsons:// for HTTPS.")
        )
    if channel.project is not None:
        projects.get(connection, channel.project)


def create(connection: Connection, actor: Actor, channel: Channel) -> ChannelView:
    actor.require(Role.ADMIN)
    _check(connection, channel)
    site.note(connection, actor.name, Text("Added the channel {name}", name=channel.name))
    return _view(outbox.add_channel(connection, channel), channel)


def replace(connection: Connection, actor: Actor, channel_id: int, channel: Channel) -> ChannelView:
    """Messages that are waiting are tried again at once."""
    actor.require(Role.ADMIN)
    get(connection, channel_id)
    _check(connection, channel)
    outbox.replace_channel(connection, channel_id, channel)
    site.note(connection, actor.name, Text("Changed the channel {name}", name=channel.name))
    return _view(channel_id, channel)


def remove(connection: Connection, actor: Actor, channel_id: int) -> None:
    actor.require(Role.ADMIN)
    site.note(connection, actor.name, Text("Removed the channel {name}", name=get(connection, channel_id).name))
    outbox.remove_channel(connection, channel_id)


def send_test(connection: Connection, actor: Actor, channel_id: int) -> int:
    """It takes the same path as an alert, so it tests the sender too. Returns the delivery's id."""
    actor.require(Role.ADMIN)
    channel = get(connection, channel_id)
    with using(language=channel.language):
        body = _("{name} is checking that alerts reach “{channel}”.", name=actor.name, channel=channel.name)
        return outbox.add(connection, channel_id, _("Pourwatch test"), body)


def deliveries(connection: Connection, actor: Actor, paging: Paging, alert_id: int | None = None) -> Page[Delivery]:
    actor.require(Role.SUPERVISOR)
    return outbox.deliveries(connection, paging, alert_id)


def set_escalation(connection: Connection, actor: Actor, setting: Escalation) -> None:
    actor.require(Role.ADMIN)
    site.set_setting(connection, "escalation", setting.model_dump())
    site.note(connection, actor.name, Text("Set escalation to every {minutes:g} min", minutes=setting.after_min))
