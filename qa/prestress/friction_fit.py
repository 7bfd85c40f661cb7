"""μ and κ from friction tests (NPP 12.4.2): ln(active / passive) = μθ + κx."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from common.text import Text
from qa.prestress.friction import Array
from qa.prestress.tendon import FrictionTest, Tendon
from standards.findings import Record

READING_ERROR = 0.005
"""The least error assumed in a duct's ratio of forces, however well its repeats agree."""
FRICTION_ERROR, WOBBLE_ERROR_PER_M = 0.05, 0.001
"""With standard errors above these the fit could not tell one kind of duct from another."""


class FrictionFit(Record):
    tests: int
    separable: bool
    friction: float | None
    wobble_per_m: float | None
    friction_error: float | None = None
    wobble_error_per_m: float | None = None
    note: Text


def fit_friction(tests: Sequence[FrictionTest], tendon: Tendon) -> FrictionFit:
    """Least squares, with neither coefficient below zero. The tendon gives the fallback and the default duct."""
    ducts = np.array([(t.angle_rad, t.length_m) if t.length_m else (tendon.angle_rad, tendon.length_m) for t in tests])
    loss = np.log([test.duct_entry_kn / test.passive_kn for test in tests])
    shapes = np.unique(ducts, axis=0)
    if np.linalg.matrix_rank(shapes, rtol=1e-6) == 2:
        fitted, misfit = nnls(ducts, loss)
        scatter = max(READING_ERROR, misfit / np.sqrt(max(len(tests) - 2, 1)))
        errors = scatter * np.sqrt(np.diag(np.linalg.inv(shapes.T @ shapes)))
        if errors[0] <= FRICTION_ERROR and errors[1] <= WOBBLE_ERROR_PER_M:
            return FrictionFit(
                tests=len(tests),
                separable=True,
                friction=fitted[0],
                wobble_per_m=fitted[1],
                friction_error=errors[0],
                wobble_error_per_m=errors[1],
                note=Text(
                    "μ = {mu:.3f} ± {mu_error:.3f} and κ = {kappa:.5f} ± {kappa_error:.5f} per metre",
                    mu=fitted[0],
                    mu_error=errors[0],
                    kappa=fitted[1],
                    kappa_error=errors[1],
                ),
            )
    return _one_coefficient(ducts, loss, tendon.wobble_per_m)


def _one_coefficient(ducts: Array, loss: Array, design_wobble_per_m: float) -> FrictionFit:
    angles, lengths = ducts.T
    if angles.max() < 0.01:
        wobble = float(lengths @ loss / (lengths @ lengths))
        note = Text("Straight ducts give only κ = {kappa:.5f} per metre. Test a curved duct for μ", kappa=wobble)
        return FrictionFit(tests=len(loss), separable=False, friction=None, wobble_per_m=wobble, note=note)
    friction = max(float(angles @ (loss - design_wobble_per_m * lengths) / (angles @ angles)), 0)
    note = Text(
        "These tests cannot separate μ from κ: test ducts that differ more in angle per metre. "
        "With the design's κ = {kappa:g} per metre, μ = {mu:.3f}",
        kappa=design_wobble_per_m,
        mu=friction,
    )
    return FrictionFit(tests=len(loss), separable=False, friction=friction, wobble_per_m=None, note=note)
