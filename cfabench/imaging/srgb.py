"""The sRGB transfer curve (IEC 61966-2-1), traceable and safe under `grad`."""

import jax
import jax.numpy as jnp
import numpy as np


def decode(encoded: jax.Array | np.ndarray) -> jax.Array:
    curved = power((jnp.maximum(encoded, 0.04045) + 0.055) / 1.055, 2.4)
    return jnp.where(encoded <= 0.04045, encoded / 12.92, curved)


def encode(linear: jax.Array | np.ndarray) -> jax.Array:
    curved = 1.055 * power(jnp.maximum(linear, 0.0031308), 1 / 2.4) - 0.055
    return jnp.where(linear <= 0.0031308, linear * 12.92, curved)


def power(base: jax.Array, exponent: float) -> jax.Array:
    """XLA vectorises exp and log on a CPU, but calls the C library for each pow and cbrt."""
    return jnp.exp(exponent * jnp.log(base))
