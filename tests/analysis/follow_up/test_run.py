"""Following events to their answers, on the real photons of GRB 131229A and on simulated ones."""

import shutil
import subprocess
import sys
from threading import Event

import numpy as np
import pytest

import gwgbm_gui as gg
from gwgbm_gui.analysis.follow_up.outcome import Status
from gwgbm_gui.analysis.verdicts import open_log
from gwgbm_gui.archives import findings
from gwgbm_gui.times import utc_to_gps
from gwgbm_gui.units import scientific
from tests.alert_files import alert, write_json
from tests.archives.holdings import gwgbm
from tests.search.photons import GPS, write_day, write_history, write_stretch
from tests.stand_in import grb131229a

pytestmark = pytest.mark.slow

NAME = "S161105a"
TIME = GPS + 100.3  # 2016-11-05 00:54:56 UTC
DAILY = "daily/2016/11/05"
DETECTORS = ("n0", "n3", "n6")


@pytest.fixture
def release(archive, tmp_path):
    """Offers simulated files of some kinds: 400 s of TTE, and half an hour of CTIME."""
    files = tmp_path / "files"
    files.mkdir()
    write_stretch(files, 0, 280, DETECTORS, brightness=0.2)
    write_day(files, -1500, 300, DETECTORS, brightness=0.2)
    write_history(files, -2500, 300, saa=(-2400, -2000))
    archive.add_superevent(NAME, TIME, instruments="L1")

    def release(*kinds):
        for kind in kinds:
            for path in files.glob(f"glg_{kind}_*"):
                archive.add_gbm(DAILY, path.name, path)

    return release


def follow(tmp_path, *events, **options):
    return gg.follow(events, tmp_path / "run", **{"background_hours": 0.2} | options)


def test_a_real_burst_and_a_quiet_time(archive, samples, tmp_path, capsys):
    grb131229a.stock(archive, samples, tmp_path, hours=1)
    followed = follow(tmp_path, "S131229a", "S131229b", "S131229c", background_hours=1)
    burst, quiet, saa = followed.reports
    assert not followed.failed
    assert saa.status == Status.IN_SAA
    assert burst.summary.counterpart.candidate.llr > 1000
    assert quiet.summary.loudest_llr < 12
    assert "GBM triggered on board 1.7 s after the GW event." in burst.text
    assert "on board" not in quiet.text
    # The limit that has a coverage leads, and the lower one is called a convention.
    usual = quiet.summary.limit("normal", 1.024)
    leading, conventional = (quiet.text.index(scientific(x)) for x in (usual.flux_90, usual.flux))
    assert leading < conventional < quiet.text.index("convention")
    # The GBM team's circulars give 0.6 to 0.7e-7 erg/s/cm², and the map's header 154.6 Mpc.
    assert 3e-8 < quiet.summary.limit("normal", 1.024).flux < 1.2e-7
    assert quiet.summary.distance.mpc.value == pytest.approx(154.6, rel=0.02)
    rows = followed.result.search.gw.set_index("name")
    assert rows.loc["S131229a", "onboard_name"] == "bn131229277"
    assert rows.loc["S131229a", "onboard_dt"] == pytest.approx(1.7, abs=1e-3)
    assert rows.loc["S131229b", "onboard"] == "not triggered"

    archive.sent = 0
    assert gwgbm("follow", "S131229b", "-d", tmp_path / "run") == 0
    assert archive.sent < 100_000
    printed = capsys.readouterr().out
    assert quiet.text in printed
    assert f"gwgbm circular {tmp_path / 'run'} S131229b" in printed


def test_data_are_taken_as_they_arrive(release, tmp_path, monkeypatch):
    age = float(utc_to_gps(np.datetime64("now"))) - TIME
    monkeypatch.setattr(findings, "_ARRIVES_WITHIN", 2 * age)
    for kinds in ((), ("tte",)):
        release(*kinds)
        followed = follow(tmp_path, NAME)
        assert [report.status for report in followed.reports] == [Status.NOT_OUT_YET]
        assert not followed.failed

    release("poshist")
    early = follow(tmp_path)
    assert early.reports[0].status == Status.ANSWERED
    assert "onboard" not in early.result.search.gw  # A trigger's files may still be to come.

    release("ctime")
    later = follow(tmp_path, background_hours=24)
    assert early.result.summary.gbm_background_live_time <= 400
    assert later.result.summary.gbm_background_live_time == pytest.approx(1800, abs=60)
    assert later.result.search.gw["onboard"].tolist() == ["not triggered"]


def test_with_ctime_alone_there_is_no_limit_at_the_shortest_duration(release, tmp_path):
    release("ctime", "poshist")
    answered, in_saa, off = follow(tmp_path, NAME, GPS - 2200, GPS - 1750).reports
    assert answered.summary.limit("normal", 0.128).missing
    assert answered.summary.limit("normal", 1.024).flux > 0
    assert (in_saa.status, off.status) == (Status.IN_SAA, Status.NO_DATA)


def test_with_no_background_there_are_still_limits(release, tmp_path):
    release("tte", "poshist")
    folder = tmp_path / "run"
    folder.mkdir()
    (folder / "off.txt").write_text(f"{GPS - 1000} {GPS - 900}\n")
    settings = '[gw]\ntriggers = "events.csv"\n[search]\nbackground_segments = "off.txt"\n'
    (folder / "analysis.toml").write_text(settings)
    followed = follow(tmp_path, NAME)
    assert followed.result is None
    assert followed.reports[0].summary.limit("normal", 1.024).flux > 0


def test_a_failed_or_cancelled_fetch_is_taken_up_again(archive, release, tmp_path):
    release("tte", "poshist")
    archive.broken["HEASARC|/FTP/"] = 503
    followed = follow(tmp_path, NAME)
    assert followed.failed
    assert followed.reports[0].status == Status.NO_REPLY

    archive.broken = {"_tte_n3": "stall midway"}
    cancel = Event()
    progress = gg.Progress(lambda *_: archive.stalling.is_set() and cancel.set(), cancel)
    with pytest.raises(gg.Cancelled):
        follow(tmp_path, progress=progress)
    archive.broken.clear()
    assert follow(tmp_path).reports[0].status == Status.ANSWERED


def test_a_verdict_follows_an_event_that_an_alert_moves(release, tmp_path):
    release("tte", "ctime", "poshist")
    (tmp_path / "run").mkdir()
    (tmp_path / "run/analysis.toml").write_text('[gw]\ntriggers = "events.csv"\n[gbm]\nmin_llr = 1')
    first = follow(tmp_path, NAME)
    gg.mark(first.analysis, first.result, first.reports[0].id, "unsure", note="Look again.")

    update = alert("UPDATE", name=NAME, time="2016-11-05T00:54:56.812Z", instruments=["H1", "L1"])
    second = follow(tmp_path, write_json(tmp_path / "update.json", update))
    assert second.reports[0].id == f"H1L1-{TIME + 0.512:.3f}"
    assert open_log(second.analysis, second.result).decision(second.reports[0].id).note


def test_two_runs_at_once_lose_no_event(release, tmp_path):
    release("tte", "poshist")
    command = [
        sys.executable,
        "-m",
        "gwgbm_gui",
        "follow",
        "--background",
        "0",
        "-d",
        tmp_path / "run",
    ]
    runs = [subprocess.Popen([*command, event]) for event in (NAME, str(TIME + 61))]
    assert [run.wait() for run in runs] == [0, 0]
    assert len(gg.Analysis.open(tmp_path / "run").gw_selection().table) == 2


def test_photons_that_left_the_store_are_not_blamed_on_the_archive(release, tmp_path):
    release("tte", "poshist")
    analysis = follow(tmp_path, NAME).analysis
    shutil.rmtree(tmp_path / "store")
    with pytest.raises(gg.InputError, match="Run 'gwgbm fetch' to get them"):
        gg.Analysis.open(analysis.path).rank()
