"""Fit the small network that tells a photograph from what has been added to it."""

from itertools import pairwise

import cv2
import numpy as np
import torch
from numpy.random import Generator

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.surround import clues, log_odds_of_surround
from histeq_cli.methods.fitted.thumbnail import make_thumbnail
from histeq_cli.methods.fitted.weights import Weights

from . import descent, lessons
from .additions import with_additions
from .library import Library, draw_in_parallel

_HIDDEN_SIZES = (48, 24)
_PIXELS_PER_PICTURE = 64  # of each kind
_BATCH_SIZE, _EPOCHS, _LEARNING_RATE = 2048, 14, 1e-2
_SHARE_WITH_ADDITIONS = 0.55
_LEAST_ADDED = 12  # of 255; a thumbnail's pixel with more of an addition in it is surround
# A few missed pixels of a lamp spoil the highlights, so each addition weighs at least this share.
_LEAST_SURROUND_SHARE = 0.04
_MOST_CONTRAST = 60  # levels


def fit_surround(library: Library, picture_count: int, seed: int) -> list[Array]:
    drawn = draw_in_parallel(_draw_pixels, library, Weights(()), picture_count, seed)
    return _fit(drawn, seed)


def _draw_pixels(library: Library, _: Weights, count: int, random: Generator) -> list[Array]:
    """Return the clues of many pixels, whether each is surround, and how much each weighs."""
    drawn = []
    for _ in range(count):
        pixels = lessons.draw_pictures(lessons.SURROUND, library, random).found
        added = np.zeros(pixels.shape[:2], np.uint8)
        if random.random() < _SHARE_WITH_ADDITIONS:
            pixels, added = with_additions(pixels, random)
        thumbnail, _ = make_thumbnail(pixels, np.ones(added.shape, bool))
        added = cv2.resize(added, thumbnail.shape[:2], interpolation=cv2.INTER_AREA)
        all_clues, is_added = clues(thumbnail), added.ravel() > _LEAST_ADDED
        contrast = np.abs(cv2.Laplacian(thumbnail, -1)).max(axis=2).ravel().astype(float)
        for label in np.unique(is_added):
            places = np.flatnonzero(is_added == label)
            weight = max(len(places) / is_added.size, _LEAST_SURROUND_SHARE)
            # An addition's letters and outline are the hard part, so they are drawn more often.
            odds = 1 + label * np.minimum(contrast[places], _MOST_CONTRAST) / _LEAST_ADDED
            chosen = all_clues[:, random.choice(places, _PIXELS_PER_PICTURE, p=odds / odds.sum())].T
            drawn.append((chosen, np.full(len(chosen), label), np.full(len(chosen), weight)))
    return [np.concatenate(each, dtype=np.float32) for each in zip(*drawn, strict=True)]


def _fit(pixels: list[Array], seed: int) -> list[Array]:
    """Return the layers' matrices and biases, rounded as they will be stored."""
    descent.start(seed)
    rows, labels, shares = map(torch.from_numpy, pixels)
    weights = []
    for inputs, outputs in pairwise((rows.shape[1], *_HIDDEN_SIZES, 1)):
        weights += [torch.randn(outputs, inputs) / inputs**0.5, torch.zeros(outputs, 1)]
    optimizer = torch.optim.AdamW([each.requires_grad_() for each in weights], fused=True)
    steps = _EPOCHS * -(-len(rows) // _BATCH_SIZE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, _LEARNING_RATE, total_steps=steps)
    for _ in range(_EPOCHS):
        for batch in torch.randperm(len(rows)).split(_BATCH_SIZE):
            optimizer.zero_grad()
            log_odds = log_odds_of_surround(rows[batch].T, weights)
            loss = torch.nn.functional.binary_cross_entropy_with_logits
            loss(log_odds, labels[batch], shares[batch]).backward()
            optimizer.step()
            schedule.step()
    return [each.detach().half().float().numpy() for each in weights]
