"""Users and their API tokens."""

import hashlib
import secrets
from typing import Annotated

from argon2 import PasswordHasher
from pydantic import Field

from common.errors import Conflict, InputError, NotFound
from common.inputs import Identifier, Input, Name
from common.text import Language, TemperatureUnit, Text
from db import accounts, site
from db.accounts import Token, User
from db.queries import lock
from monitor import Connection, Page, Paging
from monitor.actors import SYSTEM, Actor, Role
from standards.findings import Record

PRESET_USER = "api"
"""Holds the token of POURWATCH_API_TOKEN."""

Password = Annotated[str, Field(min_length=10, max_length=200)]
hasher = PasswordHasher()


class NewUser(Input):
    name: Identifier
    full_name: Name = ""
    role: Role
    password: Password | None = None


class UserChange(Input):
    full_name: Name | None = None
    role: Role | None = None
    disabled: bool | None = None
    password: Password | None = None


class Preferences(Input):
    language: Language | None = None
    unit: TemperatureUnit | None = None


class NewToken(Input):
    label: Annotated[str, Field(min_length=1, max_length=200)]
    role: Role = Role.VIEWER


class IssuedToken(Record):
    id: int
    token: str
    """Shown once: only its hash is kept."""


def fingerprint(secret: str) -> str:
    """Generated secrets are too long to guess, so a fast hash serves."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def get(connection: Connection, name: str) -> User:
    if (user := accounts.user(connection, name)) is None:
        raise NotFound(Text("There is no user “{name}”", name=name))
    return user


def listed(connection: Connection, actor: Actor, paging: Paging) -> Page[User]:
    actor.require(Role.ADMIN)
    return accounts.users(connection, paging)


def create(connection: Connection, actor: Actor, new: NewUser) -> User:
    actor.require(Role.ADMIN)
    password_hash = new.password and hasher.hash(new.password)
    reserved = new.name.lower() in (SYSTEM.name, PRESET_USER)
    if reserved or not accounts.add_user(connection, new.name, new.full_name, new.role, password_hash):
        raise Conflict(Text("The name “{name}” is taken", name=new.name))
    site.note(connection, actor.name, Text("Added the user {name} as {role}", name=new.name, role=new.role.label))
    return get(connection, new.name)


def change(connection: Connection, actor: Actor, name: str, changes: UserChange) -> User:
    """Users are disabled, never deleted: their names stand on records."""
    actor.require(Role.ADMIN)
    lock(connection, "admins")
    user = get(connection, name)
    others = [admin for admin in accounts.admins(connection) if admin.name not in (user.name, PRESET_USER)]
    demoted = changes.disabled or changes.role not in (None, Role.ADMIN)
    if demoted and user.role == Role.ADMIN and user.name != PRESET_USER and not others:
        raise Conflict(Text("“{name}” is the only admin; make another first", name=user.name))
    told = changes.model_dump(exclude={"password"}, exclude_none=True)
    accounts.change_user(
        connection, user.name, **told, password_hash=changes.password and hasher.hash(changes.password)
    )
    if changes.password or changes.disabled:
        accounts.drop_credentials(connection, user.name, "session")
        accounts.drop_credentials(connection, user.name, "link")
    site.note(connection, actor.name, Text("Changed the user {name}", name=user.name), detail=told)
    return get(connection, user.name)


def set_preferences(connection: Connection, actor: Actor, preferences: Preferences) -> None:
    accounts.change_user(connection, actor.name, **preferences.model_dump())


def tokens(connection: Connection, actor: Actor, paging: Paging) -> Page[Token]:
    """An admin sees everyone's."""
    return accounts.tokens(connection, None if actor.can(Role.ADMIN) else actor.name, paging)


def create_token(connection: Connection, actor: Actor, new: NewToken) -> IssuedToken:
    """A token acts in its maker's name, with at most the maker's role."""
    actor.require(new.role)
    secret = f"pw_{secrets.token_urlsafe(32)}"
    token_id = accounts.add_credential(
        connection, "token", fingerprint(secret), actor.name, label=new.label, role=new.role
    )
    site.note(connection, actor.name, Text("Made the API token {label}", label=new.label))
    return IssuedToken(id=token_id, token=secret)


def revoke_token(connection: Connection, actor: Actor, token_id: int) -> None:
    if not accounts.drop_token(connection, token_id, None if actor.can(Role.ADMIN) else actor.name):
        raise NotFound(Text("There is no such token"))
    site.note(connection, actor.name, Text("Revoked API token {number}", number=token_id))


def preset_token(connection: Connection, secret: str) -> None:
    """Make this the one token of the preset admin."""
    if not secret.isascii() or secret != secret.strip():
        raise InputError(Text("POURWATCH_API_TOKEN must be ASCII, without spaces at its ends"))
    lock(connection, "admins")
    accounts.add_user(connection, PRESET_USER, "POURWATCH_API_TOKEN", Role.ADMIN, None)
    accounts.drop_credentials(connection, PRESET_USER, "token", keep_hash=fingerprint(secret))
    if accounts.holder(connection, "token", fingerprint(secret)) is None:
        accounts.drop_credential(connection, fingerprint(secret))
        accounts.add_credential(
            connection, "token", fingerprint(secret), PRESET_USER, label="POURWATCH_API_TOKEN", role=Role.ADMIN
        )
