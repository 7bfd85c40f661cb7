"""Looking into the quarantine, and emptying it."""

from common.text import Text
from db import quarantine, site
from db.quarantine import Group, Held, groups, listed
from monitor import Connection
from monitor.actors import Actor, Role

__all__ = ["Group", "Held", "discard", "groups", "listed", "replay"]


def replay(connection: Connection, actor: Actor, topic: str | None) -> int:
    """Ask for a topic's messages, or all, to be tried again. Those that still fail come back."""
    actor.require(Role.SUPERVISOR)
    return quarantine.ask_replay(connection, topic=topic)


def discard(connection: Connection, actor: Actor, topic: str, code: str, up_to_id: int) -> int:
    """Delete the messages that the admin has seen, and none that came since."""
    actor.require(Role.ADMIN)
    count = quarantine.discard(connection, topic, code, up_to_id)
    site.note(
        connection, actor.name, Text("Discarded {count} quarantined messages on {topic}", count=count, topic=topic)
    )
    return count
