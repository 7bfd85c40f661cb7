"""Reads a logger's file for a pour, and stores its readings."""

import time
from collections.abc import Callable
from dataclasses import replace

from common.errors import InputError
from common.problems import Rejected
from common.text import Degrees, Text
from db import pours, readings
from db.connection import Connection
from db.imports import Column, Outcome
from ingest.fault_codes import fault_codes
from ingest.files import Channel, LoggerFile, by_sensor, read_logger
from ingest.files.grid import first_rows
from ingest.files.result import MAX_LISTED, Remarks
from ingest.payloads import MAX_AHEAD_S, MAX_BEFORE_PLACING_S
from ingest.read_options import ReadOptions, Undecided
from thermal.pour import Pour
from thermal.series import moment

Progress = Callable[[float], object]
"""Is told the share of the work that is done."""

_BATCH = 50_000
_READING_SHARE = 0.3
_SAME_WITHIN_C = 1e-3


def preview(content: bytes, name: str, options: ReadOptions, pour: Pour) -> Outcome:
    """What an import would read, or why it cannot, with the file's first rows to judge that by."""
    try:
        outcome = _described(_read(content, name, options, pour))
    except InputError as error:
        outcome = refused(error)
    return outcome.model_copy(update={"head": first_rows(content, options)})


def refused(error: InputError) -> Outcome:
    cause = error.cause if error.line is None else Text("Line {line}: {cause}", line=error.line, cause=error.cause)
    return Outcome(error=cause, option=error.option if isinstance(error, Undecided) else None)


def store(
    connection: Connection, import_id: int, content: bytes, name: str, options: ReadOptions, pour: Pour, tell: Progress
) -> Outcome:
    """Raises ``InputError`` before anything is stored, or not at all."""
    found = _read(content, name, options, pour)
    outcome = _described(found)
    by_sensor(found, pour, name)
    keys = pours.sensor_ids(connection, pour.id)
    # In the order of the sensors' keys, as every writer goes, so that two cannot deadlock.
    matched = sorted(((keys[each.sensor], each) for each in found.channels if each.sensor), key=lambda pair: pair[0])
    if not (total := sum(len(channel.time_s) for _, channel in matched)):
        raise InputError(found.remarks.rejected[-1].cause, file=name, line=found.remarks.rejected[-1].line)
    tell(_READING_SHARE)
    conflicts, stored, done, now_s = Remarks(), 0, 0, round(time.time())
    for key, channel in matched:
        for start in range(0, len(channel.time_s), _BATCH):
            part = slice(start, start + _BATCH)
            count = len(channel.time_s[part])
            batch = readings.Batch(
                [key] * count, channel.time_s[part].tolist(), channel.value_c[part].tolist(), [now_s] * count
            )
            new = readings.insert(connection, batch, import_id)
            if new < count:
                _report_clashes(connection, batch, channel, start, conflicts)
            stored, done = stored + new, done + count
            tell(_READING_SHARE + (1 - _READING_SHARE) * done / total)
    counts = {"stored": stored, "repeated": total - stored - conflicts.rejected_count}
    return outcome.model_copy(
        update=counts | {"conflict_count": conflicts.rejected_count, "conflicts": conflicts.in_order()}
    )


def _report_clashes(connection: Connection, batch: readings.Batch, channel: Channel, start: int, into: Remarks) -> None:
    clashes = readings.clashes(connection, batch, _SAME_WITHIN_C)

    def cause(index: int) -> Text:
        position, stored_c = clashes[index]
        return Text(
            "{sensor} already has {stored} at {time}; {sent} was not stored",
            sensor=channel.sensor,
            stored=Degrees(stored_c),
            time=moment(batch.times_s[position]),
            sent=Degrees(batch.values_c[position]),
        )

    into.sheet = channel.sheet
    into.reject(channel.lines[[start + clash.position for clash in clashes]], cause)


def _read(content: bytes, name: str, options: ReadOptions, pour: Pour) -> LoggerFile:
    """Without the readings that are dated in the future or long before the pour: they would mislead the alerts."""
    found = read_logger(content, name, options, pour)
    now_s = time.time()
    earliest_s, latest_s = min(pour.pour.placed_at.timestamp(), now_s) - MAX_BEFORE_PLACING_S, now_s + MAX_AHEAD_S
    impossible: dict[tuple[str, int], float] = {}
    for index, channel in enumerate(found.channels):
        kept = (channel.time_s >= earliest_s) & (channel.time_s <= latest_s)
        if channel.sensor and not kept.all():
            lines = ((channel.sheet, line) for line in channel.lines[~kept].tolist())
            impossible.update(zip(lines, channel.time_s[~kept].tolist(), strict=True))
            found.channels[index] = replace(
                channel, time_s=channel.time_s[kept], value_c=channel.value_c[kept], lines=channel.lines[kept]
            )
    listed = []
    for (sheet, line), time_s in list(impossible.items())[:MAX_LISTED]:
        if time_s > latest_s:
            cause = Text("{time} is in the future", time=moment(time_s))
        else:
            cause = Text("{time} is over 30 days before placing", time=moment(time_s))
        listed.append(Rejected(sheet=sheet, line=line, cause=cause))
    found.remarks.add(Remarks(rejected=listed, rejected_count=len(impossible)))
    return found


def _described(found: LoggerFile) -> Outcome:
    left_out = [Column(name=name, left_out=why) for name, why in found.remarks.ignored.items()]
    return Outcome(
        columns=[*map(_column, found.channels), *left_out],
        sheets=found.sheets,
        notes=list(dict.fromkeys(found.remarks.notes)),
        rejected=found.remarks.in_order(),
        rejected_count=found.remarks.rejected_count,
    )


def _column(channel: Channel) -> Column:
    if not len(channel.time_s):
        return Column(name=channel.name, sensor=channel.sensor, unit=channel.unit)
    measured = channel.value_c[~fault_codes(channel.value_c)]
    return Column(
        name=channel.name,
        sensor=channel.sensor,
        unit=channel.unit,
        count=len(channel.time_s),
        start=moment(channel.time_s[0]),
        end=moment(channel.time_s[-1]),
        low_c=measured.min() if len(measured) else None,
        high_c=measured.max() if len(measured) else None,
        first_c=channel.value_c[:3].tolist(),
    )
