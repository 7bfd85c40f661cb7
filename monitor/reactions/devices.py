"""A pour whose monitoring resumes, or whose sensor comes back, takes in what waited meanwhile."""

from monitor import Connection, devices
from monitor.actors import Actor
from thermal.pour import Event, Pour


def pour_changed(connection: Connection, actor: Actor, pour: Pour, event: Event | None) -> None:
    if event is None:
        devices.take_in(connection, pour)
