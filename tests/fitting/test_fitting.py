import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fitting import examples, sets
from fitting.network import Lessons, error_and_gradients
from histeq_cli.image.levels import LEVELS
from histeq_cli.methods.fitted.auto import activations, curve_by, read, rises
from tests.support import ROOT, photo, save


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_the_error_is_that_of_the_pixels_and_the_gradients_are_its_own(random):
    found, wanted = photo() // 2, photo()
    example = examples.Example(*examples.tiles_of_pair(found, wanted).sum(axis=(1, 2)))
    batch = Lessons(*(column.astype(float) for column in Lessons.of([example], random)))
    features, knots, _ = read(example.share)
    shapes = (len(features), 5), 5, (5, len(knots) - 1), len(knots) - 1
    weights = [random.normal(0, 0.1, shape) for shape in shapes]

    climbs = rises(activations(weights, features)[-1], np.diff(knots))
    squared = climbs @ batch.square[0] @ climbs - 2 * climbs @ batch.linear[0] + batch.rest[0]
    by_pixels = np.mean((curve_by(weights, example.share)[found] - wanted) ** 2)
    assert squared == pytest.approx(by_pixels, rel=1e-4)

    error, gradients = error_and_gradients(weights, batch)
    nudges = [1e-7 * random.normal(size=shape) for shape in shapes]
    nudged = error_and_gradients(list(map(np.add, weights, nudges)), batch)[0]
    assert nudged - error == pytest.approx(sum(map(np.vdot, gradients, nudges)), rel=1e-3)


def test_two_stops_are_a_quarter_of_the_light():
    assert examples.exposed(LEVELS / 255, -2)[[8, 255]] * 255 == pytest.approx(
        [2, 136.96], abs=0.01
    )


def test_a_seed_gives_the_same_weights_and_reported_pictures_have_no_say():
    for number in range(12):
        save(f"good/{number}.png", photo(number))

    def fitted():
        command = [sys.executable, "-m", "fitting", Path("good").resolve(), "--examples=60"]
        subprocess.run([*command, "--output", Path("w.npz").resolve()], cwd=ROOT, check=True)
        return Path("w.npz").read_bytes()

    first, reported = fitted(), sets.photographs(Path("good"), ["report"])
    assert reported
    for path in reported:
        save(path, photo(99) // 4)
    assert fitted() == first
