"""The pour that a block becomes."""

import datetime as dt
from zoneinfo import ZoneInfo

from thermal.inputs import Mix
from thermal.layout import string_of_probes
from thermal.pour import Pour, PourSection, Sensor
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Block


def pour_id(slab: str, block: str) -> str:
    return f"{slab}-{block}"


def placed_at(file: SlabFile, day: dt.date) -> dt.datetime:
    return dt.datetime.combine(day, file.schedule.start_time, ZoneInfo(file.slab.timezone or "UTC"))


def pour_of(file: SlabFile, block: Block) -> Pour:
    """The cover and the base in the file are the slab's, so a wall that stands on it takes neither."""
    slab, carried = file.slab, block.stands_on is not None
    shorter_m = min(block.x1_m - block.x0_m, block.y1_m - block.y0_m)
    about = PourSection(
        id=pour_id(slab.id, block.id),
        name=f"{slab.name or slab.id} {block.id}",
        project=slab.project,
        element=block.element,
        placed_at=placed_at(file, block.date or file.start),
        planned=True,
        timezone=slab.timezone or "UTC",
        thickness_m=block.thickness_m,
        length_m=round(block.x1_m - block.x0_m, 3) if slab.element == "wall" else block.length_m,
        width_m=block.height_m or round(shorter_m, 3),
        placing_temp_c=block.placing_temp_c,
        standards=file.concrete.standards,
    )
    if file.sensors and not carried:
        sensors = [_fitted(sensor, slab.thickness_m, block.thickness_m) for sensor in file.sensors]
    else:
        sensors = [
            *string_of_probes(about, "S1", 3, prefixed=False),
            Sensor.model_validate({"id": "air", "role": "air"}),
        ]
    return Pour(
        pour=about,
        limits=file.limits,
        sensors=sensors,
        mix=_mix(file, block),
        cover=None if carried else file.cover,
        weather=file.weather,
        restraint=None if carried else file.restraint,
    )


def _mix(file: SlabFile, block: Block) -> Mix | None:
    if block.grade is None:
        return file.mix
    return file.mix.model_copy(update={"grade": block.grade}) if file.mix else Mix(grade=block.grade)


def _fitted(sensor: Sensor, drawn_m: float, thickness_m: float) -> Sensor:
    """In a block of another thickness a probe keeps its distance from its face, or a core probe its share."""
    depth_m = sensor.depth_m
    if depth_m is None:
        return sensor
    if sensor.role == "core":
        depth_m *= thickness_m / drawn_m
    elif depth_m > drawn_m / 2:
        depth_m += thickness_m - drawn_m
    return sensor.model_copy(update={"depth_m": round(min(max(depth_m, 0), thickness_m), 3)})
