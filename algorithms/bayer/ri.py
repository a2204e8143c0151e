"""Kiku et al.: residual interpolation, which fills in what a guided fit leaves unexplained."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp

from cfabench import Mosaic, algorithm
from cfabench.imaging.stencils import (
    AXES,
    EVERYWHERE,
    VERTICAL,
    At,
    Field,
    Tile,
    between,
    by_line,
    merge,
    sites,
    split,
    stencil,
    total,
)

from .bilinear import fill
from .differences import blend_sides, half_bell, smoothness

WINDOW = range(-5, 6)
# Where in the window a colour's samples lie: by whether the centre is in line with them or not.
SAMPLED = (range(-4, 5, 2), range(-5, 6, 2))
LEAST_VARIANCE = 1e-5
LEAST_COST = 1e-12  # the authors' 1e-32 would overflow float32

Limits = tuple[jax.Array, jax.Array]


@algorithm(
    name="ri", title="RI", citation="kiku2013", patterns=["bayer"], jitted=True, exact_on_flat=True
)
def ri(mosaic: Mosaic, *, sigma: float = 1.0) -> jax.Array:
    """Return height x width x 3. `sigma`, in pixels, smooths the colour differences for G."""
    return _demosaic(mosaic.samples, mosaic.white_levels, mosaic.linear, sigma, mosaic.pattern.tile)


# The encoding is data here, so that all mosaics of a size share one slow compilation.
@partial(jax.jit, static_argnames="tile")
def _demosaic(
    values: jax.Array, white_levels: jax.Array, linear: bool, sigma: float, tile: Tile
) -> jax.Array:
    samples = split(values, reach=28)
    differences = [_line_differences(samples, tile, axis) for axis in AXES]
    weights = smoothness(differences, sites(tile, "RB"), [1] * 5, [1] * 5, LEAST_COST)
    blended = blend_sides(differences, weights, tile, half_bell(sigma))
    green = clipped_green(samples, blended, limits(white_levels[1], linear))
    red, blue = (_colour(samples, green, tile, letter) for letter in "RB")
    return merge([red, green, blue], values.shape)


def limits(white_level: jax.Array, linear: bool) -> Limits:
    """Return the range to which the authors clip an estimate before it guides another.

    Linear values are not clipped, as they may lie below black and above white.
    """
    return jnp.where(linear, -jnp.inf, 0.0), jnp.where(linear, jnp.inf, white_level)


def clipped_green(samples: Field, difference: Field, within: Limits) -> Field:
    """Return G everywhere, from the difference at the R and B sites."""
    return samples | stencil(
        lambda z, d: jnp.clip(z() + d(), *within), difference, samples, difference
    )


def _slope(guide: jax.Array, value: jax.Array, square: jax.Array, product: jax.Array) -> jax.Array:
    """Return the least-squares slope, from the means of guide, value, guide² and guide x value."""
    return (product - guide * value) / jnp.maximum(square - guide * guide, LEAST_VARIANCE)


def _average(terms: Sequence[jax.Array]) -> jax.Array:
    return total(terms) * (1 / len(terms))


def _fit_line(samples: Field, guide: Field, offsets: range, axis: int) -> tuple[Field, Field]:
    """Return the slope and intercept that map the guide to the samples at these offsets."""

    def slope(z: At, g: At) -> jax.Array:
        moments = zip(*((g(k), z(k), g(k) * g(k), g(k) * z(k)) for k in offsets), strict=True)
        return _slope(*map(_average, moments))

    def intercept(z: At, g: At, slope: At) -> jax.Array:
        return _average([z(k) for k in offsets]) - slope() * _average([g(k) for k in offsets])

    slopes = stencil(slope, samples, samples, guide, axis=axis)
    return slopes, stencil(intercept, samples, samples, guide, slopes, axis=axis)


def _own_minus_other(line: Field, axis: int) -> Field:
    """Return each sample minus the line's other colour there. Each of the two guides the other."""
    other = stencil(between, line, line, axis=axis)
    # Each pixel has a fit for its own colour, and one for its neighbours'.
    fits = [field for offsets in SAMPLED for field in _fit_line(line, other, offsets, axis)]

    def predict(guide: At, even: Sequence[At], odd: Sequence[At]) -> jax.Array:
        slope, intercept = (total((odd if k % 2 else even)[i](k) for k in WINDOW) for i in (0, 1))
        return (slope * guide() + intercept) * (1 / len(WINDOW))

    def residual(z: At, other: At, *fits: At) -> jax.Array:
        return z() - predict(other, fits[:2], fits[2:])

    def difference(z: At, residual: At, *fits: At) -> jax.Array:
        return z() - predict(z, fits[2:], fits[:2]) - between(residual)

    residuals = stencil(residual, line, line, other, *fits, axis=axis)
    return stencil(difference, line, line, residuals, *fits, axis=axis)


def _line_differences(samples: Field, tile: Tile, axis: int) -> Field:
    """Return G minus the other colour of each row or column."""
    own = by_line(partial(_own_minus_other, axis=axis), samples, axis)
    return own | stencil(lambda difference: -difference(), sites(tile, "RB"), own)


def _colour(samples: Field, green: Field, tile: Tile, letter: str) -> Field:
    """Return R or B: a fit to G over 11 x 11, plus its residual filled in bilinearly."""
    ((row, column),) = own = sites(tile, letter)

    def sampled_mean(at: At, parity: int) -> jax.Array:
        return _average([at(k) for k in SAMPLED[parity]])

    def along_rows(values: Field) -> Field:
        in_line, beside = (
            stencil(partial(sampled_mean, parity=parity), [(row, column ^ parity)], values)
            for parity in (0, 1)
        )
        return in_line | beside

    def slope(parity: int, *moments: At) -> jax.Array:
        return _slope(*(sampled_mean(moment, parity) for moment in moments))

    def intercept(parity: int, guide: At, value: At, slope: At) -> jax.Array:
        return sampled_mean(value, parity) - slope() * sampled_mean(guide, parity)

    products = (stencil(lambda g, x: g() * x(), own, green, x) for x in (green, samples))
    moments = [along_rows(values) for values in (green, samples, *products)]
    slopes: Field = {}
    intercepts: Field = {}
    for parity in (0, 1):
        line = [(row ^ parity, 0), (row ^ parity, 1)]
        slopes |= stencil(partial(slope, parity), line, *moments, axis=VERTICAL)
        intercepts |= stencil(partial(intercept, parity), line, *moments[:2], slopes, axis=VERTICAL)

    def window_sum(at: At) -> jax.Array:
        return total(at(k) for k in WINDOW)

    def predict(g: At, slope: At, intercept: At) -> jax.Array:
        return (window_sum(slope) * g() + window_sum(intercept)) * (1 / len(WINDOW) ** 2)

    sums = [stencil(window_sum, EVERYWHERE, field, axis=VERTICAL) for field in (slopes, intercepts)]
    fitted = stencil(predict, EVERYWHERE, green, *sums)
    residual = fill(stencil(lambda z, fit: z() - fit(), own, samples, fitted), tile, letter)
    return stencil(lambda fit, residual: fit() + residual(), EVERYWHERE, fitted, residual)
