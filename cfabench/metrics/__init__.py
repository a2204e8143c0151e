"""Full-reference image metrics. docs/metrics.md states every convention.

Each takes `(reference, test, *, border=0)`, clips both images to [0, 1], returns a scalar and
works under `jit` and `vmap`.
"""

from typing import TYPE_CHECKING

from cfabench.lazy import exports

if TYPE_CHECKING:
    from cfabench.metrics.angle import angular_error, angular_error_map
    from cfabench.metrics.cielab import delta_e, delta_e_map
    from cfabench.metrics.feature_similarity import fsim, fsimc
    from cfabench.metrics.ratios import cpsnr, region_snr, snr
    from cfabench.metrics.scoring import score, scorer
    from cfabench.metrics.spatial_cielab import scielab, scielab_map
    from cfabench.metrics.structural_similarity import ssim

# So a result depends only on the code of the metrics that it uses.
__getattr__, __dir__, __all__ = exports(
    __name__,
    {
        "angle": ["angular_error", "angular_error_map"],
        "cielab": ["delta_e", "delta_e_map"],
        "feature_similarity": ["fsim", "fsimc"],
        "ratios": ["cpsnr", "region_snr", "snr"],
        "scoring": ["score", "scorer"],
        "spatial_cielab": ["scielab", "scielab_map"],
        "structural_similarity": ["ssim"],
    },
)
