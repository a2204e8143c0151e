"""Batches of examples, and the loss on them."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.algorithms.universal.learned_camera import colour_of, prepare_with_context
from cfabench.algorithms.universal.learned_inputs import Inputs
from cfabench.algorithms.universal.learned_network import Weights, predict
from cfabench.algorithms.universal.learned_winograd import at_once, directly
from cfabench.algorithms.universal.observations import observe
from cfabench.fitting.learning.sensors import Example
from cfabench.imaging import srgb
from cfabench.mosaic import Mosaic

_RIM, _RIM_WEIGHT = 2, 0.25  # a crop has far more rim than a frame, and errs most there

Examples = Example  # with every array groups x crops x ...


def is_accelerated() -> bool:
    return jax.default_backend() != "cpu"


def batched(examples: Sequence[Example], together: bool = False) -> Examples:
    """Return one group for a GPU, or groups of one crop, since two spill out of a CPU's cache."""
    axis = 0 if together else 1
    return jax.tree.map(lambda *arrays: np.expand_dims(np.stack(arrays), axis), *examples)


@jax.jit
def loss_and_gradient(weights: Weights, examples: Examples) -> tuple[jax.Array, Weights]:
    """Return the loss and its gradient, both summed over the crops."""

    def loss(weights: Weights, inputs: Inputs, group: Examples) -> jax.Array:
        # The loss is the crop's PSNR, so noisy crops do not drown clean ones. The floor, at 47 dB
        # or the usual error at this noise, keeps flat crops from drowning busy ones.
        floor = 2e-5 + 0.07 * (inputs.noise**2).mean(axis=(1, 2, 3))
        if is_accelerated():
            weights = jax.tree.map(lambda w: w.astype(jnp.bfloat16) if w.ndim > 1 else w, weights)
        return jnp.log1p(_squared_errors(weights, inputs, group) / floor).sum()

    def add(total: tuple[jax.Array, Weights], group: Examples) -> tuple[tuple, None]:
        found = jax.value_and_grad(loss)(weights, _inputs(group), group)
        return jax.tree.map(jnp.add, total, found), None

    nothing = jnp.zeros(()), jax.tree.map(jnp.zeros_like, weights)
    return jax.lax.scan(add, nothing, examples)[0]


@jax.jit
def mean_cpsnr(weights: Weights, examples: Examples) -> jax.Array:
    """Return the mean CPSNR of the crops, in which none counts for more than 50 dB."""
    errors = jax.lax.map(lambda group: _squared_errors(weights, _inputs(group), group), examples)
    return -10 * jnp.log10(jnp.maximum(errors, 1e-5)).mean()


def _inputs(group: Examples) -> Inputs:
    def of_one(mosaic: Mosaic, linear: jax.Array) -> Inputs:
        return prepare_with_context(observe(mosaic)._replace(linear=linear), colour_of(mosaic))

    return jax.vmap(of_one)(group.mosaic, group.linear)


def _squared_errors(weights: Weights, inputs: Inputs, group: Examples) -> jax.Array:
    """Return each crop's mean squared error as it is rendered, after the colour matrix."""
    matrices = group.mosaic.calibration["colour_matrix"]
    found = predict(weights, inputs, directly if is_accelerated() else at_once)
    rgb = (found[..., None, :] * matrices[:, None, None]).sum(axis=-1)
    shown = jnp.where(group.linear[:, None, None, None], srgb.encode(rgb), rgb)
    # Rendering clips, so what lies outside counts for little: just enough to be drawn back.
    clipped = jnp.clip(shown, 0, 1)
    softened = clipped + 0.1 * (shown - clipped)
    # Raw highlights do lie above white, and must not be drawn back.
    squares = (jnp.where(group.truth > 1, shown, softened) - group.truth) ** 2
    inside = np.ones([side - 2 * _RIM for side in squares.shape[1:3]], np.float32)
    counts = np.pad(inside, _RIM, constant_values=_RIM_WEIGHT)[..., None]
    return (squares * (counts / counts.mean())).mean(axis=(1, 2, 3))
