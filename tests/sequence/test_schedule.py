"""Dating the blocks."""

import copy
import subprocess
import sys
from datetime import date
from itertools import permutations

import pytest

from common.inputs import validate
from tests.sequence import referee
from tests.sequence.slabs import SIX_DAYS, day, grid, offsets, planned, random_slab, slab
from tests.support import ROOT
from thermal.sequence.inputs import SlabFile
from thermal.sequence.planner import replan


def lawful(data):
    plan = planned(data)
    assert referee.faults(data, plan.model_dump(mode="json")) == []
    assert plan.verdict == "ok"
    return plan


@pytest.mark.parametrize(
    ("across", "up", "pours", "days"),
    [(3, 3, 1, 12), (6, 1, 1, 9), (4, 3, 1, 13), (5, 3, 1, 15), (4, 4, 1, 16), (5, 4, 1, 19), (6, 4, 2, 13)],
)
def test_known_optima_are_reached_and_proven(across, up, pours, days):
    plan = lawful(grid(across, up, pours_per_day=pours))
    assert (len(plan.blocks), plan.timing.days, plan.timing.proven) == (across * up, days, True)


@pytest.mark.parametrize("seed", range(12))
def test_the_referee_passes_random_slabs(seed):
    lawful(random_slab(seed))


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("date", "2026-07-02", "too close"),
        ("date", "2026-06-01", "early"),
        ("role", "open", "open and then closing"),
        ("volume_m3", 5, "wrong volume"),
        ("parts", [{"x0_m": 36, "x1_m": 70, "y0_m": 0, "y1_m": 36}], "exactly once"),
    ],
)
def test_the_referee_fails_a_spoilt_plan(key, value, fault):
    data = grid(2, 1, pinned={"B1": day(0)})
    plan = copy.deepcopy(planned(data).model_dump(mode="json"))
    plan["blocks"][1][key] = value
    assert any(fault in each for each in referee.faults(data, plan))


def test_200_blocks_are_cast_without_an_idle_day():
    plan = lawful(grid(20, 10))
    assert (len(plan.blocks), plan.timing.days, plan.timing.proven) == (200, 199, True)


def test_an_unproven_finish_says_how_far_the_bound_is(monkeypatch):
    """24 pours at two a day need 12 days, and the optimum is 13 after the first."""
    monkeypatch.setattr("thermal.sequence.solver.EFFORT", 0)
    plan = lawful(grid(6, 4, pours_per_day=2))
    assert not plan.timing.proven
    assert (plan.timing.bound, plan.timing.gap_days) == (day(11), plan.timing.days - 11)
    assert "no plan can finish before 2026-07-12" in str(plan.summary())


def test_the_progressive_method_advances_along_each_strip():
    assert offsets(lawful(grid(4, 1, method="progressive", advance="-x"))) == {"B4": 0, "B3": 7, "B2": 14, "B1": 21}
    assert lawful(grid(4, 2, method="progressive", advance="+x", pours_per_day=2)).timing.days == 28


def test_a_big_block_runs_over_days_and_its_gap_counts_from_its_end():
    first, second = sorted(lawful(grid(2, 1, volume_per_day_m3=500)).blocks, key=lambda block: block.date)
    assert [first.date, first.end_date, second.date, second.end_date] == [day(0), day(2), day(9), day(11)]


def test_a_continuous_pour_does_not_straddle_a_day_off():
    """Five days from Wednesday would cross Sunday, and the next Monday is a holiday."""
    plan = lawful(grid(1, 1, volume_per_day_m3=260, working_days=SIX_DAYS, holidays=[date(2026, 7, 6)]))
    assert (plan.blocks[0].date, plan.blocks[0].end_date) == (date(2026, 7, 7), date(2026, 7, 11))


def test_the_supply_limits_pours_that_the_count_would_allow():
    assert lawful(grid(3, 1, pours_per_day=2)).timing.days == 7
    assert lawful(grid(3, 1, pours_per_day=2, volume_per_day_m3=2000)).timing.days == 8


def test_a_late_block_becomes_the_closing_one():
    plan = lawful(grid(3, 1, ready={"B2": day(8)}))
    assert (plan.by_id["B2"].role, plan.timing.finish) == ("closing", day(8))
    plan = lawful(grid(3, 1, ready={"B1": day(8)}))
    assert (plan.by_id["B2"].role, plan.timing.finish) == ("open", day(8))


def test_a_zone_that_is_not_ready_holds_back_every_block_in_it():
    data = grid(3, 1) | {"zones": [{"x0_m": 70, "ready": day(20)}]}
    assert [block.ready for block in planned(data).blocks] == [None, day(20), day(20)]


@pytest.mark.parametrize(
    ("schedule", "named"),
    [
        ({"pinned": {"B1": day(0), "B2": day(3), "B4": day(30)}}, {"pinned B1", "pinned B2", "joint B1 B2"}),
        ({"pinned": {"B1": day(2), "B3": day(2)}}, {"pinned B1", "pinned B3", "pours"}),
        ({"pinned": {"B3": day(4)}, "working_days": SIX_DAYS}, {"pinned B3", "calendar"}),
        ({"pinned": {"B3": day(4)}, "ready": {"B3": day(5)}}, {"pinned B3", "ready B3"}),
        ({"pinned": {"B3": day(-1)}}, {"pinned B3", "start"}),
        (
            {"pinned": {"B1": day(0), "B3": day(1)}, "pours_per_day": 2, "volume_per_day_m3": 700},
            {"pinned B1", "pinned B3", "supply"},
        ),
        ({"volume_per_day_m3": 200, "working_days": SIX_DAYS}, {"calendar"}),
    ],
)
def test_an_impossible_plan_names_just_the_constraints_that_conflict(schedule, named):
    plan = planned(grid(4, 1, **schedule))
    assert plan.verdict == "impossible"
    assert {" ".join([each.kind, *sorted(each.blocks)]) for each in plan.conflicts} == named


def test_pins_that_only_the_skip_order_forbids_name_it():
    plan = planned(grid(3, 1, pinned={"B1": day(0), "B2": day(7), "B3": day(14)}))
    assert "order" in [each.kind for each in plan.conflicts]


def test_tight_pins_are_met_in_a_large_plan():
    """B22 follows B2, so it closes, and its other neighbours have just the days before B2."""
    days = offsets(lawful(grid(20, 5, pinned={"B2": day(3), "B22": day(10)})))
    assert sorted(days[name] for name in ("B21", "B23", "B42")) == [0, 1, 2]


def test_a_deadline_one_day_short_of_the_optimum_is_impossible():
    assert planned(grid(3, 3, finish_by=day(12))).verdict == "ok"
    assert {"start", "finish_by", "pours"} <= {each.kind for each in planned(grid(3, 3, finish_by=day(11))).conflicts}


def test_own_blocks_in_a_brick_bond_can_be_dated():
    """Three blocks that all meet take two gaps."""
    blocks = [{"y1_m": 18}, {"y0_m": 18, "x1_m": 18}, {"y0_m": 18, "x0_m": 18}]
    plan = planned(slab([12] * 3, [12] * 3, blocks=blocks))
    assert (plan.verdict, plan.timing.days) == ("ok", 14)


def test_the_plan_is_the_same_in_any_process():
    code = (
        "from tests.sequence.slabs import *;"
        "print(planned(grid(4, 3, working_days=SIX_DAYS, pours_per_day=2, volume_per_day_m3=2000)).model_dump_json())"
    )
    other = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    here = planned(grid(4, 3, working_days=SIX_DAYS, pours_per_day=2, volume_per_day_m3=2000))
    assert other.stdout.strip() == here.model_dump_json()


def slipped(data, place, by):
    """Replan when the block at this place in the order is late and all before it are cast."""
    plan = planned(data)
    order = sorted(plan.blocks, key=lambda block: block.date)
    cast = {block.id: (block.date, block.end_date) for block in order[:place]}
    late = order[place]
    ready = {late.id: day((late.date - day(0)).days + by)}
    return plan, replan(validate(SlabFile, data), plan, late.date, cast, ready), ready


@pytest.mark.parametrize(("place", "by"), [(1, 1), (1, 4), (2, 2), (3, 1), (4, 3)])
def test_a_replan_finishes_earliest_and_then_moves_fewest(place, by):
    """Against every way to give the blocks that are left a day each."""
    data = grid(3, 2)
    old, new, ready = slipped(data, place, by)
    was = offsets(old)
    left = sorted(was, key=was.get)[place:]
    earliest = {name: (ready.get(name, old.by_id[left[0]].date) - day(0)).days for name in left}
    closes = [(a, b) for b, others in old.neighbours().items() for a in others if old.by_id[b].role == "closing"]
    options = []
    for days in permutations(range(was[left[0]], max(was.values()) + by + 1), len(left)):
        option = was | dict(zip(left, days, strict=True))
        if all(option[b] - option[a] >= 7 for a, b in closes) and all(option[n] >= earliest[n] for n in left):
            options.append((max(days), sum(option[name] != was[name] for name in left)))
    assert (max(offsets(new).values()), len(new.moves)) == min(options)
    assert new.fewest_moves_proven
    assert referee.faults(data, new.model_dump(mode="json")) == []


def test_a_slip_in_a_large_plan_is_mended_by_one_exchange():
    old, new, _ready = slipped(grid(12, 10), 30, 3)
    assert (len(new.moves), new.timing.finish) == (2, old.timing.finish)


def test_a_replan_works_around_a_block_that_was_cast_out_of_turn():
    data = grid(3, 1)
    old = planned(data)
    closing = next(block.id for block in old.blocks if block.role == "closing")
    new = replan(validate(SlabFile, data), old, day(1), {closing: (day(0), day(0))}, {})
    assert (new.verdict, new.by_id[closing].role, new.timing.finish) == ("ok", "open", day(8))


def test_a_replan_reports_what_the_site_has_already_broken_and_still_dates_the_rest():
    data = grid(3, 1)
    cast = {"B1": (day(0), day(0)), "B2": (day(3), day(4))}
    new = replan(validate(SlabFile, data), planned(data), day(5), cast, {})
    assert new.by_id["B3"].date == day(11)
    assert [(each.value, str(each.note)) for each in new.failed if each.key == "gap"] == [(3, "B1 and B2")]


def test_a_pin_holds_in_a_replan_until_it_is_released():
    data = grid(2, 1, pinned={"B2": day(7)})
    file, old, cast = validate(SlabFile, data), planned(data), {"B1": (day(2), day(2))}
    assert {each.kind for each in replan(file, old, day(3), cast, {}).conflicts} == {"pinned", "after_cast"}
    assert replan(file, old, day(3), cast, {}, ["B2"]).by_id["B2"].date == day(9)
