"""The inspection lot record (检验批质量验收记录)."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from common.text import _, locale
from monitor.reports import parts, strength
from monitor.reports.document import Block, Cell, Document, Facts, Figure, Heading, Marked, Table, bare, shown
from qa.checks import CheckResult
from qa.lots import Lot, LotResult

POINTS_IN_A_ROW = 10


def document(lot: Lot, result: LotResult, place: str = "", times: Sequence[datetime] = ()) -> Document:
    """``place`` names the pour, and ``times`` are those of the inspections."""
    about: list[tuple[str, Cell]] = [
        (_("Inspection lot"), result.name or result.id),
        (_("Size of the lot"), result.size),
    ]
    about += [(_("Note"), lot.lot.note)] if lot.lot.note else []
    blocks: list[Block] = [Heading(_("The lot")), Facts(about)]
    if result.checks:
        blocks += [
            Heading(_("Items inspected")),
            _items(result.checks),
            *_points(result.checks),
            _methods(result.checks),
        ]
    if result.mix:
        blocks += [
            Heading(_("Mix {mix}", mix=result.mix.id)),
            parts.findings(each.finding() for each in result.mix.checks),
        ]
    if result.trucks:
        blocks += [Heading(_("Fresh concrete")), *_trucks(lot, result)]
    if result.strength:
        blocks += [Heading(_("Cube strength")), *strength.assessment(result.strength)]
    status, verdict = parts.conclusion(result.findings)
    return Document(
        title=_("Inspection lot acceptance record"),
        subject=place or result.name or result.id,
        name=f"{result.id}-lot",
        timezone=locale().timezone,
        standards=result.standards,
        period=parts.span([*times, *(truck.placed_at for truck in lot.trucks)]),
        status=status,
        verdict=verdict,
        blocks=blocks,
        clauses=[each.clause for each in result.findings],
    )


def _items(checks: Sequence[CheckResult]) -> Table:
    def row(number: int, check: CheckResult) -> list[Cell]:
        remarks = [check.full_title, check.reason, check.note]
        rate = _("{rate:.4g} % (needs {needed:.4g} %)", rate=100 * check.pass_rate, needed=100 * check.pass_rate_needed)
        return [
            number,
            "\n".join(str(each) for each in remarks if each),
            parts.limit_words(check.limit) or _("observed"),
            check.clause,
            f"{check.points} / {check.points_needed}",
            rate if check.points else None,
            check.verdict.status,
        ]

    heads = [_("No."), _("Item"), _("Requirement"), _("Clause"), _("Taken / needed"), _("Pass rate"), _("Result")]
    return Table(heads, [row(*each) for each in enumerate(checks, 1)])


def _points(checks: Sequence[CheckResult]) -> Iterator[Block]:
    """Ten to a row, as on the printed form."""
    rows: list[list[Cell]] = []
    for number, check in enumerate(checks, 1):
        if not check.values:
            continue
        unit, beyond = check.limit.unit if check.limit else "", set(check.beyond)
        rows.append([f"{number}  {check.full_title}  {parts.limit_words(check.limit) or ''}"])
        cells: list[Cell] = []
        for index, value in enumerate(check.values):
            cell = bare(parts.quantity(value, unit))
            cell = cell._replace(unit="") if isinstance(cell, Figure) else cell
            cell = f"{check.point_names[index]}\n{shown(cell)}" if check.point_names else cell
            cells.append(Marked(cell, "bad") if index in beyond else cell)
        for start in range(0, len(cells), POINTS_IN_A_ROW):
            some = cells[start : start + POINTS_IN_A_ROW]
            rows.append([f"{start + 1}–{start + len(some)}", *some, *[""] * (POINTS_IN_A_ROW - len(some))])
    if rows:
        heads = [_("Point numbers"), *(str(place) for place in range(1, POINTS_IN_A_ROW + 1))]
        yield Table(heads, rows, _("Measured points (those beyond the limit are marked)"))


def _methods(checks: Sequence[CheckResult]) -> Table:
    rows: list[list[Cell]] = [
        [number, check.sampling, check.method, check.pass_rate_clause] for number, check in enumerate(checks, 1)
    ]
    return Table([_("No."), _("Sampling"), _("Method"), _("Rule for the pass rate")], rows, _("How it was inspected"))


def _trucks(lot: Lot, result: LotResult) -> Iterator[Block]:
    rows: list[list[Cell]] = [
        [
            truck.id,
            truck.mixed_at,
            truck.placed_at,
            parts.quantity(truck.volume_m3, "m³"),
            parts.degrees(truck.temp_c),
            parts.quantity(truck.slump_mm, "mm"),
            Marked(_("Turned away"), "warn") if truck.turned_away else judged.verdict.status,
        ]
        for truck, judged in zip(lot.trucks, result.trucks, strict=True)
    ]
    heads = [_("Ticket"), _("Mixed at"), _("Placed at"), _("Volume"), _("Temperature"), _("Slump"), _("Result")]
    yield Table(heads, rows)
    of_trucks = [
        check.model_copy(update={"label": truck.id}).finding()
        for truck in result.trucks
        if not truck.turned_away
        for check in truck.checks
    ]
    counts = [each for each in result.findings if each.key.startswith(("fresh.temperature_count", "truck:"))]
    yield parts.findings([*of_trucks, *counts], _("Checks of the trucks"))
