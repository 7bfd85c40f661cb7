"""A raft planned by the skip method, with its first four blocks cast."""

from datetime import timedelta

from common.inputs import validate
from monitor import Connection, pours
from monitor.placement import plans
from pourwatch.demo import Stage
from thermal.pour import Event
from thermal.sequence.inputs import SlabFile
from thermal.sequence.pours import placed_at, pour_id

ORDER = 10

CAST = {"B1": (8, 18.5), "B3": (6, 18.0), "B5": (4, 18.0), "B7": (2, 17.5)}
"""Days ago, and the temperature of the fresh concrete."""
PLACING_LASTS = timedelta(hours=14)


def _slab(stage: Stage) -> SlabFile:
    ago = {name: stage.today - timedelta(days) for name, (days, _fresh_c) in CAST.items()}
    described = {
        "slab": {
            "id": "raft",
            "name": "Raft 底板",
            "project": stage.project,
            "spans_x_m": [8.1, *[8.4] * 4, 9.0, 9.0, *[8.4] * 4, 8.1],
            "spans_y_m": [7.8, *[8.4] * 8, 7.8],
            "thickness_m": 2.0,
        },
        "openings": [{"name": "Ramp 坡道", "x0_m": 84.9, "y0_m": 66.6}],
        "schedule": {
            "start": min(ago.values()),
            "pinned": ago,
            "ready": {"B9": stage.today + timedelta(1)},
            "low_temperature_closing": True,
        },
        "concrete": {"placing_temp_c": 18, "closing_temp_c": 14},
        "length": {"curing": "good"},
        "mix": {"grade": "C35", "cement_kg": 220, "fly_ash_kg": 80, "slag_kg": 40}
        | {"heat_3d_kj_kg": 240, "heat_7d_kj_kg": 275},
        "cover": {"layers": [{"material": "blanket", "thickness_mm": 40}], "base": "ground"},
        "weather": {"air_c": 12, "daily_swing_c": 8},
        "restraint": {"support": "hard_clay"},
    }
    return validate(SlabFile, described)


def seed(connection: Connection, stage: Stage) -> None:
    draft = plans.create(connection, stage.supervisor, _slab(stage))
    plans.adopt(connection, stage.supervisor, draft.id, plans.Adoption())
    for name, (days, fresh_c) in CAST.items():
        began = placed_at(draft.definition, stage.today - timedelta(days))
        for event in (
            Event(kind="placing", time=began, temp_c=fresh_c),
            Event.model_validate({"kind": "placing_done", "time": began + PLACING_LASTS}),
        ):
            pours.log_event(connection, stage.inspector, pour_id(draft.id, name), event)
