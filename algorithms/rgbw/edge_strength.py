"""Edge strength on a mosaic with a 2 x 2 tile."""

import jax
import jax.numpy as jnp

from cfabench.imaging.stencils import At, total


def edge_strength(z: At) -> jax.Array:
    """Eq. 2 of Park 2016. Pixels opposite each other have the same filter."""
    return total(jnp.abs(z(x, y) - z(-x, -y)) for x, y in ((1, 1), (1, -1), (0, 1), (1, 0)))
