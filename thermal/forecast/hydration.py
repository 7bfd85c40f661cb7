"""Heat release by equivalent age, as a rise of temperature.

After a dormant time the rate climbs steeply, then falls as a power of age: a long slow tail. The climb and the fall
have separate parameters, because the first says little about the second. Free bumps take up what this shape misses.
"""

import numpy as np

from thermal.forecast.priors import SHAPE_TERMS
from thermal.series import Array

_OFFSET_H, _POINTS = 4.0, 256
_SPACING = np.log(30000 / _OFFSET_H) / (_POINTS - 1)
_AGES_H = _OFFSET_H * np.expm1(_SPACING * np.arange(_POINTS))
_MIDDLES_H = (_AGES_H[1:] + _AGES_H[:-1]) / 2
_SPENT_H = 2500.0
"""The tail cannot go on for ever: by a few times this age the binder is spent."""
_CENTRES = np.linspace(np.log(6), np.log(2000), SHAPE_TERMS)
_BUMPS = np.exp(-(((np.log(_MIDDLES_H + _OFFSET_H) - _CENTRES[:, None]) / np.diff(_CENTRES)[0]) ** 2) / 1.3)


class Hydration:
    """The curves of many sets of parameters, tabulated."""

    def __init__(self, values: dict[str, Array]) -> None:
        onset, power = values["onset_h"][:, None], values["tail_power"][:, None]
        # The time in which the rate first falls off: close to what makes the curve hold its heat at that top speed.
        slowing = (values["heat_c"] / values["fastest_c_per_h"])[:, None] * power / 4
        width = onset * values["onset_width"][:, None]
        since = (_MIDDLES_H - onset) / width
        log_rate = -np.logaddexp(0, -since) - power * np.log1p(width * np.logaddexp(0, since) / (power * slowing))
        log_rate += values["crest"][:, None] * np.exp(-(((since - 0.7) / 1.6) ** 2) / 2)
        plain = np.exp(log_rate - _MIDDLES_H / _SPENT_H) * np.diff(_AGES_H)
        bumps = np.stack([values[f"shape_{index}"] for index in range(SHAPE_TERMS)], axis=1) @ _BUMPS
        pieces = plain * np.exp(bumps)
        pieces *= (values["heat_c"] / pieces.sum(axis=1))[:, None]
        self._piece = pieces.ravel()
        self._before = (np.cumsum(pieces, axis=1) - pieces).ravel()
        self._row = (np.arange(len(pieces)) * (_POINTS - 1))[:, None]

    def released_c(self, equivalent_h: Array) -> Array:
        """By each of the equivalent ages (sets × places)."""
        place = np.log1p(np.maximum(equivalent_h, 0) * (1 / _OFFSET_H)) * (1 / _SPACING)
        np.minimum(place, _POINTS - 1.001, out=place)
        whole = place.astype(np.intp)
        index = whole + self._row
        return self._before.take(index) + (place - whole) * self._piece.take(index)
