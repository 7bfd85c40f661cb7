"""``pourwatch forecast``: the next 72 h of a pour, from a file of its readings."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.errors import InputError
from common.text import Text, _, local_time, using
from pourwatch.commands._files import print_notes, reads_logger
from pourwatch.commands._output import JsonFlag, print_findings, print_json, print_table

if TYPE_CHECKING:
    from ingest.files import ReadOptions
    from thermal.forecast.result import Forecast
    from thermal.maturity import InPlace
    from thermal.model.measured import MeasuredStress
    from thermal.pour import Pour
    from thermal.series import Series

SHOWN_HOURS = (3, 6, 12, 24, 36, 48, 72)


def register(app: typer.Typer) -> None:
    app.command()(forecast)


@reads_logger
def forecast(
    pour_file: Annotated[Path, typer.Argument(metavar="POUR.toml")],
    readings_file: Annotated[Path, typer.Argument(metavar="READINGS")],
    weather: Annotated[Path | None, typer.Option(metavar="FILE", help="A forecast of the air: time, °C.")] = None,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Forecast each sensor for 72 h, with stress and strength so far. Exit 1: a limit is likely to be passed."""
    from common.inputs import load_toml
    from ingest.files import pour_readings
    from standards import Status
    from thermal.forecast import engine
    from thermal.maturity import in_place
    from thermal.model.measured import measured_stress
    from thermal.pour import Pour
    from thermal.watch import valid_readings

    pour = load_toml(Pour, pour_file)
    with using(timezone=pour.pour.timezone):
        read, notes = pour_readings(readings_file, pour, options)
        print_notes(notes)
        air = _weather(weather, pour) if weather else None
        readings = valid_readings(pour, read)
        try:
            result = engine.forecast(pour, readings, weather=air)
        except InputError as error:
            raise InputError(error.cause, file=str(readings_file)) from None
        stress, strength = measured_stress(pour, readings), in_place(pour, readings, result.series())
        if as_json:
            print_json({**result.model_dump(mode="json"), "stress": stress, "maturity": strength})
        else:
            _report(pour, result)
            _report_hardening(stress, strength)
    cracked = any(each.status is Status.BEYOND for station in stress.stations for each in station.findings)
    raise typer.Exit(int(cracked or any(each.beyond_now or each.probability >= 0.5 for each in result.outlooks)))


def _weather(path: Path, pour: "Pour") -> "Series":
    from ingest.files import ReadOptions, file_content, read_logger
    from thermal.forecast.weather import plausible
    from thermal.series import Series

    found = read_logger(file_content(path), str(path), ReadOptions(timezone=pour.pour.timezone))
    if len(found.channels) != 1:
        raise InputError(Text("a weather forecast needs one column of temperatures"), file=str(path))
    print_notes(Text("{key}: {cause}", key=path.name, cause=note) for note in found.remarks.texts())
    (channel,) = found.channels
    if not plausible(channel.value_c):
        raise InputError(Text("air temperatures must lie between −60 and 70 °C"), file=str(path))
    return Series(channel.time_s, channel.value_c)


def _report(pour: "Pour", result: "Forecast") -> None:
    print(_("{pour}: forecast from {time} ({zone})", pour=pour.title, time=result.time, zone=pour.pour.timezone))
    print(result.summary())
    columns = list(result.sensors.values())
    print_table(
        [_("Time"), *result.sensors],
        (
            [local_time(row[0].time), *(f"{p.value_c:.1f} ({p.low_c:.1f}…{p.high_c:.1f})" for p in row)]
            for row in ([column[hour - 1] for column in columns] for hour in SHOWN_HOURS)
        ),
    )
    print(_("In °C, with the 90 % band in brackets."))
    for outlook in result.outlooks:
        print("-", *filter(None, [outlook.message(), outlook.chance()]))
    for note in result.notes:
        print(f"- {note}")


def _report_hardening(stress: "MeasuredStress", strength: "InPlace") -> None:
    print()
    for station in stress.stations:
        print(_("Stress from measured temperatures at {station}", station=station.station))
        print_findings(station.findings)
    for line in [*stress.notes, *strength.worded(), *strength.notes]:
        print(f"- {line}")
