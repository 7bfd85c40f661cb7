"""Hold points stand against striking, and work logged past one is recorded."""

from monitor import Connection
from monitor.actors import Actor
from monitor.quality import plans
from qa.plans import Gate
from standards import Finding
from thermal.pour import Event, Pour

_GATES: dict[str, Gate] = {
    "placing": "placing",
    "fresh_concrete": "placing",
    "placing_done": "placing",
    "forms_struck": "striking",
}


def pour_changed(connection: Connection, actor: Actor, pour: Pour, event: Event | None) -> None:
    if event and event.kind in _GATES:
        plans.note_work(connection, actor, pour, _GATES[event.kind], event.time)


def release_findings(connection: Connection, pour: Pour, what: str) -> list[Finding]:
    return plans.hold_findings(connection, pour, "striking") if what == "forms" else []
