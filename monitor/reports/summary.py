"""The daily summary: how the pours stand, and what the last 24 hours brought. It reads only what evaluation stored."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from common.text import N_, _, local_time, locale, using
from monitor import ALL, Connection, alerts, pours, projects
from monitor.alerts import Alert
from monitor.notify.announcing import KINDS
from monitor.reports.document import Block, Cell, Document, Heading, Marked, Signer, Table, Tone, shown
from monitor.temperature import history, status
from monitor.temperature.status import Overview
from standards import Status
from thermal.limits import RULES
from thermal.pour import PourSection

DAY = timedelta(days=1)
AHEAD = timedelta(days=2)
MOST_LINES = 15
"""Of each list in the message. The PDF has them all."""

_RULES = ("peak", "core_surface", "cooling_rate")
_STATES: dict[str, tuple[str, Tone]] = {
    "breach": (N_("Breach"), "bad"),
    "warning": (N_("Warning"), "warn"),
    "unknown": (N_("Unknown"), "unknown"),
    "ok": (N_("Within limits"), "good"),
}


class PourDay(NamedTuple):
    overview: Overview
    worst: list[Cell]
    """Of each of ``_RULES``, over the stations."""

    @property
    def name(self) -> str:
        return self.overview.pour.name or self.overview.pour.id

    @property
    def state(self) -> Marked:
        words, tone = _STATES[self.overview.state]
        return Marked(_(words), tone)

    def line(self) -> str:
        return _(
            "{pour}: {state}. Worst in 24 h: hottest {peak}, core to surface {core_surface}, cooling {cooling_rate}",
            pour=self.name,
            state=shown(self.state),
            **dict(zip(_RULES, map(shown, self.worst), strict=True)),
        )


@dataclass(frozen=True)
class Summary:
    project_id: str | None
    place: str
    now: datetime
    pours: list[PourDay]
    coming: list[PourSection]
    open_alerts: list[Alert]
    ended_breaches: list[Alert]

    @property
    def status(self) -> Status:
        states = {each.overview.state for each in self.pours} | {each.kind for each in self.open_alerts}
        if "breach" in states or self.ended_breaches:
            return Status.BEYOND
        return Status.WITHIN if states == {"ok"} else Status.UNKNOWN

    def headline(self) -> str:
        return _(
            "Pours watched: {pours}, of which within limits now: {within}. Open alerts: {open}. "
            "Breaches that ended in the last 24 h: {ended}.",
            pours=len(self.pours),
            within=sum(each.overview.state == "ok" for each in self.pours),
            open=len(self.open_alerts),
            ended=len(self.ended_breaches),
        )

    def message(self) -> str:
        lists = {
            _("Pours"): [each.line() for each in self.pours],
            _("Open alerts"): [_line(each) for each in self.open_alerts],
            _("Breaches that ended in the last 24 h"): [_line(each) for each in self.ended_breaches],
            _("Pours that are due"): [f"{each.name or each.id}, {local_time(each.placed_at)}" for each in self.coming],
        }
        parts = [self.headline()]
        for title, lines in lists.items():
            more = [_("and {count} more", count=len(lines) - MOST_LINES)] * (len(lines) > MOST_LINES)
            parts += ["\n- ".join([title, *lines[:MOST_LINES], *more])] * bool(lines)
        return "\n\n".join(parts)

    def document(self) -> Document:
        rows: list[list[Cell]] = [
            [
                each.name,
                each.state,
                *each.worst,
                Marked(
                    f"{each.overview.probes_out} / {each.overview.probes}",
                    "warn" if each.overview.probes_out else "plain",
                ),
                each.overview.last_reading_at,
            ]
            for each in self.pours
        ]
        heads = [
            _("Pour"),
            _("State now"),
            *(_(RULES[rule].title) for rule in _RULES),
            _("Probes out"),
            _("Last reading"),
        ]
        coming: list[list[Cell]] = [[each.name or each.id, each.placed_at] for each in self.coming]
        blocks: list[Block] = [
            Heading(_("Worst values of the last 24 h")),
            Table(heads, rows, none=_("No pour is being watched.")),
        ]
        blocks += [Heading(_("Open alerts")), _alerts(self.open_alerts)]
        blocks += [Heading(_("Breaches that ended in the last 24 h")), _alerts(self.ended_breaches)]
        blocks += [Heading(_("Pours that are due")), Table([_("Pour"), _("Planned for")], coming)]
        return Document(
            title=_("Daily summary"),
            subject=self.place,
            name=f"{self.project_id or 'site'}-summary-{self.now.astimezone(ZoneInfo(locale().timezone)).date()}",
            timezone=locale().timezone,
            standards=[standard for each in self.pours for standard in each.overview.pour.standards],
            period=(self.now - DAY, self.now),
            status=self.status,
            verdict=self.headline(),
            blocks=blocks,
            signers=[Signer("checked_by")],
            clauses=[each.clause for each in self.open_alerts + self.ended_breaches if each.clause],
            project_id=self.project_id,
        )


def gather(connection: Connection, project_id: str | None, now: datetime) -> Summary:
    """Of one project, or of the whole site."""
    overviews = status.overviews(connection, project_id)
    ended = alerts.listed(connection, ALL, project=project_id, kind="breach", state="ended").items
    return Summary(
        project_id=project_id,
        place=projects.get(connection, project_id).title if project_id else _("The whole site"),
        now=now,
        pours=[_pour_day(connection, each, now) for each in overviews if each.state in _STATES],
        coming=[each.pour for each in overviews if each.state == "planned" and each.pour.placed_at < now + AHEAD],
        open_alerts=[a for a in alerts.listed(connection, ALL, project=project_id, state="open").items if not a.quiet],
        ended_breaches=[each for each in ended if each.end and each.end > now - DAY],
    )


def of_project(connection: Connection, project_id: str) -> Document:
    with using(timezone=projects.get(connection, project_id).timezone):
        return gather(connection, project_id, datetime.now(UTC)).document()


def _pour_day(connection: Connection, overview: Overview, now: datetime) -> PourDay:
    pour, since_s = pours.get(connection, overview.pour.id), (now - DAY).timestamp()
    lines = [history.station_lines(connection, pour, station, since_s, now.timestamp()) for station in pour.stations]
    worst: list[Cell] = []
    for rule in _RULES:
        values = [value for each in lines for time_s, value in each.get(rule, []) if time_s >= since_s]
        worst.append(RULES[rule].degrees(max(values)) if values else None)
    return PourDay(overview, worst)


def _line(alert: Alert) -> str:
    words = _("{kind}: {title}", kind=_(KINDS[alert.kind]), title=alert.title)
    return words if alert.acknowledged_at else _("{what} ({by})", what=words, by=_("not acknowledged"))


def _alerts(listed: list[Alert]) -> Table:
    rows: list[list[Cell]] = [
        [
            Marked(_(KINDS[each.kind]), "bad" if each.kind == "breach" else "warn"),
            "\n".join(str(words) for words in (each.title, each.detail) if words),
            each.start,
            each.end,
            "\n".join(filter(None, [each.acknowledged_by, each.note])) or Marked(_("not acknowledged"), "warn"),
        ]
        for each in listed
    ]
    return Table([_("Kind"), _("Alert"), _("From"), _("Until"), _("Response")], rows)
