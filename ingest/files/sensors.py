"""Matches a file's columns to a pour's sensors."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ingest.files import vocabulary
from ingest.files.columns import Series, objection

_DECORATION = vocabulary.Terms(
    "temp temperature temperatur c f k degc degf deg value last smp sample inst avg ave average mean", "温度 溫度 平均"
)


def assign(candidates: list[Series], sensors: Sequence[str], chosen: Mapping[str, str], sheet: str) -> None:
    """Give each sensor the columns that spell its id most exactly. The user's own choice comes first."""
    by_name = {name.casefold(): sensor for name, sensor in chosen.items()}
    for series in candidates:
        written = [series.name, " ".join(series.names), f"{sheet} {series.name}"]
        series.sensor = next((by_name[name.casefold()] for name in written if name.casefold() in by_name), None)
    free = [sensor for sensor in sensors if sensor not in chosen.values()]
    open_ = [series for series in candidates if series.sensor is None]
    spellings = [list(_spellings(series, sheet)) for series in open_] if free else []
    for level, fold in enumerate((str, str.casefold, vocabulary.key, vocabulary.key, vocabulary.key)):
        ids: dict[str, list[str]] = {}
        for sensor in free:
            ids.setdefault(fold(sensor), []).append(sensor)
        matches: dict[str, list[Series]] = {}
        for series, levels in zip(open_, spellings, strict=False):
            hits = [ids[fold(name)] for name in levels[level] if name and fold(name) in ids]
            if series.sensor is None and hits and len(hits[0]) == 1:
                matches.setdefault(hits[0][0], []).append(series)
        for sensor, found in matches.items():
            found = [series for series in found if not objection(series)] or found
            if len({series.name for series in found}) > 1:  # "last" and "mean" of one probe, or two probes?
                plain = {vocabulary.STATISTIC.rest(_DECORATION.rest(series.name)) for series in found}
                found = found[:1] if len(plain) == 1 else []
            for series in found:
                series.sensor = sensor
            if found:
                free.remove(sensor)


def _spellings(series: Series, sheet: str) -> Iterator[list[str]]:
    """From the exact to the loose. The loose ones are for columns that may be temperatures."""
    whole = [series.name, " ".join(series.names)]
    yield from (whole, whole, whole)
    if objection(series):
        yield from ([], [])
        return
    parts = [vocabulary.without_unit(part) for part in (*series.names, *series.label.details)]
    yield [_DECORATION.rest(series.name), re.sub(r" ?[(\[].*", "", series.name), f"{sheet} {series.name}"]
    bracketed = re.findall(r"(?:LBL: ?|[(\[<])([^()\[\]<>,:]+)[)\]>,]", series.name)
    yield [*parts, *bracketed, re.sub(r"(?i)[_ ][cfk]$", "", series.name), sheet]
