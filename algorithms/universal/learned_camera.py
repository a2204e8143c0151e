"""What the network reads of a real camera: its colour matrix, crosstalk, hot pixels and rows."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from cfabench import Mosaic
from cfabench.imaging.stages import stored

from .learned_inputs import Inputs, channels_last, prepare, to_cells
from .observations import BASIS, Observations
from .smoothing import along, blur

CONTEXT = 13

_HIGHLIGHT_REACH = 4  # in pixels. Three clipped samples so near each other are a highlight.
_ROW_REACH = 12  # in cells


class Colour(NamedTuple):
    matrix: jax.Array | np.ndarray
    crosstalk: jax.Array | np.floating


def colour_of(mosaic: Mosaic) -> Colour:
    found = mosaic.calibration
    return Colour(
        found.get("colour_matrix", np.eye(3, dtype=np.float32)),
        found.get("crosstalk", np.float32(0)),
    )


def prepare_with_context(seen: Observations, colour: Colour) -> Inputs:
    """Return the inputs with the camera's context, for a frame of even height and width."""
    seen, is_hot = without_hot_pixels(seen)
    inputs = prepare(seen)
    figures = jnp.append(_amplification(colour.matrix), 5 * colour.crosstalk)
    constant = jnp.broadcast_to(figures[:, None, None], (len(figures), *inputs.unit.shape[:2]))
    return inputs._replace(context=channels_last([constant, to_cells(is_hot), _rows(inputs)]))


def without_hot_pixels(seen: Observations) -> tuple[Observations, jax.Array]:
    """Return the samples with each hot pixel replaced by its neighbours' mean, and a mask of those.

    A hot pixel may read hundreds of times white, which would spoil the first estimate.
    """
    is_clipped = seen.saturated & seen.linear
    clipped_nearby = blur(is_clipped.astype(jnp.float32), jnp.ones(_HIGHLIGHT_REACH + 1))
    sound = jnp.stack([seen.values, jnp.ones_like(seen.values)]) * ~is_clipped
    total, count = blur(sound, jnp.ones(2))
    around = total / jnp.maximum(count, 1)
    is_hot = is_clipped & (clipped_nearby < 2.5) & (seen.values > 2 * around)
    values = jnp.where(is_hot, around, seen.values)
    return seen._replace(values=values, saturated=seen.saturated & ~is_hot), is_hot


def _amplification(matrix: jax.Array | np.ndarray) -> jax.Array:
    """Return how far the colour matrix departs from the identity, for each chrominance."""
    mixed = jnp.einsum("ij,jk,kl->il", np.linalg.inv(BASIS), matrix, BASIS, precision="highest")
    relative = mixed / jnp.maximum(mixed[0, 0], 1e-6) - jnp.eye(3)
    return jnp.clip(relative[:, 1:].ravel() / 2, -2, 2)


def _rows(inputs: Inputs) -> jax.Array:
    """Return the mean misfit along each of a cell's two rows, weighted by the level of noise."""
    share = inputs.noise[..., 0] / (inputs.noise[..., 0] + 0.02)
    misfit = jnp.clip(inputs.misfit, -2, 2)
    sums = jnp.stack([misfit[..., 0] + misfit[..., 1], misfit[..., 2] + misfit[..., 3]])
    padded = jnp.pad(sums * share, [(0, 0), (0, 0), (_ROW_REACH, _ROW_REACH)])
    return along(stored(padded), jnp.full(_ROW_REACH + 1, 0.2), -1)
