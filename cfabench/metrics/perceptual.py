"""LPIPS 0.1 (Zhang et al. 2018): the distance between a trained network's features."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.metrics.perceptual_weights import Weights, load_weights
from cfabench.metrics.planes import checked_pair

LEAST_SIZE = 32
_SHIFT = np.array([-0.030, -0.088, -0.188], np.float32)
_SCALE = np.array([0.458, 0.448, 0.450], np.float32)


class Stage(NamedTuple):
    """The layers up to one set of features."""

    pool: int  # the side of the maximum, at a stride of 2, that comes first; 0 for none
    convolutions: int
    stride: int = 1
    padding: int = 1


STAGES = {
    "alex": (Stage(0, 1, 4, 2), Stage(3, 1, 1, 2), Stage(3, 1), Stage(0, 1), Stage(0, 1)),
    "vgg": (Stage(0, 2), Stage(2, 2), Stage(2, 3), Stage(2, 3), Stage(2, 3)),
}


def lpips(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """LPIPS on AlexNet's features, which papers mean by the plain name. It needs the extra `lpips`.

    >>> from cfabench import metrics
    >>> float(metrics.lpips(image, image))  # doctest: +SKIP
    0.0
    """
    return _lpips("alex", reference, test, border)


def lpips_vgg(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """LPIPS on VGG16's features. It needs the extra `lpips`.

    >>> from cfabench import metrics
    >>> float(metrics.lpips_vgg(image, image))  # doctest: +SKIP
    0.0
    """
    return _lpips("vgg", reference, test, border)


def _lpips(backbone: str, reference: Any, test: Any, border: int) -> jax.Array:
    pair = checked_pair(reference, test, border, metric="LPIPS", least_size=LEAST_SIZE)
    return distance(load_weights(backbone), *pair, stages=STAGES[backbone])


@partial(jax.jit, static_argnames="stages")
def distance(
    weights: Weights, reference: jax.Array, test: jax.Array, stages: Sequence[Stage]
) -> jax.Array:
    """Return the distance between two images of 3 x rows x columns."""
    features = (2 * jnp.moveaxis(jnp.stack([reference, test]), 1, -1) - 1 - _SHIFT) / _SCALE
    layers = iter(weights.convolutions)
    total = jnp.float32(0)
    for stage, head in zip(stages, weights.heads, strict=True):
        if stage.pool:
            window = (1, stage.pool, stage.pool, 1)
            features = jax.lax.reduce_window(
                features, -jnp.inf, jax.lax.max, window, (1, 2, 2, 1), "VALID"
            )
        for _ in range(stage.convolutions):
            features = _convolved(features, *next(layers), stage)
        # The floor keeps the gradient finite where no feature is active.
        lengths = jnp.sqrt(jnp.maximum((features**2).sum(axis=-1, keepdims=True), 1e-30))
        first, second = features / (lengths + 1e-10)
        total += ((first - second) ** 2 * head).sum(axis=-1).mean()
    return total


def _convolved(features: jax.Array, kernel: Any, bias: Any, stage: Stage) -> jax.Array:
    convolved = jax.lax.conv_general_dilated(
        features,
        jnp.transpose(kernel, (2, 3, 1, 0)),
        (stage.stride,) * 2,
        [(stage.padding,) * 2] * 2,
        dimension_numbers=("NHWC", "HWIO", "NHWC"),
        precision="highest",
    )
    return jax.nn.relu(convolved + bias)
