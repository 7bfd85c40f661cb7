"""A period's charts, and its table of temperatures."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from common.text import Degrees, _
from monitor.reports import parts
from monitor.reports.document import Cell, Chart, Figure, Line, Marked, Point, Table
from monitor.reports.temperature.period import Period
from standards import Limit, Status
from thermal.limits import RULES, Rule, bound, limits_for
from thermal.pour import Sensor
from thermal.series import moment

MOST_ROWS = 60
MOST_PROBES = 8
"""In one table."""
_EVERY_H = (2, 4, 6, 12, 24)


def charts(period: Period, station: str) -> Iterator[Chart]:
    pour = period.pour
    air = pour.air_sensors(station)
    probes = [_probe_line(period, each) for each in pour.stations[station] + air]
    yield _chart(period, station, _("Temperatures at {station}", station=station), ["peak", "winter_minimum"], probes)
    differences = ["core_surface", "surface_air"] if air else ["core_surface"]
    for title, rules in (
        (_("Temperature differences at {station}", station=station), differences),
        (_("Cooling rate at {station} (fall over 24 h)", station=station), ["cooling_rate"]),
    ):
        lines = [_rule_line(period, station, rule) for rule in rules]
        if any(line.runs for line in lines):
            yield _chart(period, station, title, rules, lines)


def _probe_line(period: Period, sensor: Sensor) -> Line:
    outages = [each.start.timestamp() for each in period.faults if each.sensor == sensor.id and each.readings != 1]
    runs = _runs(period, period.temperatures(sensor.id), RULES["peak"], outages)
    return Line(sensor.id, runs, "value" if sensor.embedded else "context")


def _rule_line(period: Period, station: str, rule: str) -> Line:
    gaps = [fault.start.timestamp() for fault in period.gaps_at(station, air=rule == "surface_air")]
    return Line(_(RULES[rule].title), _runs(period, period.values(station, rule), RULES[rule], gaps))


def _chart(period: Period, station: str, title: str, rules: list[str], lines: list[Line]) -> Chart:
    span = period.span
    lines = lines + limit_lines(limits_for(period.pour), rules, (span.start_s, span.end_s))
    shaded = [
        (each.start.timestamp(), each.end.timestamp() if each.end else span.end_s)
        for each in period.excursions
        if each.station == station and (each.rule in rules or (each.rule == "rise" and "peak" in rules))
    ]
    return Chart(title, RULES[rules[0]].degrees(0).unit, lines, x_span=(span.start_s, span.end_s), shaded=shaded)


def limit_lines(limits: dict[str, Limit], rules: Sequence[str], x_span: Point) -> list[Line]:
    """Rules with the same limit share a line."""
    titles: dict[Degrees, list[str]] = {}
    for rule in rules:
        if rule in limits:
            titles.setdefault(RULES[rule].degrees(bound(limits[rule])), []).append(_(RULES[rule].title))
    lines = []
    for limit, names in titles.items():
        name, run = _("Limit {limit}: {rules}", limit=limit, rules=names), [(x, limit.number) for x in x_span]
        lines.append(Line(name, [run], "limit", belongs_to=names[0] if len(names) == 1 else ""))
    return lines


def _runs(period: Period, points: list[Point], rule: Rule, breaks_s: list[float]) -> list[list[Point]]:
    """Thinned, in the reader's unit, and broken wherever a gap starts."""
    step_s, breaks_s = max((period.span.end_s - period.span.start_s) / parts.CHART_SPANS, 1), sorted(breaks_s)
    runs = groupby(points, lambda point: bisect_left(breaks_s, point[0] - 1e-3))
    return [[(x, rule.degrees(y).number) for x, y in parts.thinned(run, step_s)] for _index, run in runs]


def tables(period: Period, station: str) -> Iterator[Table]:
    """The station's temperatures at round times, or at each reading if they are few, as when read by hand."""
    pour = period.pour
    sensors = pour.stations[station] + pour.air_sensors(station)
    points = {each.id: period.temperatures(each.id) for each in sensors}
    times_s, limits = _times_s(period, list(points.values())), limits_for(pour)
    judged = {rule: period.values(station, rule) for rule in ("core_surface", "cooling_rate")}
    reach_s = {each.id: period.fresh_s(each.id) + 150 for each in sensors}

    def cells(time_s: float, some: list[Sensor]) -> Iterator[Cell]:
        yield moment(time_s)
        yield Figure((time_s - pour.pour.placed_at.timestamp()) / 3600, 1)
        for each in some:
            value = _nearest(points[each.id], time_s, reach_s[each.id])
            yield None if value is None else Figure(Degrees(value).number)
        for rule, values in judged.items():
            value = _nearest(values, time_s, max(reach_s[each.id] for each in sensors if points[each.id]))
            cell = None if value is None else Figure(RULES[rule].degrees(value).number)
            yield Marked(cell, "bad") if rule in limits and limits[rule].judge(value) is Status.BEYOND else cell

    for first in range(0, len(sensors), MOST_PROBES):
        some = sensors[first : first + MOST_PROBES]
        heads = [_("Time"), _("Age (h)"), *(f"{each.id}\n({Degrees(0).unit})" for each in some)]
        heads += [f"{_(RULES[rule].title)}\n({RULES[rule].degrees(0).unit})" for rule in judged]
        rows = [list(cells(time_s, some)) for time_s in times_s]
        yield Table(heads, rows, _("Readings at {station}", station=station), _("No valid reading."), data=True)


def _times_s(period: Period, lines: list[list[Point]]) -> list[float]:
    span, read_s = period.span, sorted({time_s for points in lines for time_s, _value in points})
    days = (span.end_s - span.start_s) / 86400
    if len(read_s) <= max(24, 12 * days):
        return read_s
    every_h = next((each for each in _EVERY_H if days * 24 / each <= MOST_ROWS), 24)
    zone = ZoneInfo(period.pour.pour.timezone)
    midnight = datetime.fromtimestamp(span.start_s, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    slots = (midnight + timedelta(hours=hour) for hour in range(0, int(days + 2) * 24, every_h))
    rounds = {each.timestamp() for each in slots if span.holds(each.timestamp())}
    ends = (read_s[0], read_s[-1]) if period.whole or len(rounds) < 2 else ()
    return sorted(rounds | {end for end in ends if all(abs(end - each) > 1800 for each in rounds)})


def _nearest(points: list[Point], time_s: float, reach_s: float) -> float | None:
    index = bisect_left(points, (time_s,))
    nearest = min(points[max(index - 1, 0) : index + 1], key=lambda point: abs(point[0] - time_s), default=None)
    return nearest[1] if nearest and abs(nearest[0] - time_s) <= reach_s else None
