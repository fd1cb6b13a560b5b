from gwgbm_gui.evidence.gw.store import GwEvidence
from gwgbm_gui.evidence.gw.thresholds import GwThresholds
from gwgbm_gui.gui.views.gw.posterior import Posteriors, PosteriorView
from tests.gw_files import BIMODAL_170104, GPS, GW150914, draws, trigger, write_bilby


def test_the_factor_the_modes_and_unused_panels(qtbot, samples, tmp_path):
    weak = write_bilby(tmp_path / "weak.json", draws(), log_bayes_factor=2.0)
    evidence = GwEvidence(posteriors=[samples / "gw/pe", weak])
    view = PosteriorView()
    qtbot.addWidget(view)
    view.show()

    def show(time):
        view.present(Posteriors(evidence.posteriors(trigger(time)), GwThresholds()))
        view.grab()
        return [panel.summary.toPlainText() for panel in view.panels if panel.plot.isVisible()]

    assert show(BIMODAL_170104)[0] == "two modes: 24, 59"
    assert view.headline.text == "Log Bayes factor not given"
    assert len(show(GPS)) == 2
    assert view.headline.text == "Log Bayes factor 2.0, under 5"
    assert show(GW150914)[0] == "31.4 (30.9 to 31.9)"
    assert view.headline.text == "Log Bayes factor 268.1"
    assert "1 other run" in view.caption.text()
