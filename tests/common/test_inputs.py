import pytest

from common.errors import InputError
from common.inputs import parse_toml
from tests.support import EXAMPLES
from thermal.pour import Pour

SOURCE = (EXAMPLES / "andes-block.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("thickness_m = 0.5", "thicknes = 0.5", "did you mean “thickness_m”"),
        ("thickness_m = 0.5", "thickness_m = -1", "pour.thickness_m: must be more than 0"),
        ("thickness_m = 0.5", "thickness_m = nan", "must be a number"),
        ("thickness_m = 0.5", "thickness_m = 0,5", "not valid TOML"),
        ("depth_m = 0.36", "depth_m = 0.9", "sensors[4].depth_m: lies outside the thickness"),
        ("depth_m = 0.25", "deep_m = 0.25", "did you mean “depth_m”"),
        ("[limits]", "[limit]", "did you mean “limits”"),
        ("10:20:00-03:00", "10:20:00", "needs an offset"),
        ("America/Santiago", "America/Santago", "did you mean “America/Santiago”"),
        ('"JGJT492"', '"JGJ492"', "did you mean “JGJT492”"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, cause):
    with pytest.raises(InputError) as error:
        parse_toml(Pour, SOURCE.replace(old, new).encode(), "pour.toml")
    assert cause in str(error.value)
    assert error.value.line == SOURCE[: SOURCE.index(old)].count("\n") + 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    saved = SOURCE.replace("\n", "\r\n").encode(encoding)
    assert parse_toml(Pour, saved, "a") == parse_toml(Pour, SOURCE.encode(), "b")
