"""Many files of simulated photons: joining, gaps, damage, resuming, and other processes."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from threading import Event, Thread
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from gwgbm_gui import Analysis, Cancelled, InputError, Progress
from gwgbm_gui.analysis.stages.own_search import stored_minutes as stage
from gwgbm_gui.readers.gbm.data.channels import DETECTORS
from gwgbm_gui.search.runs.store import arrays_at
from gwgbm_gui.segments import Segments
from gwgbm_gui.triggers import STORED_MINUTE
from tests.search.photons import (
    GPS,
    photons,
    write_analysis,
    write_history,
    write_stretch,
    write_tte,
)

USED = ("n0", "n3", "n6", "b1")
LENGTH, STRETCHES = 300, 6
END = LENGTH * STRETCHES
TIMES = [100.3, 290.7, 610.1, 1500.9]
FAINT = {"brightness": 0.2}


@pytest.fixture(scope="module")
def pristine(tmp_path_factory):
    data = tmp_path_factory.mktemp("photons")
    for number in range(STRETCHES):
        write_stretch(data, number, LENGTH, USED, (".fit", ".fit.gz")[number % 2], **FAINT)
    write_history(data, -120, END)
    return data


@pytest.fixture(scope="module")
def whole(pristine, tmp_path_factory):
    return search(write_analysis(tmp_path_factory.mktemp("whole"), pristine, TIMES))


@pytest.fixture
def data(pristine, tmp_path):
    return shutil.copytree(pristine, tmp_path / "data")


@pytest.fixture
def file(data):
    return write_analysis(data.parent, data, TIMES)


@pytest.fixture
def asked(monkeypatch):
    """The minutes that have been handed to workers."""
    minutes, run = [], stage.run_tasks

    def noting(tasks, *others):
        minutes.extend((each.purpose, each.t0 - GPS) for task in tasks for each in task.minutes)
        return run(tasks, *others)

    monkeypatch.setattr(stage, "run_tasks", noting)
    return minutes


def search(file, **options):
    """Hand the tasks over one at a time, so that no worker process has to start."""
    run = stage.run_tasks

    def one_at_a_time(tasks, *others):
        for task in tasks:
            yield from run([task], *others)

    with mock.patch.object(stage, "run_tasks", one_at_a_time):
        return search_on_workers(file, **options)


def search_on_workers(file, **options):
    return Analysis.open(file).search(**options)


def minutes_of(result):
    table = pd.concat([result.searched.foreground, result.searched.background], ignore_index=True)
    return table.drop(columns=STORED_MINUTE)


def assert_same(result, other):
    pd.testing.assert_frame_equal(minutes_of(result), minutes_of(other), rtol=1e-5, atol=1e-4)


def lost(result, whole):
    """The stretches that a result lacks, in seconds."""
    return (whole.searched.background_live - result.searched.background_live).pairs - GPS


def stored(file):
    with suppress(sqlite3.Error):
        path = file.with_suffix(".search.sqlite")
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            return database.execute("SELECT count(*) FROM minutes").fetchone()[0]
    return 0


def test_overlapping_files_give_what_one_file_gives(whole, tmp_path):
    data = tmp_path / "data"
    data.mkdir()
    for name in USED:
        times, pha = photons(name, -120, END, **FAINT)
        order = np.arange(len(times))
        order[1000:1100] = order[1099:999:-1]  # Real photons step backwards now and then.
        write_tte(data / f"{name}.fit", name, times[order], pha[order], [(-120, END)])
    write_history(data, -120, END)
    assert_same(search(write_analysis(tmp_path, data, TIMES)), whole)
    assert whole.searched.setup.detectors == USED
    # 10 s are trimmed at each end, and a window needs 5 s of background on either side.
    np.testing.assert_allclose(
        whole.searched.background_live.pairs - GPS, [[-104.7, END - 15.3]], atol=0.2
    )


@pytest.mark.slow
def test_worker_processes_give_the_same(whole, file):
    assert_same(search_on_workers(file), whole)


def test_a_newer_version_of_a_file_takes_its_place(whole, data, file):
    old = data / "glg_tte_n3_161105_02z_v00.fit"
    old.rename(data / old.name.replace("v00", "v01"))
    write_tte(old, "n3", *photons("n3", 480, 900, seed=5), [(480, 900)])
    assert_same(search(file), whole)


def spoil(data, cause, detectors, start, end):
    """Take the time from ``start`` to ``end`` out of the last stretch of some detectors."""
    if cause == "SAA":
        write_history(data, -120, END, saa=(start, end))
    for name in () if cause == "SAA" else detectors:
        times, pha = photons(name, 1380, END, **FAINT)
        path = data / f"glg_tte_{name}_161105_05z_v00.fit.gz"
        kept = (times < start) | (times >= end)
        if cause == "silence":
            write_tte(path, name, times[kept], pha[kept], [(1380, END)])
        else:
            write_tte(path, name, times, pha, [(1380, start), (end, END)])


@pytest.mark.parametrize("cause", ["good time", "silence", "SAA"])
def test_when_gbm_is_off_there_is_no_data_and_no_live_time(whole, data, file, cause):
    spoil(data, cause, USED, 1560, 1680)
    result = search(write_analysis(data.parent, data, [1620, 1550, 100.3]))
    np.testing.assert_allclose(lost(result, whole), [[1560 - 15.3, 1680 + 15.3]], atol=1.2)
    assert result.searched.background["llr"].max() < 15
    assert result.outcomes == ["no trigger", "partly searched", "no data"]
    assert result.searched.foreground["searched"].tolist() == pytest.approx([60, 24.7], abs=1.2)


@pytest.mark.parametrize("cause", ["good time", "silence"])
def test_a_short_gap_costs_only_itself(whole, data, cause):
    spoil(data, cause, USED, 1560, 1580)
    result = search(write_analysis(data.parent, data, [1550]))
    np.testing.assert_allclose(lost(result, whole), [[1560, 1580]], atol=0.1)
    assert result.searched.background["llr"].max() < 15
    spans = result.coverage(0).live.pairs
    np.testing.assert_allclose(spans, [[-30, 10]], atol=0.1)


def test_a_throttled_detector_costs_no_time(whole, data):
    spoil(data, "good time", ["n3"], 1560, 1680)
    result = search(write_analysis(data.parent, data, [1550, 1620]))
    assert not len(lost(result, whole))
    assert result.outcomes == ["no trigger", "no trigger"]
    detectors = result.searched.foreground["gbm_detectors"].tolist()
    assert detectors == ["n0 n3 (40 s) n6 b1", "n0 n6 b1"]
    assert result.describe()[-1].endswith("searched from -30 to +30 s, with n0 n6 b1.")


@pytest.mark.parametrize("name", ["n6_161105_02z_v00.fit", "n6_161105_03z_v00.fit.gz"])
@pytest.mark.parametrize(
    "damage",
    [
        "cut short",
        *(
            pytest.param(kind, marks=pytest.mark.slow)
            for kind in ("no bytes", "a web page", "no photons")
        ),
    ],
)
def test_a_damaged_file_costs_only_its_stretch_until_it_is_replaced(
    whole, data, file, name, damage, asked
):
    path = data / f"glg_tte_{name}"
    start = int(name[10:12]) * LENGTH
    content = path.read_bytes()
    damaged = {"cut short": content[: len(content) // 2], "a web page": b"<html>Sorry</html>"}
    path.write_bytes(damaged.get(damage, b""))
    if damage == "no photons":
        write_tte(path, "n6", np.empty(0), np.empty(0, int), [(start - 120, start + LENGTH)])
    result = search(file)
    assert any(name in notice for notice in result.notices)
    assert not len(lost(result, whole))
    # The next file's first two minutes stand in for the end.
    minutes = result.searched.background
    without = minutes["search_t0"][~minutes["gbm_detectors"].str.contains(r"n6 [^(]")] - GPS
    assert start - 30 < without.min() < start + 60 and start + 120 < without.max() < start + 210
    path.write_bytes(content)
    asked.clear()
    assert_same(search(file), whole)
    assert all(start - 230 < t0 < start + LENGTH + 110 for _, t0 in asked)


def test_only_what_is_new_is_searched(whole, data, tmp_path, asked):
    for path in data.glob("*_05z_*"):
        path.rename(tmp_path / path.name)
    file = write_analysis(tmp_path, data, TIMES, rho=[9, 7.5, 9, 9])
    assert len(search(file).searched.foreground) == 3
    asked.clear()
    search(file)
    assert not asked
    file.write_text(file.read_text().replace("[gw]", "[gw]\nmin_rho = 7"))
    search(file)
    assert asked == [("foreground", pytest.approx(290.7))]
    for path in tmp_path.glob("*_05z_*"):
        path.rename(data / path.name)
    assert_same(search(file), whole)
    assert min(t0 for _, t0 in asked[1:]) > 1380 - 110


def test_a_folder_that_is_moved_keeps_its_results(whole, data, tmp_path, asked):
    file = write_analysis(tmp_path, data.relative_to(tmp_path), TIMES)
    search(file)
    moved = shutil.copytree(tmp_path, tmp_path.with_name(f"{tmp_path.name}-moved"))
    asked.clear()
    assert_same(search(moved / file.name), whole)
    assert not asked


@pytest.mark.slow
def test_other_settings_are_kept_apart(whole, data, file, asked):
    search(file)
    other = search(
        write_analysis(data.parent, data, TIMES, 'detectors = "nai"\nmin_duration = 1.024')
    )
    assert other.searched.setup.detectors == USED[:3]
    assert minutes_of(other)["duration"].min() >= 1.024
    asked.clear()
    assert_same(search(write_analysis(data.parent, data, TIMES)), whole)
    assert not asked


def test_the_background_keeps_to_its_segments(data):
    (data.parent / "off.txt").write_text(f"{GPS + 7} {GPS + 200}\n{GPS + 1000} {GPS + 1120}\n")
    result = search(write_analysis(data.parent, data, TIMES, 'background_segments = "off.txt"'))
    expected = Segments.of(GPS + np.array([[7, 187], [1000, 1120]]))
    np.testing.assert_allclose(
        result.searched.background_live.pairs, expected.pairs, rtol=0, atol=1e-3
    )


@pytest.mark.slow
def test_a_cancelled_run_resumes(whole, file, asked):
    cancel, labels = Event(), []

    def report(_, label):
        labels.append(label)
        if stored(file):
            cancel.set()

    with pytest.raises(Cancelled):
        search_on_workers(file, progress=Progress(report, cancel))
    assert labels[-1].startswith("Searching")
    total, done = len(asked), stored(file)
    assert 0 < done < total
    assert_same(search_on_workers(file), whole)
    assert len(asked) == 2 * total - done


@pytest.mark.slow
def test_a_killed_run_resumes(whole, file):
    line = [sys.executable, "-m", "gwgbm_gui", "search", file]
    with subprocess.Popen(line, start_new_session=True, stderr=subprocess.DEVNULL) as process:
        while not stored(file) and process.poll() is None:
            time.sleep(0.005)
        os.killpg(process.pid, signal.SIGKILL)
    assert_same(search(file), whole)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_though_a_worker_is_killed(whole, file):
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        pids, killed = client.run(os.getpid), []

        def kill():
            for _ in range(20_000):
                if busy := [name for name, tasks in client.processing().items() if tasks]:
                    os.kill(pids[busy[0]], signal.SIGKILL)
                    return killed.append(busy[0])
                time.sleep(0.002)

        (killer := Thread(target=kill)).start()
        result = search_on_workers(file, scheduler=cluster.scheduler_address)
        killer.join()
    assert killed
    assert_same(result, whole)


def test_a_wrong_scheduler_address_is_named(file):
    with pytest.raises(InputError, match="No Dask scheduler answers at nonsense:"):
        search_on_workers(file, scheduler="nonsense://127.0.0.1")


@pytest.mark.slow
def test_results_go_elsewhere_when_the_folder_is_read_only(whole, file, monkeypatch):
    access = os.access
    monkeypatch.setattr(os, "access", lambda path, mode: path != file.parent and access(path, mode))
    result = search(file)
    assert_same(result, whole)
    assert not stored(file)
    assert any("cannot be kept beside the analysis" in notice for notice in result.notices)


def test_results_that_cannot_be_read_are_left_as_they_are(file):
    path = file.with_suffix(".search.sqlite")
    path.write_text("Not a database. " * 20)
    with pytest.raises(InputError, match="damaged"):
        search(file)
    assert path.read_text() == "Not a database. " * 20
    path.unlink()
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(InputError, match="format 99"):
        search(file)


@pytest.mark.slow
def test_the_official_templates_are_read_channel_first(whole, data, tmp_path):
    from gwgbm_gui.search.statistic.response import response_for
    from gwgbm_gui.search.stored_arrays import pose_from

    earth = pose_from(arrays_at(whole.searched.foreground[STORED_MINUTE][0])["pose"]).earth
    assert np.degrees(np.arccos(earth.centre[2])) == pytest.approx(130)
    every = response_for(DETECTORS, every_channel=True).at(earth).reshape(3, 1634, 14, 8)
    every, root = np.r_[every, every[:1]].swapaxes(2, 3), tmp_path / "templates/GBM"
    for kind, values in (("nai", every[..., :12]), ("bgo", every[..., 12:])):
        shares = {f"direct/{kind}": 0.7}
        shares |= {f"atmo_{kind}/atmrates_az{az}_zen130": 0.3 for az in (175, 180, 185)}
        for name, share in shares.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            np.save(root / name, share * values)
    file = write_analysis(tmp_path, data, TIMES, 'templates = "templates"')
    assert_same(search(file), whole)
    np.save(root / "direct/nai", every[..., :12].swapaxes(2, 3))
    with pytest.raises(InputError, match=r"nai.npy: has the shape \(4, 1634, 12, 8\)"):
        search(file)
