"""``pourwatch report``: a record as PDF or xlsx, or a pour's handover archive."""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from common.errors import InputError
from common.text import Language, TemperatureUnit, Text, _, locale, using
from pourwatch.commands._files import print_notes, reads_logger
from pourwatch.services.access import DataDir, open_database

if TYPE_CHECKING:
    from ingest.files import ReadOptions
    from monitor.reports.document import Document
    from monitor.reports.issuing import File, ReportOptions

Kind = Literal[
    "control-plan", "temperature", "lot", "strength", "stressing", "pressure-test", "sequence", "summary", "handover"
]
_WITH_READINGS = ("temperature", "pressure-test")
_ONLY_STORED = ("summary", "handover")


def _named(words: str) -> Any:
    return typer.Option(metavar="NAME", help=f"{words} For input files; stored data has its own.")


def register(app: typer.Typer) -> None:
    app.command()(report)


@reads_logger
def report(
    kind: Kind,
    subject: Annotated[str, typer.Argument(metavar="ID|FILE.toml", help="The id of stored data, or an input file.")],
    readings: Annotated[Path | None, typer.Argument(help="Readings, for a pour's or a pressure test's file.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="File or folder.  [default: here]")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    file_format: Annotated[
        Literal["pdf", "xlsx"] | None, typer.Option("--format", help="[default: by --output, or pdf]")
    ] = None,
    language: Annotated[Language | None, typer.Option(help="Of the report.")] = None,
    degrees: Annotated[TemperatureUnit, typer.Option(help="Unit of the report's temperatures.")] = "C",
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="One day's temperature record, as 2026-07-02.")
    ] = None,
    grade: Annotated[str | None, typer.Option(help="Which of a stored pour's grades to assess.")] = None,
    pack: Annotated[Path | None, typer.Option(help="A project's own items and tolerances, for a lot's file.")] = None,
    project: Annotated[str, _named("The project.")] = "",
    prepared_by: Annotated[str, _named("Who prepared it.")] = "",
    checked_by: Annotated[str, _named("The technical lead.")] = "",
    approved_by: Annotated[str, _named("The supervising engineer.")] = "",
    data_dir: DataDir = None,
    *,
    options: "ReadOptions",
) -> None:
    """Write a report as PDF or xlsx, or a pour's handover archive. Exit status 0 means written, whatever it says."""
    from common.inputs import validate
    from monitor.reports import issuing

    chosen = {"format": _format(kind, file_format, output), "language": language, "unit": degrees}
    wanted = validate(issuing.ReportOptions, chosen | {"day": day, "grade": grade})
    names = {"prepared_by": prepared_by, "checked_by": checked_by, "approved_by": approved_by}
    in_file = subject.lower().endswith(".toml") or readings is not None
    _refuse_idle(
        kind,
        {"READINGS": readings and kind not in _WITH_READINGS, "--day": day and kind != "temperature"},
        {"--grade": grade and (in_file or kind != "strength"), "--pack": pack and kind not in ("lot", "strength")},
        {}
        if in_file
        else {f"--{k}".replace("_", "-"): v for k, v in (names | {"project": project, "pack": pack}).items()},
    )
    if in_file:
        with using(language=language or locale().language, unit=degrees):
            document = _from_files(kind, Path(subject), readings, pack, wanted, options)
            document.project_id = project or document.project_id
            document.address(None, validate(issuing.Signers, names))
            made = issuing.as_file(document, wanted.format)
    else:
        made = _from_storage(kind, subject, wanted, data_dir)
    print(_("Wrote {file}", file=str(_write(made, output, overwrite))))


def _format(kind: Kind, asked: str | None, output: Path | None) -> str:
    suffix = output.suffix[1:].lower() if output and not output.is_dir() else ""
    _refuse_idle(kind, {"--format": asked and kind == "handover"})
    made = "zip" if kind == "handover" else asked or ("xlsx" if suffix == "xlsx" else "pdf")
    if suffix not in ("", made):
        raise InputError(Text("its name must end in .{suffix}", suffix=made), file=str(output))
    return "pdf" if kind == "handover" else made


def _refuse_idle(kind: Kind, *groups: dict[str, object]) -> None:
    if idle := [name for group in groups for name, given in group.items() if given]:
        raise InputError(Text("{options} cannot be used for this “{kind}” report", options=idle, kind=kind))


def _from_files(
    kind: Kind, path: Path, readings: Path | None, pack: Path | None, wanted: "ReportOptions", options: "ReadOptions"
) -> "Document":
    from common.inputs import timezones, unknown
    from monitor.reports import from_files

    if kind in _ONLY_STORED:
        raise InputError(Text("“{kind}” is made from stored data: give an id, not a file", kind=kind))
    if kind in ("lot", "strength"):
        if (zone := options.timezone or "UTC") not in timezones():
            raise InputError(Text("{key}: {cause}", key="--timezone", cause=unknown(zone, timezones())))
        with using(timezone=zone):  # a lot's file names none
            return from_files.lot_of(path, pack) if kind == "lot" else from_files.strength_of(path, pack)
    if kind not in _WITH_READINGS:
        alone = {"control-plan": from_files.control_plan_of, "stressing": from_files.stressing_of}
        return alone.get(kind, from_files.sequence_of)(path)
    if readings is None:
        raise InputError(Text("Give the file of readings after {file}", file=str(path)))
    if kind == "temperature":
        document, notes = from_files.temperature_of(path, readings, options, wanted.day)
    else:
        document, notes = from_files.pressure_test_of(path, readings, options)
    print_notes(notes)
    return document


def _from_storage(kind: Kind, subject: str, wanted: "ReportOptions", data_dir: Path | None) -> "File":
    from common.inputs import storable
    from monitor.actors import SYSTEM
    from monitor.reports import handover, issuing

    if not storable(subject):
        raise InputError(Text("holds a character that cannot be stored"))
    with open_database(data_dir) as database:
        if kind == "handover":
            return handover.archive(database, SYSTEM, subject, wanted)
        with database.transaction() as connection:
            return issuing.issue(connection, SYSTEM, kind, subject, wanted)


def _write(made: "File", output: Path | None, overwrite: bool) -> Path:
    """Whole or not at all."""
    path = (output or Path()) / made.name if output is None or output.is_dir() else output
    try:
        if path.exists() and not (overwrite and path.is_file()):
            raise InputError(Text("it exists: choose another name, or give --overwrite"), file=str(path))
        with tempfile.TemporaryDirectory(dir=path.parent) as aside:
            draft = Path(aside) / "report"
            draft.write_bytes(made.content)
            draft.replace(path)
    except OSError as error:
        raise InputError(Text("cannot be written: {reason}", reason=error.strerror), file=str(path)) from None
    return path
