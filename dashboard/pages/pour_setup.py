"""Describing a pour: a new one from a form or a file, and changes to an existing one."""

from datetime import UTC
from typing import Any

from common.errors import InputError
from common.inputs import parse_toml, validate
from common.text import N_, Text, _, using
from dashboard.kit import Done, Form, Request, action, button, fields, form, page, pour_tab, ui
from dashboard.pages.pour import ELEMENTS
from dashboard.pages.projects import project_form, standards_field
from monitor import ALL, Paging, pours, projects, system
from monitor.actors import Role
from monitor.projects import Project
from thermal.layout import string_of_probes
from thermal.limits import RULES, bounds_for, show
from thermal.pour import Pour, PourSection, Sensor

_LIMITS: dict[str, tuple[str, Any]] = {
    "core_surface_c": (N_("Core to surface"), "difference"),
    "surface_air_c": (N_("Surface to air"), "difference"),
    "peak_c": (N_("Peak temperature"), "level"),
    "rise_c": (N_("Temperature rise"), "difference"),
    "cooling_rate_c_per_day": (N_("Cooling rate"), "rate"),
    "placing_min_c": (N_("Lowest placing temperature"), "level"),
    "placing_max_c": (N_("Highest placing temperature"), "level"),
    "winter_minimum_c": (N_("Winter minimum"), "level"),
}
_MARGINS: dict[str, tuple[str, Any]] = {
    "warn_c": (N_("Warn this far inside a limit"), "difference"),
    "warn_c_per_day": (N_("Warn this far inside the cooling limit"), "rate"),
    "clear_c": (N_("End an alert this far inside"), "difference"),
    "clear_c_per_day": (N_("End a cooling alert this far inside"), "rate"),
}


def _about_fields(about: dict[str, Any]) -> list[Any]:
    return [
        fields.text("name", _("Name"), about.get("name")),
        fields.choice(
            "element", _("Element"), {key: _(words) for key, words in ELEMENTS.items()}, about.get("element")
        ),
        fields.number("thickness_m", _("Thickness"), about.get("thickness_m"), unit="m", required=True),
        fields.number("length_m", _("Length"), about.get("length_m"), unit="m"),
        fields.number("width_m", _("Width, or a wall's height"), about.get("width_m"), unit="m"),
        fields.time("placed_at", _("Placing begins"), about.get("placed_at")),
        fields.temperature("placing_temp_c", _("Placing temperature"), about.get("placing_temp_c")),
        fields.flag("planned", _("Not yet placed"), about.get("planned", False)),
        fields.flag("winter", _("Winter pour"), about.get("winter", False)),
        standards_field(about["standards"]),
    ]


def _about(posted: Form) -> dict[str, Any]:
    return {
        **{name: posted.text(name) for name in ("name", "element")},
        **{name: posted.number(name) for name in ("thickness_m", "length_m", "width_m")},
        **{name: posted.flag(name) for name in ("planned", "winter")},
        "placed_at": posted.time_or_now("placed_at"),
        "placing_temp_c": posted.temperature("placing_temp_c"),
        "standards": posted.many("standards"),
    }


def _degree_fields(table: dict[str, tuple[str, Any]], values: dict[str, Any]) -> list[Any]:
    return [fields.temperature(key, _(words), values.get(key), kind=kind) for key, (words, kind) in table.items()]


def _degrees(table: dict[str, tuple[str, Any]], posted: Form) -> dict[str, float]:
    typed = {key: posted.temperature(key, kind) for key, (_words, kind) in table.items()}
    return {key: value for key, value in typed.items() if value is not None}


def _limits_fold(values: dict[str, Any]) -> Any:
    hint = ui.muted(_("A value here replaces what the standards say. Leave the others empty."))
    return ui.fold(_("The designer's limits"), hint, ui.box("fields", _degree_fields(_LIMITS, values)))


def _new_form(project: Project) -> Any:
    with using(timezone=project.timezone):
        return form(
            "pour.create",
            fields.text("id", _("Pour id"), hint=_("Goes into the MQTT topic, so it cannot change"), required=True),
            _about_fields({"standards": project.standards}),
            fields.group(
                _("Sensors"),
                fields.number("stations", _("Stations"), 1, required=True),
                fields.number(
                    "count", _("Probes through the depth"), 3, hint=_("You can change them later"), required=True
                ),
            ),
            _limits_fold({}),
            submit=_("Create the pour"),
            given={"project": project.id},
        )


@page("/new/pour", N_("New pour"), "pours", role=Role.SUPERVISOR)
def new_pour(request: Request) -> ui.Content:
    known = projects.listed(request.connection, ALL).items
    if not known:
        first = ui.card(
            _("First, the project"),
            ui.muted(_("A pour belongs to a project, which sets its time zone.")),
            project_form(None, then="pour"),
        )
        return [ui.heading(_("New pour")), first]
    project = next((each for each in known if each.id == request.query.get("project")), known[0])
    chips = [(each.title, ui.url("new", "pour", project=each.id), each is project) for each in known]
    upload = form(
        "pour.upload",
        fields.file("file", _("Pour file (TOML)"), accept=".toml", required=True),
        submit=_("Create the pour"),
        given={"project": project.id},
        kind="",
    )
    return [
        ui.heading(_("New pour")),
        ui.tabs([*chips, (_("New project"), "/settings/projects", False)], "chips"),
        ui.card(None, _new_form(project)),
        ui.card(None, ui.fold(_("Or from a pour file"), upload)),
    ]


@action("pour.create", Role.SUPERVISOR)
def create(request: Request, posted: Form) -> Done:
    about = validate(PourSection, _about(posted) | {"id": posted.text("id"), "project": posted.text("project")})
    stations = posted.whole("stations")
    if not 0 <= stations <= 40:
        raise InputError(Text("A pour takes 0 to 40 stations here; add more afterwards"))
    sensors = [
        sensor
        for number in range(1, stations + 1)
        for sensor in string_of_probes(about, f"S{number}", posted.whole("count"), prefixed=stations > 1)
    ]
    described = {
        "pour": about,
        "sensors": [*sensors, Sensor(id="air", role="air")],
        "limits": _degrees(_LIMITS, posted),
    }
    return _created(request, validate(Pour, described))


@action("pour.upload", Role.SUPERVISOR)
def upload(request: Request, posted: Form) -> Done:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    pour = parse_toml(Pour, files[0].content, files[0].name)
    about = pour.pour.model_copy(update={"project": pour.pour.project or posted.text("project")})
    return _created(request, pour.model_copy(update={"pour": about}))


def _created(request: Request, pour: Pour) -> Done:
    pours.create(request.connection, request.actor, pour)
    return Done(_("Created"), go=ui.url("pours", pour.id, "connect"))


@pour_tab("setup", N_("Setup"), 80)
def setup(request: Request, pour: Pour) -> ui.Content:
    limits = [
        [_(RULES[rule].title), show(rule, limit), limit.clause.cite()]
        for (rule, _side), limit in bounds_for(pour).items()
    ]
    none = _("No temperature limit applies: list a standard that sets one, or give [limits]")
    changes = [
        [entry.what, entry.time, entry.actor]
        for entry in system.journal(request.connection, pour.id, Paging(limit=30)).items
    ]
    return [
        request.can(Role.SUPERVISOR) and ui.card(_("The pour"), _edit_form(request, pour)),
        ui.columns(
            ui.card(_("Limits in force"), ui.table([_("Rule"), _("Limit"), _("Clause")], limits, none=none)),
            ui.card(_("Changes"), ui.table([_("Change"), _("When"), _("By")], changes)),
        ),
        request.can(Role.SUPERVISOR)
        and ui.row(
            button(
                "pour.remove",
                _("Remove the pour"),
                confirm=_("Remove {name}?", name=pour.title),
                kind="danger",
                pour=pour.id,
            )
        ),
    ]


def _edit_form(request: Request, pour: Pour) -> Any:
    revision = pours.with_revision(request.connection, pour.id)[1]
    return form(
        "pour.change",
        _about_fields(pour.pour.model_dump()),
        _limits_fold(pour.limits.model_dump()),
        ui.fold(
            _("Margins for warnings and for ending alerts"),
            ui.box("fields", _degree_fields(_MARGINS, pour.margins.model_dump())),
        ),
        submit=_("Save and judge again"),
        given={"pour": pour.id, "revision": revision},
    )


@action("pour.change", Role.SUPERVISOR)
def change(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    about = pour.pour.model_dump() | _about(posted)
    # The field shows whole minutes; leaving it alone must not move the time.
    if about["placed_at"].astimezone(UTC) == pour.pour.placed_at.replace(second=0, microsecond=0):
        about["placed_at"] = pour.pour.placed_at
    tables = {"pour": about, "limits": _degrees(_LIMITS, posted), "margins": _degrees(_MARGINS, posted)}
    pours.replace(
        request.connection, request.actor, pour.id, validate(Pour, dict(pour) | tables), posted.whole("revision")
    )
    return Done(_("Saved"))


@action("pour.remove", Role.SUPERVISOR)
def remove(request: Request, posted: Form) -> Done:
    pours.remove(request.connection, request.actor, posted.text("pour"))
    return Done(_("Removed"), go="/")
