"""Song 2016, section 3.2: R and B from a line fitted to W, plus the fit's errors."""

from itertools import product

import jax
import jax.numpy as jnp

from cfabench.imaging.filters import box_sum

from .dual_frame import (
    FALLING,
    HORIZONTAL,
    RISING,
    VERTICAL,
    Step,
    interleave,
    parities,
    total,
    trimmed,
    weighted_mean,
    window,
)

GUIDED_REACH = 3  # the 7 x 7 mask of Eq. 16
# What each stage needs around the pixels that it yields, rounded up to whole tiles.
GUIDED_MARGIN, RESIDUAL_MARGIN = 4, 2

SideWeights = dict[Step, jax.Array]


def guided(
    samples: jax.Array, white: jax.Array, column: int, epsilon: float
) -> tuple[jax.Array, jax.Array]:
    """Eqs. 15 and 16 for the colour in this column of the tile: each line's value and slope."""
    colour_at, white_at = (window(plane, GUIDED_MARGIN, (2, 2)) for plane in (samples, white))

    def fitted(row: int, place: int) -> tuple[jax.Array, jax.Array]:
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
        return origin + mean_colour - slope * mean_white, slope

    values, slopes = (
        interleave(interleave(tile[0], tile[1], axis=1), interleave(tile[2], tile[3], axis=1))
        for tile in zip(*(fitted(*site) for site in product((0, 1), repeat=2)), strict=True)
    )
    return values, slopes


def averaged(values: jax.Array, slopes: jax.Array, white: jax.Array) -> jax.Array:
    """The mean, at each pixel's W, of all the lines whose mask covers it."""
    side = 2 * GUIDED_REACH + 1
    sums = box_sum(values - slopes * white, side) + box_sum(slopes, side) * white
    return trimmed(sums / side**2, GUIDED_MARGIN)


def add_residuals(
    tentative: jax.Array, samples: jax.Array, sides: SideWeights, column: int
) -> jax.Array:
    """Eqs. 17 to 20: spread the fit's errors to the diagonal sites, then to the rest."""
    lost = (len(samples) - len(tentative)) // 2
    row_parity, column_parity = parities(tentative)
    off_axes = row_parity + (column_parity ^ column)  # 0 at a sample, 2 diagonal to one
    residual = trimmed(samples, lost) - tentative
    for margin, lines, sites in ((1, (RISING, FALLING), 2), (2, (VERTICAL, HORIZONTAL), 1)):
        at = window(residual, 1)
        steps = [(sign * down, sign * right) for down, right in lines for sign in (1, -1)]
        spread = weighted_mean((trimmed(sides[s], lost + margin), at(*s)) for s in steps)
        residual = jnp.where(trimmed(off_axes, margin) == sites, spread, at(0, 0))
    return trimmed(tentative, RESIDUAL_MARGIN) + residual
