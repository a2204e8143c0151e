"""Reads a DNG by its tags. LibRaw knows no W filter, large tile or gain map."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from cfabench.errors import InputError
from cfabench.io import tiff
from cfabench.io.decoding import check_frame, decoding, warn
from cfabench.patterns import LARGEST_TILE
from cfabench.raw.dng_colour import read_colour
from cfabench.raw.dng_opcodes import read_gain_maps
from cfabench.raw.dng_tags import Tags
from cfabench.raw.frame import LARGEST_SAMPLE, Frame

COLOURS = "RGBCMYW"  # by their codes in CFAPattern and CFAPlaneColor


def is_dng(path: Path) -> bool:
    """Return whether the content is a DNG's. A .tif that states its tile as a DNG does counts."""
    with suppress(Exception), tifffile.TiffFile(path) as file:
        if "DNGVersion" in file.pages.first.tags:
            return True
        is_tiff = path.suffix.lower() in (".tif", ".tiff")
        return is_tiff and any("CFAPattern" in page.tags for page in _mosaics(file))
    return False


def read_dng(path: Path, frame: int | None = None) -> Frame:
    with decoding(path), tifffile.TiffFile(path) as file:
        pages = _mosaics(file)
        if not pages:
            raise InputError(
                f"{path}: holds no colour mosaic: it is monochrome or already demosaiced. "
                "Give the camera's original file."
            )
        check_frame(path, frame, len(pages))
        if len(pages) > 1 and frame is None:
            warn(f"{path}: holds {len(pages)} frames. The first is read; or give --frame.")
        return _frame(path, file, pages[frame or 0])


def _mosaics(file: tifffile.TiffFile) -> list[Any]:
    return [page for page in tiff.full_pages(file) if page.photometric == tifffile.PHOTOMETRIC.CFA]


def _frame(path: Path, file: tifffile.TiffFile, page: Any) -> Frame:
    tags = Tags(file, page)
    if page.samplesperpixel != 1 or (tags.whole("CFALayout", [1]) != 1).any():
        raise InputError(f"{path}: its mosaic is not one sample at each site of a square grid.")
    if (tags.whole("SubTileBlockSize", [1, 1]) != 1).any():
        raise InputError(f"{path}: is stored in sub-tile blocks. Convert it to a plain DNG.")
    rows = _tile(tags)
    planes = _letters(tags, "CFAPlaneColor", [0, 1, 2])
    counts = _counts(path, tags, page)
    plane_of_site = np.array([[planes.find(letter) for letter in row] for row in rows or ["R"]])
    largest = 1 if counts.dtype.kind == "f" else 2**page.bitspersample - 1
    colour = read_colour(tags, planes)
    if len(set(tags.numbers("DefaultScale", [1, 1]))) > 1:
        warn(f"{path}: its pixels are not square (DefaultScale), and are not stretched.")
    return Frame(
        path,
        counts,
        kind="DNG" if "DNGVersion" in tags else "TIFF mosaic",
        linear=True,
        origin="from the file",
        black=_black_tile(tags),
        black_offsets=(
            tags.numbers("BlackLevelDeltaV", np.zeros(counts.shape[0]), counts.shape[0]),
            tags.numbers("BlackLevelDeltaH", np.zeros(counts.shape[1]), counts.shape[1]),
        ),
        white=float(tags.numbers("WhiteLevel", [largest])[0]),
        gain_maps=read_gain_maps(path, tags, plane_of_site),
        tile=f"{rows[0]}/" if len(rows) == 1 else "/".join(rows),
        filters=colour.filters,
        exposures=colour.exposures,
        balance="grey-world" if colour.gains is None else "camera",
        gains=colour.gains,
        colour_matrix=colour.matrix,
        orientation=tiff.orientation(file, page),
        crop=_default_crop(tags, counts.shape),
    )


def _letters(tags: Tags, name: str, default: list[int]) -> str:
    codes = tags.whole(name, default)
    if (codes >= len(COLOURS)).any():
        raise ValueError(f"its {name} has the colour {codes.max()}, which DNG does not define")
    return "".join(COLOURS[code] for code in codes)


def _tile(tags: Tags) -> list[str]:
    """Return the rows of the pattern's tile, from the corner of the active area."""
    if "CFAPattern" not in tags:
        return []
    height, width = tags.whole("CFARepeatPatternDim", [2, 2], 2)
    letters = _letters(tags, "CFAPattern", [])
    if len(letters) != height * width or max(height, width) > LARGEST_TILE:
        raise ValueError(f"its CFAPattern has {len(letters)} sites for {width} x {height}")
    return [letters[start : start + width] for start in range(0, len(letters), width)]


def _counts(path: Path, tags: Tags, page: Any) -> np.ndarray:
    """Return the samples of the active area, linearised."""
    counts = tiff.samples_of(path, page)[..., 0]
    if counts.dtype.kind not in "uf" or not float(np.abs(counts).max()) < LARGEST_SAMPLE:
        raise ValueError("its samples are neither unsigned integers nor finite floats")
    for axis, name in enumerate(("RowInterleaveFactor", "ColumnInterleaveFactor")):
        if (factor := tags.whole(name, [1], 1)[0]) > 1:
            stored_order = np.argsort(np.arange(counts.shape[axis]) % factor, kind="stable")
            counts = counts.take(np.argsort(stored_order), axis)
    top, left, bottom, right = tags.whole("ActiveArea", [0, 0, *counts.shape], 4)
    if not (top < bottom <= counts.shape[0] and left < right <= counts.shape[1]):
        raise ValueError("its ActiveArea is not within its image")
    counts = counts[top:bottom, left:right]
    if "LinearizationTable" in tags and counts.dtype.kind == "u":
        table = tags.whole("LinearizationTable", []).astype(np.uint16)
        counts = table[np.minimum(counts, min(len(table) - 1, np.iinfo(counts.dtype).max))]
    return counts


def _black_tile(tags: Tags) -> np.ndarray:
    levels = tags.numbers("BlackLevel", [0])
    if len(set(levels)) == 1:
        return levels[:1, None]
    height, width = tags.whole("BlackLevelRepeatDim", [1, 1], 2)
    return tags.numbers("BlackLevel", [], height * width).reshape(height, width)


def _default_crop(tags: Tags, shape: tuple[int, ...]) -> tuple[slice, slice]:
    """Return the rows and columns to show. The tags give columns first, within the active area."""
    left, top = map(round, tags.numbers("DefaultCropOrigin", [0, 0], 2))
    width, height = map(round, tags.numbers("DefaultCropSize", shape[::-1], 2))
    if not (0 <= top < shape[0] and 0 <= left < shape[1] and min(height, width) > 0):
        raise ValueError("its default crop is not within its active area")
    return slice(top, min(top + height, shape[0])), slice(left, min(left + width, shape[1]))
