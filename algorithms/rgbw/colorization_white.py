"""Oh 2017, section 3.2: W at the colour sites."""

from collections.abc import Callable
from functools import reduce

import jax
import jax.numpy as jnp

from cfabench.imaging.filters import neighbours

Offset = tuple[int, int]
Shifted = Callable[[int, int], jax.Array]

# One offset for each line through a pixel; with their opposites, the eight neighbours.
DIRECTIONS: tuple[Offset, ...] = ((0, 1), (1, 0), (1, 1), (1, -1))
NEIGHBOURS: tuple[Offset, ...] = (*DIRECTIONS, *((-down, -right) for down, right in DIRECTIONS))

# Eq. 5 divides by zero in a flat grey region.
LEAST_DIFFERENCE = 1e-4


def interpolate_white(
    samples: jax.Array, is_white: jax.Array, beta_as_printed: bool = False
) -> jax.Array:
    """Keep the W samples and fill the other sites by eq. 5 to 10.

    The paper assumes eight W neighbours. Here one that is not W has no weight in eq. 6, and a
    plain mean of the W around it stands in for it in the differences of eq. 7 and 8.
    """
    rough = _fill_roughly(samples, is_white)
    white_at, is_white_at = neighbours(rough, 1), neighbours(is_white, 1)
    inter = {offset: jnp.abs(samples - white_at(*offset)) for offset in NEIGHBOURS}  # eq. 7
    intra = {offset: _intra_difference(white_at, *offset) for offset in NEIGHBOURS}
    beta = _balance(_least_across(inter), _least_across(intra), beta_as_printed)

    total, weighted = jnp.zeros_like(samples), jnp.zeros_like(samples)
    for offset in NEIGHBOURS:
        weight = is_white_at(*offset) / (beta * inter[offset] + intra[offset] + LEAST_DIFFERENCE)
        total += weight
        weighted += weight * white_at(*offset)
    estimate = weighted / jnp.where(total > 0, total, 1.0)  # eq. 6
    return jnp.where(is_white | (total == 0), rough, estimate)


def _fill_roughly(samples: jax.Array, is_white: jax.Array) -> jax.Array:
    """The mean of the W neighbours, growing inwards until every site has a value."""

    def grow(state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        values, known, _ = state
        value_at, known_at = neighbours(values, 1), neighbours(known, 1)
        count = sum(known_at(*offset) for offset in NEIGHBOURS)
        mean = sum(value_at(*offset) for offset in NEIGHBOURS) / jnp.maximum(count, 1.0)
        grown = jnp.minimum(known + count, 1.0)
        return jnp.where(known > 0, values, mean), grown, (grown.min() == 0) & (grown.max() > 0)

    known = is_white.astype(samples.dtype)
    start: tuple[jax.Array, ...] = (jnp.where(is_white, samples, 0.0), known, jnp.array(True))
    return jax.lax.while_loop(lambda state: state[2], grow, start)[0]


def _intra_difference(white_at: Shifted, down: int, right: int) -> jax.Array:
    """Eq. 8: the two steps parallel to the one from the centre to this neighbour."""
    starts = [(-down, 0), (0, -right)] if down and right else [(right, down), (-right, -down)]
    first, second = (jnp.abs(white_at(r + down, c + right) - white_at(r, c)) for r, c in starts)
    return (first + second) / 2


def _least_across(differences: dict[Offset, jax.Array]) -> jax.Array:
    """Eq. 10."""
    sums = [differences[down, right] + differences[-down, -right] for down, right in DIRECTIONS]
    return reduce(jnp.minimum, sums)


def _balance(least_inter: jax.Array, least_intra: jax.Array, as_printed: bool) -> jax.Array:
    """Eq. 9, which as printed is large where the colour is strong. Its text says the reverse."""
    ratio = least_inter / jnp.maximum(least_intra, 1e-12)
    printed = 0.5 + 1.5 * jnp.clip(ratio - 1, 0.0, 1.0)
    return jnp.where(as_printed, printed, 2.5 - printed)
