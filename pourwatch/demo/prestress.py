"""Unit 1 has passed its pressure test. In unit 2 a crew stresses one hoop tendon after another."""

import threading
import time
from datetime import UTC, datetime, timedelta
from typing import Any

from common.inputs import validate
from ingest.mqtt import Publisher
from monitor import Connection, Database
from monitor.containment import pressure_tests
from monitor.containment.pressure_tests import PressureReading, PressureSigning
from monitor.prestress import jacks, records, stressings, tendons
from monitor.prestress.records import Part, TendonSigning
from monitor.prestress.stressings import StressingByHand, StressingStart
from monitor.quality.records import accept
from pourwatch.demo import Stage
from qa.containment.plan import Plan
from qa.prestress import works
from qa.prestress.calibration import Calibration
from qa.prestress.losses import anchor_force_kn
from qa.prestress.tendon import Design
from simulators.containment import Conduct, simulate_test
from simulators.jacks import Fault, Rig, simulate

ORDER = 50

JACKS = ["J1", "J2"]
HOOPS = range(3, 41)
"""Stressed live, about four minutes each."""
OUT_OF_STEP = 5
SEND_EVERY_S = 0.3
DAY = timedelta(days=1)


def _design(stage: Stage, name: str, **changes: Any) -> Design:
    tendon = {
        "id": name, "project": stage.project, "structure": "Unit 2", "strands": 19, "strand_area_mm2": 150,
        "modulus_mpa": 195_000, "fptk_mpa": 1860, "jack_force_kn": 3950, "friction": 0.18, "wobble_per_m": 0.0015,
        "stressed_ends": 2, "jack_strand_length_m": 0.7, "draw_in_mm": 6, "hold_s": 45,
        "segments": [{"length_m": 4}, {"length_m": 64, "angle_rad": 3.2}, {"length_m": 14}],
    }  # fmt: skip
    tables = {
        "concrete": {"grade": "C60", "strength_mpa": 48, "modulus_mpa": 34_000, "age_days": 28},
        "losses": {"concrete_stress_mpa": 10, "steel_ratio": 0.015, "method": "CECS104"},
        "duct": {"diameter_mm": 100, "max_pressure_mpa": 1},
    }
    return validate(Design, {"tendon": tendon | changes, **tables})


def _threaded(connection: Connection, stage: Stage, design: Design, at: datetime) -> str:
    name = tendons.create(connection, stage.supervisor, design).id
    tested = works.ConcreteTest(time=at, cast_on=(at - 90 * DAY).date(), strength_mpa=66.5, modulus_mpa=37_200)
    for entry in (works.Threading(time=at, batches=["S-2041"]), tested):
        tendons.log(connection, stage.inspector, name, entry)
    return name


def _hoop(connection: Connection, stage: Stage, number: int, at: datetime) -> str:
    return _threaded(connection, stage, _design(stage, f"H-{number:02}", order=number), at)


def _signed(connection: Connection, stage: Stage, name: str, part: Part, accepted: bool = True) -> None:
    signed = records.sign(connection, stage.inspector, name, part, TendonSigning()).parts[part].dossier
    if accepted and signed.current:
        accept(connection, stage.supervisor, signed.current.id)


def _stressed_by_hand(connection: Connection, stage: Stage, name: str, at: datetime, scale: float) -> None:
    card = stressings.card(connection, tendons.get(connection, name).design.tendon, [])
    stages = [
        {"end": row.end, "force_kn": row.force_kn, "stroke_mm": round(35 + scale * row.travel_mm, 1), "hold_s": 60}
        for row in card
    ]
    typed = validate(StressingByHand, {"time": at, "jacks": JACKS, "stages": stages})
    stressings.enter_by_hand(connection, stage.inspector, name, typed)
    tendons.log(
        connection,
        stage.inspector,
        name,
        works.AnchorCheck(time=at, draw_in_a_mm=5, draw_in_b_mm=5.5, failed_strands=0),
    )


def _grouted(connection: Connection, stage: Stage, name: str, at: datetime) -> None:
    for entry in (
        works.LeakTest(time=at - DAY, passed=True),
        works.Grouting(time=at, duration_min=35, pressure_mpa=0.7, volume_l=438, liner_sound=True),
        works.Sealing(time=at + 2 * DAY, protrusion_mm=40, method="cap", rust_proofed=True),
    ):
        tendons.log(connection, stage.inspector, name, entry)


def _monitored(connection: Connection, stage: Stage, at: datetime) -> None:
    name = _threaded(connection, stage, _design(stage, "M-01", structure="Unit 1", monitored=True), at - 4 * DAY)
    _stressed_by_hand(connection, stage, name, at, 1.01)
    _grouted(connection, stage, name, at + 5 * DAY)
    detail = records.detail(connection, name)
    for days, share in ((7, 1.002), (90, 1.005), (270, 1.004), (540, 1.009), (810, 1.008), (1080, 1.011)):
        force = share * (anchor_force_kn(detail.design, detail.stressing.losses, 24 * days) or 0)
        tendons.log(connection, stage.inspector, name, works.LoadCell(time=at + days * DAY, force_kn=round(force)))


def _pressure_test(connection: Connection, stage: Stage) -> None:
    calculated = {"base": -1.2, "wall": 7.5, "dome": 11.0}
    others = (
        "tendon_force",
        "temperature",
        "air_temperature",
        "humidity",
        "wind_speed",
        "wind_direction",
        "irradiance",
    )
    channels = [
        {"id": "P", "quantity": "pressure"},
        *(
            {"id": f"D-{r}", "quantity": "deformation", "region": r, "calculated_mm": mm}
            for r, mm in calculated.items()
        ),
        *({"id": f"S-{region}", "quantity": "strain", "region": region} for region in calculated),
        *({"id": quantity, "quantity": quantity} for quantity in others),
    ]
    test = {
        "id": "unit-1-initial", "name": "Unit 1 一号机组", "project": stage.project, "containment": "Unit 1",
        "occasion": "initial", "design_pressure_kpa": 420, "steps_kpa": [100, 210, 315, 420, 483, 420, 210, 0],
        "outages": [stage.today + 540 * DAY],
    }  # fmt: skip
    plan = validate(Plan, {"test": test, "channels": channels})
    times_s, values = simulate_test(plan, Conduct(interval_s=900, hold_h=2))
    began = stage.now.replace(minute=0, second=0) - 9 * DAY
    rows = [
        PressureReading(
            time=began + timedelta(seconds=after), values={name: each[row] for name, each in values.items()}
        )
        for row, after in enumerate(times_s.tolist())
    ]
    name = pressure_tests.create(connection, stage.supervisor, plan).id
    pressure_tests.enter(connection, stage.inspector, name, rows)
    findings = {
        "rebar": {"sound": True, "basis": "Simulated: strains stayed linear and recovered. 模拟：应变呈线性且已恢复。"},
        "visual": {"sound": True, "basis": "Simulated: no new crack or bulge. 模拟：无新增裂缝或空鼓。"},
    }
    if signed := pressure_tests.sign(
        connection, stage.inspector, name, validate(PressureSigning, findings)
    ).dossier.current:
        accept(connection, stage.supervisor, signed.id)


def seed(connection: Connection, stage: Stage) -> None:
    long_ago = stage.now - 1100 * DAY
    for number, jack in enumerate(JACKS):
        for age, day in enumerate((stage.today - 40 * DAY, (long_ago - 20 * DAY).date())):
            points = [
                {"pressure_mpa": p, "force_kn": (96 + 2 * number + age) * p - 20 + p % 4} for p in (5, 15, 30, 45)
            ]
            sheet = {"jack": jack, "gauge": f"G-10{number + 1}", "calibrated_on": day, "ram_stroke_mm": 250}
            jacks.calibrate(connection, stage.supervisor, validate(Calibration, sheet | {"points": points}))
    for number, kind in enumerate(works.TRIALS, 1):
        trial = works.Trial(
            kind=kind, time=long_ago - 30 * DAY, approved=True, decided_by="demo-designer", report=f"PT-{number}"
        )
        tendons.log_trial(connection, stage.supervisor, stage.project, trial)
    _monitored(connection, stage, long_ago)
    first, second = (_hoop(connection, stage, number, stage.now - 16 * DAY) for number in (1, 2))
    _stressed_by_hand(connection, stage, first, stage.now - 12 * DAY, 1.02)
    _grouted(connection, stage, first, stage.now - 5 * DAY)
    for part in records.TITLES:
        _signed(connection, stage, first, part)
    _stressed_by_hand(connection, stage, second, stage.now - 2 * DAY, 0.985)
    _signed(connection, stage, second, "stressing", accepted=False)
    for number in HOOPS[:2]:
        _hoop(connection, stage, number, stage.now - 6 * DAY)
    _pressure_test(connection, stage)


def _begin(connection: Connection, stage: Stage, number: int) -> tendons.Stored | None:
    """Start the hoop, unless it is done or a visitor has taken it over. The one after it is made ready."""
    known = {each.id: each for each in tendons.listed(connection, stage.project)}
    for each in (number, number + 1):
        if f"H-{each:02}" not in known:
            name = _hoop(connection, stage, each, datetime.now(UTC) - DAY)
            known[name] = tendons.get(connection, name)
    stored = known[f"H-{number:02}"]
    if stored.works.state == "stressing":
        stressings.withdraw(connection, stage.supervisor, stored.id, "The demo was restarted")
    elif stored.works.state != "threaded":
        return None
    return stressings.start(connection, stage.inspector, stored.id, StressingStart(jacks=JACKS))


def _stream(stored: tendons.Stored, run: tendons.Run, rig: Rig, publisher: Publisher, stop: threading.Event) -> None:
    began = datetime.now(UTC)
    waiting: dict[str, list[dict[str, Any]]] = {}
    due_s = SEND_EVERY_S
    for after_s, end, payload in simulate(stored.design.tendon, rig).payloads(began, run.calibrations):
        if after_s > due_s:
            if stop.wait(began.timestamp() + due_s - time.time()):
                return
            for jack, samples in waiting.items():
                publisher.publish(jacks.topic_of(jack), samples)
            waiting, due_s = {}, due_s + SEND_EVERY_S
        waiting.setdefault(run.calibrations[end].jack, []).append(payload)


def play(database: Database, stage: Stage, publisher: Publisher, stop: threading.Event) -> None:
    for number in HOOPS:
        with database.transaction() as connection:
            stored = _begin(connection, stage, number)
        if stored and stored.run:
            fault: Fault | None = "out_of_step" if number == OUT_OF_STEP else None
            rig = Rig(
                fault=fault, stage_hold_s=6, ramp_pct_per_s=1, deviation_pct=(2.4, -1.8, 4.1)[number % 3], seed=number
            )
            _stream(stored, stored.run, rig, publisher, stop)
            if stop.wait(5):
                return
