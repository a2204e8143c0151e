"""Song 2016: W from colour differences in four directions, then R and B guided by it.

DOI 10.1186/s13634-016-0359-6. docs/song2016.md says how each damaged equation is read.
"""

from itertools import product

import jax
import jax.numpy as jnp

from cfabench import Mosaic, algorithm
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
    parities,
    total,
    trimmed,
    weighted_mean,
    window,
)
from .green import with_green

DIRECTIONS = (VERTICAL, RISING, FALLING, HORIZONTAL)  # V, D1, D2, H
GUIDED_REACH = 3  # the 7 x 7 mask of Eq. 16

# What each stage needs around the pixels that it yields, rounded up to whole tiles.
WHITE_MARGIN, GUIDED_MARGIN, RESIDUAL_MARGIN = 6, 4, 2

# The paper's weights are infinite where the image is flat. Both floors are under one 8-bit level.
LEAST_GRADIENT = 1e-3
LEAST_ENERGY = 1e-5

SideWeights = dict[Step, jax.Array]


@algorithm(name="song2016", citation="song2016", patterns=["rwb_dual"], exact_on_flat=True)
@jax.jit
def song2016(
    mosaic: Mosaic, *, update_weight: float = 0.7, epsilon: float = 0.001
) -> dict[str, jax.Array]:
    """Return "rgb", "w_short" and "w_long". `epsilon` is a variance on the 0-255 scale."""
    planes = interpolate_planes(mosaic, update_weight=update_weight, epsilon=epsilon)
    return with_green(mosaic, planes)


@jax.jit
def interpolate_planes(
    mosaic: Mosaic, *, update_weight: float = 0.7, epsilon: float = 0.001
) -> dict[str, jax.Array]:
    """Return "red", "blue", "w_short" and "w_long", each on the scale of its samples."""
    colour_margin = GUIDED_MARGIN + RESIDUAL_MARGIN
    frame = extended(mosaic, "W", WHITE_MARGIN + colour_margin)
    long_frame = extended(mosaic, LONG_WHITE, WHITE_MARGIN + colour_margin)

    weights = direction_weights(frame)
    sides = side_weights(frame)
    short = short_white(frame, weights, sides, update_weight)
    long = long_white(long_frame, weights)

    samples = trimmed(frame, WHITE_MARGIN)
    red, blue = (
        add_residuals(guided(samples, short, column, epsilon / 255**2), samples, sides, column)
        for column in (0, 1)
    )
    return as_planes(mosaic, red, blue, trimmed(short, colour_margin), trimmed(long, colour_margin))


def direction_weights(frame: jax.Array) -> dict[Step, jax.Array]:
    """Eq. 8 on the colour rows. As printed, each weight has the crossing direction's label."""
    at = colour_rows(frame, WHITE_MARGIN)

    def weight(step: Step) -> jax.Array:
        down, right = step
        to_centre = (
            jnp.abs(at(0, 0) - at(down, right)) + jnp.abs(at(0, 0) - at(-down, -right))
        ) / 2
        beside = [(k, 0) if step == HORIZONTAL else (0, k) for k in range(-2, 3)]
        through_centre = total(gradient(moved(at, *offset), step) for offset in beside) / 5
        return 1 / (to_centre + through_centre + LEAST_GRADIENT) ** 2

    return {step: weight(step) for step in DIRECTIONS}


def side_weights(frame: jax.Array) -> SideWeights:
    """Eq. 12: one over the mean squared gradient along a 5 x 3 strip to each of eight sides."""
    sides = {}
    for down, right in DIRECTIONS:
        at = window(frame, 2)
        beside = [(0, k) if (down, right) == VERTICAL else (k, 0) for k in (-1, 0, 1)]
        across = window(total(gradient(moved(at, *o), (down, right)) ** 2 for o in beside), 2)
        energy = total(across(k * down, k * right) for k in range(-2, 3)) / 15
        # A side's strip is the centred one, two pixels that way.
        strip = window(1 / (energy + LEAST_ENERGY), 2)
        sides[down, right] = strip(2 * down, 2 * right)
        sides[-down, -right] = strip(-2 * down, -2 * right)
    return sides


def short_white(
    frame: jax.Array, weights: dict[Step, jax.Array], sides: SideWeights, update_weight: float
) -> jax.Array:
    """Eqs. 9 to 11. With `update_weight` at 0 this is the initial estimate of Eq. 5."""
    at = colour_rows(frame, WHITE_MARGIN)

    def estimate(step: Step) -> jax.Array:
        down, right = step
        updated = weighted_mean(
            (sides[y, x][::2], colour_difference(moved(at, 2 * y, 2 * x), step))
            for y, x in (step, (-down, -right))
        )
        colour = row_colour(at) if step == HORIZONTAL else at(0, 0)
        return colour + update_weight * updated + (1 - update_weight) * colour_difference(at, step)

    return interleave(weighted_mean((weights[s], estimate(s)) for s in DIRECTIONS), at(1, 0))


def row_colour(at: At) -> jax.Array:
    """Eq. 4: R and B in equal parts, so that a horizontal edge does not zip."""
    return (at(0, 0) + along(at, HORIZONTAL)) / 2


def colour_difference(at: At, step: Step) -> jax.Array:
    """Eqs. 1 to 7: W minus the colour, smoothed by (1, 2, 1) along the direction."""

    def difference(down: int, right: int) -> jax.Array:
        there = moved(at, down, right)
        if step == HORIZONTAL:
            return corrected_mean(there, VERTICAL) - row_colour(there)
        estimate = corrected_mean(there, step)
        return there(0, 0) - estimate if down else estimate - there(0, 0)

    return (difference(0, 0) + along(difference, step)) / 2


def long_white(frame: jax.Array, weights: dict[Step, jax.Array]) -> jax.Array:
    """Eqs. 13 and 14: no colour differences, which a saturated W would spread."""
    at = colour_rows(frame, WHITE_MARGIN)

    def curvature(down: int, right: int) -> jax.Array:
        there = moved(at, down, right)
        return (there(0, 0) - along(there, (2, 0))) / 2

    estimates = {step: corrected_mean(at, step) for step in (VERTICAL, RISING, FALLING)}
    estimates[HORIZONTAL] = along(at, VERTICAL) + row_colour(curvature)
    return interleave(weighted_mean((weights[s], estimates[s]) for s in DIRECTIONS), at(1, 0))


def guided(samples: jax.Array, white: jax.Array, column: int, epsilon: float) -> jax.Array:
    """Eqs. 15 and 16: a line fitted to the samples of the colour in this column of the tile."""
    colour_at, white_at = (window(plane, GUIDED_MARGIN, (2, 2)) for plane in (samples, white))

    def fitted(row: int, place: int) -> jax.Array:
        reach = range(-GUIDED_REACH, GUIDED_REACH + 1)
        sites = [
            (row + down, place + right)
            for down, right in product(reach, reach)
            if (row + down) % 2 == 0 and (place + right) % 2 == column
        ]
        # Moments about values close by, as float32 would lose a small variance about 0.
        origin = colour_at(0, column)
        colours = [colour_at(*site) - origin for site in sites]
        whites = [white_at(*site) - white_at(row, place) for site in sites]
        mean_colour, mean_white = total(colours) / len(sites), total(whites) / len(sites)
        variance = total(w * w for w in whites) / len(sites) - mean_white**2
        products = total(w * c for w, c in zip(whites, colours, strict=True)) / len(sites)
        slope = (products - mean_white * mean_colour) / (jnp.maximum(variance, 0.0) + epsilon)
        return origin + mean_colour - slope * mean_white

    return interleave(*(interleave(fitted(row, 0), fitted(row, 1), axis=1) for row in (0, 1)))


def add_residuals(
    tentative: jax.Array, samples: jax.Array, sides: SideWeights, column: int
) -> jax.Array:
    """Eqs. 17 to 20: spread the fit's errors to the diagonal sites, then to the rest."""
    row_parity, column_parity = parities(tentative)
    off_axes = row_parity + (column_parity ^ column)  # 0 at a sample, 2 diagonal to one
    residual = trimmed(samples, GUIDED_MARGIN) - tentative
    for margin, lines, sites in ((1, (RISING, FALLING), 2), (2, (VERTICAL, HORIZONTAL), 1)):
        at = window(residual, 1)
        steps = [(sign * down, sign * right) for down, right in lines for sign in (1, -1)]
        spread = weighted_mean((trimmed(sides[s], GUIDED_MARGIN + margin), at(*s)) for s in steps)
        residual = jnp.where(trimmed(off_axes, margin) == sites, spread, at(0, 0))
    return trimmed(tentative, RESIDUAL_MARGIN) + residual
