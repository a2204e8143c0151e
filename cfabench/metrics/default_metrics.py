"""Computes the default metrics together, and analyses the reference a single time."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import jax

from cfabench.errors import unknown
from cfabench.imaging.arrays import as_image
from cfabench.imaging.stages import stored
from cfabench.metrics import cielab, feature_similarity, spatial_cielab, structural_similarity
from cfabench.metrics.angle import angles
from cfabench.metrics.names import METRICS, SAMPLES_PER_DEGREE
from cfabench.metrics.planes import check_depths, check_same_shape, check_size, mean, to_planes
from cfabench.metrics.ratios import pooled_psnr, power_ratio, split_psnr
from cfabench.traces import traced_once

Values = dict[str, jax.Array]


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
    return scorer_of(list(METRICS), reference, border)


def scorer_of(
    names: Sequence[str], reference: Any, border: int = 0
) -> Callable[[Any], dict[str, float]]:
    """Return a `scorer` that computes only those default metrics, or luma's and chroma's PSNR."""
    for name in set(names) - _COMPARISONS.keys():
        raise unknown("metric", name, _COMPARISONS, "only")
    image = as_image(reference, "the reference")
    shape = image.shape
    check_size(shape, border, "SSIM", structural_similarity.LEAST_SIZE)
    analysis = _Analysis(to_planes(image, int(border)))

    def score_against_reference(test: Any) -> dict[str, float]:
        check_depths(reference, test)
        test = as_image(test, "the test image")
        check_same_shape(shape, test.shape)
        pair = analysis, _Analysis(to_planes(test, int(border)))
        comparisons = dict.fromkeys(_COMPARISONS[name] for name in names)
        values = {name: value for each in comparisons for name, value in each(*pair).items()}
        return {name: float(values[name]) for name in names}

    return score_against_reference


class _Analysis:
    """What the metrics need of one image, whichever image it is compared with."""

    def __init__(self, planes: jax.Array) -> None:
        self.planes = planes

    @cached_property
    def linear(self) -> jax.Array:
        return cielab.decode(self.planes)

    @cached_property
    def spatial_lab(self) -> list[jax.Array]:
        return spatial_cielab.appearance(self.linear, samples_per_degree=float(SAMPLES_PER_DEGREE))

    @cached_property
    def lab(self) -> list[jax.Array]:
        return cielab.appearance(self.linear)

    @cached_property
    def features(self) -> feature_similarity.Features:
        return feature_similarity.features(self.planes)


@traced_once
def _ratios(reference: jax.Array, test: jax.Array) -> Values:
    return {"cpsnr": pooled_psnr(reference, test), "snr": power_ratio(reference, test)}


@traced_once
def _parts(reference: jax.Array, test: jax.Array) -> Values:
    return dict(zip(("psnr_luma", "psnr_chroma"), split_psnr(reference, test), strict=True))


@traced_once
def _structure(reference: jax.Array, test: jax.Array) -> Values:
    return {"ssim": structural_similarity.similarity(reference, test)}


@traced_once
def _angle(reference: jax.Array, test: jax.Array) -> Values:
    return {"angular_error": mean(stored(angles(reference, test)))}


@traced_once
def _distance(reference: list[jax.Array], test: list[jax.Array]) -> jax.Array:
    return mean(stored(cielab.distances(reference, test)))


@traced_once
def _features(reference: Sequence[jax.Array], test: Sequence[jax.Array]) -> Values:
    features = feature_similarity.Features
    fsim, fsimc = feature_similarity.similarities(features(*reference), features(*test))
    return {"fsim": fsim, "fsimc": fsimc}


# Metrics that share a comparison are computed together.
_COMPARISONS: dict[str, Callable[[_Analysis, _Analysis], Values]] = {
    **dict.fromkeys(("cpsnr", "snr"), lambda a, b: _ratios(a.planes, b.planes)),
    **dict.fromkeys(("fsim", "fsimc"), lambda a, b: _features([*a.features], [*b.features])),
    **dict.fromkeys(("psnr_luma", "psnr_chroma"), lambda a, b: _parts(a.planes, b.planes)),
    "ssim": lambda a, b: _structure(a.planes, b.planes),
    "scielab": lambda a, b: {"scielab": _distance(a.spatial_lab, b.spatial_lab)},
    "delta_e": lambda a, b: {"delta_e": _distance(a.lab, b.lab)},
    "angular_error": lambda a, b: _angle(a.planes, b.planes),
}
