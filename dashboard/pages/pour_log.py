"""The site log: events, and readings from a hand thermometer."""

from typing import Any

from dash import html

from common.inputs import validate
from common.text import N_, Degrees, _
from dashboard.kit import Done, Form, Request, action, fields, form, pour_tab, ui
from monitor import pours, readings
from monitor.actors import Role
from monitor.pours import EVENTS, LoggedEvent
from monitor.temperature.release import temperature_findings
from standards import Status
from thermal.pour import Event, Pour
from thermal.release import Removal

_REMOVALS: dict[str, Removal] = {"cover_off": "cover", "forms_struck": "forms"}


def _row(logged: LoggedEvent) -> list[Any]:
    event = logged.event
    what = " ".join(ui.nodes([_(EVENTS[event.kind]), None if event.temp_c is None else Degrees(event.temp_c)]))
    if logged.withdrawn_by is None:
        return [what, event.time, event.by, event.note or None]
    why = _("Withdrawn by {name}: {reason}", name=logged.withdrawn_by, reason=logged.withdrawn_reason)
    return [html.S(what), event.time, event.by, why]


def _event_form(request: Request, pour: Pour) -> Any:
    kinds = {
        kind: _(words) for kind, words in EVENTS.items() if kind != "monitoring_ended" or request.can(Role.SUPERVISOR)
    }
    return form(
        "pour.event",
        fields.radio("kind", None, kinds, "placing" if pour.pour.planned else "note"),
        fields.time("time", _("When")),
        fields.temperature("temp_c", _("Fresh concrete"), hint=_("Only when placing or measuring a load")),
        fields.text("note", _("Note"), wide=True, maxLength=4000),
        submit=_("Log it"),
        given={"pour": pour.id},
        preview="pour.event_preview",
    )


def _hand_form(pour: Pour) -> Any:
    boxes = [fields.temperature(f"value:{sensor.id}", sensor.id) for sensor in pour.sensors if not sensor.excluded]
    return form(
        "pour.by_hand", boxes, fields.time("time", _("When")), submit=_("Save the readings"), given={"pour": pour.id}
    )


def _withdrawal(pour: Pour, logged: list[LoggedEvent]) -> ui.Content:
    standing = {
        each.id: " ".join(ui.nodes([each.event.time, _(EVENTS[each.event.kind])]))
        for each in logged
        if not each.withdrawn_by
    }
    withdraw = form(
        "pour.withdraw_event",
        fields.choice("event", _("Event"), standing),
        fields.text("reason", _("Reason"), required=True),
        submit=_("Withdraw"),
        given={"pour": pour.id},
        kind="danger",
    )
    return bool(standing) and ui.fold(_("Withdraw an entry made by mistake"), withdraw)


@pour_tab("log", N_("Site log"), 20)
def log_tab(request: Request, pour: Pour) -> ui.Content:
    logged = pours.events(request.connection, pour.id)[::-1]
    table = ui.table(
        [_("Event"), _("When"), _("By"), _("Note")], map(_row, logged), none=_("Nothing has been logged yet.")
    )
    writing = request.can(Role.INSPECTOR) and ui.columns(
        ui.card(_("Log an event"), _event_form(request, pour)),
        bool(pour.sensors) and ui.card(_("Readings by hand"), _hand_form(pour)),
    )
    return [writing, ui.card(_("Events"), table, request.can(Role.SUPERVISOR) and _withdrawal(pour, logged))]


@action("pour.event_preview", Role.INSPECTOR)
def warn_before_logging(request: Request, posted: Form) -> Done:
    """What was done is always recorded; this only says first what stands against it."""
    kind = posted.text("kind")
    if kind == "monitoring_ended":
        return Done(show=ui.notice("warn", _("Readings after this time are stored, but raise no alert.")))
    if kind not in _REMOVALS:
        return Done(show=[])
    found = temperature_findings(
        request.connection, pours.get(request.connection, posted.text("pour")), _REMOVALS[kind]
    )
    against = [finding for finding in found if finding.status is not Status.WITHIN]
    return Done(
        show=against
        and [ui.notice("warn", _("These conditions are not met now:")), ui.findings(against, conditions=True)]
    )


@action("pour.event", Role.INSPECTOR)
def log_event(request: Request, posted: Form) -> Done:
    kind = posted.text("kind")
    described = {"kind": kind, "time": posted.time_or_now("time"), "note": posted.text("note")}
    event = validate(Event, described | {"temp_c": posted.temperature("temp_c")})
    pours.log_event(request.connection, request.actor, posted.text("pour"), event)
    return Done(_("Logged"))


@action("pour.withdraw_event", Role.SUPERVISOR)
def withdraw_event(request: Request, posted: Form) -> Done:
    pours.withdraw_event(
        request.connection, request.actor, posted.text("pour"), posted.whole("event"), posted.text("reason")
    )
    return Done(_("Withdrawn"))


@action("pour.by_hand", Role.INSPECTOR)
def enter_readings(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    typed = {sensor.id: posted.temperature(f"value:{sensor.id}") for sensor in pour.sensors}
    values_c = {sensor: value for sensor, value in typed.items() if value is not None}
    receipt = readings.enter(request.connection, request.actor, pour.id, posted.time_or_now("time"), values_c)
    return Done(_("{count} readings saved", count=receipt.stored))
