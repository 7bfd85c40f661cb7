"""What reading a logger file gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

from common.problems import Rejected
from common.text import Text
from ingest.files.cells import Floats, Indices
from ingest.read_options import Unit

MAX_LISTED = 1000


@dataclass
class Remarks:
    """Everything that was assumed or left out."""

    notes: list[Text] = field(default_factory=list)
    ignored: dict[str, Text] = field(default_factory=dict)
    """Columns of numbers that are not read as temperatures, and why."""
    rejected: list[Rejected] = field(default_factory=list)
    """The first ``MAX_LISTED``."""
    rejected_count: int = 0
    sheet: str = ""

    def reject(self, lines: Indices, cause: Callable[[int], Text]) -> None:
        """``cause`` is given a position in ``lines``."""
        room = MAX_LISTED - len(self.rejected)
        self.rejected += [
            Rejected(line=int(line), cause=cause(index), sheet=self.sheet) for index, line in enumerate(lines[:room])
        ]
        self.rejected_count += len(lines)

    def add(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.ignored |= other.ignored
        self.rejected = (self.rejected + other.rejected)[:MAX_LISTED]
        self.rejected_count += other.rejected_count

    def in_order(self) -> list[Rejected]:
        return sorted(self.rejected, key=lambda each: (each.sheet, each.line))

    def texts(self, most_rejected: int = 20) -> list[Text]:
        texts = list(dict.fromkeys(self.notes))
        texts += [Text("“{name}” is left out: {cause}.", name=name, cause=why) for name, why in self.ignored.items()]
        listed = self.in_order()[:most_rejected]
        texts += [each.text for each in listed]
        if self.rejected_count > len(listed):
            texts.append(Text("{count} more were rejected.", count=self.rejected_count - len(listed)))
        return texts


@dataclass
class Channel:
    """One probe's readings, in order of time and with no time twice."""

    name: str
    time_s: Floats
    value_c: Floats
    lines: Indices
    unit: Unit
    """As the file had it."""
    sensor: str | None = None
    sheet: str = ""


@dataclass
class LoggerFile:
    channels: list[Channel]
    remarks: Remarks
    sheets: list[str]
