"""Makes a migrated database ready to serve."""

from common.errors import InputError
from common.text import Text
from db import accounts as stored_accounts
from db import site
from db.queries import lock
from monitor import Database, accounts, sessions
from monitor.actors import SYSTEM, Role
from pourwatch.settings import Settings


def prepare(settings: Settings, database: Database) -> str | None:
    """Returns a sign-in path while no admin has a password yet, which in the demo is always."""
    with database.transaction() as connection:
        lock(connection, "admins")
        about = site.setting(connection, "about", {"demo": settings.demo})
        if about["demo"] and not settings.demo:
            raise InputError(Text("This database holds the demo's simulated data. Give real data a place of its own."))
        if settings.demo and not about["demo"]:
            raise InputError(Text("This database holds real data, so the demo will not write to it."))
        site.set_setting(connection, "about", {"demo": settings.demo, "url": settings.base_url})
        if settings.api_token:
            accounts.preset_token(connection, settings.api_token)
        admins = [user for user in stored_accounts.admins(connection) if user.name != accounts.PRESET_USER]
        if any(admin.has_password for admin in admins) and not settings.demo:
            return None
        if not admins:
            first = accounts.NewUser(name="demo-admin" if settings.demo else "admin", role=Role.ADMIN)
            admins = [accounts.create(connection, SYSTEM, first)]
        return sessions.make_link(connection, SYSTEM, admins[0].name)
