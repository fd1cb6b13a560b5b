"""Following an event from the start page, against the stand-in."""

import re

import pytest

from gwgbm_gui import follow
from gwgbm_gui.files import data_dir
from gwgbm_gui.gui.views.catalogue import LightCurveView
from tests.search.photons import GPS, write_history, write_stretch


def type_on_start_page(analyst, text):
    page = analyst.window.start_page
    page.event_box.setFocus()
    page.event_box.selectAll()
    analyst.type(text)
    analyst.press("Return")
    analyst.wait(analyst.dialogs)


@pytest.mark.slow
def test_a_name_ends_in_its_analysis_and_another_gets_its_own(start, archive, tmp_path):
    write_stretch(tmp_path, 0, 280, ("n0", "n3", "n6"), brightness=0.2)
    write_history(tmp_path, -120, 900, saa=(500, 800))
    for path in tmp_path.glob("glg_*"):
        archive.add_gbm("daily/2016/11/05", path.name, path)
    archive.add_superevent("S161105a", GPS + 100.3)
    analyst = start()

    type_on_start_page(analyst, "S161105z")
    assert "GraceDB has no superevent S161105z" in analyst.answer("Close")
    type_on_start_page(analyst, "s161105a")
    assert "4 files" in analyst.answer("Cancel")
    assert not (data_dir() / "follow-up/S161105a").exists()

    type_on_start_page(analyst, "s161105a")
    analyst.answer("Fetch and search")
    analyst.wait(lambda: analyst.window.workspace)
    assert analyst.session.current == f"H1L1-{GPS + 100.3:.3f}"
    details = analyst.details()
    assert "GraceDB" in details
    assert not re.search(r"_|\(file\)|follow format|as of|Observing run", details)

    analyst.window.fetcher.follow(f"{GPS + 170.5}")
    analyst.wait(lambda: analyst.session.current == f"GW-{GPS + 170.5:.3f}")
    assert len(analyst.session.result.search.gw) == 1
    assert analyst.session.analysis.path.parent.name.startswith("GPS")

    in_saa = follow([GPS + 100.3, GPS + 650.5], tmp_path / "saa")
    analyst.open(in_saa.analysis.path).work.table.go_to(f"GW-{GPS + 650.5:.3f}")
    curve = analyst.view(LightCurveView)
    assert "South Atlantic Anomaly" in analyst.details()
    assert "South Atlantic Anomaly" in curve.message.text()
    assert not any(button.isVisible() for button in curve.remedies.values())

    # An event that a follow-up of several already has stays there, even with no photons.
    several = tmp_path / "several"
    follow(["S161105a", GPS + 2000.5], several)
    analyst.open(several / "analysis.toml")
    analyst.window.fetcher.follow(f"{GPS + 2000.5}")
    analyst.wait(lambda: analyst.session.current == f"GW-{GPS + 2000.5:.3f}")
    assert analyst.session.analysis.path.parent == several.resolve()
