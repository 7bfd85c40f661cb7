"""What is done to a tendon from threading to sealing, as it is logged."""

from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, model_validator

from common.inputs import Input, KeyProblem, Moment, Note
from common.text import N_, Text
from qa.prestress.calibration import Day
from qa.prestress.tendon import ConcreteModulusMpa, ForceKn, LockOff, StrengthMpa

State = Literal["planned", "threaded", "stressing", "stressed", "grouted", "sealed"]
TrialKind = Literal["friction", "grout_mix", "mock_up"]
Label = Annotated[str, Field(min_length=1, max_length=200)]

STATES: dict[State, str] = {
    "planned": N_("not yet threaded"),
    "threaded": N_("threaded"),
    "stressing": N_("being stressed"),
    "stressed": N_("stressed"),
    "grouted": N_("grouted"),
    "sealed": N_("sealed"),
}
TRIALS: dict[TrialKind, str] = {
    "friction": N_("Friction test"),
    "grout_mix": N_("Grout mix trial"),
    "mock_up": N_("Full-scale grouting trial"),
}


class Trial(Input):
    """The designer's decision on a trial (NPP 12.4.5). It covers all of a project's tendons."""

    kind: TrialKind
    time: Moment
    approved: bool
    decided_by: Label
    report: Label


class Logged(Input):
    time: Moment
    note: Note = ""


L = TypeVar("L", bound=Logged)


class Threading(Logged):
    kind: Literal["threading"] = "threading"
    batches: list[Label] = Field(min_length=1, max_length=200, description="Of the strand in this duct")


class ConcreteTest(Logged):
    kind: Literal["concrete"] = "concrete"
    cast_on: Day = Field(description="Of the youngest concrete along the tendon")
    strength_mpa: StrengthMpa
    modulus_mpa: ConcreteModulusMpa | None = None

    @model_validator(mode="after")
    def _cast_first(self) -> Self:
        if self.cast_on > self.time.date():
            raise KeyProblem(Text("lies after the test"), "cast_on")
        return self


class AnchorCheck(Logged, LockOff):
    kind: Literal["lock_off"] = "lock_off"


class Protection(Logged):
    """Measures against rust that allow later grouting (NPP 12.4.26)."""

    kind: Literal["protection"] = "protection"
    method: Label


class LeakTest(Logged):
    kind: Literal["leak_test"] = "leak_test"
    passed: bool


class Grouting(Logged):
    """``time`` is when pumping began."""

    kind: Literal["grouting"] = "grouting"
    duration_min: Annotated[float, Field(gt=0, le=1440)]
    pressure_mpa: Annotated[float, Field(gt=0, le=10)] = Field(description="The highest")
    volume_l: Annotated[float, Field(gt=0, le=100_000)]
    liner_sound: bool | None = Field(
        default=None, description="The steel liner showed nothing unusual, or there is none"
    )


class Sealing(Logged):
    kind: Literal["sealing"] = "sealing"
    protrusion_mm: Annotated[float, Field(ge=0, le=5000)]
    method: Literal["concrete", "cap"]
    environment: Literal["I", "II", "III"] | None = None
    cover_mm: Annotated[float, Field(ge=0, le=2000)] | None = None
    rust_proofed: bool | None = None


class LoadCell(Logged):
    """The force at end A of a monitored tendon."""

    kind: Literal["load_cell"] = "load_cell"
    force_kn: ForceKn


Entry = Annotated[
    Threading | ConcreteTest | AnchorCheck | Protection | LeakTest | Grouting | Sealing | LoadCell,
    Field(discriminator="kind"),
]


@dataclass(frozen=True)
class Works:
    """A tendon's log, in the order in which it was written, and when it was stressed."""

    entries: list[Entry] = field(default_factory=list)
    stressing_began: datetime | None = None
    stressed_at: datetime | None = None

    def last(self, kind: type[L], by: datetime | None = None) -> L | None:
        """The entry that stands: the one written last, of those dated up to ``by``."""
        found = [each for each in self.entries if isinstance(each, kind) and (by is None or each.time <= by)]
        return found[-1] if found else None

    def time_of(self, kind: type[Logged]) -> datetime | None:
        entry = self.last(kind)
        return entry.time if entry else None

    def follows_stressing(self, entry: Logged) -> bool:
        """To the minute, as times are typed."""
        began = self.stressing_began
        return began is not None and entry.time >= began.replace(second=0, microsecond=0)

    @property
    def lock_off(self) -> LockOff:
        """Later checks fill in and correct earlier ones. Those of an earlier, withdrawn stressing do not count."""
        seen: dict = {}
        for each in self.entries:
            if isinstance(each, AnchorCheck) and self.follows_stressing(each):
                seen |= each.model_dump(include=set(LockOff.model_fields), exclude_none=True)
        return LockOff(**seen)

    @property
    def state(self) -> State:
        reached: list[tuple[State, object]] = [
            ("sealed", self.last(Sealing)),
            ("grouted", self.last(Grouting)),
            ("stressed", self.stressed_at),
            ("stressing", self.stressing_began),
            ("threaded", self.last(Threading)),
        ]
        return next((state for state, done in reached if done), "planned")

    def out_of_turn(self) -> Text | None:
        """What is impossible about the order of these works, if anything."""
        steps = [
            (Text("threading"), self.time_of(Threading)),
            (Text("stressing"), self.stressed_at or self.stressing_began),
            (Text("grouting"), self.time_of(Grouting)),
            (Text("sealing"), self.time_of(Sealing)),
        ]
        for (first, before), (second, after) in pairwise(steps):
            if after and (before is None or before > after):
                return Text(
                    "{second} cannot come before {first}; log that first, or check the times",
                    first=first,
                    second=second,
                )
        if self.last(Grouting) and self.stressed_at is None:
            return Text("The tendon has not been stressed")
        return None
