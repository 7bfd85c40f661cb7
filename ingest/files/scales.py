"""Settles whether each series is in °C, °F or kelvin, and converts it."""

import numpy as np
import pandas as pd

from common.text import Text
from ingest.fault_codes import fault_codes
from ingest.files import vocabulary
from ingest.files.cells import Floats
from ingest.files.columns import Series, stated_unit, suffix_units
from ingest.read_options import Undecided, Unit

_AIR = vocabulary.Terms("air ambient outdoor", "大气 气温 环境")


def _celsius(values: Floats, unit: Unit) -> Floats:
    return {"C": values, "F": (values - 32) / 1.8, "K": values - 273.15}[unit]


def _typical(values: list[Floats]) -> float:
    joined = np.concatenate(values)
    return float(np.median(joined)) if len(joined) else 0.0


def settle(chosen: list[Series], prose: list[str], given: Unit | None, notes: list[Text]) -> list[Unit]:
    """A series' own unit; else the one that the preamble declares, the option, or what the rest of the file uses."""
    stated = [stated_unit(each) or unit for each, unit in zip(chosen, suffix_units(chosen), strict=True)]
    if all(stated):
        return [unit for unit in stated if unit]
    bare = [each for each, unit in zip(chosen, stated, strict=True) if not unit]
    measured, names = [each.measured for each in bare], [each.name for each in bare][:10]
    typical = _typical(measured)
    possible = {"C", "F", "K"} if typical > 150 else {"C", "F"}
    declaring = [line for line in prose if vocabulary.UNIT(line) or "all temp" in line.casefold()]
    declared = {unit for line in declaring for unit in vocabulary.scales(line) if unit in possible}
    mentioned = {unit for line in prose for unit in vocabulary.scales(line) if unit in possible}
    if len(declared) == 1 or given:
        fallback = declared.pop() if len(declared) == 1 or not given else given
        return [unit or fallback for unit in stated]
    if any(stated):
        others = _typical([_celsius(each.measured, unit) for each, unit in zip(chosen, stated, strict=True) if unit])
        candidates: list[Unit] = ["C", *(unit for unit in stated if unit)]
        fallback = min(candidates, key=lambda unit: abs(_celsius(np.array(typical), unit) - others))
        if set(candidates) != {"C"}:
            notes.append(_assumed(names, fallback))
    elif len(mentioned) > 1 or (not mentioned and (100 < typical < 400 or any(map(_too_hot_for_air, bare)))):
        cause = Text("{names}: no unit is given, and it may not be °C; give --unit C, F or K", names=names)
        raise Undecided("unit", cause)
    else:
        fallback = next(iter(mentioned), "C")
        if mentioned != {"C"}:
            notes.append(_assumed(names, fallback))
    return [unit or fallback for unit in stated]


def _too_hot_for_air(series: Series) -> bool:
    return _AIR(series.name) and 55 < _typical([series.measured]) < 130


def _assumed(names: list[str], unit: Unit) -> Text:
    symbol = unit if unit == "K" else f"°{unit}"
    return Text("{names}: no unit is given, so {unit} is assumed; --unit changes that.", names=names, unit=symbol)


def in_celsius(series: Series, unit: Unit) -> Floats:
    """A cell's own unit overrides the column's. Fault codes stay as they are, so that screening knows them."""
    codes, written = pd.factorize(series.units)
    own = [vocabulary.scale(each) for each in written]
    in_f = np.array([(each if each in ("C", "F") else unit) == "F" for each in own])[codes]
    in_k = np.array([each not in ("C", "F") and unit == "K" for each in own])[codes]
    values = series.values
    converted = np.select([in_f, in_k], [_celsius(values, "F"), _celsius(values, "K")], values).round(4)
    return np.where(fault_codes(values), values, converted) + 0.0
