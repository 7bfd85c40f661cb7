"""The ``pourwatch`` command."""

import io
import os
import sys
from typing import Annotated

import typer

from common import plugins
from common.errors import InputError
from common.text import Language, using
from pourwatch import __version__

app = typer.Typer(
    help="Watch concrete pours, prestressing and acceptance. Exit status: 0 holds, 1 does not hold, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pourwatch {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    language: Annotated[Language, typer.Option(envvar="POURWATCH_LANGUAGE", help="Language of the output.")] = "en",
    version: Annotated[bool, typer.Option("--version", callback=_print_version, is_eager=True)] = False,
) -> None:
    context.with_resource(using(language=language))
    context.obj["language"] = language  # an error is worded after this context has closed


def main() -> None:
    # The matrices here are small: threads cost more than they save, and crowd the other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Scripts can count on UTF-8; a terminal keeps its own encoding, and shows an escape for what that lacks.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    for module in plugins.modules("pourwatch.commands"):
        module.register(app)
    chosen = {"language": "en"}
    try:
        app(prog_name="pourwatch", obj=chosen)
    except InputError as error:
        with using(**chosen):
            print(f"pourwatch: {error}", file=sys.stderr)
        sys.exit(2)
