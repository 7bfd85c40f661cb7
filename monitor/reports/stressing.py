"""The stressing and grouting record (预应力张拉及灌浆记录) of one tendon."""

from collections.abc import Iterator, Mapping, Sequence

from common.text import N_, _
from monitor.reports import parts
from monitor.reports.document import Block, Cell, Chart, Document, Facts, Heading, Line, Marked, Prose, Table
from qa.prestress import tables
from qa.prestress.calibration import Calibration
from qa.prestress.card import CardRow
from qa.prestress.stressing import Stressing
from qa.prestress.tendon import End, Tendon
from qa.prestress.works import STATES, ConcreteTest, Grouting, LeakTest, Logged, Protection, Sealing, Threading, Works
from standards import Finding, Status

_SEALS = {"concrete": N_("Encased in concrete"), "cap": N_("Capped")}


def document(
    tendon: Tendon,
    stressing: Stressing,
    card: Sequence[CardRow],
    jacks: Mapping[End, Calibration],
    works: Works,
    checks: Sequence[tuple[str, Sequence[Finding]]],
) -> Document:
    """``checks`` are the findings of each stage of the work, under its title."""
    blocks: list[Block] = [Heading(_("The tendon")), _design(tendon), _jacks(tendon, jacks)]
    blocks += [Heading(_("Stressing")), *_stressing(stressing, card)]
    blocks += [Heading(_("Threading, grouting and sealing")), _works(works)]
    blocks += [Heading(_("Results of the checks")), *(parts.findings(found, title) for title, found in checks if found)]
    blocks += [Heading(_("Losses of prestress")), parts.worded(tables.loss_table(stressing.losses))]
    status, verdict = parts.conclusion([finding for _title, found in checks for finding in found])
    if status is Status.WITHIN and works.state != "sealed":
        state = _(STATES[works.state]) if works.entries or works.stressed_at else _("not logged")
        status, verdict = (
            Status.UNKNOWN,
            _("The checks made so far comply, but the work is unfinished: {state}.", state=state),
        )
    return Document(
        title=_("Stressing and grouting record"),
        subject=" · ".join(filter(None, [tendon.structure, tendon.id])),
        name=f"{tendon.id}-stressing",
        timezone=tendon.timezone,
        standards=[tendon.standard],
        period=parts.span([works.stressing_began, works.stressed_at, *(entry.time for entry in works.entries)]),
        status=status,
        verdict=verdict,
        blocks=blocks,
        clauses=[loss.clause for loss in stressing.losses.items],
        project_id=tendon.project,
    )


def _design(tendon: Tendon) -> Facts:
    stress = f"{tendon.stress_mpa(tendon.jack_force_kn):.0f} MPa = {tendon.stress_ratio(tendon.jack_force_kn):.3f} fptk"
    return Facts(
        [
            (_("Strands"), f"{tendon.strands} × {tendon.strand_area_mm2:g} mm²"),
            (_("Strand steel"), f"fptk {tendon.fptk_mpa:g} MPa, Ep {tendon.modulus_mpa / 1000:g} GPa"),
            (_("Length"), parts.figure(tendon.length_m, 2, "m")),
            (_("Total angle"), parts.figure(tendon.angle_rad, 3, "rad")),
            (_("Jacking force"), parts.quantity(tendon.jack_force_kn, "kN")),
            (_("Control stress"), stress),
            (_("Duct friction"), f"μ {tendon.friction:g}, κ {tendon.wobble_per_m:g} /m"),
            (_("Stressed ends"), " + ".join(tendon.ends)),
        ]
    )


def _jacks(tendon: Tendon, jacks: Mapping[End, Calibration]) -> Table:
    def row(end: End) -> list[Cell]:
        if (jack := jacks.get(end)) is None:
            return [end, Marked(_("Not recorded"), "unknown"), None, None, None, None]
        line = f"F = {jack.line.slope_kn_per_mpa:.3f} p {jack.line.intercept_kn:+.1f}"
        return [end, jack.jack, jack.gauge, jack.calibrated_on, jack.certificate or None, line]

    heads = [_("Tendon end"), _("Jack"), _("Gauge"), _("Calibrated on"), _("Certificate"), _("Fitted line (kN, MPa)")]
    return Table(heads, [row(end) for end in tendon.ends])


def _stressing(stressing: Stressing, card: Sequence[CardRow]) -> Iterator[Block]:
    yield parts.worded(tables.card_table(card), _("Planned stages"))
    yield parts.worded(tables.stage_table(stressing), _("Measured stages"), _("No stressing is recorded."))
    yield Prose("\n".join(tables.elongation_lines(stressing)))
    lines = []
    for each in (each for each in stressing.stages if each.readings):
        first_mm = each.readings[0].travel_mm
        points = [(reading.travel_mm - first_mm, reading.force_kn) for reading in each.readings]
        lines.append(Line(_("End {end}, measured", end=each.end or "A+B"), [points]))
        if planned := [(row.travel_mm, row.force_kn) for row in card if row.end == each.end]:
            lines.append(Line(_("End {end}, theoretical", end=each.end), [planned], "context", lines[-1].name))
    if lines:
        yield Chart(_("Force against ram travel"), "kN", lines, _("Ram travel from the first stage, mm"))


def _works(works: Works) -> Table:
    """Every step has a row, so one that was not logged shows."""
    missing = Marked(_("Not recorded"), "unknown")
    steps: list[tuple[str, type[Logged]]] = [
        (_("Threading"), Threading),
        (_("Concrete before stressing"), ConcreteTest),
        (_("Leak test of the duct"), LeakTest),
        *([(_("Protection against rust"), Protection)] if works.last(Protection) else []),
        (_("Grouting"), Grouting),
        (_("Sealing the anchors"), Sealing),
    ]
    rows: list[list[Cell]] = []
    for title, kind in steps:
        entry = works.last(kind)
        rows.append(
            [title, entry.time, _particulars(entry), entry.note or None] if entry else [title, missing, None, None]
        )
    rows.insert(2, [_("Stressing"), works.stressed_at or works.stressing_began or missing, None, None])
    return Table([_("Step of the work"), _("When"), _("Particulars"), _("Note")], rows)


def _particulars(entry: Logged) -> Cell:
    match entry:
        case Threading():
            return _("Strand batches {batches}", batches=entry.batches)
        case ConcreteTest():
            return _("{strength:g} MPa; cast on {day}", strength=entry.strength_mpa, day=entry.cast_on)
        case LeakTest():
            return Status.WITHIN if entry.passed else Status.BEYOND
        case Protection():
            return entry.method
        case Grouting():
            figures = {"volume": entry.volume_l, "minutes": entry.duration_min, "pressure": entry.pressure_mpa}
            return _("{volume:g} L in {minutes:g} min, at up to {pressure:g} MPa", **figures)
        case Sealing():
            return _("{method}; strand ends {length:g} mm", method=_(_SEALS[entry.method]), length=entry.protrusion_mm)
    return None
