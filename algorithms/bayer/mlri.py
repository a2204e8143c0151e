"""Kiku et al.: residual interpolation with fits that leave the smoothest residual (weighted)."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import lax

from cfabench import Mosaic, algorithm
from cfabench.imaging.filters import separable
from cfabench.imaging.stencils import Tile, merge, sites, split

from . import guided
from .differences import blend_sides, half_bell, smoothness
from .ri import Limits, clipped_green, limits
from .windows import DOWN, RIGHT, Box, Lines, from_lines, laplacian, midway, to_even, to_lines

# The constants are those of the authors' program, whose floors are 0.01 on its 0-255 scale.
GREEN_WINDOW = Lines((3, 3), (3, 3))
COLOUR_WINDOW = Box((5, 5), (5, 5))
FLOOR = 0.01 / 255**2


@algorithm(
    name="mlri",
    title="MLRI",
    citation="kiku2016",
    patterns=["bayer"],
    jitted=True,
    exact_on_flat=True,
)
def mlri(mosaic: Mosaic, *, sigma: float = 1.0) -> jax.Array:
    """Return height x width x 3. `sigma`, in pixels, smooths the colour differences for G."""
    tile = mosaic.pattern.tile
    samples = to_even(mosaic.samples)
    is_red, is_green, is_blue = masks(tile, samples.shape)
    within = limits(mosaic.white_levels[:3].max(), mosaic.linear)
    horizontal = _row_differences(samples, is_green, within)
    vertical = _row_differences(samples.T, is_green.T, within).T
    green = _green(samples, horizontal, vertical, sigma, within, tile)
    red, blue = (_colour(samples, green, within, known) for known in (is_red, is_blue))
    return jnp.dstack([red, green, blue])[: mosaic.shape[0], : mosaic.shape[1]]


def masks(tile: Tile, shape: tuple[int, ...]) -> list[jax.Array]:
    """Return the masks of R, G and B, on a frame of whole tiles."""
    cells = (jnp.array([[site == letter for site in row] for row in tile]) for letter in "RGB")
    return [jnp.tile(cell, (shape[0] // 2, shape[1] // 2)) for cell in cells]


def _fit(
    guide: jax.Array, samples: jax.Array, known: jax.Array, slope: jax.Array, window: guided.Window
) -> jax.Array:
    found = guided.moments(guide, samples, known, window)
    weight = 1 / jnp.maximum(guided.misfit(found, slope), FLOOR)
    return guided.predict(guide, found, slope, weight, window)


# The stages are compiled apart, so that the slow ones serve all four phases.
@jax.jit
def _row_differences(samples: jax.Array, is_green: jax.Array, within: Limits) -> jax.Array:
    """Return G minus the other colour of each row. Each of the two guides the other."""

    def fill(line_and_known: tuple[jax.Array, jax.Array]) -> jax.Array:
        line, known = line_and_known
        guide = jnp.where(known, midway(line, RIGHT), line)
        curvatures = laplacian(guide, RIGHT), laplacian(line, RIGHT)
        slope = guided.laplacian_slope(*curvatures, known, GREEN_WINDOW)
        fit = jnp.clip(_fit(guide, line, known, slope, GREEN_WINDOW), *within)
        return jnp.where(known, line, jnp.clip(fit + midway(line - fit, RIGHT), *within))

    lines, green = to_lines(samples), to_lines(is_green)
    filled = lax.map(fill, (jnp.concatenate([lines, lines]), jnp.concatenate([green, ~green])))
    return from_lines(filled[:2] - filled[2:])


@partial(jax.jit, static_argnames="tile")
def _green(
    samples: jax.Array,
    horizontal: jax.Array,
    vertical: jax.Array,
    sigma: float,
    within: Limits,
    tile: Tile,
) -> jax.Array:
    mosaic, *differences = (split(x, reach=4) for x in (samples, horizontal, vertical))
    weights = smoothness(differences, sites(tile, "G"), [1] * 3, [1] * 3, FLOOR)
    blended = blend_sides(differences, weights, tile, half_bell(sigma), distance=1)
    return merge([clipped_green(mosaic, blended, within)], samples.shape)[..., 0]


@jax.jit
def _colour(samples: jax.Array, green: jax.Array, within: Limits, known: jax.Array) -> jax.Array:
    """Return R or B: a fit to G, plus its residual filled in bilinearly."""
    guide, values = (laplacian(x, RIGHT) + laplacian(x, DOWN) for x in (green, samples))
    slope = guided.laplacian_slope(guide, values, known, COLOUR_WINDOW)
    fit = jnp.clip(_fit(green, samples, known, slope, COLOUR_WINDOW), *within)
    return fit + separable(jnp.where(known, samples - fit, 0), (0.5, 1, 0.5))
