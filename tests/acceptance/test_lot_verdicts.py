import json
from datetime import UTC, datetime, timedelta

import pytest

from common.errors import InputError
from common.inputs import load_toml, validate
from common.text import STORED, using
from qa.catalogue import ProjectPack
from qa.lots import Lot, LotResult, inspect
from tests.support import EXAMPLES, run


def judged(standards="NPP", project=None, size=None, given=None, **parts):
    about = {"id": "lot", "standards": standards.split(), "size": size, "given": given or {}}
    return inspect(validate(Lot, {"lot": about, **parts}), project and validate(ProjectPack, {"id": "P", **project}))


def verdict(item, size=None, standards="NPP", project=None, **check):
    return judged(standards, project, size, checks=[{"item": item, **check}]).verdict


def beyond(result):
    return {finding.key.split(":")[0] for finding in result.findings if finding.status == "beyond"}


def test_the_worked_lot():
    done = run("inspect", EXAMPLES / "lot.toml", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["accepted"]) == (1, False)
    assert [(check["item"], check["pass_rate"], check["accepted"]) for check in result["checks"]] == [
        ("formwork.axis", 0.9, True),
        ("formwork.member_size", 0.7, False),
    ]
    assert (result["strength"]["groups_mpa"], result["strength"]["accepted"]) == ([67.9, 66.0, 72.7, None], True)


def test_a_sound_lot_exits_0_and_cites_its_clauses_in_chinese():
    done = run("--language", "zh", "inspect", EXAMPLES / "concreting.toml")
    assert done.returncode == 0
    assert "预埋螺栓垂直度" in done.stdout and "NPP 13.2.7" in done.stdout


def test_a_mistake_that_the_catalogue_shows_up_is_named_by_line(tmp_path):
    path = tmp_path / "lot.toml"
    path.write_text((EXAMPLES / "lot.toml").read_text().replace("member_size", "membersize"))
    done = run("inspect", path)
    assert done.returncode == 2
    assert "line 11" in done.stderr and "formwork.member_size" in done.stderr and "Traceback" not in done.stderr


def test_the_catalogue_command_finds_items_by_clause():
    items = json.loads(run("catalogue", "13.4.13", "--standard", "NPP", "--json").stdout)["items"]
    assert {each["item"]: each["limits"] for each in items}["duct.radial"] == ["> -15, < 15"]
    assert len(items) == 4


@pytest.mark.parametrize(
    ("item", "good", "bad", "size", "expected"),
    [
        ("formwork.axis", 8, 2, None, "accepted"),
        ("formwork.axis", 79, 21, None, "refused"),
        ("formwork.axis", 1, 0, None, "accepted"),
        ("formwork.axis", 0, 0, None, "incomplete"),
        ("formwork.axis", 2, 0, 12, "incomplete"),  # at least three
        ("formwork.axis", 2, 0, 2, "accepted"),
        ("formwork.axis", 7, 0, 70, "accepted"),  # 0.1 × 70 is 7.000000000000001
        ("formwork.axis", 7, 0, 71, "incomplete"),
        ("formwork.axis", 1, 2, 100, "incomplete"),  # seven good points would still save it
        ("formwork.axis", 1, 3, 100, "refused"),
        ("duct.radial", 99, 1, None, "refused"),  # inspected in full
        ("duct.radial", 19, 0, 20, "incomplete"),
        ("duct.radial", 3, 1, 20, "refused"),
        ("concrete.shaft_centre", 9, 1, None, "refused"),
    ],
)
def test_pass_rate_and_sample_size(item, good, bad, size, expected):
    assert verdict(item, size, deviations_mm=[0] * good + [30] * bad) == expected


@pytest.mark.parametrize(
    ("points", "expected"),
    [([0] * 9 + [-7.5], "accepted"), ([0] * 9 + [-7.6], "refused"), ([0] * 8 + [6, 6], "refused")],
)
def test_cover_needs_90_per_cent_and_no_point_past_one_and_a_half_tolerances(points, expected):
    assert verdict("rebar.cover", standards="GB50204", given={"member": "beam"}, deviations_mm=points) == expected


def test_a_serious_defect_refuses_an_item_whose_points_pass():
    assert verdict("formwork.axis", deviations_mm=[0, 0, 0], serious_defect=True) == "refused"


def test_what_was_not_looked_at_has_not_passed():
    assert [verdict("formwork.clean", conforms=seen) for seen in (True, False, None)] == [
        "accepted",
        "refused",
        "incomplete",
    ]
    assert judged().verdict == "incomplete"


@pytest.mark.parametrize(
    ("item", "first", "second", "expected"),
    [
        ("anchor.size", (15, 0), None, "accepted"),
        ("anchor.size", (14, 0), None, "incomplete"),
        ("anchor.size", (15, 1), None, "incomplete"),
        ("anchor.size", (15, 1), (29, 0), "incomplete"),
        ("anchor.size", (15, 1), (30, 0), "accepted"),
        ("anchor.size", (15, 1), (30, 1), "refused"),
        ("anchor.size", (15, 2), (30, 0), "refused"),
        ("anchor.surface", (15, 1), None, "refused"),
    ],
)
def test_anchors_get_a_double_sample_for_one_wrong_size_but_not_for_a_crack(item, first, second, expected):
    first, second = (pair and {"inspected": pair[0], "failed": pair[1]} for pair in (first, second))
    assert verdict(item, 300, tally=first, second_sample=second) == expected


def test_repeats_of_an_item_keep_apart():
    result = judged(checks=[{"item": "formwork.axis", "values": [value]} for value in (0, 9)])
    assert [(each.key, each.status) for each in result.findings] == [
        ("formwork.axis", "within"),
        ("formwork.axis:2", "beyond"),
    ]


def test_a_stored_result_keeps_its_limits_and_both_languages():
    result = inspect(load_toml(Lot, EXAMPLES / "lot.toml"))
    back = LotResult.model_validate(json.loads(json.dumps(result.model_dump(mode="json", context=STORED))))
    assert back == result
    with using(language="zh"):
        assert str(back.checks[0].title) == "轴线位置"


class TestProjectPack:
    def test_the_example_tightens_one_tolerance_and_widens_another(self):
        project = load_toml(ProjectPack, EXAMPLES / "project-pack.toml")
        axis, size = inspect(load_toml(Lot, EXAMPLES / "lot.toml"), project).checks
        assert (axis.pass_rate, axis.clause.standard) == (0.6, "UNIT3")
        assert (size.pass_rate, size.clause.force) == (1, "designer")

    def test_a_tolerance_never_widens_a_limit_that_depends_on_something(self):
        project = {"tolerances": {"embedded.bolt_plumb": {"high": 5}}}
        checks = [{"item": "embedded.bolt_plumb", "given": {"bolt_length_mm": mm}, "values": []} for mm in (300, 900)]
        assert [(c.limit.low, c.limit.high) for c in judged(project=project, checks=checks).checks] == [
            (-3, 3),
            (-9, 5),
        ]

    def test_a_higher_pass_rate(self):
        project = {"tolerances": {"formwork.axis": {"pass_rate": 0.95}}}
        assert verdict("formwork.axis", project=project, values=[0] * 9 + [9]) == "refused"

    def test_an_item_of_its_own(self):
        item = {"title": {"en": "Gap"}, "measure": "value", "unit": "mm", "high": {"of": "span_m", "times": 2}}
        project = {"items": {"liner.gap": item}}
        verdicts = [verdict("liner.gap", project=project, given={"span_m": 3}, values=[gap]) for gap in (6, 6.1)]
        assert verdicts == ["accepted", "refused"]

    @pytest.mark.parametrize(
        ("project", "cause"),
        [
            ({"tolerances": {"formwork.axis": {"high": 9}}}, "wider"),
            ({"tolerances": {"formwork.axs": {"high": 3}}}, "did you mean"),
            ({"tolerances": {"formwork.clean": {"high": 3}}}, "observed"),
            ({"tolerances": {"formwork.axis": {"low": 3, "high": 1}}}, "lies above"),
            ({"items": {"formwork.axis": {"title": {"en": "Mine"}}}}, "tolerances"),
            ({"items": {"a.b": {"title": {"en": "x"}, "measure": "value"}}}, "needs “low”"),
            ({"items": {"a.b": {"title": {"en": "x"}, "measure": "value", "high": {"of": "member"}}}}, "member"),
            ({"items": {"a.b": {"title": {"en": "x"}, "method": "tpae"}}}, "tape"),
        ],
    )
    def test_mistakes(self, project, cause):
        with pytest.raises(InputError, match=cause):
            judged(project=project)


MIXED = datetime(2026, 7, 1, tzinfo=UTC)


def truck(minutes=30, hour=0, **more):
    mixed = MIXED + timedelta(hours=hour)
    times = {"mixed_at": mixed, "placed_at": mixed + timedelta(minutes=minutes)}
    return {"id": str(hour), **times, "ticket_checked": True, "water_added": False, "air_c": 20, "temp_c": 20, **more}


PUMPED = {"pumped": True, "site_mixed": True}
READY = {"pump_started_at": MIXED + timedelta(minutes=25)}


@pytest.mark.parametrize(
    ("standards", "good", "bad", "item"),
    [
        ("NPP", truck(90, air_c=30), truck(90.1, air_c=30), "time_to_placed"),
        ("NPP", truck(60, air_c=30.1), truck(61, air_c=30.1), "time_to_placed"),
        ("NPP", truck(temp_c=30), truck(temp_c=30.1), "temperature_high"),
        ("NPP", truck(layer_mm=500), truck(layer_mm=501), "layer_depth"),
        ("NPP", truck(), truck(ticket_checked=False), "ticket"),
        (
            "NPP",
            truck(slump_mm=150, ordered_slump_mm=[150, 190]),
            truck(slump_mm=149, ordered_slump_mm=[150, 190]),
            "ordered_slump",
        ),
        ("CECS104 NPP", truck(drop_m=1.5), truck(drop_m=1.6), "drop_height"),  # both standards bind
        ("CECS104", truck(drop_m=6, cohesive=True), truck(drop_m=3.1), "drop_height"),
        ("JGJT492", truck(temp_c=5), truck(temp_c=4.9), "temperature_low"),
        ("JGJT492", truck(), truck(water_added=True), "no_added_water"),
        ("CECS104", truck(60, **PUMPED), truck(61, **PUMPED), "time_to_pumped"),
        ("CECS104", truck(initial_set_min=50, **READY), truck(initial_set_min=49, **READY), "time_to_pump"),
        ("CECS104", truck(99, initial_set_min=100, **READY), truck(100, initial_set_min=100, **READY), "time_to_set"),
        ("CECS104", truck(pump_pressure_mpa=20, **PUMPED), truck(pump_pressure_mpa=20.1, **PUMPED), "pump_pressure"),
        ("CECS104", truck(longest_stop_min=15, **PUMPED), truck(longest_stop_min=16, **PUMPED), "pump_idle"),
        (
            "CECS104",
            truck(longest_stop_min=46, line_cleared=True, **PUMPED),
            truck(longest_stop_min=46, turned_over=True, **PUMPED),
            "pump_stop",
        ),
        ("CECS104", truck(slump_mm=200, **PUMPED), truck(slump_mm=201, **PUMPED), "slump"),
        ("CECS104", truck(spread_mm=501), truck(spread_mm=500), "spread"),
        ("CECS104", truck(emptying_time_s=25), truck(emptying_time_s=26), "emptying_time"),
    ],
)
def test_trucks(standards, good, bad, item):
    assert judged(standards, trucks=[good]).verdict == "accepted"
    assert beyond(judged(standards, trucks=[bad])) == {f"fresh.{item}"}


def test_every_batch_of_a_truck_is_weighed_against_its_design():
    weights = [("aggregate", 1000, 1020), ("cement", 400, 404), ("cement", 400, 395.9)]
    weighings = [{"material": name, "design_kg": design, "weighed_kg": kg} for name, design, kg in weights]
    assert beyond(judged(trucks=[truck(weighings=weighings)])) == {"batch.cement"}


@pytest.mark.parametrize("left_out", ["air_c", "ticket_checked", "water_added", "temp_c"])
def test_a_truck_with_something_left_out_is_incomplete(left_out):
    assert judged("NPP JGJT492", trucks=[truck(**{left_out: None})]).verdict == "incomplete"


def test_each_shift_needs_three_temperatures():
    trucks = [truck(hour=hour, temp_c=20 if hour in (0, 1, 7, 8, 9) else None) for hour in range(12)]
    counts = [each for each in judged("JGJT492", trucks=trucks).findings if "count" in each.key]
    assert [(each.value, each.status) for each in counts] == [(3, "within"), (2, "unknown")]


def test_a_truck_turned_away_is_refused_but_the_lot_is_not():
    result = judged(trucks=[truck(), truck(hour=1, temp_c=35, turned_away=True)])
    assert (result.trucks[1].verdict, result.verdict) == ("refused", "accepted")


def test_a_truck_that_no_listed_standard_speaks_of_has_not_passed():
    assert (
        judged("GB50204", trucks=[truck()], checks=[{"item": "formwork.axis", "values": [0]}]).verdict == "incomplete"
    )


C60 = {
    "grade": "C60", "target_strength_mpa": 69, "cement_kg": 385, "fly_ash_kg": 165, "water_kg": 165,
    "sand_kg": 680, "stone_kg": 1100, "water_reducer_kg": 8.25, "chloride_kg": 0.77,
    "given": {"prestressed": False, "damp": False, "pumped": True},
}  # fmt: skip


@pytest.mark.parametrize(
    ("change", "items"),
    [
        ({}, ""),  # on the limits of target, binder, fly ash, water reducer and chloride at once
        ({"target_strength_mpa": 68.9}, "target_strength"),
        ({"cement_kg": 386}, "binder"),
        ({"cement_kg": 384, "fly_ash_kg": 166}, "fly_ash chloride"),
        ({"water_kg": 232}, "water_binder"),
        ({"water_reducer_kg": 8.3}, "water_reducer"),
        ({"given": {**C60["given"], "pumped": False}}, "sand_ratio"),
        (
            {
                "alkali_kg": 3.1,
                "chloride_kg": 0.38,
                "given": {**C60["given"], "damp": True, "reactive_aggregate": True},
            },
            "alkali",
        ),
    ],
)
def test_a_high_strength_mix(change, items):
    result = judged("CECS104", mix=C60 | change)
    assert beyond(result) == {f"mix.{item}" for item in items.split()}
    assert result.accepted is (not items)


def test_a_mix_without_its_chloride_figure_is_incomplete():
    assert judged("CECS104", mix=C60 | {"chloride_kg": None}).verdict == "incomplete"


def test_every_listed_standard_binds_a_mix_and_a_grade_between_rows_is_said_to_be():
    mix = {"grade": "C25", "cement_kg": 300, "water_kg": 170, "sand_kg": 800, "stone_kg": 1100}
    result = judged("JGJT492 NPP", given={"member": "raft", "prestressed": False, "cement": "PO42.5"}, mix=mix)
    assert [str(each.clause) for each in result.findings if each.status == "beyond"] == ["NPP 4.1.2"]
    assert "mix.binder" in result.mix.not_covered
