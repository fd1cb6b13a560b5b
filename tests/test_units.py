from gwgbm_gui.units import duration_text, far_text


def test_rates_in_words():
    assert far_text(1.1e-6) == "1 per 11 days"
    assert far_text(1 / 86400) == "1 per 1 day"
    assert far_text(1e-10, upper_limit=True, short=True) == "< 1/317 yr"
    assert [duration_text(each) for each in (22, 300, 5400)] == [
        "22 seconds",
        "5 minutes",
        "1.5 hours",
    ]
