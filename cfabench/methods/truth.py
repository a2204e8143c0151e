"""What a perfect method would make of a mosaic."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.imaging.arrays import as_image
from cfabench.methods.reconstruction import render
from cfabench.mosaic import Mosaic
from cfabench.sensor.unprocessing import unprocess


def ground_truth(image: Any, mosaic: Mosaic, *, rendered: bool = True) -> jax.Array:
    """Return what a reconstruction of the image's mosaic is scored against. Takes a batch.

    That is the image itself, unless the camera bins it or the raw protocol unprocesses it. Without
    `rendered` it is on the mosaic's scale, as a method should return it: a network's target.

    >>> import numpy as np
    >>> import cfabench
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> mosaic = cfabench.capture(grey, "bayer", "iso100")
    >>> target = cfabench.ground_truth(grey, mosaic, rendered=False)
    >>> bool(abs(target.mean() - mosaic.samples.mean()) < 0.002)
    True
    >>> rgb = cfabench.reconstruct(mosaic, "bilinear")
    >>> cfabench.score(cfabench.ground_truth(grey, mosaic), rgb)["cpsnr"] > 40
    True
    """
    if mosaic.is_batch:
        if np.ndim(image) != 4 or len(image) != len(mosaic.samples):
            raise InputError("the mosaic is a batch. Give the batch of images that it was made of.")
        images = as_image(image.reshape(-1, *image.shape[2:]), "the batch").reshape(image.shape)
        return jax.vmap(partial(ground_truth, rendered=rendered))(images, mosaic)
    image = srgb.scaled_down(as_image(image), mosaic.shape)
    if is_unprocessed(mosaic):
        raw = unprocess(image, mosaic.calibration)
        return render(raw, mosaic) if rendered else raw
    if rendered or not mosaic.linear:
        return image
    from_srgb = jnp.linalg.inv(mosaic.calibration.get("colour_matrix", jnp.eye(3)))
    return jnp.matmul(srgb.decode(image), from_srgb.T, precision="highest")


def is_unprocessed(mosaic: Mosaic) -> bool:
    """Return whether its truth has other tones than its image."""
    return "brightness" in mosaic.calibration
