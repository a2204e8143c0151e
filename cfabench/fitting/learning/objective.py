"""Batches of examples, and the loss on them."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.algorithms.universal.learned_inputs import Inputs, prepare
from cfabench.algorithms.universal.learned_network import Weights, predict
from cfabench.algorithms.universal.observations import observe
from cfabench.fitting.learning.sensors import draw_mosaic
from cfabench.imaging import srgb
from cfabench.mosaic import Mosaic

CROPS_AT_ONCE = 2  # more would spill out of a core's cache


class Examples(NamedTuple):
    """Every array is groups x CROPS_AT_ONCE x ..."""

    mosaic: Mosaic
    linear: jax.Array
    truth: jax.Array


def make_examples(random: np.random.Generator, crops: Sequence[np.ndarray]) -> Examples:
    def grouped(*arrays: np.ndarray) -> np.ndarray:
        return np.stack(arrays).reshape(-1, CROPS_AT_ONCE, *np.shape(arrays[0]))

    examples = [(*draw_mosaic(random, crop), crop.astype(np.float32)) for crop in crops]
    return Examples(*jax.tree.map(grouped, *examples))


@jax.jit
def loss_and_gradient(weights: Weights, examples: Examples) -> tuple[jax.Array, Weights]:
    """Both summed over the crops."""

    def loss(weights: Weights, inputs: Inputs, group: Examples) -> jax.Array:
        # As mean CPSNR is, a logarithm: so that noisy crops do not drown clean ones. The floor,
        # about the usual error at this noise, keeps flat crops from drowning busy ones.
        floor = 1.5e-4 + 0.07 * (inputs.noise**2).mean(axis=(1, 2, 3))
        return jnp.log1p(_squared_errors(weights, inputs, group) / floor).sum()

    def add(total: tuple[jax.Array, Weights], group: Examples) -> tuple[tuple, None]:
        found = jax.value_and_grad(loss)(weights, _inputs(group), group)
        return jax.tree.map(jnp.add, total, found), None

    nothing = jnp.zeros(()), jax.tree.map(jnp.zeros_like, weights)
    return jax.lax.scan(add, nothing, examples)[0]


@jax.jit
def mean_cpsnr(weights: Weights, examples: Examples) -> jax.Array:
    """Over the crops. One that is all but exact counts as 50 dB."""
    errors = jax.lax.map(lambda group: _squared_errors(weights, _inputs(group), group), examples)
    return -10 * jnp.log10(jnp.maximum(errors, 1e-5)).mean()


def _inputs(group: Examples) -> Inputs:
    def of_one(mosaic: Mosaic, linear: jax.Array) -> Inputs:
        return prepare(observe(mosaic)._replace(linear=linear))

    return jax.vmap(of_one)(group.mosaic, group.linear)


def _squared_errors(weights: Weights, inputs: Inputs, group: Examples) -> jax.Array:
    rgb = predict(weights, inputs)
    shown = jnp.where(group.linear[:, None, None, None], srgb.encode(rgb), rgb)
    # Rendering clips, so what lies outside counts for little: just enough to be drawn back.
    clipped = jnp.clip(shown, 0, 1)
    return ((clipped + 0.1 * (shown - clipped) - group.truth) ** 2).mean(axis=(1, 2, 3))
