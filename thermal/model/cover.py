"""What lies on each face of a pour over time, as coefficients of heat transfer to the air."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from common.text import Text
from standards.findings import DEFAULT
from thermal.inputs import Cover, CoverChange, Layer
from thermal.model.sheet import Sheet, clause, figures, interpolate
from thermal.pour import Pour

DEFAULT_WIND_M_S = 2.0
BLANKET_W_MK: float = figures("materials", "GB50496")["blanket"]
SAME_CHANGE_H = 24.0
"""A change logged this close to a planned one is taken to be it."""

FORMWORK_M2K_W = {"none": 0.0, "steel": 0.0, "plywood": 0.018 / 0.15, "timber": 0.025 / 0.17}


class Ground(NamedTuple):
    conductivity_w_mk: float
    capacity_kj_m3k: float


GROUNDS = {"ground": Ground(1.5, 2500), "rock": Ground(2.5, 2200), "old_concrete": Ground(2.0, 2300)}


@dataclass(frozen=True)
class Stage:
    """The cover from ``age_h`` on. ``layers`` and ``top_w_m2k`` are both None where the cover is not described."""

    age_h: float
    kind: str  # "placing", "planned", or the kind of the logged event
    layers: tuple[Layer, ...] | None = None
    top_w_m2k: float | None = None
    bottom_w_m2k: float | None = None
    formwork: str | None = None
    wind_m_s: float | None = None

    @property
    def described(self) -> bool:
        return self.layers is not None or self.top_w_m2k is not None


class Faces(NamedTuple):
    """Coefficients from ``age_h`` on. ``bottom_w_m2k`` is None on ground."""

    age_h: float
    top_w_m2k: float
    bottom_w_m2k: float | None


def age_h(pour: Pour, time_s: float) -> float:
    return (time_s - pour.pour.placed_at.timestamp()) / 3600


def stages(pour: Pour) -> list[Stage]:
    """The cover at placing, then its planned and logged changes in order."""
    cover = pour.cover or Cover()
    logged = [
        (max(age_h(pour, event.time.timestamp()), 0.0), str(event.kind), event.cover)
        for event in pour.events
        if event.kind in ("cover_on", "cover_off", "forms_struck")
    ]
    planned = [
        (change.age_h, "planned", change)
        for change in cover.changes
        if all(abs(change.age_h - age) > SAME_CHANGE_H for age, _kind, _change in logged)
    ]
    found = [_after(pour, Stage(0.0, "placing"), 0.0, "placing", cover)]
    for age, kind, change in sorted([*logged, *planned], key=lambda each: each[0]):
        found.append(_after(pour, found[-1], age, kind, change or CoverChange()))
    return found


def _after(pour: Pour, before: Stage, age: float, kind: str, change: CoverChange) -> Stage:
    stage, wall = replace(before, age_h=age, kind=kind), pour.pour.element == "wall"
    if kind == "cover_on":
        stage = replace(stage, layers=None, top_w_m2k=None)
    if kind == "cover_off" or (kind == "forms_struck" and wall):
        stage = replace(stage, layers=(), top_w_m2k=None, bottom_w_m2k=None if wall else stage.bottom_w_m2k)
    if kind == "forms_struck":
        stage = replace(stage, formwork="none")
    if change.layers is not None or change.top_w_m2k is not None:
        layers = None if change.layers is None else tuple(change.layers)
        stage = replace(stage, layers=layers, top_w_m2k=change.top_w_m2k)
    return replace(stage, **change.model_dump(include={"bottom_w_m2k", "formwork", "wind_m_s"}, exclude_none=True))


def ground(pour: Pour) -> Ground | None:
    """What the pour lies on; None if its second face gives its heat to the air."""
    cover = pour.cover or Cover()
    if pour.pour.element == "wall" and cover.base is None:
        return None
    return None if cover.bottom_w_m2k is not None or cover.base == "air" else GROUNDS[cover.base or "ground"]


def film_w_m2k(wind_m_s: float | None) -> float:
    """βμ: from a face or its cover to the air."""
    wind = DEFAULT_WIND_M_S if wind_m_s is None else wind_m_s
    return interpolate("βμ", wind, "cover.wind_m_s", "cover.top_w_m2k", "GB50496") / 3.6


def _conductivity_w_mk(layer: Layer) -> float:
    return layer.conductivity_w_mk or figures("materials", "GB50496")[layer.material]


def top_w_m2k(pour: Pour, stage: Stage) -> float:
    """βs, from 1/βs = Σδi/λi + 1/βμ (GB 50496). A face that is not described is bare."""
    if stage.top_w_m2k is not None:
        return stage.top_w_m2k
    layers = sum(layer.thickness_mm / 1000 / _conductivity_w_mk(layer) for layer in stage.layers or ())
    forms = FORMWORK_M2K_W[stage.formwork or "none"] if pour.pour.element == "wall" else 0
    return 1 / (layers + forms + 1 / film_w_m2k(stage.wind_m_s))


def faces_of(pour: Pour, stage: Stage) -> Faces:
    top = top_w_m2k(pour, stage)
    if stage.bottom_w_m2k is not None or ground(pour):
        return Faces(stage.age_h, top, stage.bottom_w_m2k)
    if pour.pour.element == "wall":
        return Faces(stage.age_h, top, top)
    return Faces(stage.age_h, top, 1 / (FORMWORK_M2K_W[stage.formwork or "none"] + 1 / film_w_m2k(stage.wind_m_s)))


def blanketed(stage: Stage, blanket_mm: float) -> Stage:
    """The stage with this much blanket in place of its cover."""
    layers = (Layer(thickness_mm=blanket_mm, material="blanket"),) if blanket_mm else ()
    return replace(stage, layers=layers, top_w_m2k=None)


def faces(pour: Pour, sheet: Sheet | None = None) -> list[Faces]:
    """For the code method. Cover that was logged but not described counts as the last that was."""
    sheet = sheet or Sheet()
    sheet.part = Text("Cover and base")
    found: list[Faces] = []
    known = None
    for stage in stages(pour):
        if stage.described:
            known = stage
        elif known:
            stage = replace(stage, layers=known.layers, top_w_m2k=known.top_w_m2k)
        found.append(faces_of(pour, stage))
        _write(pour, stage, found[-1], sheet)
    if base := ground(pour):
        sheet.add(Text("Conductivity of the base"), "λg", base.conductivity_w_mk, "W/(m·K)", DEFAULT, default=True)
        sheet.add(Text("Heat capacity of the base"), "Cg", base.capacity_kj_m3k, "kJ/(m³·K)", DEFAULT, default=True)
    return found


def _write(pour: Pour, stage: Stage, found: Faces, sheet: Sheet) -> None:
    unit, source = "W/(m²·K)", clause("", "GB50496")
    title = Text("Top or first face, from {age:.0f} h", age=stage.age_h)
    if stage.top_w_m2k is not None:
        sheet.add(title, "βs", found.top_w_m2k, unit)
    else:
        wind = sheet.given(Text("Wind"), "v", stage.wind_m_s, "m/s", DEFAULT_WIND_M_S)
        for layer in stage.layers or ():
            name = Text("Conductivity of a layer of {thickness:g} mm", thickness=layer.thickness_mm)
            sheet.given(name, "λi", layer.conductivity_w_mk, "W/(m·K)", _conductivity_w_mk(layer), source)
        terms = [f"{layer.thickness_mm / 1000:g}/{_conductivity_w_mk(layer):g}" for layer in stage.layers or ()]
        if pour.pour.element == "wall" and (forms := FORMWORK_M2K_W[stage.formwork or "none"]):
            sheet.add(Text("Resistance of the formwork"), "δ/λ", forms, "m²·K/W", DEFAULT, default=True)
            terms.append(f"{forms:.3g}")
        numbers = f"1 / ({' + '.join([*terms, f'1/{film_w_m2k(wind):.4g}'])})"
        assumed = not stage.described and stage.formwork is None
        sheet.add(title, "βs", found.top_w_m2k, unit, source, "1/(Σδi/λi + 1/βμ)", numbers, default=assumed)
    if found.bottom_w_m2k is not None:
        title = Text("Bottom or second face, from {age:.0f} h", age=stage.age_h)
        sheet.add(title, "βb", found.bottom_w_m2k, unit, None if stage.bottom_w_m2k is not None else source)


def virtual_thickness_m(plan: list[Faces], conductivity_w_mk: float, ages_h: np.ndarray) -> np.ndarray:
    """h′ = λ0/βs of the top cover at each age. It is held to 10 m, as a sealed face would make it endless."""
    index = np.searchsorted([each.age_h for each in plan], ages_h, side="right") - 1
    return np.array([conductivity_w_mk / max(each.top_w_m2k, conductivity_w_mk / 10) for each in plan])[index]
