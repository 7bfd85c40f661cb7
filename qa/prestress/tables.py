"""A tendon's figures as people read them, for the command line and the pages alike."""

from collections.abc import Sequence

from common.text import _
from qa.prestress.card import CardRow
from qa.prestress.losses import Losses
from qa.prestress.stressing import Stressing

Cells = tuple[list[str], list[list[str]]]
"""A table's heads and rows, in the reader's language."""


def figure(value: float | None, digits: int = 1) -> str:
    return "–" if value is None else f"{round(value, digits) + 0:.{digits}f}"


def card_table(card: Sequence[CardRow]) -> Cells:
    heads = [
        _("Tendon end"), _("Stage"), _("Force, kN"), _("Gauge, MPa"), _("Elongation, mm"), _("Band, mm"),
        _("Ram travel from the first stage, mm"), _("Ram resets"),
    ]  # fmt: skip
    return heads, [
        [
            f"{row.end} {row.jack or ''}".strip(),
            f"{row.stage_pct:g} %",
            f"{row.force_kn:.0f}",
            figure(row.pressure_mpa),
            f"{row.elongation_mm:.1f}",
            f"{row.low_mm:.1f}–{row.high_mm:.1f}",
            f"{row.travel_mm:.1f}",
            figure(row.resets, 0),
        ]
        for row in card
    ]


def stage_table(stressing: Stressing) -> Cells:
    return [_("Tendon end"), _("Force, kN"), _("Ram travel, mm"), _("Hold, s")], [
        [each.end or "A+B", figure(reading.force_kn, 0), figure(reading.travel_mm), figure(reading.hold_s, 0)]
        for each in stressing.stages
        for reading in each.readings
    ]


def loss_table(losses: Losses) -> Cells:
    return [_("Loss of prestress"), _("Mean, MPa"), _("Clause"), _("Note")], [
        *([str(e.title), figure(e.mean_mpa), str(e.clause.cite()), str(e.note or "")] for e in losses.items),
        [_("Total loss"), figure(losses.total_mpa), "", ""],
        [_("Effective stress"), figure(losses.effective_mpa), "", ""],
    ]


def draw_in_line(losses: Losses) -> str:
    if losses.draw_in_reaches_far_end:
        return _("Draw-in lowers the force along the whole tendon")
    reaches = [figure(each) for each in losses.draw_in_reach_m]
    return _("Draw-in reaches {reach} m from the anchor", reach=reaches) if reaches else ""


def elongation_lines(stressing: Stressing) -> list[str]:
    lines = [_("Theoretical elongation: {elongation:.1f} mm", elongation=stressing.theoretical_mm)]
    if len(stressing.theoretical_by_end_mm) == 2:
        (a, b), x = stressing.theoretical_by_end_mm.values(), stressing.fixed_point_m
        lines.append(_("End A {a:.1f} mm, end B {b:.1f} mm; the point {x:.2f} m from A does not move", a=a, b=b, x=x))
    lines += [
        _(
            "End {end}: {above:.1f} above the first stage + {below:.1f} below it − {jack:.1f} in the jack",
            end=each.end or "A+B", above=each.above_first_mm, below=each.below_first_mm, jack=each.in_jack_mm,
        )
        for each in stressing.ends
    ]  # fmt: skip
    if stressing.measured_mm is not None:
        lines.append(
            _(
                "Measured elongation: {measured:.1f} mm ({difference:+.1f} mm, {percent:+.1f} %)",
                measured=stressing.measured_mm,
                difference=stressing.deviation_mm,
                percent=stressing.deviation_pct,
            )
        )
    return lines
