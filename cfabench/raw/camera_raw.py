"""Reads the camera makers' own raw files through LibRaw, with the calibration that they carry."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from cfabench.errors import InputError
from cfabench.imaging.srgb import SRGB_TO_XYZ
from cfabench.io.decoding import check_size, warn
from cfabench.raw.dng_colour import srgb_from_camera
from cfabench.raw.frame import Frame

PERIOD = 48  # a whole number of each of LibRaw's tiles: 2 x 8, 6 x 6 and 16 x 16
SATURATED = 1e-3  # share of the samples which, at one value, show where the sensor clips
ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # TIFF's, by LibRaw's flip


def read_camera_raw(path: Path) -> Frame:
    import rawpy

    _check_stated_sizes(path)
    try:
        with path.open("rb") as file, rawpy.imread(file) as raw:
            return _frame(path, raw)
    except (rawpy.LibRawError, NotImplementedError) as error:
        cause = error.args[0] if error.args else type(error).__name__
        raise InputError(
            f"{path}: LibRaw cannot read it as DNG or camera raw "
            f"({cause.decode() if isinstance(cause, bytes) else cause}). If it is damaged, "
            "replace it. If it is bare raw, give --size and --bit-depth."
        ) from error


def _check_stated_sizes(path: Path) -> None:
    """Refuse a TIFF-based file that states too large a size, before rawpy decodes all of it."""
    import tifffile

    sizes = []
    # LibRaw judges any file that is not a valid TIFF.
    with suppress(Exception), tifffile.TiffFile(path) as tiff:
        for page in (tiff.pages.first, *(tiff.pages.first.pages or ())):
            tags = page.aspage().tags
            sizes.append((int(tags["ImageLength"].value), int(tags["ImageWidth"].value)))
    for height, width in sizes:
        check_size(path, max(height, 1), max(width, 1))


def _frame(path: Path, raw: Any) -> Frame:
    if raw.raw_image.ndim != 2 or raw.num_colors < 3:
        raise InputError(
            f"{path}: holds no colour mosaic: it is monochrome or already demosaiced. "
            "Give the camera's original file."
        )
    counts = raw.raw_image_visible.copy()
    check_size(path, *counts.shape)
    # rawpy's `raw_pattern` starts in the masked margin, where LibRaw's X-Trans table is not valid.
    top, left = raw.sizes.top_margin, raw.sizes.left_margin
    colours = np.array(
        [[raw.raw_color(top + y, left + x) for x in range(PERIOD)] for y in range(PERIOD)]
    )
    side = next(n for n in (2, 4, 6, 8, 16, PERIOD) if _repeats(colours, n))
    colours = colours[:side, :side]
    if colours.max() >= len(raw.color_desc):
        raise InputError(f"{path}: LibRaw does not know its filters. Convert it to DNG.")
    black = np.array(raw.black_level_per_channel, np.float32)[colours]
    letters = raw.color_desc.decode()  # "RGBG": the fourth colour is the second G
    is_rgb = raw.num_colors == 3 and letters.startswith("RGB")
    gains = _gains(raw) if is_rgb else None
    return Frame(
        path,
        counts,
        kind="camera raw",
        linear=True,
        origin="from the file",
        black=black,
        white=_white_level(path, raw, counts),
        tile="/".join("".join(letters[colour] for colour in row) for row in colours),
        balance="grey-world" if gains is None else "camera",
        gains=gains,
        colour_matrix=_colour_matrix(raw) if is_rgb else None,
        orientation=ORIENTATIONS[max(raw.sizes.flip, 0) % 8],
    )


def _repeats(colours: np.ndarray, side: int) -> bool:
    return np.array_equal(colours, np.tile(colours[:side, :side], (PERIOD // side,) * 2))


def _white_level(path: Path, raw: Any, counts: np.ndarray) -> float:
    """Return the file's white level, and warn if the sensor seems to clip below it.

    LibRaw's `camera_white_level_per_channel` is of no use here: it is the end of the linear range,
    which lies below white.
    """
    white = raw.white_level
    largest = counts.max()
    if 0.75 * white < largest < 0.99 * white and np.mean(counts == largest) > SATURATED:
        warn(
            f"{path}: many samples stop at {largest}, below its white level of {white}. "
            f"If highlights come out tinted, give --white-level {largest}."
        )
    return float(white)


def _gains(raw: Any) -> np.ndarray | None:
    """Return the white balance as shot, or else for daylight, or else None."""
    for gains in (raw.camera_whitebalance[:3], raw.daylight_whitebalance[:3]):
        if np.isfinite(gains).all() and min(gains) > 0:
            return np.array(gains, np.float32) / gains[1]
    return None


def _colour_matrix(raw: Any) -> np.ndarray | None:
    """Return the file's own matrix, or else LibRaw's for the camera. Either keeps grey grey."""
    own = raw.color_matrix[:, :3]
    if np.allclose(own.sum(axis=1), 1, atol=0.02):
        return own / own.sum(axis=1, keepdims=True)
    return srgb_from_camera(raw.rgb_xyz_matrix[:3] @ SRGB_TO_XYZ)
