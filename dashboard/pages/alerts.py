"""Alerts: what is open, what to do about it, and who has taken charge."""

from typing import Any, get_args

from common.inputs import validate
from common.text import N_, _, using
from dashboard.kit import Done, Form, Request, action, fields, form, live, page, pour_tab, region, ui
from monitor import Paging, alerts
from monitor.actors import Role
from monitor.alerts import Alert
from monitor.notify.announcing import KINDS
from thermal.pour import Pour

TONES: dict[str, ui.Tone] = {"breach": "bad", "warning": "warn", "forecast": "info", "fault": "unknown"}
_FILTERS = {
    None: N_("All"),
    "unacknowledged": N_("Not acknowledged"),
    "open": N_("Still open"),
    "ended": N_("Over"),
    "withdrawn": N_("Withdrawn"),
}


def alert_card(request: Request, alert: Alert, *, linked: bool = True) -> Any:
    with using(timezone=alert.timezone):
        current = alert.end is None and alert.withdrawn_at is None
        if alert.withdrawn_at:
            when = _("Withdrawn on {time}: new readings or settings do not bear it out", time=alert.withdrawn_at)
        elif alert.end is None:
            when = _("Since {start}, {span}", start=alert.start, span=ui.ago(alert.start))
        else:
            when = _("From {start} to {end}", start=alert.start, end=alert.end)
        return ui.card(
            None,
            ui.row(
                ui.badge(TONES[alert.kind], _(KINDS[alert.kind])),
                not current and not alert.withdrawn_at and ui.badge("plain", _("Over")),
                ui.muted(when),
            ),
            ui.box("alert-title", ui.link(alert.title, alert.link) if linked else alert.title),
            (alert.detail or alert.clause) and ui.box("", alert.detail, alert.clause and ui.muted(alert.clause.cite())),
            current and alert.advice and ui.notice(TONES[alert.kind], alert.advice),
            _response(request, alert),
            tone=TONES[alert.kind] if current else None,
        )


def alert_line(alert: Alert) -> Any:
    with using(timezone=alert.timezone):
        kind = ui.badge(TONES[alert.kind], _(KINDS[alert.kind]))
        return ui.box("alert-line", kind, ui.link(alert.title, ui.url("alerts", alert.id)))


def _response(request: Request, alert: Alert) -> ui.Content:
    if alert.acknowledged_at is not None:
        said = _("Acknowledged by {name} on {time}", name=alert.acknowledged_by, time=alert.acknowledged_at)
        return ui.box("acknowledged", ui.muted("✔ ", said), alert.note and ui.text(alert.note))
    if alert.withdrawn_at or (alert.end is not None and alert.kind != "breach"):
        return None
    if not request.can(Role.INSPECTOR):
        return ui.muted(_("Not acknowledged"))
    note = fields.text("note", _("What is being done"), wide=True, maxLength=4000)
    return form("alert.acknowledge", note, submit=_("Acknowledge"), given={"alert": alert.id})


@region("alerts.list")
def alert_list(request: Request, path: str, pour: str | None, state: Any, offset: int) -> ui.Content:
    found = alerts.listed(
        request.connection, validate(Paging, {"limit": 30, "offset": offset}), pour=pour, state=_state(state)
    )
    if not found.items:
        return ui.empty(_("No alerts here."))
    cards = ui.box("grid wide", [alert_card(request, alert) for alert in found.items])
    return [cards, ui.pager(found, path, {"state": state} if state else {})]


def _state(asked: Any) -> Any:
    return asked if asked in get_args(alerts.State) else None


def _filtered(request: Request, path: str, pour: str | None) -> ui.Content:
    state = _state(request.query.get("state"))
    chips = [(_(words), f"{path}?state={key}" if key else path, key == state) for key, words in _FILTERS.items()]
    listed = live(request, "alerts.list", 3, path=path, pour=pour, state=state, offset=request.whole("offset"))
    return [ui.tabs(chips, "chips"), listed]


@page("/alerts", N_("Alerts"), "alerts", menu=0)
def all_alerts(request: Request) -> ui.Content:
    return [ui.heading(_("Alerts")), _filtered(request, "/alerts", None)]


@pour_tab("alerts", N_("Alerts"), 10)
def pour_alerts(request: Request, pour: Pour) -> ui.Content:
    return _filtered(request, ui.url("pours", pour.id, "alerts"), pour.id)


@region("alerts.one")
def one_alert(request: Request, alert_id: int) -> ui.Content:
    return alert_card(request, alerts.get(request.connection, alert_id))


@page("/alerts/<int:alert_id>", N_("Alerts"), "alerts")
def alert_page(request: Request, alert_id: int) -> ui.Content:
    """Where a notification's link leads."""
    alert = alerts.get(request.connection, alert_id)
    return [
        ui.heading(_("Alert {number}", number=alert.id), ui.link(_("Show details"), alert.link, "button")),
        live(request, "alerts.one", 3, alert_id=alert.id),
    ]


@action("alert.acknowledge", Role.INSPECTOR)
def acknowledge(request: Request, posted: Form) -> Done:
    said = validate(alerts.Acknowledgement, {"note": posted.text("note")})
    alerts.acknowledge(request.connection, request.actor, posted.whole("alert"), said)
    return Done(_("Acknowledged"))
