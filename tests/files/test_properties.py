"""Whatever the bytes, the reader gives readings or an ``InputError``; and ordinary variations change nothing."""

import contextlib
import os
from datetime import UTC, datetime, timedelta

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from common.errors import InputError
from ingest.files import ReadOptions, read_logger, read_table
from tests.files.test_reader import EIGHT, LAYOUTS, NINE, RAFT

EXAMPLES = int(os.environ.get("POURWATCH_EXAMPLES", "200"))
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=EXAMPLES, suppress_health_check=list(HealthCheck)
)
SAMPLES = [text.replace("@8", EIGHT).replace("@9", NINE) for text in LAYOUTS.values()]
PIECES = [
    *',;\t\n" |:/-.#()%°\x00年９²',
    *("1e999", "9" * 25, "-0", "NaN", "24:00", "99:99", "01/02/03", "7月1日", "1784059500", "46217.5", "PM", "+25:00"),
    *(
        "time",
        "date",
        "year",
        "hour",
        "ms",
        "sensor",
        "unit",
        "°F",
        "K",
        "elapsed",
        "Start",
        "CST",
        "Time zone",
        "<td>",
    ),
]


@st.composite
def damaged(draw):
    text = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, len(text)))
        text = text[:at] + draw(st.sampled_from(PIECES) | st.text(max_size=2)) + text[at + draw(st.integers(0, 25)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8", "gb18030", "utf-16"])))


cells = st.sampled_from(
    [*PIECES, "", "", EIGHT, NINE, "08:00", "2026-10-25 02:30", "2026-07-14", "1", "2", "25.5", "top"]
)
jumbled = st.lists(st.lists(cells, max_size=5).map(",".join), max_size=7).map(lambda rows: "\n".join(rows).encode())
options = st.builds(
    ReadOptions,
    timezone=st.sampled_from([None, "Europe/Berlin"]),
    extra_fields=st.sampled_from([None, "ignore", "decimal-comma"]),
    time_column=st.sampled_from([None, None, None, "1", "2"]),
    start=st.none() | st.datetimes(datetime.fromisoformat("1950-01-01"), datetime.fromisoformat("2200-01-01")),
)


@seeded
@given(damaged() | jumbled | st.binary(max_size=60), options, st.sampled_from([None, RAFT]))
def test_any_bytes_give_sound_readings_or_a_refusal(content, options, pour):
    try:
        found = read_logger(content, "log.csv", options, pour)
    except InputError as error:
        assert str(error).startswith("log.csv")
        return
    assert found.channels
    assert all(map(str, found.remarks.texts()))
    for channel in found.channels:
        assert channel.name
        assert np.isfinite(channel.value_c).all()
        assert (np.diff(channel.time_s) > 0).all()
        assert -7e8 < channel.time_s[0] <= channel.time_s[-1] < 8e9


@seeded
@given(damaged() | jumbled)
def test_any_bytes_give_a_rectangular_table_or_a_refusal(content):
    with contextlib.suppress(InputError):
        table = read_table(content, "table.csv")
        assert {len(row.cells) for row in table} == {len(table.headers)}
        for column in range(len(table.headers)):
            with contextlib.suppress(InputError):
                assert len(table.times(column, "Europe/Berlin")) == len(table.rows)
            with contextlib.suppress(InputError):
                assert np.isfinite(table.number(table.rows[0], column) or 0)


@seeded
@given(
    values=st.lists(st.integers(-200, 900), min_size=2, max_size=12),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gb18030", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\n\n"]),
    spelling=st.sampled_from(
        ["%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d %b %y %H:%M"]
    ),
    title=st.sampled_from([[], ["Raft A, north side"], ["Serial;123", "", "Interval,30,min", "Printed 2026-08-01"]]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    quoted=st.booleans(),
    comma=st.booleans(),
)
def test_ordinary_variations_change_nothing(values, separator, encoding, newline, spelling, title, case, quoted, comma):
    moments = [datetime(2026, 7, 14, 22, tzinfo=UTC) + timedelta(hours=step) for step in range(len(values))]
    mark = "," if comma and (quoted or separator != ",") else "."
    rows = [[case("time"), case("core (°c)"), case("humidity")]]
    rows += [
        [f"{at:{spelling}}", str(value / 10).replace(".", mark), "55"]
        for at, value in zip(moments, values, strict=True)
    ]
    lines = [separator.join(f'"{cell}"' if quoted else cell for cell in row) for row in rows]
    (channel,) = read_logger(newline.join(title + lines).encode(encoding), "log.csv").channels
    assert channel.name.lower() == "core"
    assert list(channel.time_s) == [at.timestamp() for at in moments]
    assert list(channel.value_c) == [value / 10 for value in values]
