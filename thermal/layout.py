"""The usual string of probes through a section, offered when a pour is set up."""

from common.errors import InputError
from common.inputs import validate
from common.text import Text
from thermal.pour import PourSection, Sensor

INSIDE_FACE_M = 0.05
"""GB 50496 and JGJT492 6.6.1 measure 50 mm inside a face."""

_CORE_NAMES = {1: ["mid"], 3: ["upper", "mid", "lower"]}


def string_of_probes(about: PourSection, station: str, count: int, *, prefixed: bool) -> list[Sensor]:
    """Evenly spaced, the outer two just inside the faces. Both faces of a wall are open to the air."""
    if not 3 <= count <= 21:
        raise InputError(Text("A station takes 3 to 21 probes; add other layouts one sensor at a time"))
    wall = about.element == "wall"
    cores = _CORE_NAMES.get(count - 2) or [f"core{number}" for number in range(1, count - 1)]
    names = ["face1", *cores, "face2"] if wall else ["top", *cores, "bottom"]
    roles = ["surface", *["core"] * len(cores), "surface" if wall else "bottom"]
    inside_m = min(INSIDE_FACE_M, about.thickness_m / 4)
    pitch_m = (about.thickness_m - 2 * inside_m) / (count - 1)
    return [
        validate(
            Sensor,
            {
                "id": f"{station}-{name}" if prefixed else name,
                "role": role,
                "station": station,
                "depth_m": round(inside_m + index * pitch_m, 3),
            },
        )
        for index, (name, role) in enumerate(zip(names, roles, strict=True))
    ]
