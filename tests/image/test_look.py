"""A look maps levels, and is averaged, with one curve or three."""

import numpy as np

from histeq_cli.image.kernels import LookupTable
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


SAME = np.array([LEVELS] * 3)
RED_FROM_GREEN = Look(SAME).with_mixing(np.array([[-0.5, 1, -0.5], [0, 0, 0], [0, 0, 0]]))


def test_the_matrix_follows_the_curves_and_its_result_is_clipped():
    look = Look(THREE.curves, RED_FROM_GREEN.matrix)
    assert look(np.array([[100.0, 60, 9], [255, 255, 9]])).tolist() == [
        [80, 30, 0],
        [255, 127.5, 0],
    ]
    assert RED_FROM_GREEN(np.array([0.0, 10, 200])).tolist() == [0, 10, 200]
    assert not RED_FROM_GREEN.changes_nothing


def test_no_matrix_counts_as_the_identity_in_a_mean():
    assert Look.mean([RED_FROM_GREEN, NO_CHANGE]).matrix[0].tolist() == [0.75, 0.5, -0.25]
    assert Look(SAME).with_mixing(np.full((3, 3), 1e-5)).matrix is None


def test_any_matrix_keeps_every_grey_byte():
    greys = np.uint8(SAME.T[np.newaxis])
    for rows in np.random.default_rng(0).normal(size=(20, 3, 3)):
        look = Look(SAME).with_mixing(rows - rows.mean(axis=1, keepdims=True))
        assert (LookupTable(look, greys.size)(greys) == greys).all()
