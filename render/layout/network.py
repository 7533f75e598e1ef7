"""The fitted classifier: small neural networks, whose weights tests/tuning/fit_layout.py writes."""

from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np

from .boxes import Array

# gutters: is a gap between two columns?  roles: what is a line?  joins: does it continue another?
Question = Literal["gutters", "roles", "joins"]
WEIGHTS = Path(__file__).with_name("weights.npz")
_ROWS_AT_ONCE = 15


def predict(question: Question, features: Array) -> Array:
    """A row of logits for each row of features."""
    # BLAS starts threads for larger products, and they cost far more than they save here.
    starts = range(0, max(len(features), 1), _ROWS_AT_ONCE)
    return np.concatenate([_run(question, features[at : at + _ROWS_AT_ONCE]) for at in starts])


def _run(question: Question, features: Array) -> Array:
    values = features.astype(np.float32)
    for number, (weights, bias) in enumerate(load_layers()[question]):
        values = (np.maximum(values, 0) if number else values) @ weights + bias
    return values


def log_scale(values: Array) -> Array:
    """Scales lengths and counts for a network: linear near 0, and logarithmic further out."""
    return np.asarray(np.arcsinh(values))


@cache
def load_layers() -> dict[str, list[tuple[Array, Array]]]:
    """Each array in the file is a layer's weights, with its bias as the last row."""
    layers: dict[str, list[tuple[Array, Array]]] = {}
    with np.load(WEIGHTS) as file:
        for name in sorted(file):
            both = file[name].astype(np.float32)
            layers.setdefault(name.partition("_")[0], []).append((both[:-1], both[-1]))
    return layers
