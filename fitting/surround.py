"""Fit the small network that tells a photograph from what has been added to it."""

import multiprocessing
from itertools import pairwise

import cv2
import numpy as np

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.surround import clues, judge
from histeq_cli.methods.fitted.thumbnail import make_thumbnail

from . import photographs
from .additions import with_additions
from .chance import pick
from .lessons import Library

_HIDDEN_SIZES = (48, 24)
_PIXELS_PER_PICTURE = 64  # of each kind
_BATCH_SIZE, _EPOCHS, _LEARNING_RATE = 2048, 14, 1e-2
_SHARE_WITH_ADDITIONS = 0.55
_KINDS = {photographs.finished: 3, photographs.spoiled: 6, photographs.infrared: 1}
_LEAST_ADDED = 12  # of 255; a thumbnail's pixel with more of an addition in it is surround
# A few missed pixels of a lamp spoil the highlights, so each addition weighs at least this share.
_LEAST_SURROUND_SHARE = 0.04
_MOST_CONTRAST = 60  # levels


def find_surround_weights(library: Library, picture_count: int, seed: int) -> list[Array]:
    # In a process of its own, as PyTorch's threads would make it unsafe for this one to fork.
    with multiprocessing.Pool(1) as pool:
        return pool.apply(_fit, (_draw_pixels(library, picture_count, seed), seed))


def _draw_pixels(library: Library, picture_count: int, seed: int) -> tuple[Array, Array, Array]:
    """Return the clues of many pixels, whether each is surround, and how much each weighs."""
    random, drawn = np.random.default_rng(seed), []
    for _ in range(picture_count):
        pixels = pick(_KINDS, random)(library.draw_photo(random), random).found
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
    rows, labels, weights = (
        np.concatenate(each, dtype=np.float32) for each in zip(*drawn, strict=True)
    )
    return rows, labels, weights


def _fit(pixels: tuple[Array, Array, Array], seed: int) -> list[Array]:
    """Return the layers' matrices and biases, rounded as they will be stored."""
    import torch

    torch.manual_seed(seed)
    torch.set_num_threads(1)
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
            log_odds = judge(rows[batch].T, weights)
            loss = torch.nn.functional.binary_cross_entropy_with_logits
            loss(log_odds, labels[batch], shares[batch]).backward()
            optimizer.step()
            schedule.step()
    return [each.detach().half().float().numpy() for each in weights]
