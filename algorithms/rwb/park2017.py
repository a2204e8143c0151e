"""Park 2017: G from the long read of W, or from the short one where the long one clips.

DOI 10.3390/s17020293. The planes are interpolated by Song 2016, which is our choice.
"""

import jax
import jax.numpy as jnp

from cfabench import Mosaic, algorithm
from cfabench.imaging.filters import box_sum
from cfabench.methods.hdr import fuse
from cfabench.mosaic import LONG_WHITE

from .green import rgb_by_matrix
from .song2016 import interpolate_planes


@algorithm(
    name="park2017",
    title="Park 2017",
    citation="park2017",
    patterns=["rwb_dual"],
    jitted=True,
    exact_on_flat=True,
    approximation="the paper does not say how, or at which step, it interpolates; we use Song 2016",
)
def park2017(
    mosaic: Mosaic, *, saturated: float = 0.99, contrast: float = 0.0, merge_first: bool = False
) -> dict[str, jax.Array]:
    """Return "rgb", "w_short", "w_long", and from eq. 14 to 16 "hdr_luminance" and "hdr".

    `saturated` is a share of the white level; `contrast` is the exponent α of eq. 16.
    With `merge_first`, eq. 11 picks among the samples, before interpolation.
    "w_short" is then the merged W, on the short read's scale.
    """
    planes = interpolate_planes(_merged(mosaic, saturated) if merge_first else mosaic)
    return _restore_green(mosaic, planes, saturated, contrast, merge_first)


@jax.jit
def _merged(mosaic: Mosaic, saturated: float) -> Mosaic:
    assert mosaic.second_read is not None
    long = mosaic.second_read * mosaic.exposure("W") / mosaic.exposure(LONG_WHITE)
    usable = mosaic.mask("W") & ~long_read_clips(mosaic, saturated)
    return mosaic.replace(samples=jnp.where(usable, long, mosaic.samples))


@jax.jit
def _restore_green(
    mosaic: Mosaic, planes: dict[str, jax.Array], saturated: float, contrast: float, merged: bool
) -> dict[str, jax.Array]:
    short, long = planes["w_short"], planes["w_long"]
    # Eq. 11. On a linear sensor κ is one over the read's exposure.
    white = jnp.where(
        merged | long_read_clips(mosaic, saturated),
        short / mosaic.exposure("W"),
        long / mosaic.exposure(LONG_WHITE),
    )
    rgb = rgb_by_matrix(mosaic, planes["red"], white, planes["blue"])
    hdr = fuse(mosaic, rgb, [short, long], contrast)
    return {"rgb": rgb, "w_short": short, "w_long": long, **hdr}


def long_read_clips(mosaic: Mosaic, saturated: float = 0.99) -> jax.Array:
    """Where the long W is a clipped sample, or is interpolated from one."""
    assert mosaic.second_read is not None
    is_white = mosaic.mask("W")
    clipped = is_white & (mosaic.second_read >= saturated * mosaic.white_level(LONG_WHITE))
    return jnp.where(is_white, clipped, box_sum(clipped.astype(jnp.float32), 3) > 0)
