"""The solver against closed forms and the balance of energy."""

import numpy as np
import pytest
from scipy.optimize import brentq

from thermal.model.cover import Faces, Ground
from thermal.model.mix import Heat
from thermal.model.temperatures import Slab, at_depths, body_of, solve

A, LAMBDA = 0.0035, 2.33
NO_HEAT = Heat(0, 0.4)
HOURS = np.arange(241.0)


def slab(faces, thickness_m=1.0, heat=NO_HEAT, **more):
    return Slab(thickness_m, LAMBDA, A, heat, 30.0, faces, **more)


def test_sealed_faces_give_the_adiabatic_curve():
    field = solve(slab([Faces(0, 0, 0)], heat=Heat(50, 0.4)), HOURS, np.zeros(241))
    assert np.abs(field - (30 + 50 * (1 - np.exp(-0.4 * HOURS / 24)))[:, None]).max() < 1e-6


@pytest.mark.parametrize(("thickness_m", "coefficient"), [(0.3, 25), (2, 4), (6, 15)])
def test_a_heated_plate_follows_its_eigenfunction_series(thickness_m, coefficient):
    half, rate = thickness_m / 2, 0.4 / 24
    biot = coefficient * half / LAMBDA
    roots = np.array([brentq(lambda z: z * np.tan(z) - biot, n * np.pi, (n + 0.5) * np.pi - 1e-9) for n in range(200)])
    decay, t, x = A * roots**2 / half**2, HOURS[6:, None], np.array([0, half - 0.05])
    amplitude = 20 * np.exp(-decay * t) + 50 * rate * (np.exp(-rate * t) - np.exp(-decay * t)) / (decay - rate)
    exact = 10 + amplitude * 4 * np.sin(roots) / (2 * roots + np.sin(2 * roots)) @ np.cos(np.outer(roots, x / half))

    plate = slab([Faces(0, coefficient, coefficient)], thickness_m, Heat(50, 0.4))
    assert np.abs(at_depths(plate, solve(plate, HOURS, np.full(241, 10.0)), half - x)[6:] - exact).max() < 0.03


def test_the_daily_wave_is_damped_and_delayed_as_in_a_half_space():
    hours, omega, depth = np.arange(0, 480, 0.25), 2 * np.pi / 24, 0.15
    k = np.sqrt(1j * omega / A)
    exact = 30 + (8 * np.exp(1j * omega * hours - k * depth) / (1 + k * LAMBDA / 15)).real
    thick = slab([Faces(0, 15, 0)], 3.0)
    found = at_depths(thick, solve(thick, hours, 30 + 8 * np.cos(omega * hours)), np.array([depth]))[:, 0]
    assert np.abs(found - exact)[-96:].max() < 0.02


def test_concrete_and_ground_meet_at_the_temperature_that_their_effusivities_give():
    concrete, ground = LAMBDA / np.sqrt(A / 3600), np.sqrt(1.5 * 2500e3)
    thick = slab([Faces(0, 0, None)], 5.0, ground=Ground(1.5, 2500), ground_c=10)
    contact = at_depths(thick, solve(thick, HOURS, np.zeros(241)), np.array([5.0]))[24:]
    assert contact == pytest.approx((30 * concrete + 10 * ground) / (concrete + ground), abs=0.15)


def test_heat_released_is_stored_or_lost_through_a_change_of_cover():
    hours = np.arange(0, 240.01, 0.05)
    air = 15 + 6 * np.sin(2 * np.pi * hours / 24)
    raft = slab([Faces(0, 3, None), Faces(96, 18, None)], 1.5, Heat(50, 0.4), ground=Ground(1.5, 2500), ground_c=12)
    field = solve(raft, hours, air)
    excess = field[:, 0] - air
    lost = np.sum(np.where(hours[1:] <= 96.001, 3, 18) * (excess[1:] + excess[:-1]) / 2 * 0.05) * A / LAMBDA
    stored = (field[-1] - field[0]) @ body_of(raft).capacity[0]
    assert stored + lost == pytest.approx(1.5 * 50 * (1 - np.exp(-4)), rel=1e-4)
