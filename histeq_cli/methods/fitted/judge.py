"""Decide whether a picture needs repair. To mend a wrong verdict, see `fitting/lessons.py`."""

import math

import numpy as np

from ...image.levels import Array
from ...image.look import Proposal
from .features import Reading, read_context, read_scene
from .guarantees import keep_from_overshooting, keep_guarantees
from .network import run_network
from .repair import predict_repair
from .scene import Scene
from .weights import Weights, load_weights

BAND = 1.0  # in log odds; a picture this near to the threshold is repaired in part
_ODDS_PER_BOLDNESS = 4  # each halving of 1 - boldness doubles the odds of a repair so many times


def propose_repair(scene: Scene, boldness: float, weights: Weights | None = None) -> Proposal:
    weights, reading = weights or load_weights(), read_scene(scene)
    repair = keep_from_overshooting(predict_repair(scene, reading, weights), scene)
    if boldness == 1:
        return Proposal(repair)
    # The threshold is part of the last bias, so even odds lie on it.
    log_odds = run_network(weights.judge, judge_features(scene, reading, weights)).item()
    log_odds -= _ODDS_PER_BOLDNESS * math.log(1 - boldness)
    return Proposal(keep_guarantees(repair, scene), need=0.5 + log_odds / BAND)


def judge_features(scene: Scene, reading: Reading, weights: Weights) -> Array:
    # The repair's last hidden layer says which fault it sees, and has learnt from more examples.
    diagnosis = run_network(weights.repair[:-2], reading.features)
    return np.concatenate([reading.features, read_context(scene), diagnosis])
