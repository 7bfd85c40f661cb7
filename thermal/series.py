"""Readings as the calculations take them."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Series(NamedTuple):
    """One sensor's readings: seconds since 1970 UTC, strictly rising, and °C."""

    time_s: Array
    value_c: Array


Readings = Mapping[str, Series]
"""By sensor id."""


def moment(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)
