"""Where a chart's axes start and end, and their ticks."""

from datetime import UTC, datetime, timedelta
from math import ceil, floor, log10
from typing import NamedTuple
from zoneinfo import ZoneInfo

from common.text import locale
from monitor.reports.document import Chart

_STEPS_MIN = (1, 2, 5, 10, 20, 30, 60, 120, 180, 360, 720, 1440, 2880, 5760, 10080, 20160)


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def axes(chart: Chart) -> tuple[Axis, Axis] | None:
    """None if there is nothing but limits to draw."""
    if not any(run for line in chart.lines if line.kind != "limit" for run in line.runs):
        return None
    xs, ys = zip(*(point for line in chart.lines for run in line.runs for point in run), strict=True)
    low, high = chart.x_span or (min(xs), max(xs))
    margin = (max(ys) - min(ys)) * 0.03
    y_axis = _numbers(0 if abs(min(ys)) <= margin / 10 else min(ys) - margin, max(ys) + margin, 8)
    if not chart.x_label:
        return _times(low, max(high, low + 60)), y_axis
    x_axis = _numbers(0 if abs(low) <= (high - low) / 300 else low, high, 10)
    if chart.x_span and low < high:
        x_axis = Axis(low, high, [tick for tick in x_axis.ticks if low <= tick[0] <= high])
    return x_axis, y_axis


def _numbers(low: float, high: float, most: int) -> Axis:
    if high - low < 1e-9:
        low, high = low - 1, high + 1
    rough = (high - low) / most
    step = next(step for times in (1, 2, 5, 10) if (step := times * 10 ** floor(log10(rough))) >= rough)
    values = [index * step for index in range(floor(low / step), ceil(high / step) + 1)]
    return Axis(values[0], values[-1], [(value, f"{round(value, 10):g}") for value in values])


def _times(low_s: float, high_s: float) -> Axis:
    """Ticks at round local times."""
    zone, span_min = ZoneInfo(locale().timezone), (high_s - low_s) / 60
    step_min = next((step for step in _STEPS_MIN if span_min / step <= 10), ceil(span_min / 14400) * 1440)
    tick = datetime.fromtimestamp(low_s, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    ticks = []
    while tick.timestamp() <= high_s:
        exists = tick.astimezone(UTC).astimezone(zone).hour == tick.hour
        if tick.timestamp() >= low_s and exists:
            ticks.append((tick.timestamp(), f"{tick:%H:%M}" if tick.hour or tick.minute else f"{tick:%m-%d}"))
        tick += timedelta(minutes=step_min)
    return Axis(low_s, high_s, ticks)
