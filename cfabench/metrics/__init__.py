"""Full-reference image metrics. docs/metrics.md states every convention.

Each takes `(reference, test, *, border=0)`, clips both images to [0, 1], returns a scalar and
works under `jit` and `vmap`.
"""

from cfabench.metrics.angle import angular_error, angular_error_map
from cfabench.metrics.cielab import delta_e, delta_e_map
from cfabench.metrics.feature_similarity import fsim, fsimc
from cfabench.metrics.ratios import cpsnr, region_snr, snr
from cfabench.metrics.scoring import score, scorer
from cfabench.metrics.spatial_cielab import scielab, scielab_map
from cfabench.metrics.structural_similarity import ssim

__all__ = [
    "angular_error",
    "angular_error_map",
    "cpsnr",
    "delta_e",
    "delta_e_map",
    "fsim",
    "fsimc",
    "region_snr",
    "scielab",
    "scielab_map",
    "score",
    "scorer",
    "snr",
    "ssim",
]
