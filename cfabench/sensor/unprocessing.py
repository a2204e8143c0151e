"""Takes a photograph back to what a camera's sensor saw, as Brooks et al. (2019) do.

The camera is drawn at random for each image, and is held in a Mosaic's `calibration`.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.imaging.srgb import SRGB_TO_XYZ
from cfabench.sensor.noise import normal, uniform
from cfabench.traces import traced_once

GAMMA = 2.2
RED_GAINS = (1.9, 2.4)
BLUE_GAINS = (1.5, 1.9)
BRIGHTNESS, BRIGHTNESS_SPREAD = 0.8, 0.1
EASED_FROM = 0.9  # the grey level above which the gains tend to 1, so that highlights saturate

# Those of four real cameras, as the authors give them.
XYZ_TO_CAMERAS = np.array(
    [
        [[1.0234, -0.2969, -0.2266], [-0.5625, 1.6328, -0.0469], [-0.0703, 0.2188, 0.6406]],
        [[0.4913, -0.0541, -0.0202], [-0.6130, 1.3513, 0.2906], [-0.1564, 0.2151, 0.7183]],
        [[0.8380, -0.2630, -0.0639], [-0.2887, 1.0725, 0.2496], [-0.0627, 0.1427, 0.5438]],
        [[0.6596, -0.2079, -0.0562], [-0.4782, 1.3016, 0.1933], [-0.0970, 0.1581, 0.5181]],
    ]
)


@traced_once
def random_camera(key: jax.Array) -> dict[str, jax.Array]:
    """Return a calibration: the colour matrix, white balance, brightness and gamma."""
    shares = uniform(key, 0, (1, len(XYZ_TO_CAMERAS)))[0]
    to_camera = (shares[:, None, None] * np.float32(XYZ_TO_CAMERAS @ SRGB_TO_XYZ)).sum(axis=0)
    red, blue = uniform(key, 1, (1, 2))[0]
    gains = [_between(*RED_GAINS, red), jnp.float32(1), _between(*BLUE_GAINS, blue)]
    return {
        "colour_matrix": _inverse(to_camera / to_camera.sum(axis=1, keepdims=True)),
        "white_balance": jnp.stack(gains),
        "brightness": BRIGHTNESS + BRIGHTNESS_SPREAD * normal(key, 2, (1, 1))[0, 0],
        "gamma": jnp.float32(GAMMA),
    }


@traced_once
def unprocess(image: jax.Array, camera: Mapping[str, jax.Array]) -> jax.Array:
    """Return the clean raw image, height x width x 3, after white balance."""
    untoned = 0.5 - jnp.sin(jnp.arcsin(1 - 2 * jnp.clip(image, 0, 1)) / 3)
    light = jnp.maximum(untoned, 1e-8) ** camera["gamma"]
    rgb = jnp.matmul(light, _inverse(camera["colour_matrix"]).T, precision="highest")

    gains = camera["brightness"] / camera["white_balance"]
    grey = rgb.mean(axis=-1, keepdims=True)
    easing = (jnp.maximum(grey - EASED_FROM, 0) / (1 - EASED_FROM)) ** 2
    raw = rgb * jnp.maximum(easing + (1 - easing) * gains, gains)
    return jnp.clip(raw, 0, 1) * camera["white_balance"]


def _between(low: float, high: float, share: jax.Array) -> jax.Array:
    return low + (high - low) * share


def _inverse(matrix: jax.Array) -> jax.Array:
    """Return the inverse of a 3 x 3 matrix in closed form, which is the same on any device."""
    cofactors = jnp.cross(jnp.roll(matrix, -1, axis=0), jnp.roll(matrix, -2, axis=0))
    return cofactors.T / (matrix[0] * cofactors[0]).sum()
