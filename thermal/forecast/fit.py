"""Fits a column to its samples, and draws the futures that the readings leave possible."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky, solve_triangular

from thermal.forecast import scatter
from thermal.forecast.physics import Column
from thermal.forecast.timeline import Samples
from thermal.series import Array

MEMBERS = 120
NUDGE = 0.01
"""The step, in standard scores, by which slopes are found."""
DAMPINGS = np.array([0, 0.5, 3, 20, 150, 2000])
READING_C = 0.15
LEAST_SCALE, MOST_SCALE = 0.4, 5.0
"""How far the readings may shrink or widen each cause of scatter. Calm so far does not promise calm ahead."""


@dataclass(frozen=True)
class Futures:
    """Equally likely members. ``sensors_c`` is hours (0 to 72) × members × sensors, the last of which is the air."""

    sensors_c: Array
    scores: Array
    best: Array
    misfit_c: float | None


class Fit:
    """Bayesian least squares in standard scores, so that the prior is a unit normal."""

    def __init__(self, column: Column, samples: Samples) -> None:
        self.column, self.samples, line = column, samples, column.line
        self.rows = scatter.Rows(line.nearest(samples.age_h), samples.sensor)
        place = np.interp(samples.age_h, line.age_h[: line.now + 1], np.arange(line.now + 1))
        self._node = np.minimum(place.astype(int), line.now - 1)
        self._share = (place - self._node)[:, None]
        self.loose = scatter.loose_c(column, samples.age_h) ** 2
        self._linearised: dict[bytes, tuple[Array, Array]] = {}
        self.scales: dict[str, float] = {}
        self.causes: dict[str, list[scatter.Cause]] = {}
        apart_h = np.abs(samples.age_h[:, None] - samples.age_h)
        rough = np.exp(-apart_h / 12) * (0.5 + (samples.sensor[:, None] == samples.sensor))
        self.root = cholesky(rough + np.diag(0.3**2 + self.loose), lower=True)

    def misfits(self, field: Array) -> Array:
        """Model minus reading (samples × sets)."""
        sensors_c, sensor = self.column.at_sensors(field), self.samples.sensor
        before, after = sensors_c[self._node, :, sensor], sensors_c[self._node + 1, :, sensor]
        return before + self._share * (after - before) - self.samples.value_c[:, None]

    def past(self, scores: Array) -> Array:
        return self.misfits(self.column.simulate(scores, self.column.line.now))

    def whiten(self, misfits: Array) -> Array:
        return solve_triangular(self.root, misfits, lower=True, check_finite=False)

    def costs(self, scores: Array) -> Array:
        return np.nan_to_num((self.whiten(self.past(scores)) ** 2).sum(axis=0), nan=np.inf) + (scores**2).sum(axis=1)

    def linearise(self, scores: Array) -> tuple[Array, Array]:
        """The misfit and its slopes. Each stage of the fit starts where the last ended, so they are remembered."""
        if (key := scores.tobytes()) not in self._linearised:
            found = self.past(scores + NUDGE * np.eye(len(scores) + 1, len(scores), -1))
            self._linearised[key] = found[:, 0], (found[:, 1:] - found[:, :1]) / NUDGE
        return self._linearised[key]

    def start(self, offered: Array | None) -> Array:
        """The best of a coarse search over when the heat comes and how fast, which slopes alone would not find."""
        if offered is not None and self.costs(offered[None])[0] < len(self.loose) + len(offered):
            return offered
        names = list(self.column.priors.beliefs)
        grid = np.meshgrid(np.linspace(-2.4, 2.4, 13), [-1.2, 0, 1.2], [-0.8, 0.8])
        scores = np.zeros((grid[0].size, len(names)))
        for name, each in zip(("onset_h", "fastest_c_per_h", "heat_c"), grid, strict=True):
            scores[:, names.index(name)] = each.ravel()
        scores = scores if offered is None else np.vstack([scores, offered])
        return scores[self.costs(scores).argmin()]

    def descend(self, scores: Array, most: int, enough: float) -> Array:
        """Levenberg-Marquardt, with several dampings tried at once."""
        for _ in range(most):
            misfit, slopes = map(self.whiten, self.linearise(scores))
            curvature, axes = np.linalg.eigh(slopes.T @ slopes)
            pull = axes.T @ (slopes.T @ misfit + scores)
            moves = -(pull / (curvature + 1 + DAMPINGS[:, None])) @ axes.T
            trials = scores + np.vstack([moves, moves[:3] / 2, moves[:1] / 5])
            costs = self.costs(trials)
            gain = misfit @ misfit + scores @ scores - costs.min()
            if gain < enough:
                break
            scores = trials[costs.argmin()]
        return scores

    def learn_scatter(self, scores: Array, rounds: int) -> None:
        """Size each cause by the evidence (MacKay's update, held towards 1), and discount readings that stand alone."""
        self.causes = scatter.causes(self.column, scores)
        misfit, slopes = self.linearise(scores)
        parts = {name: _between(group, self.rows, self.rows) for name, group in self.causes.items()}
        parts["reading"] = READING_C**2 * np.eye(len(misfit))
        fixed = {"air"} if self.column.climate.measured else set()
        scales = self.scales or dict.fromkeys(parts, 1.0)
        explained, departure = slopes @ slopes.T, misfit - slopes @ scores
        for _ in range(rounds if len(misfit) else 0):
            total = sum(scales[name] * part for name, part in parts.items()) + np.diag(self.loose) + explained
            inverse = cho_solve(cho_factor(total, check_finite=False), np.eye(len(misfit)), check_finite=False)
            weights = inverse @ departure
            surprise = weights**2 / inverse.diagonal()
            self.loose = self.loose + np.maximum(surprise - 16, 0) / inverse.diagonal() / 4
            for name in parts.keys() - fixed:
                seen, expected = scales[name] * (weights @ parts[name] @ weights), np.vdot(inverse, parts[name])
                scale = (scales[name] * seen + 4) / (scales[name] * expected + 4)
                scales[name] = float(np.clip(scale, LEAST_SCALE**2, MOST_SCALE**2))
        total = sum(scales[name] * part for name, part in parts.items()) + np.diag(self.loose)
        self.scales, self.root = scales, cholesky(total, lower=True)

    def members(self, best: Array) -> Array:
        """Draws from the Gaussian round the best fit, each then bent back until it too fits the readings."""
        misfit, slopes = map(self.whiten, self.linearise(best))
        curvature, axes = np.linalg.eigh(slopes.T @ slopes)
        spread = (axes / np.sqrt(curvature + 1)) @ axes.T
        drawn = best + _normals(len(best), 1).T @ spread
        aim = misfit[:, None] + slopes @ (drawn - best).T

        def off(scores: Array, which: np.ndarray) -> tuple[Array, Array]:
            excess = self.whiten(self.past(scores)) - aim[:, which]
            return excess, (excess**2).sum(axis=0) + ((scores - drawn[which]) ** 2).sum(axis=1)

        scores, stride = drawn.copy(), np.ones((MEMBERS, 1))
        excess, cost = off(scores, np.arange(MEMBERS))
        for _ in range(3):
            if not len(astray := np.flatnonzero(cost > len(best) / 3)):
                break
            trial = (scores - stride * (excess.T @ slopes + scores - drawn) @ spread @ spread)[astray]
            trial_excess, trial_cost = off(trial, astray)
            better = trial_cost < cost[astray]
            kept = astray[better]
            scores[kept], excess[:, kept], cost[kept] = trial[better], trial_excess[:, better], trial_cost[better]
            stride[astray[~better]] /= 3
        # One that still strays is drawn in towards the best fit; its misfit grows as the fourth power of its distance.
        return best + (scores - best) * np.minimum(len(best) / np.maximum(cost, 1e-9), 1)[:, None] ** 0.25

    def futures(self, best: Array) -> Futures:
        column, line = self.column, self.column.line
        scores, width = self.members(best), len(column.sensors) + 1
        field = column.simulate(scores)
        air_c = line.at_nodes(column.climate.air_c)
        mean_c = np.dstack([column.at_sensors(field), np.tile(air_c[:, None], MEMBERS)])[line.hourly]
        ahead = scatter.Rows(np.repeat(line.hourly, width), np.tile(np.arange(width), len(line.hourly)))
        link, own = (
            np.sum([self.scales[name] * _between(group, rows, ahead) for name, group in self.causes.items()], axis=0)
            for rows in (self.rows, ahead)
        )
        link, misfits = self.whiten(link), self.misfits(field)
        left = own - link.T @ link + self.scales["reading"] * READING_C**2 * np.eye(len(ahead.node))
        added_c = cholesky(left, lower=True) @ _normals(len(left), 2) - link.T @ self.whiten(misfits)
        sensors_c = mean_c + added_c.reshape(len(line.hourly), width, MEMBERS).transpose(0, 2, 1)
        settled = self.loose < 1
        misfit_c = float(np.sqrt(np.mean(self.past(best[None])[settled] ** 2))) if settled.any() else None
        return Futures(sensors_c, scores, best, misfit_c)


def futures(column: Column, samples: Samples, start: Array | None = None) -> Futures:
    """Fit loosely, size the scatter round that fit, and fit again. ``start`` is a like station's best fit."""
    fit = Fit(column, samples)
    best = fit.descend(fit.start(start), 8, 2.0)
    if start is None:
        fit.learn_scatter(best, 2)
        best = fit.descend(best, 6, 0.5)
    fit.learn_scatter(best, 3)
    return fit.futures(fit.descend(best, 8, 0.15))


def _between(group: list[scatter.Cause], first: scatter.Rows, second: scatter.Rows) -> Array:
    return np.sum([cause.between(first, second) for cause in group], axis=0)


def _normals(rows: int, seed: int) -> Array:
    """Evenly spread normal draws in mirrored pairs. They are the same in every run, so only new readings move it."""
    quantiles = [NormalDist().inv_cdf((index + 0.5) / MEMBERS) for index in range(MEMBERS // 2)]
    generator = np.random.default_rng(seed)
    half = generator.permuted(np.tile(quantiles, (rows, 1)), axis=1) * generator.choice([-1, 1], (rows, MEMBERS // 2))
    return np.hstack([half, -half])
