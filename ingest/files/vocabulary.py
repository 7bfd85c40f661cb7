"""What the words and units in a header say about its column."""

import re
import unicodedata
from functools import lru_cache

from ingest.read_options import Unit


@lru_cache(maxsize=10_000)
def words(label: str) -> str:
    """Lower case without accents, split at punctuation, digits and capitals: "AirTC_Avg2" is "air tc avg 2"."""
    label = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", label[:300])
    label = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label))
    return " ".join(re.findall(r"[a-z]+|\d+|[^\W\d_a-z]+", unicodedata.normalize("NFC", label).casefold()))


def key(label: str) -> str:
    """Equal for two spellings of one name."""
    return re.sub(r"(?<!\d) | (?!\d)", "", words(label))


class Terms:
    """Whole words, and stems that count anywhere in a word."""

    def __init__(self, whole: str, stems: str = "") -> None:
        parts = [rf"\b(?:{'|'.join(whole.split()).replace('_', ' ')})\b", *stems.split()]
        self.stems = stems.split()
        self.pattern = re.compile("|".join(parts))

    def __call__(self, label: str) -> bool:
        return bool(self.pattern.search(words(label)))

    def rest(self, label: str) -> str:
        return " ".join(self.pattern.sub(" ", words(label)).split())


TIME = Terms(
    "date dates time times datetime timestamp stamp ts dt tstamp datum zeit uhrzeit zeitstempel zeitpunkt messzeit "
    "fecha hora heure horodatage ora tempo tiempo temps tijd tid dato czas cas aika tarih saat epoch unix unixtime utc "
    "created_at measured_at recorded_at observed_at logged_at clock when localtime",
    "时间 時間 日期 时刻 時刻 日時 日付 시간 날짜 일시 время дата ημερομηνια ωρα",
)
ELAPSED = Terms(
    "elapsed age runtime duration since relative_time x_value", "龄期 齡期 历时 经过 时长 累计 浇筑后 入模后"
)
OTHER_TIME = Terms(
    "received receive inserted updated uploaded upload exported server max min tmx tmn alarm zone calibration",
    "接收 上传 入库 导出 更新 浇筑时间 浇筑日期",
)
TEMPERATURE = Terms(
    "temp temps tmp tc tempc tempf degc degf celsius centigrade fahrenheit kelvin thermocouple thermistor rtd "
    "pt_100 pt_1000 ntc ds_18_b_20 tair tsoil tamb ptemp lampotila teplota homerseklet suhu",
    r"temperat temp\b sicakl sıcakl 温度 溫度 气温 氣溫 水温 室温 测温 炉温 土温 地温 温湿 온도 темп θερμοκρασ",
)
DERIVED = Terms(
    "dew dewp dewpt dewpoint dpt frost_point wet_bulb wetbulb heat_index heat_stress heatindex "
    "humidex chill windchill feels "
    "rosny_bod punkt_rosy sensor_state apparent thw thsw wbgt mkt "
    "diff difference differential delta gradient rate rise change std stdev stddev "
    "deviation variance uncertainty maturity ttf equivalent setpoint set_point "
    "set_temp\\w* target limit threshold alarm "
    "alarms alert offset correction status flag flags qc quality error count samples degree_days hdd cdd rosee rocio "
    "orvalho rugiada forecast predicted",
    r"\b(dp|td|wb|dt|sd|sp|sv)\b(?!\s\d) "
    "taupunkt dauwpunt daggpunkt dugpunkt duggpunkt kastepiste harmatpont differenz grenzwert reifegrad "
    "sollwert δ 露点 露點 湿球 差 变化 速率 温升 降温 升温 梯度 成熟度 積算 积温 累计温度 "
    "上限 下限 限值 阈值 设定 报警 告警 状态 体感 росы разност 이슬점",
)
OTHER_QUANTITY = Terms(
    "rh hum humi humid hr rf moisture content saturation discharge vwc batt bat battery vbat vbatt vcc vdd "
    "volt volts voltage v mv current power "
    "signal rssi snr lqi linkquality pressure press baro bp light lux intensity illuminance par solar radiation uv "
    "wind speed direction rain rainfall precipitation co_2 pm voc tvoc "
    "ph conductivity ec salinity oxygen strain stress "
    "strength load force displacement frequency freq hz resistance ohm ohms flow lat latitude lon lng long longitude "
    "altitude elevation accel acceleration tilt vibration shock weight energy vpd raw adc",
    "humid humed umid feucht vocht fukt wilgot vlhk batter bater "
    "spannung druck presion pression 湿度 濕度 湿 电池 电量 电压 "
    "電池 電壓 电流 信号 压力 气压 风速 风向 雨量 光照 应变 应力 强度 频率 电阻 流量 经度 "
    "纬度 습도 влажн давлен батаре напряж υγρασ",
)
BOOKKEEPING = Terms(
    "no nr num number index idx id row record rec rn seq sequence scan "
    "sweep serial sn entry line counter count ms msec "
    "millis interval year month day days hour hours minute minutes second seconds doy unnamed event events note notes "
    "comment comments remark remarks mode type version firmware code marker mark depth level height position eui "
    "fcnt port",
    "序号 序號 编号 編號 行号 序列号 次数 间隔 备注 深度 厚度 标高 天数 番号 번호 номер",
)
PROBE = Terms(
    "t ts ta ti to tb tm tf ch chan channel probe sensor input ai field point top upper mid middle "
    "centre center core lower bottom bot base "
    "surface surf air ambient amb outside outdoor inside indoor internal external ext int concrete edge corner side "
    "face north south east west inlet outlet water slab raft wall value "
    "reading wert kanal fuhler sonde sonda valor valeur",
    "测点 測點 通道 探头 传感器 表 中 底 上 下 顶 芯 大气 环境 混凝土 进水 出水 数值 读数 测量值 датчик канал",
)
GENERIC = Terms(
    "value values val reading readings measurement measured result data temp temperature temperatures temperatur "
    "temperatura celsius fahrenheit deg degc c f k state wert messwert valor valeur field",
    "温度 溫度 数值 读数 测量 实测 数据 值 температура значение",
)
CHANNEL = Terms(
    "sensor probe channel ch chan point tag device logger node station location position name id serial sn address "
    "rom mac eui entity topic series variable parameter metric quantity measurement measurand field key depth layer "
    "kanal fuhler messstelle sonde capteur sonda",
    "测点 測點 点位 点号 孔号 测孔 测位 测区 通道 探头 传感器 设备 位置 部位 名称 编号 参数 深度 датчик канал",
)
REMARK = Terms(
    "status state note notes comment comments remark remarks event "
    "events alarm flag quality operator by user unit units",
    "备注 状态 人 签 天气 单位",
)
SIDE_TABLE = Terms(
    "summary statistics stats event events alarm alarms details info chart daily", "汇总 统计 事件 报警 概要 摘要"
)
STATISTIC = Terms(
    "last smp sample inst avg ave average mean min minimum max maximum tot std", "平均 最高 最低 最大 最小"
)
UNIT = Terms("unit units uom einheit unite unidad", "单位 單位")

_DEGREE = r"(?:Â?°|(?-i:[?\ufffd*^¡øˇ∞]+(?=[CF]))|(?<![a-z])(?:deg(?:rees?)?|grad)[._ ]?|(?<![a-z])o(?=(?-i:[CF])))"
_SCALE = re.compile(
    rf"(?i){_DEGREE} ?([CFKС])(?![a-zà-ÿа-я])|temp[a-z]*(?:, ?|\.\.+)((?-i:[CF]))(?![a-z])|[(\[] ?([CFK]) ?[)\]]"
    r"|(celsius|centigrade|fahrenheit|kelvin|摄氏|攝氏|华氏|華氏)|^([CFK])$|^(cel)$|temp ([CF])$"
)
_SCALES: dict[str, Unit] = {"c": "C", "с": "C", "摄": "C", "攝": "C", "f": "F", "华": "F", "華": "F", "k": "K"}
_OTHER_UNITS = (
    r"%.{0,6}|rh ?%?|[mµμu]?v(?:olts?|dc|ac)?|[mµμu]a|amps?|k?w|k?wh|[hkmg]?pa|m?bar|psi|mm ?hg|in ?hg|lu?x"
    r"|pp[mbt]|dbm?|k?hz|k?ohms?|k?ω|[mck]m|m|ft|inch|k?g|k?n|ms|s|secs?|seconds?|minutes?|h|hrs?|hours?|d|days?"
    r"|[µμu]ε|rpm|ntu|mph|counts?|°|(?:[mµμuk]?(?:m|g|s|w|l|j|mol)|ft)\^?\d?/[\w^/ ]{1,10}"
)
_OTHER_UNIT = re.compile(rf"(?i)(?:^|[(\[]|, ?|/)({_OTHER_UNITS})(?:$| ?[)\]]| \()|(%)")
_COMPOUND = re.compile(
    r"(?i)(?:°|deg ?)[CF] ?(?:[/·*×.-] ?)?(?:h|hrs?|hours?|d|days?|min|m|s|天|小时)(?![a-z.])"
    r"|(?:0[.,]0?1|1/100?) ?°|°[CF] ?[x×*] ?10"
)
_WRITTEN_UNIT = re.compile(
    rf"(?i)[,/_ ]*(?:[(\[] ?(?:单位:? ?)?(?:{_DEGREE}? ?[CFKС]|celsius|fahrenheit|kelvin|摄氏度|华氏度|度) ?[)\]]"
    rf"|(?: in )?(?:Â?°|\ufffd+) ?[CFKС](?![a-z]))"
)


def scale(label: str) -> Unit | None:
    """The temperature unit that a header, a unit cell or a line of preamble spells out."""
    found = _SCALE.search(label[:500])
    return _SCALES[next(filter(None, found.groups()))[0].casefold()] if found else None


def scales(line: str) -> set[Unit]:
    spelled = {scale(found[0]) for found in _SCALE.finditer(line)}
    if labelled := re.search(r"(?i)(?:units?|scale|einheit|单位)\W{1,4}(?-i:([CFK]))(?!\w)", line):
        spelled.add(scale(labelled[1]))
    return {each for each in spelled if each}


def other_unit(label: str) -> bool:
    """Whether the label gives a unit that no temperature has."""
    return bool(_COMPOUND.search(label) or (not scale(label) and _OTHER_UNIT.search(label)))


def is_unit(cell: str) -> bool:
    bare = cell.strip("()[] ")
    spelled = _SCALE.fullmatch(re.sub(r"(?i)^deg(rees?)? (?=\w{3})|度$", "", bare))
    return bool(spelled or re.fullmatch(f"(?i){_OTHER_UNITS}", bare) or _COMPOUND.fullmatch(bare))


def without_unit(label: str) -> str:
    """Readings are given in °C, so a channel's name does not keep the unit that the file used."""
    return " ".join(_WRITTEN_UNIT.sub(" ", label[:300]).split())


def seconds_in(label: str) -> float | None:
    """The length of the unit of time that a header names."""
    return next((seconds for terms, seconds in _DURATIONS if terms(label)), None)


_DURATIONS = (
    (Terms("ms msec millis milliseconds", "毫秒"), 0.001),
    (Terms("h hr hrs hour hours std stunden horas heures ч", "小时 小時"), 3600.0),
    (Terms("min mins minute minutes minuten мин", "分钟 分鐘"), 60.0),
    (Terms("s sec secs second seconds sekunden", "秒"), 1.0),
    (Terms("d day days tage dias jours", "天"), 86400.0),
)
_FAMILIAR = re.compile(
    "|".join(
        [r"[°º] ?[cfс]|température|humidité|µ|上午|下午|[\d][年月日]"]
        + [
            stem
            for terms in (TIME, TEMPERATURE, OTHER_QUANTITY, PROBE, CHANNEL)
            for stem in terms.stems
            if not stem.isascii()
        ]
    )
)


def familiarity(text: str) -> int:
    """How many of the words and signs beyond ASCII that logger files use are in the text."""
    return len(set(_FAMILIAR.findall(text.casefold()))) + 2 * ("℃" in text or "℉" in text)
