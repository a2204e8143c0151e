"""Stages that Song 2016's four baselines share."""

from collections.abc import Callable

import jax
import jax.numpy as jnp

from cfabench import Mosaic
from cfabench.mosaic import LONG_WHITE

from .dual_frame import (
    FALLING,
    HORIZONTAL,
    RISING,
    VERTICAL,
    At,
    Step,
    along,
    as_planes,
    colour_rows,
    corrected_mean,
    extended,
    gradient,
    interleave,
    moved,
    total,
    trimmed,
    weighted_mean,
    window,
)
from .green import with_green

WHITE_MARGIN, COLOUR_MARGIN = 6, 2
LEAST_COST = 1e-3  # a quarter of an 8-bit level


def row_by_row(
    mosaic: Mosaic, missing_white: Callable[[At], jax.Array], *, colour_differences: bool
) -> dict[str, jax.Array]:
    """Fill both reads of W by one rule, then R and B bilinearly, alone or as W minus colour."""
    frames = [extended(mosaic, read, WHITE_MARGIN + COLOUR_MARGIN) for read in ("W", LONG_WHITE)]
    rows = [colour_rows(frame, WHITE_MARGIN) for frame in frames]
    short, long = (interleave(missing_white(at), at(1, 0)) for at in rows)
    guide = jnp.where(colour_differences, short, 0.0)
    differences = trimmed(frames[0], WHITE_MARGIN) - guide
    guide, short, long = (trimmed(plane, COLOUR_MARGIN) for plane in (guide, short, long))
    red, blue = (guide + _bilinear(differences, column) for column in (0, 1))
    return with_green(mosaic, as_planes(mosaic, red, blue, short, long))


def _bilinear(samples: jax.Array, column: int) -> jax.Array:
    """Spread the values in this column of the tile's upper row."""
    at = window(samples, COLOUR_MARGIN, (2, 2))

    def on_row(row: int, place: int) -> jax.Array:
        there = moved(at, row, place)
        return there(0, 0) if place == column else along(there, HORIZONTAL)

    upper, next_upper = (interleave(on_row(row, 0), on_row(row, 1), axis=1) for row in (0, 2))
    return interleave(upper, (upper + next_upper) / 2)


def by_least_cost(
    candidates: list[tuple[jax.Array, jax.Array]], decisiveness: float | jax.Array
) -> jax.Array:
    """Blend (cost, value) pairs by cost ** -decisiveness. A large power picks the cheapest."""
    costs = [cost for cost, _ in candidates]
    least = costs[0]
    for cost in costs[1:]:
        least = jnp.minimum(least, cost)
    return weighted_mean(
        (jnp.exp(decisiveness * jnp.log(least / cost)), value) for cost, value in candidates
    )


def directed_white(
    at: At, decisiveness: float, curvature_share: float, diagonal_penalty: float
) -> jax.Array:
    """W on a colour row, along the line through it on which W and the colour change least.

    With a `curvature_share` of 0 the colour plays no part, in the value or in the direction.
    """

    def roughness(there: At, step: Step) -> jax.Array:
        curvature = 2 * (there(0, 0) - along(there, (2 * step[0], 2 * step[1])))
        return gradient(there, step) + jnp.where(curvature_share > 0, jnp.abs(curvature), 0.0)

    def candidate(step: Step) -> tuple[jax.Array, jax.Array]:
        cost = total(roughness(moved(at, 0, k), step) for k in (-1, 0, 1)) / 3 + LEAST_COST
        value = curvature_share * corrected_mean(at, step) + (1 - curvature_share) * along(at, step)
        return cost * (1.0 if step == VERTICAL else diagonal_penalty), value

    return by_least_cost([candidate(step) for step in (VERTICAL, RISING, FALLING)], decisiveness)
