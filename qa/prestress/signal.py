"""A jack's samples, put in order and rid of spikes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import median_filter

from qa.prestress.friction import Array

Mask = NDArray[np.bool_]

GAP_S, GAP_INTERVALS = 2.0, 4
"""A gap is longer than both of these: seconds, and usual intervals between samples."""


@dataclass(frozen=True)
class Signal:
    """Running medians, with the noise that is left in them. Times are Unix seconds."""

    time_s: Array
    force_kn: Array
    stroke_mm: Array
    interval_s: float
    force_noise_kn: float
    stroke_noise_mm: float

    @classmethod
    def of(cls, time_s: ArrayLike, force_kn: ArrayLike, stroke_mm: ArrayLike) -> "Signal":
        """Takes samples in any order, with repeats. The newest wait until the filter has their successors."""
        rows = np.array([time_s, force_kn, stroke_mm], dtype=float)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        rows = rows[:, np.lexsort(rows[::-1])]
        time, force, stroke = rows[:, np.diff(rows[0], prepend=-np.inf) > 0]
        interval = float(np.median(np.diff(time))) if time.size > 1 else 1.0
        half = 2 if interval < 0.3 else 1
        settled = slice(0, max(time.size - half, 0))
        smooth = [median_filter(each, 2 * half + 1, mode="mirror")[settled] for each in (force, stroke)]
        left = 0.55 if half == 2 else 0.67  # of white noise, by a median of five or of three
        return cls(time[settled], smooth[0], smooth[1], interval, left * noise(force), left * noise(stroke))

    def __len__(self) -> int:
        return self.time_s.size

    def until(self, stop: int) -> "Signal":
        cut = (self.time_s[:stop], self.force_kn[:stop], self.stroke_mm[:stop])
        return Signal(*cut, self.interval_s, self.force_noise_kn, self.stroke_noise_mm)

    def samples_in(self, seconds: float) -> int:
        return max(1, round(seconds / self.interval_s))

    @property
    def gap_follows(self) -> Mask:
        return np.diff(self.time_s, append=self.time_s[-1:]) > max(GAP_S, GAP_INTERVALS * self.interval_s)


def noise(values: Array) -> float:
    """The standard deviation about a smooth course, from the median second difference."""
    return float(np.median(np.abs(np.diff(values, 2))) * 1.4826 / np.sqrt(6)) if values.size > 2 else 0.0


def last_true(mask: Mask) -> NDArray[np.intp]:
    """For each place, the latest place at which the mask held; −1 before the first."""
    return np.maximum.accumulate(np.where(mask, np.arange(mask.size), -1))


def latch(on: Mask, off: Mask) -> Mask:
    """Set by ``on``, and stays set until ``off``."""
    return last_true(on) > last_true(off & ~on)


def runs(mask: Mask) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def sustained(mask: Mask, time_s: Array, seconds: float) -> Mask:
    """The mask, once it has held for so long."""
    began = np.minimum(last_true(~mask) + 1, mask.size - 1)
    return mask & (time_s - time_s[began] >= seconds - 1e-6)
