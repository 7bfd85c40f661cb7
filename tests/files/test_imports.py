import json

import pytest

from ingest import importing
from monitor import imports
from tests.files.test_devices import bind, make_pour, send, values
from tests.support import run


def log(*rows):
    """Minutes after placing, in Shanghai's time, and the value."""
    return "时间,mid,湿度\n" + "".join(f"2026-07-14 16:{minute:02},{value},50\n" for minute, value in rows)


def upload(api, text, mode="import", **options):
    parts = {"files": {"file": ("log.csv", text.encode("gb18030"))}, "data": {"options": json.dumps(options)}}
    return api.post("/api/v1/pours/a/imports", params={"mode": mode}, **parts)


def counts(found):
    return [found["outcome"][name] for name in ("stored", "repeated", "conflict_count", "rejected_count")]


def withdraw(api, found):
    return api.post(f"/api/v1/imports/{found['id']}/withdraw", json={"reason": "wrong pour"})


@pytest.fixture(autouse=True)
def pour(api):
    make_pour(api, "a")


def test_importing_twice_changes_nothing_and_a_withdrawal_undoes_it(site, api):
    first, second = (upload(api, log((1, 30), (2, 31))).json() for _ in range(2))
    assert (first["state"], counts(first), second["state"], counts(second)) == (
        "done",
        [2, 0, 0, 0],
        "repeat",
        [0, 2, 0, 0],
    )
    assert api.get(f"/api/v1/imports/{first['id']}/file").content == log((1, 30), (2, 31)).encode("gb18030")
    assert withdraw(site.client("inspector"), first).status_code == 403
    assert withdraw(api, first).json()["withdrawn_reason"] == "wrong pour"
    imports.run_queued(site.database)
    assert values(api, "a") == []
    assert withdraw(api, first).status_code == 409


def test_conflicts_and_rejected_rows_come_with_their_lines(api):
    upload(api, log((1, 30)))
    found = upload(api, log((1, 35), (2, "Err"), (3, 32)) + "2199-01-01 08:00,33,50\n2001-01-01 08:00,33,50").json()
    assert (counts(found), values(api, "a")) == ([1, 0, 1, 3], [30, 32])
    (conflict,) = found["outcome"]["conflicts"]
    assert conflict["line"] == 2
    assert "30.0 °C" in conflict["cause"] and "35.0 °C was not stored" in conflict["cause"]
    assert [each["line"] for each in found["outcome"]["rejected"]] == [3, 5, 6]


def test_after_a_withdrawal_other_sources_fill_the_times(site, api):
    wrong = upload(api, log((1, 90), (2, 90), (3, 90))).json()
    right = upload(api, log((1, 40), (4, 41))).json()
    send(site, 2)
    bind(api, "a", 0)
    withdraw(api, wrong)
    imports.run_queued(site.database)
    assert values(api, "a") == [40, 32, 41]
    assert counts(api.get(f"/api/v1/imports/{right['id']}").json()) == [2, 0, 0, 0]


def test_a_withdrawal_takes_the_breach_with_it(site, api):
    found = upload(
        api, "time,top,mid\n" + "".join(f"2026-07-14 16:{m:02},30.{m % 7},60.{m % 5}\n" for m in range(30))
    ).json()

    def breaches():
        site.settle()
        return [each["rule"] for each in api.get("/api/v1/alerts?pour=a").json()["items"] if each["kind"] == "breach"]

    assert breaches() == ["core_surface"]
    withdraw(api, found)
    assert breaches() == []


def test_a_preview_stores_nothing_until_it_is_mapped_and_started(site, api):
    draft = upload(api, "hours,CH1\n0.5,122\n1,131", "preview").json()
    assert (draft["state"], draft["outcome"]["option"], draft["outcome"]["head"][0]) == (
        "draft",
        "unit",
        "  1  hours,CH1",
    )
    address = f"/api/v1/imports/{draft['id']}"
    (column,) = api.put(f"{address}/options", json={"unit": "F", "columns": {"CH1": "mid"}}).json()["outcome"][
        "columns"
    ]
    assert (column["sensor"], column["first_c"], column["start"], values(api, "a")) == (
        "mid",
        [50, 55],
        "2026-07-14T08:30:00Z",
        [],
    )
    assert api.post(f"{address}/start").json()["state"] == "queued"
    assert api.delete(address).status_code == 409
    imports.run_queued(site.database)
    assert (api.get(address).json()["progress"], values(api, "a")) == (1, [50, 55])


def test_a_file_that_cannot_be_read_leaves_no_reading(site, api):
    refused = upload(api, "time,other\n2026-07-14 16:00,30.5")
    assert (refused.status_code, api.get("/api/v1/imports").json()["total"]) == (422, 0)
    assert "log.csv: none of its channels (other)" in refused.json()["detail"]
    queued = upload(api, "", "queue").json()
    imports.run_queued(site.database)
    failed = api.get(f"/api/v1/imports/{queued['id']}").json()
    assert (failed["state"], failed["outcome"]["error"]) == ("failed", "is empty")


def test_progress_shows_while_readings_do_not_and_an_interrupted_import_runs_again(site, api, monkeypatch):
    queued, seen = upload(api, log((1, 30), (2, 31)), "queue").json(), []
    insert = importing.readings.insert

    def dying(*arguments):
        if len(seen) == 2:
            raise SystemExit
        seen.extend([api.get(f"/api/v1/imports/{queued['id']}").json()["progress"] > 0, values(api, "a")])
        return insert(*arguments)

    with monkeypatch.context() as patched, pytest.raises(SystemExit):
        patched.setattr(importing, "_BATCH", 1)
        patched.setattr(importing.readings, "insert", dying)
        imports.run_queued(site.database)
    assert (seen, values(api, "a")) == ([True, []], [])
    imports.run_queued(site.database)
    assert values(api, "a") == [30, 31]


def test_the_command_line(api, database_url, tmp_path):
    path, env = tmp_path / "log.csv", {"POURWATCH_DATABASE_URL": database_url}
    path.write_text(log((1, 30), (2, "Err")), "utf-8")
    done = run("import", "a", path, env=env)
    assert (done.returncode, values(api, "a")) == (1, [30])
    assert "Import 1: 1 readings stored, 0 already there, 0 differing, 1 rejected" in done.stdout
    assert "Line 3: “Err”" in done.stderr
    assert run("withdraw-import", "1", "--reason", "test", env=env).returncode == 0
    assert values(api, "a") == []
