"""What the network reads: a rough classical estimate, and how each sample departs from it.

The weights are trained on exactly these planes. A change here calls for `snakemake train`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from cfabench.imaging.stages import stored

from .observations import Observations
from .smoothing import blur, gaussian_taps

FEATURES = 40

_LOST_WEIGHT = 1e-3
_CLEAN_CONTRAST = 0.05
_FLAT = 0.1 / 255
_FLAT_REACH = 2  # in cells
_MOST_FEATURE = 20


class Inputs(NamedTuple):
    """Per 2 x 2 cell: rows x columns x channels, the cell's four pixels running fastest."""

    features: jax.Array
    misfit: jax.Array  # 4: each sample less what `start` predicts for it, in `unit`s
    tint: jax.Array  # 2 x 4
    start: jax.Array  # 3 x 4: luminance and two chrominances
    unit: jax.Array  # 1: the size of a typical correction
    noise: jax.Array  # 1: its deviation, in steps of sRGB
    context: jax.Array | None = None  # from learned_camera.py


def prepare(seen: Observations) -> Inputs:
    """Return the network's inputs for a frame of even height and width."""
    values, tint, lost = map(to_cells, (seen.values, seen.tint, seen.lost))
    trust = jnp.where(seen.lost, _LOST_WEIGHT, 1.0)
    cell_trust = to_cells(trust)
    wide = _fit(values, tint, cell_trust, gaussian_taps(2.5, 6), 1e-4)

    # In linear light a step of sRGB grows with brightness, about as its square root.
    root = jnp.sqrt(jnp.maximum(wide[0], 0.0) + 0.004)
    step = jnp.where(seen.linear, 2 * root, 1.0)
    brightness = jnp.where(seen.linear, root, wide[0])
    shot = to_cells(seen.shot_gain) * jnp.maximum(wide[0], 0.0)
    variances = stored((to_cells(seen.read_variance) + shot) / step**2)
    variance = variances.mean(axis=0)
    contrast = jnp.sqrt(variance + _CLEAN_CONTRAST**2)
    unit = stored(2 * step * contrast)

    def misfit_of(chrominance: jax.Array) -> tuple[jax.Array, jax.Array]:
        own = values - tint[0] * chrominance[0] - tint[1] * chrominance[1]
        total, count = blur(jnp.stack([trust * _to_pixels(own), trust]), gaussian_taps(0.8, 1))
        guide = to_cells(total / count)
        return stored(jnp.where(lost, jnp.maximum(own - guide, 0.0), own - guide)), guide

    def refined(_: int, chrominance: jax.Array) -> jax.Array:
        ridge = 0.02 + 30 * variance
        change = _fit(misfit_of(chrominance)[0], tint, cell_trust, gaussian_taps(1.0, 2), ridge)
        return chrominance + change[1:]

    chrominance = jax.lax.fori_loop(0, 2, refined, wide[1:])
    misfit, luminance = misfit_of(chrominance)
    misfit = stored(misfit / unit)
    planes = [
        2 * misfit,
        2 * misfit * tint,
        (luminance - wide[0]) / unit,
        2 * (chrominance - wide[1:]) / unit,
        tint,
        jnp.sqrt(variances) / contrast,
        lost,
        2 * jnp.minimum(brightness, 1.5) - 1,
        jnp.clip(4 * wide[1:] / step, -3, 3),
        jnp.minimum(jnp.log(contrast / _CLEAN_CONTRAST), 2.5),
        jnp.full_like(unit, seen.linear),
        to_cells(seen.saturated & ~seen.lost).mean(axis=0),
    ]
    start = [luminance, jnp.repeat(chrominance, 4, axis=0)]
    fields = (planes, [misfit], [tint], start, [unit], [jnp.sqrt(variance)])
    return Inputs(*map(channels_last, fields))


def sparing_flat_colours(inputs: Inputs) -> Inputs:
    """Return inputs that allow no correction where the estimate explains noise-free samples.

    There the estimate is exact, and a network adds only its own bias.
    """
    squares = ((2 * _CLEAN_CONTRAST * inputs.misfit) ** 2).mean(axis=-1)
    nearby = blur(squares, jnp.full(_FLAT_REACH + 1, 1 / (2 * _FLAT_REACH + 1)))
    doubt = (nearby[..., None] + inputs.noise**2) / _FLAT**2
    return inputs._replace(unit=inputs.unit * jnp.clip(doubt - 1, 0, 1))


def bounded(inputs: Inputs) -> Inputs:
    """Return inputs within the range that photographs give.

    Beside RCCB's clipped W the estimate fails, and a deep network would amplify that without bound.
    """
    return inputs._replace(
        features=jnp.clip(inputs.features, -_MOST_FEATURE, _MOST_FEATURE),
        misfit=jnp.clip(inputs.misfit, -_MOST_FEATURE / 2, _MOST_FEATURE / 2),
    )


def _fit(
    values: jax.Array, tint: jax.Array, trust: jax.Array, taps: jax.Array, ridge: jax.Array | float
) -> jax.Array:
    """Return the flat colour that fits the samples around each cell. `ridge` draws it to grey."""
    u, v = tint
    terms = (1.0, u, v, values, u * u, u * v, v * v, values * u, values * v)
    products = [trust * term for term in terms]
    sums = blur(jnp.stack([p[0] + p[1] + p[2] + p[3] for p in products]), taps)
    u, v, y, uu, uv, vv, yu, yv = stored(sums[1:] / sums[0])
    # The means of products become covariances, and the 2 x 2 normal equations are solved.
    uu = uu - u * u + ridge
    uv = uv - u * v
    vv = vv - v * v + ridge
    yu = yu - y * u
    yv = yv - y * v
    determinant = jnp.maximum(uu * vv - uv * uv, ridge**2)
    first = (vv * yu - uv * yv) / determinant
    second = (uu * yv - uv * yu) / determinant
    return stored(jnp.stack([y - u * first - v * second, first, second]))


def to_cells(planes: jax.Array) -> jax.Array:
    """Return the planes as ... x 4 x rows x columns, with the four pixels of each 2 x 2 cell."""
    phases = [stored(planes[..., row::2, column::2]) for row in (0, 1) for column in (0, 1)]
    return stored(jnp.stack(phases, axis=-3))


def _to_pixels(cells: jax.Array) -> jax.Array:
    _, rows, columns = cells.shape
    return cells.reshape(2, 2, rows, columns).transpose(2, 0, 3, 1).reshape(2 * rows, 2 * columns)


def channels_last(planes: list[jax.Array]) -> jax.Array:
    flat = [plane.reshape(-1, *plane.shape[-2:]).astype(jnp.float32) for plane in planes]
    return jnp.moveaxis(stored(jnp.concatenate(flat)), 0, -1)
