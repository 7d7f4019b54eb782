"""Gradient descent on each example's root-mean-square error.

The root matters. A squared error would hedge, and change every picture a little; this one leaves a
picture alone unless it is more likely spoiled than not.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from histeq_cli.image.levels import LEVELS, Array
from histeq_cli.methods.fitted.auto import activations, read, rises

from .examples import Example, with_passer_by

_HIDDEN = (96, 64)
_BATCH, _EPOCHS, _RATE, _DECAY = 512, 30, 3e-3, 0.05
_JITTER = 0.2  # noise on the features, in deviations, which keeps the network from being jumpy
_STEADINESS = 1.0  # what a level of flicker costs, in levels of error
_PROBES = (np.arange(6) + 0.5) / 6
_ROUNDING = 0.5  # in squared levels; an error this small is not worth chasing


class Lessons(NamedTuple):
    """A row an example. With rises r, its mean squared error is r·square·r - 2 r·linear + rest.

    The first three columns have a twin: the same picture, with something passing through it.
    """

    features: Array
    widths: Array
    probes: Array  # from the rises to the curve's values at some of the picture's levels
    square: Array
    linear: Array
    rest: Array

    @classmethod
    def of(cls, examples: Iterable[Example], random: Generator) -> "Lessons":
        rows = []
        for share, targets, squares in examples:
            twins = read(share), read(with_passer_by(share, random))
            probed = share.cumsum().searchsorted(_PROBES * share.sum())
            climbed = _climbed(LEVELS, twins[0].knots)
            row = (
                [each.features for each in twins],
                [np.diff(each.knots) for each in twins],
                [_climbed(probed, each.knots) for each in twins],
                climbed.T @ (share[:, None] * climbed),
                targets @ climbed,
                squares.sum(),
            )
            rows.append([np.array(each, np.float32) for each in row])
        return cls(*map(np.array, zip(*rows, strict=True)))


def _climbed(levels: Array, knots: Array) -> Array:
    """How much of each rise the curve has climbed at each of these levels."""
    return np.asarray((levels[:, None] - knots[:-1]) / np.maximum(np.diff(knots), 1e-9)).clip(0, 1)


def fit(lessons: Lessons, random: Generator) -> list[Array]:
    """AdamW, at a rate that falls along a cosine."""
    centre, spread = lessons.features[:, 0].mean(axis=0), lessons.features[:, 0].std(axis=0) + 1e-3
    lessons = lessons._replace(features=(lessons.features - centre) / spread)
    weights = []
    for inputs, outputs in pairwise([len(centre), *_HIDDEN, lessons.widths.shape[2]]):
        weights += [random.normal(0, 0.5 / inputs**0.5, (inputs, outputs)), np.zeros(outputs)]
    weights = [each.astype(np.float32) for each in weights]
    means, powers = ([np.zeros_like(each) for each in weights] for _ in range(2))
    steps = max(_EPOCHS * len(lessons.rest) // _BATCH, 200)
    for step in range(1, steps + 1):
        chosen = random.integers(len(lessons.rest), size=_BATCH)
        batch = Lessons(*(column[chosen] for column in lessons))
        batch.features[...] += _JITTER * random.standard_normal(
            (_BATCH, 1, len(centre)), np.float32
        )
        rate = float(_RATE * min(step / 100, (1 + np.cos(np.pi * step / steps)) / 2))
        slopes = error_and_gradients(weights, batch)[1]
        for weight, mean, power, slope in zip(weights, means, powers, slopes, strict=True):
            mean += 0.1 * (slope - mean)
            power += 0.01 * (slope**2 - power)
            weight -= rate * (mean / (np.sqrt(power) + 1e-8) + _DECAY * weight)
    # The first layer takes over the scaling of the features.
    return [weights[0] / spread[:, None], weights[1] - (centre / spread) @ weights[0], *weights[2:]]


def error_and_gradients(weights: list[Array], batch: Lessons) -> tuple[float, list[Array]]:
    count = len(batch.rest)
    layers = activations(weights, batch.features.reshape(2 * count, -1))
    climbs = rises(layers[-1].reshape(batch.widths.shape), batch.widths)

    pull = (batch.square @ climbs[:, 0, :, None])[..., 0] - batch.linear
    squared = ((pull - batch.linear) * climbs[:, 0]).sum(axis=1) + batch.rest
    errors = np.sqrt(np.maximum(squared, 0) + _ROUNDING)
    apart = np.diff((batch.probes @ climbs[..., None])[..., 0], axis=1)
    flicker = np.sqrt((apart**2).mean(axis=2, keepdims=True) + _ROUNDING)

    by_probe = np.concatenate([-apart, apart], axis=1) * (_STEADINESS / len(_PROBES) / flicker)
    by_climb = (by_probe[:, :, None] @ batch.probes)[:, :, 0]
    by_climb[:, 0] += pull / errors[:, None]
    by_sum = climbs * (by_climb - (by_climb * climbs).sum(axis=2, keepdims=True) / 255)
    by_sum = by_sum.reshape(2 * count, -1) / count
    gradients: list[Array] = []
    for below, matrix in zip(layers[-2::-1], weights[-2::-2], strict=True):
        gradients = [below.T @ by_sum, by_sum.sum(axis=0), *gradients]
        by_sum = by_sum @ matrix.T * (1 - below**2)
    return float(errors.mean() + _STEADINESS * flicker.mean()), gradients
