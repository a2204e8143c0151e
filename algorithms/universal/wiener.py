"""The best linear estimate of a window's colours from its samples, and its use over a frame."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.patterns import LARGEST_PERIOD

STATISTICS = Path(__file__).with_name("lmmse_statistics.npz")

_LEAST_STEP = 4
_LEAST_MARGINS = 10
LAGS = 2 * LARGEST_PERIOD + _LEAST_MARGINS
_ROUNDING_VARIANCE = 1 / (12 * 255**2)


class Windows(NamedTuple):
    """How windows cover one axis. All start at the tile's start, so they share one filter."""

    length: int
    step: int
    size: int

    @classmethod
    def covering(cls, length: int, period: int) -> "Windows":
        """Sized so that the last window ends with the frame: nothing has to be padded."""
        step = period * -(-_LEAST_STEP // period)
        least = step + _LEAST_MARGINS
        return cls(length, step, min(length, least + (length - least) % step))

    @property
    def starts(self) -> np.ndarray:
        return np.arange(0, self.length - self.size + 1, self.step)

    @property
    def core(self) -> slice:
        """The part that a window estimates. The first and last also do their outer margins."""
        margin = max(self.size - self.step, 0) // 2
        return slice(margin, min(margin + self.step, self.size))

    def locate(self) -> tuple[np.ndarray, np.ndarray]:
        """For each pixel, the window that estimates it and its place there."""
        pixels = np.arange(self.length)
        window = np.clip((pixels - self.core.start) // self.step, 0, len(self.starts) - 1)
        return window, pixels - window * self.step


@cache
def load_covariance(linear: bool) -> np.ndarray:
    with np.load(STATISTICS) as arrays:
        return arrays["linear" if linear else "srgb"]


def window_covariances(covariance: jax.Array, filters: jax.Array) -> tuple[jax.Array, jax.Array]:
    """Of the samples with each other (n x n), and with every pixel's colour (n x n x 3).

    `filters` is rows x columns x 3.
    """
    rows, columns = (jnp.abs(jnp.arange(n)[:, None] - jnp.arange(n)) for n in filters.shape[:2])
    filters = filters.reshape(-1, 3)
    pairs = covariance[rows[:, None, :, None], columns[None, :, None, :]]
    pairs = pairs.reshape(len(filters), len(filters), 3, 3)
    with_colours = (pairs * filters[:, None, :, None]).sum(axis=2)
    return (with_colours * filters).sum(axis=-1), with_colours


def design(
    with_samples: jax.Array, with_colours: jax.Array, filters: jax.Array, noise: jax.Array
) -> jax.Array:
    """Samples x pixels x 3: the least-squares weights among those that keep any flat colour."""
    filters = filters.reshape(-1, 3)
    count = len(filters)
    system = with_samples + jnp.diag(noise.ravel() + _ROUNDING_VARIANCE)
    targets = jnp.concatenate([filters, with_colours.reshape(count, -1)], axis=1)
    solved = jax.scipy.linalg.cho_solve(jax.scipy.linalg.cho_factor(system), targets)
    whitened, weights = solved[:, :3], solved[:, 3:]

    # The window's mean colour is unknown, and estimated too. The ridge is for a frame too small
    # to hold three filters; a second correction removes its bias, and the first one's rounding.
    information = filters.T @ whitened
    mean_colour = whitened @ jnp.linalg.inv(information + 1e-6 * information[0, 0] * jnp.eye(3))
    flat = np.tile(np.eye(3, dtype=np.float32), count)
    for _ in range(2):
        weights += mean_colour @ (flat - filters.T @ weights)
    return weights.reshape(count, count, 3)


def apply(values: jax.Array, weights: jax.Array, down: Windows, across: Windows) -> jax.Array:
    """Height x width x 3."""
    weights = weights.reshape(down.size, across.size, down.size, across.size, 3)
    cores = _cores(values, weights[:, :, down.core, across.core], down, across)
    top, bottom = _margins(values, weights, down, across)
    left, right = (
        margin.swapaxes(0, 1)[len(top) : len(top) + len(cores)]
        for margin in _margins(values.T, weights.transpose(1, 0, 3, 2, 4), across, down)
    )
    return jnp.concatenate([top, jnp.concatenate([left, cores, right], axis=1), bottom])


def _cores(values: jax.Array, weights: jax.Array, down: Windows, across: Windows) -> jax.Array:
    """One convolution over blocks of step x step samples, which XLA runs as a matrix product."""

    def in_blocks(array: jax.Array) -> jax.Array:
        height, width, depth = array.shape
        spare = [(0, -height % down.step), (0, -width % across.step), (0, 0)]
        rows, columns = -(-height // down.step), -(-width // across.step)
        grid = jnp.pad(array, spare).reshape(rows, down.step, columns, across.step, depth)
        return grid.swapaxes(1, 2).reshape(rows, columns, -1, depth)

    blocks = jax.lax.conv_general_dilated(
        in_blocks(values[..., None])[None, ..., 0],
        in_blocks(weights.reshape(down.size, across.size, -1)),
        window_strides=(1, 1),
        padding="VALID",
        dimension_numbers=("NHWC", "HWIO", "NHWC"),
    )
    grid = blocks.reshape(*blocks.shape[1:3], *weights.shape[2:]).swapaxes(1, 2)
    return grid.reshape(grid.shape[0] * grid.shape[1], -1, 3)


def _margins(
    values: jax.Array, weights: jax.Array, down: Windows, across: Windows
) -> list[jax.Array]:
    """The rows above the first cores and below the last, at the frame's full width."""
    strips = jnp.stack([values[: down.size], values[-down.size :]])
    windows = strips[:, :, across.starts[:, None] + np.arange(across.size)]
    estimates = jnp.einsum("eiwj,ijyxc->ewyxc", windows, weights)
    window, place = across.locate()
    top, bottom = estimates[:, window, :, place].transpose(1, 2, 0, 3)
    return [top[: down.core.start], bottom[down.core.stop :]]
