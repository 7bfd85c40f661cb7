"""A pour's forecast: what each limit is heading for, the band, the weather, and how earlier forecasts did."""

from datetime import UTC, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from common.errors import InputError, NotFound
from common.inputs import validate
from common.text import N_, Degrees, Text, _
from dashboard.kit import (
    Done,
    Form,
    Request,
    action,
    button,
    chart,
    fields,
    figures,
    form,
    live,
    live_chart,
    pour_tab,
    region,
    ui,
)
from dashboard.kit.figures import COLOURS, GREY, Figure
from dashboard.pages._thermal_form import group, layer, overlay
from monitor import Paging, pours
from monitor.actors import Role
from monitor.forecasting import results, weather
from monitor.forecasting.results import StoredForecast
from thermal.forecast.result import Outlook
from thermal.forecast.steady import CLOSE_AT, OPEN_AT
from thermal.pour import Event, Pour

_DAYS = 4
_HOURS = {"low": 5, "high": 15}
"""When a day's lowest and highest temperatures are taken to come."""
_OLD_S = 3 * 3600
_LAYERS = [entry for index in range(2) for entry in layer(f"cover.layers.{index}")]


def _shown(request: Request, pour_id: str, forecast_id: int) -> StoredForecast | None:
    if forecast_id:
        return results.get(request.connection, pour_id, forecast_id)
    return results.latest(request.connection, pour_id)


def _outlook(outlook: Outlook) -> Any:
    tone: ui.Tone = "warn" if outlook.probability >= OPEN_AT else "info" if outlook.probability >= CLOSE_AT else "good"
    tone = "unknown" if outlook.stale else "bad" if outlook.beyond_now else tone
    chance = outlook.chance()
    return ui.notice(tone, outlook.message(), chance and ui.muted(chance))


@region("forecast.outlook")
def outlook(request: Request, pour_id: str, forecast_id: int) -> ui.Content:
    forecast = _shown(request, pour_id, forecast_id)
    if forecast is None:
        return ui.card(None, ui.empty(results.not_yet(request.connection, pour_id)))
    worst_first = sorted(forecast.outlooks, key=lambda each: (-each.probability, each.hours or 0))
    calm = [each for each in worst_first if each.probability < CLOSE_AT and not (each.stale or each.beyond_now)]
    old = not forecast_id and (datetime.now(UTC) - forecast.time).total_seconds() > _OLD_S
    return ui.card(
        _("Forecast from {time}", time=forecast.time),
        old and ui.notice("unknown", _("It runs from the last reading, {span}.", span=ui.ago(forecast.time))),
        not forecast_id and results.waiting(request.connection, pour_id) and ui.muted(_("A new one is on its way.")),
        ui.text(forecast.summary()),
        [_outlook(each) for each in worst_first if each not in calm],
        bool(calm)
        and ui.fold(_("Limits that should hold: {count}", count=len(calm)), [_outlook(each) for each in calm]),
        [ui.muted(note) for note in forecast.notes],
        aside=bool(forecast_id) and ui.link(_("Back to the latest"), ui.url("pours", pour_id, "forecast"), "button"),
    )


def _band(x: list[str], low_c: Any, high_c: Any, colour: str, name: str) -> dict[str, Any]:
    tint = "rgba({},{},{},0.16)".format(*bytes.fromhex(colour[1:]))
    outline = figures.line(name, x + x[::-1], figures.degrees([*high_c, *low_c[::-1]]), colour, legendgroup=name)
    return outline | {
        "fill": "toself",
        "fillcolor": tint,
        "line": {"width": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    }


@chart("forecast.temperatures")
def temperatures(request: Request, pour_id: str, station: str, forecast_id: int) -> Figure:
    pour, forecast = pours.get(request.connection, pour_id), _shown(request, pour_id, forecast_id)
    if station not in pour.stations:
        raise NotFound(Text("There is no such page."))
    if forecast is None:
        return figures.figure([], {"visible": False}, {"visible": False}, height=380)
    from_s, traces = forecast.time.timestamp(), []
    read = results.measured(request.connection, pour, station, from_s - 72 * 3600, from_s + 72 * 3600)
    middle, low, high = (forecast.series(field) for field in ("value_c", "low_c", "high_c"))
    for index, sensor in enumerate(pour.stations[station] + pour.air_sensors(station)):
        colour, name = COLOURS[index % len(COLOURS)] if sensor.embedded else GREY, figures.label(sensor.id)
        if series := read.get(sensor.id):
            x, y = figures.times(series.time_s), figures.degrees(series.value_c)
            traces.append(figures.line(sensor.id, x, y, colour, legendgroup=name))
        if ahead := middle.get(sensor.id):
            x, y = figures.times(ahead.time_s), figures.degrees(ahead.value_c)
            label = _("{sensor}, forecast", sensor=sensor.id)
            traces.append(figures.line(label, x, y, colour, dash="dash", legendgroup=name, showlegend=series is None))
            if sensor.embedded:
                traces.append(_band(x, low[sensor.id].value_c, high[sensor.id].value_c, colour, name))
    upright = figures.axis(Degrees(0).unit, fixedrange=True)
    shapes = [figures.moment(from_s, _("Forecast"))]
    return figures.figure(traces, figures.time_axis(), upright, height=380, shapes=shapes, showlegend=True)


def _earlier(request: Request, pour: Pour, station: str) -> Any:
    page = results.comparisons(request.connection, pour, Paging(limit=8, offset=request.whole("offset")))
    rows = [
        [
            ui.link(each.time, ui.url("pours", pour.id, "forecast", station=station, forecast=each.id)),
            f"{each.hours_compared} h",
            ui.quantity(each.mean_error_c, "K"),
            "—" if each.share_in_band is None else f"{each.share_in_band:.0%}",
        ]
        for each in page.items
    ]
    heads = [_("Made from"), _("Compared"), _("Mean error"), _("In the band")]
    pager = ui.pager(page, ui.url("pours", pour.id, "forecast"), {"station": station})
    return ui.card(_("How earlier forecasts did"), ui.table(heads, rows, cards=False), pager)


def _weather(request: Request, pour: Pour) -> Any:
    given, today = weather.get(request.connection, pour.id), datetime.now(ZoneInfo(pour.pour.timezone)).date()
    said = _("No weather forecast has been given.")
    if given:
        values = {"by": given.by, "time": given.given_at, "until": given.points[-1].time}
        said = _("{by} gave a weather forecast on {time}; it runs until {until}.", **values)
    days = [
        ui.box(
            "low-high",
            fields.temperature(f"low:{index}", _("{day} lowest", day=f"{today + timedelta(index):%m-%d}")),
            fields.temperature(f"high:{index}", _("{day} highest", day=f"{today + timedelta(index):%m-%d}")),
        )
        for index in range(_DAYS)
    ]
    about: dict[str, object] = {"pour": pour.id, "today": today.isoformat()}
    typing = request.can(Role.INSPECTOR) and ui.fold(
        _("Enter a weather forecast"),
        ui.muted(_("The lowest is taken at 05:00 and the highest at 15:00. Leave empty what you do not know.")),
        form("forecast.weather", days, submit=_("Save"), given=about),
        given and button("forecast.no_weather", _("Drop the weather forecast"), pour=pour.id),
    )
    return ui.card(_("Weather"), ui.text(said), typing)


def _cover(request: Request, pour: Pour) -> ui.Content:
    inputs = [group(None, _LAYERS, {}), fields.time("time", _("When"))]
    logging = form("forecast.cover", inputs, submit=_("Log it"), given={"pour": pour.id})
    hint = _("Give all that now lies on the pour. The forecast then needs no readings to learn the change.")
    return request.can(Role.INSPECTOR) and ui.card(_("Cover"), ui.muted(hint), ui.fold(_("Log the cover"), logging))


def station_chips(request: Request, pour: Pour, tab: str, **query: object) -> tuple[str, ui.Content]:
    """The station that was asked for, or the first; and links to the others."""
    asked = request.query.get("station", "")
    station = asked if asked in pour.stations else next(iter(pour.stations))
    chips = [(name, ui.url("pours", pour.id, tab, station=name, **query), name == station) for name in pour.stations]
    return station, len(chips) > 1 and ui.tabs(chips, "chips")


@pour_tab("forecast", N_("Forecast"), 3)
def forecast_tab(request: Request, pour: Pour) -> ui.Content:
    if not pour.stations:
        return ui.card(None, ui.empty(_("This pour has no embedded sensors yet.")))
    forecast_id = request.whole("forecast")
    station, chips = station_chips(request, pour, "forecast", forecast=forecast_id or None)
    shown: dict[str, Any] = {"pour_id": pour.id, "forecast_id": forecast_id}
    drawn = live_chart(request, "forecast.temperatures", 20, **shown, station=station)
    key = ui.muted(_("Solid lines were measured. Dashed ones are the forecast, inside its 90 % band."))
    return [
        live(request, "forecast.outlook", 5, **shown),
        ui.card(_("Temperatures"), chips, drawn, key),
        ui.columns(_earlier(request, pour, station), ui.stack(_weather(request, pour), _cover(request, pour))),
    ]


@action("forecast.weather", Role.INSPECTOR)
def enter_weather(request: Request, posted: Form) -> Done:
    pour = pours.get(request.connection, posted.text("pour"))
    zone, points = ZoneInfo(pour.pour.timezone), []
    today = posted.day("today") or datetime.now(zone).date()
    for index in range(_DAYS):
        typed = {name: posted.temperature(f"{name}:{index}") for name in _HOURS}
        points += [
            {"time": datetime.combine(today + timedelta(index), time(_HOURS[name]), zone), "air_c": value_c}
            for name, value_c in typed.items()
            if value_c is not None
        ]
    if not points:
        raise InputError(Text("Enter at least one temperature"))
    weather.put(request.connection, request.actor, pour.id, validate(weather.NewWeather, {"points": points}))
    return Done(_("Saved"))


@action("forecast.no_weather", Role.INSPECTOR)
def drop_weather(request: Request, posted: Form) -> Done:
    weather.remove(request.connection, request.actor, posted.text("pour"))
    return Done(_("Saved"))


@action("forecast.cover", Role.INSPECTOR)
def log_cover(request: Request, posted: Form) -> Done:
    cover = overlay({}, _LAYERS, posted).get("cover")
    if cover is None:
        raise InputError(Text("Give the material and thickness of at least one layer"))
    kind = "cover_on" if cover["layers"] else "cover_off"
    event = validate(Event, {"kind": kind, "time": posted.time_or_now("time"), "cover": cover})
    pours.log_event(request.connection, request.actor, posted.text("pour"), event)
    return Done(_("Logged"))
