"""A plan's tables in the reader's language, for the command's report and the pages."""

from common.text import N_, Degrees, _
from thermal.sequence.plan import AllowableLength, Block, Plan

ROLES = {"open": N_("Open block"), "closing": N_("Closing block")}

Table = tuple[list[str], list[list[str]]]


def role(block: Block) -> str:
    return _(ROLES[block.role]) if block.role else ""


def dates(block: Block) -> str:
    if block.date == block.end_date:
        return str(block.date or "")
    return _("{first} to {last}", first=block.date, last=block.end_date)


def extent(block: Block) -> tuple[str, str]:
    return f"{block.x0_m:.7g} – {block.x1_m:.7g}", f"{block.y0_m:.7g} – {block.y1_m:.7g}"


def remarks(block: Block) -> str:
    """What is asked of a block that is still to be cast."""
    said = [
        _("wall on {block}", block=block.stands_on) if block.stands_on else "",
        _("pinned") if block.pinned else "",
        _("ready {day}", day=block.ready) if block.ready else "",
        block.grade or "",
        "" if block.placing_temp_c is None else str(Degrees(block.placing_temp_c)),
    ]
    return _("{list}", list=[words for words in said[: 1 if block.cast else None] if words])


def in_order(plan: Plan) -> list[Block]:
    return sorted(plan.blocks, key=lambda block: str(block.date))


def blocks(plan: Plan) -> Table:
    heads = [_("Block no."), _("Date"), _("Kind of block"), "x (m)", "y (m)", _("Volume (m³)"), _("Note")]
    return heads, [[b.id, dates(b), role(b), *extent(b), f"{b.volume_m3:.1f}", remarks(b)] for b in in_order(plan)]


def lengths(plan: Plan) -> Table:
    heads = [_("Section"), _("By stress, B.0.1-1"), _("By strain, B.0.1-2"), _("Planned length"), _("Values used")]
    return heads, [
        [_section(each), _length(each.by_stress_m), _length(each.by_strain_m), _length(each.planned_m), _values(each)]
        for each in plan.lengths
    ]


def _section(length: AllowableLength) -> str:
    if length.element == "wall":
        return _("wall {thickness:g} m thick, {height:g} m high", thickness=length.thickness_m, height=length.depth_m)
    return _("{thickness:g} m thick", thickness=length.thickness_m)


def _length(metres: float | None) -> str:
    return _("no limit") if metres is None else f"{metres:g} m"


def _values(length: AllowableLength) -> str:
    return (
        f"T = {Degrees(length.cooling_c, 'difference')}, E = {length.modulus_mpa:.0f} MPa, "
        f"Cx = {length.cx_n_mm3:g} N/mm³, H(t,τ) = {length.relaxation:g}, "
        f"[σ] = {length.allowable_stress_mpa:g} MPa, εp = {length.ultimate_strain * 1e4:g}×10⁻⁴. {length.note}"
    )
