"""A pour's stress and strength, from its measured temperatures."""

from typing import Any

import numpy as np

from common.text import N_, _
from dashboard.kit import Done, Form, Request, action, figures, form, graph, live, pour_tab, region, ui
from dashboard.kit.figures import COLOURS
from dashboard.pages._thermal_form import Entry, Tables, group, overlay, rows, tables_of
from dashboard.pages.pour_forecast import station_chips
from dashboard.pages.thermal_whatif import stress_figure
from monitor import pours
from monitor.actors import Role
from monitor.forecasting import results
from thermal.inputs import Mix
from thermal.maturity import InPlace, specimen_age_d
from thermal.model.measured import StationStress
from thermal.pour import Pour

_METHOD = [
    Entry("mix.maturity_method", N_("Maturity method"), options={"arrhenius": "Arrhenius", "nurse_saul": "Nurse-Saul"}),
    Entry("mix.datum_c", N_("Datum temperature"), "°C"),
    Entry("mix.activation_k", N_("Activation energy over R"), "Q, K"),
]


def _margin(station: StationStress) -> Any:
    allowed = station.allowed_stress_mpa[-1]
    stresses = {
        _("External restraint stress"): station.restraint_stress_mpa,
        _("Self-restraint stress"): station.self_stress_mpa,
    }
    return ui.tiles(
        ui.tile(
            name,
            f"{values[-1]:.2f} MPa",
            _("{margin:.2f} MPa of margin at {time}", margin=allowed - values[-1], time=station.time[-1]),
            tone="bad" if values[-1] > allowed else None,
        )
        for name, values in stresses.items()
    )


@region("stress.station")
def station_stress(request: Request, pour_id: str, station: str) -> ui.Content:
    stress = results.outcome(request.connection, pour_id).stress
    if stress is None:
        return ui.card(None, ui.empty(results.not_yet(request.connection, pour_id)))
    notes = [ui.muted(note) for note in stress.notes]
    describe = ui.link(_("Mix and cover"), ui.url("pours", pour_id, "mix"), "button")
    found = next((each for each in stress.stations if each.station == station), None)
    if found is None:
        return ui.card(None, ui.empty(notes, describe))
    x = figures.times(each.timestamp() for each in found.time)
    caution = ui.muted(_("A stress that passes never excuses a broken temperature limit."))
    return [
        _margin(found),
        ui.card(_("Stress from measured temperatures"), graph(stress_figure(x, figures.time_axis(), found))),
        ui.card(_("Crack check"), ui.findings(found.findings), caution, notes, aside=describe),
    ]


@pour_tab("stress", N_("Stress"), 5)
def stress_tab(request: Request, pour: Pour) -> ui.Content:
    if not pour.stations:
        return ui.card(None, ui.empty(_("This pour has no embedded sensors yet.")))
    station, chips = station_chips(request, pour, "stress")
    return [chips, live(request, "stress.station", 15, pour_id=pour.id, station=station)]


def _curve(found: InPlace, mix: Mix) -> ui.Content:
    if found.curve is None:
        return None
    days = np.linspace(0, np.sqrt(found.curve.oldest_d), 80) ** 2
    tested = [round(specimen_age_d(each, mix), 2) for each in mix.specimens], [s.strength_mpa for s in mix.specimens]
    traces = [
        figures.line(
            _("Fitted curve"), days.round(2).tolist(), found.curve.strength_mpa(days).round(1).tolist(), COLOURS[0]
        ),
        figures.line(_("Specimens"), *tested, COLOURS[0], mode="markers", marker={"size": 8}),
    ]
    if found.coldest:
        here = [found.coldest.curve_age_d], [found.strength_mpa]
        traces.append(
            figures.line(_("In place"), *here, COLOURS[1], mode="markers", marker={"size": 14, "symbol": "diamond"})
        )
    figure = figures.figure(traces, figures.axis(_("Days at 20 °C")), figures.axis("MPa"), hovermode="closest")
    return ui.card(_("Strength curve"), graph(figure))


@region("strength.estimate")
def estimate(request: Request, pour_id: str) -> ui.Content:
    pour = pours.get(request.connection, pour_id)
    found = results.outcome(request.connection, pour.id).strength
    if found is None:
        return ui.card(None, ui.empty(results.not_yet(request.connection, pour.id)))
    heads = [_("Probe"), "°C·h", _("Days at 20 °C"), "MPa"]
    table = [
        [each.sensor, f"{each.nurse_saul_c_h:.0f}", f"{each.equivalent_age_h / 24:.1f}", each.strength_mpa or "—"]
        for each in found.probes
    ]
    label, *notes = found.notes
    return [
        ui.card(
            _("Strength in place"),
            ui.notice("info", label),
            [ui.text(line) for line in found.worded()],
            [ui.muted(note) for note in notes],
        ),
        ui.columns(_curve(found, pour.mix or Mix()), ui.card(_("Maturity"), ui.table(heads, table, cards=False))),
    ]


def _specimens(tables: Tables) -> list[list[Entry]]:
    return [
        [
            Entry(f"{path}.age_d", N_("Age at test"), "d"),
            Entry(f"{path}.strength_mpa", N_("Mean strength"), "MPa"),
            Entry(f"{path}.cured_at_c", N_("Cured at, if not 20 °C"), "°C"),
        ]
        for path in rows(tables, "mix.specimens", 4)
    ]


def _targets(tables: Tables) -> list[list[Entry]]:
    return [
        [Entry(f"{path}.strength_mpa", N_("Target strength"), "MPa"), Entry(f"{path}.name", N_("Needed for"), None)]
        for path in rows(tables, "mix.targets", 1)
    ]


@pour_tab("strength", N_("Strength"), 7)
def strength_tab(request: Request, pour: Pour) -> ui.Content:
    tables = tables_of(pour)
    inputs = [group(None, entries, tables) for entries in (*_specimens(tables), *_targets(tables), _METHOD)]
    editing = request.can(Role.SUPERVISOR) and ui.fold(
        _("The mix's specimens, and the targets"),
        form("strength.save", inputs, submit=_("Save"), given={"pour": pour.id}),
        opened=not (pour.mix and pour.mix.specimens),
    )
    return [live(request, "strength.estimate", 10, pour_id=pour.id), editing and ui.card(None, editing)]


@action("strength.save", Role.SUPERVISOR)
def save_specimens(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    tables = tables_of(pour)
    entries = [entry for each in (*_specimens(tables), *_targets(tables), _METHOD) for entry in each]
    pours.amend(request.connection, request.actor, pour.id, mix=overlay(tables, entries, posted).get("mix"))
    return Done(_("Saved"))
