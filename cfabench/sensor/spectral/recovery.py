"""From sRGB to reflectance, by Smits's (1999) mix of white, one secondary and one primary.

A linear recovery has three degrees of freedom, and would make W an exact mix of R, G and B.
"""

from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import nnls

from cfabench.imaging import srgb
from cfabench.sensor.spectral.colorimetry import colour, on_grid, srgb_responses
from cfabench.sensor.spectral.grid import VISIBLE, continued

CORNERS = {
    "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1),
    "cyan": (0, 1, 1), "magenta": (1, 0, 1), "yellow": (1, 1, 0),
}  # fmt: skip

_COLOUR_WEIGHT = 1e4  # against the distance from Smits's spectrum


@cache
def basis() -> np.ndarray:
    """Return 7 x wavelengths: white, then the spectra nearest to Smits's with the exact colours."""
    system = np.vstack([_COLOUR_WEIGHT * srgb_responses()[:, VISIBLE], np.eye(VISIBLE.sum())])
    spectra = [np.ones(VISIBLE.sum())]
    for name, corner in CORNERS.items():
        smits = on_grid(colour.recovery.SDS_SMITS1999[name])[0, VISIBLE]
        spectra.append(nnls(system, np.r_[_COLOUR_WEIGHT * np.array(corner), smits])[0])
    return continued(np.stack(spectra), "edge")


@jax.jit
def paint(image: jax.Array, values: jax.Array) -> jax.Array:
    """Return n x height x width for an sRGB image, from n x 7 `values` of the basis's spectra."""
    red, green, blue = (srgb.decode(jnp.maximum(image[..., c], 0.0)) for c in range(3))
    others = [(red, green, blue), (green, red, blue), (blue, red, green)]
    amounts = [
        jnp.minimum(red, jnp.minimum(green, blue)),
        *(jnp.maximum(own - jnp.maximum(one, two), 0.0) for own, one, two in others),
        *(jnp.maximum(jnp.minimum(one, two) - own, 0.0) for own, one, two in others),
    ]
    terms = [values[:, index, None, None] * amount for index, amount in enumerate(amounts)]
    return sum(terms[1:], terms[0])
