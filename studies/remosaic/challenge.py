"""The challenge's scoring: one fixed ISP for both Bayer frames, then PSNR, SSIM, KLD and LPIPS."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from cfabench import metrics
from cfabench.methods.reconstruction import reconstruct_planes
from cfabench.mosaic import Mosaic
from cfabench.raw.estimation import apply_gains
from cfabench.raw.remosaic import MIPI, to_bayer

GAMMA = 2.2
LUMA = (0.299, 0.587, 0.114)  # its program takes pyiqa's default SSIM, which is on YIQ's Y


class Colour(NamedTuple):
    """What a scene's XML file states."""

    gains: np.ndarray  # for R, G and B
    matrix: np.ndarray  # from balanced camera RGB to linear sRGB


def to_samples(counts: np.ndarray) -> np.ndarray:
    return (counts.astype(np.float32) - MIPI.black) / (MIPI.white - MIPI.black)


def balanced(mosaic: Mosaic, colour: Colour) -> Mosaic:
    """Return the mosaic white balanced, as `cfabench remosaic` hands a frame to its method."""
    mosaic = apply_gains(mosaic, jnp.asarray(colour.gains, "float32"))
    return mosaic.replace(calibration={"colour_matrix": jnp.asarray(colour.matrix, "float32")})


def develop(counts: np.ndarray, colour: Colour, demosaicer: str) -> np.ndarray:
    """Run the challenge's ISP, from 10-bit GBRG to 8-bit RGB."""
    power = GAMMA if demosaicer == "demosaicnet" else 1  # that network was trained on sRGB
    curved = np.clip(to_samples(counts), 0, 1) ** (1 / power)
    rgb = reconstruct_planes(Mosaic.from_samples(curved, "/".join(MIPI.tile)), demosaicer)["rgb"]
    camera = np.clip(np.clip(np.asarray(rgb), 0, 1) ** power * colour.gains, 0, 1)
    # The challenge's program truncates, and does not round.
    return (255 * np.clip(camera @ colour.matrix.T, 0, 1) ** (1 / GAMMA)).astype(np.uint8)


def kld(truth: np.ndarray, test: np.ndarray) -> float:
    """Return the symmetric Kullback-Leibler divergence of histograms, averaged over the phases."""

    def shares(counts: np.ndarray) -> np.ndarray:
        # An empty bin counts as one sample.
        return np.maximum(np.bincount(counts.ravel(), minlength=MIPI.white + 1), 1) / counts.size

    phases = [np.s_[row::2, column::2] for row in (0, 1) for column in (0, 1)]
    pairs = [(shares(truth[phase]), shares(test[phase])) for phase in phases]
    return float(np.mean([((p - q) * np.log(p / q)).sum() / 2 for p, q in pairs]))


def scorer(
    truth: np.ndarray, colour: Colour, demosaicer: str, lpips: str = ""
) -> Callable[[np.ndarray], dict[str, float]]:
    """Return a function that scores a result on a `balanced` mosaic against the true counts.

    With `lpips`, the name of that metric, it also gives the challenge's overall score.
    """
    reference = develop(truth, colour, demosaicer)

    def score(rgb: np.ndarray) -> dict[str, float]:
        counts = to_bayer(rgb, colour.gains, MIPI)
        picture = develop(counts, colour, demosaicer)
        lumas = [np.rint(each @ LUMA).astype(np.uint8) for each in (reference, picture)]
        scores = {
            "psnr": float(metrics.cpsnr(reference, picture)),
            "ssim_y": float(metrics.ssim(*lumas)),
            "kld": kld(truth, counts),
        }
        if lpips:
            scores[lpips] = float(getattr(metrics, lpips)(reference, picture))
            discount = 2 ** (1 - scores[lpips] - scores["kld"])
            scores["score"] = scores["psnr"] * scores["ssim_y"] * discount
        return scores

    return score
