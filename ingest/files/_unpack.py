"""Prints a workbook's sheets as JSON lines: a name, then that sheet's rows. Runs as a process of its own.

The parser allocates a sheet's whole rectangle and aborts if it cannot, so one stray cell in a far corner, or a damaged
file, must not share a process with the server.
"""

import contextlib
import io
import sys
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import orjson
from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

TOO_LARGE, LOCKED = 3, 4


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime):  # a serial number holds 08:00:00 as 07:59:59.997
        nearest = (value + timedelta(milliseconds=5)).replace(microsecond=0)
        return str(nearest if abs(nearest - value) <= timedelta(milliseconds=5) else value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _rows(sheet: Any) -> Iterator[list[str]]:
    """A merged cell is repeated over its range, except that a number is not repeated sideways."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        if top < len(rows) and left < len(rows[top]):
            value = rows[top][left]
            for row in rows[top : bottom + 1]:
                for column in range(left, min(right + 1, len(row)) if isinstance(value, str) else left + 1):
                    row[column] = value
    return ([_text(value) for value in row] for row in rows)


def main(cells_left: int) -> int:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    except PasswordError:
        return LOCKED
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        last_row, last_column = sheet.end or (-1, -1)
        cells_left -= (last_row + 1) * (last_column + 1)
        if cells_left < 0:
            return TOO_LARGE
        heading = {"name": about.name, "hidden": about.visible != SheetVisibleEnum.Visible}
        sys.stdout.buffer.write(orjson.dumps(heading) + b"\n")
        sys.stdout.buffer.writelines(orjson.dumps(row) + b"\n" for row in _rows(sheet))
    return 0


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1])))
