"""Fit the network that says whether a picture needs repair, and set its threshold.

An example counts for as much as the repair would gain or lose on it. So the judge spends nothing
on pictures for which its verdict hardly matters.
"""

from pathlib import Path

import numpy as np
import torch

from histeq_cli.image.levels import Array
from histeq_cli.methods.fitted.judge import BAND, propose_repair
from histeq_cli.methods.fitted.network import run_layers
from histeq_cli.methods.fitted.thumbnail import count_scene
from histeq_cli.methods.fitted.weights import Weights

from . import descent, sets
from .examples import JudgeExamples

_HIDDEN_SIZES = (64, 32)
_LEARNING_RATE, _WEIGHT_DECAY = 4e-3, 0.3
_JITTER = 0.1  # in standard deviations of each feature
_LEAST_STAKE, _GREATEST_STAKE = 3, 24  # levels
_NOTICEABLE_CHANGE = 10  # levels
_FALSE_ALARMS = 0.05  # the share of finished photographs that `auto` may change noticeably


def fit_judge(examples: JudgeExamples, epochs: int, seed: int) -> list[Array]:
    descent.start(seed)
    scaling = descent.Scaling.of(examples.features)
    features, gains = scaling.apply(examples.features), torch.from_numpy(examples.gains)
    labels, stakes = (gains > 0).float(), gains.abs().clip(_LEAST_STAKE, _GREATEST_STAKE)
    draw_noise = descent.noise_source(features.shape[1], _JITTER)
    layers = descent.random_layers(features.shape[1], *_HIDDEN_SIZES, 1)

    def loss_of(rows: torch.Tensor) -> torch.Tensor:
        log_odds = run_layers(layers, features[rows] + draw_noise(len(rows)), torch)[:, 0]
        loss = torch.nn.functional.binary_cross_entropy_with_logits
        return loss(log_odds, labels[rows], stakes[rows])

    descent.descend(layers, loss_of, len(features), epochs, _LEARNING_RATE, _WEIGHT_DECAY)
    return scaling.stored_with(layers)


def with_threshold(weights: Weights, folder: Path) -> Weights:
    """Move the judge's last bias, to meet the share of false alarms on the validation part."""
    paths = sets.photographs(folder / "good", ["validate"])
    needs = []
    for pixels in map(sets.load, paths):
        look, need = propose_repair(count_scene(pixels, weights=weights), 0, weights)
        change = np.sqrt(np.mean((look(pixels) - pixels) ** 2))
        needs.append(need if change > _NOTICEABLE_CHANGE else -np.inf)
    shares = [sets.odds_of(path) for path in paths]
    threshold = np.quantile(needs, 1 - _FALSE_ALARMS, weights=shares, method="inverted_cdf")
    *layers, bias = weights.judge
    return weights._replace(judge=[*layers, bias - np.float32(BAND * (threshold - 0.5))])
