"""The other implementations. Each imports its package itself, as any may be missing."""

from operator import add

import inputs
import numpy as np
from timing import Kernel

from cfabench.methods.registry import get_method

TILE = ("GR", "BG")


def opencv_bilinear(image: np.ndarray) -> Kernel:
    import cv2

    counts = np.rint(65535 * inputs.bayer_samples(image)).astype(np.uint16)
    return lambda: cv2.cvtColor(counts, cv2.COLOR_BayerGRBG2RGB)


def colour_demosaicing(function: str, image: np.ndarray) -> Kernel:
    import colour_demosaicing

    samples = inputs.bayer_samples(image)
    return lambda: getattr(colour_demosaicing, function)(samples, "".join(TILE))


def whole_frame_filters(function: str, image: np.ndarray) -> Kernel:
    from oracles import bayer

    samples = inputs.bayer_samples(image)
    return lambda: getattr(bayer, function)(samples, TILE)


def direct_solve(image: np.ndarray) -> Kernel:
    """Time the three solves and the post-process only: W and the matrices are made beforehand."""
    from oracles import oh2017
    from scipy.sparse.linalg import spsolve

    mosaic = inputs.sparse_colours(image)
    defaults = get_method("colorization").parameters
    samples, channel_map = np.array(mosaic.samples), np.array(mosaic.channel_map)
    white = oh2017.white_plane(samples, channel_map == 3)
    weights = oh2017.edge_weights(white, *(defaults[k] for k in ("sharpness", "window", "reach")))
    gamma = defaults["tau"] * float(mosaic.read_variances[0])
    seeds = [channel_map == channel for channel in range(3)]
    systems = [add(*oh2017.matrices(is_seed, weights, gamma)).tocsc() for is_seed in seeds]

    def solve() -> np.ndarray:
        # The ordering for a symmetric structure, which is faster here than SciPy's default.
        differences = [
            spsolve(system, ((samples - white) * is_seed).ravel(), permc_spec="MMD_AT_PLUS_A")
            for system, is_seed in zip(systems, seeds, strict=True)
        ]
        colours = white[..., None] + np.stack(differences, axis=-1).reshape(*white.shape, 3)
        return oh2017.post_process(colours, white)

    return solve


def bm3d_package(image: np.ndarray) -> Kernel:
    import bm3d

    noisy = inputs.noisy(inputs.grey(image))
    return lambda: bm3d.bm3d(noisy, inputs.SIGMA)


def piq_fsimc(image: np.ndarray) -> Kernel:
    """Time one call of piq, which gives FSIMc alone. Ours gives FSIM too."""
    import piq
    import torch

    torch.set_grad_enabled(False)
    pair = [
        torch.tensor(x.transpose(2, 0, 1)[None].copy()) for x in (image, inputs.distorted(image))
    ]
    return lambda: piq.fsim(*pair, chromatic=True).item()


def plain_scielab(image: np.ndarray) -> Kernel:
    from oracles.scielab import scielab_map

    test = inputs.distorted(image)
    return lambda: scielab_map(image, test).mean()


def skimage_ssim(image: np.ndarray) -> Kernel:
    from skimage.metrics import structural_similarity

    test = inputs.distorted(image)
    options = {"gaussian_weights": True, "use_sample_covariance": False}
    return lambda: structural_similarity(image, test, data_range=1, channel_axis=-1, **options)
