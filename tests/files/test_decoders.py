"""Payloads in the form that each maker documents, with made-up values."""

import contextlib
from datetime import UTC, datetime

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import InputError
from common.inputs import storable, validate
from ingest.devices import Mapping, decode
from ingest.devices.report import NoZone, measured_s
from tests.files.test_properties import seeded

NOW = 1_784_016_000  # 2026-07-14 08:00 UTC
CHIRPSTACK, THINGS = "application/1/device/a8404100000000aa/event/up", "v3/site@ttn/devices/d23/up"


def iso(time_s, digits=""):
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%S}{digits}"


def chirpstack(decoded, time_s=NOW, eui="A8404100000000AA"):
    return {"time": iso(time_s, "+00:00"), "deduplicationId": "x", "deviceInfo": {"devEui": eui}, "object": decoded}


def things(decoded, time_s=NOW):
    return {
        "end_device_ids": {"device_id": "d23"},
        "received_at": iso(time_s, ".000000123Z"),
        "uplink_message": {"f_port": 2, "decoded_payload": decoded},
    }


def families(now):
    """Topic, payload, and the device's key with its (channel, °C, seconds before now)."""
    return {
        "LTC2": (
            CHIRPSTACK,
            chirpstack(
                {
                    "BatV": 3.6,
                    "Ext": 1,
                    "Temp_Channel1": 41.5,
                    "Temp_Channel2": -327.67,
                    "TEMP1H_flag": "False",
                    "Systimestamp": now - 20,
                },
                now,
            ),
            "chirpstack:a8404100000000aa",
            [("Temp_Channel1", 41.5, 20), ("Temp_Channel2", -327.67, 20)],
        ),
        "D23": (
            THINGS,
            things({"TempC1": "38.2", "TempC2": 3276.7, "TempC3": "NULL", "BatV": 3.5, "ALARM_status": "FALSE"}, now),
            "things-stack:site@ttn/d23",
            [("TempC1", 38.2, 0), ("TempC2", 3276.7, 0), ("TempC3", None, 0)],
        ),
        "EM500": (
            "application/1/device/24e1/event/up",
            chirpstack(
                {
                    "battery": 90,
                    "temperature": 44.1,
                    "temperature_mutation": 3.2,
                    "history": [{"timestamp": now - 600, "temperature": 43}],
                },
                now,
                "24e1",
            ),
            "chirpstack:24e1",
            [("temperature", 44.1, 0), ("temperature", 43, 600)],
        ),
        "Tasmota": (
            "tele/raft/SENSOR",
            {
                "Time": iso(now + 8 * 3600 - 2),
                "DS18B20-1": {"Id": "0316A2", "Temperature": 122},
                "DS18B20-2": {"Id": "0417B3", "Temperature": 86},
                "ENERGY": {"Power": 3},
                "TempUnit": "F",
            },
            "tasmota:raft",
            [("0316A2", 50, 2), ("0417B3", 30, 2)],
        ),
        "Shelly": (
            "plus1-a8/status/temperature:100",
            {"id": 100, "tC": 35.5, "tF": 95.9},
            "shelly:plus1-a8",
            [("temperature:100", 35.5, 0)],
        ),
        "ESPHome": ("node/sensor/core/state", b"47.25", "esphome:node", [("core", 47.25, 0)]),
        "SenML": (
            "senml/a",
            [
                {"bn": "urn:dev:ow:10e2:", "bt": now - 100, "bu": "Cel", "bv": 40, "n": "a", "v": 1.5},
                {"n": "a", "t": 60, "v": 2},
                {"n": "rh", "u": "%RH", "v": 9},
                {"n": "b", "u": "K", "v": 263.15},
            ],
            "senml:urn:dev:ow:10e2",
            [("a", 41.5, 100), ("a", 42, 40), ("b", 30, 100)],
        ),
        "ThingsBoard": (
            "v1/devices/me/telemetry",
            [
                {"ts": (now - 60) * 1000, "values": {"top": 30.5, "humidity": 60}},
                {"ts": now * 1000, "values": {"top": 31}},
            ],
            "thingsboard:v1/devices/me/telemetry",
            [("top", 30.5, 60), ("top", 31, 0)],
        ),
        "ThingsBoard gateway": (
            "v1/gateway/telemetry",
            {"Raft A": [{"ts": now * 1000, "values": {"mid": 52}}]},
            "thingsboard:Raft A",
            [("mid", 52, 0)],
        ),
        "flat": ("flat/telemetry", {"sn": 7, "t1": 20.5, "rssi": -70, "on": True}, "thingsboard:7", [("t1", 20.5, 0)]),
    }


def read(topic, payload, mappings=(), retained=False, zone=None):
    reports = decode(topic, payload if isinstance(payload, bytes) else orjson.dumps(payload), NOW, mappings)
    if reports is None:
        return None
    found = {}
    for report in reports:
        times_s = [measured_s(sample, report.live, NOW, retained, zone) for sample in report.samples]
        found[report.key] = [
            (*s[:2], None if t is None else NOW - t) for s, t in zip(report.samples, times_s, strict=True)
        ]
    return found


@pytest.mark.parametrize("family", families(NOW))
def test_each_family(family):
    topic, payload, key, expected = families(NOW)[family]
    assert read(topic, payload) == {key: expected}


@pytest.mark.parametrize("stamp", [0, 3600, NOW + 1800])
def test_a_wrong_device_clock_gives_way_to_the_network_servers_and_is_said(stamp):
    (report,) = decode(CHIRPSTACK, orjson.dumps(chirpstack({"Temp_Channel1": 40, "Systimestamp": stamp})), NOW)
    assert report.samples[0].time.timestamp() == NOW
    assert "clock is wrong" in str(report.note)


@pytest.mark.parametrize(
    ("time", "settings", "age_s"),
    [
        (iso(NOW + 3600 - 5), {}, 5),
        (iso(NOW + 5 * 3600 + 2700 - 5), {}, 5),
        (iso(NOW + 400), {}, 0),
        ("1970-01-01T00:03:00", {}, 0),
        (iso(NOW + 3600), {"retained": True}, None),
        (iso(NOW + 7 * 3600), {"retained": True, "zone": "Asia/Shanghai"}, 3600),
        (iso(NOW + 3600 - 50, "+01:00"), {"retained": True}, 50),
    ],
)
def test_tasmotas_time_without_a_zone(time, settings, age_s):
    payload = {"Time": time, "DS18B20": {"Id": "A", "Temperature": 20}}
    assert read("tele/x/SENSOR", payload, **settings) == {"tasmota:x": [("A", 20, age_s)]}


def test_no_value_and_no_time():
    assert read("s/status/temperature:101", {"tC": None, "errors": ["read"]}) == {
        "shelly:s": [("temperature:101", None, 0)]
    }
    assert read("n/sensor/a/state", b"nan") == read("n/sensor/a/state", b"None") == {"esphome:n": [("a", None, 0)]}
    assert read("n/sensor/a/state", b"20", retained=True) == {"esphome:n": [("a", 20, None)]}
    assert read("any", [{"n": "a", "u": "Cel", "v": 20, "t": -30}]) == {"senml:any": [("a", 20, 30)]}


@pytest.mark.parametrize(
    "topic", ["tele/x/LWT", "n/status", "n/sensor/wifi_signal/state", "s/status/switch:0", "v3/a/devices/b/join"]
)
def test_housekeeping_is_passed_over(topic):
    assert read(topic, b"-60") == {}


@pytest.mark.parametrize(
    ("topic", "payload"), [("a/b", b"\xff"), ("a/b", {"d": {"x": 1}}), ("pourwatch/v1/pour/a", {"temp": 1})]
)
def test_what_nothing_reads(topic, payload):
    assert read(topic, payload) is None


@pytest.mark.parametrize(
    ("topic", "payload", "cause"),
    [
        (CHIRPSTACK, chirpstack(None), "codec"),
        (CHIRPSTACK, b"\x0a\x01", "not JSON"),
        (CHIRPSTACK, chirpstack({"temperature": 1}, NOW + 1800), "30 min ahead"),
        (THINGS, things({"history": [{"timestamp": 60, "temperature": 1}]}), "restarted"),
        ("senml/a", [{"n": "a", "v": 1, "x_": 1}], "x_"),
        ("senml/a", [{"n": "a", "v": "warm"}], "not a number"),
    ],
)
def test_refusals_name_the_cause(topic, payload, cause):
    with pytest.raises(InputError, match=cause):
        read(topic, payload)


def mapping(**given):
    return validate(Mapping, {"id": "m", "topic": "gw/+"} | given)


def test_mappings():
    wide = mapping(values=["$.d.*", "$['air temp'][-1]"], device="$.id", time="$.t", unit="F")
    assert read("gw/1", {"id": 7, "t": NOW - 5, "d": {"a": 122, "b": "x"}, "air temp": [0, 50]}, [wide]) == {
        "mapping:7": [("d.a", 50, 5), ("d.b", None, 5), ("air temp.-1", 10, 5)]
    }
    rows = {"records": "$.rows[*]", "values": ["@.v"], "channel": "@.p", "time": "$.at", "scale": 0.1}
    payload = {"at": "2026/07/14 15:59:00", "rows": [{"p": "上", "v": 305}, {"p": "中", "v": 512}]}
    assert read("gw/1", payload, [mapping(**rows, timezone="Asia/Shanghai")]) == {
        "mapping:gw/1": [("上", 30.5, 60), ("中", 51.2, 60)]
    }
    with pytest.raises(NoZone):
        read("gw/1", payload, [mapping(**rows)])
    with pytest.raises(InputError, match=r"no single value at \$\.id"):
        read("gw/1", {"d": {"a": 1}}, [wide])


@pytest.mark.parametrize(
    "given", [{"values": ["a.b"]}, {"values": ["$..a"]}, {"topic": "a/#/b"}, {"topic": "pourwatch/#"}]
)
def test_a_bad_mapping_is_refused(given):
    with pytest.raises(InputError, match="is not a"):
        mapping(**{"values": ["$.a"]} | given)


json = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers(-(2**63), 2**63)
    | st.text(max_size=3)
    | st.sampled_from([iso(NOW), "0001-01-01T00:00+14:00", "9999-12-31T23:59"]),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["ts", "values", "n", "v", "t", "temp", "\0"]), inner, max_size=3)
    ),
    max_leaves=5,
)


def spoilt(draw, node):
    """The payload with one part replaced."""
    if not isinstance(node, dict | list) or not node or draw(st.integers(0, 4)) == 0:
        return draw(json)
    key = draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
    copy = node.copy()
    copy[key] = spoilt(draw, node[key])
    return copy


@seeded
@given(
    st.data(), st.sampled_from(list(families(NOW).values())), st.sampled_from([None, "Europe/Berlin"]), st.booleans()
)
def test_any_payload_gives_sound_samples_or_a_refusal(data, family, zone, mapped):
    mappings = [mapping(topic="+/#", records="$.*", values=["@.*", "$.*"], time="@.ts", timezone=zone)] * mapped
    with contextlib.suppress(InputError):
        for key, samples in (read(family[0], spoilt(data.draw, family[1]), mappings, zone=zone) or {}).items():
            for channel, value_c, age_s in samples:
                assert storable(key + channel)
                assert value_c is None or abs(value_c) < float("inf")
                assert -300 <= age_s < 4e8
