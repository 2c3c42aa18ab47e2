import numpy as np

from vmach.geometry.arrays import first_peak


def test_rounding_does_not_choose_among_equal_peaks():
    assert first_peak(np.array([0.0822, 0.0825, 0.0825 + 1e-15])) == 1
    assert first_peak(np.array([0.0822, 0.0825, 0.0826])) == 2
    assert first_peak(np.array([-3, -2, -2 + 1e-15])) == 1
