"""What another process plots is what this one would."""

from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from gwgbm_gui.analysis import aside
from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.errors import Cancelled
from gwgbm_gui.evidence.gbm.light_curve import CurveOptions
from gwgbm_gui.evidence.gbm.store import GbmEvidence
from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.missing import MissingInput
from gwgbm_gui.parallel import NoAnswer, SideProcess
from gwgbm_gui.progress import SILENT, Progress

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def ranked(demo_file):
    analysis = Analysis.open(demo_file)
    result = analysis.rank()
    return analysis, result.candidate(result.table["id"].iat[0])


@pytest.fixture(autouse=True)
def _two_cores_and_no_plotter_yet(monkeypatch):
    monkeypatch.setattr(aside, "core_count", lambda: 2)
    monkeypatch.setattr(aside, "_PLOTTER_READY", Event())


def qscan(analysis, candidate, span, q, progress):
    return aside.from_evidence(analysis, "gw", progress, GwEvidence.qscan, candidate, span, q)


def test_the_plotter_gives_the_same_numbers(ranked, monkeypatch):
    analysis, candidate = ranked
    options = CurveOptions(bin_seconds=2.048)
    curve = analysis.evidence().gbm.by_channel(candidate, options)[0]
    scan = analysis.evidence().gw.qscan(candidate, 2.0, None)
    aside.prepare(analysis)
    monkeypatch.delattr(GwEvidence, "whitened")  # Only the other process still can.
    theirs, *_ = aside.from_evidence(
        analysis, "gbm", SILENT, GbmEvidence.by_channel, candidate, options
    )
    np.testing.assert_equal(vars(theirs), vars(curve))
    np.testing.assert_equal(vars(qscan(analysis, candidate, 2.0, None, SILENT)), vars(scan))


def test_missing_data_and_cancelling_come_back_as_they_are(ranked):
    analysis, candidate = ranked
    aside.prepare(analysis)
    with pytest.raises(MissingInput) as missing:
        qscan(analysis, replace(candidate, gw_time=1e9), None, None, SILENT)
    assert missing.value.keys == ("evidence.strain",)
    cancel = Event()
    cancel.set()
    with pytest.raises(Cancelled):
        qscan(analysis, candidate, None, None, Progress(cancel=cancel))


def test_a_plot_is_made_here_if_the_process_fails(ranked, monkeypatch):
    analysis, candidate = ranked
    aside.prepare(analysis)

    def fail(*_, **__):
        raise NoAnswer

    monkeypatch.setattr(aside._PLOTTER, "call", fail)
    assert qscan(analysis, candidate, 8.0, 16.0, SILENT).span == 8.0


def test_opening_again_shows_the_plotter_new_files(ranked, tmp_path):
    demo, candidate = ranked
    evidence = replace(demo.settings.evidence, strain=(str(tmp_path),))
    settings = replace(demo.settings, evidence=evidence)
    before = Analysis(demo.path, settings)
    aside.prepare(before)
    with pytest.raises(MissingInput):
        qscan(before, candidate, None, None, SILENT)
    for path in demo.input_files()["evidence.strain"]:
        (tmp_path / path.name).symlink_to(path)
    assert qscan(Analysis(demo.path, settings), candidate, 2.0, 8.0, SILENT).q == 8.0


def test_checks_that_get_no_core_stop_yielding(ranked, monkeypatch):
    analysis, candidate = ranked
    expected = analysis.checks(candidate)
    monkeypatch.setattr(analysis, "known_checks", lambda _: None)
    monkeypatch.setattr(aside, "_STARVED", Event())
    monkeypatch.setattr(aside, "_STARVED_SECONDS", 1e-3)
    monkeypatch.setattr(aside, "_YIELDING_CHECKER", SideProcess("math", in_background=True))
    assert aside.checks(analysis, candidate) == expected
    monkeypatch.setattr(aside, "_YIELDING_CHECKER", None)  # It is not asked again.
    assert aside.checks(analysis, candidate) == expected


def test_a_plot_does_not_wait_long_for_a_busy_plotter(ranked):
    analysis, candidate = ranked
    aside.prepare(analysis)
    with aside._PLOTTERS_TURN:
        assert qscan(analysis, candidate, 8.0, 16.0, SILENT).span == 8.0
