"""Any other JSON, read by paths that a person sets."""

import re
from functools import lru_cache
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from common.errors import InputError
from common.inputs import Identifier, Input, Timezone, storable
from common.text import Text
from ingest.devices.report import Report, Sample, celsius, label, time_of
from ingest.payloads import number, parse_time_s

Step = str | int | None
"""A key, an index, or None for every child."""
Found = list[tuple[tuple[str | int, ...], Any]]

_STEP = re.compile(r"""\.\*|\[\*\]|\.([^.\[\]*\s]+)|\[(-?[0-9]{1,6})\]|\['([^']*)'\]|\["([^"]*)"\]""")
_MOST_SAMPLES = 100_000


@lru_cache(maxsize=1024)
def _steps(path: str) -> tuple[Step, ...]:
    if not re.fullmatch(rf"[$@](?:{_STEP.pattern})*", path) or not storable(path):
        raise InputError(Text("“{path}” is not a path such as $.data[0].temp, $.probes.* or @.value", path=path))
    return tuple(int(step[2]) if step[2] else step[1] or step[3] or step[4] for step in _STEP.finditer(path, 1))


def _path(path: str) -> str:
    _steps(path)
    return path


def _topic(topic: str) -> str:
    if not re.fullmatch(r"(\+|[^/+#$\s]*)(/(\+|[^/+#\s]*))*(/#)?", topic) or topic.startswith("pourwatch/"):
        raise InputError(
            Text("“{topic}” is not an MQTT topic; “+” stands for one level, a last “#” for the rest", topic=topic)
        )
    return topic


Path = Annotated[str, Field(max_length=300), AfterValidator(_path)]


def find(path: str, root: Any, record: Any) -> Found:
    """Each match with the keys that lead to it. ``$`` is the message and ``@`` the present record."""
    found: Found = [((), root if path[0] == "$" else record)]
    for step in _steps(path):
        found = [((*keys, key), child) for keys, node in found for key, child in _children(node, step)]
    return found


def _children(node: Any, step: Step) -> list[tuple[Any, Any]]:
    if isinstance(node, dict):
        return list(node.items()) if step is None else [(step, node[step])] if step in node else []
    if isinstance(node, list) and not isinstance(step, str):
        return list(enumerate(node)) if step is None else [(step, node[step])] if -len(node) <= step < len(node) else []
    return []


class Mapping(Input):
    """How to read the messages on a topic. It comes before the built-in decoders."""

    id: Identifier
    topic: Annotated[str, Field(min_length=1, max_length=300), AfterValidator(_topic)]
    values: Annotated[list[Path], Field(min_length=1, max_length=100, description="Each match is a temperature")]
    records: Path | None = Field(default=None, description="Where a message holds several; each becomes `@` in turn")
    channel: Path | None = Field(default=None, description="The channel's name; without it, the value's own keys")
    device: Path | None = Field(default=None, description="The device's id; without it, the topic")
    time: Path | None = Field(default=None, description="ISO 8601 or since 1970; without it, the time of arrival")
    timezone: Timezone | None = Field(default=None, description="Of times that have no offset")
    unit: Literal["C", "F", "K"] = "C"
    scale: Annotated[float, Field(gt=0, le=1000, description="0.1 for a device that sends tenths")] = 1

    def decode(self, topic: str, content: Any) -> list[Report]:
        devices: dict[str, list[Sample]] = {}
        count = 0
        for _keys, record in find(self.records or "$", content, content):
            values = [each for path in self.values for each in find(path, content, record)]
            if (count := count + len(values) + 1) > _MOST_SAMPLES:
                raise InputError(Text("The mapping “{name}” matches too many values", name=self.id))
            values = [each for each in values if not isinstance(each[1], dict | list | bool)]
            if values:
                device = label(self._one(self.device, content, record) if self.device else topic)
                devices.setdefault(device, []).extend(self._samples(values, content, record))
        if not devices:
            raise self._missing(self.values)
        return [Report("mapping", device, samples) for device, samples in devices.items()]

    def _samples(self, values: Found, content: Any, record: Any) -> list[Sample]:
        time = time_of(self._one(self.time, content, record)) if self.time else None
        if time and time.tzinfo is None and self.timezone:
            parse_time_s(time.isoformat(), self.timezone)  # refuses an hour that the clocks skip or repeat
            time = time.replace(tzinfo=ZoneInfo(self.timezone))
        name = str(self._one(self.channel, content, record)) if self.channel else ""
        samples = []
        for keys, value in values:
            own = ".".join(map(str, keys)) or "value"
            channel = own if not name else name if len(self.values) == 1 and len(values) == 1 else f"{name} {own}"
            samples.append(Sample(label(channel), celsius(number(value), self.unit, self.scale), time))
        return samples

    def _one(self, path: str, content: Any, record: Any) -> Any:
        found = find(path, content, record)
        if len(found) != 1 or found[0][1] is None or isinstance(found[0][1], dict | list):
            raise self._missing([path])
        return found[0][1]

    def _missing(self, paths: list[str]) -> InputError:
        return InputError(Text("The mapping “{name}” finds no single value at {paths}", name=self.id, paths=paths))
