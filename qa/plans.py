"""A pour's quality plan: its hold, witness and report points (NPP 13.1.2)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from common.inputs import Identifier, Input, KeyProblem
from common.text import N_, Text
from standards import Clause

Gate = Literal["placing", "striking", "stressing"]
PointKind = Literal["hold", "witness", "report"]

GATES: dict[Gate, str] = {"placing": N_("placing"), "striking": N_("striking"), "stressing": N_("stressing")}
POINT_KINDS: dict[PointKind, str] = {
    "hold": N_("Hold point"),
    "witness": N_("Witness point"),
    "report": N_("Report point"),
}
PLAN_CLAUSE = Clause(standard="NPP", number="13.1.2")
HOLD_CLAUSE = Clause(standard="NPP", number="13.1.3")


class Point(Input):
    id: Identifier
    title: Annotated[str, Field(min_length=1, max_length=200)]
    kind: PointKind = "hold"
    before: Gate
    lot: Identifier | None = Field(default=None, description="The lot that clears it; else it is signed on its own")


class QualityPlan(Input):
    points: list[Point] = Field(max_length=200)

    @model_validator(mode="after")
    def _told_apart(self) -> Self:
        ids = [point.id for point in self.points]
        for index, name in enumerate(ids):
            if name in ids[:index]:
                raise KeyProblem(Text("“{name}” is used twice", name=name), "points", index, "id")
        return self
