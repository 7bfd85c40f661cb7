"""The pour that a block becomes."""

import datetime as dt
from zoneinfo import ZoneInfo

from thermal.inputs import Mix
from thermal.pour import Pour, PourSection, Sensor
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Block

PROBE_DEPTH_M = 0.05


def pour_id(slab: str, block: str) -> str:
    return f"{slab}-{block}"


def placed_at(file: SlabFile, day: dt.date) -> dt.datetime:
    return dt.datetime.combine(day, file.schedule.start_time, ZoneInfo(file.slab.timezone or "UTC"))


def pour_of(file: SlabFile, block: Block) -> Pour:
    """The cover and the base in the file are the slab's, so a wall that stands on it takes neither."""
    slab, carried = file.slab, block.stands_on is not None
    shorter_m = min(block.x1_m - block.x0_m, block.y1_m - block.y0_m)
    return Pour(
        pour=PourSection(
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
        ),
        limits=file.limits,
        sensors=_sensors(file, block),
        mix=_mix(file, block),
        cover=None if carried else file.cover,
        weather=file.weather,
        restraint=None if carried else file.restraint,
    )


def _mix(file: SlabFile, block: Block) -> Mix | None:
    if block.grade is None:
        return file.mix
    return file.mix.model_copy(update={"grade": block.grade}) if file.mix else Mix(grade=block.grade)


def _sensors(file: SlabFile, block: Block) -> list[Sensor]:
    thickness_m = block.thickness_m
    if file.sensors and not block.stands_on:
        return [_fitted(sensor, file.slab.thickness_m, thickness_m) for sensor in file.sensors]
    far_m = round(thickness_m - PROBE_DEPTH_M, 3)
    first, last = ("inner", "outer") if block.element == "wall" else ("top", "bottom")
    string = [
        (first, "surface", PROBE_DEPTH_M),
        ("mid", "core", round(thickness_m / 2, 3)),
        (last, "bottom" if block.element == "raft" else "surface", far_m),
    ]
    probes = [{"id": name, "station": "S1", "role": role, "depth_m": depth_m} for name, role, depth_m in string]
    return [Sensor.model_validate(probe) for probe in [*probes, {"id": "air", "role": "air"}]]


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
