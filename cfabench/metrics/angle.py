"""The angle between two pixels' RGB vectors."""

import math
from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from cfabench.metrics.planes import checked_pair, mean

# Added to R, G and B. It gives black the direction of grey, and turns the darkest colour of
# 16 bits by a millionth of a degree.
_TRACE_OF_GREY = 2.0**-42
# What a 16-bit file would store as 0. Below it, rounding decides a pixel's direction.
_BLACK = 0.5 / 65535
# arctan(t) / t in powers of t², the highest first. On [0, 1] it is right to float32's rounding.
_ARCTAN_TERMS = (
    Chebyshev.interpolate(lambda square: np.arctan(square**0.5) / square**0.5, 8, domain=[0, 1])
    .convert(kind=Polynomial)
    .coef[::-1]
    .tolist()
)


def angular_error(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The mean angle in degrees, on the values as given. Black counts as grey.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> red, green = np.full((16, 16, 3), [1.0, 0, 0]), np.full((16, 16, 3), [0, 1.0, 0])
    >>> round(float(metrics.angular_error(red, green)), 2)
    90.0
    """
    return mean(angular_error_map(reference, test, border=border))


def angular_error_map(reference: Any, test: Any, *, border: int = 0) -> jax.Array:
    """The angle at each pixel, in degrees.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> metrics.angular_error_map(grey, grey, border=2).shape
    (12, 12)
    """
    return angles(*checked_pair(reference, test, border))


@jax.jit
def angles(reference: jax.Array, test: jax.Array) -> jax.Array:
    """Return the angle at each pixel, in degrees.

    It is found from the sine and the cosine, since arccos alone cannot resolve less than 0.02
    degrees in float32.
    """
    first, second = _scaled(reference), _scaled(test)
    cross = [first[c - 1] * second[c] - first[c] * second[c - 1] for c in range(3)]
    sine = jnp.sqrt(cross[0] ** 2 + cross[1] ** 2 + cross[2] ** 2)
    cosine = first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
    return jnp.degrees(_first_quadrant(sine, cosine))


def _first_quadrant(sine: jax.Array, cosine: jax.Array) -> jax.Array:
    """Return arctan2 by a polynomial, since XLA would call the C library for each pixel."""
    tangent = jnp.minimum(sine, cosine) / jnp.maximum(sine, cosine)
    square = tangent**2
    angle = tangent * reduce(lambda total, term: total * square + term, _ARCTAN_TERMS)
    return jnp.where(sine > cosine, math.pi / 2 - angle, angle)


def _scaled(planes: jax.Array) -> list[jax.Array]:
    """Return the planes with a trace of grey, scaled so that its fourth power cannot underflow."""
    red, green, blue = (jnp.abs(plane) < _BLACK for plane in planes)
    black = red & green & blue
    return [(jnp.where(black, 0, plane) + _TRACE_OF_GREY) * 2.0**28 for plane in planes]
