"""Survey points and specimen results from spreadsheets."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from common.errors import InputError
from common.inputs import unknown, validate
from common.text import Text
from db import ledger
from ingest.files import ReadOptions, Row, Table, read_table
from monitor import Connection, pours
from monitor.actors import Actor, Role
from monitor.quality import lots, records, specimens
from qa.checks import Check
from qa.items import Item
from qa.specimens import DAY_S, CubeTest, SamplingPlan, SpecimenSet
from standards.findings import DECIMALS, Record
from thermal.pour import Pour

__all__ = ["ReadOptions"]

_POINT_COLUMNS = {
    "name": ("point", "name", "id", "no", "location", "测点", "测点编号", "点号", "编号", "序号", "部位"),
    "design": ("design", "design value", "nominal", "设计值", "设计", "理论值"),
    "measured": ("measured", "measured value", "actual", "as built", "实测值", "实测", "测量值"),
    "deviation": ("deviation", "deviations", "difference", "偏差", "偏差值", "实测偏差"),
    "value": ("value", "values", "数值"),
}
_IN_MM = {"mm": 1, "cm": 10, "m": 1000}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")


@dataclass
class Points:
    values: list[float] = field(default_factory=list)
    design: list[float] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    measured: bool = False
    """The table calls them measured values, so they are not deviations yet."""
    deviations: bool = False
    notes: list[Text] = field(default_factory=list)

    def as_fields(self, item: Item, design: float | None = None) -> dict[str, Any]:
        """The part of a ``Check`` that holds them. ``design`` is one value for all points."""
        if item.measure == "value" and self.deviations:
            raise InputError(Text("This item is judged as measured, but the table holds deviations"))
        own = None if self.deviations or item.measure == "value" else self.design or design
        if self.measured and own is None and item.measure in ("deviation", "relative"):
            raise InputError(Text("Measured values need their design value"))
        return {"values": self.values, "design": own, "point_names": self.names}


def import_points(
    connection: Connection, actor: Actor, lot_id: str, item_id: str, label: str, seen: str, content: bytes, name: str
) -> lots.LotStanding:
    actor.require(Role.INSPECTOR)
    lot = lots.stored(connection, lot_id)
    item = lots.catalogue(connection, lot).find(item_id)[0].item
    before = next((each for each in lot.definition.checks if (each.item, each.label) == (item_id, label)), None)
    kept = before.model_dump(include={"given", "lot_size", "serious_defect", "note"}) if before else {}
    points = points_of_file(content, name, item.unit)
    fields = points.as_fields(item)
    if points.notes:  # what was left out stays with the check
        fields["note"] = " ".join([kept.get("note", ""), *map(str, points.notes)]).strip()[:4000]
    return lots.put_check(
        connection, actor, lot_id, validate(Check, {"item": item_id, "label": label} | kept | fields), seen
    )


def points_of_file(content: bytes, name: str, unit: str, options: ReadOptions | None = None) -> Points:
    """Design and measured values if the table has both, else its deviations or values. Lengths come in ``unit``."""
    table = read_table(content, name, options, _POINT_COLUMNS)
    found = {key: table.find(*names) for key, names in _POINT_COLUMNS.items()}
    paired = found["design"] is not None and found["measured"] is not None
    key = "measured" if paired else next((k for k in ("deviation", "measured", "value") if found[k] is not None), None)
    if key is None:
        raise table.error(Text("needs a header with “deviation”, or “design” and “measured”, or “value”"))
    points = Points(measured=key == "measured", deviations=key == "deviation", notes=table.notes)
    for row in table:
        if (value := _quantity(table, row, found[key], unit)) is None:
            points.notes.append(Text("Line {line} has no value, and is left out.", line=row.line))
            continue
        points.values.append(value)
        if found["name"] is not None:
            points.names.append(table.text(row, found["name"]))
        if paired:
            if (design := _quantity(table, row, found["design"], unit)) is None:
                raise table.error(Text("has no design value"), row)
            points.design.append(design)
    if not points.values:
        raise table.error(Text("“{name}” holds no values", name=table.headers[found[key] or 0]))
    return points


def _quantity(table: Table, row: Row, column: int | None, unit: str) -> float | None:
    value, stated = table.number(row, column), table.unit(column).lower()
    stated = {"毫米": "mm", "厘米": "cm", "米": "m"}.get(stated, stated)
    if value is None or not stated or unit == "%" or stated == unit.lower():
        return value
    if stated not in _IN_MM or unit not in _IN_MM:
        raise table.error(Text("is in {stated}, but the item is in {unit}", stated=stated, unit=unit or "—"))
    return round(value * _IN_MM[stated] / _IN_MM[unit], DECIMALS)


def points_of_paste(pasted: str, unit: str) -> Points:
    """One row or one column of numbers, names beside one column of numbers, or cells under a header."""
    plain = unicodedata.normalize("NFKC", re.sub("[，、]", ";", pasted)).replace("−", "-")
    lines = [line for line in plain.split("\n") if line.strip()]
    if not lines:
        return Points()
    if all(re.search(r"[^\W\d_]", cell) for cell in lines[0].split("\t") if cell.strip()) and len(lines) > 1:
        return points_of_file("\n".join(lines).encode(), "—", unit)
    from_cells = len(lines) > 1 or "\t" in plain
    rows = [_cells(line) for line in lines]
    if len(rows) == 1 or all(len(row) == 1 for row in rows):
        return Points([_number(cell, from_cells) for row in rows for cell in row])
    if all(len(row) == 2 and not _NUMBER.fullmatch(row[0].replace(",", ".")) for row in rows):
        return Points([_number(row[1], from_cells) for row in rows], names=[row[0] for row in rows])
    raise InputError(Text("Several columns need a header: “design” and “measured”, or “deviation”"))


def _cells(line: str) -> list[str]:
    cells = (
        line.split("\t")
        if "\t" in line
        else re.split(r",?\s+|;|,$" if line.count(",") < 2 or " " in line else ",", line)
    )
    return [cell.strip() for cell in cells if cell.strip()]


def _number(cell: str, from_cells: bool) -> float:
    """A comma is a decimal one only in a spreadsheet's cell, and never where it could mark thousands."""
    plain = cell.replace(",", ".") if from_cells and not re.search(r"[1-9]\d*,\d{3}$", cell) else cell
    if not _NUMBER.fullmatch(plain):
        raise InputError(Text("“{typed}” is not a number, or could be read as two", typed=cell[:50]))
    return float(plain)


_SET_COLUMNS = {
    "id": ("set", "id", "set id", "specimen id", "试件编号", "试块编号", "编号", "组号"),
    "grade": ("grade", "class", "强度等级", "设计强度等级", "设计强度"),
    "mix": ("mix", "配合比", "配合比编号"),
    "cast": ("cast", "cast at", "cast date", "date cast", "成型日期", "成型时间", "制作日期"),
    "tested": ("tested", "tested at", "test date", "date tested", "试验日期", "试压日期", "试验时间"),
    "age": ("age", "age days", "龄期"),
    "size": ("size", "cube size", "cube mm", "试件尺寸", "尺寸", "边长"),
    "curing": ("curing", "养护", "养护条件", "养护方式"),
}
_CUBE_COLUMNS = r"(cube|specimen|strength|result|f|试块|试件|强度|抗压强度|单块强度)[123](mpa)?"
_CURING = {
    **{name: name for name in ("standard", "site", "matched", "sealed")},
    **{"标准养护": "standard", "标养": "standard", "同条件养护": "site", "同条件": "site", "同养": "site"},
    **{"同温养护": "matched", "密封同温养护": "matched", "密封养护": "sealed", "密封标准温度养护": "sealed"},
}
MAX_SETS = 1000


class Imported(Record):
    added: int
    unchanged: int
    notes: list[Text]


def import_results(
    connection: Connection, actor: Actor, pour_id: str, content: bytes, name: str, options: ReadOptions | None = None
) -> Imported:
    """A row for each set. A mistake in any row stops the whole file, and importing it twice changes nothing."""
    actor.require(Role.INSPECTOR)
    pour = pours.get(connection, pour_id)
    table = read_table(content, name, options, _SET_COLUMNS)
    if len(table.rows) > MAX_SETS:
        raise table.error(Text("takes at most {max_length} entries", max_length=MAX_SETS))
    ledger.hold(connection)
    known = {each.specimens.id: each for each in specimens.logged_sets(connection, pour)}
    plan, added, seen = specimens.sampling(connection, pour), 0, set()
    for row, cells, test in _result_rows(table, pour):
        try:
            if cells["id"] in seen:
                raise InputError(Text("“{name}” is used twice", name=cells["id"]))
            seen.add(cells["id"])
            added += _take(connection, actor, pour, plan, known.get(cells["id"]), cells, test, name)
        except InputError as error:
            raise table.error(error.cause, row) from None
    specimens.settle(connection, actor, pour)
    return Imported(added=added, unchanged=len(seen) - added, notes=table.notes)


def _result_rows(table: Table, pour: Pour) -> list[tuple[Row, dict[str, Any], dict[str, Any] | None]]:
    """Each row with the fields of its set that it states, and its test if it has one."""
    at = {key: table.find(*names) for key, names in _SET_COLUMNS.items()}
    table.require(*_SET_COLUMNS["id"])
    if len(cubes := table.matching(_CUBE_COLUMNS)) != 3:
        raise table.error(Text("needs the three columns “cube 1”, “cube 2” and “cube 3”, in MPa"))
    for column in cubes:
        if table.unit(column).lower().replace("²", "2") not in ("", "mpa", "n/mm2"):
            raise table.error(Text("is in {stated}, but the item is in {unit}", stated=table.unit(column), unit="MPa"))
    tested = table.times(table.require(*_SET_COLUMNS["tested"]), pour.pour.timezone)
    cast: list[datetime | None] = (
        [None] * len(tested) if at["cast"] is None else table.times(at["cast"], pour.pour.timezone)
    )
    rows = []
    for row, cast_at, tested_at in zip(table, cast, tested, strict=True):
        curing = table.text(row, at["curing"]).lower()
        if curing and curing not in _CURING:
            raise table.error(unknown(curing, list(_CURING)), row)
        size = table.text(row, at["size"])
        stated = {
            "grade": table.text(row, at["grade"]).upper(),
            "mix": table.text(row, at["mix"]),
            "cast_at": cast_at,
            "age_days": table.number(row, at["age"]),
            "cube_mm": int(side[1])
            if (side := re.fullmatch(r"(\d{3})(?:[.,]0+)?(?: ?(?:mm)? ?[x×*] ?\1){0,2} ?(?:mm)?", size))
            else size,
            "curing": _CURING.get(curing),
        }
        results = [value for column in cubes if (value := table.number(row, column)) is not None]
        test = {"tested_at": tested_at, "cubes_mpa": results} if results else None
        rows.append((row, {"id": table.text(row, at["id"])} | {k: v for k, v in stated.items() if v}, test))
    return rows


def _take(
    connection: Connection,
    actor: Actor,
    pour: Pour,
    plan: SamplingPlan,
    known: specimens.LoggedSet | None,
    cells: dict[str, Any],
    result: dict[str, Any] | None,
    file: str,
) -> bool:
    test = validate(CubeTest, {k: v for k, v in result.items() if v}) if result else None
    if known is None:
        made = _new_set(pour, plan, cells, test)
        before = records.dossier(connection, "specimens", f"{pour.id}/{made.id}").current
        specimens.record_set(connection, actor, pour, made, test, before.id if before else None, file)
        return True
    for key in cells.keys() & {"grade", "cube_mm", "curing"}:
        if cells[key] != getattr(known.specimens, key):
            raise InputError(Text("“{name}” differs from what was recorded when the set was cast", name=key))
    if test is None or (known.test and sorted(known.test.cubes_mpa) == sorted(test.cubes_mpa)):
        return False
    if known.test:
        raise InputError(Text("{set} already has another result; correct it by hand, with a reason", set=cells["id"]))
    specimens.record_set(connection, actor, pour, known.specimens, test, known.record, file)
    return True


def _new_set(pour: Pour, plan: SamplingPlan, cells: dict[str, Any], test: CubeTest | None) -> SpecimenSet:
    """A set is for the design age only if it was tested near it: a 7-day result must not be judged as one of 28."""
    grade = {"grade": pour.mix.grade} if pour.mix and pour.mix.grade else {}
    made = validate(SpecimenSet, grade | cells)
    age_days = made.age_days or (test and (test.tested_at - made.cast_at).total_seconds() / DAY_S)
    if not age_days or age_days < 0:
        return made
    near = plan.age_limit.excess(age_days) <= 0
    return validate(SpecimenSet, dict(made) | {"age_days": plan.design_age_days if near else max(round(age_days), 1)})
