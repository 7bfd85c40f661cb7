"""Describing a slab to be planned: by a form, or by its file."""

from datetime import datetime, timedelta
from typing import Any, NamedTuple, get_args
from zoneinfo import ZoneInfo

from common.errors import InputError
from common.inputs import parse_toml, validate
from common.text import N_, Text, _, locale
from dashboard.kit import Done, Form, Request, action, fields, form, page, ui
from dashboard.pages import _placement_drawing as drawing
from dashboard.pages import _placement_fields as kit
from dashboard.pages._placement_fields import Data, Field
from dashboard.pages.placement import framed
from dashboard.pages.pour import ELEMENTS
from monitor import ALL, projects
from monitor.actors import Role
from monitor.placement import plans, standing
from monitor.placement.standing import StoredPlan
from thermal.inputs import Grade
from thermal.sequence.inputs import SlabFile
from thermal.sequence.scheduling import WEEKDAY_NAMES

_GRADE = kit.choice({"": "—"} | {grade: grade for grade in get_args(Grade)})
_ELEMENT = kit.choice({name: ELEMENTS[name] for name in ("raft", "slab", "wall")})
_METHOD = kit.choice({"skip": N_("Skip method"), "progressive": N_("Progressive method")})
_ADVANCE = kit.choice({"": N_("The long way"), "+x": "+x", "-x": "−x", "+y": "+y", "-y": "−y"})
_CURING = kit.choice({"ordinary": N_("Ordinary"), "good": N_("Good, with slow cooling"), "poor": N_("Poor")})
_SUPPORT = kit.choice(
    {
        "": "—",
        "soft_clay": N_("Soft clay"),
        "sandy_clay": N_("Sandy clay"),
        "hard_clay": N_("Hard clay"),
        "weathered_rock": N_("Weathered rock"),
        "plain_concrete": N_("Plain concrete"),
        "reinforced_concrete": N_("Reinforced concrete"),
    }
)
_SPANS = N_("Count × span, from the first column line")

_STRUCTURE = [
    Field("slab.name", N_("Name"), kit.TEXT),
    Field("slab.element", N_("Element"), _ELEMENT),
    Field("slab.thickness_m", N_("Thickness"), unit="m", required=True),
    Field("slab.spans_x_m", N_("Spans along x"), kit.NUMBERS, "m", _SPANS, "7.8 12×8.4 9", required=True),
    Field("slab.spans_y_m", N_("Spans along y"), kit.NUMBERS, "m", N_("A strip has one: its width"), "12×8.4"),
    Field("slab.height_m", N_("Height of the wall"), unit="m", hint=N_("Only for a wall, in place of spans along y")),
]
_MEANS = [
    Field("schedule.method", N_("Placement method"), _METHOD),
    Field("schedule.start", N_("First day"), kit.DAY),
    Field("schedule.pours_per_day", N_("Pours a day"), example="1"),
    Field("schedule.volume_per_day_m3", N_("Concrete a day"), unit="m³", hint=N_("No limit if empty")),
    Field("schedule.holidays", N_("Holidays"), kit.DAYS, example="2026-10-01..2026-10-07"),
    Field("schedule.working_days", N_("Working days"), kit.ticks(WEEKDAY_NAMES)),
]
_FOLDS = {
    N_("Outline and joint lines"): [
        Field(
            "slab.outline_m",
            N_("Corners, in order"),
            kit.CORNERS,
            "m",
            N_("The whole grid if empty"),
            "0 0; 84 0; 84 42; 42 42; …",
        ),
        Field("slab.max_block_m", N_("Longest side"), unit="m", hint=N_("Over 40 m needs appendix B"), example="40"),
        Field("slab.joints_x_m", N_("Joints at x"), kit.NUMBERS, "m", N_("Found if empty")),
        Field("slab.joints_y_m", N_("Joints at y"), kit.NUMBERS, "m", N_("Found if empty")),
    ],
    N_("More on the schedule"): [
        Field("schedule.gap_days", N_("Days between neighbours"), example="7"),
        Field("schedule.start_time", N_("Pours begin at"), kit.HOUR),
        Field("schedule.finish_by", N_("Finish by"), kit.DAY),
        Field("schedule.advance", N_("Direction of the progressive method"), _ADVANCE),
    ],
    N_("Concrete and low-temperature closing"): [
        Field("concrete.grade", N_("Grade"), _GRADE),
        Field("concrete.placing_temp_c", N_("Placing temperature"), kit.DEGREES),
        Field("schedule.low_temperature_closing", N_("Low-temperature closing"), kit.FLAG),
        Field("concrete.closing_grade", N_("Grade of closing blocks"), _GRADE),
        Field("concrete.closing_temp_c", N_("Temperature of closing blocks"), kit.DEGREES),
    ],
    N_("Mix and base, for the allowable length"): [
        Field("mix.cement_kg", N_("Cement"), unit="kg/m³"),
        Field("mix.fly_ash_kg", N_("Fly ash"), unit="kg/m³"),
        Field("mix.slag_kg", N_("Slag"), unit="kg/m³"),
        Field("mix.heat_3d_kj_kg", N_("Cement's heat at 3 days"), unit="kJ/kg"),
        Field("mix.heat_7d_kj_kg", N_("Cement's heat at 7 days"), unit="kJ/kg"),
        Field("weather.air_c", N_("Mean air temperature"), kit.DEGREES),
        Field("restraint.support", N_("What it is cast on"), _SUPPORT),
        Field("length.curing", N_("Materials and curing"), _CURING),
        Field("length.cooling_c", N_("Combined fall of temperature"), kit.FALL, hint=N_("In place of a mix")),
    ],
}
_FIELDS = [*_STRUCTURE, *_MEANS, *(field for group in _FOLDS.values() for field in group)]


class Rows(NamedTuple):
    title: str
    hint: str
    columns: list[Field]
    spare: int = 4


_NAME = Field("name", N_("Name"), kit.TEXT)
_THICKNESS = Field("thickness_m", N_("Thickness"), unit="m")
_SIDES = [
    Field("x0_m", N_("From x"), unit="m"),
    Field("x1_m", N_("To x"), unit="m"),
    Field("y0_m", N_("From y"), unit="m"),
    Field("y1_m", N_("To y"), unit="m"),
]
_EDGE = N_("A side left empty lies at the slab's edge.")
_ROWS = {
    "openings": Rows(
        N_("Openings and cut-outs"),
        N_("A side left empty lies at the slab's edge, so “from x” and “from y” alone make an L."),
        [*_SIDES, _NAME],
    ),
    "zones": Rows(
        N_("Zones that are thicker or ready later"),
        _EDGE,
        [*_SIDES, _THICKNESS, Field("ready", N_("Ready on"), kit.DAY), _NAME],
    ),
    "no_joint": Rows(N_("Zones that joints avoid"), _EDGE, [*_SIDES, _NAME]),
    "walls": Rows(
        N_("Walls on the slab"),
        N_("A wall without corners follows the outline."),
        [
            Field("height_m", N_("Height of the wall"), unit="m"),
            _THICKNESS,
            Field("points_m", N_("Corners, in order"), kit.CORNERS, "m"),
            _NAME,
        ],
        2,
    ),
    "dates": Rows(
        N_("Ready and pinned dates"),
        N_("Blocks are named as the plan view shows them."),
        [
            Field("block", N_("Block no."), kit.TEXT),
            Field("ready", N_("Ready on"), kit.DAY),
            Field("pinned", N_("Pinned to"), kit.DAY),
        ],
    ),
    "blocks": Rows(
        N_("Your own blocks"),
        N_("With every date given, they are only checked. More rows appear each time you save."),
        [*_SIDES, Field("date", N_("Date"), kit.DAY), Field("id", N_("Block no."), kit.TEXT)],
        9,
    ),
}


def _as_shown(file: SlabFile) -> Data:
    """The form has one grade for mix and concrete, and one table for ready and pinned dates."""
    data = file.model_dump(mode="json", exclude_unset=True)
    data.setdefault("concrete", {})["grade"] = file.grade
    ready, pinned = file.schedule.ready, file.schedule.pinned
    data["dates"] = [{"block": name, "ready": ready.get(name), "pinned": pinned.get(name)} for name in ready | pinned]
    return data


def _as_typed(posted: Form, data: Data) -> SlabFile:
    data = {key: value for key, value in data.items() if value is not None}
    kit.read(_FIELDS, posted, data)
    data |= {name: kit.read_rows(name, rows.columns, posted, data.get(name, [])) for name, rows in _ROWS.items()}
    dates = data.pop("dates")
    if any("block" not in row for row in dates):
        raise InputError(Text("Name the block for each ready or pinned date."))
    data["schedule"] |= {key: {row["block"]: row[key] for row in dates if row.get(key)} for key in ("ready", "pinned")}
    data["mix"].pop("grade", None)
    data["slab"] |= {"id": posted.text("id"), "project": posted.text("project") or None}
    return validate(SlabFile, {key: value for key, value in data.items() if value})


def _form(request: Request, name: str, data: Data, first: ui.Content, given: dict[str, object]) -> Any:
    known = {each.id: each.title for each in projects.listed(request.connection, ALL).items}
    project = bool(known) and fields.choice("project", _("Project"), known | {"": "—"}, _project_of(data))
    tables = [
        ui.fold(
            _(rows.title),
            ui.muted(_(rows.hint)),
            kit.draw_rows(key, rows.columns, data.get(key, []), rows.spare),
            opened=bool(data.get(key)),
        )
        for key, rows in _ROWS.items()
    ]
    folds = [ui.fold(_(title), kit.draw(group, data)) for title, group in _FOLDS.items()]
    return form(
        name,
        first,
        project,
        kit.draw(_STRUCTURE, data),
        fields.group(_("Pour schedule"), kit.draw(_MEANS, data)),
        ui.box("", tables[:4], folds[0], folds[1], tables[4], folds[2:], tables[5]),
        submit=_("Make the plan"),
        given=given,
        preview="placement.outline",
    )


def _project_of(data: Data) -> str | None:
    """A new plan starts in the newest project, and a draft in its own or in none."""
    return data["slab"].get("project") or "" if "slab" in data else None


def _upload(given: dict[str, object]) -> Any:
    chosen = fields.file("file", _("Slab file (TOML)"), accept=".toml", required=True)
    return ui.card(
        None,
        ui.fold(
            _("Or from a slab file"), form("placement.upload", chosen, submit=_("Make the plan"), given=given, kind="")
        ),
    )


@page("/new/plan", N_("New placement plan"), "planning", role=Role.SUPERVISOR)
def new_plan(request: Request) -> ui.Content:
    tomorrow = datetime.now(ZoneInfo(locale().timezone)).date() + timedelta(1)
    name = fields.text("id", _("Plan id"), hint=_("Each pour's id begins with it"), required=True, maxLength=30)
    described = _form(request, "placement.create", {"schedule": {"start": tomorrow}}, name, {})
    return [ui.heading(_("New placement plan")), ui.card(None, described), _upload({})]


def _taken_over(stored: StoredPlan, data: Data) -> Data:
    """The planner's blocks and dates as the engineer's own, to be altered."""
    keys = {"id", "x0_m", "x1_m", "y0_m", "y1_m", "date"}
    blocks = [block.model_dump(mode="json", include=keys) for block in stored.result.blocks if not block.stands_on]
    return data | {"blocks": blocks, "slab": data["slab"] | {"joints_x_m": None, "joints_y_m": None}}


@page("/plans/<plan>/edit", N_("Change the draft"), "planning", role=Role.SUPERVISOR)
def edit_plan(request: Request, plan: str) -> ui.Content:
    stored = standing.get(request.connection, plan)
    if stored.adopted_at:
        return framed(
            request, stored, "", ui.notice("info", _("The plan has been adopted; replan it to change its dates."))
        )
    data, own = _as_shown(stored.definition), "own" in request.query
    given: dict[str, object] = {"id": plan, "revision": stored.revision, "own": own or None}
    offer = bool(stored.result.blocks) and not (own or stored.definition.blocks)
    take_over = ui.link(_("Alter these blocks and dates by hand"), ui.url("plans", plan, "edit", own=1), "button")
    described = _form(request, "placement.change", _taken_over(stored, data) if own else data, None, given)
    return framed(request, stored, "edit", offer and ui.row(take_over), ui.card(None, described), _upload(given))


@action("placement.outline", Role.SUPERVISOR)
def show_outline(request: Request, posted: Form) -> Done:
    """The slab as typed so far. Mistakes wait until the form is sent."""
    data: Data = {"schedule": {"start": "2000-01-01"}}
    try:
        kit.read([*_STRUCTURE, *_FOLDS["Outline and joint lines"]], posted, data)
        data["slab"]["id"] = "preview"
        for name in ("openings", "zones", "no_joint", "walls"):
            data[name] = kit.read_rows(name, _ROWS[name].columns, posted, [])
        data["zones"] = [zone | {"ready": None} for zone in data["zones"] if "thickness_m" in zone]
        return Done(show=drawing.outline(validate(SlabFile, data)))
    except InputError:
        return Done(show=[])


@action("placement.create", Role.SUPERVISOR)
def create(request: Request, posted: Form) -> Done:
    return _made(plans.create(request.connection, request.actor, _as_typed(posted, {})))


@action("placement.change", Role.SUPERVISOR)
def change(request: Request, posted: Form) -> Done:
    stored = standing.get(request.connection, posted.text("id"))
    data = _as_shown(stored.definition)
    if (posted.text("project") or None) != stored.definition.slab.project:
        data["slab"].pop("timezone", None)
    file = _as_typed(posted, data)
    return _made(plans.change(request.connection, request.actor, stored.id, file, posted.whole("revision")))


@action("placement.upload", Role.SUPERVISOR)
def upload(request: Request, posted: Form) -> Done:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    file = parse_toml(SlabFile, files[0].content, files[0].name)
    if "id" in posted:
        return _made(plans.change(request.connection, request.actor, posted.text("id"), file, posted.whole("revision")))
    return _made(plans.create(request.connection, request.actor, file))


def _made(stored: StoredPlan) -> Done:
    return Done(go=ui.url("plans", stored.id))
