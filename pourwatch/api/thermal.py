"""The code method, forecasts, weather, stress and strength."""

from common.errors import NotFound
from common.text import Text
from monitor import Page, pours
from monitor.forecasting import results, weather
from monitor.forecasting.results import Comparison, StoredForecast
from monitor.forecasting.weather import NewWeather, Weather
from pourwatch.api._frame import Db, Inspector, Paged, Tx, api_router
from standards.findings import Record
from thermal.maturity import InPlace
from thermal.model.measured import MeasuredStress
from thermal.model.method import Analysis, analyse
from thermal.pour import Pour

router = api_router("Thermal")


class GivenTo(Record):
    pours: list[str]


@router.post("/thermal")
def calculate_thermal(content: Pour) -> Analysis:
    """JGJ/T 492 appendix A for a pour file's content, with the calculation sheet. Nothing is stored."""
    return analyse(content)


@router.get("/pours/{pour}/thermal")
def calculate_pour_thermal(database: Db, pour: str) -> Analysis:
    """The same for a stored pour, with its logged changes of cover."""
    with database.transaction() as connection:
        found = pours.get(connection, pour)
    return analyse(found)


@router.get("/pours/{pour}/forecast")
def get_latest_forecast(connection: Tx, pour: str) -> StoredForecast:
    """404, with the reason, while there is none."""
    if (found := results.latest(connection, pours.get(connection, pour).id)) is None:
        raise NotFound(results.not_yet(connection, pour))
    return found


@router.post("/pours/{pour}/forecast", status_code=202)
def ask_for_forecast(actor: Inspector, connection: Tx, pour: str) -> None:
    """Put the pour at the head of the queue. `made_at` of the forecast shows when it has been done."""
    results.ask(connection, actor, pour)


@router.get("/pours/{pour}/forecasts")
def list_forecasts(connection: Tx, pour: str, paging: Paged) -> Page[Comparison]:
    """Stored forecasts, the latest first, each compared with what was then measured."""
    return results.comparisons(connection, pours.get(connection, pour), paging)


@router.get("/pours/{pour}/forecasts/{forecast}")
def get_forecast(connection: Tx, pour: str, forecast: int) -> StoredForecast:
    return results.get(connection, pours.get(connection, pour).id, forecast)


@router.get("/pours/{pour}/stress")
def get_stress(connection: Tx, pour: str) -> MeasuredStress:
    """Stress and the crack check from measured temperatures, as of the latest forecast."""
    if (found := results.outcome(connection, pours.get(connection, pour).id).stress) is None:
        raise NotFound(results.not_yet(connection, pour))
    return found


@router.get("/pours/{pour}/maturity")
def get_maturity(connection: Tx, pour: str) -> InPlace:
    """Maturity, and the estimate of strength in place, as of the latest forecast."""
    if (found := results.outcome(connection, pours.get(connection, pour).id).strength) is None:
        raise NotFound(results.not_yet(connection, pour))
    return found


@router.get("/pours/{pour}/weather")
def get_weather(connection: Tx, pour: str) -> Weather:
    if (found := weather.get(connection, pours.get(connection, pour).id)) is None:
        raise NotFound(Text("No weather forecast has been given."))
    return found


@router.put("/pours/{pour}/weather")
def put_weather(actor: Inspector, connection: Tx, pour: str, content: NewWeather) -> Weather:
    """A forecast of the air, hourly or as daily highs and lows. It replaces the old one from its first time on."""
    return weather.put(connection, actor, pour, content)


@router.delete("/pours/{pour}/weather", status_code=204)
def remove_weather(actor: Inspector, connection: Tx, pour: str) -> None:
    weather.remove(connection, actor, pour)


@router.put("/projects/{project}/weather")
def put_project_weather(actor: Inspector, connection: Tx, project: str, content: NewWeather) -> GivenTo:
    """The same for each of a project's pours whose monitoring has not ended."""
    return GivenTo(pours=weather.put_for_project(connection, actor, project, content))
