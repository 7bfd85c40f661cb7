"""A monitored tendon's force over the years, against the predicted loss (NPP A.3.3)."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from common.text import Text
from qa.prestress.losses import FINAL_H, Losses, anchor_force_kn
from qa.prestress.tendon import Design
from qa.prestress.works import LoadCell
from standards import Finding, Limit
from standards.findings import DEFAULT, Record

HOUR = timedelta(hours=1)
YEAR_H = 8766


class ForceAtAge(Record):
    time: datetime
    years: float
    predicted_kn: float | None
    measured_kn: float | None = None


class Ageing(Record):
    prediction: list[ForceAtAge]
    readings: list[ForceAtAge]
    finding: Finding
    """The latest reading may fall short of the prediction by the load cell's error."""


def ageing(design: Design, at_lock_off: Losses, stressed_at: datetime, cells: Sequence[LoadCell]) -> Ageing:
    def point(hours: float, measured_kn: float | None = None) -> ForceAtAge:
        predicted = anchor_force_kn(design, at_lock_off, hours)
        return ForceAtAge(
            time=stressed_at + hours * HOUR, years=hours / YEAR_H, predicted_kn=predicted, measured_kn=measured_kn
        )

    standing = {each.time: each.force_kn for each in cells}  # a later entry corrects one of the same time
    readings = [point((time - stressed_at) / HOUR, force) for time, force in sorted(standing.items())]
    prediction = [each for hours in np.geomspace(1, FINAL_H, 60) if (each := point(hours)).predicted_kn is not None]
    percent, note = None, Text("No reading yet") if prediction else Text("The design lacks the inputs for the losses")
    if readings and (last := readings[-1]).predicted_kn and last.measured_kn:
        percent = 100 * (last.measured_kn / last.predicted_kn - 1)
        note = Text(
            "{measured:.0f} kN against {predicted:.0f} kN", measured=last.measured_kn, predicted=last.predicted_kn
        )
    limit = Limit(low=-design.tendon.rules.high("load_cell_error"), unit="%", clause=DEFAULT)
    finding = Finding.of("long_term_force", Text("Force against the predicted loss"), percent, limit, note)
    return Ageing(prediction=prediction, readings=readings, finding=finding)
