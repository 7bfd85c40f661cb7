"""Charts' data: the lowest and highest good value in each span of time, so that thinning loses no peak."""

from collections.abc import Iterable

SPANS_S = (300, 1800, 10800, 64800)
AIR = ""
"""The name under which air sensors are kept, in place of a station."""

Bucket = dict[str, dict[str, list[float]]]
"""Station, then a rule's name or ``sensor_key``, to [time of lowest, lowest, time of highest, highest]."""


def sensor_key(sensor: str) -> str:
    return f"@{sensor}"


def floor(time_s: float, span_s: int) -> int:
    return int(time_s // span_s) * span_s


def record(series: dict[str, list[float]], key: str, time_s: float, value: float) -> None:
    extremes = series.get(key)
    if extremes is None:
        series[key] = [time_s, value, time_s, value]
    elif value < extremes[1]:
        extremes[0], extremes[1] = time_s, value
    elif value >= extremes[3]:
        extremes[2], extremes[3] = time_s, value


def merge(buckets: Iterable[Bucket]) -> Bucket:
    """One bucket from several, given in order of time."""
    merged: Bucket = {}
    for bucket in buckets:
        for station, series in bucket.items():
            into = merged.setdefault(station, {})
            for key, (low_s, low, high_s, high) in series.items():
                record(into, key, low_s, low)
                record(into, key, high_s, high)
    return merged


def lines(spans: Iterable[dict[str, list[float]]]) -> dict[str, list[tuple[float, float]]]:
    """One station's buckets, in order of time, as points to draw."""
    points: dict[str, list[tuple[float, float]]] = {}
    for series in spans:
        for key, (low_s, low, high_s, high) in series.items():
            points.setdefault(key, []).extend(sorted({(low_s, low), (high_s, high)}))
    return points
