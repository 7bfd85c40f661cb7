"""The record of a containment's pressure test (安全壳结构整体性试验记录)."""

from collections.abc import Iterator, Mapping

import numpy as np

from common.text import N_, _
from monitor.reports import parts
from monitor.reports.document import Block, Chart, Document, Facts, Heading, Line, Point, Prose, Table
from qa.containment import tables
from qa.containment.judge import PressureTest
from qa.containment.plan import Plan
from qa.containment.steps import Series

MOST_STEPS = 8
"""In one table."""
MOST_LINES = 8
_OCCASIONS = {
    "initial": N_("Before first operation"),
    "first_refuelling": N_("At the first refuelling"),
    "periodic": N_("Periodic, in service"),
    "after_repair": N_("After a repair"),
}


def document(plan: Plan, result: PressureTest, readings: Mapping[str, Series]) -> Document:
    test = plan.test
    about = Facts(
        [
            (_("Containment"), test.containment or None),
            (_("Occasion"), _(_OCCASIONS[test.occasion])),
            (_("Design pressure"), parts.quantity(test.design_pressure_kpa, "kPa")),
            (_("Peak pressure held"), parts.figure(result.peak_kpa, 1, "kPa")),
        ]
    )
    pressure = readings.get(plan.of("pressure")[0].id) or Series.of()
    line = Line(_("Measured pressure"), _runs(pressure, 60 * test.max_gap_min))
    blocks: list[Block] = [
        Heading(_("The test")),
        about,
        *([Prose(result.next_test.sentence)] if result.next_test else []),
    ]
    blocks += [Heading(_("Results of the checks")), parts.findings(result.findings)]
    blocks += [
        Heading(_("Loading")),
        Chart(_("Pressure over time"), "kPa", [line]),
        parts.worded(tables.step_table(result)),
    ]
    blocks += [Heading(_("Deformation")), parts.worded(tables.point_table(result)), *_deformations(result)]
    blocks += [Heading(_("Every channel at every step")), *_channels(plan, result)]
    status, verdict = parts.conclusion(result.findings)
    return Document(
        title=_("Containment pressure test record"),
        subject=test.name or test.id,
        name=f"{test.id}-pressure-test",
        timezone=test.timezone,
        standards=[test.standard],
        period=parts.span(time for step in result.steps for time in (step.start, step.end)),
        status=status,
        verdict=verdict,
        blocks=blocks,
        project_id=test.project,
    )


def _runs(series: Series, gap_s: float) -> list[list[Point]]:
    if not series.time_s.size:
        return []
    step_s = max(np.ptp(series.time_s) / parts.CHART_SPANS, 1)
    pieces = np.split(
        np.column_stack([series.time_s, series.values]), np.flatnonzero(np.diff(series.time_s) > gap_s) + 1
    )
    return [parts.thinned(list(map(tuple, piece.tolist())), step_s) for piece in pieces]


def _deformations(result: PressureTest) -> Iterator[Block]:
    """Of the points that moved most, up and down the steps."""
    largest = sorted(result.points, key=lambda point: -abs(point.peak_mm or 0))[:MOST_LINES]
    lines = []
    for point in largest:
        runs: list[list[Point]] = [[]]
        for step in result.steps:
            if step.pressure_kpa is None or (value := step.values.get(point.channel)) is None:
                runs.append([])
            else:
                runs[-1].append((step.pressure_kpa, value))
        lines.append(Line(point.channel, runs))
    yield Chart(_("Largest deformations against pressure"), "mm", lines, _("Pressure (kPa)"))


def _channels(plan: Plan, result: PressureTest) -> Iterator[Table]:
    heads, rows = tables.channel_table(plan, result)
    for start in range(1, len(heads), MOST_STEPS):
        first, *others = ([row[0], *row[start : start + MOST_STEPS]] for row in [heads, *rows])
        yield parts.worded((first, others))
