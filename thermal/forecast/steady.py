"""When a run of forecasts amounts to a warning. It opens and closes at different odds, and waits before either."""

from collections.abc import Sequence
from typing import NamedTuple

OPEN_AT = 0.65
SURE_AT = 0.9
CLOSE_AT = 0.25
OPEN_AFTER_S = 0.5 * 3600
CLOSE_AFTER_S = 4 * 3600
SELDOM_S = 2 * 3600
"""With readings this far apart, waiting for a second forecast to agree would cost too much warning."""


class Odds(NamedTuple):
    """The chance of passing a limit, as forecast from the readings up to this time."""

    time_s: float
    probability: float


def warns(warning: bool, history: Sequence[Odds]) -> bool:
    """Whether to warn now, given whether there is a warning and the recent forecasts, oldest first."""
    if warning:
        return _held_s(history, [each.probability < CLOSE_AT for each in history]) < CLOSE_AFTER_S
    likely = [each.probability >= OPEN_AT for each in history]
    seldom = len(history) == 1 or history[-1].time_s - history[-2].time_s >= SELDOM_S
    return history[-1].probability >= (OPEN_AT if seldom else SURE_AT) or _held_s(history, likely) >= OPEN_AFTER_S


def _held_s(history: Sequence[Odds], holds: list[bool]) -> float:
    """For how long, without a break up to now, something has held."""
    first = max((index + 1 for index, each in enumerate(holds) if not each), default=0)
    return history[-1].time_s - history[first].time_s if first < len(history) else 0.0
