"""The pour sequence (分仓浇筑顺序): a slab's blocks, their dates, and the checks on them."""

from collections.abc import Iterator, Mapping, Sequence

from common.text import _, locale
from monitor.alerts import Alert
from monitor.reports import parts
from monitor.reports.document import Area, Block, Cell, Document, Facts, Heading, Layout, Marked, Prose, Table
from standards import Status
from thermal.sequence import clauses, tables
from thermal.sequence.plan import Plan
from thermal.sequence.site import Progress


def document(plan: Plan, project_id: str | None = None) -> Document:
    status, verdict = parts.conclusion(plan.findings)
    about: list[tuple[str, Cell]] = [
        (_("Method of placing"), _("Skip-block placing") if plan.method == "skip" else _("Progressive placing")),
        (_("Concrete in all"), parts.figure(sum(block.volume_m3 for block in plan.blocks), 0, "m³")),
    ]
    blocks: list[Block] = [Heading(_("The plan")), Facts(about), Prose(plan.summary())]
    blocks += [Prose(Marked(each.text, "bad")) for each in plan.conflicts]
    blocks += [Prose(Marked(warning, "warn")) for warning in plan.warnings]
    blocks += _layout(plan)
    if plan.timing is None:
        status, verdict = Status.BEYOND, _("No sequence meets all the conditions.")
    else:
        blocks += [Heading(_("Order of placing")), parts.worded(tables.blocks(plan))]
        blocks += [Heading(_("Results of the checks")), parts.findings(plan.findings)]
        blocks += [Heading(_("Allowable length (JGJT492 appendix B)")), parts.worded(tables.lengths(plan))]
        advice: list[list[Cell]] = [[each.text, each.clause] for each in plan.advice]
        blocks += [Heading(_("Instructions for the site")), Table([_("Instruction"), _("Clause")], advice)]
    return Document(
        title=_("Pour sequence"),
        subject=plan.name or plan.id,
        name=f"{plan.id}-sequence",
        timezone=locale().timezone,
        standards=[clauses.STANDARD],
        period=(plan.timing.first, plan.timing.finish) if plan.timing else (None, None),
        status=status,
        verdict=verdict,
        blocks=blocks,
        project_id=project_id,
    )


def as_built(document: Document, plan: Plan, progress: Mapping[str, Progress], broken: Sequence[Alert]) -> Document:
    """The checks are of the planned dates. ``broken`` is what the true ones have broken."""
    rows: list[list[Cell]] = [
        [block.id, block.date, done.placed_at, done.grade, parts.degrees(max(done.fresh_c, default=None))]
        for block in tables.in_order(plan)
        if (done := progress[block.id]).placed_at
    ]
    heads = [_("Block"), _("Planned for"), _("Placing began"), _("Concrete grade"), _("Warmest load")]
    document.blocks += [Heading(_("As built")), Table(heads, rows, none=_("No block has been cast."))]
    standing = _("Blocks cast: {cast} of {count}.", cast=len(rows), count=len(plan.blocks))
    if broken:
        faults: list[list[Cell]] = [
            [Marked(each.title, "bad"), each.detail, each.clause, each.note or each.acknowledged_by] for each in broken
        ]
        heads = [_("Rule"), _("What was found"), _("Clause"), _("Response")]
        document.blocks.append(Table(heads, faults, _("Rules broken on site")))
        document.status = Status.BEYOND
        standing = _("{verdict} Rules broken on site: {count}.", verdict=standing, count=len(broken))
    document.verdict = f"{_('As planned: {verdict}', verdict=document.verdict)}\n{standing}"
    return document


def _layout(plan: Plan) -> Iterator[Block]:
    """Walls that stand on the slab are in the table only."""
    order = {block.id: number for number, block in enumerate(tables.in_order(plan), 1)}
    areas = [
        Area(
            [(part.x0_m, part.x1_m, part.y0_m, part.y1_m) for part in block.parts],
            f"{block.id}\n#{order[block.id]}  {block.date:%m-%d}" if block.date else block.id,
            block.role == "closing",
        )
        for block in plan.blocks
        if not block.stands_on
    ]
    if areas:
        yield Layout(_("Blocks with their order and date, in metres; closing blocks are shaded"), areas)
