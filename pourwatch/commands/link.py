"""``pourwatch link``: the way back in when a password is lost."""

from typing import Annotated

import typer

from pourwatch.services.access import DataDir, open_database


def register(app: typer.Typer) -> None:
    app.command()(link)


def link(name: Annotated[str, typer.Argument(help="The user.")] = "admin", data_dir: DataDir = None) -> None:
    """Print a link that signs a user in once, to set a new password."""
    from db import site
    from monitor import sessions
    from monitor.actors import SYSTEM

    with open_database(data_dir) as database, database.transaction() as connection:
        print(site.setting(connection, "about", {}).get("url", "") + sessions.make_link(connection, SYSTEM, name))
