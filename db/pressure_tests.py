"""Containment pressure tests and their readings."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from common.text import STORED
from db.connection import Connection, Jsonb, one
from db.queries import stored
from qa.containment.judge import PressureTest
from qa.containment.plan import Plan
from qa.containment.steps import Series
from standards.findings import Record


class Value(NamedTuple):
    channel: str
    time_s: float
    value: float


class PressureImport(Record):
    id: int
    name: str
    count: int
    imported_by: str
    imported_at: datetime


def add(connection: Connection, plan: Plan) -> bool:
    query = "INSERT INTO pressure_tests (id, project_id, definition) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
    return connection.execute(query, [plan.test.id, plan.test.project, stored(plan)]).rowcount == 1


def replace(connection: Connection, plan: Plan) -> None:
    query = "UPDATE pressure_tests SET project_id = %s, definition = %s WHERE id = %s"
    connection.execute(query, [plan.test.project, stored(plan), plan.test.id])


def find(connection: Connection, test_id: str) -> Plan | None:
    row = connection.execute("SELECT definition FROM pressure_tests WHERE id = %s", [test_id]).fetchone()
    return Plan(**row["definition"]) if row else None


def ids(connection: Connection, project: str | None = None) -> list[str]:
    """The newest first."""
    query = "SELECT id FROM pressure_tests WHERE %s::text IS NULL OR project_id = %s ORDER BY created_at DESC, id"
    return [row["id"] for row in connection.execute(query, [project, project])]


def put_result(connection: Connection, judged: PressureTest) -> None:
    packed = Jsonb(judged.model_dump(mode="json", context=STORED))
    connection.execute("UPDATE pressure_tests SET result = %s WHERE id = %s", [packed, judged.id])


def result(connection: Connection, test_id: str) -> PressureTest:
    return PressureTest(
        **one(connection.execute("SELECT result FROM pressure_tests WHERE id = %s", [test_id]))["result"]
    )


def insert(
    connection: Connection, test_id: str, values: Sequence[Value], import_id: int | None = None
) -> tuple[int, list[int]]:
    """Store the new values. Returns their count, and the places of those that contradict a stored one."""
    if not values:
        return 0, []
    columns = [list(column) for column in zip(*values, strict=True)]
    sent = "unnest(%s::text[], %s::float8[], %s::float8[]) WITH ORDINALITY AS sent (channel, time_s, value, place)"
    count = connection.execute(
        f"""INSERT INTO pressure_readings (test_id, import_id, channel, time, value)
            SELECT %s, %s, channel, to_timestamp(time_s), value FROM {sent}
            ORDER BY channel, time_s, place ON CONFLICT DO NOTHING""",
        [test_id, import_id, *columns],
    ).rowcount
    if count:
        connection.execute("INSERT INTO pressure_changes (test_id) VALUES (%s)", [test_id])
        connection.execute("UPDATE pressure_imports SET count = %s WHERE id = %s", [count, import_id])
    if count == len(values):
        return count, []
    clashing = connection.execute(
        f"""SELECT place FROM {sent} JOIN pressure_readings AS kept
                ON kept.channel = sent.channel AND kept.time = to_timestamp(sent.time_s)
            WHERE kept.test_id = %s AND abs(kept.value - sent.value) > 1e-6 ORDER BY place""",
        [*columns, test_id],
    )
    return count, [row["place"] - 1 for row in clashing]


def readings(connection: Connection, test_id: str, channels: Sequence[str]) -> dict[str, Series]:
    rows = connection.execute(
        """SELECT channel, array_agg(date_part('epoch', time)) AS times, array_agg(value) AS values
           FROM pressure_readings WHERE test_id = %s AND channel = ANY(%s) GROUP BY channel""",
        [test_id, list(channels)],
        binary=True,
    )
    return {row["channel"]: Series.of(row["times"], row["values"]) for row in rows}


def changed(connection: Connection, waited_s: float) -> str | None:
    """A test whose new readings have waited so long."""
    row = connection.execute(
        """SELECT test_id FROM pressure_changes WHERE created_at <= clock_timestamp() - make_interval(secs => %s)
           ORDER BY created_at LIMIT 1""",
        [waited_s],
    ).fetchone()
    return row["test_id"] if row else None


def take_changes(connection: Connection, test_id: str) -> None:
    connection.execute("DELETE FROM pressure_changes WHERE test_id = %s", [test_id])


def add_import(connection: Connection, test_id: str, name: str, by: str) -> int:
    query = "INSERT INTO pressure_imports (test_id, name, imported_by) VALUES (%s, %s, %s) RETURNING id"
    return int(one(connection.execute(query, [test_id, name, by]))["id"])


def imports(connection: Connection, test_id: str) -> list[PressureImport]:
    rows = connection.execute("SELECT * FROM pressure_imports WHERE test_id = %s ORDER BY id", [test_id])
    return [PressureImport(**row) for row in rows]


def remove_import(connection: Connection, test_id: str, import_id: int) -> bool:
    values = [test_id, import_id]
    connection.execute("DELETE FROM pressure_readings WHERE test_id = %s AND import_id = %s", values)
    return connection.execute("DELETE FROM pressure_imports WHERE test_id = %s AND id = %s", values).rowcount == 1
