"""The code method from end to end: figures, checks, answers and the calculation sheet."""

from typing import Literal

import numpy as np

from common.text import Degrees, Text
from standards import Finding, Limit, Status
from standards.findings import Record
from thermal.model import working
from thermal.model.case import CRACK, STRESS_TITLES, Case, Run, prepare, title
from thermal.model.questions import Answers, answer
from thermal.model.sheet import Sheet, Step
from thermal.model.stress import Stresses
from thermal.model.working import UniformAction
from thermal.pour import Pour
from thermal.series import Array


class History(Record):
    """Hour by hour. ``top_c`` and ``bottom_c`` lie 50 mm inside the faces, and ``core_c`` is the hottest point."""

    age_h: list[float]
    core_c: list[float]
    top_c: list[float]
    bottom_c: list[float]
    air_c: list[float]
    self_stress_mpa: list[float]
    restraint_stress_mpa: list[float]
    allowed_stress_mpa: list[float]


class Analysis(Record):
    pour: str
    verdict: Literal["ok", "breach"]
    adiabatic_rise_c: float
    peak_c: float
    peak_age_h: float
    max_core_surface_c: float
    max_self_stress_mpa: float
    max_restraint_stress_mpa: float
    findings: list[Finding]
    answers: Answers | None
    uniform_action: UniformAction | None
    sheet: list[Step]
    history: History

    def summary(self) -> Text:
        return Text(
            "Peak {peak} at {age:.0f} h, from an adiabatic rise of {rise}. Core to surface reaches {difference}.",
            peak=Degrees(self.peak_c),
            age=self.peak_age_h,
            rise=Degrees(self.adiabatic_rise_c, "difference"),
            difference=Degrees(self.max_core_surface_c, "difference"),
        )


def analyse(pour: Pour, *, questions: bool = True) -> Analysis:
    """JGJ/T 492 appendix A over 28 days. Raises ``InputError`` for what is missing or outside a table."""
    sheet = Sheet()
    case = prepare(pour, sheet)
    run = case.run()
    found, stress = run.temperatures, run.stresses
    findings = [_temperature_finding(case, run, rule) for rule in case.limits if rule not in STRESS_TITLES]
    findings += crack_findings(found.age_h, stress)
    working.write(case, run, sheet)
    uniform_action = working.uniform_action(case, sheet)
    columns = found.age_h, found.core_c, found.top_c, found.bottom_c, run.air_c, *stress[:3]
    return Analysis(
        pour=pour.id,
        verdict="breach" if any(each.status is Status.BEYOND for each in findings) else "ok",
        adiabatic_rise_c=round(case.slab.heat.adiabatic_rise_c, 3),
        peak_c=round(found.core_c.max(), 3),
        peak_age_h=found.age_h[found.core_c.argmax()],
        max_core_surface_c=round(found.core_surface_c.max(), 3),
        max_self_stress_mpa=round(stress.self_mpa.max(), 4),
        max_restraint_stress_mpa=round(stress.restraint_mpa.max(), 4),
        findings=findings,
        answers=answer(case, run) if questions else None,
        uniform_action=uniform_action,
        sheet=sheet.steps,
        history=History(**{k: v.round(3).tolist() for k, v in zip(History.model_fields, columns, strict=True)}),
    )


def _temperature_finding(case: Case, run: Run, rule: str) -> Finding:
    value, index = run.worst(rule)
    note = None if rule == "placing_temp" else Text("at {age:.0f} h", age=float(run.temperatures.age_h[index]))
    return Finding.of(rule, title(rule), value, case.limits[rule], note)


def crack_findings(age_h: Array, stress: Stresses) -> list[Finding]:
    """A.7.2 for each stress, at the age when it takes the largest share of what is allowed."""
    findings = []
    for check, stress_mpa in zip(STRESS_TITLES, (stress.self_mpa, stress.restraint_mpa), strict=True):
        share = stress.utilisation(stress_mpa)
        index = int(np.argmax(share)) if share.max() > 0 else len(share) - 1
        limit = Limit(high=round(stress.allowed_mpa[index], 4), unit="MPa", clause=CRACK.clause)
        note = Text("at {age:.0f} h", age=float(age_h[index]))
        findings.append(Finding.of(check, title(check), round(stress_mpa[index], 4), limit, note))
    return findings
