"""The engineer's questions: how warm may it be placed, how little cover will do, and when may the cover come off."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from common.text import Degrees, Text
from standards import Clause, Status
from standards.findings import Record
from thermal.limits import entries, limit_of
from thermal.model import cover
from thermal.model.case import DAYS, Case, Run, title

PLACING_RANGE_C = (5.0, 40.0)
"""Searched where no limit bounds the placing temperature."""
BLANKETS_MM = (0, 2, 5, 10, 20, 30, 45, 60, 80, 110, 150, 200, 300)
LAST_DAY = 90
DAYS_AFTER = 7


class Answer(Record):
    """``value`` passes every check. Where none does, ``others_pass_at`` passes all but ``cannot_fix``."""

    value: float | None
    others_pass_at: float | None = None
    unit: str
    cannot_fix: list[str] = []
    text: Text


class Answers(Record):
    highest_placing: Answer
    least_cover: Answer
    least_cover_w_m2k: float | None
    cover_off: Answer

    def worded(self) -> list[tuple[Text, Text]]:
        """Each question with its answer."""
        return [
            (Text("How warm may it be placed?"), self.highest_placing.text),
            (Text("What is the least cover?"), self.least_cover.text),
            (Text("When may the cover come off?"), self.cover_off.text),
        ]


def answer(case: Case, planned: Run) -> Answers:
    least = least_cover(case)
    coefficient = None if least.value is None else round(_blanket_faces(case, least.value).top_w_m2k, 3)
    return Answers(
        highest_placing=highest_placing(case),
        least_cover=least,
        least_cover_w_m2k=coefficient,
        cover_off=cover_off(case, planned),
    )


def _search(failures: Callable[[int], set[str]], marks: Sequence[int]) -> tuple[int, set[str]]:
    """The first whole number that passes, going along ``marks`` from least to most effort.

    If none passes, the checks that still fail at the greatest effort are set aside and returned.
    """
    failures = cache(failures)
    stuck = set() if any(not failures(mark) for mark in marks) else failures(marks[-1])
    index = next(index for index, mark in enumerate(marks) if failures(mark) <= stuck)
    bad, good = marks[max(index - 1, 0)], marks[index]
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        bad, good = (bad, middle) if failures(middle) <= stuck else (middle, good)
    return good, failures(good)


def _titles(checks: set[str]) -> list[Text]:
    return [title(check) for check in sorted(checks)]


def highest_placing(case: Case) -> Answer:
    limit = case.limits.get("placing_temp")
    low, high = PLACING_RANGE_C
    if limit:
        high = max(high, (limit.low or 0) + 1) if limit.high is None else limit.high - 0.1 * limit.strict
        low = min(low, high) if limit.low is None else limit.low + 0.1 * limit.strict
    marks = np.linspace(np.floor(high * 10 + 1e-6), np.ceil(low * 10 - 1e-6), 11).round().astype(int).tolist()
    tenths, stuck = _search(lambda each: case.failures(case.run(replace(case.slab, placing_c=each / 10))), marks)
    value = tenths / 10
    if not stuck:
        text = Text("Every check passes when it is placed at {temperature}.", temperature=Degrees(value))
        if tenths != marks[0]:
            text = Text("Place it at {temperature} or cooler.", temperature=Degrees(value))
        return Answer(value=value, unit="°C", text=text)
    text = Text(
        "Cooler concrete alone cannot pass: {checks}. The other checks pass at {temperature}.",
        checks=_titles(stuck),
        temperature=Degrees(value),
    )
    return Answer(value=None, others_pass_at=value, unit="°C", cannot_fix=sorted(stuck), text=text)


def _blanket_faces(case: Case, blanket_mm: float) -> cover.Faces:
    stage = cover.blanketed(cover.stages(case.pour)[0], blanket_mm)
    return cover.faces_of(case.pour, replace(stage, bottom_w_m2k=None) if case.support.wall else stage)


def least_cover(case: Case) -> Answer:
    """As a thickness of blanket that stays on for the whole 28 days, in place of the cover and its changes."""

    def failures(blanket_mm: int) -> set[str]:
        return case.failures(case.run(replace(case.slab, faces=[_blanket_faces(case, blanket_mm)])))

    blanket_mm, stuck = _search(failures, BLANKETS_MM)
    what = Text("no cover")
    if blanket_mm:
        coefficient = _blanket_faces(case, blanket_mm).top_w_m2k
        what = Text("{mm} mm of blanket ({coefficient:.2f} W/(m²·K) overall)", mm=blanket_mm, coefficient=coefficient)
    if not stuck:
        return Answer(value=blanket_mm, unit="mm", text=Text("Every check passes with {cover}.", cover=what))
    text = Text(
        "More cover cannot help with: {checks}. The other checks pass with {cover}.", checks=_titles(stuck), cover=what
    )
    return Answer(value=None, others_pass_at=blanket_mm, unit="mm", cannot_fix=sorted(stuck), text=text)


def cover_off(case: Case, planned: Run) -> Answer:
    """The first whole day on which all cover, and a wall's forms, may come off at once."""
    pour, stages = case.pour, cover.stages(case.pour)
    stripped = replace(cover.blanketed(stages[-1], 0), formwork="none" if case.support.wall else stages[-1].formwork)
    bare = cover.faces_of(pour, replace(stripped, bottom_w_m2k=None) if case.support.wall else stripped)
    kept = [faces for faces in case.slab.faces if faces.top_w_m2k < bare.top_w_m2k]
    if not kept:
        return Answer(value=0, unit="d", text=Text("There is no cover to take off."))
    plan = [faces for faces in case.slab.faces if faces.age_h <= kept[-1].age_h]
    excused = case.failures(planned) & {"restraint_stress"}

    @cache
    def failures(day: int) -> set[str]:
        faces = [*(each for each in plan if each.age_h < day * 24), bare._replace(age_h=day * 24)]
        run = case.run(replace(case.slab, faces=faces), days=max(day + DAYS_AFTER, DAYS))
        later = case.failures(run, day * 24) - {"peak", "rise", "restraint_stress"}
        cracks = case.failures(run, day * 24, DAYS * 24 + 1) & {"restraint_stress"}
        return later | (cracks - excused) | _gates(case, run, day)

    if stuck := failures(LAST_DAY):
        text = Text("Even on day {day}, taking the cover off fails: {checks}.", day=LAST_DAY, checks=_titles(stuck))
        return Answer(value=None, unit="d", cannot_fix=sorted(stuck), text=text)
    bad, good = 0, LAST_DAY
    while good - bad > 1:
        middle = (bad + good) // 2
        bad, good = (middle, good) if failures(middle) else (bad, middle)
    days, source = _curing_days(case)
    if source and days > good:
        text = Text(
            "The temperatures allow it from day {day}, but {clause} keeps the cover on for {days:g} days.",
            day=good,
            clause=str(source),
            days=days,
        )
        return Answer(value=days, unit="d", text=text)
    return Answer(value=good, unit="d", text=Text("All cover may come off on day {day}.", day=good))


def _gates(case: Case, run: Run, day: int) -> set[str]:
    """The standards' conditions at the moment of removal, named by the check that each protects."""
    found, now = run.temperatures, day * 24
    air_c = run.air_c[now - 24 : now + 1]
    values = {
        "surface_air": ("surface_air", run.traces["surface_air"][now] + air_c[-1] - air_c.min()),
        "surface": ("winter_minimum", min(found.top_c[now], found.bottom_c[now])),
        "core_mean_air": ("core_surface", found.core_c[now] - air_c.mean()),
    }
    failed = {"peak"} if found.core_c[now] > found.core_c[:now].max() else set()  # it is still heating
    for standard, entry in entries(case.pour, "gates"):
        if "cover" in entry["of"] and entry["gate"] in values:
            check, value = values[entry["gate"]]
            if limit_of(standard, entry, "", level=entry["gate"] == "surface").judge(value) is Status.BEYOND:
                failed.add(check)
    return failed


def _curing_days(case: Case) -> tuple[float, Clause | None]:
    limits = [
        limit_of(standard, entry, "d", level=False)
        for standard, entry in entries(case.pour, "gates")
        if entry["gate"] == "age" and "cover" in entry["of"]
    ]
    return max(((limit.low or 0, limit.clause) for limit in limits), key=lambda each: each[0], default=(0, None))
