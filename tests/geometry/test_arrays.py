import numpy as np

from vmach.geometry.arrays import first_peak


def test_rounding_does_not_choose_among_equal_peaks():
    assert first_peak(np.array([0.0822, 0.0825, 0.0825 + 1e-15])) == 1
    assert first_peak(np.array([0.0822, 0.0825, 0.0826])) == 2
    assert first_peak(np.array([-3, -2, -2 + 1e-15])) == 1


def test_a_tighter_tie_tells_close_peaks_apart():
    travel = np.array([0, 1e6 - 0.5, 1e6])
    assert (first_peak(travel), first_peak(travel, tie=1e-9)) == (1, 2)
