"""The demo site. Each module is a scene, with an ``ORDER`` and either or both of these:

``seed(connection, stage)``
    Stores the scene's history, once, through the same use cases as a user.
``play(database, stage, publisher, stop)``
    Runs in a thread of its own and publishes over MQTT until ``stop`` is set.
"""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from types import ModuleType
from typing import ClassVar
from zoneinfo import ZoneInfo

from common import plugins
from db import site
from monitor import Connection, Database, accounts, projects
from monitor.actors import SYSTEM, Actor, Role

_ZONES = (
    "Asia/Shanghai", "Europe/Berlin", "America/Chicago", "Asia/Dubai", "America/Sao_Paulo", "America/Anchorage",
    "Pacific/Auckland", "Asia/Almaty",
)  # fmt: skip


@dataclass(frozen=True)
class Stage:
    now: datetime
    """When the demo was seeded."""
    timezone: str

    project: ClassVar = "demo"
    inspector: ClassVar = Actor("demo-inspector", Role.INSPECTOR)
    supervisor: ClassVar = Actor("demo-supervisor", Role.SUPERVISOR)

    @property
    def today(self) -> date:
        return self.now.astimezone(ZoneInfo(self.timezone)).date()


def scenes() -> list[ModuleType]:
    return sorted(plugins.modules(__name__), key=lambda scene: scene.ORDER)


def stored_stage(connection: Connection) -> Stage | None:
    stored = site.setting(connection, "demo_stage")
    return stored and Stage(datetime.fromisoformat(stored["now"]), stored["timezone"])


def _zone_at_night(now: datetime) -> str:
    """The demo's story is a cold night, so its site lies where it is about three in the morning."""
    return min(_ZONES, key=lambda zone: abs((now.astimezone(ZoneInfo(zone)).hour - 3 + 12) % 24 - 12))


def seed(database: Database) -> None:
    with database.transaction() as connection:
        if stored_stage(connection) is not None:
            return
        now = datetime.now(UTC).replace(microsecond=0)
        stage = Stage(now, _zone_at_night(now))
        site.set_setting(connection, "demo_stage", {"now": now.isoformat(), "timezone": stage.timezone})
        for actor in (stage.inspector, stage.supervisor):
            accounts.create(connection, SYSTEM, accounts.NewUser(name=actor.name, role=actor.role))
        project = projects.Project(
            id=stage.project, name="Simulated site 模拟工地", timezone=stage.timezone, standards=["GB50496", "JGJT492"]
        )
        projects.create(connection, stage.supervisor, project)
        for scene in scenes():
            if hasattr(scene, "seed"):
                scene.seed(connection, stage)
