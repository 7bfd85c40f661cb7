"""A block's date, temperature or grade bears on its neighbours."""

from db import placement
from monitor import Connection
from monitor.actors import Actor
from monitor.placement import watching
from thermal.pour import Event, Pour


def pour_changed(connection: Connection, actor: Actor, pour: Pour, event: Event | None) -> None:
    if plan_id := placement.plan_of(connection, pour.id):
        watching.judge(connection, plan_id)
