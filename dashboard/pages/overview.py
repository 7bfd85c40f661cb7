"""The site overview: every pour, the worst first."""

from collections import Counter
from datetime import UTC, datetime
from typing import Any

from dash import dcc

from common.inputs import validate
from common.text import N_, _, local_time, using
from dashboard.kit import Request, live, page, region, ui
from dashboard.pages.alerts import TONES, alert_card
from monitor import ALL, Page, Paging, alerts, page_of, projects, system
from monitor.actors import Role
from monitor.notify import channels
from monitor.temperature import status
from monitor.temperature.status import STATES, Headline, Overview
from standards import Status
from thermal.limits import RULES

STATE_BADGES: dict[str, tuple[ui.Tone, str]] = {
    "breach": ("bad", N_("Breach")),
    "warning": ("warn", N_("Warning")),
    "unknown": ("unknown", N_("Unknown")),
    "ok": ("good", N_("Within limits")),
    "planned": ("plain", N_("Planned")),
    "ended": ("plain", N_("Ended")),
}
CARDS = 24
_HEADLINES = {"peak": N_("Hottest"), "core_surface": N_("Core to surface"), "cooling_rate": N_("Cooling rate")}


def state_badge(state: str) -> Any:
    tone, words = STATE_BADGES[state]
    return ui.badge(tone, _(words))


def rule_tone(judged: Status, near: bool) -> ui.Tone:
    return "bad" if judged is Status.BEYOND else "unknown" if judged is Status.UNKNOWN else "warn" if near else "good"


def _figure(rule: str, headline: Headline) -> Any:
    degrees = RULES[rule].degrees
    tone = rule_tone(headline.status, headline.near)
    flagged = tone in ("bad", "warn")
    value = "—" if headline.value is None else f"{round(degrees(headline.value).number, 1) + 0:.1f}"
    limit = "" if headline.limit is None else f" / {round(degrees(headline.limit).number, 1):g}"
    warming = rule == "cooling_rate" and (headline.value or 0) < 0
    if warming:
        value, limit = "↗", ""
    return ui.box(
        f"figure {tone if flagged else ''}",
        ui.box("label", _(_HEADLINES[rule])),
        ui.box("value", flagged and f"{ui.SIGNS[tone]} ", value, ui.box("limit", limit)),
        ui.box("label", _("Still warming") if warming else degrees(0).unit),
    )


def last_reading(each: Overview) -> str:
    if each.last_reading_at is None:
        return _("no readings yet")
    return _("last reading {span}", span=ui.ago(each.last_reading_at))


def _cause(request: Request, each: Overview) -> ui.Content:
    """The worst open alert, where no figure on the card accounts for the pour's state."""
    flagged = {rule_tone(headline.status, headline.near) for headline in each.rules.values()}
    if each.state not in ("breach", "warning") or STATE_BADGES[each.state][0] in flagged:
        return None
    worst = alerts.listed(request.connection, Paging(limit=1), pour=each.pour.id, state="open").items
    return [ui.notice(TONES[alert.kind], str(alert.title).removeprefix(_title(each)).lstrip(":： ")) for alert in worst]


def _title(each: Overview) -> str:
    return each.pour.name or each.pour.id


def _card(request: Request, each: Overview) -> Any:
    about = each.pour
    with using(timezone=about.timezone):
        ahead = about.planned or about.placed_at > datetime.now(UTC)
        placing = (
            _("planned for {time}", time=about.placed_at) if ahead else _("Placed {span}", span=ui.ago(about.placed_at))
        )
        cause = _cause(request, each)
    figures = [_figure(rule, each.rules[rule]) for rule in _HEADLINES if rule in each.rules]
    remarks = [
        each.stale and ui.badge("unknown", _("Out of date")),
        each.probes_out > 0
        and ui.badge("unknown", _("{count} of {total} probes out", count=each.probes_out, total=each.probes)),
        not cause and bool(each.open_alerts.get("forecast")) and ui.badge("info", _("Forecast alert")),
        not each.probes and ui.badge("unknown", _("No sensors yet")),
    ]
    card = ui.card(
        _title(each),
        each.last_reading_at and ui.box("figures", figures),
        cause,
        any(remark is not False for remark in remarks) and ui.row(remarks),
        ui.muted(f"{placing} · {last_reading(each)}"),
        aside=state_badge(each.state),
        tone=STATE_BADGES[each.state][0],
    )
    return dcc.Link(card, href=ui.url("pours", about.id), className="pour-card")


def _resting(found: list[Overview]) -> Any:
    rows = []
    for each in found:
        with using(timezone=each.pour.timezone):
            name = ui.link(_title(each), ui.url("pours", each.pour.id))
            rows.append(
                [name, state_badge(each.state), local_time(each.pour.placed_at), ui.quantity(each.peak_c, "°C")]
            )
    return ui.card(
        _("Planned and ended"),
        ui.table([_("Pour"), _("State"), _("Placing"), _("Peak temperature")], rows, cards=False),
    )


@region("overview")
def overview(request: Request, project: str | None, offset: int) -> ui.Content:
    found = status.overviews(request.connection, project)
    if not found:
        start = request.can(Role.SUPERVISOR) and ui.link(_("New pour"), "/new/pour", "button primary")
        return ui.card(
            None, ui.empty(_("No pours yet. Describe a pour and its probes, then point a gateway at it."), start)
        )
    counts = Counter(each.state for each in found)
    shown: Page[Overview] = page_of(found, validate(Paging, {"limit": CARDS, "offset": offset}))
    resting = [each for each in shown.items if each.state in ("planned", "ended")]
    troubles = alerts.listed(request.connection, ALL, source=system.SOURCE, state="open").items
    return [
        [alert_card(request, alert) for alert in troubles],
        ui.row([ui.badge(STATE_BADGES[s][0], f"{_(STATE_BADGES[s][1])} {counts[s]}") for s in STATES if counts[s]]),
        ui.grid([_card(request, each) for each in shown.items if each not in resting]),
        bool(resting) and _resting(resting),
        ui.pager(shown, "/", {"project": project} if project else {}),
    ]


@page("/", N_("Pours"), "pours", menu=0)
def site(request: Request) -> ui.Content:
    known, chosen = projects.listed(request.connection, ALL).items, request.query.get("project")
    chips = [
        (_("All"), "/", chosen is None),
        *((each.title, ui.url(project=each.id), each.id == chosen) for each in known),
    ]
    unheard = request.can(Role.ADMIN) and not request.site.demo and not channels.listed(request.connection)
    return [
        ui.heading(_("Pours"), request.can(Role.SUPERVISOR) and ui.link(_("New pour"), "/new/pour", "button")),
        unheard
        and ui.notice(
            "warn", _("Alerts reach no phone yet."), " ", ui.link(_("Add a channel"), "/settings/notifications")
        ),
        len(known) > 1 and ui.tabs(chips, "chips"),
        live(request, "overview", 3, project=chosen, offset=request.whole("offset")),
    ]
