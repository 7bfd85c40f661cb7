"""The record itself: what was measured, what broke a limit and what was done, and what was not watched."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from common.text import N_, Text, _
from monitor.alerts import Alert
from monitor.pours import EVENTS, LoggedEvent
from monitor.reports import parts
from monitor.reports.document import Block, Cell, Document, Facts, Heading, Marked, Prose, Table
from monitor.reports.temperature.charts import charts, tables
from monitor.reports.temperature.period import History, Outcome, Period
from standards import Status
from thermal.limits import RULES, show
from thermal.pour import Event, Pour
from thermal.series import moment
from thermal.watch.report import FAULTS, Excursion, rule_name

_VERDICTS = {
    Status.WITHIN: N_("Every temperature limit held throughout the period."),
    Status.BEYOND: N_("A temperature limit was broken. Excursions in the period: {count}."),
    Status.UNKNOWN: N_("Incomplete: no excursion was found, but the readings do not show that every limit held."),
}
_RESPONSES = ("cover_on", "note")


def obstacle(pour: Pour) -> Text | None:
    return Text("Placing has not been logged, so there is no temperature record yet") if pour.pour.planned else None


def document(
    history: History, day: date | None = None, alerts: Sequence[Alert] = (), log: Sequence[LoggedEvent] = ()
) -> Document:
    """Of one local day, or else of the whole pour. ``alerts`` and ``log`` include the withdrawn ones."""
    pour, period = history.pour, Period(history, day)
    blocks: list[Block] = [Heading(_("The pour")), Facts([*parts.pour_facts(pour), *_headlines(period)])]
    blocks += [Heading(_("Worst values against the limits")), *_limits(period)]
    blocks += [Heading(_("Excursions and responses")), *_excursions(period, alerts)]
    blocks += [Heading(_("Excluded probes and data gaps")), *_gaps(period)]
    blocks += [Heading(_("Site log")), _log(period, log), Heading(_("Probes")), _probes(period)]
    for station in pour.stations:
        blocks += [Heading(_("Station {station}", station=station)), *charts(period, station), *tables(period, station)]
    method = _(
        "Charts and tables show the readings that passed screening, and excursions are shaded. A table gives a valid "
        "reading taken close to each time, or a dash where there is none. Worst values come from every reading."
    )
    whole = _("Temperature record (final)") if pour.ended_at else _("Temperature record (to date)")
    return Document(
        title=_("Daily temperature record") if day else whole,
        subject=pour.title,
        name=f"{pour.id}-temperature-{day}" if day else f"{pour.id}-temperature",
        timezone=pour.pour.timezone,
        standards=pour.pour.standards,
        period=(moment(period.span.start_s), moment(period.span.end_s)),
        status=period.status,
        verdict=_verdict(period),
        blocks=[*blocks, Prose(method, small=True)],
        project_id=pour.pour.project,
    )


def _verdict(period: Period) -> str:
    words = _(_VERDICTS[period.status], count=len(period.excursions))
    if period.status is Status.BEYOND and period.gaps:
        return _("{verdict} The readings also have gaps.", verdict=words)
    return words


def _worst_of(period: Period, rule: str) -> Cell:
    """Over all the stations."""
    known = [(each.worst, each.station) for each in period.outcomes if each.rule == rule and each.worst]
    if not known:
        return None
    (time_s, value), station = max(known, key=lambda each: each[0][1])
    return _("{value} at {station}, {time}", value=RULES[rule].degrees(value), station=station, time=moment(time_s))


def _headlines(period: Period) -> list[tuple[str, Cell]]:
    return [
        (_("Peak temperature"), _worst_of(period, "peak")),
        (_("Worst core to surface"), _worst_of(period, "core_surface")),
        (_("Readings in the period"), sum(period.counts.values())),
        (_("Monitoring ended"), period.pour.ended_at or _("Not logged")),
    ]


def _limits(period: Period) -> Iterator[Block]:
    def row(each: Outcome) -> list[Cell]:
        name = str(rule_name(each.rule, each.station))
        return [
            f"{name}\n{each.note}" if each.note else name,
            each.worst and RULES[each.rule].degrees(each.worst[1]),
            each.worst and moment(each.worst[0]),
            show(each.rule, each.limit) if each.limit else None,
            each.limit.clause if each.limit else None,
            _("No limit set") if each.limit is None else each.status if each.due else _("Not yet due"),
        ]

    heads = [_("Rule"), _("Worst"), _("When"), _("Limit"), _("Clause"), _("Result")]
    yield Table(heads, [row(each) for each in period.outcomes])


def _excursions(period: Period, alerts: Sequence[Alert]) -> Iterator[Block]:
    breaches = [alert for alert in alerts if alert.kind == "breach"]
    rows: list[list[Cell]] = [
        [
            rule_name(each.rule, each.station),
            each.start,
            each.end or Marked(_("Still open"), "bad"),
            _("{worst} at {time}", worst=RULES[each.rule].degrees(each.worst), time=each.worst_at),
            RULES[each.rule].degrees(each.limit),
            _response(period.pour, each, breaches),
        ]
        for each in period.excursions
    ]
    heads = [_("Excursion"), _("From"), _("Until"), _("Worst"), _("Limit"), _("Response")]
    yield Table(heads, rows, none=_("No excursion was found in the readings."))
    withdrawn: list[list[Cell]] = [
        [each.title, each.start, each.detail, each.withdrawn_at]
        for each in breaches
        if each.withdrawn_at and period.span.meets(each.start, each.end or each.withdrawn_at)
    ]
    if withdrawn:
        title = _("Breach alerts that were withdrawn after later readings or changed settings")
        yield Table([_("Alert"), _("From"), _("As it was raised"), _("Withdrawn at")], withdrawn, title)


def _response(pour: Pour, excursion: Excursion, alerts: Sequence[Alert]) -> Cell:
    """Its alert's acknowledgement, and the cover and notes that were logged while it lasted."""
    start, end = excursion.start, excursion.end
    done: list[tuple[datetime, str]] = [
        (alert.acknowledged_at, _said(_("Acknowledged"), alert.acknowledged_by, alert.note))
        for alert in alerts
        if (alert.rule, alert.subject) == (excursion.rule, excursion.station or "")
        and alert.acknowledged_at
        and not alert.withdrawn_at
        and (alert.start == start or (_before(alert.start, end) and _before(start, alert.end)))
    ]
    done += [
        (event.time, _said(_(EVENTS[event.kind]), event.by, event.note))
        for event in pour.events
        if event.kind in _RESPONSES and start <= event.time and (end is None or event.time <= end)
    ]
    lines = [_("{time}: {what}", time=time, what=what) for time, what in sorted(done)]
    return "\n".join(lines) or Marked(_("None recorded"), "warn")


def _before(time: datetime, end: datetime | None) -> bool:
    return end is None or time < end


def _said(what: str, by: str | None, note: str) -> str:
    words = _("{what} ({by})", what=what, by=by) if by else what
    return _("{what}. {note}", what=words, note=note) if note else words


def _gaps(period: Period) -> Iterator[Block]:
    excluded: list[list[Cell]] = [
        [sensor.id, why.since or _("The start"), why.reason, why.by or None]
        for sensor in period.pour.sensors
        if (why := sensor.excluded) and (why.since is None or why.since.timestamp() <= period.span.end_s)
    ]
    yield Table([_("Probe"), _("From"), _("Reason"), _("By")], excluded, _("Excluded probes"))
    faults: list[list[Cell]] = [
        [
            f"{fault.sensor} {_(FAULTS[fault.kind])}",
            fault.start,
            fault.end or _("Still open"),
            parts.hours(fault.start, fault.end or moment(period.span.end_s)),
            fault.readings or None,
            Marked(_("Gap: no backup"), "unknown") if fault.unwatched else _("No gap: brief, or backed up"),
        ]
        for fault in period.faults
    ]
    heads = [_("Probe"), _("From"), _("Until"), _("Duration"), _("Readings set aside"), _("Effect")]
    yield Table(heads, faults, _("Silences and faulty readings"))
    if period.whole:
        found = period.assessment
        yield from (Prose(Marked(why, "unknown")) for why in found.missing if "sensor" not in why.values)
        yield from (Prose(note) for note in found.notes if "count" in note.values)


def _log(period: Period, log: Sequence[LoggedEvent]) -> Table:
    def row(event: Event, withdrawal: str = "") -> tuple[datetime, list[Cell]]:
        what = _(EVENTS[event.kind])
        done = Marked(f"{what}\n{withdrawal}", "warn") if withdrawal else what
        return event.time, [event.time, done, parts.degrees(event.temp_c), event.by or None, event.note or None]

    rows = [row(event) for event in period.pour.events]
    rows += [
        row(each.event, _("Struck out by {by}: {reason}", by=each.withdrawn_by, reason=each.withdrawn_reason))
        for each in log
        if each.withdrawn_by
    ]
    inside = [
        cells for time, cells in sorted(rows, key=lambda r: r[0]) if period.whole or period.span.holds(time.timestamp())
    ]
    heads = [_("When"), _("Event"), _("Fresh concrete"), _("By"), _("Note")]
    return Table(heads, inside, none=_("Nothing was logged."))


def _probes(period: Period) -> Table:
    heads, rows = parts.probe_layout(period.pour)
    for sensor, row in zip(period.pour.sensors, rows, strict=True):
        values_c = [value_c for _time_s, value_c in period.temperatures(sensor.id)]
        row += [period.counts.get(sensor.id) or Marked(0, "unknown")]
        row += [parts.degrees(pick(values_c, default=None)) for pick in (min, max)]
    heads += [_("Readings received"), _("Lowest valid"), _("Highest valid")]
    return Table(heads, rows, none=_("The pour has no probes."))
