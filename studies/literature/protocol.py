"""One reconstruction, scored in each of the ways that the sources score."""

import jax
import numpy as np

from cfabench.methods.reconstruction import Planes
from cfabench.mosaic import Mosaic
from cfabench.studies.protocol import Protocol, Scorer


class AsPublished(Protocol):
    """Scores a mosaic with no noise. Only `channel_psnr` includes the border."""

    def scorer(self, image: jax.Array) -> Scorer:
        truth = np.asarray(image, float)
        inside = tuple(slice(self.border, size - self.border) for size in truth.shape[:2])

        def score(planes: Planes, mosaic: Mosaic) -> dict[str, float]:
            result = np.asarray(planes["rgb"], float)
            clipped = result.clip(0, 1)
            return {
                "cpsnr": _psnr((clipped - truth)[inside]),
                "cpsnr_8bit": _psnr((np.round(255 * clipped) / 255 - truth)[inside]),
                "cpsnr_unclipped": _psnr((result - truth)[inside]),
                "green_psnr": _psnr((clipped - truth)[inside][..., 1]),
                "channel_psnr": sum(map(_psnr, (clipped - truth).T)) / 3,
            }

        return score


def _psnr(error: np.ndarray) -> float:
    with np.errstate(divide="ignore"):
        return float(-10 * np.log10(np.mean(error**2)))
