"""A pour as its file, the API and the database describe it."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Identifier, Input, KeyProblem, Moment, Name, Note, Timezone, unknown
from common.text import Text
from standards import StandardId
from thermal.inputs import Cover, CoverChange, Mix, Restraint, Weather

Role = Literal["surface", "core", "bottom", "air"]
Element = Literal["raft", "slab", "wall", "block"]
EventKind = Literal[
    "placing", "fresh_concrete", "placing_done", "cover_on", "cover_off", "forms_struck", "monitoring_ended", "note"
]

Length = Annotated[float, Field(gt=0, le=5000)]
Temperature = Annotated[float, Field(ge=-30, le=120)]
Difference = Annotated[float, Field(gt=0, le=120)]
Margin = Annotated[float, Field(ge=0, le=20)]


class PourSection(Input):
    id: Identifier
    name: Name = ""
    project: Identifier | None = None
    element: Element = "raft"
    placed_at: Moment
    planned: bool = Field(default=False, description="`placed_at` is an intention until placing is logged")
    timezone: Timezone = "UTC"
    thickness_m: Annotated[float, Field(gt=0, le=50)]
    length_m: Length | None = None
    width_m: Length | None = Field(default=None, description="A wall's height")
    placing_temp_c: Temperature | None = None
    winter: bool = False
    standards: list[StandardId] = Field(default=["GB50496"], max_length=20)


class Limits(Input):
    """The designer's values. Each replaces what the standards say."""

    core_surface_c: Difference | None = None
    surface_air_c: Difference | None = None
    peak_c: Temperature | None = None
    rise_c: Difference | None = None
    cooling_rate_c_per_day: Difference | None = None
    placing_min_c: Temperature | None = None
    placing_max_c: Temperature | None = None
    winter_minimum_c: Temperature | None = None


class Margins(Input):
    """How far inside a limit a warning opens and an excursion ends. No standard sets these."""

    warn_c: Margin = 3.0
    warn_c_per_day: Margin = 0.4
    clear_c: Margin = 1.0
    clear_c_per_day: Margin = 0.2


class Exclusion(Input):
    """A probe that an engineer has set aside. Its readings are kept but not judged."""

    reason: Annotated[str, Field(min_length=1, max_length=4000)]
    since: Moment | None = Field(default=None, description="From the start of the pour if not given")
    by: Name = ""


class Sensor(Input):
    id: Annotated[str, Field(min_length=1, max_length=100)]
    role: Role
    station: Name | None = Field(default=None, description="An air sensor without one serves every station")
    depth_m: Annotated[float, Field(ge=0)] | None = None
    interval_s: Annotated[float, Field(gt=0, le=86400)] | None = Field(default=None, description="Learnt if not given")
    backup_for: Name | None = None
    excluded: Exclusion | None = None

    @property
    def embedded(self) -> bool:
        return self.role != "air"


class Event(Input):
    """Something done on site."""

    kind: EventKind
    time: Moment
    note: Note = ""
    by: Name = ""
    temp_c: Temperature | None = Field(default=None, description="Of the fresh concrete")
    cover: CoverChange | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind == "fresh_concrete" and self.temp_c is None:
            raise KeyProblem(Text("is required"), "temp_c")
        return self


class Pour(Input):
    pour: PourSection
    limits: Limits = Field(default_factory=Limits)
    margins: Margins = Field(default_factory=Margins)
    sensors: list[Sensor] = Field(default=[], max_length=1000)
    events: list[Event] = []
    mix: Mix | None = None
    cover: Cover | None = None
    weather: Weather | None = None
    restraint: Restraint | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        seen: set[str] = set()
        for index, sensor in enumerate(self.sensors):
            if sensor.id in seen:
                raise KeyProblem(Text("“{name}” is used twice", name=sensor.id), "sensors", index, "id")
            seen.add(sensor.id)
            if sensor.depth_m is not None and sensor.depth_m > self.pour.thickness_m:
                cause = Text("lies outside the thickness of {thickness:g} m", thickness=self.pour.thickness_m)
                raise KeyProblem(cause, "sensors", index, "depth_m")
            if sensor.backup_for is not None and (mistake := self._backup_mistake(sensor, sensor.backup_for)):
                raise KeyProblem(mistake, "sensors", index, "backup_for")
        low, high = self.limits.placing_min_c, self.limits.placing_max_c
        if low is not None and high is not None and low >= high:
            raise KeyProblem(Text("must be less than {lt}", lt=high), "limits", "placing_min_c")
        return self

    def _backup_mistake(self, backup: Sensor, name: str) -> Text | None:
        others = {sensor.id: sensor for sensor in self.sensors if sensor is not backup}
        if name not in others:
            return unknown(name, list(others))
        if others[name].backup_for is not None:
            return Text("“{name}” is itself a backup", name=name)
        if (others[name].role, station_of(others[name])) != (backup.role, station_of(backup)):
            return Text("a backup needs the role and station of “{name}”", name=name)
        return None

    @property
    def id(self) -> str:
        return self.pour.id

    @property
    def title(self) -> str:
        return self.pour.name or self.pour.id

    @property
    def stations(self) -> dict[str, list[Sensor]]:
        """The embedded sensors of each station, from the top down."""
        stations: dict[str, list[Sensor]] = {}
        for sensor in self.sensors:
            if sensor.embedded:
                stations.setdefault(station_of(sensor), []).append(sensor)
        return {name: sorted(sensors, key=lambda each: each.depth_m or 0) for name, sensors in stations.items()}

    def air_sensors(self, station: str) -> list[Sensor]:
        """The station's own air sensors, or else all of the pour's."""
        air = [sensor for sensor in self.sensors if not sensor.embedded]
        return [sensor for sensor in air if sensor.station == station] or air

    @property
    def ended_at(self) -> datetime | None:
        return min((event.time for event in self.events if event.kind == "monitoring_ended"), default=None)


def station_of(sensor: Sensor) -> str:
    """Embedded sensors that name no station form one between them."""
    return sensor.station or "S1"
