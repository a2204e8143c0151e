"""The weights that a run starts from: random ones, or trained ones, grown if need be."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cfabench.algorithms.universal.learned import load_weights
from cfabench.algorithms.universal.learned_network import shapes, size_of
from cfabench.errors import InputError

_WIDTH, _DEPTHS = 48, (2, 3, 2)  # from scratch


def starting_weights(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A grown network computes just what the smaller one did."""
    trained = load_weights(settings["start"]) if settings["start"] else {}
    least = size_of(trained) if trained else (_WIDTH, _DEPTHS)
    width, depths = settings["width"] or least[0], tuple(settings["depths"] or least[1])
    if trained and np.less((width, *depths), (least[0], *least[1])).any():
        raise InputError(
            f"train: '{settings['start']}' has width: {least[0]} and depths: {list(least[1])}, "
            "and a network cannot shrink. Give at least those, or leave both out."
        )
    random = np.random.default_rng(settings["seed"])
    weights = {name: _drawn(random, name, shape) for name, shape in shapes(width, depths).items()}
    for name, array in weights.items():
        if name in trained:
            # The last axis is the output. Old outputs hear nothing from new inputs.
            array[..., : trained[name].shape[-1]] = 0
            array[tuple(map(slice, trained[name].shape))] = trained[name]
        elif trained and name.endswith("mix"):
            array[:] = 0
    return weights


def _drawn(random: np.random.Generator, name: str, shape: tuple[int, ...]) -> np.ndarray:
    inputs = shape[0] if name == "up" else np.prod(shape[:-1])
    gain = 0.0 if name.endswith(("bias", "context")) else 0.3 if name.endswith(("mix", "up")) else 1
    gain = 0.01 if name in ("draft", "exit") else gain
    return random.normal(0, gain / np.sqrt(inputs), shape).astype(np.float32)
