"""The stressing card: what gauge and ram should show at each stage."""

import math
from collections.abc import Mapping

from qa.prestress.calibration import Calibration
from qa.prestress.friction import Profile
from qa.prestress.tendon import End, Tendon
from standards.findings import Record


class CardRow(Record):
    end: End
    jack: str | None
    stage_pct: float
    force_kn: float
    pressure_mpa: float | None
    elongation_mm: float
    low_mm: float
    high_mm: float
    travel_mm: float
    """Of the ram since the first stage, with the strand inside the jack."""
    resets: int | None
    """How often the ram must have been drawn back by now."""


def stressing_card(tendon: Tendon, calibrations: Mapping[End, Calibration]) -> list[CardRow]:
    profile, rules = Profile(tendon), tendon.rules
    first_kn = tendon.jack_force_kn * tendon.stages_pct[0] / 100
    rows = []
    for end in tendon.ends:
        jack, per_kn = calibrations.get(end), profile.stroke_mm_per_kn(end)
        for stage_pct in tendon.stages_pct:
            force = tendon.jack_force_kn * stage_pct / 100
            elongation = profile.elongations_mm[end] * stage_pct / 100
            rows.append(
                CardRow(
                    end=end,
                    jack=jack.jack if jack else None,
                    stage_pct=stage_pct,
                    force_kn=force,
                    pressure_mpa=jack.pressure_mpa(force) if jack else None,
                    elongation_mm=elongation,
                    low_mm=elongation * (1 + rules.low("elongation") / 100),
                    high_mm=elongation * (1 + rules.high("elongation") / 100),
                    travel_mm=(force - first_kn) * per_kn,
                    resets=math.floor(force * per_kn / jack.ram_stroke_mm) if jack and jack.ram_stroke_mm else None,
                )
            )
    return rows
