"""A simple method's image, with its colours smoothed."""

from pathlib import Path

import jax.numpy as jnp
from cfabench.estimation import grey_world
from cfabench.filters import separable
from cfabench.stages import stored

from cfabench import algorithm, reconstruct_planes

GAIN = float(Path(__file__).with_name("gain.txt").read_text())


@algorithm(name="smooth", files=["gain.txt"], jitted=True)
def smooth(mosaic, *, amount=1, balance=False):
    rgb = reconstruct_planes(grey_world(mosaic) if balance else mosaic, "lmmse")["rgb"]
    colour = stored(rgb - jnp.mean(rgb, axis=-1, keepdims=True))
    return GAIN * (rgb + amount * (separable(colour, [0.25, 0.5, 0.25]) - colour))
