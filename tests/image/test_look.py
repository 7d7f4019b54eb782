"""A look maps levels, and is averaged, with one curve or three."""

import numpy as np

from histeq_cli.image.levels import LEVELS
from histeq_cli.image.look import NO_CHANGE, Look, curves_of

THREE = Look(np.array([LEVELS, LEVELS / 2, LEVELS * 0]))


def test_three_curves_go_to_their_own_bands_and_one_to_all():
    pixel = np.array([[[10.5, 21.0, 255.0]]])
    assert THREE(pixel).tolist() == [[[10.5, 10.5, 0]]]
    assert THREE.as_one_curve()(pixel).tolist() == [[[5.25, 10.5, 127.5]]]


def test_one_curve_counts_for_each_band_in_a_mean():
    assert Look.mean([THREE, NO_CHANGE]).curves[:, 100].tolist() == [100, 75, 50]
    assert Look.mean([NO_CHANGE, NO_CHANGE]).is_one_curve


def test_only_the_diagonal_changes_nothing():
    assert Look(np.array([LEVELS] * 3)).changes_nothing
    assert not THREE.changes_nothing
    assert len(curves_of([THREE, NO_CHANGE])) == 4
