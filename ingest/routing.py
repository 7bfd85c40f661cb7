"""Hands messages to the handler of their topic, so that no bad message holds up the rest."""

import logging
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import zip_longest
from types import ModuleType

from paho.mqtt.client import topic_matches_sub

from common import plugins
from common.text import Text
from db import quarantine
from db.connection import Connection, Unavailable
from db.quarantine import Message, Rejection
from db.queries import savepoint

MAX_PAYLOAD_BYTES = 1024 * 1024
REPLAY_BATCH = 500

log = logging.getLogger(__name__)


@cache
def _handlers() -> list[ModuleType]:
    return plugins.modules("ingest.handlers")


def topics(connection: Connection | None = None) -> list[str]:
    """The filters that the handlers read and, given a connection, those that users have mapped. None is within another,
    since a broker may send a copy for each filter that matches."""
    wanted = {topic for handler in _handlers() for topic in handler.TOPICS}
    for handler in _handlers():
        if connection and hasattr(handler, "stored_topics"):
            wanted.update(handler.stored_topics(connection))
    return sorted(topic for topic in wanted if not any(_within(topic, other) for other in wanted - {topic}))


def _within(narrow: str, wide: str) -> bool:
    for inner, outer in zip_longest(narrow.split("/"), wide.split("/")):
        if outer == "#":
            return not narrow.startswith("$") or wide.startswith("$")
        if inner in (None, "#") or outer not in (inner, "+"):
            return False
    return True


@lru_cache(maxsize=8192)
def _handler(topic: str) -> ModuleType | None:
    matching = (each for each in _handlers() if any(topic_matches_sub(pattern, topic) for pattern in each.TOPICS))
    return next(matching, None) or next((each for each in _handlers() if getattr(each, "FALLBACK", False)), None)


def take(connection: Connection, messages: Sequence[Message]) -> list[Rejection]:
    """Store or quarantine every message. Returns what was quarantined."""
    rejections = []
    routed: dict[ModuleType, list[Message]] = {}
    for message in messages:
        if len(message.payload) > MAX_PAYLOAD_BYTES:
            reason = Text(
                "The message has {size} bytes; the limit is {limit}", size=len(message.payload), limit=MAX_PAYLOAD_BYTES
            )
            rejections.append(Rejection(message, "too_large", reason))
        elif handler := _handler(message.topic):
            routed.setdefault(handler, []).append(message)
        else:
            rejections.append(Rejection(message, "unknown_topic", Text("No decoder reads this topic")))
    for handler, own in routed.items():
        rejections += _take_with(handler, connection, own)
    quarantine.add(connection, rejections)
    return rejections


def _take_with(handler: ModuleType, connection: Connection, messages: list[Message]) -> list[Rejection]:
    """If the handler breaks, halve the batch until the message that breaks it stands alone."""
    try:
        with savepoint(connection):
            return list(handler.take(connection, messages))
    except Unavailable:
        raise
    except Exception as error:
        if len(messages) > 1:
            half = len(messages) // 2
            return _take_with(handler, connection, messages[:half]) + _take_with(handler, connection, messages[half:])
        log.exception("A message on %r could not be stored", messages[0].topic)
        reason = Text("The message could not be stored ({error})", error=type(error).__name__)
        return [Rejection(messages[0], "undecodable", reason)]


def replay(connection: Connection) -> bool:
    """Try again a batch of the quarantined messages that were asked for. Returns whether there were any."""
    messages = quarantine.take_for_replay(connection, REPLAY_BATCH)
    if messages:
        take(connection, messages)
    return bool(messages)
