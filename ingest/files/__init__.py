"""One reader for the files that sites have: logger exports, record sheets and other tables.

``grid`` makes text cells of any format, ``layout`` and ``body`` find the table and its header, ``timeline`` its times,
``columns`` its temperatures, and ``reader`` joins these. Nothing here touches the database.
"""

from pathlib import Path

from common.errors import InputError
from common.text import Text
from ingest.files.grid import file_content
from ingest.files.reader import read_logger
from ingest.files.result import Channel, LoggerFile
from ingest.files.table import Row, Table, read_table
from ingest.read_options import ReadOptions, Undecided
from thermal.pour import Pour
from thermal.series import Readings, Series

__all__ = [
    "Channel",
    "LoggerFile",
    "ReadOptions",
    "Row",
    "Table",
    "Undecided",
    "by_sensor",
    "file_content",
    "pour_readings",
    "read_logger",
    "read_table",
]


def pour_readings(path: Path, pour: Pour, options: ReadOptions | None = None) -> tuple[Readings, list[Text]]:
    """The file's readings by sensor id, and notes on what was assumed, ignored or rejected."""
    found = read_logger(file_content(path), str(path), options, pour)
    return by_sensor(found, pour, str(path)), found.remarks.texts()


def by_sensor(found: LoggerFile, pour: Pour, file: str) -> Readings:
    """Channels that match no sensor are added to the file's remarks."""
    readings = {each.sensor: Series(each.time_s, each.value_c) for each in found.channels if each.sensor}
    if not readings:
        cause = Text(
            "none of its channels ({channels}) is a sensor of the pour ({sensors}); give --column NAME=SENSOR",
            channels=[each.name for each in found.channels][:20],
            sensors=[sensor.id for sensor in pour.sensors][:20],
        )
        raise InputError(cause, file=file)
    unmatched = Text("the pour has no such sensor; --column NAME=SENSOR matches it")
    found.remarks.ignored |= {each.name: unmatched for each in found.channels if not each.sensor}
    return readings
