"""Computes all the default metrics at once, and analyses the reference a single time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax

from cfabench.imaging.arrays import as_image
from cfabench.metrics import cielab, feature_similarity, spatial_cielab, structural_similarity
from cfabench.metrics.angle import angles
from cfabench.metrics.names import METRICS, SAMPLES_PER_DEGREE
from cfabench.metrics.planes import check_same_shape, check_size, mean, to_planes
from cfabench.metrics.ratios import pooled_psnr, power_ratio
from cfabench.traces import traced_once


class _Analysis(NamedTuple):
    """What the metrics need of one image, whichever image it is compared with."""

    planes: jax.Array
    lab: list[jax.Array]
    spatial_lab: list[jax.Array]
    features: feature_similarity.Features


def score(reference: Any, test: Any, border: int = 0) -> dict[str, float]:
    """The eight standard metrics by name, without `border` pixels on each side.

    >>> import numpy as np
    >>> import cfabench
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> scores = cfabench.score(grey, grey + 0.1)
    >>> list(scores)
    ['cpsnr', 'fsim', 'fsimc', 'ssim', 'scielab', 'delta_e', 'angular_error', 'snr']
    >>> round(scores["cpsnr"], 2)
    20.0
    """
    return scorer(reference, border)(test)


def scorer(reference: Any, border: int = 0) -> Callable[[Any], dict[str, float]]:
    """`score` for many test images against one reference, which is analysed only once.

    >>> import numpy as np
    >>> from cfabench import metrics
    >>> grey = np.full((16, 16, 3), 0.5)
    >>> score = metrics.scorer(grey)
    >>> [round(score(grey + error)["cpsnr"]) for error in (0.1, 0.01)]
    [20, 40]
    """
    reference = as_image(reference, "the reference")
    shape = reference.shape
    check_size(shape, border, "SSIM", structural_similarity.LEAST_SIZE)
    analysis = _analyse(to_planes(reference, int(border)))

    def score_against_reference(test: Any) -> dict[str, float]:
        test = as_image(test, "the test image")
        check_same_shape(shape, test.shape)
        values = _compare(analysis, _analyse(to_planes(test, int(border))))
        return {name: float(values[name]) for name in METRICS}

    return score_against_reference


def _analyse(planes: jax.Array) -> _Analysis:
    linear = cielab.decode(planes)
    return _Analysis(
        planes,
        cielab.appearance(linear),
        spatial_cielab.appearance(linear, samples_per_degree=float(SAMPLES_PER_DEGREE)),
        feature_similarity.features(planes),
    )


@traced_once
def _compare(reference: _Analysis, test: _Analysis) -> dict[str, jax.Array]:
    fsim, fsimc = feature_similarity.similarities(reference.features, test.features)
    return {
        "cpsnr": pooled_psnr(reference.planes, test.planes),
        "fsim": fsim,
        "fsimc": fsimc,
        "ssim": structural_similarity.similarity(reference.planes, test.planes),
        "scielab": mean(cielab.distances(reference.spatial_lab, test.spatial_lab)),
        "delta_e": mean(cielab.distances(reference.lab, test.lab)),
        "angular_error": mean(angles(reference.planes, test.planes)),
        "snr": power_ratio(reference.planes, test.planes),
    }
