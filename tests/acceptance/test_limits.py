"""Each kind of limit on its edge and just past it. The figures are copied from the standards, not from the packs."""

import re

import pytest

from common.errors import InputError
from common.inputs import validate
from qa.catalogue import Catalogue, check_terms, standard_pack
from qa.checks import Check, judge_check
from standards import pack_ids
from tools import item_table

STEP = 1e-4

# standard, item, circumstances, lowest, highest
INCLUSIVE = [
    ("NPP", "formwork.axis", {}, -8, 8),
    ("NPP", "formwork.soffit_level", {}, -5, 5),
    ("NPP", "formwork.foundation_size", {}, -10, 15),
    ("NPP", "formwork.member_size", {}, -5, 10),
    ("NPP", "formwork.plumb", {"storey_height_m": 6}, -10, 10),
    ("NPP", "formwork.plumb", {"storey_height_m": 6.01}, -12, 12),
    ("NPP", "embedded.bolt_projection", {}, 0, 10),
    ("NPP", "embedded.bolt_plumb", {"bolt_length_mm": 570}, -5.7, 5.7),
    ("NPP", "striking.strength", {"spanning": "slab", "span_m": 2}, 50, None),
    ("NPP", "striking.strength", {"spanning": "slab", "span_m": 2.1}, 75, None),
    ("NPP", "striking.strength", {"spanning": "slab", "span_m": 8}, 75, None),
    ("NPP", "striking.strength", {"spanning": "beam", "span_m": 1.5}, 75, None),
    ("NPP", "striking.strength", {"spanning": "beam", "span_m": 8.1}, 100, None),
    ("NPP", "striking.strength", {"spanning": "cantilever"}, 100, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 16}, 96, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 16, "stirrup": True}, 64, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 25, "stirrup": True}, 125, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 28, "stirrup": True}, 224, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 40}, 320, None),
    ("NPP", "rebar.bend_diameter", {"bar_diameter_mm": 50}, 500, None),
    ("NPP", "rebar.hook_tail", {"bar_diameter_mm": 20, "hook_angle_deg": 90}, 240, None),
    ("NPP", "rebar.hook_tail", {"bar_diameter_mm": 6, "hook_angle_deg": 135}, 75, None),
    ("NPP", "rebar.hook_tail", {"bar_diameter_mm": 12, "hook_angle_deg": 135}, 120, None),
    ("NPP", "rebar.hook_tail", {"bar_diameter_mm": 12, "hook_angle_deg": 180}, 65, None),
    ("NPP", "rebar.bending_temperature", {}, -5, None),
    ("NPP", "rebar.stirrup_size", {}, -3, 3),
    ("NPP", "rebar.cover", {"cover_mm": 55}, 0, 5.5),
    ("NPP", "rebar.spacing", {"bar_diameter_mm": 32}, -32, 32),
    ("NPP", "rebar.spacing", {"bar_diameter_mm": 32, "obstructed": True}, -160, 160),
    ("NPP", "duct.straight_end", {"jack_force_kn": 1500}, 400, None),
    ("NPP", "duct.straight_end", {"jack_force_kn": 6000}, 500, None),
    ("NPP", "duct.straight_end", {"jack_force_kn": 6001}, 600, None),
    ("NPP", "duct.clearance", {"between": "form_vertical"}, 150, None),
    ("NPP", "duct.clearance", {"between": "joint_below"}, 20, None),
    ("NPP", "duct.clearance", {"between": "penetration", "duct_diameter_mm": 165}, 165, None),
    ("NPP", "prestress.elongation", {}, -5, 8),
    ("NPP", "prestress.days_to_grouting", {}, None, 15),
    ("NPP", "prestress.days_to_grouting", {"protected": True}, None, 30),
    ("NPP", "prestress.tail_length", {"strand_diameter_mm": 15.2}, 30, None),
    ("NPP", "prestress.tail_length", {"strand_diameter_mm": 21.8}, 32.7, None),
    ("NPP", "prestress.seal_cover", {"environment": "III"}, 80, None),
    ("NPP", "material.cement_lot", {"packing": "bagged"}, None, 200),
    ("NPP", "material.cement_lot", {"packing": "bulk"}, None, 500),
    ("NPP", "material.aggregate_lot", {}, None, 600),
    ("NPP", "material.admixture_lot", {}, None, 50),
    ("NPP", "batch.aggregate", {}, -2, 2),
    ("NPP", "mix.least_grade", {"prestressed": True}, 40, None),
    ("NPP", "concrete.crack_width", {"exposure": "D"}, None, 0.2),
    ("NPP", "concrete.crack_width", {"water_retaining": True}, None, 0.1),
    ("NPP", "anchor.torque", {"design_low": -2, "design_high": 10}, -2, 10),
    ("GB50204", "formwork.axis", {}, -5, 5),
    ("GB50204", "rebar.cover", {"member": "wall"}, -3, 3),
    ("GB50204", "concrete.axis", {"member": "raft"}, -15, 15),
    ("GB50204", "concrete.axis", {"member": "column"}, -8, 8),
    ("GB50204", "concrete.full_plumb", {"height_m": 90}, -23, 23),
    ("GB50204", "equipment_base.level", {}, -20, 0),
    ("GB50204", "prestress.elongation", {}, -6, 6),
    ("PNAE", "mix.least_grade", {"prestressed": False}, 15, None),
    ("PNAE", "concrete.crack_width", {"prestressed": False, "opening": "short"}, None, 0.4),
    ("PNAE", "concrete.crack_width", {"prestressed": True, "opening": "long", "setting": "outdoors"}, None, 0.1),
    ("CECS104", "steel_tube.end_flatness", {"tube_diameter_mm": 800}, -1.6, 1.6),
    ("CECS104", "steel_tube.end_flatness", {"tube_diameter_mm": 2000}, -3, 3),
    ("CECS104", "material.sand_fineness", {}, 2.6, None),
    ("CECS104", "material.zeolite_strength", {}, 90, None),
    ("CECS104", "material.fly_ash_residue", {"grade_mpa": 70}, None, 12),
    ("CECS104", "mix.chloride", {"prestressed": False, "damp": False}, None, 0.2),
    ("CECS104", "mix.target_strength", {"grade_mpa": 70}, 78.4, None),
    ("JGJT492", "material.cement_heat_7d", {"cement": "PO42.5"}, None, 280),
    ("JGJT492", "mix.binder", {"grade_mpa": 40, "cement": "PO42.5"}, None, 460),
    ("JGJT492", "mix.shrinkage", {"age_days": 28}, None, 310),
]
STRICT = [
    ("NPP", "duct.radial", {}, -15, 15),
    ("NPP", "duct.tangential", {"duct": "vertical"}, -50, 50),
    ("NPP", "duct.level", {}, -25, 25),
    ("NPP", "duct.crest_to_trough", {}, 300, None),
    ("JGJT492", "material.sand_fineness", {}, 2.3, None),
    ("JGJT492", "material.cement_heat_7d", {"cement": "PO52.5"}, None, 300),
    ("JGJT492", "mix.early_cracking", {"cracking_class": "L-IV"}, None, 400),
    ("CECS104", "fresh.temperature_low", {"winter": True}, 10, None),
    ("CECS104", "mix.chloride", {"prestressed": True}, None, 0.06),
    ("PNAE", "mix.density_low", {}, 2200, None),
]


def judged(standards, item, given=None, **points):
    return judge_check(validate(Check, {"item": item, **points}), Catalogue(standards.split()), given)


@pytest.mark.parametrize(("standard", "item", "given", "low", "high"), INCLUSIVE + STRICT)
def test_the_edge_passes_unless_the_clause_is_strict(standard, item, given, low, high):
    strict = (standard, item, given, low, high) in STRICT
    for edge, outwards in ((low, -STEP), (high, STEP)):
        if edge is not None:
            passes = [judged(standard, item, given, values=[edge + n * outwards]).accepted for n in (-1, 0, 1)]
            assert passes == [True, not strict, False]
    limit = judged(standard, item, given, values=[]).limit
    assert (limit.low, limit.high, limit.clause.standard) == (low, high, standard)


@pytest.mark.parametrize(
    ("item", "points", "accepted"),
    [
        ("formwork.member_size", {"design_mm": 1014.4, "measured_mm": [1024.4]}, True),  # 10.000000000000114
        ("formwork.member_size", {"design_mm": [300, 500], "measured_mm": [295, 510.1]}, False),
        ("duct.radial", {"design_mm": 1.4, "measured_mm": [16.4]}, False),  # 14.999999999999998
        ("batch.cement", {"design": 310, "values": [313.1, 306.9]}, True),
        ("batch.cement", {"design": 310, "values": [313.2]}, False),
        ("prestress.elongation", {"design_mm": 311.6, "measured_mm": [332.6]}, True),
        ("prestress.broken_strands", {"design": 100, "values": [3]}, True),
        ("prestress.broken_strands", {"design": 31, "values": [1]}, False),
    ],
)
def test_design_and_measured_values_meet_the_limit_exactly(item, points, accepted):
    assert judged("NPP", item, **points).accepted is accepted


def test_the_first_listed_standard_governs():
    assert judged("NPP GB50204", "formwork.axis", values=[7]).accepted
    assert not judged("GB50204 NPP", "formwork.axis", values=[7]).accepted


def test_npp_takes_over_what_it_leaves_to_gb50204():
    assert str(judged("NPP", "concrete.flatness", values=[8]).clause) == "GB50204 8.3.2"


def test_a_standard_without_a_row_gives_way_to_the_next():
    assert (
        judged("JGJT492 NPP", "mix.least_grade", {"member": "wall", "prestressed": False}, values=[25]).limit.low == 30
    )


@pytest.mark.parametrize(
    ("standards", "item", "given", "points", "cause"),
    [
        ("NPP", "formwork.plumb", {}, {"values": [1]}, "depends on “storey_height_m”"),
        ("NPP", "formwork.plumb", {"storey_heigth_m": 3}, {"values": [1]}, "did you mean “storey_height_m”"),
        ("NPP", "formwork.plumb", {"storey_height_m": -3}, {"values": [1]}, "more than 0"),
        ("NPP", "formwork.plumb", {"storey_height_m": True}, {"values": [1]}, "must be a number"),
        ("GB50204", "concrete.full_plumb", {"height_m": 301}, {"values": [1]}, "no row for height_m = 301"),
        ("GB50204", "duct.radial", {}, {"values": [1]}, "set by NPP"),
        ("NPP", "formwork.axes", {}, {"values": [1]}, "did you mean “formwork.axis”"),
        ("NPP", "formwork.axis", {}, {"measured_mm": [3]}, "needs “design_mm”"),
        ("NPP", "formwork.axis", {}, {"conforms": True}, "measured item"),
        ("NPP", "formwork.axis", {}, {"values": [True]}, "must be a number"),
        ("NPP", "formwork.axis", {}, {"values": [1], "deviations_mm": [1]}, "together"),
        ("NPP", "formwork.axis", {}, {"values": [1, 2], "design": [1]}, "each of the 2 points"),
        ("NPP", "formwork.clean", {}, {"values": [1]}, "observed item"),
        ("NPP", "batch.water", {}, {"deviations_mm": [1]}, "not a deviation in millimetres"),
        ("NPP", "batch.water", {}, {"values": [1], "design": 0}, "above zero"),
        ("NPP", "concrete.crack_width", {"exposure": "B"}, {"values": [-0.5]}, "negative"),
    ],
)
def test_a_check_that_cannot_be_judged_says_why(standards, item, given, points, cause):
    with pytest.raises(InputError, match=cause):
        judged(standards, item, given, **points)


@pytest.mark.parametrize("standard", pack_ids())
def test_every_item_is_well_formed_and_in_both_languages(standard):
    pack = standard_pack(standard)
    catalogue = Catalogue([standard])
    for name, item in pack.items.items():
        check_terms(name, item, pack)
        assert re.search("[一-鿿]", item.title.zh), name
        assert {"force", "known"} <= item.clause.model_fields_set, name
        assert name.partition(".")[0] in catalogue.trades


def test_an_item_is_measured_alike_in_every_pack():
    for name, entries in Catalogue(pack_ids()).entries.items():
        assert len({(entry.item.measure, entry.item.unit) for entry in entries}) == 1, name


def test_every_clause_of_npp_chapter_13_has_an_item():
    cited = {number for item in standard_pack("NPP").items.values() for number in item.clause.number.split(", ")}
    clauses = {f"13.{part}.{n}" for part, last in {2: 11, 3: 14, 4: 25, 5: 19}.items() for n in range(1, last + 1)}
    assert clauses | {"9.3.3", "12.3.11", "D.4.1", "D.4.2", "D.4.3"} <= cited


def test_the_manuals_table_matches_the_packs():
    assert item_table.PAGE.read_text("utf-8") == item_table.page(), "run python -m tools.item_table"
