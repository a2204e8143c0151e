"""What a maker measures on a chart, apart from any scored scene."""

from functools import lru_cache
from typing import Any

import numpy as np

from cfabench.patterns import Pattern
from cfabench.sensor.binning import square_sums
from cfabench.sensor.spectral import sites
from cfabench.sensor.spectral.colorimetry import srgb_responses
from cfabench.sensor.spectral.model import Camera


def fit_keeping_white(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Return the least-squares matrix from patches x 3 to patches x n whose rows sum to 1."""
    last = source[:, 2:]
    free = np.linalg.lstsq(source[:, :2] - last, target - last, rcond=None)[0].T
    return np.column_stack([free, 1 - free.sum(axis=1)])


def fit_rwb_to_rgb(
    rwb: np.ndarray, rgb: np.ndarray, *, offset: bool = False, one_beta: Any = None
) -> np.ndarray:
    """Return Park 2017's eq. 8, as a 3 x 4 matrix on (R, W, B, 1).

    Eq. 9's γ is 0 once black is subtracted; `offset` fits it all the same, which tints shadows.
    `one_beta` gives R and B one coefficient in G, as eq. 9 is printed. That is of the raw channels,
    so it takes what white gives R and B.
    """
    terms = np.column_stack([rwb, np.full(len(rwb), float(offset))])
    matrix = np.linalg.lstsq(terms, rgb, rcond=None)[0].T
    if one_beta is not None:
        red, blue = np.divide(one_beta, np.max(one_beta))
        tied = np.array([[red, 0, blue, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
        matrix[1] = np.linalg.lstsq(terms @ tied.T, rgb[:, 1], rcond=None)[0] @ tied
    return matrix


@lru_cache(maxsize=256)
def calibrate(camera: Camera, pattern: Pattern) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return each channel's weights for the balanced R, G and B, and the matrices of a Mosaic."""
    rgb = _on_chart(camera, camera.colours(pattern))
    channels = _on_chart(camera, camera.sites(pattern).responses)
    # Rounded, so that R, G and B have weights of exactly 0 and 1.
    weights = fit_keeping_white(rgb, channels).round(9) + 0.0
    matrices = {"colour_matrix": fit_keeping_white(rgb, camera.chart @ srgb_responses().T)}
    if set(pattern.channels) == set("RWB"):
        rwb = channels[:, [pattern.channels.index(letter) for letter in "RWB"]]
        matrices["rwb_to_rgb"] = fit_rwb_to_rgb(rwb, rgb)
    return weights, matrices


def calibrate_sites(
    camera: Camera, pattern: Pattern, shape: tuple[int, ...], of_white_plane: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gain and the weights of each site of the tile, or of each pixel if it has none.

    The gain makes white read the same at all of a channel's sites, as a flat field does. Under
    binning the sites are those of the binned plane.
    """
    around = sites.surround(pattern, *(sites.tile_of(pattern) or shape))
    channels = around[1:-1, 1:-1]
    beside = sites.shares_beside(around, len(pattern.channels))
    whole = camera.responses(pattern.filters)
    rgb = _on_chart(camera, camera.colours(pattern))
    shed = whole * camera.settings.crosstalk_curve

    def fitted(responses: np.ndarray) -> np.ndarray:
        """Return weights that sum to the response to white, so that a site's parts add up."""
        white = responses.sum(axis=1, keepdims=True)
        return (
            fit_keeping_white(rgb, camera.chart @ (responses / np.maximum(white, 1e-30)).T) * white
        )

    gathered = fitted(whole - shed)[channels] + beside @ fitted(shed)
    if bins := camera.bins(pattern):
        is_white = (channels == pattern.channels.find("W")) & bins.pattern.has_white_plane
        is_member = is_white == of_white_plane
        gathered = square_sums(gathered * is_member[..., None], bins.side) / bins.pixels
        channels = square_sums(channels.astype(int) * is_member, bins.side) // bins.pixels
    white = gathered.sum(axis=-1)
    gains = camera.sites(pattern).responses.sum(axis=1)[channels] / white
    return gains, gathered / white[..., None]


def _on_chart(camera: Camera, responses: np.ndarray) -> np.ndarray:
    """Return patches x filters: what each filter reads on the chart, with white at 1."""
    return camera.chart @ (responses / responses.sum(axis=1, keepdims=True)).T
