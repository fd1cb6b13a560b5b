"""Every view and its place. A new view is added here."""

from gwgbm_gui.gui.views.base import View
from gwgbm_gui.gui.views.channels import ChannelsView
from gwgbm_gui.gui.views.contributors import ContributorsView
from gwgbm_gui.gui.views.detectors import DetectorsView
from gwgbm_gui.gui.views.distributions import DistributionsView
from gwgbm_gui.gui.views.far import FarView
from gwgbm_gui.gui.views.ifar import IfarView
from gwgbm_gui.gui.views.light_curve import LightCurveView
from gwgbm_gui.gui.views.posterior import PosteriorView
from gwgbm_gui.gui.views.q_curves import QCurvesView
from gwgbm_gui.gui.views.qscan import QScanView
from gwgbm_gui.gui.views.robustness import RobustnessView
from gwgbm_gui.gui.views.sky import SkyView
from gwgbm_gui.gui.views.waterfall import WaterfallView

QUADRANTS: tuple[tuple[type[View], ...], ...] = (
    (SkyView, QCurvesView, DistributionsView),
    (LightCurveView, DetectorsView, ChannelsView, WaterfallView),
    (QScanView, PosteriorView),
    (FarView, IfarView, ContributorsView, RobustnessView),
)
"""The tabs at the top left, top right, bottom left and bottom right."""

EVIDENCE_FOR: dict[str, type[View]] = {
    "occultation": LightCurveView,
    "background_fit": ChannelsView,
    "soft_spectrum": ChannelsView,
    "galactic_plane": SkyView,
    "sun": SkyView,
    "saa": LightCurveView,
    "phosphorescence": DetectorsView,
    "glitch_catalog": QScanView,
    "veto": QScanView,
    "strain_glitch": QScanView,
    "pe_evidence": PosteriorView,
    "pe_bimodal": PosteriorView,
}
"""The view that shows what a check has found."""
