"""The catalogue in words: for the command line, the API, the form and the manual."""

from common.text import Text
from qa.catalogue import Catalogue, Entry
from qa.items import Case, Condition, Formula, Measure, Span, spelt
from standards import Clause, Limit
from standards.findings import Record


class Listed(Record):
    """One item as one pack sets it."""

    item: str
    title: Text
    clause: Clause
    governs: bool
    measure: Measure
    unit: str
    limits: list[str]
    depends_on: list[str]
    pass_rate: float
    sampling: Text
    method: Text


def listing(catalogue: Catalogue, search: str = "") -> list[Listed]:
    """Items by trade. ``search`` is a part of an id, of a title in either language, or of a clause."""
    order = list(catalogue.trades)
    entries = [(entry, entry is each[0]) for each in catalogue.entries.values() for entry in each]
    entries.sort(key=lambda pair: order.index(pair[0].trade) if pair[0].trade in order else len(order))
    return [
        Listed(
            item=entry.id,
            title=entry.item.title.text,
            clause=entry.clause,
            governs=governs,
            measure=entry.item.measure,
            unit=entry.item.unit,
            limits=limits_in_symbols(entry),
            depends_on=entry.item.parameters,
            pass_rate=entry.pass_rule.rate if entry.pass_rule else 1,
            sampling=entry.sampling.title.text,
            method=entry.method.text,
        )
        for entry, governs in entries
        if search.casefold() in f"{entry.id} {entry.item.title.en} {entry.item.title.zh} {entry.clause}".casefold()
    ]


def limits_in_symbols(entry: Entry) -> list[str]:
    """A line for each row of the item's table; the first that applies governs."""
    lines = [_row(row, row.strict or entry.item.strict) for row in entry.item.rows]
    if change := entry.tolerance:
        bounds = str(Limit(low=change.low, high=change.high, clause=entry.clause))
        lines += [f"{entry.project}: {bounds}"] if bounds else []
    return lines


def _row(row: Case, strict: bool) -> str:
    above, below = (">", "<") if strict else ("≥", "≤")
    sides = [f"{sign} {_bound(bound)}" for sign, bound in ((above, row.low), (below, row.high)) if bound is not None]
    conditions = ", ".join(_condition(name, condition) for name, condition in row.when.items())
    return f"{conditions}: " * bool(conditions) + ", ".join(sides)


def _bound(bound: Formula | float) -> str:
    if not isinstance(bound, Formula):
        return f"{bound:g}"
    words = "-" * (bound.times * bound.per < 0) + f"{abs(bound.times):g} × " * (abs(bound.times) != 1) + bound.of
    words += f" / {abs(bound.per):g}" * (abs(bound.per) != 1)
    words += f" {'-' if bound.plus < 0 else '+'} {abs(bound.plus):g}" * bool(bound.plus)
    if bound.at_least is not None:
        words = f"max({words}, {bound.at_least:g})"
    return words if bound.at_most is None else f"min({words}, {bound.at_most:g})"


def _condition(name: str, condition: Condition) -> str:
    if isinstance(condition, Span):
        sides = ((">", condition.over), ("≥", condition.least), ("≤", condition.up_to))
        return f"{name} " + " ".join(f"{sign} {bound:g}" for sign, bound in sides if bound is not None)
    return f"{name} = " + (" / ".join(condition) if isinstance(condition, list) else spelt(condition))
