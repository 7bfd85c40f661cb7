"""Cutting a slab into blocks."""

from itertools import accumulate, combinations, pairwise, product

import numpy as np
import pytest
from scipy import ndimage

from common.errors import InputError, TooLarge
from common.inputs import validate
from tests.sequence import referee
from tests.sequence.slabs import area, offsets, planned, random_slab, slab
from thermal.sequence.inputs import SlabFile
from thermal.sequence.layout import lay_out


def cut(data):
    return lay_out(validate(SlabFile, data), 40)[0]


def lines(blocks, axis="x"):
    return sorted({getattr(block, f"{axis}0_m") for block in blocks})[1:]


def test_equal_volumes_where_the_middle_thirds_allow_them():
    assert lines(cut(slab([8.4] * 14, [20]))) == [39.2, 78.4]


def test_a_joint_that_would_fall_on_a_column_moves_to_the_nearest_middle_third():
    assert lines(cut(slab([9] * 8, [20]))) in ([33], [39])


def test_the_middle_third_can_cost_a_block():
    """80 m halves on a column line, and the nearest lawful joint leaves 42.7 m."""
    assert len(cut(slab([8] * 10, [20]))) == 3


def test_a_block_of_exactly_40_m_is_not_lost_to_rounding():
    assert lines(cut(slab([7.43] * 5 + [5.7] + [7.43] * 5, [20]))) == [40]


def test_a_thicker_end_draws_the_joint_towards_it():
    """20 m at 2 m and 40 m at 1 m are equal volumes."""
    blocks = cut(slab([8] * 7 + [4], [20], zones=[{"x1_m": 20, "thickness_m": 2}]))
    assert [(block.x1_m, block.volume_m3) for block in blocks] == [(20, 800), (60, 800)]


def test_joints_keep_out_of_marked_zones():
    assert lines(cut(slab([12] * 5, [20], no_joint=[{"x0_m": 27, "x1_m": 31.5}]))) == [31.5]


def test_the_legs_of_a_u_are_separate_blocks_that_share_no_joint():
    outline = [[0, 0], [36, 0], [36, 60], [24, 60], [24, 12], [12, 12], [12, 60], [0, 60]]
    plan = planned(slab([12] * 3, [12] * 5, section={"outline_m": outline}))
    assert plan.neighbours() == {"B1": ["B2", "B3"], "B2": ["B1"], "B3": ["B1"]}


def test_a_staircase_needs_no_joints_across_its_steps():
    outline = [[0, 0], [36, 0], [36, 30], [60, 30], [60, 60], [24, 60], [24, 30], [0, 30]]
    assert [(b.x0_m, b.x1_m) for b in cut(slab([12] * 5, [12] * 5, section={"outline_m": outline}))] == [
        (0, 36),
        (24, 60),
    ]


def test_a_raft_may_overhang_its_grid():
    blocks = cut(slab([12] * 5, [20], section={"outline_m": [[-2, -1], [62, -1], [62, 21], [-2, 21]]}))
    assert [(block.x0_m, block.x1_m, block.volume_m3) for block in blocks] == [(-2, 30, 704), (30, 62, 704)]


def _by_trying_all(data):
    """The fewest blocks and least squares over joints at the ends and middle of each middle third."""
    choices = []
    for axis in "xy":
        grid = list(accumulate(data["slab"][f"spans_{axis}_m"], initial=0))
        spots = [round(a + (b - a) * k / 6, 3) for a, b in pairwise(grid) for k in (2.001, 3, 3.999)]
        spots = [at for at in spots if not any(z[f"{axis}0_m"] < at < z[f"{axis}1_m"] for z in data["no_joint"])]
        sets = ([0, *some, grid[-1]] for count in (0, 1, 2) for some in combinations(spots, count))
        lawful = [each for each in sets if max(np.diff(each)) <= 40]
        choices.append([each for each in lawful if len(each) == min(map(len, lawful))])
    boxes = [*data["zones"], *data["openings"]]
    results = []
    for joints in product(*choices):
        xs, ys = (
            np.unique([*at, *(b[f"{k}{e}_m"] for b in boxes for e in "01"), *(p[n] for p in data["slab"]["outline_m"])])
            for n, (k, at) in enumerate(zip("xy", joints, strict=True))
        )
        volume = referee.thickness_at(data, (xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2)
        volume *= np.outer(np.diff(xs), np.diff(ys)).round(6)
        pieces = []
        for (x0, x1), (y0, y1) in product(pairwise(xs.searchsorted(joints[0])), pairwise(ys.searchsorted(joints[1]))):
            labels, count = ndimage.label(volume[x0:x1, y0:y1])
            pieces += [volume[x0:x1, y0:y1][labels == number + 1].sum() for number in range(count)]
        results.append((len(pieces), sum(each**2 for each in pieces)))
    return min(results)


@pytest.mark.parametrize("seed", range(5))
def test_no_lawful_cut_has_fewer_or_more_even_blocks(seed):
    data = random_slab(seed, most_spans=9)
    count, squares = _by_trying_all(data)
    blocks = cut(data)
    assert (len(blocks), sum(block.volume_m3**2 for block in blocks)) <= (count, squares * 1.001)


def test_no_lawful_cut_names_the_stretch_and_the_zone():
    plan = planned(slab([12] * 5, [20], no_joint=[{"x0_m": 10, "x1_m": 55, "name": "anchorages"}]))
    assert plan.verdict == "impossible"
    assert [each.kind for each in plan.conflicts] == ["size", "joint_position", "no_joint"]
    assert "x = 8 m and 55 m" in str(plan.conflicts[1].text)
    assert "anchorages" in str(plan.conflicts[2].text)


def test_a_wall_is_cut_along_its_length_and_can_take_the_slabs_joints():
    wall = slab([8.4] * 14, [], section={"element": "wall", "height_m": 4, "thickness_m": 0.5})
    assert [block.volume_m3 for block in planned(wall).blocks] == [78.4] * 3
    wall["slab"]["joints_x_m"] = [29, 55, 88]
    plan = planned(wall)
    assert (lines(plan.blocks), plan.verdict) == ([29, 55, 88], "ok")


def test_walls_on_a_slab_take_its_joints_turn_its_corners_and_follow_it():
    plan = planned(slab([12] * 5, [20], walls=[{"height_m": 3, "thickness_m": 0.4}], schedule={"pours_per_day": 2}))
    walls = [block for block in plan.blocks if block.stands_on]
    assert [(w.stands_on, w.x0_m, w.x1_m, w.volume_m3) for w in walls] == [("B1", 0, 30, 96), ("B2", 30, 60, 96)]
    assert sorted(offsets(plan).values()) == [0, 7, 7, 14]
    assert plan.verdict == "ok"
    assert "wall_joints" in [finding.key for finding in plan.findings]


def test_a_joint_does_not_run_along_under_a_wall():
    wall = {"points_m": [[30, 0], [30, 20]], "height_m": 3, "thickness_m": 0.4}
    assert lines(cut(slab([12] * 5, [20], walls=[wall]))[:2]) in ([29.8], [30.2])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"section": {"outline_m": [[0, 0], [60, 0], [50, 20], [0, 20]]}}, "must run along x or y"),
        ({"section": {"outline_m": [[0, 0], [30, 0], [30, 20], [60, 20], [60, 10], [0, 10]]}}, "crosses"),
        ({"section": {"joints_x_m": [70]}}, "between 0 and 60 m"),
        ({"section": {"height_m": 3}}, "is not used for a raft"),
        ({"openings": [area(70, 80, 0, 5)]}, r"openings\[1\]: lies outside"),
        ({"openings": [{}]}, "leave no concrete"),
        ({"zones": [area(5, 2, 0, 5, thickness_m=2)]}, "x1_m: must be more than 5"),
        ({"blocks": [{"x1_m": 31}, {"x0_m": 30}]}, "overlaps “B1”"),
        ({"walls": [{"points_m": [[0, 0], [70, 0]], "height_m": 3, "thickness_m": 0.3}]}, "does not stand on"),
        ({"schedule": {"pinned": {"B7": "2026-07-01"}}}, "“B7” is not known"),
        ({"schedule": {"start": 20260701}}, "must be a date"),
        ({"schedule": {"start": None}}, "schedule.start: is required"),
        ({"schedule": {"gap_days": 5}}, "at least 7"),
        ({"schedule": {"volume_per_day_m3": 2}}, "over 60 days"),
        ({"schedule": {"ready": {"B1": "2062-07-01"}}}, "over ten years"),
    ],
)
def test_mistakes_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        planned(slab([12] * 5, [20], **change))


def test_a_slab_beyond_the_size_limit_is_refused_before_any_search():
    with pytest.raises(TooLarge, match="500 blocks"):
        planned(slab([10] * 190, [10] * 190))
