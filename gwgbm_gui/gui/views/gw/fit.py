"""The best binary and glitch over the strain, and a quick estimate's SNR and residual."""

from dataclasses import replace
from typing import Any

import pyqtgraph as pg

from gwgbm_gui.estimation.picture import FitPicture, StrainPicture, fit_picture, shape_picture
from gwgbm_gui.evidence.missing import MissingEvidence
from gwgbm_gui.gui.common.wording import in_window_words
from gwgbm_gui.gui.jobs import Jobs
from gwgbm_gui.gui.views.base import Help, Subject, View
from gwgbm_gui.gui.views.gbm.parts import Labels, Strokes, value_range
from gwgbm_gui.gui.views.gw.energy import EnergyImage
from gwgbm_gui.gui.views.plots import set_labels
from gwgbm_gui.gui.views.statistics.linked import detector_style
from gwgbm_gui.progress import Progress
from gwgbm_gui.triggers import DETECTORS

_LEAST_SNR_SCALE = 6.0  # So that the peaks of pure noise do not fill the plot.
_HEADROOM = 0.5  # Above the strain, for the legend, as a fraction of its range.
_SHAPE_WIDTH = 1.5
_UNLIMITED_WIDTH = 1e6


class FitView(View):
    """A signal sweeps upwards and leaves an empty spectrogram. A glitch does neither."""

    title = "Waveform fit"
    help = Help(
        shows=(
            "The whitened strain under the binary and the glitch that fit it best, with the score "
            "of one against the other. A quick estimate adds the SNR and the spectrogram of what "
            "is left."
        ),
        signal="The binary follows the strain better, the score is above 0, and nothing is left.",
        artefact="The glitch fits as well or better, the score is below 0, or power is left.",
    )
    estimable = True
    fetchable = True

    def __init__(self, jobs: Jobs | None = None) -> None:
        super().__init__(jobs)
        self.strain_plot = self.add_plot(0, 0, left="Strain (σ)")
        self.snr_plot = self.add_plot(1, 0, left="SNR", bottom="Time (s)")
        self.plot = self.add_plot(0, 1, bottom="Left (s, Hz)", rowspan=2)
        self.plot.getAxis("left").setLogMode(True)
        for plot, width in ((self.strain_plot, 44), (self.snr_plot, 44), (self.plot, 28)):
            plot.getAxis("left").setWidth(width)
            plot.getAxis("bottom").setStyle(maxTextLevel=0)
        for column, stretch in enumerate((3, 2)):
            self.canvas.ci.layout.setColumnStretchFactor(column, stretch)
        self.canvas.ci.setSpacing(2)
        self.strain = Strokes(self.strain_plot, antialias=True)
        self.binary = Strokes(self.strain_plot, antialias=True)
        self.glitch = Strokes(self.strain_plot, antialias=True)
        self.legend = Labels(self.strain_plot)
        self._snr = {ifo: Strokes(self.snr_plot, antialias=True) for ifo in DETECTORS}
        self.labels = Labels(self.snr_plot)
        self.image = EnergyImage()
        self.plot.addItem(self.image)

    @classmethod
    def has_data(cls, subject: Subject) -> bool:
        return subject.analysis.evidence().gw.has_strain(subject.candidate)

    @staticmethod
    def load(subject: Subject, options: Any, progress: Progress) -> FitPicture | StrainPicture:
        try:
            return subject.from_gw(progress, fit_picture)
        except MissingEvidence as no_estimate:
            shapes = subject.from_gw(progress, shape_picture)
            return replace(shapes, caption=f"{shapes.caption} {no_estimate}")

    def draw(self, data: FitPicture | StrainPicture) -> None:
        assert self.subject is not None
        self._lay_out(with_estimate=isinstance(data, FitPicture))
        if isinstance(data, StrainPicture):
            self._draw_shapes(data)
            self.set_caption(in_window_words(data.caption))
            return
        self._draw_shapes(data.shapes)
        self._draw_snr(data)
        self.image.show_scan(data.left, self.plot)
        _, best_waveform, *_ = data.estimate.describe(self.subject.candidate.rho)
        self.set_caption(f"Quick estimate. {best_waveform} {in_window_words(data.shapes.caption)}")

    def _lay_out(self, with_estimate: bool) -> None:
        """Give the strain the whole canvas, unless a quick estimate has more to show."""
        if with_estimate == self.plot.isVisible():
            return
        for plot in (self.snr_plot, self.plot):
            plot.setVisible(with_estimate)
        # A hidden plot would still keep its column's least width.
        self.canvas.ci.layout.setColumnMaximumWidth(1, _UNLIMITED_WIDTH if with_estimate else 0)
        set_labels(self.strain_plot, bottom="" if with_estimate else "Time (s)")

    def _draw_shapes(self, data: StrainPicture) -> None:
        self.strain.show_line((data.time, data.strain), self.theme.muted)
        low, high = value_range(data.strain, data.binary.values)
        high += _HEADROOM * (high - low)
        self.strain_plot.setRange(xRange=data.time[[0, -1]], yRange=(low, high), padding=0.02)
        self.legend.clear()
        shapes = (
            (self.binary, data.binary, self.theme.gw),
            (self.glitch, data.glitch, self.theme.red),
        )
        for place, (strokes, curve, colour) in enumerate(shapes):
            strokes.setVisible(curve is not None)
            if curve is not None:
                strokes.show_line((data.time, curve.values), colour, width=_SHAPE_WIDTH)
                self.legend.add(curve.label, data.time[0], high, colour, anchor=(0, -0.7 * place))

    def _draw_snr(self, data: FitPicture) -> None:
        _, loudest = value_range(*data.snr.values())
        top = 1.05 * max(loudest, _LEAST_SNR_SCALE)
        self.labels.clear()
        for ifo, strokes in self._snr.items():
            strokes.setVisible(ifo in data.snr)
        for place, (ifo, snr) in enumerate(data.snr.items()):
            colour = detector_style(ifo, self.theme)[0]
            self._snr[ifo].show_line((data.snr_time, snr), colour)
            self.labels.add(ifo, data.snr_time[-1], top, colour, anchor=(1, -0.7 * place))
        self.snr_plot.setRange(xRange=data.snr_time[[0, -1]], yRange=(0, top), padding=0)

    def readout(self, plot: pg.PlotItem, x: float, y: float) -> str:
        return f"{x:+.4f} s, " + (f"{10**y:.0f} Hz" if plot is self.plot else f"{y:.1f}")
