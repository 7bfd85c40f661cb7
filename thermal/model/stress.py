"""Stress from a history of temperatures, calculated or measured (A.6)."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from common.text import Text
from standards import section
from standards.findings import DEFAULT
from thermal.inputs import Restraint
from thermal.model.mix import EXPANSION_PER_C, Hardening
from thermal.model.sheet import SUBJECT, Sheet, clause, figures
from thermal.model.temperatures import Temperatures
from thermal.pour import Pour
from thermal.series import Array

POISSON: float = figures("constants")["poisson"]
_COLUMNS = [(np.array(each["age_d"], dtype=float), each["value"]) for each in section("JGJT492", SUBJECT)["relaxation"]]


def _column_weights(loaded_d: ArrayLike) -> Array:
    heads = [ages[0] for ages, _values in _COLUMNS]
    return np.array([np.interp(np.asarray(loaded_d, dtype=float), heads, unit) for unit in np.eye(len(heads))])


def _column_values(elapsed_d: ArrayLike) -> Array:
    return np.array([np.interp(np.asarray(elapsed_d, dtype=float), ages - ages[0], h) for ages, h in _COLUMNS])


def relaxation(loaded_d: ArrayLike, age_d: ArrayLike) -> Array:
    """H(t, τ), table A.6.1: linear in t − τ, then in τ, which is held at 2 and 20 days."""
    loaded, age = np.broadcast_arrays(loaded_d, age_d)
    return (_column_weights(loaded) * _column_values(age - loaded)).sum(axis=0)


def restraint_factor(length_mm: float, depth_mm: ArrayLike, modulus_mpa: ArrayLike, cx_n_mm3: float) -> Array:
    """Share of free shortening that the base holds back at mid-length (eq. A.6.6)."""
    if cx_n_mm3 == 0:
        return np.zeros(np.shape(modulus_mpa))
    reach = np.sqrt(cx_n_mm3 / np.multiply(depth_mm, modulus_mpa)) * length_mm / 2
    return 1 - 1 / np.cosh(np.minimum(reach, 50))


@dataclass(frozen=True)
class Support:
    """What holds the pour back. A wall's depth is its height, to which cover adds nothing."""

    cx_n_mm3: float
    length_m: float
    depth_m: float
    wall: bool

    def depth_mm(self, virtual_m: ArrayLike) -> Array:
        return 1000 * (self.depth_m + (not self.wall) * np.asarray(virtual_m, dtype=float))

    def factor(self, modulus_mpa: ArrayLike, virtual_m: ArrayLike) -> Array:
        return restraint_factor(self.length_m * 1000, self.depth_mm(virtual_m), modulus_mpa, self.cx_n_mm3)


def support(pour: Pour, sheet: Sheet | None = None) -> Support:
    """What is left out is taken on the safe side: a stiff base, and a length that is fully held."""
    sheet, given, size = sheet or Sheet(), pour.restraint or Restraint(), pour.pour
    wall = size.element == "wall"
    sheet.part = Text("Restraint by the base")
    title = Text("Stiffness of the base")
    if given.cx_n_mm3 is not None:
        cx = sheet.add(title, "Cx", given.cx_n_mm3, "N/mm³")
    else:
        on_concrete = wall or (pour.cover is not None and pour.cover.base == "old_concrete")
        low, high = figures("support")[given.support or ("reinforced_concrete" if on_concrete else "plain_concrete")]
        numbers = f"max({low:g}, {high:g})"
        cx = sheet.add(title, "Cx", high, "N/mm³", clause("A.6.6"), "", numbers, default=given.support is None)
    length = sheet.given(Text("Length"), "L", size.length_m, "m", 1000.0, DEFAULT)
    if wall:
        return Support(cx, length, sheet.given(Text("Height of the wall"), "h", size.width_m, "m", 3.0), wall)
    return Support(cx, length, sheet.add(Text("Thickness"), "h", size.thickness_m, "m"), wall)


class Stresses(NamedTuple):
    """Tension at each age of the temperatures. ``fall_c`` is the combined fall since the section mean peaked."""

    self_mpa: Array
    restraint_mpa: Array
    allowed_mpa: Array
    fall_c: Array

    def utilisation(self, stress_mpa: Array) -> Array:
        """Stress as a share of what A.7.2 allows; 0 at placing."""
        return np.divide(stress_mpa, self.allowed_mpa, out=np.zeros_like(stress_mpa), where=self.allowed_mpa > 0)


def stresses(history: Temperatures, concrete: Hardening, held: Support, virtual_m: Array) -> Stresses:
    """Eqs. A.6.1 and A.6.4. Each increment arises in the middle of its step, and takes E and R at that age."""
    age_d = history.age_h / 24
    modulus = concrete.modulus_mpa((age_d[1:] + age_d[:-1]) / 2)
    shortening = concrete.shrinkage_c(age_d) - history.mean_c
    turn = int(np.argmax(history.mean_c))
    fall = np.where(np.arange(len(age_d)) >= turn, shortening - shortening[turn], 0)
    own = EXPANSION_PER_C / 2 * np.diff(history.core_surface_c) * modulus
    outer = EXPANSION_PER_C / (1 - POISSON) * np.diff(fall) * modulus * held.factor(modulus, virtual_m[:-1])
    step_d = float(age_d[1] - age_d[0])
    return Stresses(_relaxed(own, step_d), _relaxed(outer, step_d), concrete.allowed_mpa(age_d), fall)


@lru_cache(maxsize=16)
def _kernels(steps: int, step_d: float) -> tuple[Array, np.ndarray, int]:
    middles, size = (np.arange(steps) + 0.5) * step_d, 1 << (2 * steps).bit_length()
    return _column_weights(middles), np.fft.rfft(_column_values(middles), size), size


def _relaxed(increments_mpa: Array, step_d: float) -> Array:
    """Σ increment × H(t, τ) at every age: one convolution for each column of the table."""
    weights, spectra, size = _kernels(len(increments_mpa), step_d)
    total = np.fft.irfft((np.fft.rfft(weights * increments_mpa, size) * spectra).sum(axis=0), size)
    return np.append(0.0, total[: len(increments_mpa)].round(12) + 0.0)
