"""Losses of prestress (NPP 11.5.5 to 11.5.10), and the force to expect over the years."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from common.text import Text
from qa.prestress.friction import Array, Profile
from qa.prestress.rules import Rules
from qa.prestress.tendon import Design
from standards import Clause, section
from standards.findings import Record

FINAL_H = 500_000
"""The age at which NPP 11.5.9 takes relaxation as complete."""


def elastic_shortening_mpa(steel_modulus_mpa: float, concrete_stress_mpa: float, concrete_modulus_mpa: float) -> float:
    """Mean loss as the other tendons are stressed (NPP 11.5.8)."""
    return 0.5 * steel_modulus_mpa * concrete_stress_mpa / concrete_modulus_mpa


def relaxation_mpa(stress_mpa: float, fptk_mpa: float, hours: float, loss_1000h_pct: float) -> float:
    """Of low-relaxation strand (NPP 11.5.9)."""
    ratio = stress_mpa / fptk_mpa
    return 0.66 * loss_1000h_pct * math.exp(9.1 * ratio) * (hours / 1000) ** (0.75 * (1 - ratio)) * 1e-5 * stress_mpa


def shrinkage_creep_mpa(method: str, stress_ratio: float, steel_ratio: float, grade: str | None) -> float:
    """The final loss, from σpc/f′cu and ρ, by GB 50010 or by GBJ 10-89 with CECS104 4.0.4."""
    pack = section(method, "prestress")
    formula = pack["shrinkage_creep"]
    factor = formula["factor"]
    if "reference_fc_mpa" in formula:
        factor *= min(1.0, math.sqrt(formula["reference_fc_mpa"] / pack["design_strength_mpa"][grade]))
    return (formula["constant"] + factor * stress_ratio) / (1 + 15 * steel_ratio)


class Loss(Record):
    key: str
    title: Text
    mean_mpa: float | None
    clause: Clause
    note: Text | None = None


class ForcePoint(Record):
    x_m: float
    jacking_kn: float
    locked_kn: float | None
    final_kn: float | None


class Losses(Record):
    """Means over the tendon's length. What lacks its inputs is None."""

    items: list[Loss]
    total_mpa: float | None
    effective_mpa: float | None
    anchor_mpa: float | None
    """The higher of the stressed ends, just after lock-off."""
    locked_mean_mpa: float | None
    draw_in_reach_m: list[float]
    """From each stressed end."""
    draw_in_reaches_far_end: bool
    profile: list[ForcePoint]


class _Later(NamedTuple):
    """The losses after lock-off, in MPa."""

    elastic: float | None
    relaxation: float | None
    creep: float | None

    @property
    def total(self) -> float | None:
        known = [each for each in self if each is not None]
        return sum(known) if len(known) == len(self) else None


def _later(design: Design, locked_mpa: float | None, hours: float = FINAL_H) -> _Later:
    tendon, given, concrete = design.tendon, design.losses, design.concrete
    elastic = relaxation = None
    if given.concrete_stress_mpa is not None and concrete.modulus_mpa:
        elastic = elastic_shortening_mpa(tendon.modulus_mpa, given.concrete_stress_mpa, concrete.modulus_mpa)
    if locked_mpa is not None:
        initial = max(locked_mpa - (elastic or 0), 0)
        relaxation = given.relaxation_factor * relaxation_mpa(
            initial, tendon.fptk_mpa, hours, given.relaxation_1000h_pct
        )
    creep = given.shrinkage_creep_mpa
    if creep is None and concrete.strength_mpa and None not in (given.concrete_stress_mpa, given.steel_ratio):
        ratio = (given.concrete_stress_mpa or 0) / concrete.strength_mpa
        creep = shrinkage_creep_mpa(given.method, ratio, given.steel_ratio or 0, concrete.grade)
    if creep is not None:
        half_h = given.creep_half_time_days * 24
        creep *= hours / (hours + half_h) * (FINAL_H + half_h) / FINAL_H
    return _Later(elastic, relaxation, creep)


def _items(design: Design, friction_mpa: float, draw_in_mpa: float | None, later: _Later) -> list[Loss]:
    rules, method = design.tendon.rules, design.losses.method
    creep_clause = Clause(standard=method, **section(method, "prestress")["shrinkage_creep"]["clause"])
    if design.losses.shrinkage_creep_mpa is not None:
        creep_clause = rules.clause("tested_creep")
    stress, modulus, draw_in = "losses.concrete_stress_mpa", "concrete.modulus_mpa", ["tendon.draw_in_mm"]
    rows = [
        ("friction", Text("Friction"), friction_mpa, rules.clause("friction"), []),
        ("draw_in", Text("Draw-in"), draw_in_mpa, rules.clause("draw_in_loss"), draw_in),
        ("elastic", Text("Elastic shortening"), later.elastic, rules.clause("elastic"), [stress, modulus]),
        ("relaxation", Text("Relaxation"), later.relaxation, rules.clause("relaxation"), draw_in),
        ("shrinkage_creep", Text("Shrinkage and creep"), later.creep, creep_clause,
         [stress, "losses.steel_ratio", "concrete.strength_mpa"]),
    ]  # fmt: skip
    return [
        Loss(
            key=key,
            title=title,
            mean_mpa=value,
            clause=clause,
            note=Text("Needs {keys}", keys=needs) if value is None else None,
        )
        for key, title, value, clause, needs in rows
    ]


def _reaches_m(profile: Profile, loss_kn: Array) -> list[float]:
    x, length = profile.x_m, profile.tendon.length_m
    untouched = x[loss_kn <= 0]
    if not untouched.size:
        reaches = [profile.fixed_point_m, length - profile.fixed_point_m]
    else:
        reaches = [float(untouched[0]), length - float(untouched[-1])]
    return reaches[: profile.tendon.stressed_ends]


def losses(design: Design, draw_in_mm: Sequence[float] | None) -> Losses:
    """All losses, for the draw-in at each stressed end."""
    tendon = design.tendon
    profile = Profile(tendon)
    jacking = profile.force_kn(profile.x_m)
    jack_mpa, mean_mpa = tendon.stress_mpa(tendon.jack_force_kn), tendon.stress_mpa(profile.mean(jacking))
    locked = None if draw_in_mm is None else jacking - profile.draw_in_loss_kn(draw_in_mm)
    locked_mpa = None if locked is None else tendon.stress_mpa(profile.mean(locked))
    later = _later(design, locked_mpa)
    total = final = None
    if locked is not None and locked_mpa is not None and later.total is not None:
        total = max(jack_mpa - locked_mpa + later.total, Rules("GB50010").low("total_loss"))
        final = locked - (total - jack_mpa + locked_mpa) * tendon.area_mm2 / 1000
    shown = np.union1d(np.linspace(0, tendon.length_m, 41), [profile.fixed_point_m])

    def at(x_m: float, force_kn: Array | None) -> float | None:
        return None if force_kn is None else float(np.interp(x_m, profile.x_m, force_kn))

    return Losses(
        items=_items(design, jack_mpa - mean_mpa, None if locked_mpa is None else mean_mpa - locked_mpa, later),
        total_mpa=total,
        effective_mpa=None if total is None else jack_mpa - total,
        anchor_mpa=None if locked is None else tendon.stress_mpa(locked[[0, -1][: tendon.stressed_ends]].max()),
        locked_mean_mpa=locked_mpa,
        draw_in_reach_m=[] if locked is None else _reaches_m(profile, jacking - locked),
        draw_in_reaches_far_end=locked is not None and bool((locked < jacking).all()),
        profile=[
            ForcePoint(x_m=x, jacking_kn=float(profile.force_kn(x)), locked_kn=at(x, locked), final_kn=at(x, final))
            for x in shown
        ],
    )


def anchor_force_kn(design: Design, at_lock_off: Losses, hours: float) -> float | None:
    """What a load cell at end A should read so many hours after stressing."""
    locked_kn = at_lock_off.profile[0].locked_kn
    later_mpa = _later(design, at_lock_off.locked_mean_mpa, min(max(hours, 0), FINAL_H)).total
    return None if locked_kn is None or later_mpa is None else locked_kn - later_mpa * design.tendon.area_mm2 / 1000
