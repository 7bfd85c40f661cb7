"""Credentials for the embedded broker: one set per gateway, limited to its own topics."""

import re
import secrets
from typing import Annotated

import bcrypt
from pydantic import AfterValidator, Field

from common.errors import Conflict, InputError, NotFound
from common.inputs import Input
from common.text import Text
from db import gateways, site
from db.gateways import Denial, Gateway
from monitor import Connection, Page, Paging
from monitor.actors import Actor, Role
from standards.findings import Record

RESERVED = ("gateway", "pourwatch")


def _name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", name):
        raise InputError(Text("must be up to 64 Latin letters, digits, “-” or “_”"))
    return name


def _topic(topic: str) -> str:
    level = r"(\+|[\w.:@-]+)"
    if len(topic) > 300 or not re.fullmatch(rf"{level}(/{level})*(/#)?", topic):
        raise InputError(
            Text("“{topic}” is not an MQTT topic; “+” stands for one level, a last “#” for the rest", topic=topic)
        )
    return topic


class Topics(Input):
    topics: Annotated[list[Annotated[str, AfterValidator(_topic)]], Field(min_length=1, max_length=500)]


class NewGateway(Topics):
    name: Annotated[str, AfterValidator(_name)]


class IssuedGateway(Record):
    name: str
    password: str
    """Shown once: only its hash is kept."""
    topics: list[str]


def create(connection: Connection, actor: Actor, new: NewGateway) -> IssuedGateway:
    actor.require(Role.ADMIN)
    password = secrets.token_hex(16)
    # 128 random bits need no slow hash, and the broker checks it at every connection.
    password_hash = bcrypt.hashpw(password.encode(), bcrypt.gensalt(4, prefix=b"2a")).decode()
    if new.name.lower() in RESERVED or not gateways.add(connection, new.name, password_hash, new.topics):
        raise Conflict(Text("The name “{name}” is taken", name=new.name))
    site.note(connection, actor.name, Text("Added the gateway {name}", name=new.name), detail=new.topics)
    return IssuedGateway(name=new.name, password=password, topics=new.topics)


def set_topics(connection: Connection, actor: Actor, name: str, allowed: Topics) -> None:
    actor.require(Role.ADMIN)
    if not gateways.set_topics(connection, name, allowed.topics):
        raise NotFound(Text("There is no gateway “{name}”", name=name))
    site.note(connection, actor.name, Text("Changed the topics of {name}", name=name), detail=allowed.topics)


def revoke(connection: Connection, actor: Actor, name: str) -> None:
    actor.require(Role.ADMIN)
    if not gateways.revoke(connection, name):
        raise NotFound(Text("There is no gateway “{name}”", name=name))
    site.note(connection, actor.name, Text("Revoked the gateway {name}", name=name))


def listed(connection: Connection, actor: Actor, paging: Paging) -> Page[Gateway]:
    actor.require(Role.ADMIN)
    return gateways.listed(connection, paging)


def denials(connection: Connection, actor: Actor, paging: Paging) -> Page[Denial]:
    actor.require(Role.ADMIN)
    return gateways.denials(connection, paging)
