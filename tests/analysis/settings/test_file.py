from dataclasses import replace

import pytest

from gwgbm_gui import InputError
from gwgbm_gui.analysis.settings.file import read_settings, write_settings
from gwgbm_gui.analysis.settings.schema import GbmSettings, GwSettings, RankingSettings, Settings

MINIMAL = '[gbm]\nforeground = "é.csv"\n[gw]\ntriggers = ["a.csv", "b/*.hdf"]  # Ours.\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "analysis.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(file, encoding, newline):
    file.write_text(MINIMAL, encoding=encoding, newline=newline)
    assert read_settings(file) == Settings(
        gw=GwSettings(triggers=("a.csv", "b/*.hdf")), gbm=GbmSettings(foreground=("é.csv",))
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("min_roh = 8", "Did you mean 'gw.min_rho'"),
        ("min_llr = 8", "Did you mean 'gbm.min_llr'"),
        ("[rankng]", "Did you mean 'ranking'"),
        ('min_rho = "8"', "gw.min_rho must be a number"),
        ("min_rho = nan", "gw.min_rho must be a number"),
        ("min_rho = -1", "gw.min_rho must be above 0"),
        ("min_rho = 8,5", "line 5"),
        ("bank = 3", "gw.bank must be a path"),
        ('segments = { H2 = "a" }', "unknown detector 'H2'"),
        ('bank = "C:\\data\\bank.hdf"', "single quotes"),
        ("bank = “bank.hdf”", "curly quotes"),
        ('[ranking]\ndensity = "smooth"', '"kde" or "adaptive"'),
        ("[ranking]\nslide_step = 0", "slide_step must be above 0"),
        ("[vetting]\ntop = 1.5", "whole number"),
    ],
)
def test_mistakes_are_named(file, line, message):
    file.write_text(MINIMAL + line)
    with pytest.raises(InputError, match=message) as error:
        read_settings(file)
    assert str(file) in str(error.value)


def test_a_background_needs_a_foreground(file):
    file.write_text('[gw]\ntriggers = "a.csv"')
    assert read_settings(file).searches
    file.write_text('[gw]\ntriggers = "a.csv"\n[gbm]\nbackground = "b.csv"')
    with pytest.raises(InputError, match=r"gbm\.foreground is required"):
        read_settings(file)


def test_saving_round_trips_and_keeps_comments(file):
    file.write_text(MINIMAL)
    old = read_settings(file)
    gw = replace(old.gw, segments={"H1": ("h",), "L1": ("k", "l", "m")}, vetoes={"": ("v.xml",)})
    new = replace(old, name='A "name"', gw=gw, ranking=RankingSettings(density="adaptive"))
    for settings in (replace(new, gbm=replace(old.gbm, t0=5e8)), new, old):
        write_settings(file, settings)
        assert read_settings(file) == settings
        assert "# Ours." in file.read_text()
    write_settings(file.with_name("new.toml"), new)
    assert read_settings(file.with_name("new.toml")) == new
