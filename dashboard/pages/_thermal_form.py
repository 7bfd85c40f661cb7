"""Fields for the mix, cover, weather and restraint. Each is named by its path in the pour file.

What is posted is laid over the pour's present tables, so a key that has no field is kept.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, get_args

from common.errors import InputError
from common.text import N_, Text, _
from dashboard.kit import Form, fields, ui
from thermal.inputs import Grade
from thermal.model import air
from thermal.pour import Pour

Tables = dict[str, Any]
TABLES = ("mix", "cover", "weather", "restraint")

MATERIALS = {
    "blanket": N_("Curing blanket"),
    "felt": N_("Felt"),
    "geotextile": N_("Geotextile"),
    "sacking": N_("Sacking"),
    "foam": N_("Foam board"),
    "xps": N_("Extruded polystyrene"),
    "plastic_sheet": N_("Plastic sheet"),
    "dry_sand": N_("Dry sand"),
}
_FORMWORK = {"none": N_("No formwork"), "steel": N_("Steel"), "plywood": N_("Plywood"), "timber": N_("Timber")}
_BASES = {"ground": N_("Soil"), "rock": N_("Rock"), "old_concrete": N_("Old concrete"), "air": N_("Air (suspended)")}
_SUPPORTS = {
    "soft_clay": N_("Soft clay"),
    "sandy_clay": N_("Sandy clay"),
    "hard_clay": N_("Hard clay"),
    "weathered_rock": N_("Weathered rock"),
    "plain_concrete": N_("Plain concrete"),
    "reinforced_concrete": N_("Reinforced concrete"),
}
_CEMENTS = {
    "ordinary": N_("Ordinary cement"),
    "slag": N_("Slag cement"),
    "low_heat": N_("Low-heat cement"),
    "pozzolanic": N_("Pozzolanic cement"),
    "sulfate_resisting": N_("Sulfate-resisting cement"),
}


@dataclass(frozen=True)
class Entry:
    """``unit`` "°C" is a temperature, "K" a difference of two, and None free text."""

    path: str
    label: str
    unit: str | None = ""
    options: Mapping[str, str] | None = None

    def field(self, tables: Tables) -> Any:
        value, label = _value(tables, self.path), _(self.label)
        if self.options is not None:
            return fields.choice(self.path, label, {"": "—"} | {k: _(v) for k, v in self.options.items()}, value)
        if self.unit is None:
            return fields.text(self.path, label, value, maxLength=200)
        if self.unit in ("°C", "K"):
            return fields.temperature(self.path, label, value, kind="level" if self.unit == "°C" else "difference")
        return fields.number(self.path, label, value, unit=self.unit)

    def read(self, posted: Form) -> Any:
        if self.options is not None or self.unit is None:
            return posted.text(self.path) or None
        if self.unit in ("°C", "K"):
            return posted.temperature(self.path, "level" if self.unit == "°C" else "difference")
        return posted.number(self.path)


MIX = [
    Entry("mix.grade", N_("Strength grade"), options={grade: grade for grade in get_args(Grade)}),
    Entry("mix.cement_kg", N_("Cement content"), "kg/m³"),
    Entry("mix.fly_ash_kg", N_("Fly ash content"), "kg/m³"),
    Entry("mix.slag_kg", N_("Slag content"), "kg/m³"),
    Entry("mix.heat_3d_kj_kg", N_("Cement's heat at 3 days"), "kJ/kg"),
    Entry("mix.heat_7d_kj_kg", N_("Cement's heat at 7 days"), "kJ/kg"),
]
TESTED = [
    Entry("mix.adiabatic_rise_c", N_("Final adiabatic rise"), "K"),
    Entry("mix.cement_heat_kj_kg", N_("Heat of the cement"), "kJ/kg"),
    Entry("mix.binder_heat_kj_kg", N_("Heat of the binder"), "kJ/kg"),
    Entry("mix.heat_rate_per_day", N_("Rate of heat release"), "1/d"),
    Entry("mix.specific_heat_kj_kgk", N_("Specific heat"), "kJ/(kg·K)"),
    Entry("mix.density_kg_m3", N_("Density"), "kg/m³"),
    Entry("mix.conductivity_w_mk", N_("Conductivity"), "W/(m·K)"),
    Entry("mix.diffusivity_m2_h", N_("Diffusivity"), "m²/h"),
    Entry("mix.modulus_mpa", N_("Modulus at 28 days"), "MPa"),
    Entry("mix.modulus_factor", N_("Factor for admixtures"), "β"),
    Entry("mix.modulus_rate_per_day", N_("Growth of the modulus"), "1/d"),
    Entry("mix.tensile_strength_mpa", N_("Tensile strength"), "MPa"),
    Entry("mix.tensile_factor", N_("Factor for admixtures"), "λ"),
    Entry("mix.tensile_rate_per_day", N_("Growth of tensile strength"), "1/d"),
]
SHRINKAGE = [
    Entry("mix.shrinkage.cement_type", N_("Type of cement"), options=_CEMENTS),
    Entry("mix.shrinkage.fineness_m2_kg", N_("Fineness of the cement"), "m²/kg"),
    Entry("mix.shrinkage.water_binder_ratio", N_("Water-binder ratio")),
    Entry("mix.shrinkage.paste_pct", N_("Paste content"), "%"),
    Entry("mix.shrinkage.curing_days", N_("Days of curing")),
    Entry("mix.shrinkage.humidity_pct", N_("Humidity of the air"), "%"),
    Entry("mix.shrinkage.m7", N_("Factor for the section"), "M7"),
    Entry("mix.shrinkage.reinforcement_ratio", N_("Reinforcement"), "EsFs/EcFc"),
    Entry("mix.shrinkage.water_reducer", N_("Water reducer"), options={"True": N_("Used"), "False": N_("Not used")}),
    Entry("mix.shrinkage.m10", N_("Factor for fly ash"), "M10"),
    Entry("mix.shrinkage.m11", N_("Factor for slag"), "M11"),
    Entry("mix.shrinkage_factor", N_("Or the product of all factors")),
]
SURROUNDINGS = [
    Entry("weather.air_c", N_("Mean air temperature"), "°C"),
    Entry("weather.daily_swing_c", N_("Day's highest minus lowest"), "K"),
    Entry("cover.wind_m_s", N_("Wind"), "m/s"),
    Entry("cover.formwork", N_("Forms on a wall or soffit"), options=_FORMWORK),
    Entry("cover.base", N_("What lies beneath"), options=_BASES),
    Entry("restraint.support", N_("Restraint by the base"), options=_SUPPORTS),
]
COEFFICIENTS = [
    Entry("cover.top_w_m2k", N_("Top, in place of layers"), "W/(m²·K)"),
    Entry("cover.bottom_w_m2k", N_("Bottom, in place of the base"), "W/(m²·K)"),
    Entry("cover.base_temp_c", N_("Temperature of the base"), "°C"),
    Entry("restraint.cx_n_mm3", N_("Stiffness of the base"), "N/mm³"),
]
SERVICE = [
    Entry("weather.service.max_c", N_("Highest mean in service"), "°C"),
    Entry("weather.service.min_c", N_("Lowest mean in service"), "°C"),
    Entry("weather.service.initial_max_c", N_("Highest mean at closure"), "°C"),
    Entry("weather.service.initial_min_c", N_("Lowest mean at closure"), "°C"),
    Entry("weather.service.shrinkage_age_d", N_("Age for shrinkage"), "d"),
]


def rows(tables: Tables, path: str, least: int) -> Iterator[str]:
    """The paths of a list's entries, and of at least one more."""
    return (f"{path}.{index}" for index in range(max(len(_value(tables, path) or []) + 1, least)))


def layer(path: str) -> list[Entry]:
    return [
        Entry(f"{path}.material", N_("Cover material"), options=MATERIALS),
        Entry(f"{path}.thickness_mm", N_("Thickness"), "mm"),
    ]


def _layers(tables: Tables) -> list[Entry]:
    return [entry for path in rows(tables, "cover.layers", 2) for entry in layer(path)]


def _changes(tables: Tables) -> list[list[Entry]]:
    return [
        [Entry(f"{path}.age_h", N_("From this age"), "h"), *layer(f"{path}.layers.0")]
        for path in rows(tables, "cover.changes", 2)
    ]


def group(legend: ui.Content, entries: Iterable[Entry], tables: Tables) -> Any:
    return fields.group(legend, [entry.field(tables) for entry in entries])


def tables_of(pour: Pour) -> Tables:
    return pour.model_dump(include=set(TABLES), exclude_defaults=True)


def _series_text(pour: Pour) -> str:
    return "\n".join(f"{age:g} {value:g}" for age, value in zip(*air.series(pour), strict=True))


def thermal_fields(pour: Pour) -> list[Any]:
    tables = tables_of(pour)
    hint = _("One line each: hours since placing, then °C")
    series = fields.area("series", _("Air as a series"), _series_text(pour), hint=hint, rows=3)
    bare = ui.muted(_("A thickness of 0 is a bare face."))
    return [
        group(_("Concrete mix"), MIX, tables),
        group(_("Cover at placing"), _layers(tables), tables),
        group(_("Surroundings"), SURROUNDINGS, tables),
        ui.fold(_("Planned changes of cover"), bare, [group(None, each, tables) for each in _changes(tables)]),
        ui.fold(_("Coefficients and air series"), group(None, COEFFICIENTS, tables), series),
        ui.fold(_("Shrinkage"), group(None, SHRINKAGE, tables)),
        ui.fold(_("Tested values, in place of the tables"), group(None, TESTED, tables)),
        ui.fold(_("Uniform temperature action"), group(None, SERVICE, tables)),
    ]


def posted_tables(pour: Pour, posted: Form) -> Tables:
    tables = tables_of(pour)
    changes = [entry for each in _changes(tables) for entry in each]
    entries = [*MIX, *_layers(tables), *SURROUNDINGS, *changes, *COEFFICIENTS, *SHRINKAGE, *TESTED, *SERVICE]
    if "series" in posted and posted.text("series") != _series_text(pour):
        _set(
            tables, "weather.series", [_air_point(line) for line in posted.text("series").splitlines() if line.strip()]
        )
    return overlay(tables, entries, posted)


def _air_point(line: str) -> dict[str, str]:
    parts = re.split(r"[\s,;，]+", line.strip().replace("−", "-"))
    if len(parts) != 2:
        raise InputError(Text("“{line}” should be two numbers: hours since placing, then °C", line=line[:50]))
    return {"age_h": parts[0], "air_c": parts[1]}


def overlay(tables: Tables, entries: Iterable[Entry], posted: Form) -> Tables:
    for entry in entries:
        if entry.path in posted:
            _set(tables, entry.path, entry.read(posted))
    return {name: _pruned(table) for name, table in tables.items()}


def _value(tables: Any, path: str) -> Any:
    for part in path.split("."):
        if tables == [] and path.endswith("layers.0.thickness_mm"):
            return 0
        if isinstance(tables, list):
            tables = tables[int(part)] if int(part) < len(tables) else None
        elif tables is not None:
            tables = tables.get(part)
    return tables


def _set(tables: Any, path: str, value: Any) -> None:
    parts = path.split(".")
    for part, following in pairwise(parts):
        if part.isdecimal():
            tables.extend({} for _missing in range(int(part) + 1 - len(tables)))
            tables = tables[int(part)]
        else:
            tables[part] = tables.get(part) or ([] if following.isdecimal() else {})
            tables = tables[part]
    tables[parts[-1]] = value


def _pruned(value: Any, key: str = "") -> Any:
    """Without what was left empty. A layer 0 mm thick is dropped too, but leaves its list: a bare face."""
    if isinstance(value, dict):
        return {k: kept for k, each in value.items() if (kept := _pruned(each, k)) is not None} or None
    if isinstance(value, list):
        kept = [each for each in map(_pruned, value) if each is not None]
        return ([each for each in kept if each.get("thickness_mm") != 0] if key == "layers" else kept) if kept else None
    return value
