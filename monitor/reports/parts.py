"""Pieces that several reports share."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

from common.text import N_, Degrees, _
from monitor.reports.document import Cell, Figure, Point, Table, shown
from standards import Finding, Limit, Status
from thermal.pour import Pour, station_of

CHART_SPANS = 400
"""A line over time is thinned to this many steps."""

_ELEMENTS = {"raft": N_("Raft"), "slab": N_("Slab"), "wall": N_("Wall"), "block": N_("Block")}
_ROLES = {"surface": N_("Surface"), "core": N_("Core"), "bottom": N_("Bottom"), "air": N_("Air")}


def quantity(value: float | None, unit: str = "") -> Cell:
    """Four significant figures. "°C", "K" (a difference) and "°C/d" follow the reader's unit."""
    if value is None:
        return None
    if unit in ("°C", "K", "°C/d"):
        return Degrees(value, "level" if unit == "°C" else "difference" if unit == "K" else "rate")
    written = f"{value:.{min(max(4 - len(f'{abs(value):.0f}'), 0) + (abs(value) < 1), 4)}f}"
    return Figure(value, len(written.partition(".")[2].rstrip("0")), unit)


def figure(value: float | None, decimals: int = 1, unit: str = "") -> Cell:
    return None if value is None else Figure(value, decimals, unit)


def degrees(value_c: float | None) -> Cell:
    return None if value_c is None else Degrees(value_c)


def hours(start: datetime, end: datetime) -> Figure:
    return Figure((end.timestamp() - start.timestamp()) / 3600, 1, "h")


def limit_words(limit: Limit | None) -> str | None:
    if limit is None:
        return None
    low, high = (None if end is None else shown(quantity(end, limit.unit)) for end in (limit.low, limit.high))
    if low and high:
        high = f"+{high}" if low.startswith("-") and (limit.high or 0) > 0 else high
        return _("{low} to {high}", low=low, high=high) + (_(" (ends excluded)") if limit.strict else "")
    if high:
        return f"{'<' if limit.strict else '≤'}\u00a0{high}"
    return low and f"{'>' if limit.strict else '≥'}\u00a0{low}"


def _judged_value(finding: Finding) -> Cell:
    """With more decimals where rounding would put the value on the other side of its limit, or on it."""
    limit, value = finding.limit, finding.value
    cell = quantity(value, limit.unit if limit else "")
    if limit is None or value is None:
        return cell
    near = Figure(cell.number, 1, cell.unit) if isinstance(cell, Degrees) else cell
    if isinstance(near, Figure) and 0 < abs(limit.excess(value)) < 10**-near.decimals:
        return near._replace(decimals=near.decimals + 2)
    return cell


def findings(found: Iterable[Finding], title: str = "") -> Table:
    rows: list[list[Cell]] = [
        [
            f"{each.title}\n{each.note}" if each.note else each.title,
            _judged_value(each),
            limit_words(each.limit),
            each.clause,
            each.status,
        ]
        for each in found
    ]
    return Table([_("Check"), _("Value"), _("Limit"), _("Clause"), _("Result")], rows, title, _("Nothing was checked."))


def pour_facts(pour: Pour) -> list[tuple[str, Cell]]:
    about = pour.pour
    size = [f"{each:g}" for each in (about.length_m, about.width_m) if each is not None]
    return [
        (_("Element"), _(_ELEMENTS[about.element])),
        (_("Thickness"), quantity(about.thickness_m, "m")),
        (_("Length and width"), f"{' × '.join(size)} m" if size else None),
        (_("Concrete grade"), pour.mix.grade if pour.mix else None),
        (_("Planned for") if about.planned else _("Placing began"), about.placed_at),
        (_("Placing temperature"), degrees(about.placing_temp_c)),
        *([(_("Season"), _("Winter concreting"))] if about.winter else []),
    ]


def probe_layout(pour: Pour) -> tuple[list[str], list[list[Cell]]]:
    """Heads, and a row for each sensor in the pour's order."""
    heads = [_("Probe"), _("Station"), _("Position"), _("Depth")]
    rows: list[list[Cell]] = [
        [
            _("{sensor} (backs up {other})", sensor=each.id, other=each.backup_for) if each.backup_for else each.id,
            station_of(each) if each.embedded else each.station,
            _(_ROLES[each.role]),
            figure(each.depth_m, 2, "m"),
        ]
        for each in pour.sensors
    ]
    return heads, rows


def worded(cells: tuple[Sequence[str], Sequence[Sequence[str]]], title: str = "", none: str = "") -> Table:
    """A table that its subject has already worded, with the figures made numbers again. The first column is names."""

    def cell(words: str) -> Cell:
        if number := re.fullmatch(r"-?(?:0|[1-9][0-9]{0,11})(?:\.([0-9]+))?", words):
            return Figure(float(words), len(number[1] or ""))
        return None if words == "–" else words

    return Table(cells[0], [[row[0], *map(cell, row[1:])] for row in cells[1]], title, none)


def span(times: Iterable[datetime | None]) -> tuple[datetime | None, datetime | None]:
    known = [each for each in times if each]
    return min(known, default=None), max(known, default=None)


def conclusion(found: Sequence[Finding]) -> tuple[Status, str]:
    """Nothing checked is not a pass."""
    failed, open_ = (sum(each.status is status for each in found) for status in (Status.BEYOND, Status.UNKNOWN))
    if failed:
        words = _("Does not comply. Checks failed: {failed} of {count}.", failed=failed, count=len(found))
        return Status.BEYOND, _(
            "{verdict} Checks not established: {open}.", verdict=words, open=open_
        ) if open_ else words
    if not found:
        return Status.UNKNOWN, _("Nothing was checked.")
    if open_:
        return Status.UNKNOWN, _("Incomplete. Checks not established: {open} of {count}.", open=open_, count=len(found))
    return Status.WITHIN, _("Complies with every check.")


def thinned(points: Iterable[Point], step: float) -> list[Point]:
    """The lowest and highest point in each step of x, so that no peak is lost."""
    kept: list[Point] = []
    for _index, group in groupby(points, lambda point: point[0] // step):
        ranked = sorted(group, key=lambda point: point[1])
        kept += sorted({ranked[0], ranked[-1]})
    return kept
