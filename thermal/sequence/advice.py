"""Detailing and other methods that JGJ/T 492 names for a structure like this one."""

from collections.abc import Iterator, Sequence
from typing import Any

from common.text import Degrees, Text
from thermal.sequence import clauses
from thermal.sequence.inputs import SlabFile
from thermal.sequence.plan import Advice, Block, Joint


def advise(file: SlabFile, blocks: Sequence[Block], joints: Sequence[Joint]) -> list[Advice]:
    found = [*_joints(file, joints), *_raft(file, blocks), *_long_members(file)]
    return [Advice(key=key, text=text, clause=clauses.clause(key)) for key, text in found]


def _figures(key: str) -> dict[str, Any]:
    return {name: value for name, value in clauses.entry(key).items() if name != "clause"}


def _joints(file: SlabFile, joints: Sequence[Joint]) -> Iterator[tuple[str, Text]]:
    if not joints:
        return
    yield "joint_treatment", Text("Prepare each joint as a construction joint before casting against it.")
    bars = Text(
        "Across each joint, lay {bar_mm} mm bars at no more than {spacing_mm} mm in both layers, "
        "reaching at least {reach_mm} mm to each side.",
        **_figures("joint_bars"),
    )
    yield "joint_bars", bars
    if file.walls or file.slab.element == "wall":
        yield "wall_joints", Text("Keep wall joints in line with the slab's, and give each a waterstop.")
    if file.schedule.low_temperature_closing:
        cooler = Degrees(clauses.entry("closing_cooler")["low"], "difference")
        text = Text(
            "Cast each closing block without a break, {cooler} cooler than its neighbours were and of no lower grade. "
            "Log the temperature of the fresh concrete for every block.",
            cooler=cooler,
        )
        yield "closing_cooler", text


def _raft(file: SlabFile, blocks: Sequence[Block]) -> Iterator[tuple[str, Text]]:
    if file.slab.element != "raft":
        return
    if _on_rock(file):
        text = Text(
            "On rock or a base as stiff, put a cushion or a slip layer, such as a membrane, under the blinding."
        )
        yield "slip_layer", text
    mesh = _figures("mid_mesh")
    if thick := [block.id for block in blocks if not block.stands_on and block.thickness_m > mesh["over_m"]]:
        text = Text(
            "Where the raft is over {over_m:g} m thick ({blocks}), add a two-way mesh at mid-depth: "
            "bars of at least {bar_mm} mm at no more than {spacing_mm} mm.",
            blocks=thick,
            **mesh,
        )
        yield "mid_mesh", text


def _on_rock(file: SlabFile) -> bool:
    base, held = file.cover.base if file.cover else None, file.restraint
    stiff = held is not None and (held.cx_n_mm3 or 0) >= _figures("slip_layer")["rock_cx_n_mm3"]
    return base == "rock" or stiff or (held is not None and held.support == "weathered_rock")


def _long_members(file: SlabFile) -> Iterator[tuple[str, Text]]:
    """Bands and induced joints, for whatever is longer than one block."""
    element, block_m = file.slab.element, clauses.entry("size")["high"]
    length_m = file.slab.bounds.longest / 1000
    wall_m = length_m if element == "wall" else max((line.longest / 1000 for _, line in file.wall_lines()), default=0)
    bands = []
    if element != "wall" and length_m > block_m:
        bands.append(("band_raft", _raft_band(length_m)) if element == "raft" else ("band_slab", _slab_band(length_m)))
    if wall_m > block_m:
        bands.append(_wall_band(wall_m))
    yield from bands
    if bands and (wall_m > block_m or element != "raft" or length_m < _figures("band_raft")["intermittent_m"]):
        layout = Text("Make such bands {width_m} m wide and at most {spacing_m} m apart.", **_figures("band_layout"))
        yield "band_layout", layout
    if wall_m > block_m:
        text = Text(
            "A long wall may have induced joints every {least_m} to {most_m} m, midway between columns, "
            "with added horizontal bars in the middle of the wall (5.3.4).",
            **_figures("induced_joints"),
        )
        yield "induced_joints", text


def _raft_band(length_m: float) -> Text:
    limits = _figures("band_raft")
    if length_m <= limits["plain_m"]:
        return Text(
            "At {length:g} m, this raft may have expansive strengthening bands in place of pour strips.",
            length=length_m,
        )
    if length_m < limits["intermittent_m"]:
        return Text(
            "At {length:g} m, this raft may have intermittent expansive strengthening bands in place of pour strips.",
            length=length_m,
        )
    return Text(
        "At {length:g} m, this raft is longer than those for which expansive strengthening bands are provided.",
        length=length_m,
    )


def _slab_band(length_m: float) -> Text:
    if length_m <= _figures("band_slab")["continuous_m"]:
        return Text(
            "At {length:g} m, this floor may have continuous expansive strengthening bands in place of pour strips.",
            length=length_m,
        )
    return Text(
        "At {length:g} m, this floor may have intermittent expansive strengthening bands in place of pour strips.",
        length=length_m,
    )


def _wall_band(length_m: float) -> tuple[str, Text]:
    if length_m <= _figures("band_wall")["continuous_m"]:
        return "band_wall", Text(
            "A wall of {length:g} m may have continuous expansive strengthening bands in place of pour strips.",
            length=length_m,
        )
    return "band_long_wall", Text(
        "If a wall of {length:g} m has expansive strengthening bands, they shall be of the post-cast kind.",
        length=length_m,
    )
