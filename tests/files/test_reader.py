"""Each case is a file written as some logger or person would, and the readings that they meant."""

from datetime import UTC, datetime, timedelta

import pytest

from common.errors import InputError
from common.inputs import load_toml
from ingest.files import ReadOptions, Undecided, pour_readings, read_logger
from tests.support import EXAMPLES, measured
from thermal.pour import Pour

RAFT = load_toml(Pour, EXAMPLES / "raft.toml")  # placed 2026-07-01 08:00 in Shanghai
EIGHT, NINE = "2026-07-14 08:00:00", "2026-07-14 09:00:00"
BOTH = {"top": [(EIGHT, 25.5), (NINE, 26.0)], "mid": [(EIGHT, 30.25), (NINE, 31.0)]}


def read(text, pour=None, name="log.csv", **options):
    return read_logger(text.encode() if isinstance(text, str) else text, name, ReadOptions(**options), pour)


def readings(found):
    def shown(time_s):
        return str(datetime.fromtimestamp(time_s, UTC).replace(tzinfo=None))

    return {each.name: list(zip(map(shown, each.time_s), each.value_c, strict=True)) for each in found.channels}


def times(found):
    return [time for time, _ in next(iter(readings(found).values()))]


def notes(found):
    return "\n".join(map(str, found.remarks.texts()))


def log(*cells, header="time"):
    return f"{header};temp\n" + "".join(f"{cell};{20.5 + index}\n" for index, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("name", "count", "highest"),
    [
        ("H08-030-08_HOBOware.csv", 997, 2.89),
        ("U23-001_HOBOware.csv", 1000, 0.63),
        ("yellow_buoy_temps.xlsx", 3029, 24.08),
        ("CR1000_Table1.dat", 96, 34.31),
        ("EFX266100504-0000001.csv", 42, 22.0),
        ("TinyTag_1.csv", 10, 20.89),
        ("site10_logger1.csv", 2048, 32.5),
        ("picolog_temperature.csv", 2470 * 12, 31.37),
    ],
)
def test_real_exports(name, count, highest):
    found = read(measured(f"loggers/{name}").read_bytes())
    assert sum(len(each.time_s) for each in found.channels) == count
    assert max(each.value_c.max() for each in found.channels) == pytest.approx(highest, abs=0.005)
    assert not found.remarks.rejected


LAYOUTS = {
    "plain": "time,top,mid\n@8,25.5,30.25\n@9,26,31",
    "newest first": "time,top,mid\n@9,26,31\n@8,25.5,30.25",
    "time last": "mid,top,time\n30.25,25.5,@8\n31,26,@9",
    "semicolons": "sep=;\nZeit;top;mid;\n@8;25,5;30,25;\n@9;26;31;\n;;;",
    "quoted commas": 'time,top,mid\n"@8","25,5","30,25"\n"@9","26","31"',
    "spaces": "Date Time    top (°C)  mid (°C)\n-----  ---  ---\n@8   25.5   30.25\n@9   26   31",
    "markdown": "| time | top | mid |\n|---|---|---|\n| @8 | 25.5 | 30.25 |\n| @9 | 26 | 31 |",
    "commented": "# logger 7\n# time\ttop\tmid\n@8\t25.5\t30.25\n@9\t26\t31",
    "stray quote": '"Site A\nNote,"open\ntime,top,mid\n@8,25.5,30.25\n@9,26,31',
    "broken header cell": 'time,"top\n(°C)","mid\n(°C)"\n@8,25.5,30.25\n@9,26,31',
    "preamble like data": "Start,@8,Interval,60\nStop,@9,Count,2\nNo,time,top,mid\n1,@8,25.5,30.25\n2,@9,26,31",
    "summary first": "What,When,Value\nMax,@9,31\nMin,@8,25.5\n\nNo,Time,top,mid\n1,@8,25.5,30.25\n2,@9,26,31",
    "numbers in preamble": "Rate,1,60\nLimits,10,70\nCal,0,1\ntime,top,mid\n@8,25.5,30.25\n@9,26,31",
    "unit row": "time,top,mid,x\nyyyy-mm-dd,°F,K,kPa\n@8,77.9,303.4,50\n@9,78.8,304.15,51",
    "captioned units": "Channel,top,mid,x\nUnit,degF,degC,%\nSerial,1001,1002,1003\n@8,77.9,30.25,50\n@9,78.8,31,51",
    "difference column": "time,top,mid,mid - top\n@8,25.5,30.25,4.75\n@9,26,31,5",
    "group row": ",Temperature,\ntime,top,mid\n@8,25.5,30.25\n@9,26,31",
    "names under a group": "时间,温度(℃),\n,top,mid\n@8,25.5,30.25\n@9,26,31",
    "units in cells": "time,top,mid,x\n@8,77.9 °F,30.25°C,40%\n@9,78.8 °F,31°C,41%",
    "unit columns": "time,top,Unit,mid,Unit,x,Unit\n@8,77.9,DEGREE F,30.25,C,40,%RH\n@9,78.8,DEGREE F,31,C,41,%RH",
    "flags like units": "time,TZ,top,Q,mid (degC),Q\n@8,n,25.5,ok,30.25,A\n@9,n,26,ok,31,A",
    "offset column": "time,Zone,Delta,top,mid\n@8,UTC+00:00,+00:00:00,25.5,30.25\n@9,UTC+00:00,+01:00:00,26,31",
    "derived, in other languages": "time,top,mid,積算温度,Rosný bod [°C]\n@8,25.5,30.25,0,12\n@9,26,31,36,12",
    "state of the sensor": "time,top,mid,Sensor State\n@8,25.5,30.25,16\n@9,26,31,16",
    "unit in preamble": "Units: Fahrenheit\ntime,top,mid\n@8,77.9,86.45\n@9,78.8,87.8",
    "both units": "time,top (°C),top (°F),mid [C],mid [F]\n@8,25.5,77.9,30.25,86.5\n@9,26,78.8,31,87.8",
    "thermocouple type": "time,top (K),mid (K)\n@8,25.5,30.25\n@9,26,31",
    "date and time": "Date,Time,top,mid\n2026-07-14,08:00,25.5,30.25\n,9:00,26,31",
    "time then date": "Time,Date,top,mid\n08:00,14/07/2026,25.5,30.25\n9:00,14/07/2026,26,31",
    "date and hour": "date,hour,top,mid\n2026-07-14,8,25.5,30.25\n2026-07-14,9,26,31",
    "packed": "DATE,TIME,top,mid\n20260714,0800,25.5,30.25\n20260714,0900,26,31",
    "parts": "Year,Month,Day,Hour,Minute,top,mid\n2026,7,14,8,0,25.5,30.25\n2026,7,14,9,0,26,31",
    "day of year": "year,doy,hhmm,top,mid\n2026,195,800,25.5,30.25\n2026,195,900,26,31",
    "serial and fraction": "Date,Time,top,mid\n46217,0.3333333,25.5,30.25\n46217,0.375,26,31",
    "date above": "Date: 2026-07-14\nTime,top,mid\n08:00,25.5,30.25\n09:00,26,31",
    "elapsed": "Start time: @8\nElapsed (min),top,mid\n0,25.5,30.25\n60,26,31",
    "stopwatch": "Start time,@8\nTime,top,mid\n00:00:00,25.5,30.25\n01:00:00,26,31",
    "elapsed beside time": "Age (h),time,top,mid\n0,@8,25.5,30.25\n1,@9,26,31",
    "local beside UTC": "Local time,Time (UTC),top,mid\n2026-07-14 16:00,@8,25.5,30.25\n2026-07-14 17:00,@9,26,31",
    "arrival time": "received,time,top,mid\n2026-07-15 01:00,@8,25.5,30.25\n2026-07-15 02:00,@9,26,31",
    "milliseconds": "No.,Date&Time,ms,top,mid,Al\nNO.,Time,ms,degC,degC,A12\n1,@8,0,+25.5,+ 30.25,LL\n2,@9,0,26,31,LL",
    "pages": "time,top,mid\n@8,25.5,30.25\nPage 2\ntime,top,mid\n@9,26,31",
    "overlapping downloads": "time,top,mid\n@8,25.5,30.25\ntime,top,mid\n@8,25.5,30.25\n@9,26,31",
    "stacked": "time,top\n@8,25.5\n@9,26\n\ntime,mid\n@8,30.25\n@9,31",
    "side by side": "time,top,,time,mid\n@8,25.5,,@9,31\n@9,26,,@8,30.25",
    "two panels": "time,top,mid,time,top,mid\n@8,25.5,30.25,@9,26,31",
    "events after": "time,top,mid\n@8,25.5,30.25\n@9,26,31\nEvents\nTime,Event,Value\n@9,High,31",
    "event rows": "time,top,mid,event\n@8,25.5,30.25,\n2026-07-14 08:30:00,,,Button\n@9,26,31,",
    "long": "time,sensor,value\n@8,top,25.5\n@8,mid,30.25\n@9,top,26\n@9,mid,31",
    "long by sensor": "who,time,temp_c,rh\ntop,@8,25.5,40\ntop,@9,26,41\nmid,@8,30.25,42\nmid,@9,31,43",
    "long, time once": "时间,测点,温度\n@8,top,25.5\n,mid,30.25\n@9,top,26\n,mid,31",
    "long with units": "time,probe,value,unit\n@8,top,77.9,°F\n@8,top,40,%\n@8,mid,30.25,C\n@9,top,26,C\n@9,mid,31,C",
    "long with others": "time,name,value\n@8,top,25.5\n@8,battery,3.6\n@8,mid,30.25\n@9,top,26\n@9,mid,31",
    "long, one device": "device,time,channel,value\nA7,@8,top,25.5\nA7,@8,mid,30.25\nA7,@9,top,26\nA7,@9,mid,31",
    "long with extras": ",table,_time,_value,_field\n,7,@8,25.5,top\n,7,@9,26,top\n,9,@8,30.25,mid\n,9,@9,31,mid",
    "long in Fahrenheit": "time,probe,temp_f\n@8,top,77.9\n@8,mid,86.45\n@9,top,78.8\n@9,mid,87.8",
    "name and value pairs": "@8 top=25.5 mid: 30.25C RH=40%\n@9 top=26 mid: 31C RH=41%",
    "aligned columns": "Time                  top     mid    rel humidity\n@8   25.5   30.25   40\n@9   26   31   41",
    "row names": '"time","top","mid"\n"1",@8,25.5,30.25\n"2",@9,26,31',
    "two-digit parts": "#YY MM DD hh mm top mid DEWP\n2026 07 14 08 00 25.5 30.25 9.5\n2026 07 14 09 00 26 31 9.5",
    "times along the top": "sensor,@8,@9,2026-07-14 10:00\ntop,25.5,26,\nmid,30.25,31,",
    "html": "<html><table><tr><th>time<th>top<th>mid<tr><td>@8<td>25.5<td>30.25<tr><td>@9<td>26<td>31</table>",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(name):
    found = read(LAYOUTS[name].replace("@8", EIGHT).replace("@9", NINE))
    assert readings(found) == BOTH
    assert not found.remarks.rejected


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-07-14T20:05:00Z", "2026-07-15T04:05:00+08:00", "2026-07-14 15:05:00.000 -0500", "2026/7/14 20:05"),
        *(
            "14.07.2026 20:05",
            "14.7.2026 20.05.00",
            "7/14/2026 8:05:00 PM",
            "14/07/2026 08:05 p. m.",
            "7/14/26, 8:05pm",
        ),
        *("14 Jul 2026 20:05", "14-JUL-26 20:05", "July 14th, 2026 at 8:05 PM", "Tue Jul 14 13:05:00 PDT 2026"),
        *("Tue, 14 Jul 2026 20:05:00 GMT", "14 juil. 2026 20h05", "14. Juli 2026 20:05 Uhr", "14 июля 2026 г. 20:05"),
        *("2026年7月14日 20:05", "2026年07月14日20时05分00秒", "2026/7/14 下午 8:05:00", "07/14/26 下午08时05分00秒"),
        *(
            "2026/7/14 星期二 20:05",
            "２０２６－０７－１４　２０：０５",
            "2026. 7. 14. 오후 8:05",
            "2026-07-14_20-05-00",
        ),
        *("20260714200500", "202607142005", "20260714T200500Z", "20260714 20:05", "2026:07:14 20:05:00"),
        *("1784059500", "1784059500000", "1784059500000000000", "1784059500.0", "46217.8368055556", "46217,8368056"),
        *("'2026-07-14 20:05", '="2026-07-14 20:05"', "2026-07-14 20:05:00:000", "2026-07-15 04:05 GMT+8"),
        *("2026-07-14 20:05:00 +0000 UTC", "14/07/2026 - 20:05", "20:05:00 14/07/2026", "2026-07-14-20:05:00"),
    ],
)
def test_spellings_of_a_time(cell):
    assert times(read(log(cell))) == ["2026-07-14 20:05:00"]


def test_midnight_and_noon():
    cells = ["7/14/2026 12:00 AM", "7/14/2026 12:00 PM", "7/14/2026 24:00", "7/16/2026"]
    assert times(read(log(*cells))) == [f"2026-07-{each}:00:00" for each in ("14 00", "14 12", "15 00", "16 00")]


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        (log(EIGHT, header="Date Time, GMT+05:30"), "02:30"),
        (log(EIGHT, header="Date-Time (PDT)"), "15:00"),
        (log(EIGHT, header="Date-Time (PST/PDT)"), "15:00"),
        (log(EIGHT, header="time_utc"), "08:00"),
        (log(EIGHT, header="Time (Europe/Berlin)"), "06:00"),
        (log(EIGHT, header="Time (CST)"), "00:00"),
        ("Time zone: (UTC-03:00) Brasilia\n" + log(EIGHT), "11:00"),
        ("UTC offset: -300\n" + log(EIGHT), "00:00"),
        ("时区;+7\n" + log(EIGHT), "01:00"),
        ("Exported 2026-07-20 10:00:00 UTC+2\n" + log(EIGHT), "00:00"),
        (f"time,time zone,temp\n{EIGHT},UTC+2,20.5", "06:00"),
        (f"time,time zone,temp\n{EIGHT},UTC-05:00,20.5", "13:00"),
        (log("Tue Jul 14 2026 08:00:00 GMT+0200 (Central European Summer Time)"), "06:00"),
        (log(EIGHT), "00:00"),
    ],
)
def test_the_zone_option_applies_only_where_the_file_states_none(text, hour):
    assert times(read(text, timezone="Asia/Shanghai")) == [f"2026-07-14 {hour}:00"]


@pytest.mark.parametrize(
    ("text", "settings", "first"),
    [
        (log("01/07/2026 22:00", "01/07/2026 23:00", "02/07/2026 00:00"), {}, "2026-07-01"),
        (log("01/07/2026 22:00", "01/07/2026 23:00", "01/08/2026 00:00"), {}, "2026-01-07"),
        (log("26/07/01 22:00", "26/07/01 23:00", "26/07/02 00:00"), {}, "2026-07-01"),
        (log("01/07/2026 09:00", "02/07/2026 09:00", "03/07/2026 09:00"), {}, "2026-07-01"),
        (log("01/07/2026 09:00", header="Time (MM/DD/YYYY)"), {}, "2026-01-07"),
        ("Printed 13/07/2026\n" + log("01/07/2026 09:00"), {}, "2026-07-01"),
        ("Started 7 Jan 2026\n" + log("01/07/2026 09:00"), {}, "2026-01-07"),
        (log("01/07/2026 09:00"), {"name": "raft_2026-01-08.csv"}, "2026-01-07"),
        (log("02/07/2026 09:00"), {"pour": RAFT}, "2026-07-02"),
        (log("07/02/26 09:00"), {"pour": RAFT}, "2026-07-02"),
        (log("01.07.2026 09:00"), {}, "2026-07-01"),
        (log("7月2日 09:00"), {"pour": RAFT}, "2026-07-02"),
        (log("12-31 23:00", "01-01 00:00"), {"start": "2025-12-31"}, "2025-12-31"),
    ],
)
def test_date_order_is_settled_from_the_whole_file_and_said(text, settings, first):
    found = read(text, **settings)
    assert times(found)[0].startswith(first)
    assert "--date-order" in notes(found) or "--start" in notes(found)


def test_one_mistyped_date_does_not_turn_the_others_round():
    cells = [f"0{day}/07/2026 {hour}:00" for day in (1, 2) for hour in range(24)]
    cells[30] = "02/17/2026 6:00"
    found = read(log(*cells))
    assert (times(found)[0], times(found)[-1]) == ("2026-07-01 00:00:00", "2026-07-02 23:00:00")
    assert [each.line for each in found.remarks.rejected] == [32]


@pytest.mark.parametrize(
    ("text", "given", "option", "answer", "expected"),
    [
        (log("01/07/2026 09:00", "01/07/2026 10:00"), {}, "date_order", "mdy", ("2026-01-07 09:00:00", 20.5)),
        (
            log("2026-10-25 02:30"),
            {"timezone": "Europe/Berlin"},
            "repeated_hour",
            "second",
            ("2026-10-25 01:30:00", 20.5),
        ),
        (f"time,temp\n{EIGHT},21,37\n{NINE},22,4", {}, "extra_fields", "decimal-comma", (EIGHT, 21.37)),
        (f"time,a,b\n{EIGHT},21,3,40,1\n{NINE},22,4,41,0", {}, "extra_fields", "decimal-comma", (EIGHT, 21.3)),
        (f"time,temp\n{EIGHT},21.5,37\n{NINE},22,4", {}, "extra_fields", "ignore", (EIGHT, 21.5)),
        (f"time,core\n{EIGHT},122\n{NINE},131.5", {}, "unit", "F", (EIGHT, 50)),
        (f"time,air,core\n{EIGHT},68,86", {}, "unit", "F", (EIGHT, 20)),
        ("hours,core\n0.5,25\n1,26", {}, "start", "2026-07-14T07:30", (EIGHT, 25)),
        ("time,core\n30,25\n60,26", {"start": "2026-07-14T07:30"}, "elapsed_unit", "min", (EIGHT, 25)),
        (log("08:00", "09:00"), {}, "start", "2026-07-14", (EIGHT, 20.5)),
        (log(EIGHT, header="Time (CST)"), {}, "timezone", "America/Chicago", ("2026-07-14 14:00:00", 20.5)),
    ],
)
def test_a_doubt_names_the_option_that_decides(text, given, option, answer, expected):
    with pytest.raises(Undecided, match="--" + option.replace("_", "-")) as raised:
        read(text, **given)
    assert raised.value.option == option
    assert next(iter(readings(read(text, **given, **{option: answer})).values()))[0] == expected


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("clocks", "minutes"), [("1:30 2:00 2:30 2:00 2:30 3:00", 30), ("1:00 2:00 2:00 3:00", 60)])
def test_the_repeated_hour_follows_the_order_of_the_rows(clocks, minutes, step):
    found = read(log(*[f"2026-10-25 {clock}" for clock in clocks.split()][::step]), timezone="Europe/Berlin")
    time_s = found.channels[0].time_s
    assert list(time_s[1:] - time_s[:-1]) == [minutes * 60] * (len(clocks.split()) - 1)
    assert list(found.channels[0].value_c[::step]) == sorted(found.channels[0].value_c)


@pytest.mark.parametrize(("start", "offset"), [("2026-10-24", "UTC+02:00"), ("2026-03-28", "UTC+01:00")])
def test_a_logger_that_ignores_the_change_of_clocks_keeps_its_offset(start, offset):
    cells = [datetime.fromisoformat(start) + timedelta(minutes=30 * step) for step in range(96)]
    found = read(log(*cells), timezone="Europe/Berlin")
    assert times(found) == times(read(log(*cells), timezone=offset))
    assert offset in notes(found)


def test_a_time_that_the_clocks_skipped_is_rejected():
    found = read(log("2026-03-29 01:10", "2026-03-29 02:30", "2026-03-29 03:00"), timezone="Europe/Berlin")
    assert times(found) == ["2026-03-29 00:10:00", "2026-03-29 01:00:00"]
    assert [each.line for each in found.remarks.rejected] == [3]


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    with pytest.raises(InputError, match="swapped day and month"):
        read(log("2026-11-07 08:00", "2026-12-07 08:00", "13/07/2026 08:00", "14/07/2026 08:00"))


@pytest.mark.parametrize(
    "header",
    [
        *(
            "RH",
            "Humidity",
            "%RH",
            "Dew point (°C)",
            "DewPt, °F",
            "Taupunkt [°C]",
            "Batt",
            "BattV_Min",
            "No.",
            "#",
            "id",
        ),
        *(
            "湿度",
            "露点(℃)",
            "里表温差(℃)",
            "降温速率(℃/d)",
            "电量",
            "序号",
            "Maturity (°C·h)",
            "Strength (MPa)",
            "rssi",
        ),
        *(
            "High alarm (°C)",
            "Setpoint °C",
            "Heat Index (°F)",
            "Temp_Std",
            "Pressure",
            "CH2 (mV)",
            "Влажность",
            "ΔT (°C)",
        ),
        *("Temp/RH 1 humidity", "Serial Number", "Light (lux)", "Sensor ID", "Feuchte[%rF]", "unknown thing"),
    ],
)
def test_columns_that_are_not_temperatures(header):
    found = read(f"time;{header};Temp\n{EIGHT};41.5;25.5\n{NINE};44;26")
    assert list(readings(found)) == ["Temp"]
    assert len(found.remarks.ignored) == 1


@pytest.mark.parametrize(
    ("header", "celsius"),
    [
        *[
            (name, 50)
            for name in (
                "CH1",
                "Ts",
                "SP1",
                "T2",
                "Probe F",
                "core",
                "A-3",
                "1#",
                "大气温度",
                "测点1",
                "Température",
                "7",
            )
        ],
        *[(name, 50) for name in ("Core (500 mm)", "Battery temp", "Temp/RH 1 (°C)", "Channel No. 2", "Set 1 temp")],
        *[
            (name, 50)
            for name in ("AirTC_Avg", "Temp (depth 0.5 m)", "Level 2 core", "入模温度", "Celsius(°C)", "T, 0.5 m")
        ],
        *[(name, 10) for name in ("TempF", "core_F", "Temp (*F)", "Temp (Â°F)", "T [deg F]", "温度(℉)", "Fahrenheit")],
        *[(name, 10) for name in ("Temperature F", "temp_degF", "Temp (?F)", "Temp ºF", "华氏温度")],
    ],
)
def test_columns_that_are_temperatures(header, celsius):
    found = read(f"time;{header};Temp (°C)\n{EIGHT};50;25.5\n{NINE};50.0;26")
    assert [each.value_c[0] for each in found.channels] == [celsius, 25.5]


def test_probes_lettered_a_to_f_are_not_in_fahrenheit():
    found = read("time," + ",".join(f"temp_{letter}" for letter in "ABCDEF") + f"\n{EIGHT}" + ",50.5" * 6)
    assert [each.value_c[0] for each in found.channels] == [50.5] * 6


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *[(each, "中心温度") for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030")],
        *[("gbk", "甲"), ("big5", "溫度"), ("cp932", "温度"), ("cp949", "온도"), ("cp1251", "Температура")],
        *[("cp1252", "Fühler"), ("cp1252", "Béton"), ("cp850", "core"), ("mac-roman", "core"), ("gbk", "core")],
    ],
)
def test_encodings(encoding, name):
    found = read(f"time\t{name} (°F)\r\n{EIGHT}\t50\r\n".encode(encoding))
    assert readings(found) == {name: [(EIGHT, 10)]}


def test_a_chinese_record_sheet():
    found = read(
        "大体积混凝土测温记录\n工程名称：一号楼,,,单位：℃\n"
        "日期,时间,大气温度,1#测点,,,2#测点,,,测温人\n,,,上,中,里表温差,上,中,里表温差,\n"
        "2026年7月14日,8:00,28,35,50,15,36,52,16,甲\n,9:00,29,36,51,15,37,53,16,甲\n记录：,,审核："
    )
    assert {name: values[1] for name, values in readings(found).items()} == {
        name: (NINE, value)
        for name, value in {"大气温度": 29, "1#测点 上": 36, "1#测点 中": 51, "2#测点 上": 37, "2#测点 中": 53}.items()
    }


def test_numbered_sensors_and_depths_in_a_long_table():
    rows = [
        f"{time},{sensor},{depth},{20.5 + sensor + depth}"
        for time in (EIGHT, NINE)
        for sensor in (1, 2)
        for depth in (0.5, 1)
    ]
    found = readings(read("\n".join(["time,sensor,depth (m),temp", *rows])))
    assert {name: values[0][1] for name, values in found.items()} == {
        "1 0.5": 22,
        "1 1": 22.5,
        "2 0.5": 23,
        "2 1": 23.5,
    }


def test_two_loggers_with_one_header_stay_apart():
    found = read(f"Logger A\ntime,temp\n{EIGHT},20.5\n{NINE},21\nLogger B\ntime,temp\n2026-07-14 08:30,40\n{NINE},41")
    assert [list(each.value_c) for each in found.channels] == [[20.5, 21], [40, 41]]


def test_halves_split_by_a_decimal_comma_are_joined():
    rows = [f"14.07.2026 0{hour}:00,C,{value}" for hour, value in enumerate(["19,5", "20", "-0,5", "21,5"])]
    found = read("\n".join(["Date/Time,Unit,Value", *rows]))
    assert list(found.channels[0].value_c) == [19.5, 20, -0.5, 21.5]
    assert "--extra-fields" in notes(found)


def test_rejected_rows_are_listed_by_line_and_the_rest_is_kept():
    found = read(
        "title\n\ntime,top,mid\n2026-07-32 07:00,1.5,2\n"
        f"{EIGHT},25.5,30.25\n\n2026-07-14 08:10,Err,NaN\n2026-07-14 08:20,25,5,30.5\n,25.5,30\n"
        f"Time adjusted,by user\n{NINE},26,31\n{NINE},26,32\nMax,26,32"
    )
    assert readings(found) == BOTH
    assert sorted(each.line for each in found.remarks.rejected) == [4, 7, 8, 9, 10, 12, 13]
    assert "Line 12: “mid” is 32.0 °C, but line 11 gives 31.0 °C" in notes(found)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"time,top\n", "no rows with a time"),
        (b"a,b\n1.5,2\n3,4.5", "--time-column"),
        (b"time,RH\n2026-07-14 08:00,40", "no temperatures among RH"),
        (log("7/14/2026 11:00", "7/14/2026 12:00", "7/14/2026 1:00"), "without AM or PM"),
        (log(EIGHT, header="Date.Time..GMT.08.00"), "--timezone"),
        (b"%PDF-1.7", "PDF"),
        (b'{"time": 1}', "JSON"),
        (bytes(range(256)) * 4, "binary"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0broken", "damaged"),
        (b"1," * 3000, "2,000 columns"),
    ],
)
def test_refusals_name_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=f"^log.csv.*{cause}"):
        read(content)


def test_a_pours_sensors_are_found_however_they_are_spelled(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(f"time,TOP ,Mid Temp (°F),bottom_C,air RH,air,other\n{EIGHT},-127,86,28,60,20,5.5\n", "utf-8")
    found, said = pour_readings(path, RAFT)
    assert {name: each.value_c[0] for name, each in found.items()} == {"top": -127, "mid": 30, "bottom": 28, "air": 20}
    assert found["top"].time_s[0] == datetime(2026, 7, 14, 0, tzinfo=UTC).timestamp()
    assert any("“other” is left out" in str(note) for note in said)


def test_a_column_named_as_a_sensor_is_a_temperature_and_elapsed_time_counts_from_placing():
    pour = RAFT.model_copy(update={"sensors": [RAFT.sensors[0].model_copy(update={"id": "RH"})]})
    found = read("龄期(d),RH\n0.5,40\n1,41", pour)
    assert readings(found) == {"RH": [("2026-07-01 12:00:00", 40), ("2026-07-02 00:00:00", 41)]}


def test_columns_can_be_matched_and_left_out_by_hand():
    text = f"time,CH1,top,mid\n{EIGHT},1.5,2.5,3.5"
    found = read(text, RAFT, columns={"ch1": "top", "mid": ""})
    assert {each.name: each.sensor for each in found.channels} == {"CH1": "top", "top": None}
    with pytest.raises(InputError, match="did you mean “CH1”"):
        read(text, RAFT, columns={"CH01": "top"})
