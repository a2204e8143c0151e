"""The weights that a run starts from: random ones, or trained ones, grown if need be."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cfabench.algorithms.universal.learned import load_weights
from cfabench.algorithms.universal.learned_network import shapes, size_of
from cfabench.errors import InputError

# The size of a network that is trained from scratch.
_WIDTH = 48
_DEPTHS = (2, 3, 2)


def starting_weights(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the first weights. A grown network starts with the smaller one's output."""
    trained = load_weights(settings["start"]) if settings["start"] else {}
    first_width, first_depths = size_of(trained) if trained else (_WIDTH, _DEPTHS)
    width = settings["width"] or first_width
    depths = tuple(settings["depths"] or first_depths)
    if trained and np.less((width, *depths), (first_width, *first_depths)).any():
        raise InputError(
            f"train: '{settings['start']}' has width: {first_width} and depths: "
            f"{list(first_depths)}, and a network cannot shrink. Give at least those, or leave "
            "both out."
        )
    random = np.random.default_rng(settings["seed"])
    weights = {name: _drawn(random, name, shape) for name, shape in shapes(width, depths).items()}
    for name, array in weights.items():
        if name in trained:
            # The last axis is the output. New inputs must not change the old outputs.
            array[..., : trained[name].shape[-1]] = 0
            array[tuple(map(slice, trained[name].shape))] = trained[name]
        elif trained and name.endswith("mix"):
            array[:] = 0  # so that a new block adds nothing
    return weights


def _drawn(random: np.random.Generator, name: str, shape: tuple[int, ...]) -> np.ndarray:
    inputs = shape[0] if name == "up" else np.prod(shape[:-1])
    return random.normal(0, _gain(name) / np.sqrt(inputs), shape).astype(np.float32)


def _gain(name: str) -> float:
    """Return how much an untrained array of weights amplifies its input."""
    if name.endswith(("bias", "context")):
        return 0.0
    if name in ("draft", "exit"):
        return 0.01
    if name.endswith(("mix", "up")):
        return 0.3
    return 1.0
