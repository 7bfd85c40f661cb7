"""A wall that waits behind its hold points, with a lot in each state; and a finished base with its specimens."""

import random
from datetime import timedelta
from typing import Any

from common.inputs import validate
from monitor import Connection, pours
from monitor.quality import lots, nonconformances, plans, records, specimens, trucks
from monitor.quality.nonconformances import Decision
from pourwatch.demo import Stage
from qa.checks import Check
from qa.lots import Lot
from qa.plans import QualityPlan
from qa.specimens import CubeTest, SpecimenSet
from qa.trucks import Truck
from thermal.pour import Event, Pour

ORDER = 40

_STANDARDS = ["GB50496", "NPP", "JGJT492"]
_GOOD_SIZES = {"item": "formwork.member_size", "deviations_mm": [4, -2, 7, 0, 3, 9, -4, 2, 5, 1]}
_BAD_SIZES = {"item": "formwork.member_size", "deviations_mm": [10, -5, 7, -6, 2, 0, 11, -7, 4, 9]}
_AXIS = {"item": "formwork.axis", "deviations_mm": [3, 8, 5, 2, 7, 6, 1, 4, 9, 0]}


def seed(connection: Connection, stage: Stage) -> None:
    _wall(connection, stage)
    _finished_base(connection, stage)


def _pour(connection: Connection, stage: Stage, **about: Any) -> Pour:
    described = {"pour": {"timezone": stage.timezone, "standards": _STANDARDS, **about}}
    return pours.create(connection, stage.supervisor, validate(Pour, described))


def _lot(
    connection: Connection, stage: Stage, name: str, title: str, *checks: dict[str, Any], sign: bool = True
) -> int:
    """Returns the signed record's id."""
    lot = validate(Lot, {"lot": {"id": f"W3-{name}", "name": title, "size": 10}, "checks": checks})
    made = lots.create(connection, stage.inspector, lot, "wall-w3")
    return lots.sign(connection, stage.inspector, made.id, made.revision).id if sign else 0


def _wall(connection: Connection, stage: Stage) -> None:
    size = {"thickness_m": 1.2, "length_m": 24, "width_m": 5.4}
    when = {"planned": True, "placed_at": stage.now + timedelta(days=2)}
    wall = _pour(
        connection, stage, id="wall-w3", name="Wall W3 墙体", project=stage.project, element="wall", **size, **when
    )
    cover = {"item": "rebar.cover", "given": {"cover_mm": 50}, "design_mm": 50, "measured_mm": [52, 54, 50, 53, 55, 51]}
    rebar = _lot(connection, stage, "rebar", "Rebar 钢筋", cover, {"item": "rebar.as_drawn", "conforms": True})
    records.accept(connection, stage.supervisor, rebar)
    _lot(connection, stage, "forms", "Formwork, inner face 内侧模板", _AXIS, _BAD_SIZES)
    _reworked(connection, stage)
    bolts = {"item": "embedded.bolt_plumb", "given": {"bolt_length_mm": 600}, "deviations_mm": [2, 6, -3, 4]}
    _lot(connection, stage, "embedded", "Embedded parts 预埋件", bolts, {"item": "embedded.fixed", "conforms": True})
    _lot(connection, stage, "ducts", "Ducts 孔道", {"item": "duct.radial", "deviations_mm": [6, -11, 14, 3, -8, 9]})
    bending = _lot(
        connection, stage, "bending", "Bar bending 钢筋加工", {"item": "rebar.cut_length", "values": [2, -4, 1]}
    )
    records.send_back(connection, stage.supervisor, bending, "Measure the stirrups too. 请补测箍筋。")
    _lot(
        connection,
        stage,
        "clean",
        "Before closing the forms 合模前检查",
        {"item": "formwork.joints", "conforms": True},
        sign=False,
    )
    points = [
        {"id": "P1", "title": "Rebar 钢筋", "before": "placing", "lot": "W3-rebar"},
        {"id": "P2", "title": "Formwork 模板", "before": "placing", "lot": "W3-forms"},
        {"id": "P3", "title": "Embedded parts 预埋件", "kind": "witness", "before": "placing", "lot": "W3-embedded"},
        {"id": "P4", "title": "Bar bending 钢筋加工", "kind": "report", "before": "placing", "lot": "W3-bending"},
        {"id": "P5", "title": "Strength for striking 拆模强度", "before": "striking"},
    ]
    plan = plans.propose(connection, stage.inspector, wall.id, validate(QualityPlan, {"points": points}))
    records.accept(connection, stage.supervisor, plan.id)


def _reworked(connection: Connection, stage: Stage) -> None:
    """A lot that has been all the way through a nonconformance."""
    _lot(connection, stage, "outer-forms", "Formwork, outer face 外侧模板", _BAD_SIZES)
    lot = lots.get(connection, "W3-outer-forms")
    (opened,) = lot.dossier.nonconformances
    decision = Decision(action="rework", note="Reset the ties in bays 2 to 4. 重调第 2～4 跨对拉螺栓。")
    nonconformances.decide(connection, stage.supervisor, opened.id, decision)
    check = validate(Check, _GOOD_SIZES)
    lot = lots.put_check(connection, stage.inspector, lot.id, check, lot.versions[check.key])
    record = lots.sign(connection, stage.inspector, lot.id, lot.revision, "After rework. 返工后复验。")
    nonconformances.close(connection, stage.supervisor, opened.id)
    records.accept(connection, stage.supervisor, record.id)


def _finished_base(connection: Connection, stage: Stage) -> None:
    """It is in no project, since every placed pour of the demo's project gets live probes."""
    placed_at, chance = stage.now - timedelta(days=40), random.Random(4)
    size = {"thickness_m": 1.5, "length_m": 36, "width_m": 36}
    base = _pour(
        connection, stage, id="crane-base", name="Crane base 塔基", element="block", placed_at=placed_at, **size
    )
    for number, temp_c in enumerate((21.5, 22, 31.5, 22.5), 1):
        mixed_at = placed_at + timedelta(minutes=20 * number)
        measured = {
            "temp_c": temp_c,
            "air_c": 19,
            "slump_mm": chance.randrange(160, 190, 5),
            "turned_away": temp_c > 30,
        }
        times = {"mixed_at": mixed_at, "placed_at": mixed_at + timedelta(minutes=chance.randrange(35, 70))}
        seen = {"ticket_checked": True, "water_added": False, "volume_m3": 10, "mix": "M35-2"}
        trucks.log(
            connection, stage.inspector, base.id, validate(Truck, {"id": f"T-{number:02}", **measured, **times, **seen})
        )
    for number in range(1, 11):
        made = SpecimenSet(id=f"S{number:02}", mix="M35-2", grade="C35", cast_at=placed_at + timedelta(hours=number))
        level_mpa = chance.gauss(43, 2.2)
        cubes = [round(chance.gauss(level_mpa, 1), 1) for _ in range(3)]
        test = CubeTest(tested_at=made.cast_at + timedelta(days=28), cubes_mpa=cubes)
        specimens.record_set(connection, stage.inspector, base, made, test, None)
    for assessment in specimens.settle(connection, stage.inspector, base).assessments:
        records.accept(connection, stage.supervisor, assessment.record or 0)
    ended = Event(kind="monitoring_ended", time=placed_at + timedelta(days=14))
    pours.log_event(connection, stage.supervisor, base.id, ended)
