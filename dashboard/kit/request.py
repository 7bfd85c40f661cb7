"""What a page, region or action is given."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

import flask

from common.inputs import timezones
from common.text import using
from monitor import Connection, Database, projects
from monitor.actors import Actor, Role


@dataclass(frozen=True)
class Site:
    """The few settings that pages show."""

    demo: bool = False
    embedded_broker: bool = False
    public_mqtt_url: str | None = None
    mqtt_port: int = 1883
    tls: bool = False
    loopback_only: bool = True


@dataclass
class Request:
    connection: Connection
    actor: Actor
    query: Mapping[str, str] = field(default_factory=dict)
    zoom: tuple[datetime, datetime] | None = None
    """For a chart: the span of time that the reader has zoomed to."""

    @property
    def site(self) -> Site:
        site: Site = flask.current_app.config["SITE"]
        return site

    @property
    def database(self) -> Database:
        """For work that needs a transaction of its own, such as reporting progress."""
        return database()

    def can(self, role: Role) -> bool:
        return self.actor.can(role)

    def whole(self, name: str, default: int = 0) -> int:
        """A count from the query string."""
        given = self.query.get(name, "")
        return int(given) if given.isdecimal() and len(given) < 10 else default


def database() -> Database:
    found: Database = flask.current_app.config["DATABASE"]
    return found


def actor() -> Actor:
    """The signed-in user. The guard in ``dashboard.access`` lets no request reach a page without one."""
    found: Actor = flask.g.actor
    return found


@contextmanager
def serving(role: Role, timezone: object = None) -> Iterator[Request]:
    """Check the role, and open the transaction in which a page is drawn or a form carried out."""
    actor().require(role)
    with database().transaction() as connection:
        zone = timezone if timezone in timezones() else projects.site_timezone(connection)
        with using(timezone=zone):
            yield Request(connection, actor())
