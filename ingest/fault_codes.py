"""Numbers that probes and loggers give in place of a temperature."""

import numpy as np
from numpy.typing import NDArray

_CODES = (-127, -196.6, -99, -99.9, -99.99, 327.67, 888.8, 888.88, 999, 999.9, 999.99)


def is_fault_code(value: float) -> bool:
    """Not 85, 0 or -0.1: concrete can be that warm or cold, so screening judges those by the probe's history."""
    return not -273.15 <= value <= 2000 or value in _CODES


def fault_codes(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (values < -273.15) | (values > 2000) | np.isin(values, _CODES)
