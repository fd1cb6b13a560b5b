"""An axis stays readable in a small pane."""

from itertools import pairwise

import pytest
from PySide6.QtGui import QPainter, QPicture

from gwgbm_gui.gui.views.pane import PlotPane


def plot_of(qtbot, width, height):
    pane = PlotPane()
    qtbot.addWidget(pane)
    pane.draw = lambda _: None
    plot = pane.add_plot(left="Frequency of the tiles (Hz)", bottom="Chirp mass")
    plot.setXRange(2.66621, 2.66629)
    pane.resize(width, height)
    pane.show()
    pane.present(1)
    return pane, plot


@pytest.mark.parametrize(("height", "title"), [(120, "Hz"), (500, "Frequency of the tiles (Hz)")])
def test_a_title_that_is_too_long_gives_way_to_its_unit(qtbot, height, title):
    _pane, plot = plot_of(qtbot, 300, height)
    assert plot.getAxis("left").label.toPlainText().strip() == title


def test_numbers_that_would_run_together_are_thinned_evenly(qtbot):
    _pane, plot = plot_of(qtbot, 300, 200)
    axis = plot.getAxis("bottom")
    axis.setTicks([[(2.66621 + n * 1e-5, f"{2.66621 + n * 1e-5:.5f}") for n in range(9)]])
    picture = QPicture()
    with QPainter(picture) as painter:
        *_, numbers = axis.generateDrawSpecs(painter)
    assert 2 <= len(numbers) < 9
    assert all(a.right() < b.left() for (a, *_), (b, *_) in pairwise(numbers))
    assert len({round(float(b[2]) - float(a[2]), 7) for a, b in pairwise(numbers)}) == 1
