import zipfile
from contextlib import closing
from functools import partial

import pytest

from common.errors import InputError
from db import backup as stored
from db import migrate
from db.connection import Database, DatabaseError
from pourwatch.services.access import open_database
from tests.support import run

RECORDS = r"""
    INSERT INTO pours (id, definition) VALUES ('raft', '{"note": "底板\t\"A\"\n\\."}');
    INSERT INTO sensors (pour_id, name) VALUES ('raft', E'tab\there'), ('raft', '\N');
    INSERT INTO readings (sensor_id, time, value_c, received_at)
    SELECT id, timestamptz '2026-01-01 00:00:00.000001+08' + n * interval '1 hour', 20 + n / 3.0, now()
    FROM sensors, generate_series(1, 500) AS n;
    INSERT INTO probe_faults VALUES ('raft', 'top', 'silent', now(), 'infinity', 0);
"""

SIGNED = """
    CREATE TABLE signed (
        id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, corrects int REFERENCES signed, photo bytea,
        size int GENERATED ALWAYS AS (length(photo)) STORED);
    CREATE FUNCTION refuse_all() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'append-only'; END $$;
    CREATE TRIGGER guard BEFORE UPDATE OR DELETE OR TRUNCATE ON signed EXECUTE FUNCTION refuse_all();
    ALTER TABLE signed ENABLE ALWAYS TRIGGER guard;
"""


def contents(database):
    with database.transaction() as connection:
        names = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        return {
            name: sorted(row["t"] for row in connection.execute(f"SELECT whole::text AS t FROM {name} AS whole"))
            for name in {row["tablename"] for row in names} - {"schema_migrations"}
        }


def execute(database, statement, values=None):
    with database.transaction() as connection:
        cursor = connection.execute(statement, values)
        return cursor.fetchall() if cursor.description else None


@pytest.fixture
def empty(new_database_url):
    database = Database(new_database_url(migrated=False))
    yield database
    database.close()


@pytest.fixture
def backup(database, tmp_path):
    execute(database, RECORDS)
    with (tmp_path / "site.zip").open("wb") as file:
        stored.write(database, file)
    return tmp_path / "site.zip"


def restore(path, database):
    with path.open("rb") as file, stored.opened(file) as (archive, manifest):
        stored.restore(database, archive, manifest)


def rewritten(path, member, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if name == member else content)
    return path


def test_records_go_into_a_data_folder_and_out_to_the_test_server(database, backup, empty, tmp_path):
    """With POURWATCH_TEST_DATABASE_URL on TimescaleDB, this is from TimescaleDB to embedded and back."""
    folder, again = tmp_path / "new" / "data", tmp_path / "again.zip"
    done = run("restore", backup, "--data-dir", folder)
    assert "pours 1, readings 1000" in done.stdout, done.stderr
    assert run("backup", again, "--data-dir", folder).returncode == 0
    assert again.stat().st_mode & 0o077 == 0
    assert run("restore", again, env={"POURWATCH_DATABASE_URL": empty.url}).returncode == 0
    assert contents(empty) == contents(database)
    assert execute(empty, "INSERT INTO sensors (pour_id, name) VALUES ('raft', 'next') RETURNING id") == [{"id": 3}]
    assert execute(empty, "SELECT sum(count) FROM readings_hourly") == [{"sum": 1000}]


def test_signed_records_and_photos_come_back_guarded_and_an_old_backup_is_migrated(
    new_database_url, empty, tmp_path, monkeypatch
):
    (tmp_path / "001_signed.sql").write_text(SIGNED)
    monkeypatch.setattr(migrate, "known", partial(migrate.known, tmp_path))
    photo = bytes(range(256)) * 10_000
    with closing(Database(new_database_url(migrated=False))) as old, (tmp_path / "old.zip").open("wb") as file:
        with old.transaction() as connection:
            migrate.apply(connection, migrate.known())
        execute(old, "INSERT INTO signed (corrects, photo) VALUES (2, %s), (1, '')", [photo])
        stored.write(old, file)
    (tmp_path / "002_later.sql").write_text("ALTER TABLE signed ADD COLUMN note text DEFAULT 'later'")
    restore(tmp_path / "old.zip", empty)
    assert execute(empty, "SELECT * FROM signed WHERE id = 1") == [
        {"id": 1, "corrects": 2, "photo": photo, "size": len(photo), "note": "later"}
    ]
    with pytest.raises(DatabaseError, match="append-only"):
        execute(empty, "SET LOCAL session_replication_role = replica; DELETE FROM signed")
    with pytest.raises(DatabaseError, match="foreign key"):
        execute(empty, "INSERT INTO signed (corrects) VALUES (99)")


def test_a_restore_never_overwrites(database, backup):
    execute(database, "UPDATE readings SET value_c = 0")
    before = contents(database)
    with pytest.raises(InputError, match="already in use"):
        restore(backup, database)
    assert contents(database) == before


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("tables/readings.tsv", lambda rows: rows.split(b"\n", 1)[1], "rows of readings"),
        ("tables/readings.tsv", lambda rows: b"x" + rows, "damaged"),
        ("tables/pours.tsv", lambda rows: rows.replace(b"raft", b"wall"), "foreign key"),
        ("manifest.json", lambda text: text.replace(b'"migrations": [', b'"migrations": [999,'), "newer Pourwatch"),
        ("manifest.json", lambda text: text.replace(b'"pours"', b'"others"'), "table others"),
        ("manifest.json", lambda text: text[:50], "manifest.json"),
    ],
)
def test_a_damaged_backup_is_refused_whole(backup, empty, member, change, cause):
    with pytest.raises(InputError, match=cause):
        restore(rewritten(backup, member, change), empty)
    assert contents(empty) == {}


def test_a_file_that_is_no_backup_is_named_and_makes_no_folder(tmp_path):
    (tmp_path / "notes.zip").write_text("notes")
    done = run("restore", tmp_path / "notes.zip", "--data-dir", tmp_path / "data")
    assert (done.returncode, "notes.zip: not a Pourwatch backup" in done.stderr) == (2, True)
    assert not (tmp_path / "data").exists()


def test_a_backup_spares_an_existing_file(backup):
    before = backup.read_bytes()
    done = run("backup", backup)
    assert (done.returncode, "--overwrite" in done.stderr, backup.read_bytes()) == (2, True, before)


def test_a_mistyped_data_folder_is_not_created(tmp_path):
    with pytest.raises(InputError, match="holds no Pourwatch data"), open_database(tmp_path / "tpyo"):
        pass
    assert not (tmp_path / "tpyo").exists()
