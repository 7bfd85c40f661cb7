"""The list of tendons, the approved trials, and importing a schedule."""

from datetime import UTC, datetime

from common.errors import InputError
from common.inputs import validate
from common.text import N_, Text, _, using
from dashboard.kit import Done, Form, Request, action, fields, form, live, page, region, ui
from dashboard.pages._prestress import project_field
from dashboard.pages.records import state_badge
from monitor import ALL, Paging, page_of, projects
from monitor.actors import Role
from monitor.prestress import records, tendons
from monitor.prestress.records import Part, TendonOverview
from qa.prestress.works import STATES, TRIALS, State, Trial
from qa.workflow import State as Signed

PAGE_SIZE = 50
_LATEST_PART: dict[State, Part] = {"stressed": "stressing", "grouted": "grouting", "sealed": "sealing"}


def progress_badge(state: State) -> ui.Content:
    return ui.badge("info" if state == "stressing" else "plain", _(STATES[state]))


def _row(each: TendonOverview) -> list[ui.Content]:
    elongation = due = None
    if each.deviation_pct is not None and each.state != "stressing":
        tone: ui.Tone = "unknown" if each.elongation_ok is None else "good" if each.elongation_ok else "bad"
        elongation = ui.badge(tone, f"{each.deviation_pct:+.1f} %")
    if deadline := each.deadline:
        now = datetime.now(UTC)
        with using(timezone=each.timezone):
            due = ui.badge(
                "bad" if now > deadline.due else "warn" if now >= deadline.warn_from else "plain", deadline.due
            )
    # A record that needs attention is shown before the latest one.
    waiting: list[Signed] = [state for state in each.records.values() if state not in ("accepted", "unsigned")]
    signed = (
        state_badge((waiting or [each.records[_LATEST_PART[each.state]]])[0]) if each.state in _LATEST_PART else None
    )
    name = ui.link(each.id, ui.url("tendons", each.id))
    return [name, each.structure or None, progress_badge(each.state), elongation, due, signed]


@region("tendons.list")
def tendon_list(request: Request, offset: int) -> ui.Content:
    found = tendons.listed(request.connection)
    shown = page_of(found, validate(Paging, {"limit": PAGE_SIZE, "offset": offset}))
    pulling = [
        ui.link(_("Watch {tendon} being stressed", tendon=each.id), ui.url("tendons", each.id), "button primary")
        for each in found
        if each.works.state == "stressing"
    ]
    heads = [
        _("Tendon"),
        _("Structure"),
        _("State"),
        _("Elongation against theory"),
        _("Next step due"),
        _("Signed record"),
    ]
    rows = map(_row, records.overviews(request.connection, shown.items))
    table = ui.table(heads, rows, none=_("No tendon yet. A supervisor adds one, or imports a schedule."))
    return [bool(pulling) and ui.row(pulling), ui.card(None, table, ui.pager(shown, "/tendons"))]


def _trials(request: Request) -> ui.Content:
    named = {each.id: each.title for each in projects.listed(request.connection, ALL).items}
    rows = [
        [
            _(TRIALS[trial.kind]),
            ui.badge("good", _("Trial approved")) if trial.approved else ui.badge("bad", _("Trial not approved")),
            f"{trial.report}, {trial.decided_by}",
            trial.time,
            named.get(project or ""),
        ]
        for project in [*named, None]
        for trial in tendons.trials(request.connection, project)
    ]
    add = form(
        "prestress.trial",
        fields.choice("kind", _("Trial"), {kind: _(words) for kind, words in TRIALS.items()}),
        project_field(request),
        fields.text("report", _("Trial report"), required=True),
        fields.text("decided_by", _("Decided by (the designer)"), required=True),
        fields.time("time", _("When")),
        fields.radio("approved", None, {"yes": _("Trial approved"), "no": _("Trial not approved")}),
        submit=_("Save"),
    )
    return ui.card(
        _("Trials before stressing and grouting"),
        ui.table([_("Trial"), _("Result"), _("Trial report"), _("When"), _("Project")], rows),
        request.can(Role.SUPERVISOR) and ui.fold(_("Record the designer's decision"), add),
    )


@page("/tendons", N_("Tendons"), "prestress", menu=0)
def tendons_page(request: Request) -> ui.Content:
    manages = request.can(Role.SUPERVISOR)
    upload = form(
        "prestress.schedule",
        fields.file(
            "file",
            _("Tendon schedule (CSV or Excel)"),
            required=True,
            hint=_(
                "Columns: tendon, strands, strand area, modulus, fptk, jack force, friction, wobble, length, "
                "angle (°) or angle (rad). Each further segment takes a further row."
            ),
        ),
        project_field(request),
        submit=_("Import the schedule"),
    )
    return [
        ui.heading(_("Tendons"), manages and ui.link(_("Add a tendon"), "/new-tendon", "button")),
        live(request, "tendons.list", 5, offset=request.whole("offset")),
        _trials(request),
        manages and ui.card(None, upload),
    ]


@action("prestress.trial", Role.SUPERVISOR)
def log_trial(request: Request, posted: Form) -> Done:
    given = {name: posted.text(name) for name in ("kind", "report", "decided_by", "approved") if posted.text(name)}
    trial = validate(Trial, given | {"time": posted.time_or_now("time")})
    tendons.log_trial(request.connection, request.actor, posted.text("project") or None, trial)
    return Done(_("Saved"))


@action("prestress.schedule", Role.SUPERVISOR)
def import_schedule(request: Request, posted: Form) -> Done:
    if not (files := posted.files("file")):
        raise InputError(Text("Choose a file"))
    name, content = files[0]
    done = tendons.import_schedule(request.connection, request.actor, content, name, posted.text("project") or None)
    message = _("{new} tendons added; {old} were already there", new=len(done.created), old=len(done.unchanged))
    return Done(message, show=[ui.notice("info", note) for note in done.notes] or None)
