"""Who is acting, and what each role may do."""

from dataclasses import dataclass
from enum import StrEnum

from common.errors import Forbidden
from common.text import N_, Language, TemperatureUnit, Text


class Role(StrEnum):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"  # looks
    INSPECTOR = "inspector"  # logs work, readings and inspections; acknowledges alerts
    SUPERVISOR = "supervisor"  # sets up pours, limits and plans; excludes probes; accepts work
    ADMIN = "admin"  # accounts, gateways and notifications

    @property
    def rank(self) -> int:
        return list(Role).index(self)

    @property
    def label(self) -> Text:
        return Text(_LABELS[self])


_LABELS = {
    Role.VIEWER: N_("Viewer"),
    Role.INSPECTOR: N_("Inspector"),
    Role.SUPERVISOR: N_("Supervisor"),
    Role.ADMIN: N_("Admin"),
}


@dataclass(frozen=True)
class Actor:
    name: str
    role: Role
    full_name: str = ""
    language: Language = "en"
    unit: TemperatureUnit = "C"

    def can(self, role: Role) -> bool:
        return self.role.rank >= role.rank

    def require(self, role: Role) -> None:
        if not self.can(role):
            raise Forbidden(Text("This needs the role {role}", role=role.label))


SYSTEM = Actor("pourwatch", Role.ADMIN)
"""The service itself, and commands run on the server's own machine."""
