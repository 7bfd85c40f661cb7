"""What a report says, apart from how it is drawn. It is built and rendered in its reader's language and unit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from math import isfinite
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from common.text import N_, Degrees, Text, Words, _, local_time
from db.projects import Project
from db.reports import Signers
from standards import Clause, Known, Status
from standards.library import pack, pack_ids

Tone = Literal["plain", "good", "bad", "unknown", "warn"]
Post = Literal["prepared_by", "checked_by", "approved_by"]

NOTHING = "—"
TONES: dict[Status, Tone] = {Status.WITHIN: "good", Status.BEYOND: "bad", Status.UNKNOWN: "unknown"}
POSTS: dict[Post, str] = {
    "prepared_by": N_("Prepared by"),
    "checked_by": N_("Technical lead"),
    "approved_by": N_("Supervising engineer"),
}
_RESULTS = {Status.WITHIN: N_("Complies"), Status.BEYOND: N_("Does not comply"), Status.UNKNOWN: N_("Not established")}


class Figure(NamedTuple):
    """A number with fixed decimals. A workbook holds it as a number, and shows the unit through its format."""

    value: float
    decimals: int = 1
    unit: str = ""


Value = str | Text | Words | int | float | Figure | Degrees | datetime | date | Status | Clause | None


class Marked(NamedTuple):
    """A value that stands out. Bad ones are bold as well as red, since records are often printed in black."""

    value: Value
    tone: Tone


Cell = Value | Marked
Point = tuple[float, float]


@dataclass(frozen=True)
class Heading:
    words: str
    new_page: bool = False


@dataclass(frozen=True)
class Prose:
    words: Cell
    small: bool = False


@dataclass(frozen=True)
class Facts:
    """Names and values, two pairs to a row where they fit."""

    pairs: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Table:
    """A row of one cell spans the table, as a heading for the rows under it."""

    heads: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    none: str = ""
    """Said in place of a table with no rows."""
    data: bool = False
    """Figures that a reader may want to work on. A workbook gives them a sheet of their own."""


@dataclass(frozen=True)
class Line:
    name: str
    runs: Sequence[Sequence[Point]]
    """Nothing is drawn between one run and the next."""
    kind: Literal["value", "context", "limit"] = "value"
    belongs_to: str = ""
    """The name of the line whose colour it takes."""


@dataclass(frozen=True)
class Chart:
    title: str
    y_label: str
    lines: Sequence[Line]
    x_label: str = ""
    """Without one, x is seconds since 1970 and is shown as local time."""
    x_span: Point | None = None
    shaded: Sequence[Point] = ()
    """Spans of x."""


class Area(NamedTuple):
    rectangles: Sequence[tuple[float, float, float, float]]
    """x0, x1, y0, y1 in metres."""
    label: str
    shaded: bool = False


@dataclass(frozen=True)
class Layout:
    """Areas in plan, to scale."""

    title: str
    areas: Sequence[Area]


@dataclass(frozen=True)
class Photos:
    photos: Sequence[tuple[str, bytes]]
    """Caption and image file."""


Block = Heading | Prose | Facts | Table | Chart | Layout | Photos


@dataclass(frozen=True)
class Signer:
    """With ``signed_at``, a sign-off that Pourwatch holds. Without it, a place to sign by hand."""

    post: Post
    name: str = ""
    firm: str = ""
    signed_at: datetime | None = None
    remark: str = ""
    acting_as: str = ""
    """In place of the post's title, for a signature that is given in Pourwatch."""


@dataclass
class Document:
    title: str
    subject: str
    name: str
    """The record's number, which is also its file's name."""
    timezone: str
    standards: Sequence[str]
    period: tuple[date | None, date | None]
    status: Status
    verdict: Cell
    blocks: list[Block]
    signers: Sequence[Signer] = tuple(map(Signer, POSTS))
    clauses: Sequence[Clause] = ()
    """Those relied on beyond the ones in its tables."""
    project_id: str | None = None
    project: Project | None = None
    simulated: bool = False
    issued_by: str = ""
    issued_at: datetime = field(default_factory=lambda: datetime.now(UTC))

    def address(self, project: Project | None, names: Signers) -> None:
        """Name the project, its firms, and whoever is to sign by hand."""
        self.project = project = project or self.project
        firms = dict.fromkeys(POSTS, project.contractor) | {"approved_by": project.supervisor} if project else {}
        self.signers = [
            replace(each, name=each.name or getattr(names, each.post), firm=firms.get(each.post, ""))
            for each in self.signers
        ]

    def title_block(self) -> Facts:
        project = self.project or Project(id="none")
        firms = [(_("Client"), project.client), (_("Contractor"), project.contractor)]
        firms.append((_("Supervising firm"), project.supervisor))
        issued = _("{time} by {name}", time=self.issued_at, name=self.issued_by) if self.issued_by else self.issued_at
        return Facts(
            [
                (_("Project name"), self.project.title if self.project else self.project_id),
                (_("Part of the works"), self.subject),
                *(pair for pair in firms if pair[1]),
                (_("Record number"), self.name),
                (_("Issued"), issued),
                (_("Period"), self._period()),
                (_("Time zone"), self._zone()),
                (_("Standards applied"), "\n".join(self._standards()) or None),
            ]
        )

    def closing(self) -> list[Block]:
        """What the marks on the clauses mean, if any is marked."""
        known = {clause.known for clause in self.cited()}
        notes = [
            Known.SECONDARY in known
            and _("Secondary source: the figure was seen in a quotation of the standard, not in the standard itself."),
            Known.UNCONFIRMED in known and _("Unconfirmed: the figure has not been checked against any text."),
        ]
        said = [note for note in notes if note]
        return [Prose(" ".join([*said, _("Check such figures against your copy.")]), small=True)] if said else []

    def _period(self) -> str:
        start, end = (shown(each or self.period[0] or self.period[1]).replace(" ", "\u00a0") for each in self.period)
        return start if start == end else _("{low} to {high}", low=start, high=end)

    def _zone(self) -> str:
        times = [each for each in self.period if isinstance(each, datetime)] or [self.issued_at]
        offsets = dict.fromkeys(f"{each.astimezone(ZoneInfo(self.timezone)):%z}" for each in times)
        return f"{self.timezone} ({', '.join(f'UTC{each[:3]}:{each[3:5]}' for each in offsets)})"

    def cited(self) -> list[Clause]:
        cells = (cell for block in self.blocks if isinstance(block, Table) for row in block.rows for cell in row)
        return [*self.clauses, *(cell for cell in cells if isinstance(cell, Clause))]

    def _standards(self) -> Iterator[str]:
        cited = self.cited()
        for standard in dict.fromkeys([*self.standards, *(clause.standard for clause in cited)]):
            if standard not in pack_ids():
                continue
            about, known = pack(standard), {clause.known for clause in cited if clause.standard == standard}
            designation = about.designation.partition(" (")[0]
            marks = [_("draft")] * (about.draft and _("draft") not in str(about.title))
            marks += [_("number unconfirmed")] * ("unconfirmed" in about.designation)
            marks += [_("secondary source")] * (Known.SECONDARY in known)
            marks += [_("unconfirmed")] * (Known.UNCONFIRMED in known)
            name = f"{designation}  {about.title}"
            yield _("{name} [{marks}]", name=name, marks=marks) if marks else name


def bare(cell: Cell) -> Value:
    """A cell's value, with temperatures as figures in the reader's unit and a NaN as missing."""
    value = cell.value if isinstance(cell, Marked) else cell
    if isinstance(value, Degrees):
        value = Figure(value.number, 1, value.unit)
    number = value.value if isinstance(value, Figure) else value
    return None if isinstance(number, float) and not isfinite(number) else value


def tone_of(cell: Cell) -> Tone:
    return cell.tone if isinstance(cell, Marked) else TONES[cell] if isinstance(cell, Status) else "plain"


def shown(cell: Cell) -> str:
    match value := bare(cell):
        case None:
            return NOTHING
        case Status():
            return _(_RESULTS[value])
        case Clause():
            return str(value.cite())
        case Figure(number, decimals, unit):
            return f"{round(number, decimals) + 0:.{decimals}f}\u00a0{unit}".strip()
        case datetime():
            return local_time(value)
        case float():
            return f"{value:.10g}"
    return str(value)
