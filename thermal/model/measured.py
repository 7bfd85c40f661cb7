"""The stresses and crack check of appendix A, from measured temperatures."""

from datetime import datetime

import numpy as np

from common.errors import InputError
from common.text import Text
from standards import Finding
from standards.findings import Record
from thermal.inputs import Mix
from thermal.model import cover, mix
from thermal.model.method import crack_findings
from thermal.model.sheet import Sheet
from thermal.model.stress import stresses, support
from thermal.model.temperatures import Temperatures
from thermal.pour import Pour, Sensor
from thermal.series import Array, Readings, moment

LONGEST_GAP_H = 16.0
"""Readings taken by hand may be a night apart. A longer gap is bridged too, but said."""


class StationStress(Record):
    """Hour by hour from placing, as far as the station has both a core and a face reading."""

    station: str
    time: list[datetime]
    self_stress_mpa: list[float]
    restraint_stress_mpa: list[float]
    allowed_stress_mpa: list[float]
    findings: list[Finding]


class MeasuredStress(Record):
    stations: list[StationStress]
    restraint_assumed: bool = False
    """The base or the length was not given, so the restraint stress is an upper estimate."""
    notes: list[Text]


def measured_stress(pour: Pour, readings: Readings) -> MeasuredStress:
    """``readings`` are screened ones. What cannot be calculated is left out, and the notes say why."""
    sheet = Sheet()
    try:
        concrete, held, faces = mix.hardening(pour, sheet), support(pour, sheet), cover.faces(pour)
    except InputError as error:
        return MeasuredStress(stations=[], notes=[Text("Stress is unknown: {cause}", cause=error.cause)])
    conductivity = mix.conduction(pour.mix or Mix(), Sheet())[0]
    assumed = [step.symbol for step in sheet.steps if step.default]
    notes = [Text("Defaults were taken for: {symbols}", symbols=assumed)] if assumed else []
    stations = []
    for name, sensors in pour.stations.items():
        history = _temperatures(pour, sensors, readings)
        if history is None:
            notes.append(Text("Stress at {station} is unknown: it needs a core and a face probe", station=name))
            continue
        if (gap_h := _longest_gap_h(pour, sensors, readings)) > LONGEST_GAP_H:
            notes.append(Text("Stress at {station} bridges {hours:.0f} h without readings", station=name, hours=gap_h))
        stress = stresses(history, concrete, held, cover.virtual_thickness_m(faces, conductivity, history.age_h))
        stations.append(
            StationStress(
                station=name,
                time=[moment(pour.pour.placed_at.timestamp() + 3600 * age) for age in history.age_h],
                self_stress_mpa=stress.self_mpa.round(4).tolist(),
                restraint_stress_mpa=stress.restraint_mpa.round(4).tolist(),
                allowed_stress_mpa=stress.allowed_mpa.round(4).tolist(),
                findings=crack_findings(history.age_h, stress),
            )
        )
    return MeasuredStress(stations=stations, restraint_assumed=bool({"Cx", "L", "h"} & set(assumed)), notes=notes)


def _ages_h(pour: Pour, readings: Readings, sensor: Sensor) -> Array:
    times = readings[sensor.id].time_s if sensor.id in readings else np.empty(0)
    return (times - pour.pour.placed_at.timestamp()) / 3600


def _longest_gap_h(pour: Pour, sensors: list[Sensor], readings: Readings) -> float:
    groups = ([s for s in sensors if s.role == "core"], [s for s in sensors if s.role != "core"])
    ages = (np.sort(np.concatenate([[0], *(_ages_h(pour, readings, s) for s in group)])) for group in groups)
    return max(float(np.diff(each).max()) for each in ages)


def _temperatures(pour: Pour, sensors: list[Sensor], readings: Readings) -> Temperatures | None:
    """A face that has no probe is taken to be as warm as the other."""
    live = [sensor for sensor in sensors if len(_ages_h(pour, readings, sensor))]
    cores, faces = [s for s in live if s.role == "core"], [s for s in live if s.role != "core"]
    if not cores or not faces:
        return None
    half = pour.pour.thickness_m / 2
    second = [s for s in faces if s.role == "bottom" or (s.depth_m or 0) > half]
    first = [s for s in faces if s not in second]
    end_h = min(max(_ages_h(pour, readings, s)[-1] for s in group) for group in (cores, faces))
    if end_h < 1:
        return None
    ages_h = np.arange(int(end_h) + 1, dtype=float)
    core, colder = _envelope(pour, cores, readings, ages_h, 1), _envelope(pour, faces, readings, ages_h, -1)
    top, bottom = (
        _envelope(pour, group, readings, ages_h, -1, colder) if group else colder for group in (first, second)
    )
    found = np.stack([np.maximum(core, np.maximum(top, bottom)), top, bottom])
    found[:, 0] = found[:, 0].mean()  # fresh concrete is free of stress
    return Temperatures(ages_h, *found)


def _envelope(
    pour: Pour, sensors: list[Sensor], readings: Readings, ages_h: Array, sign: int, guide: Array | None = None
) -> Array:
    """The hottest (1) or coldest (−1) of some probes. One that has died keeps its last offset from the others.

    Otherwise its loss would read as a step of temperature, and so of stress.
    """
    ends = [_ages_h(pour, readings, sensor)[-1] for sensor in sensors]
    values = [np.interp(ages_h, _ages_h(pour, readings, sensor), readings[sensor.id].value_c) for sensor in sensors]
    guide = values[int(np.argmax(ends))] if guide is None else guide
    held = [
        np.where(ages_h <= end, each, each + guide - np.interp(end, ages_h, guide))
        for each, end in zip(values, ends, strict=True)
    ]
    return sign * np.max(sign * np.array(held), axis=0)
