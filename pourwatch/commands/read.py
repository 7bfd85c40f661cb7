"""``pourwatch read``: a logger's file as plain CSV."""

import csv
import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from common.text import Text
from pourwatch.commands._files import print_notes, reads_logger

if TYPE_CHECKING:
    from ingest.files import ReadOptions


def register(app: typer.Typer) -> None:
    app.command()(read)


@reads_logger
def read(file: Annotated[Path, typer.Argument(help="A CSV, TSV or workbook.")], *, options: "ReadOptions") -> None:
    """Print a logger file's temperatures as CSV: time (UTC), channel, value_c. Notes go to standard error."""
    import numpy as np

    from ingest.fault_codes import fault_codes
    from ingest.files import file_content, read_logger
    from ingest.files.result import MAX_LISTED

    found = read_logger(file_content(file), str(file), options)
    print_notes(found.remarks.texts(MAX_LISTED))
    for channel in found.channels:
        if (faulty := fault_codes(channel.value_c)).any():
            note = Text(
                "“{name}”: fault codes such as {code:g} are left out: {count}, the first on line {line}.",
                name=channel.name,
                code=channel.value_c[faulty][0],
                count=int(faulty.sum()),
                line=int(channel.lines[faulty][0]),
            )
            print_notes([note])
    time_s = np.concatenate([channel.time_s for channel in found.channels])
    value_c = np.concatenate([channel.value_c for channel in found.channels])
    names = np.concatenate(
        [np.full(len(each.time_s), _inert(each.sensor or each.name), object) for each in found.channels]
    )
    order = np.argsort(time_s, kind="stable")
    order = order[~fault_codes(value_c[order])]
    moments = (time_s * 1000).round().astype("datetime64[ms]")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", write_through=False)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["time", "channel", "value_c"])
    for rows in np.array_split(order, len(order) // 50_000 + 1):
        times = (f"{each.removesuffix('.000')}+00:00" for each in np.datetime_as_string(moments[rows]).tolist())
        writer.writerows(zip(times, names[rows], value_c[rows].tolist(), strict=True))


def _inert(name: str) -> str:
    """A spreadsheet must not take a name for a formula. A depth such as -0.5m is harmless."""
    return f"'{name}" if name.startswith(("=", "@")) or (name[0] in "+-" and any(c in name for c in "(|!")) else name
