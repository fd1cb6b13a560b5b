"""Draw the pictures of vetting.md with the window's own views, on the demo.

Usage: python docs/make_vetting_pictures.py
"""

import os
import tempfile
from pathlib import Path

import pandas as pd
from PySide6.QtWidgets import QApplication
from shiboken6 import delete

from gwgbm_gui.analysis.api import Analysis
from gwgbm_gui.demo import write_demo
from gwgbm_gui.gui.common import theme
from gwgbm_gui.gui.views.base import Subject
from gwgbm_gui.gui.views.gbm.detectors import DetectorsView
from gwgbm_gui.gui.views.gbm.light_curve import LightCurveView
from gwgbm_gui.gui.views.gw.posterior import PosteriorView
from gwgbm_gui.gui.views.gw.qscan import QScanView
from gwgbm_gui.gui.views.sky.view import SkyView

IMAGES = Path(__file__).parent / "images"
_SLOW = {"span": "±60 s", "width_choice": "4.096 s"}

# The view, which candidates could be shown in it, and any controls to set.
PICTURES = {
    "chirp": (QScanView, "gw_cause == 'signal' and mass1 > 20", {"span": "0.5 s"}),
    "blip": (QScanView, "gw_cause == 'blip'", {}),
    "scattered-light": (QScanView, "gw_cause == 'scattered-light'", {}),
    "koi-fish": (QScanView, "gw_cause == 'koi-fish'", {}),
    "line": (QScanView, "gw_cause == 'power-line'", {}),
    "bimodal": (PosteriorView, "gw_cause == 'two-templates'", {}),
    "burst": (LightCurveView, "gbm_cause == 'signal'", {}),
    "occultation": (LightCurveView, "rho == 9.04", _SLOW),
    "background-fit": (LightCurveView, "gbm_cause == 'background-fit' and llr > 28", _SLOW),
    "saa": (LightCurveView, "gbm_cause == 'saa'", {"span": "±150 s"}),
    "phosphorescence": (DetectorsView, "gbm_cause == 'phosphorescence'", {"band": "4–12 keV"}),
    "solar": (SkyView, "gbm_cause == 'solar'", {}),
    "galactic-source": (SkyView, "gbm_cause == 'galactic-source'", {}),
}


def draw_all(analysis_file):
    analysis = Analysis.open(analysis_file)
    result = analysis.rank()
    (truth_file,) = analysis_file.parent.glob("*/truth.csv")
    truth = pd.read_csv(truth_file).head(80)
    rows = [{**each.gw, "llr": each.llr} for each in map(result.candidate, truth["id"])]
    truth = truth.join(pd.DataFrame(rows)[["rho", "mass1", "llr"]])
    for name, (kind, which, controls) in PICTURES.items():
        view = kind()
        for control, choice in controls.items():
            getattr(view, control).setCurrentText(choice)
        view.controls.hide()
        view.resize(430, 270)
        view.show()
        for candidate in map(result.candidate, truth.query(which)["id"]):
            view.show_now(Subject(candidate, analysis, result))
            if not getattr(view.data, "steps", ()):  # Unrelated occultations would distract.
                break
        QApplication.processEvents()
        view.grab().save(str(IMAGES / f"vetting-{name}.png"))
        delete(view)  # Python's collector would take its Qt objects apart in any order.


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    theme.apply(theme.LIGHT)
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        draw_all(write_demo(folder))
