"""Signing in, and recognising who sent a request."""

import secrets
from collections.abc import Callable
from datetime import timedelta
from functools import cache
from typing import Any

from argon2.exceptions import VerificationError

from common.errors import Conflict, Forbidden, InputError
from common.inputs import Input, storable
from common.text import Language, Text
from db import accounts, site
from db.accounts import CredentialKind
from db.queries import lock
from monitor import Connection, Database
from monitor.accounts import Password, fingerprint, get, hasher
from monitor.actors import Actor, Role

COOKIE = "pourwatch_session"
SESSION_LIFETIME = timedelta(days=30)
"""Counted from the last use, so that a wall screen stays signed in."""
LINK_LIFETIME = timedelta(days=2)
FAILURE_WINDOW = timedelta(minutes=15)
FAILURES_ALLOWED = {"pair": 5, "address": 30, "name": 50}
"""The figure for a name alone is high, so that one stranger cannot lock a user out."""


class TooManyAttempts(InputError):
    pass


class PasswordChange(Input):
    current: str = ""
    password: Password


def recognise(connection: Connection, kind: CredentialKind, secret: str) -> Actor | None:
    if not secret or (row := accounts.holder(connection, kind, fingerprint(secret))) is None:
        return None
    role = min(Role(row["role"]), Role(row["cap"] or row["role"]), key=lambda each: each.rank)
    return Actor(row["name"], role, row["full_name"], row["language"], row["unit"])


def start(connection: Connection, name: str) -> str:
    secret = secrets.token_urlsafe(32)
    accounts.add_credential(connection, "session", fingerprint(secret), name, lifetime=SESSION_LIFETIME)
    return secret


def keep_alive(connection: Connection, secret: str) -> None:
    accounts.renew(connection, fingerprint(secret), SESSION_LIFETIME)


def sign_out(connection: Connection, secret: str) -> None:
    accounts.drop_credential(connection, fingerprint(secret))


@cache
def _decoy() -> str:
    return hasher.hash(secrets.token_urlsafe())


def _matches(password_hash: str | None, password: str) -> bool:
    """Takes as long for a name that does not exist."""
    try:
        return hasher.verify(password_hash or _decoy(), password)
    except VerificationError:
        return False


def sign_in(database: Database, name: str, password: str, address: str, language: Language | None = None) -> str:
    """Returns the new session's secret. It commits by itself, since a failure has to be counted."""
    name = name.strip().lower()[:100] if storable(name) else ""
    with database.transaction() as connection:
        lock(connection, f"signin:{address}")
        failures = accounts.failures(connection, name, address, FAILURE_WINDOW)
        if any(failures[key] >= allowed for key, allowed in FAILURES_ALLOWED.items()):
            raise TooManyAttempts(Text("Too many failed attempts. Try again in 15 minutes."))
        user = accounts.user(connection, name)
        password_hash = accounts.password_hash(connection, user.name) if user and not user.disabled else None
        if _matches(password_hash, password) and user:
            accounts.change_user(connection, user.name, language=language)
            return start(connection, user.name)
        accounts.add_failure(connection, name, address)
    raise Forbidden(Text("The name or the password is wrong."))


def make_link(connection: Connection, actor: Actor, name: str) -> str:
    """A path that signs its user in, once, to set a new password."""
    actor.require(Role.ADMIN)
    user, secret = get(connection, name), secrets.token_urlsafe(24)
    accounts.drop_credentials(connection, user.name, "link")
    accounts.add_credential(connection, "link", fingerprint(secret), user.name, lifetime=LINK_LIFETIME)
    site.note(connection, actor.name, Text("Made a sign-in link for {name}", name=user.name))
    return f"/signin?key={secret}"


def follow_link(connection: Connection, secret: str, *, reusable: bool) -> tuple[Actor, str]:
    actor = recognise(connection, "link", secret)
    if actor is None or not (reusable or accounts.drop_credential(connection, fingerprint(secret))):
        raise Forbidden(Text("This link has been used or has expired."))
    if not reusable:
        accounts.clear_password(connection, actor.name)  # whoever needs a link cannot give the present one
    return actor, start(connection, actor.name)


def change_password(connection: Connection, actor: Actor, change: PasswordChange, session: str) -> None:
    """Signs the user out everywhere else."""
    current_hash = accounts.password_hash(connection, actor.name)
    if current_hash is not None and not _matches(current_hash, change.current):
        raise InputError(Text("The present password is wrong"))
    accounts.change_user(connection, actor.name, password_hash=hasher.hash(change.password))
    accounts.drop_credentials(connection, actor.name, "session", keep_hash=fingerprint(session))


def once(
    connection: Connection, actor: Actor, key: str, digest: str, carry_out: Callable[[], dict[str, Any]]
) -> dict[str, Any]:
    """Carry out a form unless its key has been seen, in which case give the first outcome again."""
    earlier = accounts.begin_submission(connection, actor.name, key, digest)
    if earlier is None:
        outcome = carry_out()
        accounts.finish_submission(connection, actor.name, key, outcome)
        return outcome
    if earlier["digest"] != digest:
        raise Conflict(Text("This form was already saved, with other values. Check the page before saving it again."))
    return dict(earlier["outcome"])
