"""The tendon file: a design, and whatever was measured on it."""

from typing import Self

from pydantic import Field, model_validator

from common.inputs import KeyProblem, Moment
from common.text import Text
from qa.prestress.calibration import Calibration
from qa.prestress.card import CardRow, stressing_card
from qa.prestress.elongation import stage_readings
from qa.prestress.friction_fit import FrictionFit, fit_friction
from qa.prestress.rules import Verdict, verdict
from qa.prestress.stressing import Measured, Stressing, judge_stressing
from qa.prestress.tendon import Design, End, FrictionTest, LockOff, Stage, check_lock_off
from standards import Status


class TendonFile(Design):
    stressed_at: Moment | None = None
    jacks: list[Calibration] = Field(default=[], max_length=2, description="End A's, then end B's")
    stages: list[Stage] = Field(default=[], max_length=200)
    lock_off: LockOff = Field(default_factory=LockOff)
    friction_tests: list[FrictionTest] = Field(default=[], max_length=500)

    @model_validator(mode="after")
    def _readable(self) -> Self:
        if len(self.jacks) > self.tendon.stressed_ends:
            raise KeyProblem(Text("the tendon is stressed from end A only"), "jacks", 1)
        stage_readings(self.tendon, self.stages, self.calibrations)
        check_lock_off(self.tendon, self.lock_off, "lock_off")
        return self

    @property
    def calibrations(self) -> dict[End, Calibration]:
        return dict(zip(self.tendon.ends, self.jacks, strict=False))


class TendonReport(Stressing):
    id: str
    standard: str
    verdict: Verdict
    not_recorded: list[Text]
    """Site checks on which the file is silent. They take no part in the verdict."""
    card: list[CardRow]
    friction_fit: FrictionFit | None


def assess_tendon(file: TendonFile) -> TendonReport:
    """Calculate a tendon, and judge whatever its file records."""
    tendon = file.tendon
    day = file.stressed_at.date() if file.stressed_at else None
    readings = stage_readings(tendon, file.stages, file.calibrations)
    stressing = judge_stressing(file, Measured(readings, file.calibrations, day, file.lock_off))
    recorded = [each for each in stressing.site_findings if each.status is not Status.UNKNOWN]
    silent = [each.title for each in stressing.site_findings if each.status is Status.UNKNOWN]
    return TendonReport(
        **{**dict(stressing), "site_findings": recorded},
        id=tendon.id,
        standard=tendon.standard,
        verdict=verdict([*stressing.findings, *recorded]),
        not_recorded=silent if file.stages else [],
        card=stressing_card(tendon, file.calibrations),
        friction_fit=fit_friction(file.friction_tests, tendon) if file.friction_tests else None,
    )
