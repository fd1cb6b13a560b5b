"""Where the demo may be written. A stand-in for the campaign keeps these quick."""

import os
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import pytest

from gwgbm_gui.demo import default_demo, write_demo, writer
from gwgbm_gui.errors import Cancelled, InputError, SaveError
from gwgbm_gui.progress import Progress


def _small_campaign(folder, seed, progress):
    (folder / "strain").mkdir()
    (folder / "strain" / "one").write_text(str(seed))
    progress.check()
    (folder / "gw_triggers.csv").write_text(str(seed))


@pytest.fixture(autouse=True)
def _stand_in(monkeypatch, tmp_path):
    monkeypatch.setattr(writer, "write_campaign", _small_campaign)
    monkeypatch.setenv("GWGBM_DATA_DIR", str(tmp_path))


def _contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def _names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize(
    "text",
    [b'simulated = true\n[gw]\ntriggers = "mine.csv"\n', b"", b"gw = 3", b"[gw", b"\xff\xfe[\x00"],
)
def test_somebody_elses_analysis_is_left_alone(tmp_path, text):
    (tmp_path / "analysis.toml").write_bytes(text)
    with pytest.raises(InputError, match="is not the demo"):
        write_demo(tmp_path)
    assert _contents(tmp_path) == {"analysis.toml": text}


def test_the_same_seed_restores_data_and_keeps_settings_and_verdicts(tmp_path):
    analysis = write_demo(tmp_path, 3)
    analysis.write_text(analysis.read_text() + "\n[vetting]\ntop = 10\n")
    (tmp_path / "analysis.vetting.sqlite").write_text("verdicts")
    before = _contents(tmp_path)
    (tmp_path / "simulated-3" / "strain" / "one").unlink()
    (tmp_path / "simulated-3" / "gw_triggers.csv").write_text("damaged")
    assert write_demo(tmp_path, 3) == analysis
    assert _contents(tmp_path) == before


def test_another_seed_replaces_an_untouched_demo(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_demo(tmp_path, 3)
    assert "simulated-4/" in write_demo(tmp_path, 4).read_text()
    assert _names(tmp_path) == ["analysis.toml", "notes.txt", "simulated-4"]


def test_data_that_another_analysis_may_read_are_kept(tmp_path):
    (tmp_path / "mine.toml").write_text(write_demo(tmp_path, 3).read_text())
    write_demo(tmp_path, 4)
    assert (tmp_path / "simulated-3" / "gw_triggers.csv").is_file()


@pytest.mark.parametrize(
    ("name", "message"),
    [("analysis.vetting.sqlite", "with verdicts in"), ("analysis.toml", "with edited settings")],
)
def test_another_seed_is_refused_where_there_is_work(tmp_path, name, message):
    write_demo(tmp_path, 3)
    with (tmp_path / name).open("a") as file:
        file.write("# work\n")
    before = _contents(tmp_path)
    with pytest.raises(InputError, match=f"seed 3, {message}"):
        write_demo(tmp_path, 4)
    assert _contents(tmp_path) == before


def test_a_log_is_never_put_beside_other_data(tmp_path):
    (tmp_path / "analysis.vetting.sqlite").write_text("verdicts")
    with pytest.raises(InputError, match="verdicts on other data"):
        write_demo(tmp_path)


def test_a_verdict_given_while_another_seed_is_written_stops_it(tmp_path, monkeypatch):
    text = write_demo(tmp_path, 3).read_text()
    monkeypatch.setattr(
        writer, "write_campaign", lambda *_: (tmp_path / "analysis.vetting.sqlite").touch()
    )
    with pytest.raises(InputError, match="verdicts"):
        write_demo(tmp_path, 4)
    assert (tmp_path / "analysis.toml").read_text() == text
    assert _names(tmp_path) == ["analysis.toml", "analysis.vetting.sqlite", "simulated-3"]


def test_a_bad_seed_or_place_gets_a_message(tmp_path):
    with pytest.raises(InputError, match="from 0 up"):
        write_demo(tmp_path, -1)
    (tmp_path / "file").touch()
    with pytest.raises(SaveError, match="Choose another folder"):
        write_demo(tmp_path / "file")


def test_a_cancelled_demo_leaves_nothing(tmp_path):
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        default_demo(Progress(cancel=cancel))
    assert _names(tmp_path / "demo") == []


def test_what_a_killed_process_left_is_cleared(tmp_path):
    for name in (".unfinished-demo-dead", ".unfinished-demo-running"):
        (tmp_path / name / "strain").mkdir(parents=True)
    os.utime(tmp_path / ".unfinished-demo-dead", (0, 0))
    write_demo(tmp_path)
    assert _names(tmp_path) == [".unfinished-demo-running", "analysis.toml", "simulated-1"]


def test_the_default_demo_is_written_once(monkeypatch):
    analysis = default_demo()
    monkeypatch.setattr(writer, "write_campaign", lambda *_: pytest.fail("written again"))
    (analysis.parent / ".unfinished-demo-dead").mkdir()
    os.utime(analysis.parent / ".unfinished-demo-dead", (0, 0))
    assert default_demo() == analysis
    assert _names(analysis.parent) == ["analysis.toml", "simulated-1"]


def test_two_windows_can_start_the_demo_at_once(tmp_path, monkeypatch):
    both_built = Barrier(2, timeout=30)

    def build(*arguments):
        _small_campaign(*arguments)
        both_built.wait()

    expected = _contents(write_demo(tmp_path / "alone").parent)
    monkeypatch.setattr(writer, "write_campaign", build)
    with ThreadPoolExecutor(2) as pool:
        (analysis,) = set(pool.map(lambda _: default_demo(), range(2)))
    assert _contents(analysis.parent) == expected
