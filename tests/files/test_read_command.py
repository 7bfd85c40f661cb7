from tests.support import run


def test_read_prints_utc_and_celsius_and_says_what_it_left_out(tmp_path):
    path = tmp_path / "log.csv"
    path.write_bytes(
        "时间,中心(℉),X9,湿度\n2026年7月1日 8:00,122,20.5,40\n2026年7月1日 9:00,-9999,21,41\n".encode("gb18030")
    )
    done = run("read", path, "--timezone", "Asia/Shanghai", "--column", "X9=air")
    assert (done.returncode, done.stdout.splitlines()) == (
        0,
        [
            "time,channel,value_c",
            "2026-07-01T00:00:00+00:00,中心,50.0",
            "2026-07-01T00:00:00+00:00,air,20.5",
            "2026-07-01T01:00:00+00:00,air,21.0",
        ],
    )
    assert "“湿度” is left out" in done.stderr
    assert "-9999 are left out: 1, the first on line 3" in done.stderr


def test_a_doubt_exits_with_2_and_the_named_option_settles_it(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,=temp\n01/07/2026 08:00,20.5\n")
    refused = run("read", path)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert f"{path}, line 2: “01/07/2026 08:00” may be 2026-07-01 / 2026-01-07; give --date-order" in refused.stderr
    assert "2026-07-01T08:00:00+00:00,'=temp,20.5" in run("read", path, "--date-order", "dmy").stdout
    assert "--date-order: must be" in run("read", path, "--date-order", "day").stderr
