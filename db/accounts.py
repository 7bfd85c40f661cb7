"""Users, their credentials, failed sign-ins and forms already carried out."""

from datetime import datetime, timedelta
from typing import Any, Literal

from common.text import Language, TemperatureUnit
from db.connection import Connection, Jsonb, Row, one
from db.queries import Page, Paging, paged
from standards.findings import Record

RoleName = Literal["viewer", "inspector", "supervisor", "admin"]
CredentialKind = Literal["session", "token", "link"]


class User(Record):
    name: str
    full_name: str
    role: RoleName
    language: Language
    unit: TemperatureUnit
    disabled: bool
    has_password: bool


class Token(Record):
    id: int
    user: str
    label: str
    role: RoleName
    created_at: datetime


_USERS = "SELECT *, password_hash IS NOT NULL AS has_password FROM users"


def add_user(connection: Connection, name: str, full_name: str, role: str, password_hash: str | None) -> bool:
    added = connection.execute(
        "INSERT INTO users (name, full_name, role, password_hash) VALUES (%s, %s, %s, %s) ON CONFLICT DO NOTHING",
        [name, full_name, role, password_hash],
    )
    return added.rowcount == 1


def user(connection: Connection, name: str) -> User | None:
    row = connection.execute(f"{_USERS} WHERE lower(name) = lower(%s)", [name]).fetchone()
    return User(**row) if row else None


def users(connection: Connection, paging: Paging) -> Page[User]:
    return paged(connection, f"{_USERS} ORDER BY disabled, name", {}, paging, User.model_validate)


def admins(connection: Connection) -> list[User]:
    return [User(**row) for row in connection.execute(f"{_USERS} WHERE role = 'admin' AND NOT disabled ORDER BY name")]


def password_hash(connection: Connection, name: str) -> str | None:
    row = connection.execute("SELECT password_hash FROM users WHERE name = %s", [name]).fetchone()
    return row["password_hash"] if row else None


def change_user(connection: Connection, name: str, **changes: Any) -> None:
    """A change that is ``None`` or not given leaves the column as it is."""
    columns = ("full_name", "role", "password_hash", "language", "unit", "disabled")
    connection.execute(
        f"UPDATE users SET {', '.join(f'{c} = coalesce(%({c})s, {c})' for c in columns)} WHERE name = %(name)s",
        {**dict.fromkeys(columns), **changes, "name": name},
    )


def clear_password(connection: Connection, name: str) -> None:
    connection.execute("UPDATE users SET password_hash = NULL WHERE name = %s", [name])


def add_credential(
    connection: Connection,
    kind: CredentialKind,
    secret_hash: str,
    user_name: str,
    *,
    label: str = "",
    role: str | None = None,
    lifetime: timedelta | None = None,
) -> int:
    row = connection.execute(
        """INSERT INTO credentials (kind, secret_hash, user_name, label, role, expires_at)
           VALUES (%s, %s, %s, %s, %s, now() + %s::interval) RETURNING id""",
        [kind, secret_hash, user_name, label, role, lifetime],
    )
    return int(one(row)["id"])


def holder(connection: Connection, kind: CredentialKind, secret_hash: str) -> Row | None:
    """The user behind a credential that is still good, with the credential's own role as ``cap``."""
    return connection.execute(
        """SELECT u.name, u.full_name, u.role, u.language, u.unit, c.role AS cap
           FROM credentials c JOIN users u ON u.name = c.user_name
           WHERE c.kind = %s AND c.secret_hash = %s AND NOT u.disabled AND coalesce(c.expires_at > now(), true)""",
        [kind, secret_hash],
    ).fetchone()


def renew(connection: Connection, secret_hash: str, lifetime: timedelta) -> None:
    connection.execute(
        """UPDATE credentials SET expires_at = now() + %(lifetime)s
           WHERE secret_hash = %(hash)s AND expires_at < now() + %(lifetime)s - interval '1 day'""",
        {"hash": secret_hash, "lifetime": lifetime},
    )


def drop_credential(connection: Connection, secret_hash: str) -> bool:
    return connection.execute("DELETE FROM credentials WHERE secret_hash = %s", [secret_hash]).rowcount == 1


def drop_credentials(connection: Connection, user_name: str, kind: CredentialKind, keep_hash: str = "") -> None:
    connection.execute(
        "DELETE FROM credentials WHERE user_name = %s AND kind = %s AND secret_hash <> %s", [user_name, kind, keep_hash]
    )


def tokens(connection: Connection, user_name: str | None, paging: Paging) -> Page[Token]:
    query = """SELECT id, user_name AS "user", label, role, created_at FROM credentials
               WHERE kind = 'token' AND (%(user)s::text IS NULL OR user_name = %(user)s) ORDER BY id"""
    return paged(connection, query, {"user": user_name}, paging, Token.model_validate)


def drop_token(connection: Connection, token_id: int, user_name: str | None) -> bool:
    dropped = connection.execute(
        "DELETE FROM credentials WHERE kind = 'token' AND id = %s AND user_name = coalesce(%s, user_name)",
        [token_id, user_name],
    )
    return dropped.rowcount == 1


def failures(connection: Connection, user_name: str, address: str, within: timedelta) -> Row:
    """Recent failed sign-ins: ``pair`` for this name from this address, and ``name`` and ``address`` alone."""
    return one(
        connection.execute(
            """SELECT count(*) FILTER (WHERE user_name = %(name)s AND address = %(address)s) AS pair,
                      count(*) FILTER (WHERE user_name = %(name)s) AS name,
                      count(*) FILTER (WHERE address = %(address)s) AS address
               FROM failed_signins WHERE time > now() - %(within)s""",
            {"name": user_name, "address": address, "within": within},
        )
    )


def add_failure(connection: Connection, user_name: str, address: str) -> None:
    connection.execute("INSERT INTO failed_signins (user_name, address) VALUES (%s, %s)", [user_name, address])


def begin_submission(connection: Connection, user_name: str, key: str, digest: str) -> Row | None:
    """Claim a form's key. If it was claimed before, wait for that transaction and return its row."""
    claimed = connection.execute(
        "INSERT INTO submissions (user_name, key, digest) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING",
        [user_name, key, digest],
    )
    if claimed.rowcount == 1:
        return None
    return one(connection.execute("SELECT * FROM submissions WHERE user_name = %s AND key = %s", [user_name, key]))


def finish_submission(connection: Connection, user_name: str, key: str, outcome: dict[str, Any]) -> None:
    connection.execute(
        "UPDATE submissions SET outcome = %s WHERE user_name = %s AND key = %s", [Jsonb(outcome), user_name, key]
    )
