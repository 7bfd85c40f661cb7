"""A slab file: the structure, the site's means, and optionally the engineer's own blocks."""

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import accumulate, combinations, pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError, model_validator

from common.errors import InputError
from common.inputs import Identifier, Input, KeyProblem, Name, Timezone
from common.text import Text
from standards import StandardId
from thermal.inputs import Cover, Grade, Mix, Restraint, Weather
from thermal.pour import Limits, Pour, Sensor, Temperature
from thermal.sequence.clauses import Method
from thermal.sequence.geometry import Axis, Footprint, Part, Point, Rect, mm, sides

MOST_BLOCKS = 500
LONGEST_M = 2000
HORIZON_DAYS = 3650

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
BlockRole = Literal["open", "closing"]


def _written_as_date(value: Any) -> Any:
    """Pydantic would take 20260701 for seconds since 1970."""
    try:
        day = dt.date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        day = None
    if type(day) is not dt.date:
        raise InputError(Text("must be a date, as in 2026-07-01"))
    if not 1950 <= day.year <= 2180:
        raise InputError(Text("must lie between the years 1950 and 2180"))
    return day


def _short(name: str) -> str:
    if len(name) > 30:
        raise InputError(Text("takes at most {max_length} characters", max_length=30))
    return name


Day = Annotated[dt.date, BeforeValidator(_written_as_date)]
ShortId = Annotated[Identifier, AfterValidator(_short)]
"""A pour's id is its slab's and its block's together."""
Coordinate = Annotated[float, Field(ge=-LONGEST_M, le=LONGEST_M)]
Corner = Annotated[list[Coordinate], Field(min_length=2, max_length=2)]
Span = Annotated[float, Field(ge=0.3, le=200)]
Thickness = Annotated[float, Field(ge=0.11, le=20)]
Height = Annotated[float, Field(ge=0.1, le=40)]


def points_mm(corners: Sequence[Sequence[float]]) -> list[Point]:
    return [(mm(x), mm(y)) for x, y in corners]


def _follow_grid(points: Sequence[Point], key: str) -> None:
    for index, (a, b) in enumerate(pairwise(points)):
        if a[0] != b[0] and a[1] != b[1]:
            cause = Text("the side that starts here must run along x or y; step a slanting edge")
            raise KeyProblem(cause, key, index)


class Area(Input):
    """A rectangle, from the grid's first corner. A side that is left out lies at the edge of the slab."""

    x0_m: Coordinate | None = None
    x1_m: Coordinate | None = None
    y0_m: Coordinate | None = None
    y1_m: Coordinate | None = None
    name: Name = ""

    @model_validator(mode="after")
    def _has_area(self) -> Self:
        for key, low, high in (("x1_m", self.x0_m, self.x1_m), ("y1_m", self.y0_m, self.y1_m)):
            if low is not None and high is not None and mm(high) <= mm(low):
                raise KeyProblem(Text("must be more than {gt}", gt=f"{low:g}"), key)
        return self

    def rect(self, bounds: Rect) -> Rect:
        given = (self.x0_m, self.x1_m, self.y0_m, self.y1_m)
        return Rect(*(edge if value is None else mm(value) for value, edge in zip(given, bounds, strict=True)))


class Zone(Area):
    """An area of another thickness, or one that is not ready from the start."""

    thickness_m: Thickness | None = None
    ready: Day | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.thickness_m is None and self.ready is None:
            raise KeyProblem(Text("give this or “{other}”", other="ready"), "thickness_m")
        return self


class Wall(Input):
    """A wall that stands on the slab, and is cut where the slab is."""

    name: Name = ""
    points_m: list[Corner] | None = Field(
        default=None, min_length=2, max_length=100, description="The outline if not given"
    )
    height_m: Height
    thickness_m: Thickness

    @model_validator(mode="after")
    def _straight(self) -> Self:
        if self.points_m is not None:
            _follow_grid(points_mm(self.points_m), "points_m")
            if not sides(points_mm(self.points_m)):
                raise KeyProblem(Text("has no length"), "points_m")
        return self


class OwnBlock(Area):
    """A block as the engineer has drawn it: the concrete inside this rectangle."""

    id: ShortId | None = None
    date: Day | None = None
    end_date: Day | None = Field(default=None, description="From the volume and the daily supply if not given")
    role: BlockRole | None = None
    grade: Grade | None = None
    placing_temp_c: Temperature | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end_date and not self.date:
            raise KeyProblem(Text("is required"), "date")
        if self.end_date and self.date and not 0 <= (self.end_date - self.date).days <= 60:
            raise KeyProblem(Text("must lie within 60 days after “date”"), "end_date")
        return self


class SlabSection(Input):
    id: ShortId
    name: Annotated[str, Field(max_length=150)] = ""
    project: Identifier | None = None
    element: Literal["raft", "slab", "wall"] = Field(
        "raft", description="A `slab` is a floor; a `wall` is in elevation"
    )
    timezone: Timezone | None = None
    spans_x_m: list[Span] = Field(min_length=1, max_length=300)
    spans_y_m: list[Span] = Field(default=[], max_length=300)
    height_m: Height | None = Field(default=None, description="A wall's, in place of `spans_y_m`")
    thickness_m: Thickness
    outline_m: list[Corner] | None = Field(
        default=None, min_length=4, max_length=100, description="The grid if not given"
    )
    max_block_m: float = Field(default=40.0, ge=3, le=200)
    joints_x_m: list[Coordinate] | None = Field(default=None, max_length=200, description="Found if not given")
    joints_y_m: list[Coordinate] | None = Field(default=None, max_length=200)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        needed, idle = ("height_m", "spans_y_m") if self.element == "wall" else ("spans_y_m", "height_m")
        if not getattr(self, needed):
            raise KeyProblem(Text("is required"), needed)
        if getattr(self, idle):
            raise KeyProblem(
                Text("is not used for a {element}; give “{other}”", element=self.element, other=needed), idle
            )
        for key in ("spans_x_m", "spans_y_m"):
            if sum(getattr(self, key)) > LONGEST_M:
                raise KeyProblem(Text("adds up to more than {most} m", most=LONGEST_M), key)
        if self.outline_m:
            _check_outline(self.outline)
        self._check_joints("joints_x_m", self.joints_x_m, self.bounds.along("x"))
        self._check_joints("joints_y_m", self.joints_y_m, self.bounds.along("y"))
        return self

    @staticmethod
    def _check_joints(key: str, joints: list[float] | None, extent: tuple[int, int]) -> None:
        if joints and any(a >= b for a, b in pairwise([extent[0], *map(mm, joints), extent[1]])):
            cause = Text("must rise, and lie between {low:g} and {high:g} m", low=extent[0] / 1e3, high=extent[1] / 1e3)
            raise KeyProblem(cause, key)

    def grid(self, axis: Axis) -> list[int]:
        """The column lines, in mm."""
        spans = self.spans_x_m if axis == "x" else self.spans_y_m or [self.height_m or 0]
        return list(accumulate(map(mm, spans), initial=0))

    @property
    def outline(self) -> list[Point]:
        x, y = self.grid("x")[-1], self.grid("y")[-1]
        return points_mm(self.outline_m) if self.outline_m else [(0, 0), (x, 0), (x, y), (0, y)]

    @property
    def bounds(self) -> Rect:
        return Rect.around(Rect.between(point, point) for point in self.outline)


def _check_outline(points: list[Point]) -> None:
    ring = [*points, points[0]]
    _follow_grid(ring, "outline_m")
    edges = sides(ring)
    if len(edges) < 4:
        raise KeyProblem(Text("encloses no area"), "outline_m")
    for (i, a), (j, b) in combinations(enumerate(edges), 2):
        if a.adjoins(b) if j - i in (1, len(edges) - 1) else a.meet(b):
            raise KeyProblem(Text("crosses or touches itself"), "outline_m")


class Schedule(Input):
    method: Method = "skip"
    advance: Literal["+x", "-x", "+y", "-y"] | None = Field(
        default=None, description="Progressive: the long way if not given"
    )
    start: Day | None = Field(default=None, description="Required unless every block has its date")
    start_time: dt.time = Field(
        default=dt.time(8), description="The hour at which pours begin, in the site's time zone"
    )
    finish_by: Day | None = None
    gap_days: int = Field(default=7, ge=7, le=120)
    pours_per_day: int | None = Field(
        default=None, ge=1, le=100, description="1, but no limit on an engineer's own dates"
    )
    volume_per_day_m3: float | None = Field(default=None, ge=1, le=1e6)
    working_days: list[Weekday] = Field(default=list(WEEKDAYS), min_length=1, max_length=7)
    holidays: list[Day] = Field(default=[], max_length=1000)
    ready: dict[ShortId, Day] = Field(default={}, max_length=MOST_BLOCKS)
    pinned: dict[ShortId, Day] = Field(default={}, max_length=MOST_BLOCKS)
    low_temperature_closing: bool = False

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.advance and self.method != "progressive":
            raise KeyProblem(Text("needs method = “{method}”", method="progressive"), "advance")
        if self.low_temperature_closing and self.method != "skip":
            raise KeyProblem(Text("needs method = “{method}”", method="skip"), "low_temperature_closing")
        if self.start_time.tzinfo:
            raise KeyProblem(Text("is in the site's time zone, so it takes no offset"), "start_time")
        return self

    def works_on(self, day: dt.date) -> bool:
        return WEEKDAYS[day.weekday()] in self.working_days and day not in self.holidays


class Concrete(Input):
    """What the pours are to be. Closing blocks are as the others unless given."""

    grade: Grade | None = Field(default=None, description="The mix's if not given")
    placing_temp_c: Temperature | None = None
    closing_grade: Grade | None = None
    closing_temp_c: Temperature | None = None
    standards: list[StandardId] = Field(default=["GB50496", "JGJT492"], max_length=20)


class LengthInputs(Input):
    """Values for JGJ/T 492 appendix B. Each replaces the thermal model's."""

    curing: Literal["poor", "ordinary", "good"] = "ordinary"
    ultimate_strain: float | None = Field(default=None, ge=0.5e-4, le=2e-4, description="εp, in place of `curing`")
    cooling_c: float | None = Field(default=None, ge=0, le=200, description="T: hydration, air and shrinkage together")
    modulus_mpa: float | None = Field(default=None, ge=5000, le=80000)
    relaxation: float | None = Field(default=None, gt=0, le=1, description="H(t, τ)")
    allowable_stress_mpa: float | None = Field(default=None, ge=0.1, le=10, description="λ·ftk(t)/K")


class SlabFile(Input):
    slab: SlabSection
    openings: list[Area] = Field(default=[], max_length=60)
    zones: list[Zone] = Field(default=[], max_length=60)
    no_joint: list[Area] = Field(default=[], max_length=500)
    walls: list[Wall] = Field(default=[], max_length=50)
    blocks: list[OwnBlock] = Field(default=[], max_length=MOST_BLOCKS)
    schedule: Schedule = Field(default_factory=Schedule)
    concrete: Concrete = Field(default_factory=Concrete)
    length: LengthInputs = Field(default_factory=LengthInputs)
    mix: Mix | None = None
    cover: Cover | None = None
    weather: Weather | None = None
    restraint: Restraint | None = None
    limits: Limits = Field(default_factory=Limits, description="For each pour that the plan creates")
    sensors: list[Sensor] = Field(
        default=[], max_length=100, description="For each pour; three and the air if not given"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_areas()
        self._check_blocks()
        self._check_dates()
        self._check_pour()
        if self.walls and self.slab.element == "wall":
            raise KeyProblem(Text("only a raft or a slab carries walls"), "walls")
        if self.mix and self.mix.grade and self.concrete.grade not in (None, self.mix.grade):
            raise KeyProblem(Text("differs from the mix's grade, {grade}", grade=self.mix.grade), "concrete", "grade")
        return self

    def _check_areas(self) -> None:
        bounds = self.slab.bounds
        for key in ("openings", "zones", "no_joint", "blocks"):
            for index, area in enumerate(getattr(self, key)):
                if not area.rect(bounds).overlaps(bounds):
                    raise KeyProblem(Text("lies outside the slab"), key, index)
        if not self.footprint().thickness_m.any():
            raise KeyProblem(Text("leave no concrete"), "openings")

    def _check_blocks(self) -> None:
        if not self.blocks:
            return
        if self.slab.joints_x_m is not None or self.slab.joints_y_m is not None:
            raise KeyProblem(Text("give blocks or joints, not both"), "blocks")
        footprint, names = self.footprint(), self.own_ids()
        rects = [block.rect(footprint.bounds) for block in self.blocks]
        for index, rect in enumerate(rects):
            if names[index] in names[:index]:
                raise KeyProblem(Text("“{name}” is used twice", name=names[index]), "blocks", index, "id")
            if (count := len(footprint.pieces(rect))) != 1:
                cause = Text("holds {count} separate pieces of concrete, and needs exactly one", count=count)
                raise KeyProblem(cause, "blocks", index)
            for name, other in zip(names, rects[:index], strict=False):
                if rect.overlaps(other) and footprint.parts(rect.meet(other) or rect):
                    raise KeyProblem(Text("overlaps “{name}”", name=name), "blocks", index)

    def _check_dates(self) -> None:
        if self.schedule.start is None and not self.all_dated:
            raise KeyProblem(Text("is required"), "schedule", "start")
        start = self.start
        for day, location in self._dates():
            if abs((day - start).days) > HORIZON_DAYS:
                raise KeyProblem(Text("lies over ten years from the start"), *location)

    def _check_pour(self) -> None:
        """The sensors and limits must do for a pour of the slab's own thickness."""
        about = {"id": self.slab.id, "placed_at": dt.datetime(2000, 1, 1, tzinfo=dt.UTC)}
        try:
            Pour.model_validate(
                {"pour": about | {"thickness_m": self.slab.thickness_m}, "sensors": self.sensors, "limits": self.limits}
            )
        except ValidationError as error:
            raise error.errors()[0]["ctx"]["error"] from None

    def _dates(self) -> Iterator[tuple[dt.date, tuple[str | int, ...]]]:
        for key in ("ready", "pinned"):
            yield from ((day, ("schedule", key, name)) for name, day in getattr(self.schedule, key).items())
        yield from ((zone.ready, ("zones", i, "ready")) for i, zone in enumerate(self.zones) if zone.ready)
        yield from ((block.date, ("blocks", i, "date")) for i, block in enumerate(self.blocks) if block.date)

    def own_ids(self) -> list[str]:
        return [block.id or f"B{number}" for number, block in enumerate(self.blocks, 1)]

    @property
    def all_dated(self) -> bool:
        """The engineer has given every block and its date, so there is only checking to do."""
        return bool(self.blocks) and all(block.date for block in self.blocks)

    @property
    def start(self) -> dt.date:
        return self.schedule.start or min(block.date for block in self.blocks if block.date)

    @property
    def grade(self) -> Grade | None:
        return self.concrete.grade or (self.mix.grade if self.mix else None)

    @property
    def advance(self) -> tuple[Axis, int]:
        """The axis along which the progressive method moves, and +1 or −1."""
        box = self.slab.bounds
        way = self.schedule.advance or ("+x" if box.x1 - box.x0 == box.longest else "+y")
        return "x" if way[1] == "x" else "y", 1 if way[0] == "+" else -1

    def footprint(self) -> Footprint:
        bounds = self.slab.bounds
        zones = [Part(zone.rect(bounds), zone.thickness_m) for zone in self.zones if zone.thickness_m]
        holes = [opening.rect(bounds) for opening in self.openings]
        return Footprint.of(self.slab.outline, self.slab.thickness_m, zones, holes)

    def wall_lines(self) -> list[tuple[int, Rect]]:
        """Each straight length of wall, with the index of its entry."""
        ring = [*self.slab.outline, self.slab.outline[0]]
        paths = [points_mm(wall.points_m) if wall.points_m else ring for wall in self.walls]
        return [(index, line) for index, path in enumerate(paths) for line in sides(path)]
