"""A truck recorded by mistake takes its temperature out of the pour."""

from monitor import Connection
from monitor.actors import Actor
from monitor.quality import trucks
from qa.trucks import Truck
from qa.workflow import SignedRecord


def record_withdrawn(connection: Connection, actor: Actor, record: SignedRecord) -> None:
    if record.kind == "truck" and record.pour is not None:
        trucks.strike_temperature(connection, actor, record.pour, Truck(**record.content["truck"]))
