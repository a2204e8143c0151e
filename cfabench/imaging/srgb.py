"""The transfer curve and the matrices of sRGB (IEC 61966-2-1).

`decode` and `encode` are traceable, and safe under `grad`.
"""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

# Both are for linear values. The standard rounds each to four places, so neither is the exact
# inverse of the other.
SRGB_TO_XYZ = np.array(
    [[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]]
)
XYZ_TO_SRGB = np.array(
    [[3.2406, -1.5372, -0.4986], [-0.9689, 1.8758, 0.0415], [0.0557, -0.2040, 1.0570]]
)

# The curve is a straight line up to the knee, and an offset power of 2.4 above it.
_ENCODED_KNEE = 0.04045
_LINEAR_KNEE = 0.0031308
_SLOPE = 12.92
_OFFSET = 0.055
_SCALE = 1.055


def decode(encoded: jax.Array | np.ndarray) -> jax.Array:
    """Return the linear light of sRGB values."""
    base = (jnp.maximum(encoded, _ENCODED_KNEE) + _OFFSET) / _SCALE
    curved = (base * _inverse_root(base, 5)) ** 3  # 3 x (1 - 1/5) is 2.4
    return jnp.where(encoded <= _ENCODED_KNEE, encoded / _SLOPE, curved)


def decode_numpy(encoded: np.ndarray) -> np.ndarray:
    """Return the linear light of sRGB values by NumPy, which keeps float64 and compiles nothing."""
    curved = ((np.maximum(encoded, _ENCODED_KNEE) + _OFFSET) / _SCALE) ** 2.4
    return np.where(encoded <= _ENCODED_KNEE, encoded / _SLOPE, curved)


def encode(linear: jax.Array | np.ndarray) -> jax.Array:
    """Return the sRGB values of linear light, unclipped."""
    root = cube_root(jnp.maximum(linear, _LINEAR_KNEE))
    curved = _SCALE * root * jnp.sqrt(jnp.sqrt(root)) - _OFFSET  # 1/3 + 1/12 is 1/2.4
    return jnp.where(linear <= _LINEAR_KNEE, linear * _SLOPE, curved)


def scaled_down(image: Any, shape: tuple[int, ...]) -> Any:
    """Return an sRGB image at the size of its binned mosaic, by means in linear light."""
    height, width = shape[:2]
    if image.shape[:2] == (height, width):
        return image
    side = len(image) // height
    light = decode(image[: height * side, : width * side])
    return encode(light.reshape(height, side, width, side, -1).mean(axis=(1, 3)))


def cube_root(positive: jax.Array) -> jax.Array:
    return positive * _inverse_root(positive, 3) ** 2


@partial(jax.custom_jvp, nondiff_argnums=(1,))
def _inverse_root(positive: jax.Array, degree: int) -> jax.Array:
    """Return `positive ** (-1 / degree)` by Newton's method.

    XLA calls the C library for each pow, and its exp and log are slow too.
    """
    if positive.dtype != jnp.float32:
        return positive ** (-1 / degree)
    # A float's bits are nearly linear in its logarithm, which gives a guess within 4%.
    bits = jax.lax.bitcast_convert_type(positive, jnp.int32).astype(jnp.float32)
    guess = (127 - 0.045) * 2**23 * (1 + 1 / degree) - bits * (1 / degree)
    root = jax.lax.bitcast_convert_type(guess.astype(jnp.int32), jnp.float32)
    for _ in range(3):
        root += root * (1 / degree) * (1 - positive * root**degree)
    return root


@_inverse_root.defjvp
def _inverse_root_jvp(
    degree: int, primals: tuple[jax.Array], tangents: tuple[jax.Array]
) -> tuple[jax.Array, jax.Array]:
    root = _inverse_root(primals[0], degree)
    return root, -tangents[0] * root / (degree * primals[0])
