"""Reads a pressure test's readings: a column of times, and a column for each channel."""

from common.text import Text
from ingest.files import ReadOptions, read_table
from monitor.prestress.units import factor
from qa.containment.plan import LARGEST_VALUE, QUANTITIES, Plan
from qa.containment.steps import Series

TIME = ("time", "date time", "timestamp", "时间", "日期时间", "采集时间")
DATE = ("date", "日期")


def read_readings(
    plan: Plan, content: bytes, name: str, options: ReadOptions | None = None
) -> tuple[dict[str, Series], list[Text]]:
    """Readings by channel, and notes on what was left out. Times without a zone are the test's."""
    ids = [channel.id for channel in plan.channels]
    table = read_table(content, name, options, [*TIME, *DATE, *ids])
    day = table.find(*DATE)
    time, clock = (table.require(*TIME), None) if day is None else (day, table.find(*TIME))
    times = table.times(time, plan.test.timezone, clock)
    readings, used = {}, {time, clock}
    for channel in plan.channels:
        if (column := table.find(channel.id)) is None:
            continue
        if column in used:
            raise table.error(Text("“{name}” fits more than one channel", name=table.headers[column]))
        used.add(column)
        scale, values = factor(table, column, QUANTITIES[channel.quantity][1]), dict[float, float]()
        for row, moment in zip(table, times, strict=True):
            if (value := table.number(row, column)) is None:
                continue
            if abs(value * scale) > LARGEST_VALUE:
                raise table.error(Text("“{name}” holds an impossible value", name=channel.id), row)
            if moment is None:
                raise table.error(Text("has readings but no time"), row)
            if values.setdefault(moment.timestamp(), value * scale) != value * scale:
                raise table.error(Text("“{name}” has another value at the same time", name=channel.id), row)
        readings[channel.id] = Series.of(list(values), list(values.values()))
    if not readings:
        raise table.error(Text("none of its columns is a channel of the test ({channels})", channels=ids[:20]))
    unused = [header for column, header in enumerate(table.headers) if header and column not in used]
    return readings, table.notes + [Text("These columns are not used: {names}", names=unused[:30])] * bool(unused)
