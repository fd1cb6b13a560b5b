"""The cache must spare every map on a second opening, and never change a number."""

from threading import Event

import h5py
import healpy as hp
import numpy as np
import pandas as pd
import pytest

from benchmarks.many_files import write_live_blocks
from benchmarks.noise import write_noise
from gwgbm_gui import Analysis, Cancelled, Progress
from gwgbm_gui.analysis.stages.packing import pack, unpack
from gwgbm_gui.search.runs import maps
from gwgbm_gui.segments import Segments
from gwgbm_gui.sky.geometry import unit_vectors
from gwgbm_gui.sky.pixels import grid_vectors
from gwgbm_gui.triggers import GbmTriggers


def write_map(path, ra, radius=20.0, blank=False):
    values = np.exp((grid_vectors(4) @ unit_vectors(ra, 10.0) - 1) / np.radians(radius) ** 2)
    values[0] = np.nan if blank else values[0]
    hp.write_map(path, values / np.nansum(values), nest=True, dtype=np.float64, overwrite=True)


@pytest.fixture
def file(tmp_path, monkeypatch):
    """An analysis with map files among the GW triggers, the foreground and the background."""
    monkeypatch.setenv("GWGBM_CACHE_DIR", str(tmp_path / "cache"))
    file = write_noise(tmp_path, 20, 100)
    for name, rows in (("gw", [0, 1]), ("foreground", [1, 2]), ("background", range(40))):
        table = pd.read_csv(tmp_path / f"{name}.csv").assign(skymap="")
        for row in rows:
            table.loc[row, "skymap"] = f"{name}{row}.fits"
            write_map(tmp_path / f"{name}{row}.fits", 9.0 * row, 4 + 30 * (row % 2), blank=row == 1)
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    return file


@pytest.fixture
def reads(monkeypatch):
    names, read = [], maps.read_skymap
    monkeypatch.setattr(maps, "read_skymap", lambda path: names.append(path.name) or read(path))
    return names


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.table, other.table, check_exact=True)
    assert one.notices == other.notices


def test_the_second_opening_reads_no_map(file, reads):
    first = Analysis.open(file).rank()
    assert len(set(reads)) == 44
    assert sum(".fits" in notice for notice in first.notices) == 3
    reads.clear()
    assert_same(Analysis.open(file).rank(), first)
    assert reads == []


def test_no_cache_neither_reads_nor_writes_it(file):
    Analysis.open(file).rank(use_cache=False)
    assert not (file.parent / "cache").exists()


@pytest.mark.parametrize("name", ["background4.fits", "foreground2.fits", "gw0.fits"])
@pytest.mark.parametrize("reopened", [True, False])
def test_a_changed_map_is_noticed(file, reads, name, reopened):
    analysis = Analysis.open(file)
    before = analysis.rank()
    write_map(file.parent / name, 200.0, 50.0)
    reads.clear()
    after = (Analysis.open(file) if reopened else analysis).rank()
    assert "background5.fits" not in reads or name == "gw0.fits"
    assert not after.table.equals(before.table)
    assert_same(after, Analysis.open(file).rank(use_cache=False))


def test_damage_costs_only_time(file, reads):
    first = Analysis.open(file).rank()
    (cache,) = (file.parent / "cache").rglob("*.sqlite")
    sound, rng = cache.read_bytes(), np.random.default_rng(0)
    flipped = [np.frombuffer(sound, np.uint8).copy() for _ in range(6)]
    for data in flipped:
        data[rng.integers(0, len(data), 60)] ^= 0x55
    for damaged in (b"", b"not a database" * 99, sound[: len(sound) // 2], *map(bytes, flipped)):
        cache.write_bytes(damaged)
        assert_same(Analysis.open(file).rank(), first)


def test_an_unwritable_cache_costs_only_time(file):
    (file.parent / "cache").write_text("a file where the folder should be")
    assert_same(Analysis.open(file).rank(), Analysis.open(file).rank(use_cache=False))


def test_a_cancelled_ranking_keeps_what_it_had_read(file, reads):
    cancel = Event()
    with pytest.raises(Cancelled):
        Analysis.open(file).rank(Progress(lambda *_: len(reads) > 30 and cancel.set(), cancel))
    reads.clear()
    resumed = Analysis.open(file).rank()
    assert "background0.fits" not in reads
    assert_same(resumed, Analysis.open(file).rank(use_cache=False))


def test_many_small_files_are_read_once(tmp_path, monkeypatch):
    file = write_live_blocks(tmp_path, 30)
    file.write_text(file.read_text().replace("[gw]", "[gw]\nmin_rho = 6"))
    fresh, first = Analysis.open(file).rank(use_cache=False), Analysis.open(file).rank()
    with monkeypatch.context() as patch:
        patch.setattr(h5py, "File", lambda *_, **__: pytest.fail("read again"))
        again = Analysis.open(file).rank()
    for result in (first, again):
        assert_same(result, fresh)
        pd.testing.assert_frame_equal(result.gw_rows, fresh.gw_rows, check_exact=True)
    assert again.detectors["H1"].foreground_time == 240
    min((tmp_path / "live").iterdir()).unlink()
    assert Analysis.open(file).rank().detectors["H1"].foreground_time == 232


def test_packed_triggers_come_back_whole():
    table = pd.DataFrame(
        {
            "gps_time": [1187008882.447001, 1187008883.0],
            "template": ["hard", ""],
            "hash": pd.array([2**62 + 1, None], "Int64"),
            "mixed": np.array(["Λ", 2.5], object),
        }
    )
    live, versions = Segments.of([(1.0, 2.5)]), frozenset(["1.0"])
    back = unpack(GbmTriggers, pack(GbmTriggers(table, live, ("a",), 60.0, 2, versions)))
    pd.testing.assert_frame_equal(back.table, table, check_exact=True)
    assert (back.live.duration, back.notices, back.searches, back.versions) == (
        1.5,
        ("a",),
        2,
        versions,
    )
