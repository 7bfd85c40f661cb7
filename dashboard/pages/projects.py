"""Projects."""

from typing import Any

from dash import html

from common.inputs import validate
from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, fields, form, page, ui
from monitor import ALL, projects
from monitor.actors import Role
from monitor.projects import Project
from standards import pack, pack_ids

_PARTIES = {"client": N_("Client"), "contractor": N_("Contractor"), "supervisor": N_("Supervising firm")}


def standards_field(chosen: list[str]) -> Any:
    """In the order chosen, since the first listed governs a tolerance."""
    names = [*chosen, *(name for name in pack_ids() if name not in chosen)]
    options = {
        name: [f"{name} ({_('draft')})" if pack(name).draft else name, html.Small(str(pack(name).title))]
        for name in names
    }
    return fields.many("standards", _("Standards"), options, chosen)


def project_form(project: Project | None, then: str = "") -> Any:
    values = project.model_dump() if project else {"standards": ["GB50496"]}
    return form(
        "project.change" if project else "project.create",
        project is None and fields.text("id", _("Project id"), hint=_("Short, without spaces"), required=True),
        fields.text("name", _("Name"), values.get("name")),
        fields.timezone("timezone", _("Time zone"), project.timezone if project else None),
        [fields.text(key, _(words), values.get(key)) for key, words in _PARTIES.items()],
        standards_field(list(values["standards"])),
        submit=_("Save") if project else _("Create the project"),
        given={"id": project.id} if project else {"then": then},
    )


@page("/settings/projects", N_("Projects"), "settings", menu=10, role=Role.SUPERVISOR)
def projects_page(request: Request) -> ui.Content:
    known = projects.listed(request.connection, ALL).items
    return [
        ui.heading(_("Projects")),
        bool(known)
        and ui.card(
            None, ui.box("", [ui.fold(f"{each.title} · {each.timezone}", project_form(each)) for each in known])
        ),
        ui.card(_("New project"), project_form(None)),
    ]


def _project(posted: Form) -> Project:
    texts = {name: posted.text(name) for name in ("id", "name", "timezone", *_PARTIES)}
    return validate(Project, texts | {"standards": posted.many("standards")})


@action("project.create", Role.SUPERVISOR)
def create(request: Request, posted: Form) -> Done:
    project = projects.create(request.connection, request.actor, _project(posted))
    return Done(_("Created"), go=ui.url("new", "pour", project=project.id) if posted.text("then") == "pour" else None)


@action("project.change", Role.SUPERVISOR)
def change(request: Request, posted: Form) -> Done:
    projects.change(request.connection, request.actor, posted.text("id"), _project(posted))
    return Done(_("Saved"))
