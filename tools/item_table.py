"""``python -m tools.item_table`` writes docs/inspection-items.md from the packs."""

from pathlib import Path

from qa.catalogue import Catalogue
from qa.listing import Listed, listing
from standards import pack, pack_ids

PAGE = Path(__file__).parent.parent / "docs" / "inspection-items.md"
HEAD = """# Inspection items

Generated from the packs by `python -m tools.item_table`. `pourwatch catalogue` prints the same, in either language.
[Inspections](inspections.md) says how items are judged. Of several limits, the first that applies governs.
"""


def _row(item: Listed) -> str:
    clause = item.clause
    notes = ", ".join(note for note in (clause.force, clause.known) if note not in ("shall", "text"))
    cells = [
        f"{clause.number} ({notes})".strip() if notes else clause.number,
        f"`{item.item}`",
        item.title,
        "<br>".join(item.limits) or "observed",
        item.unit,
        f"{item.sampling}; {item.pass_rate:.0%} must pass" if item.pass_rate < 1 else item.sampling,
        item.method,
    ]
    return f"| {' | '.join(map(str, cells))} |"


def _clause_order(item: Listed) -> list[str]:
    return [part.zfill(3) if part.isdigit() else part for part in item.clause.number.split(",")[0].split(".")]


def page() -> str:
    catalogue = Catalogue(pack_ids())
    items, lines = listing(catalogue), [HEAD]
    for standard in [*pack_ids(), ""]:
        if own := sorted((item for item in items if item.clause.standard == standard), key=_clause_order):
            lines.append(f"## {pack(standard).designation if standard else 'Any project'}\n")
            lines += ["| Clause | Item | Title | Limit | Unit | Sampling | Method |", "|---" * 7 + "|"]
            lines += [*map(_row, own), ""]
    lines += ["## What limits depend on\n", "| Under `given` | Meaning | Values |", "|---|---|---|"]
    for name, each in catalogue.parameters.items():
        values = ", ".join(f"`{choice}`" for choice in each.choices) or "number"
        if each.kind == "flag":
            values = "`true`, `false`" + " (the default)" * (each.default is False)
        lines.append(f"| `{name}` | {each.title.en} | {values} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
