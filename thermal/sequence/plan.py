"""A plan as the command line, the API and the pages show it."""

import datetime as dt
from typing import Literal, Self

from common.text import Text
from standards import Clause, Finding, Status
from standards.findings import Record
from thermal.inputs import Grade
from thermal.sequence.clauses import Method
from thermal.sequence.geometry import Axis, Rect, mm
from thermal.sequence.inputs import BlockRole


class Box(Record):
    x0_m: float
    x1_m: float
    y0_m: float
    y1_m: float

    @classmethod
    def of(cls, rect: Rect, **more: object) -> Self:
        x0, x1, y0, y1 = (edge / 1000 for edge in rect)
        return cls(x0_m=x0, x1_m=x1, y0_m=y0, y1_m=y1, **more)

    @property
    def rect(self) -> Rect:
        return Rect(mm(self.x0_m), mm(self.x1_m), mm(self.y0_m), mm(self.y1_m))


class BlockPart(Box):
    """A rectangle of one thickness. Of a wall on the slab, a length of its line."""

    thickness_m: float
    height_m: float | None = None


class Block(Box):
    """One pour. The box is its extent, and ``parts`` its exact shape."""

    id: str
    element: Literal["raft", "slab", "wall"]
    stands_on: str | None = None
    thickness_m: float  # the greatest
    height_m: float | None = None
    volume_m3: float
    parts: list[BlockPart]
    role: BlockRole | None = None
    date: dt.date | None = None
    end_date: dt.date | None = None
    ready: dt.date | None = None
    pinned: bool = False
    cast: bool = False
    grade: Grade | None = None
    placing_temp_c: float | None = None

    @property
    def length_m(self) -> float:
        """The longer side."""
        return self.rect.longest / 1000


class Joint(Box):
    """Where two blocks meet. ``axis`` is the one that it lies across; a wall's foot has none."""

    blocks: tuple[str, str]  # the one at the lower coordinate first, or the slab under a wall
    axis: Axis | None

    @property
    def position_m(self) -> float:
        return self.x0_m if self.axis == "x" else self.y0_m


class AllowableLength(Record):
    """JGJ/T 492 B.0.1 for one section. A length of None is not limited by its formula."""

    element: str
    thickness_m: float
    depth_m: float  # H
    basis: Literal["model", "given", "assumed"]
    cooling_c: float
    modulus_mpa: float
    cx_n_mm3: float
    relaxation: float
    allowable_stress_mpa: float
    ultimate_strain: float
    by_stress_m: float | None
    by_strain_m: float | None
    planned_m: float | None = None
    note: Text

    @property
    def least_m(self) -> float:
        return min((each for each in (self.by_stress_m, self.by_strain_m) if each is not None), default=float("inf"))


class Advice(Record):
    key: str
    text: Text
    clause: Clause


class Obstacle(Record):
    """One of a set of constraints that cannot all hold."""

    kind: str
    blocks: list[str] = []
    text: Text


class Move(Record):
    block: str
    before: dt.date
    after: dt.date


class Timing(Record):
    """``days`` run from the first pour's day to the last pour's last. No plan can finish before ``bound``."""

    first: dt.date
    finish: dt.date
    days: int
    bound: dt.date | None = None  # None for the engineer's own dates
    gap_days: int | None = None
    proven: bool = False


class Plan(Record):
    id: str
    name: str = ""
    method: Method
    verdict: Literal["ok", "breach", "incomplete", "impossible"]
    timing: Timing | None = None
    blocks: list[Block] = []
    joints: list[Joint] = []
    findings: list[Finding] = []
    lengths: list[AllowableLength] = []
    warnings: list[Text] = []
    advice: list[Advice] = []
    conflicts: list[Obstacle] = []
    moves: list[Move] = []
    fewest_moves_proven: bool | None = None

    @property
    def by_id(self) -> dict[str, Block]:
        return {block.id: block for block in self.blocks}

    @property
    def failed(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.status is not Status.WITHIN]

    def neighbours(self) -> dict[str, list[str]]:
        found: dict[str, dict[str, None]] = {block.id: {} for block in self.blocks}
        for a, b in (joint.blocks for joint in self.joints):
            found[a][b] = found[b][a] = None
        return {name: list(others) for name, others in found.items()}

    def summary(self) -> Text:
        timing = self.timing
        if timing is None:
            return Text("No plan exists: these cannot all hold.")
        span = Text(
            "{count} blocks, from {first} to {finish}: the last ends {days} days after the first.",
            count=len(self.blocks),
            first=timing.first,
            finish=timing.finish,
            days=timing.days,
        )
        if timing.bound is None:
            proof = Text("The dates are the engineer's own.")
        elif timing.proven:
            proof = Text("No earlier finish is possible (proven).")
        else:
            proof = Text(
                "Not proven the earliest: no plan can finish before {bound}, {days} days sooner.",
                bound=timing.bound,
                days=timing.gap_days,
            )
        return Text("{span} {proof}", span=span, proof=proof)

    def standing(self) -> Text:
        if not self.failed:
            return Text("Every check holds.")
        return Text("Checks that fail or cannot be made: {count}.", count=len(self.failed))
