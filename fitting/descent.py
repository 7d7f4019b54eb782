"""Fit a network's layers by gradient descent."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch

from histeq_cli.image.levels import Array

_BATCH_SIZE = 512
_LEAST_DEVIATION = 1e-3
_LARGEST_GRADIENT = 30
_LAST_LAYER_SCALE = 0.05  # so that a network starts by saying nothing


class Scaling(NamedTuple):
    """Each feature's mean and standard deviation, rounded as they will be stored."""

    mean: Array
    deviation: Array

    @classmethod
    def of(cls, features: Array) -> "Scaling":
        mean = features.mean(axis=0, dtype=np.float64)
        deviation = features[::8].std(axis=0, dtype=np.float64) + _LEAST_DEVIATION
        return cls(mean.astype(np.float16), deviation.astype(np.float16))

    def apply(self, features: Array) -> torch.Tensor:
        return torch.from_numpy((features - self.mean) / self.deviation)

    def stored_with(self, layers: Sequence[torch.Tensor]) -> list[Array]:
        rounded = [*self, *(each.detach().numpy().astype(np.float16) for each in layers)]
        return [each.astype(np.float32) for each in rounded]


def start(seed: int) -> None:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # so that the sums, and so the weights, do not depend on the cores


def random_layers(*sizes: int) -> list[torch.Tensor]:
    """Return a matrix and a bias for each step from one size to the next."""
    layers = []
    for inputs, outputs in pairwise(sizes):
        layers += [torch.randn(inputs, outputs) / inputs**0.5, torch.zeros(outputs)]
    layers[-2] *= _LAST_LAYER_SCALE
    return [each.requires_grad_() for each in layers]


def noise_source(feature_count: int, deviation: float) -> Callable[[int], torch.Tensor]:
    """Return a function that gives rows of noise. Fresh noise would double the time of a step."""
    rows = deviation * torch.randn(1 << 14, feature_count)
    return lambda count: rows[torch.randint(len(rows), (count,))]


def descend(
    layers: list[torch.Tensor],
    loss_of: Callable[[torch.Tensor], torch.Tensor],
    example_count: int,
    epochs: int,
    learning_rate: float,
    weight_decay: float,
) -> None:
    """Change the layers in place. ``loss_of`` is given the numbers of a batch's examples."""
    groups = [{"params": layers[::2]}, {"params": layers[1::2], "weight_decay": 0}]
    optimizer = torch.optim.AdamW(groups, weight_decay=weight_decay, fused=True)
    steps = epochs * -(-example_count // _BATCH_SIZE)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, learning_rate, total_steps=steps, pct_start=0.1, cycle_momentum=False
    )
    for _ in range(epochs):
        for batch in torch.randperm(example_count).split(_BATCH_SIZE):
            optimizer.zero_grad()
            loss_of(batch).backward()
            torch.nn.utils.clip_grad_norm_(layers, _LARGEST_GRADIENT)
            optimizer.step()
            schedule.step()
