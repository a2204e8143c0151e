"""What a DNG's colour matrix and neutral say of its filters, white balance and primaries."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import nnls

from cfabench.imaging.srgb import SRGB_TO_XYZ
from cfabench.patterns import FILTERS, Weights
from cfabench.raw.dng_tags import Tags

DAYLIGHTS = (21, 1, 9, 10, 20, 22, 19, 4, 23)  # EXIF's light sources, from D65 outwards
WIDEST_RATIO = 1e3  # between the parts of a neutral, or the axes of a matrix


@dataclass(frozen=True)
class Colour:
    filters: dict[str, Weights] = field(default_factory=dict)  # the mixed ones, in camera RGB
    exposures: dict[str, float] = field(default_factory=dict)
    gains: np.ndarray | None = None
    matrix: np.ndarray | None = None  # from balanced camera RGB to linear sRGB


def read_colour(tags: Tags, planes: str) -> Colour:
    """Return what the tags say of colour. `planes` has a letter for each row of their matrices."""
    camera_from_xyz = _camera_from_xyz(tags, len(planes))
    neutral = _neutral(tags, len(planes), camera_from_xyz)
    if neutral is None:
        return Colour()
    camera = None if camera_from_xyz is None else camera_from_xyz @ SRGB_TO_XYZ
    mixed = [index for index, letter in enumerate(planes) if letter not in "RGB"]
    primaries = [planes.index(letter) for letter in "RGB" if letter in planes]

    weights = np.array([FILTERS[letter] for letter in planes])
    filters = {}
    if camera is not None and len(primaries) == 3:
        for index in mixed:
            mix = nnls(camera[primaries].T, camera[index])[0]
            if mix.any():
                weights[index] = mix
                filters[planes[index]] = tuple((mix / mix.max()).tolist())
    weights /= weights.sum(axis=1, keepdims=True)

    # A primary that no filter reads has no scale of its own, so it takes the others'.
    level = neutral[primaries or mixed].mean()
    grey = np.array([neutral[planes.index(c)] if c in planes else level for c in "RGB"])
    exposures = neutral / (weights @ grey)
    matrix = None
    if camera is not None:
        basis = primaries if len(primaries) == 3 else slice(None)
        responses = weights * exposures[:, None]
        matrix = srgb_from_camera(np.linalg.lstsq(responses[basis], camera[basis])[0])
    stated = {planes[index]: float(exposures[index]) for index in mixed}
    return Colour(filters, stated, (grey[1] / grey).astype(np.float32), matrix)


def srgb_from_camera(camera_from_srgb: np.ndarray) -> np.ndarray | None:
    """Return the inverse, for balanced values so that grey stays grey, or None if it has none."""
    on_white = camera_from_srgb.sum(axis=1, keepdims=True)
    if not _is_positive(on_white) or np.linalg.cond(camera_from_srgb / on_white) > WIDEST_RATIO:
        return None
    return np.linalg.inv(camera_from_srgb / on_white)


def _camera_from_xyz(tags: Tags, count: int) -> np.ndarray | None:
    """Return the calibration matrix that was made nearest to daylight, as LibRaw does."""

    def distance(number: int) -> int:
        light = tags.whole(f"CalibrationIlluminant{number}", [0])[0]
        return DAYLIGHTS.index(light) if light in DAYLIGHTS else len(DAYLIGHTS)

    stated = [number for number in (2, 1) if f"ColorMatrix{number}" in tags]
    if not stated:
        return None
    number = min(stated, key=distance)
    matrix = tags.numbers(f"ColorMatrix{number}", [], 3 * count).reshape(count, 3)
    unit = tags.numbers(f"CameraCalibration{number}", np.eye(count), count**2).reshape(count, -1)
    return tags.numbers("AnalogBalance", np.ones(count), count)[:, None] * (unit @ matrix)


def _neutral(tags: Tags, count: int, camera_from_xyz: np.ndarray | None) -> np.ndarray | None:
    """Return what each plane reads on white: as shot, or else in daylight."""
    candidates = [tags.numbers("AsShotNeutral", np.zeros(count), count)]
    if camera_from_xyz is not None:
        if "AsShotWhiteXY" in tags:
            x, y = tags.numbers("AsShotWhiteXY", [], 2)
            candidates.append(camera_from_xyz @ (x, y, 1 - x - y))
        candidates.append(camera_from_xyz @ SRGB_TO_XYZ.sum(axis=1))
    return next(filter(_is_positive, candidates), None)


def _is_positive(values: np.ndarray) -> bool:
    return bool(values.min() * WIDEST_RATIO > values.max() > 0)
