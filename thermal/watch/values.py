"""The value of each temperature rule at one station and moment, from the sensors that are fresh then."""

from collections.abc import Iterator
from math import inf
from operator import attrgetter
from typing import NamedTuple

from thermal.watch.screening import DAY, Screen

_value = attrgetter("probe.value_c")


class Sample(NamedTuple):
    rule: str
    value: float
    sensors: tuple[Screen, ...]
    whole: bool
    """False where a sensor that might change the value is not fresh: it can raise an alert, but never end one."""


def is_fresh(screen: Screen, time_s: float) -> bool:
    probe = screen.probe
    return probe.time_s is not None and time_s - probe.time_s <= probe.fresh_s and time_s < screen.until_s


def _split(screens: list[Screen], time_s: float) -> tuple[list[Screen], list[Screen]]:
    """Fresh sensors, and healthy ones whose next reading is still to come; each coldest first."""
    fresh, waiting = [], []
    for screen in screens:
        probe = screen.probe
        if probe.time_s is None or time_s >= screen.until_s:
            continue
        if time_s - probe.time_s <= probe.fresh_s:
            fresh.append(screen)
        elif probe.fault is None and time_s - probe.time_s <= probe.silence_s:
            waiting.append(screen)
    fresh.sort(key=_value)
    waiting.sort(key=_value)
    return fresh, waiting


def samples(embedded: list[Screen], air: list[Screen], time_s: float, placing_c: float | None) -> Iterator[Sample]:
    fresh, waiting = _split(embedded, time_s)
    if not fresh:
        return
    hottest, coldest = fresh[-1], fresh[0]
    hot_c = _value(hottest)
    knows_hottest = any(s.role == "core" for s in fresh) and not (waiting and _value(waiting[-1]) > hot_c)

    yield Sample("peak", hot_c, (hottest,), knows_hottest)
    if placing_c is not None:
        yield Sample("rise", hot_c - placing_c, (hottest,), knows_hottest)
    knows_coldest = not (waiting and _value(waiting[0]) < _value(coldest))
    yield Sample("winter_minimum", _value(coldest), (coldest,), knows_coldest)

    if face := next((s for s in fresh if s.role != "core"), None):
        whole = knows_hottest and not any(s.role != "core" and _value(s) < _value(face) for s in waiting)
        yield Sample("core_surface", hot_c - _value(face), (hottest, face), whole)

    surface = next((s for s in reversed(fresh) if s.role == "surface"), None)
    if surface and (fresh_air := _split(air, time_s)[0]):
        whole = not any(s.role == "surface" and _value(s) > _value(surface) for s in waiting)
        yield Sample("surface_air", _value(surface) - _value(fresh_air[0]), (surface, fresh_air[0]), whole)

    if knows_hottest and (cooling := _cooling(fresh, time_s)):
        yield cooling


def _cooling(fresh: list[Screen], time_s: float) -> Sample | None:
    """Only sensors known at both times count, so losing the hottest one does not read as a fall."""
    then_c, hottest_then, hottest, has_core = -inf, None, None, False
    for screen in fresh:
        if (value_c := screen.value_at(time_s - DAY)) is not None:
            hottest, has_core = screen, has_core or screen.role == "core"
            if value_c > then_c:
                then_c, hottest_then = value_c, screen
    if not has_core or hottest is None or hottest_then is None:
        return None
    return Sample("cooling_rate", then_c - _value(hottest), (hottest_then, hottest), True)
