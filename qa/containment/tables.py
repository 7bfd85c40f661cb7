"""A pressure test's tables, as heads and cells in the reader's language."""

from common.text import _, local_time
from qa.containment.judge import PressureTest
from qa.containment.plan import QUANTITIES, REGIONS, Plan
from qa.prestress.tables import Cells, figure


def step_table(result: PressureTest) -> Cells:
    heads = [_("Pressure step"), _("Planned, kPa"), _("Measured, kPa"), _("Reached at"), _("Hold, h")]
    return heads, [
        [
            str(step.number),
            f"{step.planned_kpa:g}",
            figure(step.pressure_kpa),
            local_time(step.start) if step.start else "–",
            figure(step.hold_h, 2),
        ]
        for step in result.steps
    ]


def point_table(result: PressureTest) -> Cells:
    heads = [
        _("Measuring point"), _("Calculated, mm"), _("At the peak, mm"), _("Of calculated, %"), _("Residual, mm"),
        _("Allowed residual, mm"),
    ]  # fmt: skip
    return heads, [
        [
            f"{point.channel} ({_(REGIONS[point.region])})" if point.region else point.channel,
            figure(point.calculated_mm, 2),
            figure(point.peak_mm, 2),
            figure(point.share_pct, 0),
            figure(point.residual_mm, 2),
            figure(point.allowed_residual_mm, 2),
        ]
        for point in result.points
    ]


def channel_table(plan: Plan, result: PressureTest) -> Cells:
    """Every channel at every step."""
    heads = [_("Measuring point"), *(f"{step.number}: {step.planned_kpa:g} kPa" for step in result.steps)]
    rows = []
    for channel in plan.channels:
        quantity, unit = QUANTITIES[channel.quantity]
        digits = 2 if channel.quantity == "deformation" else 1
        rows.append(
            [f"{channel.id} ({_(quantity)}, {unit})", *(figure(s.values.get(channel.id), digits) for s in result.steps)]
        )
    return heads, rows
