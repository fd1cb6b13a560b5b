import numpy as np
import pytest
from astropy.time import Time
from astropy.utils import iers

from gwgbm_gui import times


def test_known_moments():
    assert times.gps_to_utc(1180561923) == "2017-06-03 21:51:45.000"
    assert times.gps_to_utc(390009602 + times.MET_OFFSET, digits=0) == "2013-05-11 23:59:59"
    assert times.utc_to_gps("2017-06-03T21:51:45") == 1180561923
    assert times.gmst(1187008882.43) == pytest.approx(2.7289086, abs=1e-7)


def test_utc_agrees_with_astropy_through_leap_seconds():
    around_leaps = np.add.outer([1119744016, 1167264017], [-1.0, 0.0, 0.5, 0.9996, 1.0]).ravel()
    gps = np.r_[np.random.default_rng(1).uniform(1e7, 1.45e9, 300).round(3), around_leaps]
    with iers.conf.set_temp("auto_download", False):
        expected = Time(gps, format="gps").utc.isot
    assert list(times.utc_strings(gps)) == list(expected)
    np.testing.assert_allclose(times.utc_to_gps(expected[:300]), gps[:300], rtol=0, atol=1e-6)


def test_observing_runs():
    events = [1126259462, 1150000000, 1187008882, 1240215503, 1266281982, 1368449966 + 1e6]
    assert list(times.observing_run(events)) == ["O1", "other", "O2", "O3", "O3", "O4"]
