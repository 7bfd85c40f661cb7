"""Turns a wide or a long table into one series for each thing measured, and picks the temperatures."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from common.errors import TooLarge
from common.text import Text
from ingest.fault_codes import fault_codes
from ingest.files import vocabulary, zones
from ingest.files.body import Body, Label
from ingest.files.cells import Cells, Floats, Indices, Kind, fill_down, numbers
from ingest.read_options import MAX_COLUMNS, Unit


@dataclass
class Series:
    """The cells of one column, or in a long table those of one sensor."""

    name: str
    label: Label
    column: int
    rows: Indices
    values: Floats
    units: Cells
    """The unit written in or beside each cell."""
    keys: list[str] = field(default_factory=list)
    aside: bool = False
    """Beside the column of values, so that what the keys say of the row need not hold for it."""
    sensor: str | None = None

    @property
    def measured(self) -> Floats:
        return self.values[np.isfinite(self.values) & ~fault_codes(self.values)]

    @property
    def names(self) -> list[str]:
        return self.label.parts if self.aside else [*self.keys, *self.label.parts]

    @property
    def unit_text(self) -> str:
        return next((unit for unit in self.units[np.isfinite(self.values)][:100] if unit), self.label.unit)


def key_columns(table: Body, columns: list[int], time_columns: list[int]) -> list[int]:
    """In a long table, the columns that say which sensor a row belongs to."""
    data = (table.kinds == Kind.NUMBER).any(axis=1)
    frame = pd.DataFrame({index: pd.factorize(fill_down(table.cells[:, index])[data])[0] for index in time_columns})
    repeats = frame.duplicated(time_columns).sum()
    keys: list[int] = []
    several = sum(table.column_kinds[index] == Kind.NUMBER for index in columns) > 1
    for index in sorted(columns, key=lambda each: not vocabulary.CHANNEL(table.labels[each].text)):
        text, kind, cells = table.labels[index].text, table.column_kinds[index], table.cells[data, index]
        if kind == Kind.EMPTY or _is_unit_column(table, index) or vocabulary.REMARK(text):
            continue
        if kind == Kind.NUMBER and not (several and _numbers_name_sensors(text, cells, repeats * 4 > len(frame))):
            continue
        frame[index] = pd.factorize(fill_down(cells))[0]
        left = frame.duplicated([*time_columns, *keys, index]).sum()
        separates = (repeats - left) * 4 >= len(frame)
        named = vocabulary.CHANNEL(text) and not vocabulary.scale(text) and (cells != "").mean() > 0.9
        if (separates or named) and frame[index].nunique() <= min(MAX_COLUMNS, max(len(frame) - 1, 20)):
            keys.append(index)
            repeats = left
    return sorted(keys)


def _numbers_name_sensors(header: str, cells: Cells, times_repeat: bool) -> bool:
    """Under "Sensor", 1, 2, 3, 1, 2, 3 are names. Under "Sensor 1", or with decimals, they are readings."""
    if not vocabulary.CHANNEL(header) or vocabulary.scale(header) or re.search(r"\d", header):
        return False
    if re.search("depth|深度", header.casefold()):
        return times_repeat
    distinct = pd.unique(cells)
    whole = len(distinct) < len(cells) and all(re.fullmatch(r"\d*(\.0)?", cell) for cell in distinct)
    if not whole or times_repeat:
        return whole
    # Probes that are polled in turn have a time each.
    in_turn = (cells[1:] != cells[:-1]).mean() > 0.9 and bool({"0", "1"} & set(distinct))
    return (in_turn or vocabulary.BOOKKEEPING(header)) and len(distinct) * 2 <= len(cells)


def _is_unit_column(table: Body, index: int) -> bool:
    if table.column_kinds[index] != Kind.TEXT or zones.is_label(table.labels[index].name):
        return False
    written = [cell for cell in pd.unique(table.cells[:2000, index]) if cell]
    if vocabulary.UNIT(table.labels[index].text):
        return not vocabulary.CHANNEL(table.labels[index].text) or all(map(vocabulary.is_unit, written))
    return not vocabulary.CHANNEL(table.labels[index].text) and bool(written) and all(map(vocabulary.is_unit, written))


def series_numbers(table: Body, keys: list[int]) -> Indices:
    """Which sensor each row belongs to."""
    if not keys:
        return np.zeros(len(table.cells), np.intp)
    frame = pd.DataFrame({index: pd.factorize(fill_down(table.cells[:, index]))[0] for index in keys})
    return frame.groupby(keys, sort=False).ngroup().to_numpy()


def all_series(table: Body, columns: list[int], keys: list[int], numbered: Indices) -> Iterator[Series]:
    valued = [index for index in columns if index not in keys and (table.kinds[:, index] == Kind.NUMBER).any()]
    valued = [
        index
        for index in valued
        if table.column_kinds[index] == Kind.NUMBER
        or vocabulary.TEMPERATURE(table.labels[index].text)
        or not vocabulary.REMARK(table.labels[index].text)
    ]
    key_cells = [fill_down(table.cells[:, index]) for index in keys]
    groups = list(pd.Series(numbered).groupby(numbered).indices.values())
    if len(groups) * len(valued) > 5 * MAX_COLUMNS:
        raise TooLarge(Text("has more than {count:,} series of values; split it", count=5 * MAX_COLUMNS))
    varying = [len({cells[rows[0]] for rows in groups}) > 1 for cells in key_cells]
    has_value = any(_plain(table.labels[index]) for index in valued)
    for index in valued:
        label = table.labels[index]
        values, units = numbers(table.cells[:, index])
        values[abs(values) > 1e30] = np.nan
        beside = [each for each in (index + 1, index - 1) if each in columns and _is_unit_column(table, each)]
        if vocabulary.scale(label.text):  # "N" or "A" beside "Core (°C)" is a flag, not newtons or amperes
            beside = [each for each in beside if vocabulary.UNIT(table.labels[each].text)]
        if beside[:1] == [index - 1] and index - 2 in valued:
            beside = []
        elif not beside and keys and vocabulary.GENERIC(label.name):
            beside = [each for each in columns if _is_unit_column(table, each)]
        if beside:
            units = np.where(units == "", table.cells[:, beside[0]], units)
        for rows in groups:
            words = [cells[rows[0]] for cells in key_cells]
            shown = [vocabulary.without_unit(word) for word, varies in zip(words, varying, strict=True) if varies]
            plain = _plain(label)
            if plain and not shown:
                shown = words[:1]
            name = " ".join(shown if plain and any(shown) else [*shown, label.name]).strip()[:200]
            for part in _by_quantity(rows, units):
                if np.isfinite(values[part]).any():
                    yield Series(name, label, index, part, values[part], units[part], words, has_value and not plain)


def _plain(label: Label) -> bool:
    """A header such as "Value" or "Temperature", which adds nothing to a sensor's name."""
    return not label.parts or not vocabulary.GENERIC.rest(label.name)


def _by_quantity(rows: Indices, units: Cells) -> list[Indices]:
    """One sensor's rows may alternate between °C and %RH."""
    others = [unit for unit in pd.unique(units[rows]) if unit and not vocabulary.scale(unit) and unit not in "°度"]
    other = pd.Series(units[rows], dtype=object).isin(others).to_numpy()
    return [rows[~other], rows[other]]


def objection(series: Series) -> Text | None:
    """Why the header, the unit or the values rule a temperature out."""
    names, unit = series.names, series.unit_text
    described = series.label.parts + series.keys[-1:] + series.label.details[:1]
    if any(vocabulary.DERIVED(re.sub(r"\([^()]*(S/N|LBL).*", "", text)) for text in described):
        return Text("it is not a measured temperature")
    if (unit and not vocabulary.scale(unit) and unit not in "°度") or any(map(_other_unit, names)):
        return Text("its unit is not one of temperature")
    if stated_unit(series):
        return Text("its unit is not one of temperature") if vocabulary.other_unit(unit) else None
    for text in [*reversed(names), *series.label.details]:
        if vocabulary.OTHER_QUANTITY(text) and not _ends_as_temperature(text):
            return Text("it is not a measured temperature")
        if vocabulary.TEMPERATURE(text):
            break
    text = " ".join(series.label.parts)
    numbering = re.search(r"(?i)\b(id|index|serial|type|code|sn)\b|编号|序号", vocabulary.words(text))
    timing = vocabulary.ELAPSED(text) or (vocabulary.TIME(text) and vocabulary.key(text) != "ts")
    if (
        numbering
        or (timing and not _named_temperature(series))
        or (vocabulary.BOOKKEEPING(text) and not _named_temperature(series) and not _numbered_probe(text))
    ):
        return Text("it is not a measured temperature")
    return None


def _other_unit(name: str) -> bool:
    """In "Core (500 mm)" or "T, 0.5 m" the length is a depth, and "D" or "N" alone is a name."""
    return vocabulary.other_unit(name) and not re.fullmatch(r"[A-Za-z]|.*/[A-Za-z]", name)


def _ends_as_temperature(text: str) -> bool:
    """ "Battery temperature" is one, "Temp/RH 1: humidity" is not."""
    words = vocabulary.words(text)
    last = [
        max((found.end() for found in terms.pattern.finditer(words)), default=-1)
        for terms in (vocabulary.TEMPERATURE, vocabulary.OTHER_QUANTITY)
    ]
    return last[0] > last[1]


def _numbered_probe(text: str) -> bool:
    return bool(re.search(r"\d", text)) and not re.match(r"(?i)unnamed|event|code|type", text)


def _named_temperature(series: Series) -> bool:
    return any(map(vocabulary.TEMPERATURE, [*series.names, *series.label.details]))


def stated_unit(series: Series) -> Unit | None:
    for text in [series.unit_text, *reversed(series.names), *series.label.details]:
        bare_letter = len(text) == 1 and text != series.unit_text
        if (unit := vocabulary.scale(text)) and not bare_letter and _credible(unit, series):
            return unit
    return None


def _credible(unit: Unit, series: Series) -> bool:
    """K beside 25 is the type of thermocouple."""
    return unit != "K" or not len(series.measured) or bool(np.median(series.measured) > 150)


def suffix_units(group: list[Series]) -> list[Unit | None]:
    """The F of "core_F" or "TempF", unless other columns show it to be the sixth of A to F."""
    spelled = [vocabulary.words(each.label.name) for each in group]
    lettered = {found[1] or "" for each in spelled if (found := re.fullmatch(r"(?:(.*) )?[abde]( \d+)?", each))}
    endings = {each[-2:] for each in spelled}

    def suffix(series: Series, words: str) -> Unit | None:
        name = series.label.name
        found = re.fullmatch(r"(?:(.*) )?(?:temp|t|deg)?([cfk])(?: (?:avg|max|min|mean|\d+))?", words)
        if not found or (found[1] or "") in lettered or re.fullmatch(r"[A-Za-z]\W?\d*", name):
            return None
        marked = re.search(r"(?i)_[cfk](_|$)|temp\w*\W*[cfk]|deg|(?-i:^t[CF]$)", name) or endings == {f" {found[2]}"}
        unit = vocabulary.scale(found[2])
        return unit if unit and marked and _credible(unit, series) else None

    return list(map(suffix, group, spelled))


def temperatures(candidates: list[Series], ignored: dict[str, Text]) -> list[Series]:
    """Those that are known or named as temperatures, and those that nothing speaks against."""
    reasons = {id(each): None if each.sensor else objection(each) for each in candidates}
    names = {each.name.casefold() for each in candidates}
    for each in candidates:
        terms = re.split(" ?[-–] ?", each.name.casefold())
        if not each.sensor and len(terms) == 2 and set(terms) <= names:  # "T1-T2", beside T1 and T2
            reasons[id(each)] = Text("it is not a measured temperature")
    open_ = [each for each in candidates if not reasons[id(each)]]
    suffixed = zip(open_, suffix_units(open_), strict=True)
    declared = [each for each, unit in suffixed if unit or stated_unit(each) or _named_temperature(each)]
    sure = {id(each) for each in declared}
    for each in open_:
        if not each.sensor and id(each) not in sure:
            reasons[id(each)] = _doubt(each, beside_declared=bool(declared or (each.aside and each.keys)))
    for each in candidates:
        if reason := reasons[id(each)]:
            ignored[f"{each.name} ({each.unit_text})" if each.keys and each.unit_text else each.name] = reason
    return [each for each in candidates if not reasons[id(each)]]


def _doubt(series: Series, beside_declared: bool) -> Text | None:
    values, text = series.measured, " ".join(series.names)
    probe = vocabulary.PROBE(text) or bool(
        re.fullmatch(r"[^\W\d]{0,3}[-_# ]?[\d#._-]+ ?[^\W\d]{0,2}|[A-Z]", series.name)
    )
    if not len(values):
        return None if probe else Text("its values do not look like temperatures")
    counts = len(values) > 1 and (abs(np.diff(values)) == 1).mean() > 0.95 and not (values % 1).any()
    counts = counts and (values.min() <= 1 or len(values) > 30 or (series.column == 0 and not probe))
    unnamed = not series.label.parts and (np.median(values) > 150 or (len(values) > 2 and not np.ptp(values)))
    if counts or unnamed or set(np.unique(values)) <= {0, 1} or not -90 <= np.median(values) <= 400:
        return Text("its values do not look like temperatures")
    if text == "#" or (beside_declared and not probe):
        return Text("nothing marks it as a temperature; --column takes it in")
    return None
