"""The same behaviour on plain PostgreSQL and, when the tests are pointed at one, on TimescaleDB's compressed chunks."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from db import migrate, readings
from db.connection import Database
from tests.fixtures.server import wait_for

START = datetime(2025, 1, 1, tzinfo=UTC)


def batch(minutes, value_c):
    times_s = [(START + timedelta(minutes=each)).timestamp() for each in minutes]
    return readings.Batch([1] * len(times_s), times_s, [value_c] * len(times_s), times_s)


@pytest.fixture
def stored_before_timescale(new_database_url):
    database = Database(new_database_url(migrated=False))
    with database.transaction() as connection:
        migrate.apply(connection, {n: file for n, file in migrate.known().items() if "timescale" not in file.name})
        readings.insert(connection, batch(range(0, 20 * 1440, 10), 30.0))
    migrate.migrate(database)
    yield database
    database.close()


def age(database):
    """Do what TimescaleDB's background jobs do to old readings, where there is TimescaleDB."""
    with psycopg.connect(database.url, autocommit=True) as connection:
        if "timescaledb" not in connection.execute("SHOW shared_preload_libraries").fetchone()[0]:
            return
        jobs = connection.execute("SELECT job_id FROM timescaledb_information.jobs WHERE job_id >= 1000").fetchall()
        assert len(jobs) == 2
        connection.execute("SELECT _timescaledb_functions.stop_background_workers()")
        for job in jobs:
            wait_for(lambda job=job: ran(connection, job))
        chunks = "SELECT bool_and(is_compressed) FROM timescaledb_information.chunks WHERE hypertable_name = 'readings'"
        assert connection.execute(chunks).fetchone()[0]


def ran(connection, job):
    """False while the scheduler's own run of the job is in the way."""
    with suppress(psycopg.OperationalError):
        return connection.execute("CALL run_job(%s)", job)


def first_hour(database):
    with database.transaction() as connection:
        query = "SELECT low_c, high_c, count FROM readings_hourly WHERE sensor_id = 1 AND hour = %s"
        return tuple(connection.execute(query, [START]).fetchone().values())


def test_old_readings_take_late_ones_repeats_and_deletions(stored_before_timescale):
    database = stored_before_timescale
    age(database)
    assert first_hour(database) == (30, 30, 6)
    with database.transaction() as connection:
        assert readings.insert(connection, batch([5, 10, 15], 70.0), import_id=7) == 2
    age(database)
    assert first_hour(database) == (30, 70, 8)
    with database.transaction() as connection:
        assert connection.execute("DELETE FROM readings WHERE sensor_id = 1 AND import_id = 7").rowcount == 2
        assert readings.count(connection, [1]) == 20 * 144
    age(database)
    assert first_hour(database) == (30, 30, 6)
