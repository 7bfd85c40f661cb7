"""Reads a tendon schedule: a row for each tendon, and a further row for each further segment."""

from typing import Any

from common.errors import InputError
from common.inputs import validate
from common.text import Text
from ingest.files import ReadOptions, Row, Table, read_table
from monitor.prestress.units import factor
from qa.prestress.tendon import Design

MAX_TENDONS = 2000

ID = ("id", "tendon", "tendon id", "钢束编号", "束号", "编号", "预应力筋编号")
LENGTH = ("length_m", "length", "segment length", "长度", "段长")
ANGLE = ("angle_rad", "angle", "转角", "包角")
WORDS = {
    "structure": ("部位", "结构"),
    "standard": ("标准",),
    "anchorage": ("锚具",),
    "concrete.grade": ("grade", "concrete grade", "混凝土强度等级"),
}
NUMBERS = {
    "strands": ("", "number of strands", "根数", "钢绞线根数"),
    "strand_area_mm2": ("mm²", "strand area", "单根面积"),
    "strand_diameter_mm": ("mm", "strand diameter", "钢绞线直径"),
    "modulus_mpa": ("MPa", "modulus", "Ep", "弹性模量"),
    "fptk_mpa": ("MPa", "fptk", "强度标准值"),
    "jack_force_kn": ("kN", "jack force", "jacking force", "张拉力", "张拉控制力"),
    "friction": ("", "μ", "mu", "摩擦系数"),
    "wobble_per_m": ("1/m", "wobble", "κ", "k", "偏差系数"),
    "stressed_ends": ("", "ends", "张拉端数"),
    "jack_strand_length_m": ("m", "jack strand length", "工作长度"),
    "draw_in_mm": ("mm", "draw-in", "内缩量"),
    "hold_s": ("s", "hold", "持荷时间"),
    "order": ("", "张拉顺序"),
    "grout_order": ("", "灌浆顺序"),
    "duct.diameter_mm": ("mm", "duct diameter", "孔道内径"),
    "concrete.strength_mpa": ("MPa", "concrete strength", "混凝土强度"),
    "concrete.modulus_mpa": ("MPa", "concrete modulus", "混凝土弹性模量"),
    "concrete.age_days": ("d", "concrete age", "龄期"),
    "losses.concrete_stress_mpa": ("MPa", "concrete stress", "混凝土预压应力"),
    "losses.steel_ratio": ("", "steel ratio", "配筋率"),
}
"""Each key of the tendon file with its unit, and the other names that its column may have."""
REQUIRED = ("strands", "strand_area_mm2", "modulus_mpa", "fptk_mpa", "jack_force_kn", "friction", "wobble_per_m")


def read_schedule(
    content: bytes, name: str, options: ReadOptions | None = None, **common: Any
) -> tuple[list[Design], list[Text]]:
    """The tendons, and notes on what was left out. ``common`` holds keys of ``[tendon]`` for all of them."""
    names = {key: (key, *each[1:]) for key, each in NUMBERS.items()} | {
        key: (key, *each) for key, each in WORDS.items()
    }
    table = read_table(content, name, options, [*ID, *LENGTH, *ANGLE, *(n for each in names.values() for n in each)])
    found = {key: table.require(*each) if key in REQUIRED else table.find(*each) for key, each in names.items()}
    columns = {key: column for key, column in found.items() if column is not None}
    id_column, length, angle = table.require(*ID), table.require(*LENGTH), table.require(*ANGLE)
    if not table.unit(angle) and "rad" not in table.headers[angle].lower():
        raise table.error(Text("“{name}” needs its unit: (rad) or (°)", name=table.headers[angle]))
    designs = []
    for tendon, rows in _grouped(table, id_column).items():
        data: dict[str, dict[str, Any]] = {"tendon": {**common, "id": tendon}}
        for key, column in columns.items():
            if (value := _shared(table, rows, key, column)) is not None:
                section, _, field = key.rpartition(".")
                data.setdefault(section or "tendon", {})[field] = value
        data["tendon"]["segments"] = [
            {"length_m": _number(table, row, length, "m"), "angle_rad": _number(table, row, angle, "rad") or 0}
            for row in rows
        ]
        try:
            designs.append(validate(Design, data))
        except InputError as error:
            raise table.error(Text("{key}: {cause}", key=tendon, cause=error.cause), rows[0]) from None
    used = {id_column, length, angle, *columns.values()}
    unused = [header for column, header in enumerate(table.headers) if header and column not in used]
    return designs, table.notes + [Text("These columns are not used: {names}", names=unused[:30])] * bool(unused)


def _grouped(table: Table, id_column: int) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    current = ""
    for row in table:
        tendon = table.text(row, id_column) or current
        if not tendon:
            raise table.error(Text("{key}: {cause}", key=table.headers[id_column], cause=Text("is required")), row)
        if tendon != current and tendon in groups:
            raise table.error(Text("“{name}” is used twice", name=tendon), row)
        groups.setdefault(current := tendon, []).append(row)
    if len(groups) > MAX_TENDONS:
        raise table.error(Text("takes at most {max_length} entries", max_length=MAX_TENDONS))
    return groups


def _number(table: Table, row: Row, column: int, unit: str) -> float | None:
    value = table.number(row, column)
    return None if value is None else value * factor(table, column, unit)


def _shared(table: Table, rows: list[Row], key: str, column: int) -> Any:
    """A tendon's rows may repeat a value or leave it out, but not contradict it."""
    shared = None
    for row in rows:
        value = _number(table, row, column, NUMBERS[key][0]) if key in NUMBERS else table.text(row, column) or None
        if None not in (value, shared) and value != shared:
            raise table.error(Text("“{name}” differs from the tendon's first row", name=table.headers[column]), row)
        shared = shared if value is None else value
    return shared
