"""A station's charts: temperatures, differentials and cooling against their limits, and the profile."""

import time
from itertools import pairwise
from statistics import median
from typing import Any

from common.errors import NotFound
from common.text import Degrees, Text, _
from dashboard.kit import Request, chart, figures
from dashboard.kit.figures import COLOURS, GREY, Figure
from monitor import ALL, pours, readings
from monitor.temperature import history, status
from thermal.limits import RULES, bound, limits_for
from thermal.pour import Pour, Sensor
from thermal.series import moment
from thermal.watch.traces import sensor_key

Points = list[tuple[float, float]]

_DASHES = {"core": "solid", "surface": "solid", "bottom": "dashdot", "air": "dot"}
_RAW_SPAN_S = 6 * 3600


class _View:
    """The pour, station and span of time that a chart shows."""

    def __init__(self, request: Request, pour_id: str, station: str, hours: int) -> None:
        self.request = request
        self.pour = pours.get(request.connection, pour_id)
        if station not in self.pour.stations:
            raise NotFound(Text("There is no such page."))
        self.station = station
        self.sensors = self.pour.stations[station] + self.pour.air_sensors(station)
        self.standing = status.standing(request.connection, self.pour)
        self.until_s = self.standing.last_s or time.time()
        self.from_s = max(self.standing.first_s or self.until_s, self.until_s - hours * 3600 if hours else 0)
        if request.zoom:
            self.from_s, self.until_s = (each.timestamp() for each in request.zoom)

    def lines(self) -> history.Lines:
        return history.station_lines(self.request.connection, self.pour, self.station, self.from_s, self.until_s)

    def figure(self, traces: list[dict[str, Any]], unit: str, limits: list[dict[str, Any]], height: int) -> Figure:
        # An event a little after the last reading belongs on the chart; one far outside would stretch the axis.
        events = [
            figures.moment(event.time.timestamp(), _(pours.EVENTS[event.kind]))
            for event in self.pour.events
            if event.kind != "fresh_concrete" and self.from_s - 1800 <= event.time.timestamp() <= self.until_s + 1800
        ]
        if not any(trace["x"] for trace in traces):
            return _blank(height)
        shapes = limits + events
        # Room for the label of an event at the start, and to see the newest reading clear of the frame.
        room_s = 0.04 * (self.until_s - self.from_s)
        padded = figures.times([self.from_s - room_s, self.until_s + room_s / 2])
        return figures.figure(
            traces,
            figures.time_axis(**({} if self.request.zoom else {"autorangeoptions": {"include": padded}})),
            figures.axis(unit, fixedrange=True),
            height=height,
            shapes=shapes,
            showlegend=True,
        )


def _caption(words: str) -> dict[str, Any]:
    return {"text": words, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.6}


def _blank(height: int) -> Figure:
    words = _caption(_("No readings to draw yet"))
    return figures.figure([], {"visible": False}, {"visible": False}, height=height, annotations=[words])


def _trace(name: object, points: Points, scale: Any, colour: str, dash: str = "solid") -> dict[str, Any]:
    """The line breaks where readings are missing, so that a gap is not drawn as if it were measured."""
    gaps_s = [after[0] - before[0] for before, after in pairwise(points)]
    drawn: list[tuple[float, float | None]] = list(points[:1])
    for index, gap_s in enumerate(gaps_s):
        if gap_s > 1200 and gap_s > 5 * max(median(gaps_s[max(0, index - 8) : index + 9]), _typical(points)):
            drawn.append((points[index][0] + 1, None))
        drawn.append(points[index + 1])
    x, y = figures.times(each[0] for each in drawn), figures.degrees((each[1] for each in drawn), scale)
    return figures.line(
        name, x, y, colour, dash=dash, mode="lines+markers" if len(points) < 40 else "lines", uid=_uid(name)
    )


def _typical(points: Points) -> float:
    return history.span_for(points[0][0], points[-1][0]) / 2


def _uid(name: object) -> str:
    return str(name).encode().hex()


def _unscreened(view: _View) -> history.Lines:
    """Everything stored, sentinels too: each reading over a short span, and each hour's extremes over a long one."""
    connection, names = view.request.connection, [sensor.id for sensor in view.sensors]
    if view.until_s - view.from_s <= _RAW_SPAN_S:
        found = readings.raw(connection, view.pour, view.from_s - 1, view.until_s, sensors=names)
        return {sensor_key(name): list(zip(*series, strict=True)) for name, series in found.items()}
    lines: history.Lines = {}
    for name in names:
        span = (moment(view.from_s - 3600), moment(view.until_s))
        for hour in readings.hourly(connection, view.pour, [name], *span, ALL).items:
            time_s = hour.time.timestamp()
            lines.setdefault(sensor_key(name), []).extend([(time_s + 900, hour.low_c), (time_s + 2700, hour.high_c)])
    return lines


def _limit_line(pour: Pour, rule: str, colour: str = figures.BAD) -> list[dict[str, Any]]:
    if (limit := limits_for(pour).get(rule)) is None:
        return []
    degrees = RULES[rule].degrees(bound(limit))
    return [figures.level(degrees.number, f"{_(RULES[rule].title)} {degrees}", colour)]


def _colour(view: _View, sensor: Sensor) -> str:
    return COLOURS[view.sensors.index(sensor) % len(COLOURS)] if sensor.embedded else GREY


@chart("pour.temperatures")
def temperatures(request: Request, pour_id: str, station: str, hours: int, raw: bool) -> Figure:
    view = _View(request, pour_id, station, hours)
    lines = _unscreened(view) if raw else view.lines()
    traces = [
        _trace(sensor.id, lines.get(sensor_key(sensor.id), []), "level", _colour(view, sensor), _DASHES[sensor.role])
        for sensor in view.sensors
    ]
    limits = _limit_line(view.pour, "peak") + _limit_line(view.pour, "winter_minimum")
    return view.figure(traces, Degrees(0).unit, limits, 340)


@chart("pour.rules")
def rules(request: Request, pour_id: str, station: str, hours: int, names: list[str]) -> Figure:
    view = _View(request, pour_id, station, hours)
    lines, traces, limits = view.lines(), [], {}
    for rule, colour, dash in zip([name for name in RULES if name in names], COLOURS, ("solid", "dot"), strict=False):
        traces.append(_trace(_(RULES[rule].title), lines.get(rule, []), RULES[rule].scale, colour, dash))
        for shape in _limit_line(view.pour, rule, colour):
            if shape["y0"] in limits:  # two rules with one figure share a line
                shape = figures.level(shape["y0"], RULES[rule].degrees(bound(limits_for(view.pour)[rule])))
            limits[shape["y0"]] = shape
    if "cooling_rate" not in names:
        return view.figure(traces, Degrees(0, "difference").unit, list(limits.values()), 340)
    drawn = view.figure(traces, Degrees(0, "rate").unit, list(limits.values()), 280)
    # The first days' warming would otherwise squeeze the part that matters into a sliver.
    drawn["layout"]["yaxis"]["autorangeoptions"] = {"clipmin": Degrees(-2, "rate").number}
    if (rates := lines.get("cooling_rate")) and rates[-1][1] < 0:
        warming = _("Still warming, by {rate}", rate=Degrees(-rates[-1][1], "rate"))
        drawn["layout"]["annotations"] = [_caption(warming)]
    return drawn


@chart("pour.profile")
def profile(request: Request, pour_id: str, station: str) -> Figure:
    view = _View(request, pour_id, station, 0)
    sound = {probe.sensor: probe.value_c for probe in view.standing.probes if probe.health == "ok"}
    placed = [s for s in view.pour.stations[station] if s.depth_m is not None and sound.get(s.id) is not None]
    if not placed:
        return _blank(280)
    trace = figures.line(
        _("Now"),
        figures.degrees(sound[sensor.id] for sensor in placed),
        [sensor.depth_m for sensor in placed],
        COLOURS[0],
        mode="lines+markers+text",
        text=[figures.label(sensor.id) for sensor in placed],
        textposition=["top right", *["middle right"] * (len(placed) - 2), "bottom right"],
        cliponaxis=False,
        hovertemplate="%{text}: %{x}<extra></extra>",
    )
    thickness_m = view.pour.pour.thickness_m
    depth = figures.axis(_("Depth (m)"), range=[1.04 * thickness_m, -0.04 * thickness_m], fixedrange=True)
    margin = {"l": 8, "r": 60, "t": 8, "b": 8}
    across = figures.axis(Degrees(0).unit, fixedrange=True)
    return figures.figure([trace], across, depth, height=280, hovermode="closest", margin=margin)
