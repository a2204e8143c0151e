"""A real capture, calibrated and with its method chosen, and the images that it gives."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from scipy.ndimage import minimum_filter

from cfabench.errors import InputError
from cfabench.imaging import srgb
from cfabench.methods.reconstruction import render
from cfabench.methods.registry import Method, discover, get_method
from cfabench.mosaic import Mosaic
from cfabench.raw.calibration import Calibration
from cfabench.raw.tiles import Finish, reconstruct_tiled
from cfabench.raw.warps import Warp

MOST_MEGAPIXELS = 4  # for `learned_large`, which then takes under half a minute


@dataclass(frozen=True)
class Capture:
    """A calibrated mosaic and its method.

    Each image that it gives is height x width x 3 float32, made in tiles and cropped, but not yet
    turned upright.
    """

    mosaic: Mosaic
    calibration: Calibration
    method: Method
    parameters: Mapping[str, Any]
    tile_size: int
    warps: Sequence[Warp] = ()

    def camera_rgb(self, *, whole: bool = False) -> np.ndarray:
        """Return linear RGB, white-balanced and unclipped, before the colour matrix.

        Divided by `calibration.gains`, it is what the sensor read, with black at 0 and white at 1.
        It is the `whole` frame, or else its default crop.
        """
        image = self._whole(_camera_rgb, self.calibration.blown)
        for warp in self.warps:
            warp.apply(image)
        return image if whole else image[self.calibration.crop]

    def linear_srgb(self) -> np.ndarray:
        """Return linear sRGB, which is after the colour matrix, unclipped."""
        if not self.warps:
            return self._image(self._linear_srgb)
        # A warp moves each of the camera's colours by itself, so it comes before the matrix.
        matrix = self.calibration.colour_matrix
        return self.camera_rgb() if matrix is None else self.camera_rgb() @ matrix.T

    def picture(self) -> np.ndarray:
        """Return sRGB in [0, 1]."""
        if self.warps:
            return np.asarray(srgb.encode(self.linear_srgb().clip(0, 1)))
        if self.mosaic.linear or self.calibration.colour_matrix is None:
            return self._image(render)
        # The matrix is for light, not for encoded values.
        return self._image(lambda *tile: jnp.clip(srgb.encode(self._linear_srgb(*tile)), 0, 1))

    def _linear_srgb(self, rgb: jax.Array, tile: Mosaic) -> jax.Array:
        light = _camera_rgb(rgb, tile)
        matrix = self.calibration.colour_matrix
        return light if matrix is None else jnp.matmul(light, matrix.T, precision="highest")

    def _image(self, finish: Finish) -> np.ndarray:
        return self._whole(finish)[self.calibration.crop]

    def _whole(self, finish: Finish, blown: np.ndarray | float = 1.0) -> np.ndarray:
        image = reconstruct_tiled(self.mosaic, self.method, self.parameters, self.tile_size, finish)
        _whiten_highlights(image, self.mosaic, blown)
        return image


def _camera_rgb(rgb: jax.Array, tile: Mosaic) -> jax.Array:
    return rgb if tile.linear else srgb.decode(rgb)


def _whiten_highlights(image: np.ndarray, mosaic: Mosaic, white: np.ndarray | float) -> None:
    """Set blown highlights to `white` in place, as a network brings them only near to it.

    A pixel is blown if every sample within a tile's length of it is clipped.
    """
    is_clipped = np.asarray(mosaic.samples >= mosaic.per_pixel(mosaic.white_levels))
    window = [2 * min(side, 8) + 1 for side in mosaic.pattern.period or (8, 8)]
    image[minimum_filter(is_clipped, window)] = white


def choose_method(mosaic: Mosaic, name: str | None) -> tuple[Method, str]:
    """Return the method of that name or else the default one, and the reason for the choice."""
    name, reason = (name, "--algorithm") if name else _default_method(mosaic)
    method = get_method(name)
    if refusal := method.refusal(mosaic.pattern):
        able = [other.name for other in discover().values() if not other.refusal(mosaic.pattern)]
        raise InputError(
            f"algorithm '{name}' {refusal}, not '{mosaic.pattern.name}'. "
            f"Use one of {', '.join(sorted(able))}."
        )
    return method, reason


def _default_method(mosaic: Mosaic) -> tuple[str, str]:
    """Return a method's name and the reason for it. docs/captures.md has the measurements."""
    if math.prod(mosaic.shape) > MOST_MEGAPIXELS * 1e6:
        return "learned", "picked for a large frame; learned_large is a little better, and slow"
    if not get_method("learned_large").built_in:
        return "learned", "picked as the best for any pattern"
    return "learned_large", "picked as the best for any pattern"
