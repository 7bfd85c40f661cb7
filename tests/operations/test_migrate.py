from concurrent.futures import ThreadPoolExecutor

import pytest

from common.errors import Conflict
from db.connection import Database, DatabaseError
from db.migrate import migrate


@pytest.fixture
def empty(new_database_url):
    database = Database(new_database_url(migrated=False))
    yield database
    database.close()


def tables(database):
    with database.transaction() as connection:
        return {row["tablename"] for row in connection.execute("SELECT * FROM pg_tables WHERE schemaname = 'public'")}


def test_each_migration_is_applied_once_and_a_gap_can_be_filled_later(empty, tmp_path):
    (tmp_path / "001_a.sql").write_text("CREATE TABLE a (share text DEFAULT '100%')")
    (tmp_path / "005_c.sql").write_text("CREATE TABLE c (); CREATE TABLE d ()")
    assert migrate(empty, tmp_path) == [1, 5]
    assert migrate(empty, tmp_path) == []
    (tmp_path / "003_b.sql").write_text("CREATE TABLE b ()")
    assert migrate(empty, tmp_path) == [3]
    assert tables(empty) == {"a", "b", "c", "d", "schema_migrations"}


def test_a_failed_migration_leaves_nothing_behind(empty, tmp_path):
    (tmp_path / "001_a.sql").write_text("CREATE TABLE a (); SELECT 1 / 0")
    with pytest.raises(DatabaseError):
        migrate(empty, tmp_path)
    assert tables(empty) == set()


def test_of_several_starting_at_once_one_migrates(empty, tmp_path):
    (tmp_path / "001_a.sql").write_text("SELECT pg_sleep(0.5); CREATE TABLE a ()")
    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(lambda _: migrate(empty, tmp_path), range(3))) == [[], [], [1]]


def test_a_database_from_a_newer_version_is_refused(database):
    with database.transaction() as connection:
        connection.execute("INSERT INTO schema_migrations (version, name) VALUES (999, '999_future')")
    with pytest.raises(Conflict, match=r"newer Pourwatch \(migration 999\)"):
        migrate(database)
