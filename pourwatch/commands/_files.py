"""The options of every command that reads a table, so that each offers what the reader's messages name."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable
from typing import Annotated, Any

import typer

from common.errors import InputError
from common.text import Text

Command = Callable[..., None]

_OPTIONS = {
    "timezone": ("ZONE", "Zone of the times, such as Asia/Shanghai or UTC+8, where the file states none."),
    "date_order": ("dmy|mdy|ymd", "Order of a date such as 01/07/26."),
    "repeated_hour": ("first|second", "Which pass a time belongs to when the clocks go back."),
    "extra_fields": ("ignore|decimal-comma", "What to make of rows with more fields than the header."),
    "sheet": ("NAME", "Read only this sheet of a workbook."),
    "encoding": ("NAME", "Text encoding, such as gb18030 or cp1251."),
    "unit": ("C|F|K", "Unit of the temperatures, where the file states none."),
    "time_column": ("NAME", "The column of times, by header or position."),
    "start": ("TIME", "Where elapsed time counts from, or the date of the first reading."),
    "elapsed_unit": ("s|min|h|d", "Unit of elapsed time."),
    "column": ("NAME[=SENSOR]", "Take this column as a temperature, or as that sensor. NAME= leaves it out."),
}
_FOR_ANY_TABLE = list(_OPTIONS)[:6]


def reads_logger(command: Command) -> Command:
    """Replace the command's keyword parameter ``options`` by flags, which reach it as ``ReadOptions``."""
    return _with_options(command, list(_OPTIONS))


def reads_table(command: Command) -> Command:
    """The same with only the flags that ``read_table`` uses."""
    return _with_options(command, _FOR_ANY_TABLE)


def print_notes(notes: Iterable[Text]) -> None:
    for note in notes:
        print(note, file=sys.stderr)


def _with_options(command: Command, names: list[str]) -> Command:
    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        options = _read_options({name: arguments.pop(name) for name in names})
        command(**arguments, options=options)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    for name in names:
        metavar, words = _OPTIONS[name]
        flag = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=words)
        annotation = Annotated[list[str] | None, flag] if name == "column" else Annotated[str | None, flag]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _read_options(given: dict[str, Any]) -> Any:
    from common.inputs import validate
    from ingest.files import ReadOptions

    pairs = [each.rsplit("=", 1) for each in given.pop("column", None) or []]
    for name, fold in (("unit", str.upper), ("date_order", str.lower)):
        if given.get(name):
            given[name] = fold(given[name])
    try:
        return validate(ReadOptions, given | {"columns": {pair[0].strip(): pair[-1].strip() for pair in pairs}})
    except InputError as error:
        key = "--" + str(error.cause.values.get("key", "")).replace("_", "-")
        raise InputError(Text("{key}: {cause}", key=key, cause=error.cause.values.get("cause", error.cause))) from None
