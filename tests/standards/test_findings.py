import pytest

from standards import Clause, Force, Known, Limit, Status


@pytest.mark.parametrize(
    ("value", "strict", "status"),
    [
        (32.2 - 7.2, False, Status.WITHIN),  # 25.000000000000004 in binary
        (32.3 - 7.3, True, Status.BEYOND),  # 24.999999999999996
        (25.001, False, Status.BEYOND),
        (24.999, True, Status.WITHIN),
        (None, False, Status.UNKNOWN),
        (float("nan"), False, Status.UNKNOWN),
    ],
)
def test_a_value_on_the_limit_passes_unless_the_clause_is_strict(value, strict, status):
    assert Limit(high=25, strict=strict, clause=Clause()).judge(value) is status


def test_a_citation_shows_its_force_and_how_far_to_trust_it():
    assert str(Clause(standard="NPP", number="12.5.15").cite()) == "NPP 12.5.15 (shall, draft)"
    quoted = Clause(standard="GB50496", number="3.0.4", force=Force.SHOULD, known=Known.SECONDARY)
    assert str(quoted.cite()) == "GB50496 3.0.4 (should, secondary source)"
