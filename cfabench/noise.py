"""Noise that depends only on a key and the pixel's position."""

import zlib

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtri

from cfabench.hashing import mix, position_bits

# Below this mean, counts come from the exact distribution, summed over this many terms.
_EXACT_BELOW = 12.0
_EXACT_TERMS = 40


def noise_key(seed: int | jax.Array, image: jax.Array, condition: str) -> jax.Array:
    """A key from the seed, the image's content (to 16 bits) and the condition's name."""
    levels = jnp.round(jnp.clip(jax.lax.stop_gradient(image), 0, 1) * 65535).astype(jnp.uint32)
    positions = jnp.arange(levels.size, dtype=jnp.uint32).reshape(levels.shape)
    # An integer sum is the same in any order, so on any number of cores.
    content = mix(mix(positions) + levels).sum(dtype=jnp.uint32)
    seed_bits = jnp.asarray(seed).astype(jnp.uint32).reshape(1)
    return mix(mix(mix(seed_bits) + content) ^ np.uint32(zlib.crc32(condition.encode())))


def uniform(key: jax.Array, stream: int, shape: tuple[int, ...]) -> jax.Array:
    """Height x width, strictly between 0 and 1."""
    return ((position_bits(key, stream, *shape) >> 9).astype(jnp.float32) + 0.5) / 2**23


def normal(key: jax.Array, stream: int, shape: tuple[int, ...]) -> jax.Array:
    return ndtri(uniform(key, stream, shape))


def poisson(key: jax.Array, stream: int, mean: jax.Array) -> jax.Array:
    """Counts for a height x width `mean`. Their gradient is the mean's."""
    rate = jnp.maximum(jax.lax.stop_gradient(mean), 0.0)
    quantile = uniform(key, stream, rate.shape)

    def add_term(count: jax.Array, state: tuple[jax.Array, ...]) -> tuple[jax.Array, ...]:
        term, total, passed = state
        following = term * rate / (count + 1)
        # Once terms vanish in float32, the sum can no longer reach the quantile.
        goes_on = (total < quantile) & (total + following > total)
        return following, total + following, passed + goes_on

    first = jnp.exp(-rate)
    *_, exact = jax.lax.fori_loop(0, _EXACT_TERMS, add_term, (first, first, jnp.zeros_like(rate)))

    # Cornish-Fisher expansion of the quantile.
    z, root = ndtri(quantile), jnp.sqrt(jnp.maximum(rate, _EXACT_BELOW))
    expanded = jnp.round(rate + root * z + (z * z - 1) / 6 - (z**3 + 2 * z) / (72 * root))
    counts = jnp.where(rate < _EXACT_BELOW, exact, jnp.maximum(expanded, 0.0))
    return counts + (mean - jax.lax.stop_gradient(mean))
