"""The tab on which a pour is watched: open alerts, each rule against its limit, charts, and what may come off."""

from typing import Any

from common.text import N_, _
from dashboard.kit import Request, live, live_chart, pour_tab, region, ui
from dashboard.pages.alerts import alert_card, alert_line
from dashboard.pages.overview import rule_tone
from dashboard.pages.pour_probes import probe_table
from monitor import Paging, alerts, pours
from monitor.temperature import status
from monitor.temperature.release import Release, release
from monitor.temperature.status import Standing
from standards import Status
from thermal.limits import RULES, limits_for, show
from thermal.pour import Pour
from thermal.watch.report import REASONS
from thermal.watch.standing import RuleStanding

_SPANS = {0: N_("Whole pour"), 72: N_("3 days"), 24: N_("24 h"), 6: N_("6 h")}
_WORDS: dict[ui.Tone, str] = {
    "bad": N_("Beyond"),
    "warn": N_("Near the limit"),
    "unknown": N_("Unknown"),
    "good": N_("Within"),
}
_TONES = list(_WORDS)
_REMOVAL = {
    Status.WITHIN: ("good", N_("May come off")),
    Status.BEYOND: ("warn", N_("Not yet")),
    Status.UNKNOWN: ("unknown", N_("Cannot tell")),
}


def _tone(rule: RuleStanding) -> ui.Tone:
    return "good" if rule.reason == "too_early" or not rule.limited else rule_tone(rule.status, rule.near)


def _station_tone(standing: Standing, station: str) -> ui.Tone:
    return min((_tone(rule) for rule in standing.rules if rule.station == station), key=_TONES.index, default="unknown")


def _tile(pour: Pour, rule: RuleStanding) -> Any:
    limit = limits_for(pour).get(rule.rule)
    title = _("Hottest") if rule.rule == "peak" else _(RULES[rule.rule].title)
    value: object = "—" if rule.value is None or rule.reason else RULES[rule.rule].degrees(rule.value)
    if rule.rule == "cooling_rate" and not rule.reason and (rule.value or 0) < 0:
        value = _("Still warming")
    why = rule.reason and ui.box("", _(REASONS[rule.reason]))
    if limit is None:
        return ui.tile(title, value, _("No limit applies"), why)
    tone = rule_tone(rule.status, rule.near)
    verdict = ui.box(f"verdict {tone}", f"{ui.SIGNS[tone]} {_(_WORDS[tone])}")
    return ui.tile(
        title, value, verdict, ui.box("", show(rule.rule, limit)), why or ui.box("", limit.clause.cite()), tone=tone
    )


@region("pour.alerts")
def open_alerts(request: Request, pour_id: str) -> ui.Content:
    """The worst two in full and a few more as lines, so that the figures stay near the top of a phone."""
    found = alerts.listed(request.connection, Paging(limit=20), pour=pour_id, state="open")
    come_true = {("forecast", each.rule, each.subject) for each in found.items if each.kind == "breach"}
    shown = [each for each in found.items if (each.kind, each.rule, each.subject) not in come_true][:5]
    cards, lines = shown[:2], [alert_line(alert) for alert in shown[2:]]
    more = found.total > len(shown) and ui.link(
        _("All {count} open alerts", count=found.total), ui.url("pours", pour_id, "alerts", state="open")
    )
    return [
        bool(cards) and ui.columns([alert_card(request, alert, linked=False) for alert in cards]),
        ui.card(None, lines, more) if lines else more,
    ]


@region("pour.figures")
def rule_tiles(request: Request, pour_id: str, station: str, hours: int) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    standing = status.standing(request.connection, pour)
    if standing.last_s is None and not standing.stale:
        connect = ui.link(_("Connect a gateway"), ui.url("pours", pour.id, "connect"))
        return ui.notice("unknown", _("No readings yet, so nothing is judged."), " ", connect)
    chips = [
        (f"{ui.SIGNS[_station_tone(standing, name)]} {name}", _address(pour, name, hours), name == station)
        for name in pour.stations
    ]
    rules = sorted((r for r in standing.rules if r.station in (station, None)), key=lambda r: list(RULES).index(r.rule))
    return [len(chips) > 1 and ui.tabs(chips, "chips"), ui.tiles([_tile(pour, rule) for rule in rules])]


def _removal(title: str, found: Release) -> Any:
    tone: Any
    tone, words = _REMOVAL[found.status]
    reminder = found.what == "forms" and ui.muted(_("Strength for striking is shown by site-cured specimens."))
    return ui.card(title, ui.findings(found.findings, conditions=True), reminder, aside=ui.badge(tone, _(words)))


@region("pour.removal")
def removal(request: Request, pour_id: str) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    return ui.columns(
        _removal(_("May the cover come off?"), release(request.connection, pour, "cover")),
        _removal(_("May the forms be struck?"), release(request.connection, pour, "forms")),
    )


@region("pour.station_probes")
def station_probes(request: Request, pour_id: str, station: str) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    return probe_table(request, pour, pour.stations.get(station, []) + pour.air_sensors(station))


def _address(pour: Pour, station: str, hours: int, raw: bool = False) -> str:
    return ui.url("pours", pour.id, station=station, hours=hours or None, raw=1 if raw else None)


@pour_tab("watch", N_("Watch"), 0)
def watch(request: Request, pour: Pour) -> ui.Content:
    alerts_now = live(request, "pour.alerts", 2, pour_id=pour.id)
    if not pour.stations:
        add = ui.link(_("Add sensors"), ui.url("pours", pour.id, "probes"), "button primary")
        return [alerts_now, ui.card(None, ui.empty(_("This pour has no embedded sensors yet."), add))]
    standing = status.standing(request.connection, pour)
    station = request.query.get("station", "")
    if station not in pour.stations:
        station = min(pour.stations, key=lambda name: _TONES.index(_station_tone(standing, name)))
    hours, raw = request.whole("hours"), "raw" in request.query
    spans = [(_(words), _address(pour, station, each, raw), each == hours) for each, words in _SPANS.items()]
    shown = {"pour_id": pour.id, "station": station}
    return [
        alerts_now,
        live(request, "pour.figures", 2, **shown, hours=hours),
        ui.tabs([*spans, (_("Unscreened"), _address(pour, station, hours, not raw), raw)], "chips"),
        ui.box(
            "pairs",
            ui.card(_("Temperatures"), live_chart(request, "pour.temperatures", 4, **shown, hours=hours, raw=raw)),
            ui.card(
                _("Differentials"),
                live_chart(request, "pour.rules", 4, **shown, hours=hours, names=["core_surface", "surface_air"]),
            ),
            ui.card(
                _("Cooling rate"), live_chart(request, "pour.rules", 15, **shown, hours=hours, names=["cooling_rate"])
            ),
            ui.card(_("Profile through the depth"), live_chart(request, "pour.profile", 8, **shown)),
        ),
        live(request, "pour.removal", 15, pour_id=pour.id),
        ui.card(_("Probes"), live(request, "pour.station_probes", 4, **shown)),
    ]
