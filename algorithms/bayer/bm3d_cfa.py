"""BM3D on the mosaic as one grey image, grouping only blocks of one phase, then DLMMSE."""

import jax

from cfabench import Mosaic, algorithm
from cfabench.bm3d import denoise
from cfabench.bm3d.stabilisation import restore, stabilise

from .dlmmse import dlmmse


@algorithm(name="bm3d_cfa", citation="danielyan2009", patterns=["bayer"], exact_on_flat=True)
@jax.jit
def bm3d_cfa(mosaic: Mosaic, *, strength: float = 1.0) -> jax.Array:
    """Return height x width x 3, unclipped. `strength` scales the noise that BM3D is told of."""
    return dlmmse(denoise_mosaic(mosaic, strength))


def denoise_mosaic(mosaic: Mosaic, strength: float = 1.0) -> Mosaic:
    samples, sigma = stabilise(mosaic)
    return restore(denoise(samples, strength * sigma, cfa=True), mosaic)
