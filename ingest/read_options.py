"""What a person can tell the reader where a file leaves it in doubt, and the limits on a file's size."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field, field_validator

from common.errors import InputError, TooLarge
from common.inputs import Input, Name
from common.text import Text

MAX_FILE_BYTES = 100 * 2**20
MAX_UNPACKED_BYTES = 250 * 2**20
MAX_CELLS = 12_000_000
MAX_COLUMNS = 2_000

DateOrder = Literal["dmy", "mdy", "ymd"]
Unit = Literal["C", "F", "K"]


class ReadOptions(Input):
    timezone: Name | None = Field(default=None, description="Name or offset (UTC+8), where the file states none")
    date_order: DateOrder | None = None
    unit: Unit | None = Field(default=None, description="Of temperatures whose unit the file does not state")
    repeated_hour: Literal["first", "second"] | None = Field(default=None, description="When the clocks go back")
    extra_fields: Literal["ignore", "decimal-comma"] | None = Field(default=None, description="Beyond the header's")
    sheet: Name | None = None
    encoding: Name | None = None
    time_column: Name | None = Field(default=None, description="Its header, or its position from 1")
    start: datetime | None = Field(default=None, description="Zero of elapsed time, or the first reading's date")
    elapsed_unit: Literal["s", "min", "h", "d"] | None = None
    columns: dict[Name, Annotated[str, Field(max_length=100)]] = Field(
        default={}, max_length=MAX_COLUMNS, description="Column to sensor id; an empty id leaves the column out"
    )

    @field_validator("start")
    @classmethod
    def _within_the_calendar(cls, start: datetime | None) -> datetime | None:
        if start and not 1950 <= start.year <= 2200:
            raise InputError(Text("must lie between the years 1950 and 2200"))
        return start


def check_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLarge(Text("is larger than {limit} MB; split it", limit=MAX_FILE_BYTES >> 20), file=name)


class NoTable(InputError):
    """A sheet holds no readings. Another sheet may."""


class Undecided(InputError):
    """The file can be read in two ways. ``option`` names the field of ``ReadOptions`` that decides."""

    def __init__(self, option: str, cause: Text, *, line: int | None = None) -> None:
        super().__init__(cause, line=line)
        self.option = option
