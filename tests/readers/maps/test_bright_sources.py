import pytest

from gwgbm_gui.errors import InputError
from gwgbm_gui.readers.maps.bright_sources import read_sources
from gwgbm_gui.sky.bodies import Source


def test_a_list_adds_and_amends(tmp_path):
    path = tmp_path / "more.csv"
    path.write_text("Name;RA;Dec\nV404 Cyg;306,016;33,867\nCRAB;83,6;22,0\n")
    built_in, sources = read_sources(), read_sources([path])
    assert Source("Sco X-1", 244.98, -15.64) in built_in
    assert len(sources) == len(built_in) + 1
    assert {Source("V404 Cyg", 306.016, 33.867), Source("CRAB", 83.6, 22.0)} <= set(sources)


@pytest.mark.parametrize(
    ("text", "message"), [("name,ra\nA,1\n", "name, ra and dec"), ("name,ra,dec\nA,1,95\n", "'A'")]
)
def test_bad_lists(tmp_path, text, message):
    path = tmp_path / "more.csv"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        read_sources([path])
