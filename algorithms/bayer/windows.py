"""Sums over windows whose size may be traced, so that a loop can grow them.

The last two axes are rows and columns. A window ends at the frame's edge.
"""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from cfabench.imaging.stages import stored
from cfabench.imaging.stencils import total

Step = tuple[int, int]  # down and right
RIGHT = (0, 1)
DOWN = (1, 0)


def neighbours(planes: jax.Array, step: Step, distance: int) -> tuple[jax.Array, jax.Array]:
    """Return the values `distance` steps behind and ahead, mirrored at the edge."""
    down, right = (distance * part for part in step)
    padded = stored(_pad(planes, abs(down), abs(right), "reflect"))
    height, width = planes.shape[-2:]
    behind, ahead = (
        padded[..., abs(down) + side * down :, abs(right) + side * right :][..., :height, :width]
        for side in (-1, 1)
    )
    return behind, ahead


def midway(planes: jax.Array, step: Step) -> jax.Array:
    """Return the mean of the two neighbours along `step`."""
    behind, ahead = neighbours(planes, step, 1)
    return 0.5 * (behind + ahead)


def laplacian(planes: jax.Array, step: Step) -> jax.Array:
    """Return the Laplacian between samples of one colour, which lie two steps apart."""
    behind, ahead = neighbours(planes, step, 2)
    return 2 * planes - behind - ahead


@dataclass(frozen=True)
class Box:
    """A window about every pixel, which reaches `radii` steps along `step` and across it."""

    radii: tuple[ArrayLike, ArrayLike]
    largest: tuple[int, int]
    step: Step = RIGHT

    def gather(self, planes: jax.Array) -> jax.Array:
        """Return the sum of each window's pixels."""
        steps = (self.step, (self.step[1], -self.step[0]))
        rows, columns = np.abs(steps).T @ self.largest
        planes = stored(_pad(planes, rows, columns))
        for step, radius, largest in zip(steps, self.radii, self.largest, strict=True):
            planes = _sum(planes, step, np.abs(np.arange(-largest, largest + 1)), radius)
        return planes

    def scatter(self, planes: jax.Array) -> jax.Array:
        """Return, for each pixel, the sum over the windows that hold it."""
        return self.gather(planes)


@dataclass(frozen=True)
class Lines:
    """A `Box` for planes that keep rows 0, 2, 4... alone, as `to_lines` makes them.

    Windows are still centred on every row: first on those kept, then on those below them.
    """

    radii: tuple[ArrayLike, ArrayLike]
    largest: tuple[int, int]

    def gather(self, planes: jax.Array) -> jax.Array:
        sums = self._along(planes)
        return jnp.concatenate([self._across(sums, 0), self._across(sums, 1)], axis=-2)

    def scatter(self, planes: jax.Array) -> jax.Array:
        kept, below = jnp.split(planes, 2, axis=-2)
        return self._along(self._across(kept, 0) + self._across(below, -1))

    def _along(self, planes: jax.Array) -> jax.Array:
        reach = self.largest[0]
        padded = stored(_pad(planes, 0, reach))
        return _sum(padded, RIGHT, np.abs(np.arange(-reach, reach + 1)), self.radii[0])

    def _across(self, planes: jax.Array, centre: int) -> jax.Array:
        reach = (self.largest[1] + abs(centre)) // 2
        distances = np.abs(2 * np.arange(-reach, reach + 1) - centre)
        return _sum(stored(_pad(planes, reach, 0)), DOWN, distances, self.radii[1])


def to_even(plane: jax.Array) -> jax.Array:
    """Mirrored out to whole tiles."""
    return jnp.pad(plane, [(0, size % 2) for size in plane.shape], "reflect")


def to_lines(plane: jax.Array) -> jax.Array:
    """Return the even rows, and the odd ones bottom up, so each has a left-out row below it."""
    return jnp.stack([plane[::2], plane[::-2]])


def from_lines(lines: jax.Array) -> jax.Array:
    return jnp.stack([lines[0], lines[1, ::-1]], axis=1).reshape(-1, lines.shape[-1])


def _pad(planes: jax.Array, rows: int, columns: int, mode: str = "constant") -> jax.Array:
    return jnp.pad(planes, [(0, 0)] * (planes.ndim - 2) + [(rows,) * 2, (columns,) * 2], mode)


def _sum(padded: jax.Array, step: Step, distances: np.ndarray, radius: ArrayLike) -> jax.Array:
    """Return the sum of the taps within `radius`. Running sums would lose digits."""
    last = len(distances) - 1
    height, width = np.subtract(padded.shape[-2:], last * np.abs(step))
    top, left = (last * (part < 0) for part in step)
    taps = (distances <= radius).astype(padded.dtype)
    corners = ((top + k * step[0], left + k * step[1]) for k in range(last + 1))
    terms = (padded[..., y : y + height, x : x + width] for y, x in corners)
    return stored(total(tap * term for tap, term in zip(taps, terms, strict=True)))
